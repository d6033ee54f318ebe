"""Zone files through the real command."""

import pytest
from support.command import run
from support.kml import kml, kml_polygon, placemark
from support.reading import geojson, saved

from uav_route_planner import read_plan

SCENARIO = """
vertices: {id: [hub, clinic, north], lat: [50.0, 50.0, 50.04], lon: [10.0, 10.1, 10.05]}
edges: [{from: hub, to: clinic}, {from: hub, to: north}, {from: north, to: clinic}]
depots: [{vertex: hub, uavs: 1}]
orders: [{vertex: clinic, demand_kg: 1}]
"""
# 100 for the UAV, and there and back: 7.17 km straight, or two legs of 5.71 km by 'north'.
STRAIGHT, BY_NORTH = 114.34, 122.85


def heliport(path, lower_m=0):
    geometry = {
        "type": "Point",
        "coordinates": [10.05, 50.0],
        "extent": {"subType": "Circle", "radius": 1000},
    }
    geometry["layer"] = {"lower": lower_m, "lowerReference": "AGL"}
    properties = {"identifier": "Z1", "type": "CONDITIONAL"}
    return geojson(path, {"type": "Feature", "properties": properties, "geometry": geometry})


@pytest.mark.parametrize(("flags", "cost"), [((), BY_NORTH), (("--permitted-zone", "Z1"), STRAIGHT)])
def test_a_plan_goes_round_a_circle_unless_it_is_permitted(tmp_path, flags, cost):
    scenario, zones = saved(tmp_path / "day.yaml", SCENARIO), heliport(tmp_path / "zones.json")
    done = run("plan", scenario, "--no-fly-zones", zones, *flags, "--output", tmp_path / "plan.json")
    assert done.returncode == 0, done.stderr
    assert read_plan(tmp_path / "plan.json").total_cost == pytest.approx(cost, abs=0.005)


@pytest.mark.parametrize(
    ("lower_m", "flags", "goes_round"),
    [
        (0, (), True),
        (0, ("--permitted-zone", "CONDITIONAL"), False),
        (150, (), False),
        (150, ("--ceiling-m", "200"), True),
        (None, (), True),
    ],
)
def test_a_network_leads_round_the_closed_zones(tmp_path, lower_m, flags, goes_round):
    sites = saved(tmp_path / "sites.csv", "name,lat,lon\nhub,50,10\nclinic,50,10.1\n")
    shell = [[10.04, 49.99], [10.06, 49.99], [10.05, 50.01]]
    zones = kml(tmp_path / "a.kmz", placemark("A", kml_polygon(shell)))
    if lower_m is not None:
        zones = heliport(tmp_path / "zones.json", lower_m)
    done = run(
        "network", sites, "--obstacles", zones, "--clearance-m", 10, "--output", tmp_path / "out", *flags
    )
    assert done.returncode == 0, done.stderr
    assert ("via_1" in (tmp_path / "out" / "vertices.csv").read_text()) == goes_round

"""From one list of places to a plan, as a newcomer goes about it."""

import json
import re
from pathlib import Path

import pytest
from support.command import TOP, run

QUICK = ("--iterations", 500, "--threads", 1, "--time-limit", 60)
DAY = """Name,Latitude,Longitude,Weight (kg)
Store,-13.030,33.480,
North Clinic,-12.950,33.500,3.5
Lake Post,-13.060,33.600,2
Hill School,-13.120,33.420,6
"""
"""One UAV carries all 11.5 kg round 9.11 + 16.30 + 20.62 + 11.90 = 57.93 km."""
SCENARIO = "vertices: day.csv\norders: day.csv\ndepots: [{vertex: Store, uavs: 2}]\n"
BUILDING = {
    "type": "Feature",
    "properties": {"building": "yes"},
    "geometry": {
        "type": "Polygon",
        "coordinates": [
            [[10.01, 50.0], [10.0102, 50.0], [10.0102, 50.0002], [10.01, 50.0002], [10.01, 50.0]]
        ],
    },
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("day.csv").write_text(DAY)


def test_one_command_gives_the_plan_its_map_and_what_was_assumed():
    done = run("plan", "day.csv", "--depot", "Store", "--report", "day.html", *QUICK)
    assert done.returncode == 0
    assert "carries 15 kg and flies 150 km" in done.stdout
    assert "cost 157.93" in done.stdout
    assert "11.5 kg delivered for 3 orders by 1 of" in done.stdout
    assert "Hill School" in Path("day.html").read_text()


def test_export_takes_the_flags_of_plan_and_finds_the_same_pads():
    flags = ("--depot", "Store", "--capacity-kg", 6, "--range-km", 60)
    planned = run("plan", "day.csv", *flags, "--output", "-", *QUICK)
    assert "carries 6 kg and flies 60 km" in planned.stderr
    Path("plan.json").write_text(planned.stdout)
    uavs = {route["uav"] for route in json.loads(planned.stdout)["routes"]}
    exported = run("export", "day.csv", "plan.json", *flags, "--format", "qgc", "--output", "missions")
    assert (exported.returncode, len(uavs)) == (0, 2)
    assert "afresh" not in exported.stderr
    assert "with no no-fly zones (--no-fly-zones)" in exported.stderr
    assert {path.stem for path in Path("missions").iterdir()} == uavs


def test_check_states_the_fleet_once_and_owns_to_a_zone_above_the_ceiling():
    layer = {"lower": 500, "lowerReference": "AGL", "upper": 900, "upperReference": "AGL", "uom": "m"}
    ring = [[33.48, -13.0], [33.5, -13.0], [33.5, -12.99], [33.48, -13.0]]
    airway = BUILDING | {"geometry": {"type": "Polygon", "coordinates": [ring], "layer": layer}}
    Path("zones.json").write_text(json.dumps({"type": "FeatureCollection", "features": [airway]}))
    shown = run("check", "day.csv", "--depot", "Store", "--no-fly-zones", "zones.json").stdout
    assert shown.count("Fleet:") == 1
    assert "Airspace: open, under 1 zone above the ceiling." in shown


def test_a_scenario_without_edges_is_shown_the_way_and_then_plans():
    Path("day.yaml").write_text(SCENARIO)
    (error,) = re.findall("error: .*", run("check", "day.yaml").stderr)
    assert "add open_airspace: true" in error
    Path("day.yaml").write_text(SCENARIO + "open_airspace: true")
    assert "cost 157.93" in run("plan", "day.yaml", "--report", "day.html", *QUICK).stdout
    assert Path("day.html").exists()


def test_a_network_needs_no_obstacles_and_the_list_is_its_orders_as_it_stands():
    assert "plan day.csv --depot" in run("network", "day.csv", "--output", "net").stderr
    Path("day.yaml").write_text(SCENARIO.replace("day.csv", "net/vertices.csv\nedges: net/edges.csv", 1))
    assert "Orders: 3 for 3 customers, of 11.5 kg." in run("check", "day.yaml").stdout


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--report", "day.csv"), "is an input of this command"),
        (("--report", "a", "--output", "a"), "both --output and --report"),
        (("--report", "."), "it is a folder"),
    ],
)
def test_a_report_that_would_lose_something_is_refused_before_the_solve(flags, words):
    done = run("plan", "day.csv", "--depot", "Store", *flags)
    assert (done.returncode, done.stdout, Path("day.csv").read_text()) == (2, "", DAY)
    assert words in done.stderr


@pytest.mark.parametrize(
    "command",
    [
        ("network", "--output", "net", "--clearance-m", 5, "--obstacles"),
        ("check", "--depot", "hub", "--demand-kg", 1, "--zone-clearance-m", 5, "--no-fly-zones"),
    ],
)
def test_a_site_on_its_own_building_is_offered_a_point_and_a_flag_that_both_work(command):
    Path("buildings.geojson").write_text(json.dumps(BUILDING))
    Path("sites.csv").write_text("name,lat,lon\nhub,50,10\nclinic,50.0001,10.0101\n")
    command = (command[0], "sites.csv", *command[1:], "buildings.geojson")
    refused = run(*command)
    assert refused.returncode in (2, 3)
    assert "14 m by 22 m, around 50.000100, 10.010100" in refused.stderr
    # The building is 14.3 m wide, so its side is 7.2 m off, and the clearance 5 m more.
    point, flag = re.search(r"12\.\d m \w+, at (.+)\. To use it, give (.+)", refused.stderr).groups()
    assert run(*command, *flag.split()).returncode == 0
    Path("sites.csv").write_text(f"name,lat,lon\nhub,50,10\nclinic,{point}\n")
    assert run(*command).returncode == 0


def test_the_bundled_example_plans_without_a_warning_about_its_list():
    zones = ("--no-fly-zones", TOP / "config" / "places_zones.geojson")
    done = run("plan", TOP / "config" / "places.csv", "--depot", "Mpala Store", *zones, *QUICK)
    assert "37.8 kg delivered for 11 orders by 3 of" in done.stdout
    assert "places.csv" not in done.stderr

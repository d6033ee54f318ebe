"""What `check`, `plan` and `export` do and say where the zones leave pads and tracks little room, or none."""

import json
from dataclasses import replace

import pytest
from support.command import run
from support.zones import box, gap_m

from uav_route_planner import (
    InfeasibleError,
    InputError,
    Planner,
    Settings,
    export_plan,
    read_plan,
    read_scenario,
)
from uav_route_planner.formats.scenario_file import scenario_from_mapping
from uav_route_planner.planner.grounding import Grounding

QUICK = Settings(time_limit_s=5)
# The edge leaves a lane that bends out of sight: there is room at 16.5 and 33 m from the hub.
YARD = {
    "polygon": [
        [-99, -99],
        [99, -99],
        [99, 99],
        [45, 99],
        [45, -5],
        [-5, -5],
        [-5, 5],
        [35, 5],
        [35, 99],
        [-99, 99],
    ],
    "name": "works",
}
NO_ROOM = (
    "uav_3 and uav_4 cannot fly: depot 'hub' has no room for their pads, "
    "as a pad and its hop must keep 2.5 m from no-fly zone 'works'"
)


def document(demand_kg, zones=(YARD,), uavs=4):
    places = {"hub": (0, 0), "gate": (40, 0), "clinic": (40, 900)}
    return {
        "origin": {"lat": 48.2, "lon": 16.3},
        "vertices": [{"id": name, "x_m": x_m, "y_m": y_m} for name, (x_m, y_m) in places.items()],
        "edges": [{"from": "hub", "to": "gate"}, {"from": "gate", "to": "clinic"}],
        "no_fly_zones": list(zones),
        "depots": [{"vertex": "hub", "uavs": uavs}],
        "orders": [{"vertex": "clinic", "demand_kg": demand_kg}],
    }


def scenario(*arguments, **options):
    return scenario_from_mapping(document(*arguments, **options))


@pytest.fixture(scope="module")
def planner():
    with Planner() as planner:
        yield planner


def test_the_plan_does_without_the_uavs_that_have_no_room_and_says_so(planner, caplog):
    plan = planner.plan(scenario(30), QUICK)
    assert set(plan.days) == {"uav_1", "uav_2"}
    assert caplog.messages.count(NO_ROOM) == 1
    (zone,) = scenario(30).no_fly_zones
    assert all(gap_m(zone, (0, 0), (route.pad_x_m, route.pad_y_m)) >= 2.5 for route in plan.routes)


def test_where_the_others_are_too_few_the_error_says_why(planner):
    with pytest.raises(InfeasibleError, match=NO_ROOM):
        planner.plan(scenario(45), QUICK)


def test_a_partial_plan_delivers_what_the_others_can(planner):
    plan = planner.plan(scenario(45), replace(QUICK, allow_partial=True))
    assert sum(at.delivered_kg for route in plan.routes for at in route.waypoints) == 30


@pytest.mark.parametrize("format", ["qgc", "geojson", "csv", "html"])
def test_a_plan_that_needs_such_a_uav_is_not_exported(planner, format, tmp_path):
    plan = planner.plan(scenario(60, zones=()), QUICK)
    with pytest.raises(InputError, match=NO_ROOM):
        export_plan(scenario(60), plan, format, tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_a_stored_plan_whose_hop_crosses_a_zone_is_exported_from_the_new_pads(planner, tmp_path, caplog):
    plan = planner.plan(scenario(30, zones=(), uavs=2), QUICK)
    export_plan(scenario(30, uavs=2), plan, "qgc", tmp_path)
    assert (
        "set afresh: uav_1: its pad at depot 'hub' is 0.72 m from no-fly zone 'works'" in caplog.messages[0]
    )
    for path in (tmp_path / "uav_1.plan", tmp_path / "uav_2.plan"):
        lat, _, _ = json.loads(path.read_text())["mission"]["plannedHomePosition"]
        assert abs(lat - 48.2) * 111_200 <= 2.51


def test_each_command_names_the_uavs_the_depot_and_the_zones_once(tmp_path):
    shed = {"name": "shed", "polygon": box("", 40.3, 400, 50, 410).polygon}
    path, stored = tmp_path / "scenario.yaml", tmp_path / "plan.json"
    path.write_text(json.dumps(document(30, zones=(YARD, shed))))
    checked = run("check", path)
    planned = run("plan", path, "--output", stored, "--report", tmp_path / "report.html")
    exported = run("export", path, stored, "--format", "qgc", "--output", tmp_path / "missions")
    for done in (checked, planned, exported):
        assert (done.returncode, done.stderr.count(NO_ROOM)) == (0, 1)
    for done in (planned, exported):
        assert done.stderr.count("'shed'") == done.stderr.count("passes 0.3 m from no-fly zone 'shed'") == 1

    path.write_text(json.dumps(document(45)))
    checked = run("check", path)
    assert (checked.returncode, checked.stderr.count(NO_ROOM)) == (3, 1)


def test_pads_keep_the_clearance_that_the_network_was_given(tmp_path):
    tower = box("tower", 10, -20, 12, 2.4)
    shape = {"type": "Polygon", "coordinates": [[*tower.polygon, tower.polygon[0]]]}
    buildings = {
        "type": "FeatureCollection",
        "crs": {"type": "name", "properties": {"name": "local"}},
        "features": [{"type": "Feature", "properties": {"name": "tower"}, "geometry": shape}],
    }
    (tmp_path / "buildings.geojson").write_text(json.dumps(buildings))
    (tmp_path / "sites.csv").write_text("id,x_m,y_m\nhub,0,0\nclinic,-900,0\n")
    files = {"vertices": "net/vertices.csv", "edges": "net/edges.csv", "no_fly_zones": "buildings.geojson"}
    (tmp_path / "scenario.yaml").write_text(json.dumps(document(45, uavs=3) | files))

    building = "network sites.csv --obstacles buildings.geojson --clearance-m 10 --output net"
    assert run(*building.split(), cwd=tmp_path).returncode == 0
    planned = run("plan", "scenario.yaml", "--output", "plan.json", cwd=tmp_path)
    assert "warning" not in planned.stderr
    routes = read_plan(tmp_path / "plan.json").routes
    assert [gap_m(tower, (0, 0), (route.pad_x_m, route.pad_y_m)) >= 9.999 for route in routes] == [True] * 3
    assert read_scenario(tmp_path / "scenario.yaml").zone_clearance_m == 0  # It closes no edge.


def test_a_uav_that_is_unavailable_anyway_needs_no_warning():
    assert Grounding(replace(scenario(30), unavailable_uavs=frozenset({"uav_3", "uav_4"}))).warnings() == []


def test_a_depot_too_near_a_wall_for_any_hop_to_keep_its_clearance_is_named():
    wall = {"name": "wall", "polygon": box("", -5, -300, -1, 300).polygon}
    (warning,) = Grounding(scenario(1, zones=[wall], uavs=2)).warnings()
    assert warning.startswith(
        "depot 'hub' is only 1 m from no-fly zone 'wall', so the hops of uav_1 and uav_2"
    )


@pytest.mark.parametrize(
    ("x_m", "flight", "count"),
    [(16, {}, 1), (29, {}, 1), (32, {}, 0), (0, {}, 0), (16, {"delivery": "hover", "hover_height_m": 15}, 0)],
)
def test_a_delivery_that_comes_down_beside_a_pad_is_named(x_m, flight, count):
    """The first pad is at (15.9, 4.3), and tracks are kept 15 m apart."""
    near = {
        "open_airspace": True,
        "flight": flight,
        "depots": [{"vertex": "hub", "x_m": 0, "y_m": 0, "uavs": 2}],
        "orders": [{"vertex": "door", "x_m": x_m, "y_m": 0, "demand_kg": 1}],
    }
    warnings = Grounding(scenario_from_mapping(near)).warnings()
    assert ["at 'door'" in text and "pad of uav_1 at depot 'hub'" in text for text in warnings] == [
        True
    ] * count

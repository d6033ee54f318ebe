"""Reading a scenario for a day that is planned again."""

from datetime import datetime

import pytest

from uav_route_planner import Plan, read_scenario
from uav_route_planner.formats.parts.day_times import moment_s
from uav_route_planner.formats.tables.cells import CellError
from uav_route_planner.model.plan import Route, Waypoint

START = datetime(2026, 6, 15, 8)


def plan_from(scenario, *uavs):
    def route(uav):
        at = scenario.vertex_by_id[scenario.uav_by_name[uav].depot]
        home = Waypoint(vertex=at.id, delivered_kg=0, load_kg=0, x_m=at.x_m, y_m=at.y_m, z_m=at.z_m)
        return Route(uav=uav, depot=at.id, distance_m=0, cost=0, waypoints=(home,))

    return Plan(total_cost=0, lower_bound=None, routes=tuple(map(route, uavs)))


def test_a_new_vertex_moves_an_origin_only_if_the_file_states_another(tmp_path):
    path = tmp_path / "day.yaml"
    text = "open_airspace: true\ndepots: [{vertex: hub, uavs: 1}]\norders: []\nvertices:\n"
    text += "- {id: hub, lat: 61.5, lon: 8.1, alt_m: 400}\n- {id: a, lat: 61.52, lon: 8.13, alt_m: 420}\n"
    path.write_text(text)
    before = read_scenario(path)
    path.write_text(text := text + "- {id: new, lat: 61.3, lon: 8.6, alt_m: 310}\n")
    assert read_scenario(path).origin != before.origin
    assert read_scenario(path, after=plan_from(before, "uav_1")).vertices[:2] == before.vertices
    path.write_text(text + "origin: {lat: 61, lon: 8}\n")
    assert read_scenario(path, after=plan_from(before, "uav_1")).origin.lat == 61


def test_a_fleet_of_open_size_keeps_its_uavs_at_their_depots_and_has_enough_besides(tmp_path):
    path, text = (
        tmp_path / "places.csv",
        "name,x_m,y_m,demand_kg\nwest,0,0,\neast,9000,0,\na,100,0,5\nb,9100,0,5\n",
    )
    path.write_text(text)
    before = read_scenario(path, depot=["west", "east"])
    eastern = next(uav.name for uav in before.uavs if uav.depot == "east")
    path.write_text(text + "c,200,0,60\n")
    alone = read_scenario(path, depot=["west", "east"])
    assert alone.uav_by_name[eastern].depot == "west"
    kept = read_scenario(path, depot=["west", "east"], after=plan_from(before, "uav_1", eastern))
    assert (kept.uav_by_name["uav_1"].depot, kept.uav_by_name[eastern].depot) == ("west", "east")
    assert sorted(u.depot for u in kept.uavs) == sorted([*(u.depot for u in alone.uavs), "west", "east"])


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("0", 0),
        ("930", 930),
        ("90 min", 5400),
        ("9:30", 5400),
        ("2 pm", 21_600),
        ("2026-06-16 08:00", 86_400),
    ],
)
def test_the_time_of_day_is_seconds_or_a_clock_time(text, seconds):
    assert moment_s(text, START) == (seconds, "")


@pytest.mark.parametrize(
    ("text", "start", "words"),
    [
        ("9:30", None, "needs a start_time"),
        ("7:30", START, "before start_time"),
        ("-5", START, "-5"),
        ("soon", START, "soon"),
    ],
)
def test_a_time_that_is_none_of_the_day_is_refused(text, start, words):
    with pytest.raises(CellError, match=words):
        moment_s(text, start)

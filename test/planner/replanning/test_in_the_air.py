"""Real flights: traffic that is late, zones that are new, pads, generated waypoints and the ground."""

import json
import logging
from dataclasses import replace

import pytest
from support.open_air import box, gap_m, open_air
from support.replanned_days import changes_of, planned, replanned

from benchmarks.sampled_separation import conflicts
from uav_route_planner import FixedTrip, InputError, amend_scenario, export_plan
from uav_route_planner.model.scenario import Order, Uav
from uav_route_planner.planner.replanning.cautions import cautions
from uav_route_planner.verify.replanning import continuity_faults
from uav_route_planner.verify.verifier import Verifier

PLACES = {"hub": (0, 0), "east": (1500, 0), "north": (0, 1500)}
FIRST, LATER = Order("first", "east", 1000, latest_s=300), Order("later", "north", 1000, ready_s=2000)
WALL = box("wall", 700, -200, 800, 200)


def day(*orders, zones=(), trips=3):
    uavs = tuple(Uav(f"uav_{n}", "hub", capacity_g=1000, trips=trips) for n in (1, 2))
    return open_air(PLACES, zones, uavs=uavs, orders=orders)


def handover_s(route):
    return next(drop.time_s for at in route.waypoints for drop in at.drops)


@pytest.fixture(scope="module")
def old():
    return planned(day(FIRST, LATER))


@pytest.fixture(scope="module")
def behind_a_late_trip():
    """uav_2 is to land where uav_1 does, which is up to 400 s late."""
    scenario = day(FIRST, Order("new", "east", 1000), trips=1)
    before = planned(day(FIRST, trips=1))
    return scenario, before, replanned(scenario, before, 30, [FixedTrip("uav_1", 1, delay_s=400)])


def test_a_late_trip_is_traffic_wherever_it_may_be(behind_a_late_trip):
    scenario, before, plan = behind_a_late_trip
    late, new = plan.routes
    assert handover_s(new) > handover_s(late) + 400
    assert handover_s(replanned(scenario, before, 30).routes[1]) < handover_s(late) + 200
    assert not conflicts(scenario, plan, late_s=400)


def test_what_a_late_trip_keeps_from_being_on_time_does_not_stop_the_day(behind_a_late_trip):
    _, before, _ = behind_a_late_trip
    scenario = day(FIRST, Order("blocked", "east", 500, latest_s=450), Order("free", "north", 500), trips=1)
    plan = replanned(scenario, before, 30, [FixedTrip("uav_1", 1, delay_s=400)], allow_partial=True)
    assert [left.order_id for left in plan.unserved] == ["blocked"]
    assert plan.status == "feasible"
    assert list(cautions(scenario, plan)) == ["trip 1 of uav_1 has left, and will be late for 'first'"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"fixed": (FixedTrip("uav_1", 1, delay_s=600),)}, "with uav_1 600 s late, uav_1 and uav_2"),
        ({"at_s": 5000.0}, "but the day was planned again at 5000 s"),
        ({"fixed": (FixedTrip("uav_1", 2),)}, "its trip 2 is fixed, but is not in the plan"),
        ({"fixed": (FixedTrip("uav_1", 1, undelivered=("new",)),)}, "did not carry 'new'"),
    ],
)
def test_the_verifier_finds_a_plan_that_ignores_what_happened(behind_a_late_trip, change, words):
    scenario, _, plan = behind_a_late_trip
    wrong, verifier = replace(plan, replanning=replace(plan.replanning, **change)), Verifier(scenario)
    assert words in "".join(verifier.faults(wrong) or verifier.timetable_faults(wrong))


def test_the_verifier_finds_a_trip_that_leaves_before_the_real_landing_or_changes_unsaid(old):
    scenario = day(FIRST, LATER)
    plan, fixed = replanned(scenario, old, 30), [FixedTrip("uav_1", 1)]
    late = replace(plan, replanning=replace(plan.replanning, fixed=(FixedTrip("uav_1", 1, landed_s=2500),)))
    assert "really lands at 2500 s" in "".join(Verifier(scenario).timetable_faults(late))
    higher = replace(plan, routes=tuple(replace(route, cruise_height_m=45.0) for route in plan.routes))
    assert list(continuity_faults(old, 30, fixed, higher)) == [
        "uav_1: its trip 1 is fixed, but has changed",
        "uav_1: its trip 2 has changed, but is not among the changes",
    ]


def test_a_waiting_trip_keeps_its_time_and_height_though_it_could_now_leave_sooner(old):
    assert replanned(day(FIRST, replace(LATER, ready_s=0)), old, 30).routes == old.routes


def test_a_new_zone_binds_only_the_trips_that_have_not_left(old, tmp_path, caplog):
    scenario = day(FIRST, LATER, Order("new", "east", 1000, ready_s=3000), zones=[WALL])
    plan = replanned(scenario, old, 30)
    assert (plan.routes[:2], changes_of(plan)) == (old.routes, [("added", "uav_1", 3)])
    track = [(at.x_m, at.y_m) for at in plan.routes[2].waypoints]
    assert min(map(gap_m, track, track[1:], [WALL] * len(track))) >= 20 - 1e-6
    assert "trip 1 of uav_1 is under way, and flies from 'hub' to 'east'" in next(cautions(scenario, plan))
    with caplog.at_level(logging.WARNING):
        export_plan(scenario, plan, "qgc", tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["uav_1_trip_2.plan", "uav_1_trip_3.plan"]
    assert "trip 1 of uav_1 has left, and gets no mission" in caplog.text
    export_plan(scenario, plan, "html", tmp_path / "day.html")
    with pytest.raises(InputError, match="no-fly zone 'wall'"):
        export_plan(scenario, replace(plan, replanning=None), "csv", tmp_path / "sheet.csv")


def test_an_order_that_a_new_zone_puts_out_of_range_is_named_with_the_zone():
    uavs = tuple(Uav(f"uav_{n}", "hub", capacity_g=1000, range_m=3010) for n in (1, 2, 3))
    before = planned(replace(day(FIRST, LATER), uavs=uavs))
    plan = replanned(replace(day(FIRST, LATER, zones=[WALL]), uavs=uavs), before, 0, [], allow_partial=True)
    assert [left.order_id for left in plan.unserved] == ["first"]
    assert "wall" in plan.unserved[0].reason


def test_turning_points_keep_their_names_and_new_ones_get_others():
    before = planned(day(FIRST, LATER, zones=[WALL]))
    plan = replanned(day(FIRST, LATER, zones=[WALL, box("fence", -200, 700, 200, 800)]), before, 30)
    assert changes_of(plan) == [("rerouted", "uav_1", 2)]
    assert "takes another way" in plan.replanning.changes[0].detail
    assert plan.routes[1].departure_s == before.routes[1].departure_s
    one, two = ({at.vertex for at in route.waypoints} - PLACES.keys() for route in plan.routes)
    assert one
    assert two
    assert not one & two


def test_a_zone_on_the_pad_of_a_uav_that_has_flown_ends_its_day(old):
    x_m, y_m = old.routes[0].pad_x_m, old.routes[0].pad_y_m
    scenario = day(FIRST, LATER, zones=[box("crane", x_m - 1, y_m - 1, x_m + 1, y_m + 1)])
    plan = replanned(replace(scenario, zone_clearance_m=2.0), old, 30)
    assert changes_of(plan) == [("removed", "uav_1", 2), ("added", "uav_2", 1)]


def test_a_uav_keeps_its_pad_when_another_is_put_before_it_in_the_fleet(old):
    scenario = day(FIRST, LATER, Order("urgent", "north", 1000, latest_s=300))
    plan = replanned(replace(scenario, uavs=(Uav("spare", "hub"), scenario.uavs[0])), old, 30)
    assert plan.days["uav_1"] == old.routes
    assert not conflicts(replace(scenario, uavs=(Uav("spare", "hub"), scenario.uavs[0])), plan)


def test_an_export_that_must_schedule_again_moves_no_trip_that_has_left(old, tmp_path):
    plan = replanned(day(FIRST, LATER), old, 30, [FixedTrip("uav_1", 1, delay_s=2500)])
    export_plan(day(FIRST, replace(LATER, earliest_s=5000)), plan, "geojson", tmp_path / "day.geojson")
    features = json.loads((tmp_path / "day.geojson").read_text())["features"]
    first, second = (f["properties"]["departure_s"] for f in features if "departure_s" in f["properties"])
    assert first == old.routes[0].departure_s
    assert second > 4500


def test_a_new_place_over_terrain_moves_no_waypoint_of_the_old_trips(tmp_path):
    from support.terrain import clearances_m, geotiff, hill, over, plan_tracks

    ground = geotiff(tmp_path / "hill.tif", hill(500, 0, 150, 250), half_m=1500.0)
    orders = [{"id": "a", "vertex": "east", "demand_kg": 15}, {"id": "b", "vertex": "east", "demand_kg": 15}]
    scenario = over(ground, {"hub": (0, 0), "east": (1000, 0)}, orders=orders, uav={"trips": 3})
    before = planned(scenario)
    new = {"id": "c", "vertex": "farm", "x_m": 900, "y_m": 300, "demand_kg": 15}
    scenario = amend_scenario(scenario, orders=[*orders, new])
    plan = replanned(scenario, before, 30)
    assert (plan.routes[:2], changes_of(plan)) == (before.routes, [("added", "uav_1", 3)])
    lowest_m, highest_m = clearances_m(ground, plan_tracks(scenario, plan), 2.5)
    assert 30 - 0.1 <= lowest_m <= highest_m <= 120 + 0.1

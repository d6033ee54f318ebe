"""Days are judged by reasoning, by the sampling check and by the verifier."""

import math
import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from support.timed_flights import crowded_day, tightened, timed_flights

from benchmarks.flown import flown
from benchmarks.sampled_separation import conflicts
from uav_route_planner.model.errors import UnschedulableError
from uav_route_planner.schedule.day import traffic
from uav_route_planner.schedule.day.so_far import SoFar
from uav_route_planner.schedule.scheduler import Scheduler, schedule
from uav_route_planner.schedule.trajectory import trajectory
from uav_route_planner.verify.verifier import Verifier

CROSS = {"hub": (0, 0), "e": (1200, 0), "w": (-1200, 0), "n": (0, 1200), "far": (2400, 0)}


def checked(scenario, plan):
    assert conflicts(scenario, plan, separation_m=scenario.flight.clearance_m - 0.001) == []
    verifier = Verifier(scenario)
    assert verifier.faults(plan) + verifier.timetable_faults(plan) == []
    return plan


def scheduled(days, orders=None, uavs=None, **rules):
    scenario, plan = timed_flights(CROSS, days, orders, uavs, **rules)
    return checked(scenario, schedule(scenario, plan)).routes


def handovers_s(route):
    return [drop.time_s for at in route.waypoints for drop in at.drops]


def alone(days, uav, uavs=None, **rules):
    """Return one UAV's first trip with the sky to itself, from the pad that it has in this fleet."""
    scenario, plan = timed_flights(CROSS, days, None, uavs, **rules)
    return schedule(scenario, replace(plan, routes=plan.days[uav][:1])).routes[0]


def test_a_lone_uav_loses_no_time_between_its_trips():
    routes = scheduled([["hub e:x hub", "hub e:y hub", "hub w:z hub"]], uavs=[{"turnaround_s": 0.5}])
    assert routes[0].departure_s == 0
    assert all(two.departure_s == one.landing_s + 0.5 for one, two in pairwise(routes))
    assert {route.cruise_height_m for route in routes} == {30}


def test_a_handover_begins_after_the_descent_and_the_touchdown_also_in_a_plan_without_times():
    """From 30 m: 21 m at 1.5 m/s, 9 m at 0.7 m/s, and 8 s until the autopilot knows that it is down."""
    (route,) = scheduled([["hub e:x,y hub"]])
    begins_s = route.waypoints[1].arrival_s + 14 + 9 / 0.7 + 8
    assert handovers_s(route) == pytest.approx([begins_s, begins_s], abs=0.002)
    assert route.battery_at_landing == pytest.approx(1 - 2.4 / 150)


@pytest.mark.parametrize("urgent", [0, 1])
def test_the_trip_whose_window_has_no_slack_at_all_leaves_first(urgent):
    days = [["hub e:o0 hub"], ["hub e:o1 hub"]]
    (soonest_s,) = handovers_s(alone(days, f"uav_{urgent + 1}"))
    routes = scheduled(days, {f"o{urgent}": {"latest_s": soonest_s + 0.001}})
    assert (routes[urgent].departure_s, routes[urgent].cruise_height_m) == (0, 30)
    assert handovers_s(routes[1 - urgent])[0] > soonest_s + 20


def test_a_first_trip_is_urgent_for_the_window_of_the_second():
    days = [["hub e:x hub"], ["hub e:y hub", "hub n:z hub"]]
    scenario, plan = timed_flights(CROSS, days)
    (soonest_s,) = handovers_s(schedule(scenario, replace(plan, routes=plan.routes[1:])).routes[1])
    _, first, second = scheduled(days, {"z": {"latest_s": soonest_s}})
    assert (first.departure_s, second.departure_s) == (0, first.landing_s)


def test_two_handovers_at_the_same_instant_are_kept_by_another_layer_or_an_early_start():
    exact = {"earliest_s": 500.5, "latest_s": 500.5}
    routes = scheduled([["hub e:x hub"], ["hub w:y hub"]], {"x": exact, "y": exact})
    assert [handovers_s(route) for route in routes] == [[500.5], [500.5]]


def test_a_uav_leaves_early_and_waits_at_its_stop_where_only_that_keeps_a_window():
    """With one layer they cannot pass the hub together, and the service parts their returns."""
    exact = {"earliest_s": 500, "latest_s": 500}
    orders = {"x": exact, "y": exact | {"service_s": 200}}
    one, two = scheduled([["hub e:x hub"], ["hub w:y hub"]], orders, ceiling_m=30)
    assert handovers_s(one) == handovers_s(two) == [500]
    assert abs(one.departure_s - two.departure_s) > 20


def test_a_uav_that_waits_at_a_stop_occupies_it():
    """The first must be at e from 200 s to 900 s, so the second comes after that and the margin."""
    orders = {"x": {"latest_s": 200}, "y": {"earliest_s": 900}, "z": {"earliest_s": 400}}
    _, second = scheduled([["hub e:x,y hub"], ["hub e:z hub"]], orders)
    assert handovers_s(second)[0] > 920


def test_two_uavs_that_must_be_at_one_place_at_once_are_refused_by_name():
    window = {"earliest_s": 400, "latest_s": 410}
    words = r"trip 1 of uav_. cannot keep clear of trip 1 of uav_. .* order '[xy]', which closes at 410 s"
    with pytest.raises(UnschedulableError, match=words) as refusal:
        scheduled([["hub e:x hub"], ["hub e:y hub"], ["hub w:z hub"]], {"x": window, "y": window})
    assert refusal.value.trips in ((("uav_1", 1),), (("uav_2", 1),))


def test_a_battery_with_nothing_to_spare_keeps_its_trip_on_the_floor():
    """Head on along one edge, a second layer is far quicker than waiting."""
    days, uav = [["hub far:x hub"], ["far hub:y far"]], {"endurance_s": 2000}
    assert max(route.cruise_height_m for route in scheduled(days, uavs=[uav, uav])) > 30
    spent = [
        uav | {"reserve": alone(days, name, [uav, uav]).battery_at_landing - 1e-6}
        for name in ("uav_1", "uav_2")
    ]
    assert [route.cruise_height_m for route in scheduled(days, uavs=spent)] == [30, 30]


def test_the_battery_pays_for_every_second_in_the_air_beyond_the_legs_at_cruise_speed():
    """On the ground: 10 s spinning up; and at the stop 8 s settling, 60 s, 10 s and 3.5 s."""
    (route,) = scheduled([["hub e:x hub"]], {"x": {"service_s": 60}}, [{"endurance_s": 1000}])
    beyond_s = route.landing_s - route.departure_s - 91.5 - 2400 / 12
    assert route.battery_at_landing == pytest.approx(1 - 2.4 / 150 - beyond_s / 1000)


def test_a_fast_uav_does_not_run_into_a_slow_one_on_their_edge():
    """The slow one takes 600 s to the far end, and the fast one a quarter of that."""
    uavs = [{"cruise_speed_m_s": 4}, {"cruise_speed_m_s": 16, "available_from_s": 100}]
    slow, fast = scheduled([["hub far:x hub"], ["hub far:y hub"]], uavs=uavs, ceiling_m=30)
    assert fast.departure_s > slow.landing_s - 100 or slow.departure_s > fast.landing_s - 100


def test_trips_that_are_delayed_beyond_their_horizon_are_still_compared(monkeypatch):
    monkeypatch.setattr(traffic, "_USUAL_DELAY_S", 1.0)
    monkeypatch.setattr(traffic, "_USUAL_DELAY_PER_TRIP_S", 0.0)
    days = [[f"hub e:o{uav}{trip} hub" for trip in range(3)] for uav in range(3)]
    routes = scheduled(days, ceiling_m=30)
    assert max(route.landing_s for route in routes) > 4 * (routes[0].landing_s - routes[0].departure_s)


@pytest.mark.parametrize("seed", range(30))
def test_crowded_days_are_safe_and_also_with_windows_that_are_known_to_be_just_possible(seed):
    scenario, plan = crowded_day(seed)
    draft, full = checked(scenario, Scheduler(scenario).draft(plan).plan), schedule(scenario, plan)
    assert max(map(max, ([0, *handovers_s(r)] for r in full.routes))) <= max(
        map(max, ([0, *handovers_s(r)] for r in draft.routes))
    )
    assert checked(scenario, full) == schedule(scenario, full)  # Times that it comes with change nothing.
    tight = tightened(scenario, draft, random.Random(seed).choice([0, 5, 30]))
    checked(tight, schedule(tight, plan))


@pytest.mark.parametrize("seed", range(8))
def test_a_schedule_without_time_to_spare_is_the_draft(seed):
    scenario, plan = crowded_day(seed)
    assert Scheduler(scenario).schedule(plan, -math.inf) == Scheduler(scenario).draft(plan).plan


@pytest.mark.parametrize("seed", range(8))
def test_a_trajectory_shows_the_waits_the_services_and_the_uavs_own_speed(seed):
    scenario, plan = crowded_day(seed)
    for route in schedule(scenario, plan).routes:
        shown, true = np.array(trajectory(scenario, route)), flown(scenario, route)
        assert shown[-1, 0] == pytest.approx(route.landing_s, abs=0.01)
        off_m = [np.interp(true[:, 0], shown[:, 0], shown[:, axis]) - true[:, axis] for axis in (1, 2, 3)]
        assert np.linalg.norm(off_m, axis=0).max() < 1.1


@pytest.mark.parametrize("seed", range(12))
def test_fixed_trips_stay_as_they_are_and_the_others_give_way(seed):
    scenario, plan = crowded_day(seed)
    before = Scheduler(scenario).draft(plan).plan
    now_s = float(np.median([route.departure_s for route in before.routes]))
    fixed = {(route.uav, route.trip): route for route in before.routes if route.departure_s <= now_s}
    for route in checked(
        scenario, Scheduler(scenario, SoFar(fixed=fixed, from_s=now_s)).schedule(before)
    ).routes:
        if (route.uav, route.trip) in fixed:
            assert route == fixed[route.uav, route.trip]
        else:
            assert route.departure_s >= now_s


def test_a_fixed_trip_is_never_displaced_even_for_a_window():
    scenario, plan = timed_flights(CROSS, [["hub e:x hub"], ["hub e:y hub"]], {"y": {"latest_s": 190}})
    first = schedule(scenario, replace(plan, routes=plan.routes[:1])).routes[0]
    with pytest.raises(UnschedulableError) as refusal:
        Scheduler(scenario, SoFar(fixed=[("uav_1", 1)])).schedule(
            replace(plan, routes=(first, plan.routes[1]))
        )
    assert refusal.value.trips == (("uav_2", 1),)

"""The verifier accepts a timetable worked out by hand, and names each fault that is put into it."""

import math
from dataclasses import replace

import pytest
from support.flights import faultless_flights

from uav_route_planner.verify.verifier import Verifier

# At 10 m/s and 2 m/s², a leg from rest to rest takes 5 s more than at full speed, and a stop in line costs
# nothing. A climb to h takes 10 + h / 3 from the pad and 3.5 + h / 3 from a customer. A descent takes
# (h - 9) / 1.5, and 9 / 0.7 for the slow end. A stay is 8 s for the touchdown and 10 s for the delivery.
RULES = {"cruise_speed_m_s": 10, "acceleration_m_s2": 2}
PLACES = {"w": (-1000, 0), "e": (3000, 0), "s": (0, -1000), "n": (0, 7000), "c": (0, 0)}


def by_hand(scenario, route, height_m=30, departure_s=0):
    """Time a flight to one customer and back, from a pad on the depot itself."""
    depot = scenario.vertex_by_id[route.depot]
    leg_s, descent_s = route.distance_m / 2 / 10 + 5, (height_m - 9) / 1.5 + 9 / 0.7
    up_s = departure_s + 10 + height_m / 3
    back_s = up_s + leg_s + descent_s + 8 + scenario.flight.delivery_time_s + 3.5 + height_m / 3 + leg_s
    times_s = up_s, up_s + leg_s, back_s
    return replace(
        route,
        waypoints=tuple(replace(at, arrival_s=s) for at, s in zip(route.waypoints, times_s, strict=True)),
        cruise_height_m=height_m,
        departure_s=departure_s,
        landing_s=back_s + descent_s,
        pad_x_m=depot.x_m,
        pad_y_m=depot.y_m,
    )


def day(walks, *settings, places=PLACES, **rules):
    """Each setting is a route's height and departure."""
    scenario, plan = faultless_flights(places, walks, **RULES | rules)
    routes = (by_hand(scenario, route, *its) for route, its in zip(plan.routes, settings, strict=True))
    return scenario, replace(plan, routes=tuple(routes))


def found(scenario, plan):
    verifier = Verifier(scenario)
    assert verifier.faults(plan) == []
    return verifier.timetable_faults(plan)


def changed(scenario, plan, **changes):
    return scenario, replace(plan, routes=(*plan.routes[:-1], replace(plan.routes[-1], **changes)))


CROSSING = ["w e* w", "s n* s"]
SAFE = day(CROSSING, (30, 0), (30, 60))


def arriving(arrival_s):
    first, customer, last = SAFE[1].routes[-1].waypoints
    return changed(*SAFE, waypoints=(first, replace(customer, arrival_s=arrival_s), last))


def test_a_timetable_worked_out_by_hand_has_no_fault():
    assert found(*SAFE) == []


def test_a_plan_without_routes_has_no_fault():
    assert Verifier(SAFE[0]).timetable_faults(replace(SAFE[1], routes=())) == []


def test_a_plan_that_was_never_scheduled_is_rejected():
    assert found(*faultless_flights(PLACES, ["w e* w"])) == [
        "uav_1: is not scheduled: it has no cruise height"
    ]


@pytest.mark.parametrize("arrival_s", [884.0, 885.2, 0.0, math.nan, math.inf])
def test_a_wrong_arrival_is_rejected(arrival_s):
    """It leaves at 60 s, climbs for 20 s, and flies 8 km in 805 s."""
    assert found(*arriving(arrival_s)) == [
        f"uav_2: reports reaching 'n' (waypoint 2) at {arrival_s:.1f} s, "
        "but a departure at 60.0 s makes that 885.0 s"
    ]


def test_a_time_that_was_rounded_passes():
    assert found(*arriving(885.05)) == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"landing_s": 1770}, "reports landing at 1770.0 s, but a departure at 60.0 s makes that 1775.2 s"),
        ({"landing_s": math.nan}, "reports landing at nan s"),
        ({"departure_s": 61}, "reaching 's' (waypoint 1) at 80.0 s, but a departure at 61.0 s makes that 81"),
        ({"departure_s": 1e30}, "reports reaching 's'"),
        ({"departure_s": -1}, "departs at -1 s"),
        ({"departure_s": math.nan}, "departs at nan s"),
        ({"departure_s": math.inf}, "departs at inf s"),
        ({"cruise_height_m": 33}, "at 80.0 s, but a departure at 60.0 s makes that 81.0 s"),
        (
            {"cruise_height_m": 29.9},
            "cruises at 29.9 m, not between the floor of 30 m and the ceiling of 120",
        ),
        ({"cruise_height_m": 120.1}, "cruises at 120.1 m"),
        ({"cruise_height_m": math.nan}, "cruises at nan m"),
        ({"pad_x_m": 40}, "reports reaching 's'"),
        ({"pad_x_m": math.nan}, "has its pad at x = nan m"),
        ({"pad_y_m": -math.inf}, "y = -inf m"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_wrong_figure_is_named(changes, words):
    (fault,) = found(*changed(*SAFE, **changes))
    assert fault.startswith("uav_2: ")
    assert words in fault


def test_a_shared_pad_is_rejected_even_if_the_flights_are_hours_apart():
    shared = day(["w e* w", "w c* w"], (30, 0), (30, 9000))
    assert found(*shared) == ["uav_1 and uav_2: share a pad at x = -1000.0 m, y = 0.0 m"]


@pytest.mark.parametrize("east_m", range(0, 30, 4))
@pytest.mark.parametrize(("share", "count"), [(0.99, 1), (1.0, 0)])
def test_pads_need_the_clearance_between_them(east_m, share, count):
    places = PLACES | {"a": (east_m, 500), "b": (east_m + 9 * share, 500 - 12 * share)}
    faults = found(*day(["a e* a", "b n* b"], (30, 0), (30, 9000), places=places))
    assert ["are 14.850 m apart, but need 15 m" in fault for fault in faults] == [True] * count


def test_a_near_miss_is_rejected_with_who_where_and_when():
    """The second is 14 m higher, and so climbs 4.7 s longer. Both take 102.5 s to the crossing."""
    assert found(*day(CROSSING, (30, 0), (44, 0))) == [
        "uav_1 and uav_2: their tracks come within 14.000 m, "
        "but need 15 m (10 m of separation, and 2.5 m for each to stray): "
        "uav_1 is flying from 'w' to 'e' at 122.5 s (x = 0.0 m, y = 0.0 m, z = 30.0 m) and "
        "uav_2 is flying from 's' to 'n' at 127.2 s (x = 0.0 m, y = 0.0 m, z = 44.0 m), "
        "and either may be 20 s late"
    ]


@pytest.mark.parametrize(
    ("height_m", "error_m", "count"), [(44.99, 2.5, 1), (45, 2.5, 0), (39.99, 0, 1), (40, 0, 0)]
)
def test_layers_need_the_separation_and_both_position_errors(height_m, error_m, count):
    assert len(found(*day(CROSSING, (30, 0), (height_m, 0), position_error_m=error_m))) == count


@pytest.mark.parametrize("margin_s", [0, 20, 100])
@pytest.mark.parametrize("start_s", range(0, 100, 20))
@pytest.mark.parametrize(("beyond_s", "count"), [(2.1, 1), (2.2, 0)])
def test_a_crossing_needs_the_margin_and_the_time_to_get_clear(margin_s, start_s, beyond_s, count):
    """At right angles and 10 m/s, a lag of t leaves 10 t / √2, which is 15 m at 2.12 s."""
    places = PLACES | {"n": (0, 3000)}
    settings = (30, start_s), (30, start_s + margin_s + beyond_s)
    for order in (settings, settings[::-1]):
        assert len(found(*day(CROSSING, *order, places=places, margin_s=margin_s))) == count


@pytest.mark.parametrize(("departure_s", "words"), [(34, "descending to 'c'"), (93, "climbing from 'c'")])
def test_a_descent_or_a_climb_through_a_lower_layer_is_rejected(departure_s, words):
    """The first is over the customer at 135 s, passes 30 m at 155 s, and again on its way up at 213 s."""
    walks = ["w c* w", "s n* s"]
    (fault,) = found(*day(walks, (60, 0), (30, departure_s), margin_s=0))
    assert f"uav_1 is {words}" in fault
    assert found(*day(walks, (60, 0), (30, 63), margin_s=0)) == []


@pytest.mark.parametrize(("floor_m", "count"), [(14, 1), (15, 0)])
def test_a_uav_that_sits_at_a_customer_counts(floor_m, count):
    faults = found(*day(["w c* w", "s n* s"], (30, 0), (floor_m, 300), floor_m=floor_m, delivery_time_s=600))
    assert ["uav_1 is staying at 'c'" in fault for fault in faults] == [True] * count


@pytest.mark.parametrize(("departure_s", "count"), [(135, 1), (145, 0)])
def test_a_uav_counts_from_its_departure_and_not_before(departure_s, count):
    """The first passes 12 m over the pad at 116.5 s, and is 15 m from it 0.9 s later."""
    faults = found(*day(["w e* w", "c n* c"], (12, 0), (12, departure_s), floor_m=12))
    assert ["uav_2 is staying at its pad" in fault for fault in faults] == [True] * count


def test_a_plan_with_thousands_of_conflicts_gets_a_short_answer():
    faults = found(*day(["w e* w"] * 300, *[(30, 0)] * 300))
    assert sum("share a pad" in fault for fault in faults) == 100
    assert sum("tracks come within" in fault for fault in faults) == 100


def two_trips(departure_s, trips=2, **changes):
    """The first trip lands at 915.2 s."""
    scenario, plan = day(["w e* w", "w c* w"], (30, 0), (30, departure_s))
    scenario = replace(scenario, uavs=(replace(scenario.uavs[0], trips=trips),))
    plan = replace(plan, total_cost=110)
    return changed(scenario, plan, **{"uav": "uav_1", "trip": 2, "cost": 2} | changes)


def test_a_uav_pays_its_fixed_cost_once_and_needs_no_separation_from_itself():
    assert found(*two_trips(916)) == []


@pytest.mark.parametrize(
    ("plan", "fault"),
    [
        (two_trips(915), "uav_1: trip 2 departs at 915.0 s, before trip 1 lands at 915.2 s"),
        (two_trips(916, pad_y_m=0.002), "uav_1: trip 2 leaves from a pad 0.002 m from where trip 1 lands"),
        (two_trips(916, trip=3), "uav_1: its trips are numbered 1, 3, but must count up from 1"),
        (two_trips(916, trip=1), "uav_1: its trips are numbered 1, 1, but must count up from 1"),
        (two_trips(916, trips=1), "uav_1: has 2 trips, but may fly only 1"),
    ],
)
def test_a_day_that_cannot_be_flown_is_rejected(plan, fault):
    assert Verifier(plan[0]).timetable_faults(plan[1]) == [fault]

"""With ideal timing every time can be worked out by hand: a is 200 s from the hub, and b 200 s further."""

import pytest
from support.timed_flights import timed_flights

from uav_route_planner.model.errors import UnschedulableError
from uav_route_planner.schedule.scheduler import schedule
from uav_route_planner.schedule.trajectory import trajectory

LINE = {"hub": (0, 0), "a": (2000, 0), "b": (4000, 0)}
IDEAL = {"timing": "ideal", "cruise_speed_m_s": 10, "delivery_time_s": 0}
BOTH = "hub a:x b:y a hub"


def trips(walks, orders=None, uav=None, **rules):
    return schedule(*timed_flights(LINE, [walks], orders, [uav or {}], **IDEAL | rules)).routes


def handovers_s(route):
    return [drop.time_s for at in route.waypoints for drop in at.drops]


def test_trips_follow_each_other_by_exactly_the_turnaround():
    routes = trips(["hub a:x hub", "hub a:y hub"], uav={"turnaround_s": 30.25, "available_from_s": 7})
    assert [(route.departure_s, route.landing_s) for route in routes] == [(7, 407), (437.25, 837.25)]
    assert {route.cruise_height_m for route in routes} == {0}


def test_uavs_are_not_kept_apart_and_each_has_its_own_speed():
    days, uavs = [["hub a:x hub"], ["hub a:y hub"], ["hub a:z hub"]], [{}, {}, {"cruise_speed_m_s": 20}]
    routes = schedule(*timed_flights(LINE, days, None, uavs, **IDEAL)).routes
    assert [handovers_s(route) for route in routes] == [[200], [200], [100]]


def test_a_trip_leaves_when_its_last_order_is_ready():
    (route,) = trips([BOTH], {"x": {"ready_s": 50}, "y": {"ready_s": 80}})
    assert (route.departure_s, handovers_s(route)) == (80, [280, 480])


def test_a_uav_that_would_be_early_waits_at_its_depot():
    (route,) = trips([BOTH], {"y": {"earliest_s": 1000}})
    assert (route.departure_s, handovers_s(route), route.landing_s) == (600, [800, 1000], 1400)


def test_it_waits_at_a_stop_only_for_as_long_as_an_earlier_window_forces_it_to():
    (route,) = trips([BOTH], {"x": {"latest_s": 500}, "y": {"earliest_s": 1000}})
    assert (route.departure_s, handovers_s(route)) == (300, [500, 1000])
    assert [at.arrival_s for at in route.waypoints] == [300, 500, 700, 1200, 1400]


def test_a_stop_takes_each_service_in_turn_and_the_delivery_time_once():
    orders = {"x": {"service_s": 30, "latest_s": 200}, "y": {"service_s": 5, "earliest_s": 240}}
    scenario, plan = timed_flights(LINE, [["hub a:x,y hub"]], orders, **IDEAL | {"delivery_time_s": 10})
    (route,) = schedule(scenario, plan).routes
    assert [(drop.time_s, drop.service_s) for drop in route.waypoints[1].drops] == [(200, 30), (240, 5)]
    track = [(point.t_s, point.x_m) for point in trajectory(scenario, route)]
    assert track == [(0, 0), (200, 2000), (255, 2000), (455, 0)]


def test_a_window_that_is_met_exactly_survives_the_rounding_of_a_sum():
    """In floating point 0.1 + 0.2 is more than 0.3."""
    places = {"hub": (0, 0), "a": (1, 0), "b": (1, 2)}
    orders = {"x": {"ready_s": 0.1, "latest_s": 0.3}}
    scenario, plan = timed_flights(places, [["a b:x a"]], orders, **IDEAL)
    assert handovers_s(schedule(scenario, plan).routes[0]) == [0.3]


def test_a_hovering_wait_weighs_the_load_before_the_drop_and_a_service_the_load_after():
    """Each kilogram adds half to the drain: 2 km take 0.02 empty, and 100 s take 0.01."""
    uav = {"range_m": 100_000, "range_loaded_m": 50_000, "capacity_g": 2000, "endurance_s": 10_000}
    orders = {"x": {"latest_s": 200, "service_s": 100}, "y": {"earliest_s": 700}}
    (route,) = trips([BOTH], orders, uav, delivery="hover")
    assert [at.battery_left for at in route.waypoints] == pytest.approx([1, 0.96, 0.915, 0.865, 0.845])
    assert route.battery_at_landing == pytest.approx(0.845)
    (landed,) = trips([BOTH], orders, uav)
    assert landed.battery_at_landing == pytest.approx(0.89)


@pytest.mark.parametrize(
    ("orders", "uav", "words"),
    [
        ({"y": {"latest_s": 599}}, {}, "order 'y' before 600 s, but its window closes at 599 s"),
        ({}, {"available_until_s": 799}, "cannot land before 800 s, but is available only until 799 s"),
        (
            {"y": {"service_s": 700}},
            {"range_m": 10_000, "endurance_s": 1000},
            "takes 110 % of its battery, and 100 % may be used",
        ),
    ],
)
def test_a_refusal_names_the_trip_and_what_it_cannot_keep(orders, uav, words):
    with pytest.raises(UnschedulableError, match=f"trip 2 of uav_1 .*{words}") as refusal:
        trips(["hub a:x hub", "hub a:y hub"], orders, uav, delivery="hover")
    assert refusal.value.trips == (("uav_1", 2),)


def test_a_wait_that_the_battery_cannot_bear_is_named():
    """The legs take 0.8, and the 300 s at b take 0.3."""
    orders = {"x": {"latest_s": 500}, "y": {"earliest_s": 1000}}
    with pytest.raises(UnschedulableError, match="110 % of its battery, hovering 300 s for its windows"):
        trips([BOTH], orders, {"range_m": 10_000, "endurance_s": 1000}, delivery="hover")

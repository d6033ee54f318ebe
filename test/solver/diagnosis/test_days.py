"""Why an order of a working day cannot be served. The customer lies 2 km, or 200 s, from the hub."""

import re
from datetime import datetime

import pytest
from support.random_days import solved_day, star

from uav_route_planner.model.errors import InfeasibleError
from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.scenario import Edge, Order, Scenario, Uav, Vertex
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.diagnosis.proofs import explain_proven, unservable_orders


def day(*orders, timing="ideal", delivery="land", start_time=None, **uav):
    return Scenario(
        vertices=(Vertex("hub", 0, 0), Vertex("a", 2000, 0)),
        edges=(Edge("hub", "a", 2000),),
        uavs=(Uav("uav_1", "hub", **uav),),
        orders=orders,
        flight=FlightRules(timing=timing, delivery=delivery, cruise_speed_m_s=10, delivery_time_s=0),
        start_time=start_time,
    )


def why(scenario):
    with pytest.raises(InfeasibleError) as error:
        solved_day(scenario)
    return str(error.value)


def test_a_late_order_is_named_with_its_earliest_arrival_by_the_clock():
    order = Order("plasma", "a", 1000, ready_s=60, latest_s=150)
    scenario = day(order, start_time=datetime.fromisoformat("2026-12-21T08:00+01:00"))
    reason = "due by 150 s (08:02:30), but its earliest possible arrival is 260 s (08:04:20), 110 s late"
    assert f"Order 'plasma' (1 kg for 'a'): it is {reason}" in why(scenario)
    assert reason in unservable_orders(scenario, Closure(scenario))["plasma"]


def test_the_earliest_arrival_with_climbs_is_within_the_turn_over_the_depot_of_a_plans():
    plan = solved_day(day(Order("o", "a", 1000, latest_s=900), timing="px4"))
    (time_s,) = (drop.time_s for stop in plan.routes[0].waypoints for drop in stop.drops)
    text = why(day(Order("o", "a", 1000, latest_s=210), timing="px4"))
    # A halt from 10 m/s at 1.8 m/s² loses 5.6 s.
    assert time_s - 5.6 <= float(re.search(r"arrival is (\S+) s", text)[1]) <= time_s + 0.05


def test_an_order_that_would_outlast_the_shift_is_named():
    scenario = day(Order("o", "a", 1000, earliest_s=500, service_s=30), available_until_s=700)
    assert "lands at 730 s at the earliest, but is available until 700 s" in why(scenario)


def test_an_order_whose_hovering_empties_the_battery_is_named():
    # 4 of 10 km, and 700 of 1,000 s.
    scenario = day(Order("o", "a", 1000, service_s=700), delivery="hover", range_m=10_000, endurance_s=1000)
    assert "needs 110 % of its battery" in why(scenario)


@pytest.mark.parametrize(
    ("trips", "today"), [(1, "each UAV flies once"), (2, "no UAV flies more than 2 trips")]
)
def test_a_fleet_that_is_short_of_capacity_is_told_about_trips(trips, today):
    scenario = day(Order("o", "a", 40_000, latest_s=9000), trips=trips)
    assert f"{today}, and `trips` lets it fly more (this weight takes at least 3 each)" in why(scenario)


def test_a_day_that_is_refuted_with_no_simple_reason_names_its_limits():
    # The second trip would arrive at 400 + 300 + 200 s.
    scenario = day(Order("o", "a", 30_000, latest_s=899), trips=2, turnaround_s=300)
    assert "at least 2 UAVs, and only 1" in why(scenario)
    text = explain_proven(scenario)
    assert "up to 2 round trips" in text
    assert "1 order due by a set time, with a turnaround between trips" in text


def test_a_partial_day_says_why_each_order_is_left():
    orders = Order("late", "a", 1000, latest_s=100), Order("heavy", "a", 40_000)
    plan = solved_day(day(*orders, trips=2), allow_partial=True)
    late, heavy = (left.reason for left in plan.unserved)
    assert "earliest possible arrival is 200 s" in late
    assert "flies all its trips, each of them full" in heavy
    assert plan.status == "optimal"


def test_orders_that_cannot_all_be_on_time_are_named_and_the_others_are_not():
    # Each is 100 s from the hub and 200 s from the others.
    scenario = star(5, 2, lambda n: {"demand_g": 1, "latest_s": 150 if n % 2 == 0 else 9000}, trips=9)
    message = why(scenario)
    assert "No UAV can serve two of the orders 'o0', 'o2' and 'o4' within" in message
    assert "at least 3 UAVs, and only 2" in message


def test_a_fleet_that_is_short_of_time_is_told_how_many_uavs_it_takes():
    # A trip and a turnaround take 300 s, so a shift of 1,400 s holds five of the 30.
    uav = {"trips": 30, "turnaround_s": 100, "available_until_s": 1400}
    message = why(star(30, 4, lambda _: {"demand_g": 15_000}, **uav))
    assert "do not fit into the orders' windows and the shifts: that takes at least 6 UAVs" in message

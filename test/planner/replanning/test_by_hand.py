"""Days so small that the right answer is plain. With ideal timing a UAV flies a kilometre in 100 s."""

from dataclasses import replace

import pytest
from support.open_air import open_air
from support.replanned_days import changes_of, planned, replanned, with_orders

from uav_route_planner import FixedTrip, InfeasibleError, InputError
from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.replanning import carried_g, without_cancelled
from uav_route_planner.model.scenario import Order, Uav

PLACES = {"hub": (0, 0), "east": (1000, 0), "north": (0, 2000), "west": (-1000, 0)}
IDEAL = FlightRules(timing="ideal", cruise_speed_m_s=10, delivery_time_s=0)
FIRST, SECOND = Order("first", "east", 2000, latest_s=100), Order("second", "north", 1000, earliest_s=1000)


def day(*orders, uavs=1, split_deliveries=True, **uav):
    fleet = tuple(Uav(f"uav_{n + 1}", "hub", **{"capacity_g": 2000, "trips": 3} | uav) for n in range(uavs))
    return open_air(PLACES, uavs=fleet, orders=orders, flight=IDEAL, split_deliveries=split_deliveries)


@pytest.fixture(scope="module")
def old():
    """Trip 1 flies east from 0 to 200 s, and trip 2 north from 800 to 1200 s."""
    plan = planned(day(FIRST, SECOND))
    assert [(route.departure_s, route.landing_s) for route in plan.routes] == [(0, 200), (800, 1200)]
    return plan


def test_a_new_order_joins_a_waiting_trip_and_the_fixed_cost_is_paid_once(old):
    plan = replanned(day(FIRST, SECOND, Order("new", "north", 1000), uavs=2), old, 50)
    assert plan.routes[0] == old.routes[0]
    assert (plan.total_cost, plan.status) == (106, "optimal")
    assert changes_of(plan) == [("rerouted", "uav_1", 2)]
    assert plan.replanning.changes[0].detail == "gains 'new'"


def test_a_trip_that_leaves_at_the_very_time_has_left(old):
    plan = replanned(day(FIRST, SECOND, Order("new", "north", 1000)), old, 800)
    assert plan.routes[:2] == old.routes
    assert (plan.total_cost, plan.routes[2].departure_s) == (110, 1200)
    assert changes_of(plan) == [("added", "uav_1", 3)]


def test_a_trip_that_was_due_but_has_not_left_leaves_now(old):
    plan = replanned(day(FIRST, SECOND), old, 900, [FixedTrip("uav_1", 1)])
    assert [(c.kind, c.trip, c.detail) for c in plan.replanning.changes] == [
        ("retimed", 2, "leaves 100 s later")
    ]


@pytest.mark.parametrize("news", [{"delay_s": 700}, {"landed_s": 900}, {"delay_s": 20, "landed_s": 900}])
def test_a_late_landing_moves_the_trip_after_it(old, news):
    plan = replanned(day(FIRST, SECOND, turnaround_s=60), old, 100, [FixedTrip("uav_1", 1, **news)])
    assert plan.routes[0] == old.routes[0]
    assert plan.routes[1].departure_s == 960


def test_a_late_landing_counts_though_the_trip_after_it_is_fixed_too(old):
    fixed = [FixedTrip("uav_1", 1, delay_s=1300), FixedTrip("uav_1", 2)]
    plan = replanned(day(FIRST, SECOND, Order("new", "west", 500)), old, 100, fixed)
    assert plan.routes[2].departure_s == 1500


def test_a_uav_out_of_service_keeps_its_past_and_another_brings_what_it_did_not(old):
    scenario = day(FIRST, SECOND, Order("first_retry", "east", 2000), uavs=2, split_deliveries=False)
    failed = FixedTrip("uav_1", 1, undelivered=("first",))
    plan = replanned(replace(scenario, unavailable_uavs=frozenset({"uav_1"})), old, 300, [failed])
    assert plan.days["uav_1"] == old.routes[:1]
    assert carried_g(plan.days["uav_2"]) == {"first_retry": 2000, "second": 1000}
    assert plan.total_cost == 102 + 106


def test_without_splits_a_vertex_that_has_had_its_trip_gets_no_other(old):
    scenario = day(FIRST, SECOND, Order("again", "east", 500), split_deliveries=False)
    with pytest.raises(InfeasibleError, match=r"'again'.*only trip 1 of uav_1 serves 'east'"):
        replanned(scenario, old, 300)
    plan = replanned(scenario, old, 300, allow_partial=True)
    assert ([left.order_id for left in plan.unserved], plan.routes) == (["again"], old.routes)


def test_an_order_that_can_no_longer_be_on_time_is_named_and_the_rest_goes_on(old):
    scenario = day(FIRST, SECOND, Order("urgent", "west", 500, latest_s=250))  # The UAV is back at 200 s.
    with pytest.raises(InfeasibleError, match=r"'urgent'.*earliest possible arrival is 300 s"):
        replanned(scenario, old, 50)
    plan = replanned(scenario, old, 50, allow_partial=True)
    assert ([left.order_id for left in plan.unserved], plan.routes) == (["urgent"], old.routes)


def test_a_fleet_with_no_trip_left_is_named(old):
    with pytest.raises(InfeasibleError, match="no trip is left for uav_1"):
        replanned(day(FIRST, SECOND, Order("new", "west", 500), trips=2), old, 900)


def test_of_a_split_order_only_the_rest_is_planned_or_cancelled():
    scenario = day(Order("bulk", "east", 4000))
    before = planned(scenario)
    more = replanned(day(Order("bulk", "east", 5000)), before, 10)
    assert [carried_g([route])["bulk"] for route in more.routes] == [2000, 2000, 1000]
    cancelled = without_cancelled(scenario, before, [FixedTrip("uav_1", 1)], {"bulk"})
    plan = replanned(cancelled, before, 10)
    assert (plan.routes, changes_of(plan)) == (before.routes[:1], [("removed", "uav_1", 2)])


def test_a_trip_that_has_left_need_not_keep_a_window_or_a_shift_that_came_later(old):
    scenario = day(replace(FIRST, latest_s=10), available_until_s=150)
    assert replanned(scenario, old, 20).routes == old.routes[:1]


def test_a_wave_without_times_gets_another_uav():
    before = planned(day(Order("a", "east", 1000), uavs=2, trips=1))
    plan = replanned(day(Order("a", "east", 1000), Order("b", "east", 1000), uavs=2, trips=1), before, 30)
    assert [(route.uav, route.departure_s) for route in plan.routes] == [("uav_1", 0), ("uav_2", 30)]
    assert (plan.total_cost, plan.status) == (204, "optimal")


def test_the_soonest_day_does_not_hurry_ahead_of_a_trip_that_has_left():
    """The fixed trip delivers at 1000 s. One more UAV is done by then; two would be sooner, for 100 more."""
    slow = Order("slow", "north", 1000, earliest_s=1000)
    before = planned(day(slow, uavs=3))
    scenario = day(slow, Order("a", "east", 1000), Order("b", "west", 1000), uavs=3)
    early = replanned(scenario, before, 600, [FixedTrip("uav_1", 1)], objective="soonest")
    assert (early.total_cost, early.status) == (104 + 104, "optimal")
    assert replanned(scenario, before, 850, objective="soonest").total_cost == 104 + 204


@pytest.mark.parametrize(("rate", "flown_by"), [(0.999, "uav_1"), (0.5, "uav_2")])
def test_a_trip_about_to_leave_changes_only_for_a_real_gain(rate, flown_by):
    """Another UAV would save 4 m of its 4 km, or half of them."""
    before = planned(day(SECOND, fixed_cost=0))
    scenario = day(SECOND, uavs=2, fixed_cost=0)
    scenario = replace(scenario, uavs=(scenario.uavs[0], replace(scenario.uavs[1], cost_per_km=rate)))
    plan = replanned(scenario, before, 700)
    assert [route.uav for route in plan.routes] == [flown_by]
    assert plan.status == ("feasible" if flown_by == "uav_1" else "optimal")


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (day(SECOND), "has left with order 'first', which is missing"),
        (day(replace(FIRST, vertex="west"), SECOND), "but that order is for 'west'"),
        (day(replace(FIRST, demand_g=1500), SECOND), "is for 1.5 kg, but 2 kg have left"),
        (day(FIRST, SECOND, cruise_speed_m_s=20), "reports reaching 'east'"),
        (day(FIRST, SECOND, fixed_cost=7), "reports a cost of 102.00"),
        (replace(day(FIRST), uavs=(Uav("other", "hub"),)), "not in the fleet"),
        (replace(day(FIRST), uavs=(Uav("uav_1", "west"),)), "where the scenario has no UAV"),
    ],
)
def test_an_old_plan_of_another_scenario_is_refused(old, scenario, words):
    with pytest.raises(InputError, match="does not belong to this scenario") as error:
        replanned(scenario, old, 50)
    assert words in str(error.value)


@pytest.mark.parametrize(
    ("at_s", "fixed", "words"),
    [
        (-1, None, "at_s is -1"),
        (float("nan"), None, "at_s is nan"),
        (0, [FixedTrip("uav_1", 2)], "is fixed, but trip 1 is not"),
        (0, [FixedTrip("uav_9", 1)], "trip 1 of uav_9 is not in it"),
        (0, [FixedTrip("uav_1", 1)] * 2, "given twice"),
        (0, [FixedTrip("uav_1", 1, float("nan"))], "delay_s is nan"),
        (0, [FixedTrip("uav_1", 1, undelivered=("second",))], "did not carry 'second'"),
    ],
)
def test_a_wrong_account_of_the_day_is_refused(old, at_s, fixed, words):
    with pytest.raises(InputError, match=words):
        replanned(day(FIRST, SECOND), old, at_s, fixed)


def test_a_day_planned_again_remembers_its_delays_and_cannot_go_back_in_time(old):
    scenario = day(FIRST, SECOND)
    once = replanned(scenario, old, 100, [FixedTrip("uav_1", 1, delay_s=700)])
    twice = replanned(with_orders(scenario, Order("new", "west", 2000)), once, 200)
    assert min(route.departure_s for route in twice.routes[1:]) == 900
    with pytest.raises(InputError, match="itself planned again at 100 s"):
        replanned(scenario, once, 50)

"""Requests with `replan`. Unless a test says otherwise x flies p and r, y flies q and s, at 0 s and 120 s."""

from dataclasses import replace

import pytest
from support.live_days import LiveDay, by_trip, first_come, goods, order, scenario_of

from uav_route_planner.model.errors import InfeasibleError, InputError, NoPlanError
from uav_route_planner.model.scenario import NoFlyZone
from uav_route_planner.ros.planner.day.orders import counted_on

FIRE = NoFlyZone("fire", ((0.0, 90.0), (9.0, 90.0), (9.0, 99.0)))


@pytest.fixture
def live(tmp_path):
    return LiveDay(tmp_path, scenario_of(*"pqrs"))


def carried(day):
    return sorted(map(goods, day.plan.routes))


def test_without_a_plan_there_is_nothing_to_plan_again(live):
    with pytest.raises(InputError, match="no plan is published"):
        live.replan("t")


def test_each_plan_names_the_one_before_and_the_days_first(live):
    first, second, third = live.plan(), live.replan("t", at_s=10.0), live.replan(at_s=130.0)

    assert live.published == [first, second, third]
    assert [day.replaces for day in live.published] == ["", first.plan_id, second.plan_id]
    assert {day.id for day in live.published} == {first.plan_id}
    assert first.stamp_ns < second.stamp_ns < third.stamp_ns
    assert (len(second.plan.fixed), len(third.plan.fixed), carried(third)) == (2, 4, list("pqrst"))


@pytest.mark.parametrize(
    ("known", "given", "expected"),
    [
        (["order_1", "order_2"], ["", ""], ["order_3", "order_4"]),
        (["p", "q", "r"], ["", "t", " "], ["order_4", "t", "order_6"]),
        (["order_1", "order_3"], [""], ["order_4"]),  # The second row had no weight.
        (["order_1"], ["", "order_2"], ["order_2_2", "order_2"]),
    ],
)
def test_generated_ids_go_on_counting(live, known, given, expected):
    assert counted_on(live.plan(*known), given) == expected


def test_the_number_of_a_cancelled_order_is_not_used_again(live):
    live.plan("order_1", "order_2", "order_3")
    day = live.replan(cancelled=["order_3"])

    assert counted_on(day, [""]) == ["order_4"]
    with pytest.raises(InputError, match="'order_3' is that of a cancelled order"):
        live.replan("order_3")


def test_an_order_is_cancelled_unless_it_has_left(live):
    live.plan()

    assert carried(live.replan(cancelled=["p", " r"], at_s=10.0)) == list("pqs")
    assert live.warnings == ["Too late to cancel what has left of 'p'"]
    assert carried(live.replan(cancelled=["r"], at_s=10.0)) == list("pqs")


def test_a_request_that_fails_or_is_a_dry_run_leaves_no_trace(live):
    first = live.plan()
    with pytest.raises(InfeasibleError):
        live.replan("t", order("u", latest_s=1.0), cancelled=["s"])
    with pytest.raises(InputError, match="no order 'nothing'"):
        live.replan("t", cancelled=["s", "nothing"])
    with pytest.raises(InputError, match="'q' is that of an order"):
        live.replan("q")
    assert carried(live.replan("t", dry_run=True)) == list("pqrst")

    assert live.published == [first]
    assert carried(live.replan()) == list("pqrs")


def test_an_order_that_was_lost_before_fails_no_request_but_a_new_one_does(live):
    live.plan()
    live.replan(order("lost", latest_s=1.0), allow_partial=True)

    assert [row.order_id for row in live.replan("t").plan.unserved] == ["lost"]
    with pytest.raises(NoPlanError, match="'u' would not be served in full: no UAV in time"):
        live.replan(order("u", latest_s=1.0))


def test_the_closures_and_the_objective_of_a_request_hold_for_the_rest_of_the_day(live):
    live.plan()
    closing = {"no_fly_zones": (FIRE, FIRE), "unavailable_uavs": frozenset("y")}
    live.replan(closing=closing, objective="soonest")
    day = live.replan("t")

    assert (day.planned_scenario.no_fly_zones, day.objective) == ((FIRE,), "soonest")
    assert [route.uav for route in day.plan.routes] == list("xxxxy")


def test_the_parameters_close_and_open_but_do_not_change_the_fleet(live):
    live.plan()
    live.memory.configured = replace(live.scenario, no_fly_zones=(FIRE,), orders=())
    assert live.replan().scenario.no_fly_zones == (FIRE,)
    live.memory.configured = replace(live.scenario)
    assert (live.replan().scenario.no_fly_zones, carried(live.day)) == ((), list("pqrs"))

    live.memory.configured = scenario_of(uavs="xyz")
    with pytest.raises(InputError, match="differs in the fleet"):
        live.replan()


def test_in_flight_the_bridge_says_what_time_it_is_and_what_has_left(live):
    live.start().unloaded.add("y")
    live.run(30)
    day = live.replan(at_s=5000.0)

    assert day.plan.replanning.at_s == 30 + 2 + 10  # To answer, and to launch.
    assert list(day.plan.fixed) == [("x", 1)]


def test_a_time_that_is_not_given_is_the_last_one_until_the_bridge_has_the_clock(live):
    live.plan()
    live.replan(at_s=600.0)
    assert live.replan().plan.replanning.at_s == 600

    live.start()
    live.run(30)
    assert list(live.replan().plan.fixed) == [("x", 1), ("y", 1)]


def test_the_clock_runs_on_while_the_bridge_restarts(live):
    live.start()
    live.run(30)
    live.now_s += 40

    assert live.replan().plan.replanning.at_s == 70 + 12


@pytest.mark.parametrize(
    ("fields", "staying"),
    [
        ({}, "xy"),
        ({"cancelled": ["r"]}, "y"),
        ({"closing": {"unavailable_uavs": frozenset("y")}}, "x"),
        ({"closing": {"no_fly_zones": (FIRE,)}}, ""),
    ],
)
def test_a_trip_about_to_leave_stays_unless_the_request_forbids_it(live, fields, staying):
    live.start()
    live.run(114)

    assert "".join(uav for uav, trip in live.replan(**fields).plan.fixed if trip == 2) == staying


def test_a_plan_that_a_departure_has_overtaken_is_never_published(live):
    def slow(*arguments, **options):
        live.solve = first_come
        live.pass_time(22)
        live.tell()
        return first_come(*arguments, **options)

    first = live.start().plan
    live.run(102)
    live.solve = slow
    day = live.replan(order("urgent", priority=1))

    assert len(live.published) == 2
    assert by_trip(first).items() <= by_trip(day.plan).items()
    assert carried(day) == [*"pqrs", "urgent"]


def test_a_plan_that_took_too_long_to_be_on_time_is_made_again_with_more_notice(tmp_path):
    def slow(*arguments, **options):
        live.pass_time(30)
        return first_come(*arguments, **options)

    live = LiveDay(tmp_path, scenario_of("p"))
    live.start()
    live.run(2)
    live.solve = slow
    trip = by_trip(live.replan("t").plan)["y", 1]

    assert len(live.published) == 2
    assert trip.departure_s > live.bridge.clock_s == 62


def test_an_order_that_waits_for_its_loading_in_vain_fails_no_request(tmp_path):
    live = LiveDay(tmp_path, scenario_of(order("p", latest_s=55.0)))
    live.start().unloaded.add("x")
    live.run(10)
    day = live.replan("t")

    assert (carried(day), [row.order_id for row in day.plan.unserved]) == (["t"], ["p"])


def test_other_plans_do_not_lose_the_flown_day(live):
    bridge = live.start()
    live.run(10)
    *_, other = (live.plan(name) for name in "uvw")
    assert "restore_flown_day" in live.warnings[-1]
    assert live.replan("t").id == other.id

    assert live.keeper.restore_flown_day().plan_id == live.day.plan_id == bridge.plan_id
    live.replan("t")
    live.run(400)
    assert bridge.delivered == dict.fromkeys("pqrst", 1)


def test_there_is_nothing_to_restore_before_a_flight(live):
    live.plan()
    with pytest.raises(InputError, match="no day is being flown"):
        live.keeper.restore_flown_day()

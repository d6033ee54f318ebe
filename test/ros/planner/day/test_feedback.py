"""The node plans again by itself. Unless a test says otherwise x flies p and r, and y flies q and s."""

import random
import re
from collections import Counter

import pytest
from support.live_days import LiveDay, by_trip, first_come, goods, order, scenario_of

from uav_route_planner.model.errors import NoPlanError, PlannerError
from uav_route_planner.ros.planner.day.keeper import MOST_TRIES


@pytest.fixture
def live(tmp_path):
    return LiveDay(tmp_path, scenario_of(*"pqrs"))


def test_a_day_that_keeps_its_time_is_left_alone(live):
    bridge = live.start()
    bridge.fates["x", 1] = 2.0
    live.run(400)

    assert (len(live.published), live.warnings) == (1, [])
    assert bridge.delivered == dict.fromkeys("pqrs", 1)


def test_a_failed_drones_goods_and_trips_go_to_the_others(live):
    bridge = live.start()
    bridge.fates["x", 1] = "undelivered"
    live.run(600)

    assert [goods(route) for route in live.day.plan.days["y"]] == ["q", "r", "s", "p_retry"]
    assert live.day.plan.fixed["x", 1].undelivered == ("p",)
    assert live.day.plan.fixed["x", 1].landed_s is None  # It may be anywhere on its way.
    assert live.infos == ["Planned again, since 'p' came back undelivered and x went out of service"]
    assert bridge.delivered == dict.fromkeys(["p_retry", *"qrs"], 1)


def test_goods_wait_by_name_until_a_drone_is_put_back(tmp_path):
    live = LiveDay(tmp_path, scenario_of("p", uavs="x"))
    bridge = live.start()
    bridge.fates = {("x", 1): "undelivered", ("x", 2): "undelivered"}
    for retry in ("p_retry", "p_retry_2"):
        live.run(300)
        assert live.keeper.trouble == f"the plan leaves '{retry}' unserved"
        bridge.out_of_service.clear()
    live.run(300)

    assert (bridge.delivered, live.keeper.trouble) == ({"p_retry_2": 1}, "")
    assert len(live.published) == 5


def test_goods_that_can_no_longer_be_on_time_are_named_and_the_rest_goes_on(tmp_path):
    live = LiveDay(tmp_path, scenario_of(order("p", latest_s=60.0), *"qrs"))
    bridge = live.start()
    bridge.fates["x", 1] = "undelivered"
    live.run(500)

    assert [row.order_id for row in live.day.plan.unserved] == ["p_retry"]
    assert bridge.delivered == dict.fromkeys("qrs", 1)


@pytest.mark.parametrize("cancel_at_s", [50, 110])
def test_a_cancelled_order_that_comes_back_is_not_sent_again(live, cancel_at_s):
    bridge = live.start()
    bridge.fates["x", 1] = "undelivered"
    live.run(cancel_at_s)
    live.replan(cancelled=["p"])
    live.run(600)

    assert bridge.delivered == dict.fromkeys("qrs", 1)


@pytest.mark.parametrize(("delivered", "as_order"), [(True, "p"), (False, "p_retry")])
def test_an_unknown_delivery_is_shown_and_waits_for_the_operator(live, delivered, as_order):
    bridge = live.start()
    bridge.fates["x", 1] = "unknown"
    live.run(600)
    assert bridge.delivered == dict.fromkeys("qrs", 1)
    assert live.keeper.trouble == "nobody saw the delivery of 'p' (x, trip 1): call resolve_delivery"

    bridge.resolve(("x", 1), delivered)
    live.run(200)
    assert (bridge.delivered, live.keeper.trouble) == (dict.fromkeys([as_order, *"qrs"], 1), "")


@pytest.mark.parametrize(("late_s", "planned_by_s"), [(14.0, 120), (50.0, 4)])
def test_a_late_trip_moves_the_next_once_and_beyond_the_margin_before_it_lands(
    tmp_path, late_s, planned_by_s
):
    live = LiveDay(tmp_path, scenario_of("p", "q", uavs="x"))
    bridge = live.start()
    bridge.fates["x", 1] = late_s
    bridge.fly_to(0.0)
    live.run(planned_by_s)
    assert by_trip(bridge.plan)["x", 2].departure_s == 120 + late_s

    live.run(300)
    assert len(live.published) == 2


def test_a_trip_that_nobody_loads_is_moved_a_few_times_and_again_when_it_is_loaded(tmp_path):
    live = LiveDay(tmp_path, scenario_of("p", "q", uavs="x"))
    bridge = live.start()
    bridge.unloaded.add("x")
    live.run(1000)
    assert len(live.published) == 1 + MOST_TRIES

    bridge.unloaded.clear()
    live.run(4)
    assert by_trip(bridge.plan)["x", 2].departure_s == 1002 + 120


def test_a_refused_plan_is_made_again_from_the_one_that_is_flown(live):
    bridge = live.start()
    first_id = bridge.plan_id
    live.run(104)
    live.replan("t", cancelled=["r"])
    live.pass_time(20)  # The plan is slow to arrive, and r leaves.
    live.run(400)

    assert (bridge.refusals, live.day.replaces) == (1, first_id)
    assert bridge.delivered == dict.fromkeys("pqrst", 1)


def test_a_plan_that_the_bridge_has_missed_is_made_again(live):
    bridge = live.start()
    live.run(10)
    live.replan("t")
    live.plan("other")
    live.run(400)

    assert bridge.delivered == dict.fromkeys("pqrst", 1)


def test_a_bridge_that_refuses_everything_gets_a_few_plans_only(tmp_path):
    live = LiveDay(tmp_path, scenario_of("p"))
    bridge = live.start()
    live.run(200)
    bridge.refuses_all = True
    live.replan("t")
    live.run(1000)

    assert bridge.refusals == 1 + MOST_TRIES
    assert "out of date" in live.keeper.trouble


def test_a_solver_that_keeps_failing_is_reported_and_a_request_mends_the_day(live):
    def failing(*_, **__):
        raise NoPlanError("no luck")

    bridge = live.start()
    bridge.fates["x", 1] = "undelivered"
    live.solve = failing
    live.run(600)
    assert len(live.published) == 1
    assert "(no luck)" in live.keeper.trouble

    live.solve = first_come
    live.replan()
    live.run(400)
    assert bridge.delivered == dict.fromkeys(["p_retry", *"qrs"], 1)


def test_feedback_goes_on_under_another_plan_and_other_parameters(live):
    bridge = live.start()
    bridge.fates["x", 1] = "undelivered"
    live.run(10)
    live.plan("other")
    live.memory.configured = scenario_of(uavs="z")
    live.run(600)

    assert "without the parameters and their closures" in live.warnings[-1]
    assert bridge.delivered == dict.fromkeys(["p_retry", *"qrs"], 1)


def test_a_day_that_is_over_does_not_displace_the_next_days_plan(tmp_path):
    live = LiveDay(tmp_path, scenario_of("p", uavs="x"))
    bridge = live.start()
    bridge.fates["x", 1] = "undelivered"
    live.run(200)
    tomorrow = live.plan("p")
    bridge.out_of_service.clear()
    live.run(20)

    assert live.day is tomorrow


def test_an_aborted_day_is_planned_again_only_once_it_is_resumed(live):
    bridge = live.start()
    bridge.fates["x", 1] = "undelivered"
    live.run(10)
    bridge.running = False
    live.run(300)
    assert len(live.published) == 1

    bridge.running = True
    live.run(600)
    assert bridge.delivered == dict.fromkeys(["p_retry", *"qrs"], 1)


@pytest.mark.parametrize("seed", range(8))
def test_whatever_happens_each_order_is_delivered_once(tmp_path, monkeypatch, seed):
    def slow(*arguments, **options):
        live.pass_time(rng.choice([0, 0, 5, 30]))
        if rng.random() < 0.5:
            live.tell()
        if rng.random() < 0.1:
            raise NoPlanError("no luck")
        return first_come(*arguments, **options)

    monkeypatch.setattr("os.fsync", lambda _: None)
    rng = random.Random(seed)
    live = LiveDay(tmp_path, scenario_of(*"pqrs", uavs="xyz"))
    live.solve, bridge = slow, live.start()
    fates = [0.0, 0.0, 10.0, 60.0, "undelivered", "unknown"]
    bridge.fates = {(uav, trip): rng.choice(fates) for uav in "xyz" for trip in range(1, 5)}
    wanted, cancelled = list("pqrs"), set()
    for step in range(30):
        live.run(rng.choice([4, 12, 40]), step_s=4.0)
        live.is_linked = rng.random() < 0.8
        event = rng.choice(["add", "add", "cancel", "restart", "other", "repair", "dawdle"])
        if event in ("add", "cancel"):
            new, victims = (
                order(f"n{step}", priority=rng.randrange(3)),
                [rng.choice(wanted)] * (event == "cancel"),
            )
            try:
                live.keeper.restore_flown_day()
                live.replan(new, cancelled=victims)
            except PlannerError:
                continue
            wanted.append(new.id)
            cancelled.update(victims)
        elif event == "restart":
            live.restart()
        elif event == "other" and not live.memory.bridge.is_at_rest:
            live.plan("other")
        elif event == "repair":
            bridge.out_of_service.clear()
        elif event == "dawdle":
            bridge.unloaded ^= {rng.choice("xyz")}

    live.is_linked, live.solve, bridge.unloaded = True, first_come, set()
    for _ in range(12):
        bridge.out_of_service.clear()
        for key in [key for key, trip in bridge.left.items() if trip.unknown]:
            bridge.resolve(key, rng.random() < 0.5)
        live.run(160, step_s=4.0)

    deliveries = Counter(re.sub("_retry.*", "", name) for name in bridge.delivered.elements())
    assert set(deliveries.values()) == {1}
    assert set(wanted) - cancelled <= deliveries.keys() <= set(wanted)
    assert live.keeper.trouble == ""

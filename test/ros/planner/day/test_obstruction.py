"""A failed drone lies beside a customer or a pad. All orders are for `a`, at (500, 0); pads are at (0, 0)."""

from dataclasses import replace

import pytest
from support.live_days import LiveDay, scenario_of

from uav_route_planner.model.errors import NoPlanError
from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.ros.planner.day.bridge_state import Downed

_HOVER = FlightRules(delivery="hover", hover_height_m=12.0)


def after_a_failure(folder, x_m, y_m=0.0, flight=FlightRules()):  # noqa: B008 (it is frozen)
    """x comes down there with p, while y delivers q. The orders r and s have not left."""
    live = LiveDay(folder, replace(scenario_of(*"pqrs"), flight=flight))
    live.start().fates["x", 1] = "undelivered"
    live.run(98)
    live.bridge.fly_to(102.0)
    live.bridge.downed = (Downed("x", x_m, y_m, 0.0),)
    live.run(600)
    return live


@pytest.mark.parametrize(
    ("place_m", "flight", "is_in_the_way"),
    [
        ((500, 14.9), FlightRules(), True),
        ((500, 15.1), FlightRules(), False),
        ((250, 0), FlightRules(), False),  # Under the leg.
        ((500, 8.9), _HOVER, True),  # 9, 12 and the clearance of 15 make a right angle.
        ((500, 9.1), _HOVER, False),
        ((-14.9, 0), FlightRules(), True),
        ((-15.1, 0), FlightRules(), False),
    ],
)
def test_only_a_stop_or_a_pad_within_the_clearance_is_given_up(tmp_path, place_m, flight, is_in_the_way):
    live = after_a_failure(tmp_path, *place_m, flight)
    unserved = {row.order_id for row in live.day.plan.unserved}
    assert unserved == ({"p_retry", "r", "s"} if is_in_the_way else set())
    assert live.bridge.delivered.keys() == {"p_retry", *"qrs"} - unserved
    assert len(live.published) == 2


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize("x_m", [500.0, 5.0])
def test_the_goods_go_once_the_drone_is_fetched(tmp_path, x_m, restarts):
    live = after_a_failure(tmp_path, x_m)
    if restarts:
        live.restart()
    live.bridge.downed = ()
    live.run(600)

    assert live.infos[-1] == "Planned again, since x no longer lay in the way"
    assert (live.bridge.delivered, live.keeper.trouble) == (dict.fromkeys(["p_retry", *"qrs"], 1), "")


def test_a_new_order_for_that_place_is_refused_with_the_drones_name(tmp_path):
    live = after_a_failure(tmp_path, 500.0)
    with pytest.raises(NoPlanError, match="order 'new' would not be served in full: x is down beside 'a'"):
        live.replan("new")
    assert "new" in {row.order_id for row in live.replan("new", allow_partial=True).plan.unserved}

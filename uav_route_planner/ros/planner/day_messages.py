"""A day's plan as a message, and the bridge's message as its state."""

import math
from collections.abc import Iterable

from builtin_interfaces.msg import Time
from std_msgs.msg import Header

from uav_route_planner import msg
from uav_route_planner.ros.conversion import plan_to_msg
from uav_route_planner.ros.planner.day.bridge_state import BridgeState, Downed, Goods, TripState
from uav_route_planner.ros.planner.day.day import Day
from uav_route_planner.ros.topics import FRAME


def day_to_msg(day: Day) -> msg.Plan:
    """Return the day's plan. It is the same message after a restart."""
    sec, nanosec = divmod(day.stamp_ns, 10**9)
    header = Header(frame_id=FRAME, stamp=Time(sec=sec, nanosec=nanosec))
    message = plan_to_msg(day.planned_scenario, day.plan, header)
    message.id, message.day_id, message.replaces = day.plan_id, day.id, day.replaces
    return message


def bridge_state_from_msg(message: msg.DayState, heard_at_s: float) -> BridgeState:
    """Return the state without NaN. A clock that has not started stands at 0."""
    has_started = math.isfinite(message.plan_time_s)
    return BridgeState(
        day_id=message.day_id,
        plan_id=message.plan_id,
        heard_at_s=heard_at_s,
        running=message.running,
        plan_time_s=max(message.plan_time_s, 0.0) if has_started else 0.0,
        clock_rate=message.clock_rate if 0 <= message.clock_rate < math.inf else 1.0,
        refused_plan_id=message.refused_plan_id,
        refusal=message.refusal,
        trips=tuple(map(_trip_from_msg, message.trips)),
        out_of_service=frozenset(message.out_of_service),
        downed=tuple(Downed(at.uav, at.x_m, at.y_m, at.z_m) for at in message.downed),
    )


def _trip_from_msg(trip: msg.TripState) -> TripState:
    return TripState(
        trip.uav,
        trip.trip or 1,
        trip.state,
        delay_s=trip.delay_s if math.isfinite(trip.delay_s) else 0.0,
        landing_s=trip.landing_s if math.isfinite(trip.landing_s) else None,
        undelivered=_goods(trip.undelivered),
        unknown=_goods(trip.unknown),
    )


def _goods(drops: Iterable[msg.Drop]) -> Goods:
    return tuple((drop.order_id, round(1000 * drop.delivered_kg)) for drop in drops)

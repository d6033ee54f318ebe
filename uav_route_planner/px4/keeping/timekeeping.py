"""The speed at which a drone is on time again, and the moment at which it hands over."""

import math

from uav_route_planner.missions.holds import LEGS, hold_before
from uav_route_planner.missions.releases import GRIPPER_S
from uav_route_planner.model.scenario import Order
from uav_route_planner.px4.keeping.course import Piece
from uav_route_planner.px4.keeping.flight import LAST_CHARGE, Flight
from uav_route_planner.px4.keeping.movers import STILL_M_S

SLOWEST, FASTEST = 0.5, 1.25
"""Times the cruise speed."""
_AHEAD_S = 1.0
"""Aimed at, since a drone can always wait but may have no speed to spare."""
_CLOCK_DOUBT_S = 1.5
"""How far the day's clock and a drone's own may differ."""
_PROMPTLY_S = 30.0
_MOST_OVERSHOOT_S = 3.0
_WORTH_SKIPPING_S = 1.0
_UNDER_THE_TOP_M = 2.5


def speed_m_s(flight: Flight, *, may_hurry: bool) -> float:
    """Return the speed for the present leg, which PX4 caps at its `MPC_XY_VEL_MAX`.

    It holds until the mission's next speed item. A drone that keeps it so long, for want of a bridge, is
    there at most a few seconds past being on time.
    """
    course, cruise_m_s = flight.course, flight.course.rules.cruise_speed_m_s
    left_m, piece = flight.piece.length_m * (1 - flight.piece.share_at(flight.seen.place_m)), flight.piece
    while (after := course.following(piece)) and after.role in LEGS and not _sets_speed(flight, after):
        left_m, piece = left_m + after.length_m, after
    cruising_s, gain_s = max(left_m / cruise_m_s, 1.0), flight.delay_s + _AHEAD_S
    gain_s += math.copysign(
        min(abs(gain_s) * max(cruising_s / _PROMPTLY_S - 1, 0.0), _MOST_OVERSHOOT_S), gain_s
    )
    wanted = cruising_s / max(cruising_s - gain_s, cruising_s / FASTEST)
    most = _most_affordable(flight, cruising_s) if may_hurry else 1.0
    return cruise_m_s * max(min(wanted, most), SLOWEST)


def _sets_speed(flight: Flight, piece: Piece) -> bool:
    return flight.course.mission.items[piece.number - 1].role == "speed"


def _most_affordable(flight: Flight, cruising_s: float) -> float:
    """Return the share of the cruise speed that leaves the reserve, were all the drain that of drag."""
    reserve = flight.course.scenario.uav_by_name[flight.seen.uav].reserve
    spare = flight.charge_at_landing - max(reserve, LAST_CHARGE)
    return math.sqrt(1 + max(spare, 0.0) / (cruising_s * flight.drain_per_s))


def past_the_climb(flight: Flight) -> int | None:
    """Return the item that sends a late drone on its way, if it hangs just under the top of a climb.

    PX4 waits to be within `NAV_MC_ALT_RAD`, which a drifting estimate of its speed can prevent for seconds.
    """
    seen, piece, course = flight.seen, flight.piece, flight.course
    if piece.role != "climb" or seen.item != piece.number or not course.is_timed:
        return None
    is_there = math.dist(seen.place_m, piece.end_m) <= min(course.rules.position_error_m, _UNDER_THE_TOP_M)
    if not is_there or seen.speed_m_s > STILL_M_S or seen.heard_s < piece.end_s + _WORTH_SKIPPING_S:
        return None
    hold = hold_before(course.mission, course.mission.aim(piece.number + 1))
    return None if hold.pause is None else hold.resume


def handover_jump(flight: Flight, now_s: float, reaction_s: float, lag_s: float) -> int | None:
    """Return the item that keeps a drone's gripper closed until its time, or opens it then.

    An order that came after the gripper had closed again would open it twice. So none is given unless
    that is more than `lag_s` away.
    """
    mission, number = flight.course.mission, flight.seen.item
    item = mission.items[min(number, len(mission.items) - 1)]
    release = mission.aim(number + 1)
    if item.role not in ("hold", "pause") or mission.items[release].role != "release":
        return None
    hold, due_s = hold_before(mission, release), _due_s(flight, release)
    spent_s = now_s - flight.item_since_s
    left_s = max(item.params[0] - spent_s, 0.0)
    if number == hold.pause:
        left_s += mission.items[number + 1].params[0]
    if left_s + mission.items[release + 1].params[0] < lag_s:
        return None
    if now_s >= due_s:
        is_closing = mission.items[number - 1].role == "grab" and spent_s < GRIPPER_S
        is_unsure = spent_s == math.inf
        return hold.resume if (left_s > _WORTH_SKIPPING_S or is_unsure) and not is_closing else None
    if item.role == "pause":
        return hold.pause if number != hold.pause else None
    return hold.pause if now_s + left_s < due_s and left_s <= 2 * reaction_s else None


def _due_s(flight: Flight, release: int) -> float:
    """A moment before its time makes up for the order's way, but never before a window opens."""
    course, time_s = flight.course, flight.course.pieces[release].begin_s
    orders = (course.order_by_id.get(drop.order_id) for drop in course.mission.items[release].drops)
    return max([time_s - _AHEAD_S / 2, *(_surely_open_s(order) if order else time_s for order in orders)])


def _surely_open_s(order: Order) -> float:
    latest_s = math.inf if order.latest_s is None else order.latest_s
    return min(order.earliest_s + _CLOCK_DOUBT_S, (order.earliest_s + latest_s) / 2)

"""What becomes of a drone whose wait has no end, or outlasts its battery."""

import math
from collections import Counter
from collections.abc import Mapping

from uav_route_planner.px4.keeping.conflicts import Turn
from uav_route_planner.px4.keeping.pilot import Pilot
from uav_route_planner.px4.keeping.snapshot import Advice, Snapshot
from uav_route_planner.px4.keeping.traffic import Traffic

PATIENCE_S = 60.0
"""For a stop on which another drone is stuck."""
_DEADLOCK_S = 10.0
_DETOUR_S = 45.0
"""What a way home at another height may take more."""
_SHORT_WAIT_S = 15.0
"""Any battery is better spent on such a wait than on a detour."""
_ORDER_S = 30.0
_MOST_DETOURS = 3


class LastResort:
    """Leave out the stop; or else fly home at another height; or else land."""

    def __init__(self) -> None:
        self._ordered_s: dict[str, float] = {}
        self._detours: Counter[tuple[str, int]] = Counter()
        self._locked_since_s: dict[str, float] = {}

    def consider(
        self,
        pilot: Pilot,
        turn: Turn | None,
        traffic: Traffic,
        seen: Mapping[str, Snapshot],
        advice: Advice,
        now_s: float,
    ) -> None:
        """Add to the advice for a drone that holds for this turn, if for any."""
        flight, uav = pilot.flight, pilot.flight.seen.uav
        ring = _ring(uav, traffic) if turn else []
        self._locked_since_s[uav] = min(self._locked_since_s.get(uav, now_s), now_s) if ring else math.inf
        if turn is None or now_s - self._ordered_s.get(uav, -math.inf) < _ORDER_S:
            return
        held_s, blocker = now_s - flight.held_since_s, traffic.movers[turn.first]
        left_s = traffic.forecast.waiting_s(uav, flight.progress_s + _SHORT_WAIT_S)
        is_long = left_s > _SHORT_WAIT_S or held_s > 2 * _SHORT_WAIT_S
        is_spent = flight.seen.in_air and is_long and flight.spare_s <= _DETOUR_S * flight.course.is_timed
        is_stuck = blocker.path.rest == "ground" and turn.clears_s[turn.next_step(blocker)] == math.inf
        if is_stuck and (climb := _next_climb(pilot)) is not None:
            if is_spent or held_s > PATIENCE_S:
                advice.pass_by = stop = flight.course.mission.items[climb].waypoint
                assert stop is not None
                vertex = flight.course.route.waypoints[stop].vertex
                advice.warning = f"it leaves out '{vertex}', where {turn.first} is down"
                pilot.passing_by, self._ordered_s[uav] = climb, now_s
            return
        is_locked = now_s - self._locked_since_s[uav] > _DEADLOCK_S
        if not is_spent and not is_locked:
            return
        trip = (uav, flight.course.route.trip)
        why = f"it and {turn.first} block each other"
        if is_spent:
            why = f"its battery cannot wait for {turn.first}"
        if is_stuck or (is_spent and not flight.course.is_timed) or self._detours[trip] >= _MOST_DETOURS:
            advice.end_early, advice.warning = "land", f"{why}, so it lands where it is"
        else:
            self._detours[trip] += 1
            advice.end_early, advice.warning = "home", f"{why}, so it flies home at another height"
            ground_m = flight.course.ground_m(flight.seen.place_m)
            advice.avoid_heights_m = (
                seen[turn.first].place_m[2] - ground_m,
                flight.course.route.cruise_height_m,
            )
        self._ordered_s |= dict.fromkeys([uav, *ring], now_s)  # One that leaves a ring opens it.


def _ring(uav: str, traffic: Traffic) -> list[str]:
    """Return the drones that now stand and wait for each other, if this is one of them."""
    if not any(uav in ring for ring in traffic.forecast.deadlocks):
        return []
    limits, ring = traffic.limits(), [uav]
    while ring[-1] in limits:
        limit_s, turn = limits[ring[-1]]
        if limit_s > traffic.movers[ring[-1]].halt_s + 2 * traffic.reaction_s or turn.first in ring[1:]:
            break
        if turn.first == uav:
            return ring
        ring.append(turn.first)
    return []


def _next_climb(pilot: Pilot) -> int | None:
    """Return the item that ends the stop which the drone is coming to, unless that is its pad."""
    course, piece = pilot.flight.course, pilot.flight.piece
    if piece.is_stay:
        return None
    later = (other for other in course.pieces.values() if other.number > piece.number)
    return next((other.number for other in later if other.role == "climb"), None)

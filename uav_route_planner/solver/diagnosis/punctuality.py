"""Which orders no UAV can bring on time, within its shift and on its battery, even flying direct."""

import math
from collections.abc import Sequence
from datetime import timedelta
from weakref import WeakKeyDictionary

import numpy as np

from uav_route_planner.model.performance import Column, drain_per_g, hover_m_per_s
from uav_route_planner.model.scenario import Order, Scenario
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.day.leg_times import Pads
from uav_route_planner.solver.day.proof.hopeful import GRACE_S
from uav_route_planner.solver.day.proof.ways import cruising_s, quickest_ways, shortest_hops_m
from uav_route_planner.solver.diagnosis.reach import Need, reach_of
from uav_route_planner.solver.evaluator import leg_drain_m
from uav_route_planner.solver.features import Proof
from uav_route_planner.solver.instance import Floats

_LIMITS = frozenset({"order.latest_s", "uav.available_until_s", "uav.endurance_s"})
_REASONS: WeakKeyDictionary[Closure, dict[str, str]] = WeakKeyDictionary()


def untimely_orders(closure: Closure, pads: Pads | None = None) -> dict[str, str]:
    """Return the reason for each order that only time keeps from every UAV. The first call's pads count."""
    if closure not in _REASONS:
        applies = Proof.HOPEFUL_TIMES in closure.proofs and closure.features & _LIMITS and closure.kinds
        _REASONS[closure] = _DirectFlights(closure, pads or {}).reasons() if applies else {}
    return _REASONS[closure]


class _DirectFlights:
    """The quickest trip of each kind (row) for each order, with as little of it as may be sent."""

    def __init__(self, closure: Closure, pads: Pads) -> None:
        self._scenario = scenario = closure.scenario
        self._uavs, self._orders = [kind[0] for kind in closure.kinds], scenario.orders
        needs = [Need.of(order) for order in self._orders]
        self._least_g = np.array([need.least_g for need in needs])
        reach = reach_of(closure)
        self._range_m, self._in_reach = reach.range_m, reach.brings_g(needs) > 0
        depots = [closure.depots.index(uav.depot) for uav in self._uavs]
        vertices, ways = [need.vertex for need in needs], quickest_ways(closure)
        paid_m = reach.out_m[:, reach.columns(needs)], reach.back_m[:, reach.columns(needs)]
        if scenario.direct_legs:
            paid_m = _by_way_of_others_m(closure, backward=False), _by_way_of_others_m(closure, backward=True)
            self._in_reach = self._in_reach.any(axis=0) & (
                self._least_g <= [[u.capacity_g] for u in self._uavs]
            )
        flown_m = paid_m
        if not ways.are_shortest:
            out_m, back_m = (ways.flown_m(closure.depots, vertices, backward=back) for back in (False, True))
            flown_m = out_m[depots], back_m[depots]
        hops_m = shortest_hops_m(closure, pads)[depots]
        self._ready_s, self._earliest_s, self._latest_s, self._service_s = np.array(
            [(o.ready_s, o.earliest_s, _or_never(o.latest_s), o.service_s) for o in self._orders]
        ).T
        with np.errstate(invalid="ignore"):  # Where there is no way.
            self._arrival_s, self._landing_s, self._used_m = np.stack(
                [
                    self._flight(kind, [m[kind] for m in paid_m], [m[kind] for m in flown_m], hop_m)
                    for kind, hop_m in enumerate(hops_m)
                ],
                axis=1,
            )

    def reasons(self) -> dict[str, str]:
        until_s = np.array([[_or_never(uav.available_until_s)] for uav in self._uavs])
        lasts = self._in_reach & (self._used_m <= self._range_m[:, None] + 1e-9)
        on_time = lasts & (self._arrival_s <= self._latest_s + GRACE_S)
        in_shift = on_time & (self._landing_s <= until_s + GRACE_S)
        reasons = {}
        for at in np.flatnonzero(self._in_reach.any(axis=0) & ~in_shift.any(axis=0)).tolist():
            if not lasts[:, at].any():
                able, excess, why = self._in_reach, self._used_m[:, at] / self._range_m, self._drained
            elif not on_time[:, at].any():
                able, excess, why = lasts, self._arrival_s[:, at], self._late
            else:
                able, excess, why = on_time, self._landing_s[:, at] - until_s[:, 0], self._after_hours
            reasons[self._orders[at].id] = why(int(np.where(able[:, at], excess, np.inf).argmin()), at)
        return reasons

    def _flight(
        self, kind: int, paid_m: Sequence[Floats], flown_m: Sequence[Floats], hop_m: float
    ) -> list[Floats]:
        """Return when the handover can begin, when the UAV is home, and the range that all of it takes."""
        uav = self._uavs[kind]
        rules = self._scenario.rules_of(uav.name)
        out_s, back_s = (cruising_s(rules, way_m) + hop_m / rules.cruise_speed_m_s for way_m in flown_m)
        stay_s = self._service_s + rules.delivery_time_s
        lands = rules.delivery == "land"
        landed_out_s, landed_back_s = 0.0, stay_s * lands
        if rules.timing == "px4":
            pad, stop, height_m = Column.at_pad(rules), Column.at_customer(rules), rules.floor_m
            out_s = out_s + pad.climb_s(height_m) + stop.descent_s(height_m) + stop.settle_s
            back_s = back_s + stop.climb_s(height_m) + pad.descent_s(height_m)
            landed_out_s, landed_back_s = pad.start_s + stop.settle_s, (stay_s + stop.start_s) * lands
        arrival_s = np.maximum(np.maximum(uav.available_from_s, self._ready_s) + out_s, self._earliest_s)
        aloft_out_s = out_s - landed_out_s - flown_m[0] / rules.cruise_speed_m_s
        aloft_back_s = stay_s + back_s - landed_back_s - flown_m[1] / rules.cruise_speed_m_s
        used_m = leg_drain_m(drain_per_g(uav), paid_m[0] + hover_m_per_s(uav) * aloft_out_s, self._least_g)
        return [
            arrival_s,
            arrival_s + stay_s + back_s,
            used_m + paid_m[1] + hover_m_per_s(uav) * aloft_back_s,
        ]

    def _late(self, kind: int, at: int) -> str:
        order, uav = self._orders[at], self._uavs[kind]
        late_s, leaves = self._arrival_s[kind, at] - self._latest_s[at], ""
        if order.ready_s > uav.available_from_s:
            leaves = f", which leaves when it is ready, at {self._time(order.ready_s)}"
        elif uav.available_from_s:
            leaves = f", which is available from {self._time(uav.available_from_s)}"
        return (
            f"it is due by {self._time(self._latest_s[at])}, but its earliest possible arrival is "
            f"{self._time(self._arrival_s[kind, at])}, {_seconds(late_s)} "
            f"late, on {uav.name} from depot '{uav.depot}'{leaves}"
        )

    def _after_hours(self, kind: int, at: int) -> str:
        uav = self._uavs[kind]
        return (
            f"no UAV can bring it on time and be home within its shift: {uav.name}, which comes closest, "
            f"lands at {self._time(self._landing_s[kind, at])} at the earliest, "
            f"but is available until {self._time(_or_never(uav.available_until_s))}"
        )

    def _drained(self, kind: int, at: int) -> str:
        uav = self._uavs[kind]
        percent = math.ceil(1000 * self._used_m[kind, at] / uav.range_m - 1e-6) / 10
        aloft = " once the time aloft counts (endurance_s)" if uav.endurance_s else ""
        return (
            f"no battery lasts for it{aloft}: {uav.name}, which comes closest, needs {percent:g} % of its "
            f"battery for the round trip from depot '{uav.depot}', and may use {100 * (1 - uav.reserve):g} %"
        )

    def _time(self, time_s: float) -> str:
        return _seconds(time_s) + _clock(self._scenario, time_s)


def _by_way_of_others_m(closure: Closure, *, backward: bool) -> Floats:
    """Return each kind's shortest way to each order, or back. With direct legs it may lead by other stops."""
    orders: Sequence[Order] = closure.scenario.orders
    places = {
        name: at for at, name in enumerate(dict.fromkeys([*closure.depots, *(o.vertex for o in orders)]))
    }
    legs_m = closure.airways.distances_m(list(places), list(places))
    legs_m = legs_m.T if backward else legs_m
    ways_m = legs_m[: len(closure.depots)].copy()
    for row_m in ways_m:
        while ((shorter_m := (row_m[:, None] + legs_m).min(axis=0)) < row_m).any():
            row_m[:] = shorter_m
    return ways_m[
        np.ix_([places[kind[0].depot] for kind in closure.kinds], [places[o.vertex] for o in orders])
    ]


def _or_never(time_s: float | None) -> float:
    return math.inf if time_s is None else time_s


def _seconds(time_s: float) -> str:
    return f"{time_s:.2g} s" if 0 < time_s < 1 else f"{round(time_s, 1):.12g} s"


def _clock(scenario: Scenario, time_s: float) -> str:
    if (start := scenario.start_time) is None:
        return ""
    try:
        then = start + timedelta(seconds=round(time_s))
    except OverflowError:
        return ""
    return f" ({then:%H:%M:%S})" if then.date() == start.date() else f" ({then:%Y-%m-%d %H:%M:%S})"

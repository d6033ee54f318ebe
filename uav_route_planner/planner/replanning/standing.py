"""Where the UAVs stand in a day that is under way, and which of them can no longer take off there."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

from uav_route_planner.model.plan import FixedTrip, Plan, Route, Waypoint
from uav_route_planner.model.scenario import Scenario, Vertex
from uav_route_planner.planner.grounding import Grounding
from uav_route_planner.schedule.pad_ground import suits_the_ground
from uav_route_planner.schedule.spots import Spot, Spots, lattice

_ROUNDING_M = 1e-3
_MOST_SPOTS_TRIED = 60
_LONGEST_HOP_M = 1000.0


class Standing(Grounding):
    """A UAV of the old plan keeps its pad. If a zone bars it, only one that has not flown gets another."""

    def __init__(self, scenario: Scenario, after: Plan, fixed: Iterable[FixedTrip]) -> None:
        super().__init__(scenario)
        self._stranded: dict[str, str] = {}
        if not self._has_pads:
            return
        flown, kept = {trip.uav for trip in fixed}, {}
        taken = Spots((scenario.flight.clearance_m - _ROUNDING_M) / 0.99)  # It allows 1 % less.
        for name, (route, *_) in sorted(after.days.items(), key=lambda day: day[0] not in flown):
            uav, spot = scenario.uav_by_name.get(name), (route.pad_x_m, route.pad_y_m)
            if uav is None or uav.depot != route.depot or not route.cruise_height_m:
                continue
            if name in flown or spot == self.pads.positions[name] or self._suits(name, spot):
                fault = _zone_fault(scenario, name, spot)
                if name in flown or (not fault and taken.is_clear(spot)):
                    kept[name] = taken.add(spot)
                if name in flown and fault:
                    self._stranded[name] = fault
        self._make_room_for(kept, taken)
        barred = self._stranded.keys() | self.pads.blocked.keys()
        self.grounded = [uav.name for uav in scenario.available_uavs if uav.name in barred]

    def no_room(self, uavs: Iterable[str]) -> list[str]:
        uavs = list(uavs)
        stranded = (
            f"{name} flies no more: {self._stranded[name]}" for name in uavs if name in self._stranded
        )
        return [*super().no_room(uavs), *stranded]

    def _make_room_for(self, kept: dict[str, Spot], taken: Spots) -> None:
        """Give any other UAV whose pad is taken one that a kept UAV has no need of, or else a new one."""
        scenario, positions, blocked = self._given, self.pads.positions, self.pads.blocked
        spare = [(scenario.uav_by_name[name].depot, positions[name]) for name in kept if name not in blocked]
        others = [name for name in positions if name not in kept]
        ousted = [name for name in others if not taken.is_clear(positions[name])]
        for name in (name for name in others if name not in ousted):
            taken.add(positions[name])
        for name in ousted:
            depot = scenario.uav_by_name[name].depot
            spot = next((spot for at, spot in spare if at == depot and taken.is_clear(spot)), None)
            positions[name] = taken.add(spot or next(self._new_spots(name, taken)))
        positions.update(kept)
        for name in kept:
            blocked.pop(name, None)

    def _new_spots(self, name: str, taken: Spots) -> Iterator[Spot]:
        """Yield free spots near the depot that nothing bars. If there are none, the UAV stays down."""
        depot = self._depot(name)
        free = filter(taken.is_clear, lattice(depot, self.pads.spacing_m))
        for spot in islice(free, _MOST_SPOTS_TRIED):
            if self._suits(name, spot) and not _zone_fault(self._given, name, spot):
                yield spot
        self._stranded[name] = f"depot '{depot.id}' has no room left for its pad"
        yield from free

    def _suits(self, name: str, spot: Spot) -> bool:
        depot = self._depot(name)
        is_near = math.dist(spot, (depot.x_m, depot.y_m)) <= _LONGEST_HOP_M
        return is_near and suits_the_ground(self._given, depot, spot)

    def _depot(self, name: str) -> Vertex:
        return self._given.vertex_by_id[self._given.uav_by_name[name].depot]


def _zone_fault(scenario: Scenario, uav: str, pad_m: Spot) -> str:
    """Say which zone bars the pad or its hop, if any does."""
    if not scenario.no_fly_zones:
        return ""
    from uav_route_planner.verify.zones import track_faults  # Slow to import.

    depot = scenario.uav_by_name[uav].depot
    over_depot = Waypoint(vertex=depot, delivered_kg=0.0, load_kg=0.0)
    hop = Route(uav=uav, depot=depot, distance_m=0.0, cost=0.0, waypoints=(over_depot,))
    faults = track_faults(scenario, replace(hop, pad_x_m=pad_m[0], pad_y_m=pad_m[1]))
    return faults[0].removeprefix(f"{uav}: ") if faults else ""

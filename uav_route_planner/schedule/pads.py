"""A place on the ground for each UAV, beside its depot.

Pads never depend on the orders, the plan or which UAVs are available, so drones can stay where they
are from one plan to the next. The depot's vertex itself stays free, for orders delivered there.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, compress, islice
from typing import TYPE_CHECKING

from uav_route_planner.model.scenario import Scenario, Vertex
from uav_route_planner.schedule.pad_ground import suits_the_ground
from uav_route_planner.schedule.spots import Spot, Spots, lattice, vertices_near

if TYPE_CHECKING:
    from uav_route_planner.schedule.room import Room

__all__ = ["Pads", "Spot", "pad_positions"]

_SLACK = 1.1
"""Pads are this much more than the clearance apart, so that neighbours can take off together."""
_LEAST_SPACING_M = 2.0
_SPARE_SPOTS = 60
"""How many unfit spots a depot may pass over, besides two for each UAV, before any free one will do."""
_LONGEST_HOP_M = 500.0
"""Room is sought this far from a depot, or for a large fleet twice as far as its lattice may reach."""


def pad_positions(scenario: Scenario) -> dict[str, Spot]:
    """Return (x_m, y_m) of each UAV's pad, by the UAV's name."""
    return Pads(scenario).positions


class Pads:
    """Every UAV's pad.

    Pads are always clear of each other and of every depot. Where there is room, they are also clear of a
    graph's other vertices, where a UAV might land, and of rough ground.
    A zone moves only the pads that it affects.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.spacing_m = max(_SLACK * scenario.flight.clearance_m, _LEAST_SPACING_M)
        self._fleets: dict[Vertex, list[str]] = defaultdict(list)
        for uav in scenario.uavs:
            self._fleets[scenario.vertex_by_id[uav.depot]].append(uav.name)
        self.positions: dict[str, Spot] = dict.fromkeys(scenario.uav_by_name, (0.0, 0.0))
        self.blocked: dict[str, str] = {}
        """The UAVs without room, each with a zone in its way. They have a place, but may not fly."""
        self.cramped: dict[str, tuple[str, float]] = {}
        """The depots nearer to a zone than a hop should come, with that zone and the gap in metres."""

        taken = Spots(self.spacing_m, self._depot_spots())
        radius_m = max(map(self._lattice_radius_m, self._fleets), default=1.0)
        vertices = vertices_near(scenario, self._fleets, radius_m, self.spacing_m / 3)
        for depot, names in self._fleets.items():
            fit = self._suitable(depot, self._nearby(depot), vertices)
            free = filter(taken.is_clear, chain(fit, lattice(depot, self.spacing_m)))
            for name in names:
                self.positions[name] = taken.add(next(free))
        if scenario.no_fly_zones:
            self._avoid_zones(taken, vertices)

    def _avoid_zones(self, taken: Spots, vertices: Spots) -> None:
        from uav_route_planner.schedule.room import Room  # Slow to import, and most scenarios have no zones.
        from uav_route_planner.schedule.walls import Walls

        scenario, zones = self._scenario, self._scenario.no_fly_zones
        walls = Walls(zones)
        unfit: dict[Vertex, list[str]] = defaultdict(list)
        for depot, names in self._fleets.items():
            hops_m = (math.dist((depot.x_m, depot.y_m), self.positions[name]) for name in names)
            room = Room(scenario, walls, depot, max(self._lattice_radius_m(depot), *hops_m))
            if room.view.gap_m == math.inf:
                continue
            if not room.is_closed and room.view.gap_m < 0.99 * scenario.pad_clearance_m:
                self.cramped[depot.id] = zones[room.view.nearest_zone].name, room.view.gap_m
            self._move_on_lattice(depot, room, taken, vertices)
            for name, zone in zip(names, room.obstacles([self.positions[n] for n in names]), strict=True):
                if zone is not None:
                    self.blocked[name] = zones[zone].name
                    unfit[depot].append(name)
        if not unfit:
            return

        kept = (spot for name, spot in self.positions.items() if name not in self.blocked)
        taken = Spots(self.spacing_m, chain(self._depot_spots(), kept))
        radii_m = {depot: max(_LONGEST_HOP_M, 2 * self._lattice_radius_m(depot)) for depot in unfit}
        vertices = vertices_near(scenario, unfit, max(radii_m.values()), vertices.reach_m)
        for depot, names in unfit.items():
            found = Room(scenario, walls, depot, radii_m[depot]).find(len(names), taken, vertices)
            for name, spot in zip(names, found, strict=False):
                self.positions[name] = spot
                del self.blocked[name]
        self._park_blocked(taken)

    def _move_on_lattice(self, depot: Vertex, room: "Room", taken: Spots, vertices: Spots) -> None:
        """Give each pad that a zone covers or cuts off the lattice's next spot that is outside the zones.

        This asks less than the clearance on purpose: drones stand where it puts them, so those of its
        spots that have the clearance must stay.
        """
        names = self._fleets[depot]
        outside = room.are_outside([self.positions[name] for name in names])
        if all(outside):
            return
        spots = list(self._nearby(depot))
        better = filter(
            taken.is_clear, self._suitable(depot, compress(spots, room.are_outside(spots)), vertices)
        )
        for name, spot in zip(compress(names, (not fine for fine in outside)), better, strict=False):
            self.positions[name] = taken.add(spot)

    def _park_blocked(self, taken: Spots) -> None:
        """Leave each UAV without room where it is, unless another has moved there."""
        ousted = {name for name in self.blocked if not taken.is_clear(self.positions[name])}
        for name in self.blocked.keys() - ousted:
            taken.add(self.positions[name])
        for depot, names in self._fleets.items():
            free = filter(taken.is_clear, lattice(depot, self.spacing_m))
            for name in filter(ousted.__contains__, names):
                self.positions[name] = taken.add(next(free))

    def _suitable(self, depot: Vertex, spots: Iterable[Spot], vertices: Spots) -> Iterator[Spot]:
        return (at for at in spots if vertices.is_clear(at) and suits_the_ground(self._scenario, depot, at))

    def _depot_spots(self) -> Iterator[Spot]:
        return ((depot.x_m, depot.y_m) for depot in self._fleets)

    def _nearby_count(self, depot: Vertex) -> int:
        return 3 * len(self._fleets[depot]) + _SPARE_SPOTS

    def _nearby(self, depot: Vertex) -> Iterator[Spot]:
        return islice(lattice(depot, self.spacing_m), self._nearby_count(depot))

    def _lattice_radius_m(self, depot: Vertex) -> float:
        return self.spacing_m * (math.sqrt(self._nearby_count(depot) / 3) + 2)

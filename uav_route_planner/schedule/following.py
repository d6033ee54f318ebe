"""Lay a plan's routes on the terrain: the waypoints that follow it, and the heights that then clear it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from uav_route_planner.model.airspace import generated_prefix
from uav_route_planner.model.coordinates import LocalFrame
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.plan import Plan, Route, Waypoint
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.schedule.pads import Spot, pad_positions
from uav_route_planner.schedule.profiles import ROUNDING_M, Profiles, profiles
from uav_route_planner.schedule.relief import FOLLOWED, NO_DATA, relief_of

POINT_STEM = "ground"
"""The names of the waypoints that follow the ground begin with it."""

Point = tuple[float, float, float]
_Leg = tuple[Point, Point]


class _Profile(NamedTuple):
    points_m: list[Point]
    dip_m: float
    rise_m: float
    trouble: str


def trouble_in_words(scenario: Scenario, found: Profiles, leg: int) -> str:
    """Name what keeps a leg from following the ground, and where it is."""
    x_m, y_m, _ = found.points_m[found.first[leg]]
    where = f"x = {x_m:.0f} m, y = {y_m:.0f} m"
    if scenario.origin:
        lat, lon, _ = LocalFrame(scenario.origin).to_wgs84(x_m, y_m)
        where = f"lat {lat:.5f}, lon {lon:.5f}"
    if found.trouble[leg] == NO_DATA:
        return f"missing terrain data at {where}"
    rules = scenario.flight
    return (
        f"terrain too steep to follow between floor_m {rules.floor_m:g} and ceiling_m {rules.ceiling_m:g} "
        f"(a cliff) at {where}"
    )


class Follower:
    """Lays any number of one scenario's plans on its terrain."""

    def __init__(self, scenario: Scenario, pads: dict[str, Spot] | None = None) -> None:
        """`pads` take the place of the scenario's."""
        self._given_pads = pads
        assert scenario.terrain is not None
        self._scenario, self._terrain = scenario, scenario.terrain
        self._relief = relief_of(scenario.terrain, scenario.flight)
        self._legs: dict[_Leg, _Profile] = {}
        self._hops: dict[_Leg, _Profile] = {}

    def followed(self, plan: Plan) -> Plan:
        """Return the plan with the waypoints that it needs, and each route's pad and band of heights.

        Its distances, costs and the battery at its vertices stay. Raises InputError for a leg or a hop
        that cannot follow the ground.
        """
        walks = self._walks_m(plan.routes)
        hops = [(self._pad_m(route), walk[0]) for route, walk in zip(plan.routes, walks, strict=True)]
        self._survey(self._legs, [leg for walk in walks for leg in pairwise(walk)], straight=False)
        self._survey(self._hops, hops, straight=True)
        names: dict[Point, str] = {}
        return replace(
            plan,
            routes=tuple(self._route(*parts, names) for parts in zip(plan.routes, walks, hops, strict=True)),
        )

    def _route(self, route: Route, walk: list[Point], hop: _Leg, names: dict[Point, str]) -> Route:
        if trouble := self._hops[hop].trouble:
            raise InputError(
                f"{route.uav} has no pad from which it can reach depot '{route.depot}': {trouble}"
            )
        legs = [self._legs[leg] for leg in pairwise(walk)]
        for (here, there), leg in zip(pairwise(route.waypoints), legs, strict=True):
            if leg.trouble:
                raise InputError(
                    f"{route.uav}: flies from '{here.vertex}' to '{there.vertex}', over {leg.trouble}"
                )
        rules, flown = self._scenario.flight, [*legs, self._hops[hop]]
        middle_m = (rules.floor_m + rules.ceiling_m) / 2
        return replace(
            route,
            waypoints=tuple(self._waypoints(route.waypoints, walk, legs, names)),
            pad_rise_m=round(hop[0][2] - hop[1][2], 3),
            min_height_m=min(rules.floor_m + _rounded_up_m(max(leg.dip_m for leg in flown)), middle_m),
            max_height_m=max(rules.ceiling_m - _rounded_up_m(max(leg.rise_m for leg in flown)), middle_m),
        )

    def _waypoints(
        self, stated: Sequence[Waypoint], walk: list[Point], legs: list[_Profile], names: dict[Point, str]
    ) -> Iterator[Waypoint]:
        """Yield the vertices, and between each two the generated points, which share out the battery."""
        yield stated[0]
        left, way_m = stated[0], [walk[0]]
        for waypoint, end_m, leg in zip(stated[1:], walk[1:], legs, strict=True):
            way_m += [*leg.points_m, end_m]
            if waypoint.vertex not in self._scenario.vertex_by_id:
                continue
            legs_m = [math.dist(*ends) for ends in pairwise(way_m)]
            drain_per_m = (left.battery_left - waypoint.battery_left) / (sum(legs_m) or 1.0)
            battery_left = left.battery_left
            for point_m, leg_m in zip(way_m[1:-1], legs_m, strict=False):
                battery_left -= drain_per_m * leg_m
                yield Waypoint(
                    vertex=names.setdefault(point_m, f"{self._prefix}{len(names) + 1}"),
                    delivered_kg=0.0,
                    load_kg=left.load_kg,
                    battery_left=battery_left,
                    x_m=point_m[0],
                    y_m=point_m[1],
                    z_m=point_m[2],
                )
            yield waypoint
            left, way_m = waypoint, [end_m]

    def _walks_m(self, routes: Sequence[Route]) -> list[list[Point]]:
        """Return each route's points, with those that are no vertices put on the ground."""
        walks, known = [self._scenario.walk(route) for route in routes], self._scenario.vertex_by_id
        turns = [at for walk in walks for at in walk if at.id not in known]
        grounds_m = iter(
            self._terrain.z_m([at.x_m for at in turns], [at.y_m for at in turns]).round(3).tolist()
        )
        return [
            [(at.x_m, at.y_m, at.z_m if at.id in known else next(grounds_m)) for at in walk] for walk in walks
        ]

    def _survey(self, known: dict[_Leg, _Profile], legs: list[_Leg], *, straight: bool) -> None:
        new = [leg for leg in dict.fromkeys(legs) if leg not in known]
        ends_m = np.array(new, dtype=float).reshape(-1, 2, 3)
        found = profiles(self._relief, ends_m[:, 0], ends_m[:, 1], straight=straight)
        points_m, first = [(x_m, y_m, z_m) for x_m, y_m, z_m in found.points_m.tolist()], found.first.tolist()
        for index, leg in enumerate(new):
            known[leg] = _Profile(
                points_m[first[index] : first[index + 1]],
                found.dip_m.item(index),
                found.rise_m.item(index),
                "" if found.trouble[index] == FOLLOWED else trouble_in_words(self._scenario, found, index),
            )

    def _pad_m(self, route: Route) -> Point:
        pad_m = self._pads[route.uav]
        return (*pad_m, self._scenario.ground_beside_m(route.depot, *pad_m))

    @cached_property
    def _pads(self) -> dict[str, Spot]:
        return self._given_pads or pad_positions(self._scenario)

    @cached_property
    def _prefix(self) -> str:
        return generated_prefix(self._scenario, POINT_STEM)


def _rounded_up_m(height_m: float) -> float:
    return max(0, math.ceil(2 * (height_m - ROUNDING_M))) / 2

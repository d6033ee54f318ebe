"""Check pads, hops and legs against the no-fly zones, and warn of tracks with little room."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import TYPE_CHECKING

from uav_route_planner.model.performance import ACCEPTANCE_RADIUS_M
from uav_route_planner.model.plan import Route
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.model.wording import counted, quoted

if TYPE_CHECKING:
    from uav_route_planner.verify.zone_gaps import Leg, ZoneGaps

_ROUNDING_M = 1e-3
_MOST_ZONES_NAMED = 10

_latest: "ZoneGaps | None" = None


def track_faults(scenario: Scenario, route: Route) -> list[str]:
    """Return why a scheduled route may not be flown among the zones, naming the UAV and each zone."""
    return zone_faults(scenario, [route])


def zone_faults(scenario: Scenario, routes: Sequence[Route]) -> list[str]:
    """Return the `track_faults` of all these routes."""
    if not scenario.no_fly_zones:
        return []
    tracks = [_legs(scenario, route) for route in routes]
    near = _gaps(scenario).near(chain.from_iterable(tracks))
    found = (
        f"{route.uav}: {fault}"
        for route, legs in zip(routes, tracks, strict=True)
        for fault in _faults(scenario, route, legs, near)
    )
    return list(dict.fromkeys(found)) if near else []


def room_warnings(scenario: Scenario, routes: Sequence[Route]) -> list[str]:
    """Return a warning for each zone that a UAV may enter when it strays and cuts a corner, nearest first."""
    if not scenario.no_fly_zones:
        return []
    tracks, room_m = [_legs(scenario, route) for route in routes], _room_m(scenario)
    near = _gaps(scenario).near(chain.from_iterable(tracks))
    passes: dict[str, list[tuple[float, str]]] = {}
    for route, legs in zip(routes, tracks, strict=True):
        for index, gap_m in chain.from_iterable(near[leg].items() for leg in legs if leg in near):
            if gap_m < room_m - _ROUNDING_M:
                passes.setdefault(scenario.no_fly_zones[index].name, []).append((gap_m, route.uav))
    zones = sorted(passes, key=lambda zone: min(passes[zone]))
    warnings = []
    for zone in zones[:_MOST_ZONES_NAMED]:
        gap_m, uav = min(passes[zone])
        others = len({name for _, name in passes[zone]}) - 1
        also = f", and {counted(others, 'other UAV')} within {room_m:g} m" if others else ""
        warnings.append(
            f"{uav} passes {_metres(gap_m)} from no-fly zone '{zone}'{also}: a UAV needs "
            f"{room_m:g} m to stray and to cut corners, or it may breach the fence; "
            f"zone_clearance_m: {room_m:g} keeps that room"
        )
    if rest := zones[_MOST_ZONES_NAMED:]:
        names = quoted(rest)
        warnings.append(f"tracks also pass within {room_m:g} m of {counted(len(rest), 'more zone')}: {names}")
    return warnings


def _room_m(scenario: Scenario) -> float:
    return scenario.flight.position_error_m + ACCEPTANCE_RADIUS_M


def _gaps(scenario: Scenario) -> "ZoneGaps":
    """Keep the last zones' index, since building one takes longer than checking a plan."""
    from uav_route_planner.verify.zone_gaps import (
        ZoneGaps,
    )  # Slow to import, and most scenarios have no zones.

    global _latest
    gaps, reach_m = _latest, max(scenario.pad_clearance_m, _room_m(scenario))
    if gaps is None or gaps.zones is not scenario.no_fly_zones or gaps.reach_m != reach_m:
        gaps = _latest = ZoneGaps(scenario.no_fly_zones, reach_m)
    return gaps


def _legs(scenario: Scenario, route: Route) -> "list[Leg]":
    """Return the pad, the hop, the spot where that ends, and then the legs between the waypoints."""
    pad, spots = (route.pad_x_m, route.pad_y_m), [(at.x_m, at.y_m) for at in scenario.walk(route)]
    return [(pad, pad), (pad, spots[0]), (spots[0], spots[0]), *pairwise([*spots, pad])]


def _faults(
    scenario: Scenario, route: Route, legs: "list[Leg]", near: "dict[Leg, dict[int, float]]"
) -> Iterator[str]:
    def too_near(leg: "Leg", needed_m: float, inside: str, spared: dict[int, float]) -> Iterator[str]:
        for zone, gap_m in near.get(leg, {}).items():
            least_m = max(min(needed_m, spared.get(zone, math.inf)), scenario.zone_clearance_m)
            name = f"no-fly zone '{scenario.no_fly_zones[zone].name}'"
            if gap_m == 0:
                yield f"{inside} {name}"
            elif gap_m < least_m - _ROUNDING_M:
                yield f"{_metres(gap_m)} from {name}, but needs {least_m:.4g} m"

    pad, hop, depot, *flown, hop_back = legs
    for how in too_near(pad, scenario.pad_clearance_m, "inside", {}):
        yield f"its pad at depot '{route.depot}' is {how}"
    # A hop ends at the depot's vertex, so it cannot keep more from a zone than that does.
    for leg in (hop, hop_back):
        for how in too_near(leg, scenario.pad_clearance_m, "through", near.get(depot, {})):
            yield f"hops between its pad and depot '{route.depot}' {how}"
    for number in (number for number, leg in enumerate(flown) if leg in near):
        start, end = route.waypoints[number : number + 2]
        for how in too_near(flown[number], 0.0, "through", {}):
            yield f"flies from '{start.vertex}' to '{end.vertex}' {how}"


def _metres(gap_m: float) -> str:
    return f"{math.floor(100 * gap_m + 1e-6) / 100:g} m"

"""Whether a day can go on in the scenario that the parameters now describe, and with which closures."""

import hashlib
import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from operator import attrgetter
from pathlib import Path
from typing import TypeVar

from uav_route_planner.formats.amend import amend_scenario
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.model.wording import listed, quoted
from uav_route_planner.ros.planner.day.day import Day

_Closure = TypeVar("_Closure", bound=Hashable)

_POSITION = attrgetter("x_m", "y_m", "z_m")
_ROUNDING_M = 0.05
"""The ground's height may be read from another window of the terrain."""


@lru_cache(maxsize=2)
def fingerprint(scenario: Scenario) -> dict[str, str]:
    """Return a digest of each part that must not change under trips that have left."""
    parts = {
        "the fleet": scenario.uavs,
        "the flight rules": (scenario.flight, scenario.zone_clearance_m, scenario.split_deliveries),
        "the origin": scenario.origin,
        "the graph": None if scenario.open_airspace else _graph(scenario),
        "the terrain": scenario.terrain and Path(scenario.terrain.path).name,
    }
    return {name: hashlib.sha256(repr(part).encode()).hexdigest()[:16] for name, part in parts.items()}


def in_setting(own: Scenario, planned_for: Mapping[str, str], configured: Scenario) -> Scenario:
    """Return `configured` with the places, orders and closures of `own`, a day's scenario.

    Raises InputError if it has not the fingerprint `planned_for`, or has those places elsewhere.
    """
    differing = [name for name, digest in fingerprint(configured).items() if planned_for.get(name) != digest]
    used = {order.vertex for order in own.orders} | {uav.depot for uav in configured.uavs}
    places = [(at, configured.vertex_by_id.get(at.id, at)) for at in own.vertices if at.id in used]
    if moved := [at.id for at, now in places if math.dist(_POSITION(at), _POSITION(now)) > _ROUNDING_M]:
        differing.append(f"the position of {quoted(moved)}")
    if differing:
        raise InputError(f"it was planned for another scenario, which differs in {listed(differing)}")
    scenario = replace(
        configured,
        vertices=(*configured.vertices, *(at for at in own.vertices if at.id not in configured.vertex_by_id)),
        orders=own.orders,
        closed_edges=_once(*own.closed_edges, *configured.closed_edges),
        no_fly_zones=_once(*own.no_fly_zones, *configured.no_fly_zones),
        unavailable_uavs=own.unavailable_uavs | configured.unavailable_uavs,
        start_time=own.start_time,
    )
    return without_repeats(amend_scenario(scenario, warn=lambda _: None))  # It reads the ground under them.


def reconfigured(day: Day, configured: Scenario) -> Day:
    """Return the day with the closures that the parameters have gained and lost. Raises InputError."""
    old, own = day.configured, day.scenario
    if configured is old:
        return day
    requested = replace(
        own,
        closed_edges=_but_for(own.closed_edges, old.closed_edges),
        no_fly_zones=_but_for(own.no_fly_zones, old.no_fly_zones),
        overhead_zones=(),
        unavailable_uavs=own.unavailable_uavs - old.unavailable_uavs,
    )
    return replace(day, configured=configured, scenario=in_setting(requested, fingerprint(old), configured))


def without_repeats(scenario: Scenario) -> Scenario:
    """A client may send the same zone with every request."""
    return replace(scenario, no_fly_zones=_once(*scenario.no_fly_zones))


def closes_more(scenario: Scenario, before: Scenario) -> bool:
    """Say whether a trip that was planned before may cross something that is now closed."""
    new_zones = _but_for(scenario.no_fly_zones, before.no_fly_zones)
    return bool(new_zones or _but_for(scenario.closed_edges, before.closed_edges))


def _graph(scenario: Scenario) -> object:
    """As plain tuples, which print several times faster."""
    vertices = list(map(attrgetter("id", "x_m", "y_m"), scenario.vertices))
    return vertices, list(map(attrgetter("start", "end", "length_m", "one_way"), scenario.edges))


def _once(*closures: _Closure) -> tuple[_Closure, ...]:
    return tuple(dict.fromkeys(closures))


def _but_for(closures: Iterable[_Closure], others: Iterable[_Closure]) -> tuple[_Closure, ...]:
    excluded = set(others)
    return tuple(closure for closure in closures if closure not in excluded)

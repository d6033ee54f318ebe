"""What a soft and punctual landing takes where the ground is uneven.

Without a rangefinder PX4 slows a landing by its height above home, and no mission item can slow it. So a
waypoint takes the drone quickly down to where the timetable's slow descent begins, and `MPC_LAND_ALT2`,
the height above home under which a landing is slow, must lie above that.
"""

import math
from collections.abc import Iterable
from itertools import pairwise

from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.performance import Column
from uav_route_planner.model.plan import Route
from uav_route_planner.model.scenario import Scenario

DEFAULT_SLOW_BELOW_M = 5.0
"""PX4's default `MPC_LAND_ALT2`."""
SOFT_M_S = 1.0
LEVEL_M = 1.0
"""Places that differ by no more than this count as level."""
_HARMLESS_RISE_M = 4.0
"""With PX4's defaults a landing passes 1 m/s at 6.9 m above home. The rest is for the altitude's error."""


def landing_heights_m(scenario: Scenario, route: Route) -> list[float]:
    """Return the ground of each place where the trip is down, above its pad, from the pad to the pad."""
    pad_z_m = scenario.pad(route).z_m
    stops = zip(route.waypoints, scenario.walk(route), strict=True)
    lands = scenario.flight.delivery == "land"
    return [0.0, *(ground.z_m - pad_z_m for at, ground in stops if lands and at.delivered_kg > 0), 0.0]


def is_uneven(scenario: Scenario, route: Route) -> bool:
    """Say whether the trip lands above or below its pad."""
    return max(map(abs, landing_heights_m(scenario, route))) > LEVEL_M


def greatest_rise_m(scenario: Scenario, route: Route, *, moves_home: bool) -> float:
    """Return how far above home the trip lands at most. PX4 1.15 and 1.16 move home to each take-off."""
    heights_m = landing_heights_m(scenario, route)
    if not moves_home:
        return max(heights_m)
    steps_m = [after - before for before, after in pairwise(heights_m)]
    return max(*heights_m, *steps_m, -min(heights_m))  # An abort may lead from any stop to the pad.


def slow_below_m(rules: FlightRules, rises_m: Iterable[float]) -> float | None:
    """Return the least `MPC_LAND_ALT2` for landings so far above home, or None if the default will do."""
    rise_m = max(rises_m, default=0.0)
    if rise_m <= _HARMLESS_RISE_M or rules.descent_speed_m_s < SOFT_M_S:
        return None
    return math.ceil(rise_m + Column.at_pad(rules).slow_height_m)

"""Zones for tests, and distances to them in plain arithmetic."""

import cmath
import math

from uav_route_planner.model.scenario import NoFlyZone


def box(name, west, south, east, north, turn_deg=0):
    corners = (west, south), (east, south), (east, north), (west, north)
    return NoFlyZone(name, tuple(turned(corner, turn_deg) for corner in corners))


def turned(spot, turn_deg):
    point = complex(*spot) * cmath.rect(1, math.radians(turn_deg))
    return point.real, point.imag


def scattered_zones(rng, count, half_m):
    """Return star-shaped zones of 2 to 25 m radius, which may overlap."""
    zones = []
    for number in range(count):
        centre = complex(rng.uniform(-half_m, half_m), rng.uniform(-half_m, half_m))
        sides, turn = rng.randint(3, 7), rng.random()
        corners = [
            centre + cmath.rect(rng.uniform(2, 25), math.tau * (n / sides + turn)) for n in range(sides)
        ]
        zones.append(NoFlyZone(f"z{number}", tuple((at.real, at.imag) for at in corners)))
    return tuple(zones)


def gap_m(zone, start, end):
    """Return the distance from a segment, or a point, to the zone; 0 inside it."""
    a, b = complex(*start), complex(*end)
    rings = [[complex(*corner) for corner in ring] for ring in (zone.polygon, *zone.holes)]
    walls = [(ring[n - 1], ring[n]) for ring in rings for n in range(len(ring))]
    eastward = sum(
        (c.imag > a.imag) != (d.imag > a.imag) and (_side(c, d, a) > 0) == (d.imag > c.imag) for c, d in walls
    )
    if eastward % 2 or any(
        _side(a, b, c) * _side(a, b, d) < 0 and _side(c, d, a) * _side(c, d, b) < 0 for c, d in walls
    ):
        return 0.0
    return min(min(_off(a, c, d), _off(b, c, d), _off(c, a, b), _off(d, a, b)) for c, d in walls)


def _side(start, end, point):
    return ((point - start) * (end - start).conjugate()).imag


def _off(point, start, end):
    share = ((point - start) / (end - start)).real if end != start else 0
    return abs(point - start - min(max(share, 0), 1) * (end - start))

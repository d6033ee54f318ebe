"""Random open airspace, and geometry for checking it that shares nothing with the planner."""

import itertools
import math
import random

import numpy as np
import shapely
from scipy.sparse.csgraph import shortest_path

from uav_route_planner.model.scenario import NoFlyZone, Order, Scenario, Uav, Vertex


def box(name, west, south, east, north, holes=()):
    return NoFlyZone(name, ((west, south), (east, south), (east, north), (west, north)), holes)


def open_air(places, zones=(), clearance_m=20.0, uavs=None, **fields):
    """`places` is {name: position}. The first is a depot with one UAV, and each other orders 1 kg."""
    vertices = tuple(Vertex(name, *position) for name, position in places.items())
    fields.setdefault("orders", tuple(Order(f"for {at.id}", at.id, 1000) for at in vertices[1:]))
    return Scenario(
        vertices=vertices,
        edges=(),
        uavs=uavs or (Uav("uav_1", vertices[0].id),),
        no_fly_zones=tuple(zones),
        open_airspace=True,
        zone_clearance_m=clearance_m,
        **fields,
    )


def random_zones(rng, count, side_m):
    """Return stars, thin walls and rings, which overlap by chance."""
    zones = []
    for number in range(count):
        x, y, size = rng.uniform(0, side_m), rng.uniform(0, side_m), rng.uniform(0.03, 0.2) * side_m
        corners, turn, kind = rng.randint(3, 8), rng.uniform(0, math.tau), rng.random()
        rays = [(turn + math.tau * k / corners, size * rng.uniform(0.4, 1)) for k in range(corners)]
        if kind < 0.25:
            rays = [(turn + angle, 1.5 * size) for angle in (0, 0.03, math.pi, math.pi + 0.03)]
        ring, hole = (
            tuple((x + share * r * math.cos(a), y + share * r * math.sin(a)) for a, r in rays)
            for share in (1, 0.7)
        )
        zones.append(NoFlyZone(f"zone {number}", ring, (hole,) if kind > 0.8 else ()))
    return zones


def random_open_air(seed, places=8, zones=6, side_m=1000.0):
    """Return a scenario whose places are clear of the zones. Some only just are, and some are cut off."""
    rng = random.Random(seed)
    shapes, clearance_m, spots = random_zones(rng, zones, side_m), rng.choice([0.0, 5.0, 20.0, 50.0]), {}
    while len(spots) < places:
        spot = rng.uniform(0, side_m), rng.uniform(0, side_m)
        if shapes and rng.random() < 0.3:
            (x, y), angle = rng.choice(rng.choice(shapes).polygon), rng.uniform(0, math.tau)
            away_m = clearance_m + rng.choice([0.0005, 0.05, 1.0])
            spot = x + away_m * math.cos(angle), y + away_m * math.sin(angle)
        if all(gap_m(spot, spot, zone) > clearance_m + 1e-4 for zone in shapes):
            spots[f"p{len(spots)}"] = (*spot, rng.choice([0.0, rng.uniform(-10, 10)]))
    return open_air(spots, shapes, clearance_m)


def gap_m(start, end, zone):
    """Return how near a straight line comes to a zone, in plain arithmetic."""
    a, b = complex(*start), complex(*end)
    rings = [[complex(*corner) for corner in ring] for ring in (zone.polygon, *zone.holes)]
    walls = [(ring[k - 1], ring[k]) for ring in rings for k in range(len(ring))]
    east_of_a = sum(
        (p.imag > a.imag) != (q.imag > a.imag) and (_side(p, q, a) > 0) == (q.imag > p.imag) for p, q in walls
    )
    if east_of_a % 2 or any(
        _side(a, b, p) * _side(a, b, q) < 0 and _side(p, q, a) * _side(p, q, b) < 0 for p, q in walls
    ):
        return 0.0
    return min(min(_apart(a, p, q), _apart(b, p, q), _apart(p, a, b)) for p, q in walls)


def least_lengths_m(scenario):
    """Return {(from, to): level metres}, no more than the true shortest way and within 0.2 % of it.

    Shapely's buffer lies just inside the true clearance. Its corners are joined where they see each other.
    """
    areas = [shapely.Polygon(zone.polygon, zone.holes) for zone in scenario.no_fly_zones]
    closed = shapely.unary_union([area.buffer(scenario.zone_clearance_m, quad_segs=8) for area in areas])
    points = np.array(
        [(at.x_m, at.y_m) for at in scenario.vertices] + shapely.get_coordinates(closed).tolist()
    )
    core = closed.buffer(-1e-6, join_style="mitre")
    shapely.prepare(core)
    one, two = np.triu_indices(len(points), 1)
    clear = ~shapely.intersects(core, shapely.linestrings(np.stack([points[one], points[two]], axis=1)))
    lines_m = np.zeros((len(points), len(points)))
    lines_m[one[clear], two[clear]] = np.hypot(*(points[one] - points[two]).T)[clear] + 1e-7
    ids = [at.id for at in scenario.vertices]
    found_m = shortest_path(lines_m, "D", directed=False, indices=range(len(ids)))
    return {(a, b): found_m[i, j] for (i, a), (j, b) in itertools.product(enumerate(ids), repeat=2)}


def _side(p, q, point):
    return ((q - p).conjugate() * (point - p)).imag


def _apart(point, p, q):
    share = 0 if p == q else min(1, max(0, ((point - p) / (q - p)).real))
    return abs(point - p - share * (q - p))

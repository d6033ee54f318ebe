"""Seeded tiny scenarios, small enough in vertices and in grams for `brute_force`."""

import dataclasses
import itertools
import math
import random

from uav_route_planner.model.scenario import Edge, NoFlyZone, Order, Scenario, Uav, Vertex

PAPER = frozenset({"directed", "mixed", "no_split"})
"""What the paper's equations cover, or nearly."""
EVERYTHING = PAPER | {"battery", "closures", "parcels", "priorities", "unavailable"}


def random_scenario(seed, features=EVERYTHING, *, most_vertices=6, most_orders=4, most_uavs=4):
    """Return a scenario in which each of `features` is likely, and no other occurs.

    Lengths are whole kilometres, so ties and limits that are met exactly are common. Orders may
    share a vertex or lie at a depot. A good part of the scenarios are infeasible.
    """
    assert set(features) <= EVERYTHING
    rng = random.Random(seed)
    cells = rng.sample(list(itertools.product(range(6), repeat=2)), rng.randint(3, most_vertices))
    vertices = tuple(Vertex(f"v{n}", 1000.0 * x, 1000.0 * y) for n, (x, y) in enumerate(cells))
    edges = _edges(rng, vertices, features)
    uavs = _fleet(rng, vertices, features, rng.randint(2, most_uavs))
    closures = "closures" in features
    return Scenario(
        vertices=vertices,
        edges=edges,
        uavs=uavs,
        orders=tuple(_order(rng, n, vertices, features) for n in range(rng.randint(2, most_orders))),
        split_deliveries=not ("no_split" in features and rng.random() < 0.3),
        closed_edges=tuple((e.end, e.start) for e in edges if closures and rng.random() < 0.06),
        no_fly_zones=(_zone(rng),) if closures and rng.random() < 0.4 else (),
        unavailable_uavs=frozenset(u.name for u in uavs if "unavailable" in features and rng.random() < 0.08),
    )


def with_max_stops(scenario, seed):
    """Give most kinds of UAV a limit on their stops, low enough to bind."""
    rng, limits = random.Random(seed), {}
    uavs = []
    for uav in scenario.uavs:
        limit = limits.setdefault(dataclasses.replace(uav, name=""), rng.choice([1, 1, 2, 2, 2, 3, None]))
        uavs.append(dataclasses.replace(uav, max_stops=limit))
    return dataclasses.replace(scenario, uavs=tuple(uavs))


def heavier(scenario, factor):
    """Multiply every mass. Unless the battery depends on the load, the optimum costs the same."""
    return dataclasses.replace(
        scenario,
        uavs=tuple(dataclasses.replace(uav, capacity_g=uav.capacity_g * factor) for uav in scenario.uavs),
        orders=tuple(dataclasses.replace(o, demand_g=o.demand_g * factor) for o in scenario.orders),
    )


def _edges(rng, vertices, features):
    """A tree, so that walks pass vertices twice, and a few more edges, parallel ones among them."""
    pairs = [(vertex, rng.choice(vertices[:n])) for n, vertex in enumerate(vertices) if n]
    tree_size = len(pairs)
    pairs += [rng.sample(vertices, 2) for _ in range(rng.randint(0, len(vertices) + 1))]
    edges = []
    for n, (a, b) in enumerate(pairs):
        length_km = round(math.dist((a.x_m, a.y_m), (b.x_m, b.y_m)) / 1000) + rng.choice([-1, 0, 0, 0, 1, 3])
        one_way = "directed" in features and rng.random() < (0.15 if n < tree_size else 0.7)
        edges.append(Edge(a.id, b.id, 1000.0 * length_km, one_way))
    return tuple(edges)


def _fleet(rng, vertices, features, size):
    depots = [vertex.id for vertex in rng.sample(vertices, rng.randint(1, 2))]
    models = [_model(rng, features) for _ in range(rng.randint(1, 3) if "mixed" in features else 1)]
    return tuple(Uav(f"uav_{n + 1}", rng.choice(depots), **rng.choice(models)) for n in range(size))


def _model(rng, features):
    model = {
        "capacity_g": rng.randint(3, 8),
        "range_m": 1000.0 * rng.choice([10, 14, 18, 24, 30, 60]),
        "fixed_cost": rng.choice([0.0, 3.0, 10.0, 100.0]),
        "cost_per_km": rng.choice([0.5, 1.0, 1.0, 2.0]),
    }
    if "battery" in features and rng.random() < 0.8:
        model["range_m"] *= 1.5
        model["range_loaded_m"] = model["range_m"] * rng.choice([0.125, 0.25, 0.25, 0.5, 0.75])
        model["reserve"] = rng.choice([0.0, 0.0, 0.1, 0.25])
    return model


def _order(rng, number, vertices, features):
    return Order(
        f"order_{number + 1}",
        rng.choice(vertices).id,
        rng.randint(1, 5),
        priority=rng.choice([-1, 0, 0, 2]) if "priorities" in features else 0,
        splittable=not ("parcels" in features and rng.random() < 0.35),
    )


def _zone(rng):
    x_m, y_m = rng.uniform(0, 4500), rng.uniform(0, 4500)
    side_m = rng.uniform(200, 900)
    return NoFlyZone(
        "zone", ((x_m, y_m), (x_m + side_m, y_m), (x_m + side_m, y_m + side_m), (x_m, y_m + side_m))
    )

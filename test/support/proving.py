"""Drive the bound and the MILP on their own, with no search to lean on."""

import itertools
import math
import random
import time

from uav_route_planner.model.scenario import Edge, Order, Scenario, Uav, Vertex
from uav_route_planner.solver.bound.prover import prove
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.incumbent import Incumbent
from uav_route_planner.solver.search.iteration_budget import IterationBudget
from uav_route_planner.solver.search.strategy import Search


def ample_budget():
    return Budget(time.monotonic() + 600, repeatable=True)


def finish(steps):
    """Run a generator to its end, and return what it returns."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def proven(scenario, allow_partial=False):
    """Return the incumbent once the prover has done all that it will."""
    incumbent = Incumbent(Closure(scenario, allow_partial).instance)
    finish(prove(incumbent.instance, incumbent, ample_budget()))
    return incumbent


def searched(instance, iterations):
    """Return the incumbent of a search alone."""
    incumbent = Incumbent(instance)
    search = Search(incumbent, 0)
    search.start()
    finish(search.work(0, IterationBudget(ample_budget(), iterations)))
    return incumbent


def town(seed, customers, *, step_g=1000, uavs_each=4, **limits):
    """Return two depots and some customers in a 30 km square, with orders of up to 10 kg."""
    rng = random.Random(seed)
    vertices = tuple(
        Vertex(f"v{n}", rng.uniform(0, 30_000), rng.uniform(0, 30_000)) for n in range(customers + 2)
    )
    return Scenario(
        vertices=vertices,
        edges=tuple(
            Edge(a.id, b.id, math.dist((a.x_m, a.y_m), (b.x_m, b.y_m)))
            for a, b in itertools.combinations(vertices, 2)
        ),
        uavs=tuple(
            Uav(f"uav_{n}", f"v{n % 2}", **{"range_m": 80_000.0, **limits}) for n in range(2 * uavs_each)
        ),
        orders=tuple(Order(v.id, v.id, step_g * rng.randint(1, 10_000 // step_g)) for v in vertices[2:]),
    )

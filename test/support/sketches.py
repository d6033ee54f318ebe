"""Scenarios written in a line, and solved in this process."""

import functools
import re
import threading

from uav_route_planner.model.scenario import Edge, Order, Scenario, Uav, Vertex
from uav_route_planner.model.settings import Settings
from uav_route_planner.network.detours import detours_of
from uav_route_planner.solver import engine
from uav_route_planner.verify.verifier import Verifier

METHODS = "auto", "paper"


def sketch(edges, uavs, orders, **fields):
    """Return a scenario whose vertices lie on the x axis, 1 km apart, in the order of first mention.

    Edges are like "hub-a:10 a>b:2", in km, where > is one way. `uavs` has a (depot, fields) pair for
    each, or is a number of default UAVs at "hub". Orders are like "a:7.5 b:10! b:2^1", in kg, where
    ! makes a parcel and ^ gives a priority. They are named o1, o2, and so on.
    """
    links = re.findall(r"(\w+)([->])(\w+):(\S+)", edges)
    ids = dict.fromkeys(vertex for start, _, end, _ in links for vertex in (start, end))
    fleet = [("hub", {})] * uavs if isinstance(uavs, int) else uavs
    rows = re.findall(r"(\w+):([\d.]+)(!?)(?:\^(\d+))?", orders)
    return Scenario(
        vertices=tuple(Vertex(vertex, 1000.0 * n, 0.0) for n, vertex in enumerate(ids)),
        edges=tuple(Edge(start, end, 1000 * float(km), way == ">") for start, way, end, km in links),
        uavs=tuple(Uav(f"uav_{n}", depot, **limits) for n, (depot, limits) in enumerate(fleet, start=1)),
        orders=tuple(
            Order(f"o{n}", vertex, round(1000 * float(kg)), int(priority or 0), splittable=not whole)
            for n, (vertex, kg, whole, priority) in enumerate(rows, start=1)
        ),
        **fields,
    )


def solved(scenario, method="auto", *, allow_partial=False, on_plan=lambda plan: None, time_limit_s=60.0):
    """Return the engine's plan, verified like each before it. A small one is proven long before the limit."""
    _warm_up()
    settings = Settings(time_limit_s=time_limit_s, method=method, allow_partial=allow_partial, threads=1)
    verifier = Verifier(scenario)

    def verified(plan):
        assert verifier.faults(plan, allow_partial=allow_partial) == []
        return plan

    def listen(plan):
        on_plan(verified(plan))

    return verified(engine.solve(scenario, settings, listen, threading.Event(), detours=detours_of(scenario)))


def walks(plan):
    """Return each route like "hub a*7.5 hub", where a gets 7.5 kg."""
    return [
        " ".join(f"{w.vertex}*{w.delivered_kg:g}" if w.delivered_kg else w.vertex for w in route.waypoints)
        for route in plan.routes
    ]


@functools.cache
def _warm_up():
    engine.warm_up(lambda: None)

"""Seeded small days with every feature, and a solve that schedules and verifies each of its plans."""

import math
import random
import threading
from dataclasses import replace
from itertools import combinations, pairwise

from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.scenario import Edge, Order, Scenario, Uav, Vertex
from uav_route_planner.model.settings import Settings
from uav_route_planner.schedule.pads import pad_positions
from uav_route_planner.schedule.scheduler import Scheduler
from uav_route_planner.solver import engine
from uav_route_planner.verify.verifier import Verifier

IDEAL = FlightRules(timing="ideal", cruise_speed_m_s=10, delivery_time_s=0)


def star(count, uavs, order, **uav):
    """Return customers that each lie 1 km, or 100 s, from the hub, on edges of their own."""
    turns = [2 * math.pi * n / count for n in range(count)]
    ends = [Vertex(f"v{n}", 1000 * math.cos(turn), 1000 * math.sin(turn)) for n, turn in enumerate(turns)]
    return Scenario(
        vertices=(Vertex("hub", 0, 0), *ends),
        edges=tuple(Edge("hub", end.id, 1000.0) for end in ends),
        uavs=tuple(Uav(f"uav_{n}", "hub", **uav) for n in range(uavs)),
        orders=tuple(Order(f"o{n}", end.id, **order(n)) for n, end in enumerate(ends)),
        flight=IDEAL,
    )


def random_day(seed, timing="ideal", orders=None):
    """Return a scenario and its settings. Where the load drains the battery, masses are a few grams."""
    rng = random.Random(seed)

    def maybe(chance, value, otherwise=None):
        return value if rng.random() < chance else otherwise

    scale = 1 if orders is None else orders // 3
    spots = rng.sample([(x, y) for x in range(-3, 4) for y in range(-3, 4)], orders or rng.randint(3, 5))
    vertices = tuple(Vertex(f"v{n}", 300.0 * x, 300.0 * y) for n, (x, y) in enumerate(spots))
    shape = rng.choice(["open", "graph", "graph", "uneven", "uneven", "direct"])
    drains = rng.random() < 0.3
    unit_g, slow = (1 if drains and not orders else 1000), (1 if timing == "ideal" else 1.5)
    uavs = []
    for _ in range(rng.randint(1, 2)):
        range_m = rng.choice([4500.0, 6000.0, 9000.0, 50_000.0])
        uav = Uav(
            "",
            rng.choice(vertices[:2]).id,
            capacity_g=unit_g * rng.randint(2, 5),
            range_m=range_m,
            fixed_cost=rng.choice([0.0, 2.0, 100.0, 100.0]),
            cost_per_km=rng.choice([1.0, 1.0, 2.0]),
            range_loaded_m=range_m * rng.choice([0.5, 0.8]) if drains else None,
            reserve=maybe(0.2, 0.1, 0.0),
            trips=rng.choice([1, 2, 2, 3, 3]),
            max_stops=maybe(0.2, rng.randint(1, 2)),
            turnaround_s=maybe(0.5, 30.0 * rng.randint(1, 5), 0.0),
            available_from_s=maybe(0.2, 30.0 * rng.randint(1, 8), 0.0),
            available_until_s=maybe(0.3, slow * 60.0 * rng.randint(8, 25)),
            cruise_speed_m_s=maybe(0.3, rng.choice([8.0, 15.0])),
            endurance_s=maybe(0.4, slow * range_m / rng.choice([5, 8, 8, 15])),
        )
        uavs += [uav] * (scale * rng.randint(1, 2))
    day = []
    for number in range(orders or rng.randint(2, 4)):
        earliest_s = maybe(0.4, 30.0 * rng.randint(1, 25), 0.0)
        day.append(
            Order(
                f"o{number}",
                rng.choice(vertices[maybe(0.1, 0, 1) :]).id,
                unit_g * rng.choice([1, 1, 2, 2, 3]),
                priority=rng.randint(0, 1),
                splittable=rng.random() < 0.65,
                ready_s=maybe(0.25, 30.0 * rng.randint(1, 10), 0.0),
                earliest_s=earliest_s,
                latest_s=maybe(
                    0.7 if number else 1,
                    max(earliest_s + maybe(0.5, 300, 30), slow * 30 * rng.randint(6, 30)),
                ),
                service_s=maybe(0.4, 15.0 * rng.randint(1, 6), 0.0),
            )
        )
    scenario = Scenario(
        vertices=vertices,
        edges=() if shape == "open" else _edges(rng, vertices, shape),
        uavs=tuple(replace(uav, name=f"uav_{n}") for n, uav in enumerate(uavs, 1)),
        orders=tuple(day),
        split_deliveries=rng.random() < 0.75,
        open_airspace=shape == "open",
        direct_legs=shape == "direct",
        flight=FlightRules(
            timing=timing,
            cruise_speed_m_s=10.0,
            delivery=rng.choice(["land", "hover"]),
            delivery_time_s=rng.choice([0.0, 10.0]),
        ),
    )
    return scenario, Settings(allow_partial=rng.random() < 0.3, objective=maybe(0.2, "soonest", "cost"))


def _edges(rng, vertices, shape):
    edges = []
    for a, b in combinations(vertices, 2):
        in_chain = (a, b) in pairwise(vertices)
        if in_chain or shape == "direct" or rng.random() < 0.6:
            length_m = math.dist((a.x_m, a.y_m), (b.x_m, b.y_m))
            if shape != "graph":
                length_m = round(length_m * rng.choice([0.7, 1, 1, 1.6]), -1)
            edges.append(
                Edge(a.id, b.id, length_m, shape == "uneven" and not in_chain and rng.random() < 0.3)
            )
    return tuple(edges)


def solved_day(scenario, settings=None, **changes):
    """Return the last plan of a solve, with its times."""
    settings = replace(settings or Settings(), **changes)
    scheduler, verifier = Scheduler(scenario), Verifier(scenario)

    def scheduled(routed):
        plan = scheduler.schedule(routed)
        assert verifier.faults(plan, allow_partial=settings.allow_partial) == []
        assert verifier.timetable_faults(plan) == []
        return plan

    return scheduled(
        engine.solve(scenario, settings, scheduled, threading.Event(), pads=lambda: pad_positions(scenario))
    )

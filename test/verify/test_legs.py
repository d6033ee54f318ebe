"""The verifier measures ways over generated waypoints, and refuses those that may not be flown."""

import math
from dataclasses import replace

import pytest
from support.open_air import box, open_air

from uav_route_planner.model.airspace import closures
from uav_route_planner.model.plan import Plan, Route, Waypoint
from uav_route_planner.model.scenario import Edge
from uav_route_planner.verify.completion import completed
from uav_route_planner.verify.verifier import Verifier, faults

OPEN = open_air({"hub": (0, 0), "a": (800, 0)}, [box("park", 350, -100, 450, 100)])
GRAPH = replace(OPEN, open_airspace=False, no_fly_zones=(), edges=(Edge("hub", "a", 1000),))


def flown(*between, distance_m=2000.0, a_at=()):
    """Return the plan that flies out and back over these (name, x_m, y_m, z_m)."""

    def at(name, *position, delivered_kg=0, load_kg=0):
        stated = dict(zip(("x_m", "y_m", "z_m"), position, strict=False))
        return Waypoint(
            vertex=name, delivered_kg=delivered_kg, load_kg=load_kg, battery_left=math.nan, **stated
        )

    out = [("hub",), *between]
    waypoints = [
        *(at(*point, load_kg=1) for point in out),
        at("a", *a_at, delivered_kg=1),
        *(at(*point) for point in reversed(out)),
    ]
    route = Route(uav="uav_1", depot="hub", distance_m=distance_m, cost=math.nan, waypoints=tuple(waypoints))
    return Plan(total_cost=100 + distance_m / 1000, lower_bound=None, routes=(route,))


def test_a_turn_that_keeps_the_clearance_is_accepted_and_completed():
    plan = flown(("t", 400, 300, 0))  # Two sides of 500 m.
    assert faults(OPEN, plan) == []
    positions = [(at.x_m, at.y_m) for at in completed(OPEN, plan).routes[0].waypoints]
    assert positions == [(0, 0), (400, 300), (800, 0), (400, 300), (0, 0)]


def test_points_along_an_edge_share_out_its_length():
    plan = flown(("g1", 200, 0, 0), ("g2", 600, 0, 0))
    assert faults(GRAPH, plan) == []
    assert Verifier(GRAPH).legs_m(plan.routes[0]) == [250, 500, 250] * 2


@pytest.mark.parametrize(
    ("scenario", "plan", "fault"),
    [
        (OPEN, flown(distance_m=1600), "from 'hub' to 'a', through no-fly zone 'park'"),
        (
            OPEN,
            flown(("t1", 300, 119, 0), ("t2", 500, 119, 0)),
            "from 't1' to 't2', 19 m from no-fly zone 'park', within the clearance of 20 m",
        ),
        (OPEN, flown(("t", 400, 300, 0), distance_m=1600), "reports 1600.0 m, but"),
        (OPEN, flown(("t", 400, 300)), "'t', which is not a vertex of the scenario, and has no usable x_m"),
        (OPEN, flown(("t", 400, 300, -25)), "puts the ground under 't' at z = -25.0 m"),
        (OPEN, flown(("t", 300, 300, 0), ("t", 500, 300, 0)), "but it was at (300.0, 300.0, 0.0) before"),
        (
            OPEN,
            flown(("t", 400, 300, 0), a_at=(801, 0, 0)),
            "puts 'a' at (801.0, 0.0, 0.0), but it is at (800.0",
        ),
        (GRAPH, flown(("g", 400, 1, 0)), "nor the next point on the straight line from 'hub' to 'a'"),
        (GRAPH, flown(("g1", 600, 0, 0), ("g2", 200, 0, 0)), "passes 'g2'"),
        (GRAPH, flown(("g", 900, 0, 0)), "passes 'g'"),
        (replace(GRAPH, closed_edges=(("a", "hub"),)), flown(("g", 400, 0, 0)), "barred by closed edge"),
    ],
)
def test_each_fault_of_a_way_is_named(scenario, plan, fault):
    assert any(fault in found for found in faults(scenario, plan)), faults(scenario, plan)


@pytest.mark.parametrize(("clearance_m", "closed"), [(0, False), (15, False), (15.01, True)])
def test_on_a_graph_the_clearance_closes_the_edges_that_come_nearer(clearance_m, closed):
    scenario = replace(GRAPH, no_fly_zones=(box("park", 350, 15, 450, 100),), zone_clearance_m=clearance_m)
    assert list(closures(scenario).values()) == closed * ["the 15.01 m clearance of no-fly zone 'park'"]
    assert bool(faults(scenario, flown())) == closed

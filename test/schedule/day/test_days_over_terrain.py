"""Over terrain each trip has its own band of heights."""

from dataclasses import replace

import numpy as np
import pytest
from support.terrain import geotiff, over, random_hills

from benchmarks.sampled_separation import conflicts
from uav_route_planner.model.plan import Drop, Plan, Route, Waypoint
from uav_route_planner.schedule.following import Follower
from uav_route_planner.schedule.scheduler import schedule
from uav_route_planner.verify.verifier import Verifier

PLACES = {"hub": (0, 0), "a": (900, 300), "b": (-800, 500), "c": (40, -30), "d": (1100, -900)}
UAV = {"trips": 2, "endurance_s": 9000, "turnaround_s": 20}


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    """Two UAVs fly to two of the customers each."""
    path = geotiff(tmp_path_factory.mktemp("ground") / "hills.tif", random_hills(np.random.default_rng(1)))
    scenario = over(path, PLACES, uavs=2, uav=UAV)
    routes = []
    for number, order in enumerate(scenario.orders):
        drops = (Drop(order.id, 1.0),)
        waypoints = (
            Waypoint(vertex="hub", delivered_kg=0, load_kg=1),
            Waypoint(vertex=order.vertex, delivered_kg=1, load_kg=0, drops=drops),
            Waypoint(vertex="hub", delivered_kg=0, load_kg=0),
        )
        uav, trip = scenario.uavs[number // 2].name, number % 2 + 1
        routes.append(Route(uav=uav, trip=trip, depot="hub", distance_m=0, cost=0, waypoints=waypoints))
    return scenario, Follower(scenario).followed(Plan(total_cost=0, lower_bound=None, routes=tuple(routes)))


def test_trips_keep_their_bands_their_batteries_and_their_distance(day):
    scenario, plan = day
    plan = schedule(scenario, plan)
    assert all(route.min_height_m <= route.cruise_height_m <= route.max_height_m for route in plan.routes)
    assert Verifier(scenario).timetable_faults(plan) == conflicts(scenario, plan) == []


def test_a_tight_window_gets_the_trips_own_lowest_height_between_two_layers(day):
    scenario, plan = day
    trip = plan.routes[2]
    assert trip.min_height_m < schedule(scenario, plan).routes[2].cruise_height_m
    (alone,) = schedule(scenario, replace(plan, routes=(trip,))).routes
    (drop,) = (drop for at in alone.waypoints for drop in at.drops)
    orders = tuple(replace(o, latest_s=drop.time_s) if o.id == drop.order_id else o for o in scenario.orders)
    tight = replace(scenario, orders=orders)
    plan = schedule(tight, plan)
    assert plan.routes[2].cruise_height_m == trip.min_height_m
    assert Verifier(tight).timetable_faults(plan) == []

"""The first solution of a large day keeps every limit, and wastes little."""

import random
from dataclasses import replace

import pytest
from support.open_air import open_air
from support.random_scenarios import random_scenario

from uav_route_planner.model.scenario import Order, Uav
from uav_route_planner.solver import trips
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.incumbent import Incumbent
from uav_route_planner.solver.search.chains import chained
from uav_route_planner.solver.search.strategy import Search


@pytest.mark.parametrize("seed", range(40))
def test_chains_break_no_limit(seed):
    instance = Closure(replace(random_scenario(seed), split_deliveries=True), allow_partial=True).instance
    if len(instance.job_g):
        assert trips.is_valid(instance, chained(instance))


def test_a_thousand_places_start_near_the_radial_bound():
    rng = random.Random(0)
    places = {"hub": (0, 0)} | {f"p{n}": (rng.uniform(1e4, 2e4), rng.uniform(-5e3, 5e3)) for n in range(1000)}
    orders = tuple(Order(name, name, rng.randint(500, 5000)) for name in list(places)[1:])
    fleet = tuple(Uav(f"uav_{n}", "hub", fixed_cost=0.0) for n in range(250))
    incumbent = Incumbent(Closure(open_air(places, uavs=fleet, orders=orders)).instance)
    Search(incumbent, 0).start()
    # Each gram pays its share of a full UAV's round trip to it, at the least.
    least_km = sum(
        2 * abs(complex(*places[order.vertex])) / 1000 * order.demand_g / 15_000 for order in orders
    )
    assert least_km < incumbent.cost < 1.12 * least_km

"""Tight fleets: scenarios built around a plan that needs every UAV, so that one is known to exist."""

import math
import random
from dataclasses import replace
from itertools import pairwise, permutations
from typing import Literal

from benchmarks.checking import check
from benchmarks.instances import Problem
from benchmarks.sites import Sites
from uav_route_planner.formats.scenario_file import scenario_from_mapping
from uav_route_planner.generate import Size, generate_tables
from uav_route_planner.model.scenario import Order, Scenario, Uav

Tightness = Literal["load", "range", "both"]
_STOPS_PER_UAV = 3


def planted_problem(
    *, split: bool, tight: Tightness, seed: int = 0, uavs: int = 25, slack: float = 0.0, unit_g: int = 1000
) -> Problem:
    """Return a problem whose `best_known` is the cost of the planted plan.

    Tight in load, each UAV of that plan is full but for `slack` of its capacity. Tight in range, its
    range is its tour's length plus `slack`. Loads are rounded to `unit_g`.
    """
    rng = random.Random(seed)
    size = Size(
        vertices=20 * uavs, depots=math.ceil(uavs / 5), uavs_per_depot=15, orders=_STOPS_PER_UAV * uavs
    )
    region = scenario_from_mapping({"format": 1, **generate_tables(size, seed)}, warn=lambda _: None)
    sites = Sites(region)
    ordered_g = dict.fromkeys((order.vertex for order in region.orders), 0)
    fleet: list[Uav] = []
    walks = []
    for depot, tours in _tours(region, sites, split).items():
        for customers in tours:
            uav = replace(region.uavs[0], name=f"uav_{len(fleet) + 1}", depot=depot)
            length_m, stops = _shortest_tour(sites, depot, customers)
            range_m = max(length_m, uav.range_m) if tight == "load" else length_m * (1 + slack)
            fill = 0.7 if tight == "range" else 1 - slack
            drops_g = [
                unit_g * part for part in _parts(rng, round(fill * uav.capacity_g / unit_g), len(stops))
            ]
            for site, drop_g in zip(stops, drops_g, strict=True):
                ordered_g[sites.ids[site]] += drop_g
            fleet.append(replace(uav, range_m=float(math.ceil(range_m))))
            walks.append((uav.name, sites.walk(depot, list(zip(stops, drops_g, strict=True)))))
    orders = [Order(f"for_{vertex}", vertex, grams) for vertex, grams in ordered_g.items()]
    scenario = replace(region, uavs=tuple(fleet), orders=tuple(orders), split_deliveries=split)
    verdict = check(scenario, walks)
    assert not verdict.faults, verdict.faults
    name = f"tight_{tight}_{'split' if split else 'whole'}_{'grams' if unit_g < 1000 else 'kg'}_{seed}"
    return Problem("scenarios", name, scenario, verdict.cost)


def _tours(region: Scenario, sites: Sites, split: bool) -> dict[str, list[list[int]]]:
    """Sweep round each depot's customers. With splits, each tour shares a customer with the next."""
    served: dict[str, list[tuple[float, int]]] = {depot: [] for depot in sites.depots}
    for site in range(len(sites.depots), len(sites.ids)):
        depot = sites.depots[sites.distance_m[: len(sites.depots), site].argmin()]
        home, place = region.vertex_by_id[depot], region.vertex_by_id[sites.ids[site]]
        served[depot].append((math.atan2(place.y_m - home.y_m, place.x_m - home.x_m), site))
    return {
        depot: [
            [site for _, site in sorted(bearings)[first : first + _STOPS_PER_UAV + split]]
            for first in range(0, len(bearings), _STOPS_PER_UAV)
        ]
        for depot, bearings in served.items()
    }


def _shortest_tour(sites: Sites, depot: str, customers: list[int]) -> tuple[float, tuple[int, ...]]:
    home = sites.index[depot]
    return min(
        (sum(sites.distance_m[leg] for leg in pairwise([home, *stops, home])), stops)
        for stops in permutations(customers)
    )


def _parts(rng: random.Random, total: int, count: int) -> list[int]:
    cuts = [0, *sorted(rng.sample(range(1, total), count - 1)), total]
    return [end - start for start, end in pairwise(cuts)]

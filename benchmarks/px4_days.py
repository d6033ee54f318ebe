"""Seeded days with short trips, for real PX4s to fly."""

import math
import random
from collections.abc import Iterator
from typing import Any, NamedTuple

Document = dict[str, Any]

_COMMON = {"format": 1, "open_airspace": True, "origin": {"lat": 47.397971, "lon": 8.546164, "alt_m": 488}}
_LOW = {"floor_m": 15, "ceiling_m": 60, "delivery_time_s": 5}
_UAVS_AT_A_DEPOT = 2
_BETWEEN_CUSTOMERS_M, _BESIDE_A_DEPOT_M = 30.0, 50.0


class Day(NamedTuple):
    """A scenario, and the orders that are added at given times of its day."""

    scenario: Document
    additions: tuple[tuple[float, list[Document]], ...] = ()


def busy_day(seed: int, uav_count: int) -> Day:
    """Return a day with 2.7 parcels for each UAV, which lifts one at a time and may fly three trips.

    One parcel for each UAV is due so soon that the whole fleet must fly.
    """
    draw = random.Random(seed)
    depot_count = math.ceil(uav_count / _UAVS_AT_A_DEPOT)
    ring_m = 60.0 + 15.0 * depot_count
    depots_m = [_polar(ring_m, math.tau * index / depot_count) for index in range(depot_count)]
    places = _customers(draw, depots_m, ring_m + 110)

    def parcel(number: int, **times_s: float) -> Document:
        x_m, y_m = next(places)
        place = {"vertex": f"customer_{number}", "x_m": x_m, "y_m": y_m}
        mass = {"demand_kg": round(draw.uniform(1.3, 2.5), 1), "splittable": False}
        return {"id": f"parcel_{number}", **place, **mass, **times_s}

    def later() -> dict[str, float]:
        opens_s = float(draw.randrange(220, 330, 10))
        return draw.choice([{"earliest_s": opens_s, "latest_s": opens_s + 450}, {"latest_s": 750.0}])

    first_count, added_count = round(2.1 * uav_count), math.ceil(0.3 * uav_count)
    orders = [
        parcel(n + 1, **({"latest_s": 190.0} if n < uav_count else later())) for n in range(first_count)
    ]
    numbers = iter(range(first_count + 1, first_count + 1 + 2 * added_count))
    additions = tuple(
        (at_s, [parcel(next(numbers), latest_s=at_s + 600) for _ in range(added_count)])
        for at_s in (90.0, 210.0)
    )
    depots = [
        {"vertex": f"depot_{index + 1}", "x_m": x_m, "y_m": y_m}
        | {"uavs": len(range(index, uav_count, depot_count))}
        for index, (x_m, y_m) in enumerate(depots_m)
    ]
    uav = {"capacity_kg": 2.5, "range_km": 10, "endurance_s": 1200, "trips": 3, "turnaround_s": 45}
    return Day(_COMMON | {"uav": uav, "depots": depots, "orders": orders, "flight": _LOW}, additions)


def crossing_day(seed: int, uav_count: int) -> Day:
    """Return a busy day in which the last two UAVs cross north of the others, some 40 s apart.

    Short trips from a ring of depots meet only over those. Each of the two flies one trip, with a crate
    that fills it.
    """
    day = busy_day(seed, uav_count - 2)
    north_m = 400.0 + 8.0 * uav_count
    for name, capacity_kg, depot_m, customer_m in (
        ("east", 10, (-200, 0), (200, 0)),
        ("south", 5, (0, 650), (0, -150)),
    ):
        depot = {"vertex": f"depot_{name}", "x_m": depot_m[0], "y_m": north_m + depot_m[1]}
        day.scenario["depots"].append(depot | {"uavs": 1, "capacity_kg": capacity_kg, "trips": 1})
        place = {"vertex": f"customer_{name}", "x_m": customer_m[0], "y_m": north_m + customer_m[1]}
        day.scenario["orders"].append(
            {"id": f"crate_{name}", **place, "demand_kg": capacity_kg, "splittable": False}
        )
    return day


def long_route(seed: int, stop_count: int) -> Day:
    """Return one UAV's trip, at the default flight rules, to stops all round a depot."""
    draw, orders = random.Random(seed), []
    for number in range(1, stop_count + 1):
        x_m, y_m = _polar(draw.uniform(700, 1500), math.tau * number / stop_count)
        place = {"vertex": f"customer_{number}", "x_m": x_m, "y_m": y_m}
        orders.append({"id": f"parcel_{number}", **place, "demand_kg": 0.2})
    depots = [{"vertex": "depot", "x_m": 0, "y_m": 0, "uavs": 1}]
    uav = {"capacity_kg": 0.25 * stop_count, "range_km": 40 + stop_count}
    return Day(_COMMON | {"uav": uav, "depots": depots, "orders": orders})


def _polar(radius_m: float, angle: float) -> tuple[float, float]:
    return round(radius_m * math.cos(angle), 1), round(radius_m * math.sin(angle), 1)


def _customers(
    draw: random.Random, depots_m: list[tuple[float, float]], radius_m: float
) -> Iterator[tuple[float, float]]:
    taken = [(depot_m, _BESIDE_A_DEPOT_M) for depot_m in depots_m]
    while True:
        spot_m = _polar(radius_m * math.sqrt(draw.random()), draw.uniform(0, math.tau))
        if all(math.dist(spot_m, other_m) > room_m for other_m, room_m in taken):
            taken.append((spot_m, _BETWEEN_CUSTOMERS_M))
            yield spot_m

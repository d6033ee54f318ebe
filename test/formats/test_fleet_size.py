"""The fleet of a list that states none."""

import math
import random
import threading
from collections import Counter

import pytest
from support.reading import saved

from uav_route_planner import Planner, Settings, read_scenario


def day(tmp_path, places, depots=((0, 0),), **overrides):
    rows = [f"d{number},{x},{y}," for number, (x, y) in enumerate(depots)]
    rows += [f"p{number},{x},{y},{kg}" for number, (x, y, kg) in enumerate(places)]
    path = saved(tmp_path / "day.csv", "\n".join(["name,x_m,y_m,demand_kg", *rows]))
    names = [f"d{number}" for number in range(len(depots))]
    return read_scenario(path, depot=names, overrides=overrides, warn=lambda _: None)


@pytest.mark.parametrize(
    ("places", "uav", "count"),
    [
        ([(1000, 0, 100)], {}, 7),  # 100 kg in loads of 15.
        ([(70_000, 0, 1), (-70_000, 0, 1), (0, 70_000, 1)], {}, 3),  # No two fit in 150 km.
        ([(1000, 0, 1), (1000, 100, 1), (1000, 200, 1)], {"max_stops": 1}, 3),
        ([(1000, 0, 1), (9e6, 0, 900)], {}, 1),  # No UAV helps what is out of range.
    ],
)
def test_load_range_and_stops_each_call_for_uavs(tmp_path, places, uav, count):
    assert len(day(tmp_path, places, uav=uav).uavs) == count


def test_a_detour_that_keeps_two_places_apart_calls_for_two_uavs(tmp_path):
    places = [(10_000, 1000, 1), (10_000, -1000, 1)]
    wall = [{"polygon": [[500, -10], [30_000, -10], [30_000, 10], [500, 10]]}]
    assert len(day(tmp_path, places, uav={"range_km": 30}).uavs) == 1
    assert len(day(tmp_path, places, uav={"range_km": 30}, no_fly_zones=wall).uavs) == 2


def test_a_large_day_has_few_idle_uavs(tmp_path):
    rng = random.Random(1)
    places = [(rng.uniform(-3e4, 3e4), rng.uniform(-3e4, 3e4), rng.randint(1, 4)) for _ in range(2000)]
    fewest = math.ceil(sum(kg for _, _, kg in places) / 15)
    assert fewest <= len(day(tmp_path, places).uavs) <= 1.15 * fewest


def test_the_fleet_is_the_same_without_splits_and_a_grounded_uav_gets_a_stand_in(tmp_path):
    places = [(1000, 0, 10), (0, 1000, 10), (-1000, 0, 10)]
    fleet = day(tmp_path, places).uavs
    assert day(tmp_path, places, split_deliveries=False).uavs == fleet
    short = day(tmp_path, places, unavailable_uavs=["uav_1"])
    assert (short.uavs[:3], len(short.available_uavs)) == (fleet, 3)


def test_a_stated_number_is_for_each_depot(tmp_path):
    scenario = day(tmp_path, [(1000, 0, 1)], depots=[(0, 0), (5000, 0)], uavs=3)
    assert Counter(uav.depot for uav in scenario.uavs) == {"d0": 3, "d1": 3}


def test_random_days_never_lack_a_uav(tmp_path):
    """Each is planned again with a UAV for every kilogram or so, which must deliver no more."""
    settings = Settings(iteration_limit=300, threads=1, time_limit_s=60, allow_partial=True)
    with Planner() as planner:
        for seed in range(12):
            rng = random.Random(seed)
            spot = lambda rng=rng: (rng.randint(-9000, 9000), rng.randint(-9000, 9000))  # noqa: E731
            places = [(*spot(), rng.choice([0.5, 3, 8, 20])) for _ in range(8)]
            x, y = spot()
            keys = {
                "depots": [spot() for _ in range(rng.randint(1, 2))],
                "uav": {
                    "range_km": 30,
                    "range_loaded_km": rng.choice([24, 30]),
                    "reserve": rng.choice([0, 0.1]),
                },
                "no_fly_zones": [{"polygon": [[x, y - 5000], [x + 50, y], [x, y + 5000]]}],
            }
            plans = [
                planner.plan(day(tmp_path, places, **keys, **more), settings) for more in ({}, {"uavs": 40})
            ]
            own_kg, ample_kg = (sum(left.demand_kg for left in plan.unserved) for plan in plans)
            assert own_kg <= ample_kg + 1e-9, seed


def timed_day(tmp_path, rows, **overrides):
    lines = [f"p{number},{','.join(map(str, row))}" for number, row in enumerate(rows)]
    text = "\n".join(["name,x_m,y_m,demand_kg,earliest_s,latest_s", "hub,0,0,,,", *lines])
    path = saved(tmp_path / "day.csv", text)
    return read_scenario(path, depot="hub", overrides=overrides, warn=lambda _: None)


OPPOSITE = [(6000, 0, 1, "", 900), (-6000, 0, 1, "", 900)]  # Each is 500 s away.


@pytest.mark.parametrize(
    ("rows", "uav", "count"),
    [
        (OPPOSITE, {}, 2),
        (OPPOSITE, {"trips": 9}, 2),
        ([(1000, 0, 100, "", "")], {"trips": 4}, 2),  # Seven loads.
        ([(6000, 0, 45, "", 900)], {"trips": 9}, 3),  # No UAV is back in time for a second load.
        ([(6000, 0, 45, "", "")], {"trips": 9, "available_until_s": 1900}, 3),
        ([(6000, 0, 15, 0, 900), (6000, 50, 15, 5000, 6000)], {"trips": 2}, 1),
        ([(6000, 0, 15, 0, 900), (6000, 50, 15, 5000, 6000)], {"trips": 2, "turnaround_s": 5000}, 2),
        # A climb from the ground to 30 m and back takes over 35 s, and a second stop would be the third.
        ([(100, 0, 1, "", ""), (100, 50, 1, "", "")], {"endurance_s": 110}, 2),
    ],
)
def test_windows_trips_and_endurance_change_the_fleet(tmp_path, rows, uav, count):
    assert len(timed_day(tmp_path, rows, uav=uav).uavs) == count


def first_plan(planner, scenario, settings):
    found = threading.Event()
    return planner.plan(
        scenario, settings, on_progress=lambda now: now.best_cost is None or found.set(), cancel=found
    )


def test_random_working_days_never_lack_a_uav(tmp_path):
    """Each order can be flown alone, so with enough UAVs all are delivered."""
    settings = Settings(iteration_limit=300, threads=1, time_limit_s=60)
    with Planner() as planner:
        for seed in range(6):
            rng = random.Random(seed)
            opens_s = [rng.randrange(3000) for _ in range(10)]
            rows = [
                (rng.randint(-3000, 3000), rng.randint(-3000, 3000), rng.choice([1, 8]), at_s, at_s + 900)
                for at_s in opens_s
            ]
            uav = {"trips": rng.choice([1, 3, 9]), "turnaround_s": 300, "range_km": 20, "endurance_s": 1200}
            plan = first_plan(planner, timed_day(tmp_path, rows, uav=uav), settings)
            assert sum(len(at.drops) for route in plan.routes for at in route.waypoints) >= 10, seed
            assert not plan.unserved

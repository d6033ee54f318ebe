"""Small days whose trips cross, share legs and share customers, and mishaps drawn at random for them."""

import random
from dataclasses import replace
from functools import partial
from itertools import permutations, product

import numpy as np
from support.flights import flights
from support.multicopter import LAND, MISSION, RETURN

from uav_route_planner.px4.keeping.keeper import Keeper
from uav_route_planner.schedule.scheduler import schedule
from uav_route_planner.schedule.trajectory import trajectory


def scheduled(places, walks, **rules):
    """Return the scenario and its routes, which take a third of a battery."""
    scenario, plan = flights({name: (*place, 0)[:3] for name, place in places.items()}, walks, **rules)
    return scenario, [_draining(route) for route in schedule(scenario, plan).routes]


def _draining(route):
    per_s = 0.33 / (route.landing_s - route.departure_s)
    waypoints = (
        replace(at, battery_left=1 - per_s * (at.arrival_s - route.departure_s)) for at in route.waypoints
    )
    return replace(route, waypoints=tuple(waypoints), battery_at_landing=0.67)


def busy_day(seed):
    """Return six trips from four depots round three customers and two corners."""
    rng = random.Random(seed)
    places = {
        f"depot_{n}": (150 * x + rng.uniform(-30, 30), 150 * y + rng.uniform(-30, 30))
        for n, (x, y) in enumerate(((1, 1), (1, -1), (-1, 1), (-1, -1)))
    }
    depots, cells = list(places), rng.sample(list(product((-80, 0, 80), repeat=2)), 5)
    places |= {
        f"v{n}": (x + rng.uniform(-15, 15), y + rng.uniform(-15, 15)) for n, (x, y) in enumerate(cells)
    }
    walks = []
    for depot in (*depots, *rng.sample(depots, 2)):
        via, stop = rng.sample(list(places)[4:], 2)
        walks.append(" ".join([depot, via, f"{stop}*", *[via] * rng.randint(0, 1), depot]))
    return scheduled(
        places, walks, ceiling_m=rng.choice([30, 45, 120]), delivery=rng.choice(["land", "hover"])
    )


def awkward_moments(fleet):
    """Return each drone and time at which it is over, under or on a place that another comes to soon."""
    samples = {}
    for drone in fleet.drones:
        points = np.array(trajectory(fleet.scenario, drone.route))
        times_s = np.arange(drone.route.departure_s + 12, drone.route.landing_s - 5)
        samples[drone] = np.column_stack([np.interp(times_s, points[:, 0], axis) for axis in points.T])
    moments = []
    for one, two in permutations(fleet.drones, 2):
        later_s, east_m, north_m, _ = (samples[two][None] - samples[one][:, None]).transpose(2, 0, 1)
        is_awkward = ((later_s >= 0) & (later_s < 50) & (np.hypot(east_m, north_m) < 12)).any(axis=1)
        moments += [(one, time_s) for time_s in samples[one][is_awkward, 0]]
    return moments or [(drone, samples[drone][20, 0]) for drone in fleet.drones]


def upset(fleet, seed, kinds):
    """Let each of these kinds of mishap befall the fleet, at an awkward moment drawn at random."""
    rng, moments = random.Random(seed), awkward_moments(fleet)
    for kind in kinds:
        drone, time_s = rng.choice(moments)
        action = {
            "pause": partial(drone.pause, rng.uniform(10, 90)),
            "link": partial(drone.lose_link, rng.uniform(5, 25)),
            "battery": partial(_fail, drone, LAND),
            "return": partial(_fail, drone, RETURN),
            "restart": partial(_restart, fleet, drone),
            "home": partial(fleet.abort, "home"),
            "land": partial(fleet.abort, "land"),
        }[kind]
        drone.after(time_s - rng.uniform(1, 5), action)


def _fail(drone, mode):
    if drone.in_air and drone.mode == MISSION:
        drone.enter_failsafe(mode)


def _restart(fleet, drone):
    fleet.keeper = None
    drone.after(3, lambda: setattr(fleet, "keeper", Keeper()))

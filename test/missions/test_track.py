"""Waypoints in line are left out, and nothing else."""

import random
from itertools import pairwise

import numpy as np
import pytest
from support.flights import flights

from uav_route_planner.missions.track import needed_waypoints
from uav_route_planner.model.scenario import NoFlyZone


def needed(points_m, *, stops=(), zones=()):
    places = {f"v{n}": point_m for n, point_m in enumerate(points_m)}
    walk = " ".join(name + "*" * (n in stops) for n, name in enumerate(places))
    scenario, plan = flights(places, [walk], scenario={"no_fly_zones": zones})
    return needed_waypoints(scenario, plan.routes[0])


def test_a_straight_line_keeps_its_ends_and_its_stops():
    assert needed([(7 * n, 3 * n, n / 2) for n in range(60)], stops=[20]) == [0, 20, 59]


@pytest.mark.parametrize("middle", [(100, 0.3, 0), (100, 0, 0.3)], ids=["bend", "hill"])
def test_a_waypoint_more_than_a_quarter_of_a_metre_off_the_line_stays(middle):
    assert needed([(0, 0, 0), middle, (200, 0, 0)]) == [0, 1, 2]


def test_turning_back_along_the_line_is_no_straight_flight():
    assert needed([(0, 0), (300, 0), (100, 0), (400, 0)]) == [0, 1, 2, 3]
    assert needed([(0, 0), (100, 0), (200, 0), (100, 0), (0, 0)]) == [0, 2, 4]


def test_a_slight_bend_round_a_zone_stays():
    bend = [(0, 0), (100, 0.2), (200, 0)]
    assert needed(bend) == [0, 2]
    assert needed(bend, zones=(NoFlyZone("wall", ((100, 0.1), (90, -20), (110, -20))),)) == [0, 1, 2]


def test_a_zigzag_for_which_the_timetable_slows_stays():
    """Each bend is 4.6 degrees, for which a UAV halves its speed."""
    assert needed([(5 * n, 0.2 * (n % 2)) for n in range(41)]) == list(range(41))


def test_a_long_line_keeps_a_waypoint_every_800_m_by_which_to_tell_the_delay():
    gaps = np.diff(needed([(10 * n, 0) for n in range(431)]))
    assert 40 <= min(gaps) <= max(gaps) <= 80


@pytest.mark.parametrize("seed", range(20))
def test_no_waypoint_that_is_left_out_is_over_a_quarter_of_a_metre_from_what_is_flown(seed):
    rng, points_m = random.Random(seed), [np.zeros(3)]
    for _ in range(6):
        step_m = np.array([rng.uniform(-60, 60), rng.uniform(-60, 60), rng.uniform(-3, 3)])
        noise_m = rng.choice([0, 0.01, 0.1])
        for _ in range(rng.randint(1, 12)):
            points_m.append(points_m[-1] + step_m + [rng.gauss(0, noise_m) for _ in range(3)])
    kept = needed(points_m)
    assert len(kept) < len(points_m)
    for start, end in pairwise(kept):
        chord_m = points_m[end] - points_m[start]
        for point_m in points_m[start:end]:
            share = np.clip((point_m - points_m[start]) @ chord_m / (chord_m @ chord_m), 0, 1)
            assert np.linalg.norm(points_m[start] + share * chord_m - point_m) <= 0.25

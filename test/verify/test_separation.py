"""On seeded random plans, the verifier accepts every schedule and misses nothing that sampling finds."""

import random
import re
from dataclasses import replace

import numpy as np
import pytest
from support.flights import crowded_flights, faultless_flights

from benchmarks.flown import flown
from benchmarks.sampled_separation import conflicts
from uav_route_planner.formats.plan_file import read_plan, write_plan
from uav_route_planner.model.performance import Legs
from uav_route_planner.schedule import scheduler
from uav_route_planner.schedule.scheduler import schedule
from uav_route_planner.verify import separation, sweep
from uav_route_planner.verify.approach import Moves, closest_approach
from uav_route_planner.verify.verifier import Verifier

MISS = re.compile(r"(\w+) and (\w+): their tracks come within ([\d.]+) m")


def odd_flights(seed):
    """Return crowded flights with rules from far outside the usual, perhaps far from the origin."""
    rng = random.Random(seed)
    scenario, plan = crowded_flights(seed)
    choices = {
        "separation_m": [0.01, 1, 300],
        "position_error_m": [0, 40],
        "margin_s": [0, 0.3, 5000],
        "cruise_speed_m_s": [0.05, 60, 3000],
        "climb_speed_m_s": [0.1, 50],
        "descent_speed_m_s": [0.1, 50],
        "acceleration_m_s2": [0.01, 1000],
        "hover_height_m": [0.01, scenario.flight.floor_m],
        "ceiling_m": [5000],
    }
    rules = {name: rng.choice(values) for name, values in choices.items() if rng.random() < 0.4}
    scale, offset_m = rng.choice([0.01, 1, 1, 100]), rng.choice([0, 0, 9e7])
    vertices = (replace(v, x_m=v.x_m * scale + offset_m, y_m=v.y_m * scale) for v in scenario.vertices)
    return replace(scenario, vertices=tuple(vertices), flight=replace(scenario.flight, **rules)), plan


def disturbed(seed, draw=crowded_flights):
    """Return a scheduled plan in which some routes leave at other times or fly at other heights."""
    rng = random.Random(seed)
    scenario, plan = draw(seed)
    rules = scenario.flight
    routes = (
        replace(
            route,
            departure_s=max(0, route.departure_s + rng.choice([0, 3, 40]) * rng.uniform(-1, 1)),
            cruise_height_m=rng.choice([route.cruise_height_m, rng.uniform(rules.floor_m, rules.ceiling_m)]),
        )
        for route in schedule(scenario, plan).routes
    )
    return scenario, replace(plan, routes=tuple(routes))


def misses(scenario, plan):
    matches = filter(None, map(MISS.match, Verifier(scenario).timetable_faults(plan)))
    return {(match[1], match[2]): float(match[3]) for match in matches}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("draw", [crowded_flights, odd_flights])
@pytest.mark.parametrize("seed", range(60))
def test_whatever_the_scheduler_makes_passes_also_from_a_file(draw, seed, monkeypatch, tmp_path):
    if seed % 3 == 0:
        monkeypatch.setattr(scheduler, "_MOST_MEETINGS", 20)  # Several waves.
    scenario, plan = draw(seed)
    write_plan(schedule(scenario, plan), tmp_path / "plan.json")
    assert Verifier(scenario).timetable_faults(read_plan(tmp_path / "plan.json")) == []


def test_the_verifier_finds_what_sampling_finds_and_no_more():
    agreed = 0
    for seed in range(40):
        scenario, plan = disturbed(seed)
        exact_m, rules = misses(scenario, plan), scenario.flight
        for conflict in conflicts(scenario, plan, separation_m=rules.clearance_m - 0.002):
            assert exact_m[conflict.uavs] <= conflict.distance_m + 0.001
            agreed += 1
        # Each of two samples is up to a step, a quarter of the reach, from the closest approach.
        wide = conflicts(scenario, plan, separation_m=2 * rules.clearance_m) if exact_m else []
        assert exact_m.keys() <= {conflict.uavs for conflict in wide}
    assert agreed > 40


def test_a_reported_miss_is_on_both_trajectories_and_within_the_margin():
    sighting = re.compile(r"(\w+) is [^(]* at ([\d.]+) s \(x = (\S+) m, y = (\S+) m, z = (\S+) m\)")
    checked = 0
    for seed in range(40):
        scenario, plan = disturbed(seed)
        tracks = {route.uav: flown(scenario, route).T for route in plan.routes}
        for fault in filter(MISS.match, Verifier(scenario).timetable_faults(plan)):
            uavs, *figures = zip(*sighting.findall(fault), strict=True)
            one, two = seen = np.array(figures, dtype=float).T
            for uav, (time_s, *place_m) in zip(uavs, seen, strict=True):
                # Times are given to 0.1 s, in which a UAV flies 1.2 m.
                flown_m = [np.interp(time_s, tracks[uav][0], axis) for axis in tracks[uav][1:]]
                assert flown_m == pytest.approx(place_m, abs=0.7)
            assert abs(one[0] - two[0]) <= scenario.flight.margin_s + 0.11
            assert np.linalg.norm(one[1:] - two[1:]) == pytest.approx(float(MISS.match(fault)[3]), abs=0.2)
            checked += 1
    assert checked > 40


def every_pair(moves, uneven_s, owner, reach_m, margin_s):
    in_time = moves.start_s[:, None] <= moves.start_s + moves.duration_s + margin_s
    yield np.nonzero(in_time & in_time.T & (owner[:, None] < owner))


@pytest.mark.parametrize("draw", [crowded_flights, odd_flights])
@pytest.mark.parametrize("seed", range(15))
def test_the_sweep_finds_as_much_as_trying_every_pair(draw, seed, monkeypatch):
    scenario, plan = disturbed(seed, draw)
    swept_m = misses(scenario, plan)
    monkeypatch.setattr(sweep, "_SHORTEST_SLAB_S", 0.1)
    monkeypatch.setattr(sweep, "_PAIRS_AT_ONCE", 200)
    finely_swept_m = misses(scenario, plan)
    monkeypatch.setattr(separation, "candidate_pairs", every_pair)
    assert swept_m == finely_swept_m == pytest.approx(misses(scenario, plan), abs=0.0011)


@pytest.mark.parametrize("margin_s", [0, 1, 20])
def test_no_two_moments_are_closer_than_the_closest_approach(margin_s):
    """Small whole numbers give many moves that are parallel, at rest, or over in no time."""
    rng, count = np.random.default_rng(margin_s), 1500

    def drawn():
        times_s = rng.integers(0, 7, (2, count)).astype(float)
        return Moves(*times_s, rng.uniform(-4, 4, (3, count)), rng.integers(-1, 2, (3, count)).astype(float))

    def lag_s(one_s, two_s):
        return np.abs(one.start_s + one_s - two.start_s - two_s)

    def apart_m(one_s, two_s):
        places_m = one.start_m + one.velocity_m_s * one_s, two.start_m + two.velocity_m_s * two_s
        return np.linalg.norm(places_m[0] - places_m[1], axis=0)

    one, two = drawn(), drawn()
    least_m, one_s, two_s = closest_approach(one, two, margin_s)
    sampled_m = np.full(count, np.inf)
    for here_s, there_s in np.ndindex(25, 25):
        moments_s = np.minimum(here_s / 4, one.duration_s), np.minimum(there_s / 4, two.duration_s)
        sampled_m = np.minimum(
            sampled_m, np.where(lag_s(*moments_s) <= margin_s, apart_m(*moments_s), np.inf)
        )

    meet = np.isfinite(sampled_m)
    assert meet.sum() > count / 2
    assert (least_m <= sampled_m + 1e-9).all()
    assert least_m == pytest.approx(apart_m(one_s, two_s))
    assert (lag_s(one_s, two_s)[meet] <= margin_s + 1e-9).all()
    assert ((one_s >= 0) & (one_s <= one.duration_s) & (two_s >= 0) & (two_s <= two.duration_s))[meet].all()


def test_the_verifier_does_not_believe_the_leg_times_that_the_scheduler_uses(monkeypatch):
    scenario, plan = faultless_flights({"a": (0, 0), "b": (900, 0)}, ["a b* a"])
    monkeypatch.setattr(Legs, "lost_s", lambda *_: 0.0)  # As if speed changed at once.
    (fault,) = Verifier(scenario).timetable_faults(schedule(scenario, plan))
    assert fault.startswith("uav_1: reports reaching 'a'")

"""The ways round zones keep the clearance, and are within 2 % of the shortest."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from support.open_air import box, gap_m, least_lengths_m, open_air, random_open_air

from uav_route_planner.model.scenario import NoFlyZone
from uav_route_planner.network import all_pairs
from uav_route_planner.network import detours as detours_module
from uav_route_planner.network.detours import detours_of


def in_turn(work, items):
    return list(map(work, items))


def track(scenario, start, end):
    here, there = scenario.vertex_by_id[start], scenario.vertex_by_id[end]
    return [(here.x_m, here.y_m), *detours_of(scenario).turns(start, end), (there.x_m, there.y_m)]


def length_m(points):
    return sum(itertools.starmap(math.dist, itertools.pairwise(points)))


def assert_clear(scenario, points):
    for leg, zone in itertools.product(itertools.pairwise(points), scenario.no_fly_zones):
        assert gap_m(*leg, zone) > max(0, scenario.zone_clearance_m - 1e-6)


def check_against_own_geometry(scenario):
    ids, least_m = list(scenario.vertex_by_id), least_lengths_m(scenario)
    matrix_m, exact = detours_of(scenario).matrix_m(ids, in_turn)
    assert exact
    assert matrix_m == pytest.approx(detours_of(scenario).lengths_m(ids, ids, in_turn), abs=1e-7)
    for (row, start), (column, end) in itertools.combinations(enumerate(ids), 2):
        assert least_m[start, end] - 1e-4 <= matrix_m[row, column] <= 1.02 * least_m[start, end] + 0.01
        if matrix_m[row, column] < math.inf:
            points = track(scenario, start, end)
            assert length_m(points) == pytest.approx(matrix_m[row, column], abs=1e-7)
            assert_clear(scenario, points)


@pytest.mark.parametrize("seed", range(25))
def test_random_ways_keep_the_clearance_and_are_within_two_percent_of_the_shortest(seed):
    check_against_own_geometry(random_open_air(seed))


def test_the_way_round_a_square_is_two_tangents_two_arcs_and_a_side():
    scenario = open_air({"a": (-200, 0), "b": (200, 0)}, [box("square", -100, -100, 100, 100)])
    to_corner_m = math.hypot(100, 100)
    arc_m = 20 * (math.pi / 4 + math.asin(20 / to_corner_m))
    shortest_m = 2 * (math.sqrt(to_corner_m**2 - 20**2) + arc_m) + 200
    assert shortest_m <= length_m(track(scenario, "a", "b")) <= 1.001 * shortest_m
    assert track(scenario, "b", "a") == track(scenario, "a", "b")[::-1]


@pytest.mark.parametrize(("gap", "passes"), [(40.01, True), (39.99, False)])
def test_a_gap_is_used_if_it_has_the_clearance_on_both_sides(gap, passes):
    zones = [box("north", 0, gap, 50, 2000), box("south", 0, -2000, 50, 0)]
    scenario = open_air({"a": (-100, -100), "b": (150, 150)}, zones)
    assert (length_m(track(scenario, "a", "b")) < 500) == passes
    assert_clear(scenario, track(scenario, "a", "b"))


def test_places_in_a_hole_reach_each_other_and_nothing_else():
    ring = box("ring", -500, -500, 500, 500, (box("", -300, -300, 300, 300).polygon,))
    scenario = open_air({"a": (-200, 0), "b": (200, 0), "out": (900, 0), "in": (400, 0)}, [ring])
    lengths_m = detours_of(scenario).lengths_m(["a", "in"], ["b", "out", "in"], in_turn)
    assert lengths_m.tolist() == [[400, math.inf, math.inf], [math.inf] * 3]


def test_repeated_places_and_those_at_one_position_or_in_a_zone_get_their_own_rows():
    places = {"a": (0, 0), "in": (0, 500), "twin": (0, 0), "b": (300, 0)}
    detours = detours_of(open_air(places, [box("zone", -50, 450, 50, 550)]))
    nodes = ["in", "a", "a", "twin", "b", "in", "a"]
    wanted_m = [
        [math.inf if "in" in (a, b) else math.dist(places[a], places[b]) for b in nodes] for a in nodes
    ]
    for _ in ("cold", "warm"):
        matrix_m, _exact = detours.matrix_m(nodes, in_turn)
        assert matrix_m.tolist() == wanted_m
        matrix_m[:] = 0


def test_far_zones_are_not_surveyed(monkeypatch):
    surveyed, obstacles = [], detours_module.Obstacles
    monkeypatch.setattr(detours_module, "Obstacles", lambda areas: surveyed.append(areas) or obstacles(areas))
    far = [box(f"far {n}", 9000 + 300 * n, 0, 9100 + 300 * n, 100) for n in range(2000)]
    scenario = open_air({"a": (0, 0), "b": (1000, 0)}, [*far, box("near", 400, -50, 600, 50)])
    assert len(track(scenario, "a", "b")) > 2
    assert list(map(len, surveyed)) == [1]


def test_a_far_zone_counts_once_a_way_leads_towards_it():
    # The wall's near end is 3 km off, where a second zone closes the way round it.
    zones = [box("wall", 40, -9000, 60, 3000), box("cap", -700, 3010, 900, 3500)]
    check_against_own_geometry(open_air({"a": (0, 0), "b": (100, 0)}, zones))


def test_a_huge_zone_with_many_corners_has_no_gap_where_it_was_cut_off():
    circle = tuple(
        (50_000 * math.cos(k * math.tau / 720), 50_000 * math.sin(k * math.tau / 720)) for k in range(720)
    )
    ring = NoFlyZone("border", circle, (tuple((0.99 * x, 0.99 * y) for x, y in circle),))
    detours = detours_of(open_air({"in": (49_000, 0), "out": (51_000, 0)}, [ring]))
    assert detours.lengths_m(["in"], ["out"], in_turn).item() == math.inf


def test_with_too_many_places_near_pairs_stay_exact_and_none_is_too_short(monkeypatch):
    scenario = random_open_air(1, places=260)
    ids, detours = list(scenario.vertex_by_id), detours_of(scenario)
    monkeypatch.setattr(all_pairs, "_MOST_EXACT_WORK", 0)
    matrix_m, exact = detours.matrix_m(ids, in_turn)
    true_m = detours.lengths_m(ids, ids, in_turn)
    assert not exact
    assert (matrix_m >= true_m - 1e-7).all()
    assert (matrix_m == matrix_m.T).all()
    assert matrix_m[true_m < 150] == pytest.approx(true_m[true_m < 150])
    assert np.mean(matrix_m[true_m < math.inf]) < 1.1 * np.mean(true_m[true_m < math.inf])


def test_the_ways_stay_warm_for_other_orders_but_not_for_other_zones():
    scenario = random_open_air(0)
    detours = detours_of(scenario)
    assert detours_of(replace(scenario, orders=scenario.orders[:2])) is detours
    assert detours_of(replace(scenario, no_fly_zones=scenario.no_fly_zones[1:])) is not detours


def test_with_every_zone_far_away_the_ways_are_straight():
    detours = detours_of(open_air({"a": (0, 0), "b": (300, 400)}, [box("far", 9e5, 9e5, 1e6, 1e6)]))
    assert detours.matrix_m(["a", "b"], in_turn)[0].tolist() == [[0, 500], [500, 0]]
    assert detours.turns("a", "b") == ()


def test_with_every_place_in_a_zone_there_is_no_way():
    detours = detours_of(open_air({"a": (0, 0), "b": (300, 400)}, [box("all", -900, -900, 900, 900)]))
    assert np.isinf(detours.matrix_m(["a", "b"], in_turn)[0]).all()
    assert detours.intrusion("b") == "inside no-fly zone 'all'"

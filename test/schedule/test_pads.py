import math
import random
from dataclasses import replace
from itertools import combinations

import pytest
import shapely
from support.flights import flights

from uav_route_planner.model.scenario import NoFlyZone, Vertex
from uav_route_planner.schedule.pads import pad_positions


def fleet(places, depots, **rules):
    return flights(places, [f"{depot}*" for depot in depots], **rules)[0]


def with_zone(scenario, area):
    return replace(scenario, no_fly_zones=(NoFlyZone("zone", tuple(area.exterior.coords[:-1])),))


def test_six_uavs_stand_in_one_ring_round_their_depot():
    pads = pad_positions(fleet({"a": (100, 200)}, "aaaaaa"))
    assert [math.dist(pad, (100, 200)) for pad in pads.values()] == pytest.approx([1.1 * 15] * 6, abs=0.01)


@pytest.mark.parametrize("seed", range(20))
def test_pads_of_close_and_coincident_depots_keep_the_clearance(seed):
    chance = random.Random(seed)
    places = {name: (chance.uniform(0, 60), chance.uniform(0, 60)) for name in "abc"}
    places["d"] = places["a"]
    depots = chance.choices("abcd", k=40)
    scenario = fleet(places, depots, separation_m=chance.choice([1, 10, 50]))
    pads = list(pad_positions(scenario).values())

    assert len(pads) == 40
    assert min(math.dist(*pair) for pair in combinations(pads, 2)) > scenario.flight.clearance_m
    assert (
        min(math.dist(pad, places[depot]) for pad in pads for depot in depots) > scenario.flight.clearance_m
    )


def test_pads_ignore_the_orders_and_who_is_available():
    scenario = fleet({"a": (0, 0), "b": (20, 0)}, "aabb")
    another_day = replace(scenario, orders=(), unavailable_uavs=frozenset({"uav_1"}))
    assert pad_positions(another_day) == pad_positions(scenario)


def test_no_pad_lies_on_a_vertex_where_a_uav_might_deliver():
    scenario = fleet({"a": (0, 0)}, "aaa")
    spot = pad_positions(scenario)["uav_1"]
    scenario = replace(scenario, vertices=(*scenario.vertices, Vertex("next door", *spot)))
    assert min(math.dist(pad, spot) for pad in pad_positions(scenario).values()) > 5


def test_a_depot_among_dense_vertices_still_gets_pads_close_by():
    grid = {f"{x},{y}": (x, y) for x in range(-150, 151, 5) for y in range(-150, 151, 5)}
    assert max(math.hypot(*pad) for pad in pad_positions(fleet(grid, ["0,0"] * 3)).values()) < 17


def test_a_zone_moves_only_the_pads_that_it_affects():
    scenario = fleet({"a": (0, 0)}, "aaaaaa")
    east = shapely.box(10, -100, 100, 100)
    before, after = pad_positions(scenario), pad_positions(with_zone(scenario, east))

    assert all(x_m < 10 - 2.5 for x_m, _ in after.values())
    clear = {uav for uav, (x_m, _) in before.items() if x_m < 7}
    assert {uav for uav in before if before[uav] == after[uav]} == clear != before.keys()


def test_the_hop_from_a_pad_to_its_depot_crosses_no_zone():
    wall = shapely.box(4, -100, 5, 100)
    assert all(x_m < 4 for x_m, _ in pad_positions(with_zone(fleet({"a": (0, 0)}, "aaaa"), wall)).values())


def test_a_depot_inside_a_zone_keeps_its_usual_pads():
    scenario = fleet({"a": (0, 0)}, "aaa")
    assert pad_positions(with_zone(scenario, shapely.box(-500, -500, 500, 500))) == pad_positions(scenario)

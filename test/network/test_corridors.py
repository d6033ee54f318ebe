"""The built graph against geometry worked by hand, and against a full visibility graph drawn by Shapely."""

import itertools
import math
import random

import networkx as nx
import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import dijkstra
from shapely import affinity, box

from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import NoFlyZone, Vertex
from uav_route_planner.network.corridors import build_corridors


def build(places, polygons, clearance_m):
    """Build a network between sites s0, s1, ..., check its clearance, and return it as a graph."""
    sites = [Vertex(f"s{number}", *place) for number, place in enumerate(places)]
    obstacles = [
        NoFlyZone(f"b{number}", each.exterior.coords[:-1], tuple(hole.coords[:-1] for hole in each.interiors))
        for number, each in enumerate(polygons)
    ]
    vertices, edges = build_corridors(sites, obstacles, clearance_m)
    assert list(vertices[: len(sites)]) == sites
    graph = nx.Graph()
    graph.add_nodes_from((each.id, {"at": (each.x_m, each.y_m), "z_m": each.z_m}) for each in vertices)
    for edge in edges:
        line = shapely.LineString([graph.nodes[edge.start]["at"], graph.nodes[edge.end]["at"]])
        assert all(line.distance(each) >= max(clearance_m - 1e-9, 1e-9) for each in polygons)
        graph.add_edge(edge.start, edge.end, weight=line.length)
    return graph


def length_m(graph, start=0, goal=1):
    return nx.dijkstra_path_length(graph, f"s{start}", f"s{goal}")


def shortest_m(places, polygons, clearance_m):
    """Bound the true distances from below: Shapely's rounded corners lie just inside the true arcs."""
    grown = shapely.unary_union(shapely.buffer(polygons, clearance_m, quad_segs=12))
    points = np.concatenate([places, np.unique(shapely.get_coordinates(grown), axis=0)])
    starts, ends = np.triu_indices(len(points), 1)
    inside = grown.buffer(-1e-6, join_style="mitre")
    shapely.prepare(inside)
    lines = shapely.linestrings(np.stack([points[starts], points[ends]], axis=1))
    lengths_m = np.zeros((len(points), len(points)))
    lengths_m[starts, ends] = np.where(shapely.intersects(inside, lines), 0, shapely.length(lines))
    return dijkstra(lengths_m, directed=False, indices=range(len(places)))[:, : len(places)]


def assert_near_shortest(places, polygons, clearance_m):
    graph, true_m = build(places, polygons, clearance_m), shortest_m(places, polygons, clearance_m)
    for start, goal in itertools.combinations(range(len(places)), 2):
        assert true_m[start, goal] - 1e-3 <= length_m(graph, start, goal) <= 1.02 * true_m[start, goal]


def random_town(seed):
    """Return sites, half of them hard against the clearance, among overlapping and concave buildings."""
    chance = random.Random(seed)
    clearance_m, polygons = chance.choice([0.5, 3, 8, 15]), []
    for _ in range(chance.randint(2, 6)):
        width_m, depth_m = chance.uniform(1, 60), chance.uniform(1, 40)
        shape = chance.choice(
            [
                box(0, 0, width_m, depth_m),
                box(0, 0, width_m, depth_m).difference(box(width_m / 3, depth_m / 3, 99, 99)),
                shapely.Polygon([(0, 0), (width_m, 1), (0, depth_m / 4)]),
            ]
        )
        turned = affinity.rotate(shape, chance.choice([0, chance.uniform(0, 360)]))
        polygons.append(affinity.translate(turned, chance.uniform(0, 150), chance.uniform(0, 150)))
    covered = shapely.unary_union(shapely.buffer(polygons, clearance_m * 1.002, quad_segs=32))
    ground = max(shapely.get_parts(box(-80, -80, 280, 280).difference(covered)), key=shapely.area)
    places = [
        chance.choice(ground.interiors).interpolate(chance.random(), normalized=True).coords[0]
        for _ in range(6)
    ]
    while len(places) < 12:
        place = (chance.uniform(-20, 200), chance.uniform(-20, 200))
        places += [place] if shapely.contains_xy(ground, *place) else []
    return places, polygons, clearance_m


@pytest.mark.parametrize("seed", range(12))
def test_paths_in_a_random_town_are_within_two_percent_of_the_shortest(seed):
    assert_near_shortest(*random_town(seed))


def test_paths_through_a_grid_of_blocks_are_within_two_percent_of_the_shortest():
    blocks = [box(40 * i, 30 * j, 40 * i + 28, 30 * j + 18) for i in range(3) for j in range(3)]
    assert_near_shortest([(-5, 3), (34, 40), (74, 5), (113, 70), (10, 54), (90, 24)], blocks, 5)


def test_a_path_that_is_all_arc_is_within_two_percent_too():
    # Either side of a thin wall, at the very clearance: half a circle, and the wall's thickness.
    graph = build([(-10, 0), (10.1, 0)], [box(0, -500, 0.1, 0)], 10)
    assert 1 <= length_m(graph) / (10 * math.pi + 0.1) <= 1.02


@pytest.mark.parametrize("angle_deg", [0, 7, 22.5, 31, 45, 80])
def test_a_gap_one_centimetre_wider_than_needed_between_two_corners_is_used(angle_deg):
    angle = math.radians(angle_deg)
    x_m, y_m = 10.01 * math.cos(angle), 10.01 * math.sin(angle)
    walls = [box(-900, -900, 0, 0), box(x_m, y_m, 900, 900)]
    assert_near_shortest([(-30, 20), (30, -20)], walls, 5)


def test_a_gap_narrower_than_twice_the_clearance_is_flown_round():
    graph = build([(0, -20), (0, 30)], [box(-100, 0, -4.99, 10), box(4.99, 0, 100, 10)], 5)
    assert length_m(graph) > 200


def test_a_wall_with_extra_points_along_it_is_followed():
    wall = box(0, 0, 200, 10).segmentize(7)
    assert_near_shortest([(-6, 5), (206, 5), (100, 15), (50, -5)], [wall], 5)


def test_a_round_tower_needs_few_vertices_however_finely_it_is_drawn():
    graph = build([(-200, 0), (200, 0)], [shapely.Point(0, 0).buffer(95, quad_segs=100)], 5)
    # Two tangents of 100 * sqrt(3), and a sixth of the circle.
    assert 0.999 < length_m(graph) / (200 * math.sqrt(3) + 100 * math.pi / 3) < 1.02
    assert len(graph) <= 10


def test_without_clearance_paths_pass_the_corners_without_touching():
    graph = build([(-30, 0), (50, 0)], [box(0, -40, 20, 40)], 0)
    assert length_m(graph) == pytest.approx(50 + 20 + 50, abs=0.1)
    assert len(graph) == 4


def test_sites_in_a_row_in_the_open_are_joined_only_to_their_neighbours():
    graph = build([(100 * number, 0) for number in range(20)], [], 5)
    assert (len(graph), graph.number_of_edges()) == (20, 19)


def test_one_site_and_two_at_one_place_are_networks_too():
    assert list(build([(0, 0)], [box(10, 10, 20, 20)], 5)) == ["s0"]
    assert length_m(build([(0, 0), (0, 0)], [box(10, 10, 20, 20)], 5)) == 0


def test_an_intermediate_vertex_takes_its_ground_height_from_the_sites_around_it():
    graph = build([(-50, 0, 100), (50, 0, 120)], [box(-5, -20, 5, 20)], 5)
    heights_m = [z_m for name, z_m in graph.nodes(data="z_m") if name.startswith("via_")]
    assert heights_m
    assert all(100 < z_m < 120 for z_m in heights_m)


def test_sites_that_share_a_courtyard_are_joined_inside_it():
    yard = box(0, 0, 100, 100).difference(box(10, 10, 90, 90))
    assert_near_shortest([(20, 50), (80, 50)], [yard, box(45, 30, 55, 70)], 5)


def test_every_site_that_cannot_be_reached_is_named_at_once():
    yard = box(0, 0, 100, 100).difference(box(30, 30, 70, 70))
    with pytest.raises(InputError) as caught:
        build([(50, 50), (10, 10), (-3, 50), (-20, 50)], [yard], 5)
    assert caught.value.problems == (
        "site 's1' is inside obstacle 'b0'",
        "site 's2' is 3 m from obstacle 'b0', within the clearance of 5 m",
        "site 's0' is walled in: no way to 's3' stays 5 m clear",
    )

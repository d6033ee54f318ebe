"""From files as GIS tools write them to tables that a scenario reads."""

import json
import math

import networkx as nx
import openpyxl
import pyproj
import pytest
import shapely

from uav_route_planner.formats.scenario_file import scenario_from_mapping
from uav_route_planner.model.errors import InputError
from uav_route_planner.network.build import build_network_files


def square(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def write_features(path, *geometries, **properties):
    features = [
        {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}
        for kind, coordinates in geometries
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def built(sites, obstacles, clearance_m, depot):
    folder = sites.parent / "network"
    build_network_files(sites, obstacles, clearance_m, folder)
    tables = {"vertices": "vertices.csv", "edges": "edges.csv", "depots": [{"vertex": depot, "uavs": 1}]}
    return scenario_from_mapping({"format": 1, "orders": [], **tables}, folder=folder)


def distance_m(scenario, start, goal):
    graph = nx.Graph((edge.start, edge.end, {"weight": edge.length_m}) for edge in scenario.edges)
    return nx.dijkstra_path_length(graph, start, goal)


def test_multipolygons_overlaps_and_a_ring_that_crosses_itself_are_all_avoided(tmp_path):
    (tmp_path / "sites.csv").write_text("id,x_m,y_m\n007,-300,0\n=via_1,600,0\nvia_1,200,300\n")
    obstacles = write_features(
        tmp_path / "obstacles.geojson",
        (
            "MultiPolygon",
            [[square(-200, -50, -150, 50)], [square(-100, -80, 0, 80), square(-80, -9, -20, 9)]],
        ),
        ("Polygon", [square(-30, 0, 60, 120)[::-1]]),
        ("Polygon", [[[200, -100], [400, 100], [400, -100], [200, 100], [200, -100]]]),
    )
    scenario = built(tmp_path / "sites.csv", obstacles, 10, "007")
    solid = shapely.union_all(
        [
            *(shapely.box(*each) for each in [(-200, -50, -150, 50), (-100, -80, 0, 80), (-30, 0, 60, 120)]),
            shapely.Polygon([(200, -100), (300, 0), (200, 100)]),
            shapely.Polygon([(400, -100), (300, 0), (400, 100)]),
        ]
    )
    place = {vertex.id: (vertex.x_m, vertex.y_m) for vertex in scenario.vertices}
    assert list(place)[:3] == ["007", "=via_1", "via_1"]
    for edge in scenario.edges:
        assert solid.distance(shapely.LineString([place[edge.start], place[edge.end]])) >= 10
    assert 900 < distance_m(scenario, "007", "=via_1") < 1000


@pytest.mark.parametrize("lon", [151.2, 180])
def test_sites_in_degrees_give_vertices_in_degrees_even_across_the_date_line(tmp_path, lon):
    def degrees(x_m, y_m):
        return list(pyproj.Proj(proj="tmerc", lat_0=-33.9, lon_0=lon, ellps="WGS84")(x_m, y_m, inverse=True))

    book = openpyxl.Workbook()
    for row in (["Name", "Longitude", "Latitude"], ["a", *degrees(-400, 0)], ["b", *degrees(410, 0)]):
        book.active.append(row)
    book.save(tmp_path / "sites.xlsx")
    wall = [degrees(*corner) for corner in square(0, -300, 10, 300)]
    obstacles = write_features(tmp_path / "wall.geojson", ("Polygon", [wall]))
    scenario = built(tmp_path / "sites.xlsx", obstacles, 1, "a")
    assert (tmp_path / "network" / "vertices.csv").read_text().startswith("id,lat,lon\n")
    assert 1 < distance_m(scenario, "a", "b") / (500 + 10 + 500) < 1.02


def test_a_site_inside_an_obstacle_is_named_with_it_and_nothing_is_written(tmp_path):
    sites = write_features(tmp_path / "sites.geojson", ("Point", [8.5001, 47.4001]), id="roof")
    hall = ("Polygon", [square(8.5, 47.4, 8.501, 47.401)])
    obstacles = write_features(tmp_path / "obstacles.geojson", hall, name="town hall")
    with pytest.raises(InputError, match=r"sites\.geojson: site 'roof' is inside obstacle 'town hall'"):
        build_network_files(sites, obstacles, 5, tmp_path / "network")
    assert not (tmp_path / "network").exists()


@pytest.mark.parametrize("clearance_m", [-1, math.nan, math.inf])
def test_a_clearance_that_is_no_distance_is_refused(tmp_path, clearance_m):
    with pytest.raises(InputError, match="clearance"):
        build_network_files(tmp_path / "sites.csv", tmp_path / "obstacles.geojson", clearance_m, tmp_path)


def test_the_file_of_sites_is_never_overwritten(tmp_path):
    sites = tmp_path / "vertices.csv"
    sites.write_text("id,x_m,y_m\na,0,0\n")
    with pytest.raises(InputError, match="would replace this file"):
        build_network_files(sites, write_features(tmp_path / "none.geojson"), 5, tmp_path)

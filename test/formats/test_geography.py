"""Networks and zones on the Earth, from tables, plain GeoJSON and Nav2 route graphs."""

import math
from pathlib import Path

import pytest
import shapely
from support.reading import feature, geojson, read, refusal, saved

from uav_route_planner.formats.amend import amend_scenario
from uav_route_planner.formats.sites import read_sites
from uav_route_planner.formats.zones.obstacles import read_obstacles
from uav_route_planner.model.airspace import closures, open_edges
from uav_route_planner.model.coordinates import LocalFrame
from uav_route_planner.model.scenario import Edge, Origin

EQUATOR_DEGREE_M = 6_378_137 * math.pi / 180
NAV2_GRAPHS = Path(__file__).parents[3] / "shared" / "nav2_graphs"
ZURICH = {"lat": 47.4, "lon": 8.5}
HUB, CLINIC = feature("Point", [8.5, 47.4], name="hub"), feature("Point", [8.52, 47.41], name="clinic")
BENT = [[8.5, 47.4], [8.5, 47.41], [8.52, 47.41]]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "shapes.geojson"


def pair(start, end, warnings=None, **changes):
    vertices = [{"id": "hub", **start}, {"id": "b", **end}]
    return read(warnings, vertices=vertices, edges=[{"from": "hub", "to": "b"}], **changes)


def network(path, warnings=None, **changes):
    return read(warnings, **{"vertices": None, "edges": None, "network": path, **changes})


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def area_m2(zones):
    areas = [shapely.Polygon(zone.polygon, zone.holes) for zone in zones]
    assert all(area.is_valid for area in areas)
    return sum(area.area for area in areas)


def test_a_southern_length_matches_the_published_geodesic():
    # Flinders Peak to Buninyong, the worked example of the Geocentric Datum of Australia.
    flinders = {"lat": -(37 + 57 / 60 + 3.7203 / 3600), "lon": 144 + 25 / 60 + 29.5244 / 3600}
    buninyong = {"lat": -(37 + 39 / 60 + 10.1561 / 3600), "lon": 143 + 55 / 60 + 35.3839 / 3600}
    scenario = pair(flinders, buninyong, origin=flinders)
    assert scenario.edges[0].length_m == pytest.approx(54_972.271, abs=0.005)
    assert scenario.vertices[1].x_m < 0 < scenario.vertices[1].y_m


def test_the_date_line_is_crossed_the_short_way():
    scenario = pair({"lat": 0, "lon": 179.9}, {"lat": 0, "lon": -179.9})
    west, east = scenario.vertices
    assert east.x_m - west.x_m == pytest.approx(0.2 * EQUATOR_DEGREE_M)
    assert LocalFrame(scenario.origin).to_wgs84(east.x_m, east.y_m)[:2] == pytest.approx(
        (0, -179.9), abs=1e-9
    )


def test_the_earths_curve_does_not_bend_heights_over_300_km():
    start = {"lat": 0, "lon": 0, "alt_m": 100}
    far = pair(start, {"lat": 0, "lon": 3, "alt_m": 150}, origin=start).vertices[1]
    assert (far.x_m, far.y_m, far.z_m) == pytest.approx((3 * EQUATOR_DEGREE_M, 0, 50), abs=1e-6)


@pytest.mark.parametrize("origin", [Origin(-33.9, 151.2, 5), Origin(-16.8, 179.99), Origin(89.9, 0, 2000)])
def test_metres_survive_a_round_trip_through_wgs84(origin):
    frame = LocalFrame(origin)
    assert frame.to_local(*frame.to_wgs84(250_000, -200_000, 30)) == pytest.approx((250_000, -200_000, 30))


def test_a_vertex_with_lat_and_lon_swapped_gives_a_warning():
    warnings = []
    pair(ZURICH, {"lat": 8.5, "lon": 47.4}, warnings, origin=ZURICH)
    assert "vertices row 2: 'b' is" in warnings[0]
    assert "swapped" in warnings[0]


def test_metres_and_degrees_mix_only_with_an_origin():
    assert pair(ZURICH, {"x_m": 30, "y_m": 40}, origin=ZURICH).edges[0].length_m == 50
    assert "needs an origin" in refusal(vertices=[{"id": "hub", **ZURICH}, {"id": "b", "x_m": 30, "y_m": 40}])


def test_a_table_from_a_gis_tool_is_placed_by_its_degrees(tmp_path):
    path = saved(tmp_path / "sites.csv", "Name;Latitude;lng\nhub;0;0\nb;0;0,001\n")
    (hub, b), origin, _ = read_sites(path, pytest.fail)
    assert (b.x_m - hub.x_m, origin) == (pytest.approx(EQUATOR_DEGREE_M / 1000), Origin(0, 0.0005))
    assert "name the columns lon and lat" in refusal(
        vertices=saved(path, "id,X,Y\nhub,8.5,47.4\nb,8.6,47.4\n")
    )


@pytest.mark.parametrize("keys", [("network",), ("vertices", "edges"), ("vertices",), ("edges",)])
def test_a_bend_becomes_a_vertex_whichever_key_names_the_file(path, keys):
    geojson(path, HUB, CLINIC, feature("LineString", BENT))
    scenario = network(None, **dict.fromkeys(keys, path))
    assert [(edge.start, edge.end) for edge in scenario.edges] == [("hub", "bend_1"), ("bend_1", "clinic")]
    # At 47.4 degrees north, a degree is 111.18 km northwards and 75.47 km eastwards.
    assert [edge.length_m for edge in scenario.edges] == pytest.approx([1111.8, 1509.4], abs=0.2)


def test_lines_from_their_own_file_join_a_table_of_vertices_within_a_metre(path):
    vertices = [{"id": "hub", "lat": 47.400_004, "lon": 8.5}, {"id": "clinic", "lat": 47.41, "lon": 8.52}]
    edges = read(vertices=vertices, edges=geojson(path, feature("LineString", BENT, oneway="yes"))).edges
    assert [(edge.start, edge.end, edge.one_way) for edge in edges] == [
        ("hub", "bend_1", True),
        ("bend_1", "clinic", True),
    ]


def test_named_ends_set_the_direction_and_a_stated_length_is_shared_out(path):
    points = feature("Point", [0, 0, 10], id="hub"), feature("Point", [300, 100, 50], id="b")
    line = feature(
        "LineString", [[300, 100], [300, 0], [0, 0]], **{"from": "hub", "to": "b", "length_km": 0.8}
    )
    scenario = network(geojson(path, *points, line, crs="local"))
    assert scenario.edges == (Edge("hub", "bend_1", 600), Edge("bend_1", "b", 200))
    assert scenario.vertex_by_id["bend_1"].z_m == pytest.approx(40)


def test_closing_a_bent_line_by_its_ends_closes_all_of_it(path):
    scenario = network(geojson(path, HUB, CLINIC, feature("LineString", BENT)))
    assert open_edges(amend_scenario(scenario, closed_edges=[{"from": "clinic", "to": "hub"}])) == ()


def test_the_id_is_the_property_that_the_scenario_uses(path):
    points = feature("Point", BENT[0], id=1, name="hub"), feature("Point", BENT[-1], id=2, name="clinic")
    geojson(path, *points, feature("LineString", BENT))
    assert network(path).vertices[1].id == "clinic"
    assert network(path, depots=[{"vertex": "1", "uavs": 1}]).vertices[1].id == "2"


def test_a_point_that_no_line_reaches_gives_a_warning(path):
    warnings = []
    network(geojson(path, HUB, CLINIC, feature("LineString", BENT[:2])), warnings)
    assert "the vertex 'clinic'" in warnings[0]


def test_a_projected_network_is_brought_back_to_the_earth(path):
    # UTM shrinks lengths on its central meridian by 0.9996.
    ends = [[500_000, 5_250_000], [500_000, 5_250_999.6]]
    shapes = (
        feature("Point", ends[0], id="hub"),
        feature("Point", ends[1], id="b"),
        feature("LineString", ends),
    )
    scenario = network(geojson(path, *shapes, crs="urn:ogc:def:crs:EPSG::32632"))
    assert (scenario.edges[0].length_m, scenario.origin.lon) == pytest.approx((1000, 9))


@pytest.mark.parametrize(
    ("shapes", "message"),
    [
        ([feature("Point", [-33.9, 151.2], id="hub")], "the longitude comes first"),
        ([HUB, feature("Point", [85.2, 47.4], id="b")], "77 degrees across"),
        ([HUB, feature("Point", [8.5], id="b")], "feature 2: expected a position"),
        ([HUB, feature("Piont", [8.5, 47.4])], "did you mean 'Point'?"),
        ([HUB, feature("Point", [8.6, 47.4])], "feature 2: id is missing"),
        ([HUB, CLINIC, feature("LineString", BENT, one_wya=True)], "did you mean 'one_way'?"),
        ([HUB, CLINIC, feature("LineString", BENT, startid="hub", endid=9)], "endid: unknown vertex '9'"),
        ([feature("LineString", BENT)], "has no Point features"),
    ],
)
def test_a_bad_network_is_refused_with_the_cause(path, shapes, message):
    assert message in refusal(vertices=None, edges=None, network=geojson(path, *shapes))


@pytest.mark.parametrize("crs", [None, "urn:ogc:def:crs:EPSG::3857"])
def test_a_nav2_graph_is_directed_and_in_map_metres(path, crs):
    points = feature("Point", [0.5, 0.5], id=0), feature("Point", [3.5, 4.5], id=1)
    edge = feature("LineString", [[[0.5, 0.5], [3.5, 4.5]]], id=2, startid=0, endid=1)
    back = {
        "type": "Feature",
        "properties": {"id": 2, "startid": 1, "endid": 0},
        "geometry": {"type": "MultiLineString"},
    }
    scenario = network(geojson(path, *points, edge, edge, back, crs=crs), depots=[{"vertex": 0, "uavs": 1}])
    assert (scenario.edges, scenario.origin) == ((Edge("0", "1", 5, True), Edge("1", "0", 5, True)), None)


@pytest.mark.skipif(not NAV2_GRAPHS.is_dir(), reason="Nav2's own graphs are not beside this checkout")
@pytest.mark.parametrize(
    ("name", "vertices", "edges"), [("aws", 40, 83), ("depot", 34, 78), ("sample", 9, 24)]
)
def test_nav2s_own_graphs_load_with_every_edge_but_a_self_loop(name, vertices, edges):
    scenario = network(NAV2_GRAPHS / f"{name}_graph.geojson", [], depots=[{"vertex": 0, "uavs": 1}])
    assert (len(scenario.vertices), len(scenario.edges)) == (vertices, edges)


def test_a_zone_closes_an_edge_that_only_passes_through_or_touches_it():
    zones = [{"name": "mast", "polygon": [[2400, 0], [2500, 50], [2300, 50]]}]
    closed = closures(read(no_fly_zones=zones))
    assert {edge.end: cause for edge, cause in closed.items()} == {"007": "no-fly zone 'mast'"}


def test_an_edge_within_a_hole_stays_open(path):
    ring = feature("Polygon", [box(-200, -200, 2500, 200), box(-100, -100, 1100, 100)])
    assert [edge.end for edge in open_edges(read(no_fly_zones=geojson(path, ring)))] == ["clinic"]


@pytest.mark.parametrize(
    ("kind", "coordinates", "expected_m2"),
    [
        ("MultiPolygon", [[box(0, 0, 10, 10)], [box(20, 0, 30, 10), box(22, 2, 24, 4)]], 196),
        ("Polygon", [[[0, 0], [10, 10], [10, 0], [0, 10]]], 50),  # A bow tie, left open.
        ("Polygon", [box(0, 0, 10, 10)[:-1] * 2], 100),  # Drawn round twice.
        (
            "Polygon",
            [[[0, 0], [10, 0], [10, 10], [5, 10], [7, 6], [3, 6], [5, 10], [0, 10]]],
            92,
        ),  # Self-touching.
        ("Polygon", [[[0, 0, 5], [10, 0, 5], [10, 0, 5], [10, 10, 5], [0, 0, 5]]], 50),
    ],
)
def test_untidy_polygons_become_valid_areas(path, kind, coordinates, expected_m2):
    zones = read(no_fly_zones=geojson(path, feature(kind, coordinates, NAME="yard"))).no_fly_zones
    assert area_m2(zones) == pytest.approx(expected_m2)
    assert {zone.name for zone in zones} == {"yard"}


@pytest.mark.parametrize("east", [-179.999, 180.001])
def test_a_zone_across_the_date_line_is_the_small_one(path, east):
    scenario = pair(
        {"lat": 0, "lon": 179.9},
        {"lat": 0, "lon": -179.9},
        no_fly_zones=geojson(path, feature("Polygon", [box(179.999, -0.001, east, 0.001)])),
    )
    assert area_m2(scenario.no_fly_zones) == pytest.approx(222.6 * 221.1, rel=1e-3)
    assert open_edges(scenario) == ()


def test_a_long_side_follows_its_parallel(path):
    # A straight chord between the southern corners would pass about 1 km north of this edge.
    zone = geojson(path, feature("Polygon", [box(7, 47.399, 10, 48)]))
    assert open_edges(pair(ZURICH, {"lat": 47.4, "lon": 8.501}, no_fly_zones=zone)) == ()


def test_zones_in_degrees_lie_on_a_network_in_metres_by_its_origin(path):
    geojson(path, feature("Polygon", [box(8.53, 47.399, 8.531, 47.401)]))  # 2.3 km east.
    corners = [{"lat": lat, "lon": lon} for lon, lat in box(8.53, 47.399, 8.531, 47.401)]
    for zones in (path, [path], [{"polygon": corners}], [{"name": "a", "polygon": path}]):
        assert [edge.end for edge in closures(read(origin=ZURICH, no_fly_zones=zones))] == ["007"]


@pytest.mark.parametrize(
    ("ring", "origin", "message"),
    [
        (box(8.53, 47.39, 8.54, 47.41), None, "the network is in metres with no origin"),
        (box(47.39, 8.53, 47.41, 8.54), ZURICH, "seem to be [lat, lon]"),
        (box(5, 45, 15, 55), ZURICH, "both as degrees and as metres"),
    ],
)
def test_a_zone_that_cannot_be_placed_for_certain_is_refused(path, ring, origin, message):
    assert message in refusal(origin=origin, no_fly_zones=geojson(path, feature("Polygon", [ring])))


def test_degrees_written_as_inline_metres_are_refused():
    assert "look like degrees" in refusal(
        origin=ZURICH, no_fly_zones=[{"polygon": box(8.5, 47.4, 8.6, 47.5)}]
    )


def test_a_zone_round_the_far_side_of_the_earth_closes_nothing(path):
    warnings = []
    zone = geojson(path, feature("Polygon", [box(-172, -48, -171, -47)]))
    assert not closures(pair(ZURICH, {"lat": 47.41, "lon": 8.5}, warnings, no_fly_zones=zone))
    assert "no polygon is within 50 km" in warnings[0]


def test_obstacles_are_read_into_the_frame_of_the_sites(tmp_path, path):
    sites, origin, _ = read_sites(geojson(tmp_path / "sites.geojson", HUB, CLINIC))
    geojson(path, feature("Polygon", [box(8.5, 47.4, 8.51, 47.405)]))
    (zone,) = read_obstacles(path, origin, sites, pytest.fail)
    assert (zone.name, zone.polygon[0]) == ("shapes_1", (sites[0].x_m, sites[0].y_m))

"""Networks as people draw them in GIS tools."""

import pytest
from support.reading import feature, geojson, read

HUB, EAST, NORTH = [0, 0], [1000, 0], [400, 300]


def point(name, position):
    return feature("Point", position, name=name)


def line(*positions, **properties):
    return feature("LineString", positions, **properties)


@pytest.fixture
def drawn(tmp_path):
    def network(*features, warnings=None):
        path = geojson(tmp_path / "network.geojson", *features, crs="local")
        return read(warnings, vertices=None, edges=None, network=path)

    return network


def lengths(scenario):
    return {(edge.start, edge.end): round(edge.length_m) for edge in scenario.edges}


def test_a_line_that_ends_on_the_side_of_another_joins_it(drawn):
    points = point("hub", HUB), point("east", EAST), point("north", NORTH)
    scenario = drawn(*points, line(HUB, EAST), line([400, 0.2], NORTH))
    assert lengths(scenario) == {("hub", "bend_1"): 400, ("bend_1", "east"): 600, ("bend_1", "north"): 300}


def test_points_on_a_line_cut_it_in_order_and_share_its_length_and_direction(drawn):
    points = point("hub", HUB), point("east", EAST), point("far", [700, 0]), point("near", [200, 0])
    scenario = drawn(*points, line(HUB, EAST, length_m=2000, one_way=True))
    assert lengths(scenario) == {("hub", "near"): 400, ("near", "far"): 1000, ("far", "east"): 600}
    assert all(edge.one_way for edge in scenario.edges)


def test_a_line_that_names_its_ends_joins_nothing_on_the_way(drawn):
    points, warnings = (point("hub", HUB), point("east", EAST), point("below", [500, 0])), []
    scenario = drawn(*points, line(HUB, EAST, startid="hub", endid="east"), warnings=warnings)
    assert lengths(scenario) == {("hub", "east"): 1000}
    assert "'below'" in warnings[0]


def test_lines_that_overlap_from_one_point_stay_apart(drawn):
    points = point("hub", HUB), point("east", EAST), point("half", [500, 0])
    scenario = drawn(*points, line(HUB, EAST), line(HUB, [500, 0]))
    assert lengths(scenario) == {("hub", "east"): 1000, ("hub", "half"): 500}


def test_a_line_that_stops_short_of_a_point_is_pointed_out(drawn):
    points, warnings = (point("hub", HUB), point("east", EAST), point("north", NORTH)), []
    drawn(*points, line(HUB, EAST), line(EAST, NORTH), line(HUB, [400, 304]), warnings=warnings)
    assert len(warnings) == 1 and "a line ends 4 m from 'north'" in warnings[0]


@pytest.mark.parametrize(
    ("line_heights_m", "bend_m"),
    [((0, 0, 0), 425), ((400, 500, 450), 500), ((460, 560, 510), 500)],
    ids=["clamped to the ground", "on the terrain", "drawn 60 m up"],
)
def test_a_bend_is_on_the_level_of_the_points_whatever_the_line_counts_from(drawn, line_heights_m, bend_m):
    corners = [[*xy, z_m] for xy, z_m in zip((HUB, [500, 300], EAST), line_heights_m, strict=True)]
    scenario = drawn(point("hub", [*HUB, 400]), point("east", [*EAST, 450]), line(*corners))
    assert scenario.vertex_by_id["bend_1"].z_m == pytest.approx(bend_m)


def test_a_line_that_is_not_bidirectional_is_one_way(drawn):
    scenario = drawn(point("hub", HUB), point("east", EAST), line(HUB, EAST, bidirectional=False))
    assert [edge.one_way for edge in scenario.edges] == [True]


@pytest.mark.parametrize("against", ["-1", -1, "reverse"])
def test_openstreetmaps_minus_one_is_one_way_against_the_drawing_and_road_rules_get_a_warning(drawn, against):
    roads = (
        line(HUB, EAST, highway="path", oneway="yes"),
        line(HUB, NORTH, EAST, highway="path", oneway=against),
    )
    warnings = []
    scenario = drawn(point("hub", HUB), point("east", EAST), *roads, warnings=warnings)
    assert set(lengths(scenario)) == {("hub", "east"), ("east", "bend_1"), ("bend_1", "hub")}
    assert all(edge.one_way is True for edge in scenario.edges)
    assert len(warnings) == 1 and "a rule for road traffic" in warnings[0] and "1 more" in warnings[0]


@pytest.mark.parametrize("word", ["no", "reversible", "alternating"])
def test_a_road_that_is_used_both_ways_is_flown_both_ways(drawn, word):
    scenario = drawn(point("hub", HUB), point("east", EAST), line(HUB, EAST, highway="path", oneway=word))
    assert [edge.one_way for edge in scenario.edges] == [False]


def test_minus_one_reverses_a_row_of_an_edge_table_too():
    warnings = []
    (edge,) = read(warnings, edges=[{"from": "hub", "to": "clinic", "one_way": "-1"}]).edges
    assert "one_way is -1" in warnings[0]  # Some databases write -1 for true.
    assert (edge.start, edge.end, edge.one_way) == ("clinic", "hub", True)

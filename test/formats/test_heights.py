"""Heights that are missing, or that count from different levels."""

import random
from itertools import pairwise, permutations

import pytest
from support.reading import feature, geojson, read, refusal, saved

from uav_route_planner import InputError, amend_scenario
from uav_route_planner.formats.sites import read_sites
from uav_route_planner.model.ground import heights_between_m
from uav_route_planner.model.scenario import Vertex
from uav_route_planner.network.build import build_network_files

NAMES = ("hub", "bend", "clinic")
ORIGIN = {"lat": 47.40, "lon": 8.55}
SITES = [{"id": "hub", "lat": 46.0, "lon": 7.0}, {"id": "clinic", "lat": 46.0, "lon": 7.03}]
WAY = [[7.0, 46.0], [7.01, 46.0], [7.02, 46.0], [7.03, 46.0]]


def chain(*heights, names=NAMES, **changes):
    """Vertices 1.1 km apart, each joined to the next, with an order for the last."""
    vertices = [
        {"id": name, "lat": 47.40 + at / 100, "lon": 8.55, **height}
        for at, (name, height) in enumerate(zip(names, heights, strict=True))
    ]
    edges = [{"from": start, "to": end} for start, end in pairwise(names)]
    return {
        "vertices": vertices,
        "edges": edges,
        "orders": [{"vertex": names[-1], "demand_kg": 1}],
        **changes,
    }


def above_hub_m(scenario):
    """Return the ground's height from west to east, and from south to north."""
    vertices = sorted(scenario.vertices, key=lambda at: (round(at.x_m), at.y_m))
    return pytest.approx([at.z_m - scenario.vertex_by_id["hub"].z_m for at in vertices], abs=0.01)


def line(corners, heights_m=None, **properties):
    if heights_m:
        corners = [[*corner, z_m] for corner, z_m in zip(corners, heights_m, strict=True)]
    return feature("LineString", corners, **properties)


@pytest.fixture
def drawn(tmp_path):
    def scenario(*lines, warnings=None, altitudes_m=(None, None), **changes):
        sites = [{**site, "alt_m": alt_m} for site, alt_m in zip(SITES, altitudes_m, strict=True)]
        return read(warnings, vertices=sites, edges=geojson(tmp_path / "lines.geojson", *lines), **changes)

    return scenario


@pytest.mark.parametrize("origin", [None, ORIGIN, {**ORIGIN, "alt_m": 0}, {**ORIGIN, "alt_m": 100}])
def test_a_blank_altitude_is_put_between_its_neighbours_with_a_warning(origin):
    warnings = []
    scenario = read(warnings, **chain({"alt_m": 490}, {}, {"alt_m": 500}, origin=origin))
    assert above_hub_m(scenario) == [0, 5, 10]
    assert len(warnings) == 1 and "row 2: 'bend' has no altitude" in warnings[0] and "495 m" in warnings[0]


def test_a_blank_on_a_plateau_goes_by_its_edges_and_not_by_the_valley():
    heights = {"alt_m": 100}, {"alt_m": 900}, {}, {}, {"alt_m": 960}
    scenario = read([], **chain(*heights, names=("hub", "rim", "a", "b", "clinic")))
    assert above_hub_m(scenario) == [0, 800, 820, 840, 860]


def test_a_blank_in_open_airspace_is_put_between_the_other_places():
    document = chain({"alt_m": 490}, {}, {"alt_m": 590}, origin=ORIGIN, edges=None, open_airspace=True)
    assert above_hub_m(read([], **document)) == [0, 50, 100]


def test_a_scenario_that_states_only_its_high_places_keeps_the_origins_level():
    assert above_hub_m(read(**chain({}, {}, {"z_m": 60}))) == [0, 0, 60]
    assert above_hub_m(read(**chain({}, {"z_m": 50}, {"z_m": 60}))) == [0, 50, 60]
    assert above_hub_m(read([], **chain({}, {}, {"alt_m": 520}, origin={**ORIGIN, "alt_m": 490}))) == [
        0,
        0,
        30,
    ]


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (chain({"z_m": 490}, {}, {"z_m": 500}), "row 2: 'bend' has no height"),
        (chain({"z_m": 490}, {}, {}), "490 m or more below"),
        (chain({"z_m": -90}, {}, {"z_m": -80}), "80 m or more above"),
        (chain({"z_m": 0}, {"z_m": 90}, {}, {"z_m": 90}, names=("hub", "a", "b", "c")), "'b' has no height"),
        (chain({"alt_m": 490}, {"alt_m": 0}, {"alt_m": 500}), "row 2: 'bend' has an altitude of 0"),
        (chain({"alt_m": 490}, {"z_m": 5}, {"alt_m": 500}, origin=ORIGIN), "'bend' has no altitude, nor has"),
    ],
)
def test_a_height_that_would_make_a_pit_or_a_peak_is_refused(document, cause):
    assert cause in refusal(**document)


def test_a_customer_at_sea_level_below_hills_gets_only_a_warning():
    warnings = []
    assert above_hub_m(read(warnings, **chain({"alt_m": 300}, {"alt_m": 200}, {"alt_m": 0}))) == [
        0,
        -100,
        -300,
    ]
    assert "'clinic' has an altitude of 0" in warnings[0]


def test_an_orders_altitude_is_refused_where_the_other_places_have_none():
    order = {"vertex": "farm", "lat": 47.41, "lon": 8.56, "alt_m": 500, "demand_kg": 1}
    flat = chain({}, {}, {}, edges=None, open_airspace=True)
    assert "'farm' is 500 m above the sea" in refusal(**flat | {"orders": [order]})
    with pytest.raises(InputError, match="'farm' is 500 m above the sea"):
        amend_scenario(read(**flat), orders=[order])


@pytest.mark.parametrize("order", list(permutations(range(3))))
@pytest.mark.parametrize("levels_m", [(600, 600, 600), (600, 30, None), (0, 600, 0)])
def test_level_lines_over_flat_sites_are_flat_in_any_order(drawn, order, levels_m):
    lines = [line(WAY[at : at + 2], levels_m[at] is not None and [levels_m[at]] * 2) for at in order]
    assert above_hub_m(drawn(*lines, warnings=[] if 0 in levels_m else None)) == [0, 0, 0, 0]


@pytest.mark.parametrize("altitudes_m", [(None, None), (0, 0), (600, None), (None, 70)])
def test_sites_that_state_no_altitude_rise_with_the_line(drawn, altitudes_m):
    warnings = []
    scenario = drawn(line(WAY, (600, 650, 700, 750)), warnings=warnings, altitudes_m=altitudes_m)
    assert above_hub_m(scenario) == [0, 50, 100, 150]
    assert altitudes_m[1] == 70 or "rise and fall with these lines" in warnings[0]


def test_sites_that_disagree_with_the_line_keep_their_altitudes_with_a_warning(drawn):
    warnings = []
    scenario = drawn(line(WAY, (600, 650, 700, 750)), warnings=warnings, altitudes_m=(600, 600))
    assert above_hub_m(scenario) == [0, 0, 0, 0]
    assert "the lines rise 150 m from 'hub' to 'clinic'" in warnings[0]


@pytest.mark.parametrize("heights_m", [(600, None, 700, 750), (600, 0, 700, 750)])
def test_a_gap_in_a_lines_heights_is_bridged(drawn, heights_m):
    assert above_hub_m(drawn(line(WAY, heights_m), warnings=[])) == [0, 50, 100, 150]


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_lines_without_heights_slope_evenly_between_the_sites_in_any_order(drawn, order):
    scenario = drawn(*(line(WAY[at : at + 2]) for at in order), altitudes_m=(500, 800), origin=ORIGIN)
    assert sorted(at.z_m for at in scenario.vertices) == pytest.approx([500, 600, 700, 800], abs=0.05)


@pytest.mark.parametrize("seed", range(10))
def test_shuffled_lines_from_any_levels_give_back_the_hills_that_they_were_drawn_on(tmp_path, seed):
    rng = random.Random(seed)
    ground_m = {(x_m, y_m): rng.uniform(0, 300) for x_m in range(0, 2000, 500) for y_m in range(0, 2000, 500)}
    lines = []
    for start in ground_m:
        for end in ((start[0] + 500, start[1]), (start[0], start[1] + 500)):
            if end in ground_m:
                ends, level_m = rng.sample([start, end], 2), rng.choice([1, 40, 900])
                lines += [line(ends, [ground_m[at] + level_m for at in ends])]
                lines += [line(ends)] * rng.randint(0, 1)
    rng.shuffle(lines)
    points = feature("Point", [0, 0], name="hub"), feature("Point", [1500, 1500], name="clinic")
    path = geojson(tmp_path / "network.geojson", *points, *lines, crs="local")
    vertices = read([], vertices=None, edges=None, network=path).vertices
    expected_m = [ground_m[at.x_m, at.y_m] - ground_m[0, 0] for at in vertices]
    assert [at.z_m for at in vertices] == pytest.approx(expected_m, abs=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_estimates_among_places_on_an_even_slope_lie_on_it(seed):
    rng = random.Random(seed)
    spots = [
        (0, 0),
        (900, 0),
        (0, 900),
        (900, 900),
        *((rng.uniform(0, 900), rng.uniform(0, 900)) for _ in range(30)),
    ]
    known = [Vertex("", x_m, y_m, x_m / 5 - y_m / 9) for x_m, y_m in spots[:14]]
    expected_m = [x_m / 5 - y_m / 9 for x_m, y_m in spots[14:]]
    assert heights_between_m(known, [*spots[14:], (450, -70)]) == pytest.approx([*expected_m, 90])


def test_a_built_network_follows_the_slope_between_sites_even_past_a_blank(tmp_path):
    sites = saved(tmp_path / "sites.csv", "id,x_m,y_m,alt_m\nhub,0,0,400\nfarm,3000,0,\nclinic,4000,0,800\n")
    mast = feature("Polygon", [[[990, -50], [1010, -50], [1010, 60], [990, 60]]])
    warnings = []
    build_network_files(
        sites, geojson(tmp_path / "a.json", mast, crs="local"), 5, tmp_path / "out", warnings.append
    )
    vertices, *_ = read_sites(tmp_path / "out" / "vertices.csv")
    assert len(vertices) > 3
    assert [at.z_m for at in vertices] == pytest.approx([400 + at.x_m / 10 for at in vertices], abs=0.01)
    assert "'farm' has no altitude" in warnings[0] and "differ by 400 m" in warnings[1]


@pytest.mark.parametrize(
    "position",
    [("lat,lon", "47.40,8.55", "47.41,8.55"), ("x_m,y_m", "0,0", "0,1100")],
    ids=["degrees", "metres"],
)
@pytest.mark.parametrize(("key", "hub_m"), [("z_m", 0), ("alt_m", 400)])
def test_a_built_network_keeps_the_level_that_its_sites_count_from(tmp_path, position, key, hub_m):
    heading, hub, clinic = position
    sites = saved(
        tmp_path / "sites.csv", f"id,{heading},{key}\nhub,{hub},{hub_m}\nclinic,{clinic},{hub_m + 20}\n"
    )
    build_network_files(sites, None, 0, tmp_path / "out", pytest.fail)
    built = tmp_path / "out/vertices.csv"
    assert built.read_text().splitlines()[0] == f"id,{heading},{key}"
    scenario = read(
        **chain({}, {}, names=("hub", "clinic")) | {"vertices": built, "origin": ORIGIN | {"alt_m": 400}}
    )
    assert [at.z_m for at in scenario.vertices] == pytest.approx([0, 20])

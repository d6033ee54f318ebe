"""Plans over terrain, held to a check that samples the GeoTIFF itself."""

import math
import pickle
from dataclasses import replace
from itertools import combinations, pairwise
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from support.command import TOP
from support.terrain import (
    clearances_m,
    flown_m,
    geotiff,
    hill,
    mission_tracks,
    over,
    plan_tracks,
    random_hills,
)

from benchmarks.sampled_separation import conflicts
from uav_route_planner import (
    InfeasibleError,
    InputError,
    Planner,
    Settings,
    amend_scenario,
    export_plan,
    read_scenario,
)
from uav_route_planner.cli import main
from uav_route_planner.missions.mission import mission
from uav_route_planner.network import hill_detours
from uav_route_planner.planner.worker.messages import Request
from uav_route_planner.px4.homing import homing_heights_m, open_legs, way_home
from uav_route_planner.report.heights import height_profile
from uav_route_planner.report.page_data import page_data
from uav_route_planner.simulation.world import write_world
from uav_route_planner.verify.verifier import Verifier

QUICK = Settings(time_limit_s=30, iteration_limit=200, threads=1)
ACROSS = {"store": (-1500, 0), "clinic": (1500, 0)}
EDGE = [("store", "clinic")]
BOTH_AIRSPACES = pytest.mark.parametrize("edges", [None, EDGE], ids=["open", "graph"])


@pytest.fixture(scope="module")
def planner():
    with Planner() as running:
        yield running


def assert_clear(path, scenario, tracks):
    rules = scenario.flight
    least_m, most_m = clearances_m(path, tracks, rules.position_error_m)
    assert rules.floor_m - 0.02 <= least_m <= most_m <= rules.ceiling_m + 0.02


def added(route):
    return [at for at in route.waypoints if at.vertex.startswith("ground_")]


@pytest.mark.parametrize("seed", range(8))
def test_no_track_or_mission_is_nearer_to_random_hills_or_higher_than_allowed(planner, tmp_path, seed):
    rng = np.random.default_rng(seed)
    crs, cell_m = ["EPSG:32632", "EPSG:4326", "EPSG:2056", "EPSG:3857"][seed % 4], rng.choice([10, 20, 30])
    hills = random_hills(rng)
    path = geotiff(
        tmp_path / "g.tif", lambda x, y: hills(x, y) + rng.normal(0, 1, x.shape), crs=crs, cell_m=cell_m
    )
    places = {f"p{number}": rng.uniform(-1800, 1800, 2) for number in range(9)}
    edges = [pair for pair in combinations(places, 2) if rng.random() < 0.2] + list(pairwise(places))
    zone = [[2000, 1900], [2400, 1900], [2200, 2300]] if seed % 2 else [[-9, -400], [9, -400], [0, 400]]
    scenario = over(
        path,
        places,
        edges=edges if seed % 2 else None,
        uavs=5,
        demand_kg=7,
        no_fly_zones=[{"name": "mast", "polygon": zone}],
        flight={"position_error_m": rng.uniform(1, 6), "ceiling_m": rng.uniform(100, 130)},
    )
    plan = planner.plan(scenario, QUICK)
    assert any(map(added, plan.routes))
    assert_clear(path, scenario, plan_tracks(scenario, plan))
    assert_clear(path, scenario, plan_tracks(scenario, plan, lambda route: route.min_height_m))
    assert_clear(path, scenario, plan_tracks(scenario, plan, lambda route: route.max_height_m))
    assert not conflicts(scenario, plan)
    assert all(route.distance_m >= flown_m(route) - 1e-6 for route in plan.routes)
    export_plan(scenario, plan, "qgc", tmp_path / "missions")
    assert_clear(path, scenario, mission_tracks(tmp_path / "missions", path))


@BOTH_AIRSPACES
@pytest.mark.parametrize("slope", [0, 0.2])
def test_an_even_slope_needs_no_waypoint_and_its_climb_takes_time(planner, tmp_path, edges, slope):
    path = geotiff(tmp_path / "g.tif", lambda x, y: 800 + slope * x, cell_m=10)
    (route,) = planner.plan(over(path, ACROSS, edges=edges), QUICK).routes
    assert [at.vertex for at in route.waypoints] == ["store", "clinic", "store"]
    assert route.distance_m == pytest.approx(6000 * np.hypot(1, slope), abs=0.1)
    assert route.pad_rise_m == pytest.approx(slope * (route.pad_x_m + 1500), abs=0.01)
    assert 30 <= route.cruise_height_m <= 30 + 15 * slope
    # The way back descends 3000 m times the slope, at 1.5 m/s.
    assert route.waypoints[2].arrival_s - route.waypoints[1].arrival_s > 2000 * slope


@BOTH_AIRSPACES
def test_a_ridge_with_straight_sides_needs_one_waypoint_each_way(planner, tmp_path, edges):
    path = geotiff(tmp_path / "g.tif", lambda x, y: 800 - 0.2 * abs(x), cell_m=10)
    (route,) = planner.plan(over(path, ACROSS, edges=edges), QUICK).routes
    out, back = added(route)
    assert (out.vertex, out.x_m, out.z_m) == (
        back.vertex,
        pytest.approx(0, abs=25),
        pytest.approx(300, abs=5),
    )
    assert route.waypoints[-1].battery_left == pytest.approx(1 - 4 * np.hypot(1500, 300) / 150_000, abs=1e-4)


@BOTH_AIRSPACES
def test_a_range_that_only_covers_the_map_is_refused(planner, tmp_path, edges):
    path = geotiff(tmp_path / "g.tif", lambda x, y: 1100 - 0.4 * abs(x))
    with pytest.raises(InfeasibleError, match=r"out of every available UAV's range.* 6\.4\d* km"):
        planner.plan(over(path, ACROSS, edges=edges, uav={"range_km": 6.2}), QUICK)


def test_a_single_high_cell_beside_the_track_is_cleared(planner, tmp_path):
    path = geotiff(
        tmp_path / "g.tif", lambda x, y: 500 + 25 * (np.hypot(x, y - 3) < 1.5), cell_m=2, half_m=300
    )
    scenario = over(path, {"store": (-200, 0), "clinic": (200, 0)}, flight={"position_error_m": 4})
    assert planner.plan(scenario, QUICK).routes[0].cruise_height_m == 55


@BOTH_AIRSPACES
def test_a_cliff_within_the_band_is_flown(planner, tmp_path, edges):
    path = geotiff(tmp_path / "g.tif", lambda x, y: 500 + 75 * (x > 0), cell_m=10)
    scenario = over(path, ACROSS, edges=edges)
    assert_clear(path, scenario, plan_tracks(scenario, planner.plan(scenario, QUICK)))


OBSTACLES = pytest.mark.parametrize(
    ("height_m", "words"), [(700, "too steep"), (-9999, "missing terrain data")]
)


@OBSTACLES
@BOTH_AIRSPACES
def test_ground_that_cannot_be_crossed_is_named(planner, tmp_path, edges, height_m, words):
    path = geotiff(tmp_path / "g.tif", lambda x, y: np.where(abs(x) < 100, height_m, 500), nodata=-9999)
    with pytest.raises(
        InfeasibleError, match=rf"'clinic' is cut off .*{words}.* lat 46\.[78].*, lon 9\.[23]"
    ):
        planner.plan(over(path, ACROSS, edges=edges), QUICK)


@OBSTACLES
@pytest.mark.parametrize("edges", [None, [*EDGE, ("store", "pass"), ("pass", "clinic")]])
def test_such_ground_is_flown_round_where_it_can_be(planner, tmp_path, edges, height_m, words):
    def wall(x, y):  # It reaches out of the file in the south, so only the north is open.
        return np.where((abs(x) < 100) & (y < 600), height_m, 500)

    path = geotiff(tmp_path / "g.tif", wall, nodata=-9999)
    scenario = over(
        path, ACROSS | {"pass": (0, 900)}, edges=edges, orders=[{"vertex": "clinic", "demand_kg": 1}]
    )
    plan = planner.plan(scenario, QUICK)
    assert_clear(path, scenario, plan_tracks(scenario, plan))
    shortest_m = 4 * np.hypot(1500, 900) if edges else 4 * (np.hypot(1400, 600) + 100)
    assert shortest_m - 1 <= plan.routes[0].distance_m <= 1.04 * shortest_m


def test_pads_keep_off_a_cliff_beside_the_depot(planner, tmp_path):
    path = geotiff(tmp_path / "g.tif", lambda x, y: np.where(x > 12, 300, 500), cell_m=2, half_m=400)
    scenario = over(path, {"store": (0, 0), "clinic": (-300, 0)}, uavs=4, demand_kg=55)
    plan = planner.plan(scenario, QUICK)
    assert [route.pad_rise_m for route in plan.routes] == [0] * 4
    assert_clear(path, scenario, plan_tracks(scenario, plan))


@pytest.mark.parametrize("most_to_join", [1000, 10])
def test_no_way_is_longer_than_the_solver_is_told(tmp_path, monkeypatch, most_to_join):
    monkeypatch.setattr(hill_detours, "_MOST_PLACES_FOR_ALL_PAIRS", 10)
    monkeypatch.setattr(hill_detours, "_MOST_PLACES_TO_JOIN", most_to_join)
    rng = np.random.default_rng(1)
    hills = random_hills(rng)
    path = geotiff(tmp_path / "g.tif", lambda x, y: np.where(np.hypot(x, y) < 300, np.nan, hills(x, y)))
    places = {f"p{n}": at for n, at in enumerate(rng.uniform(-2000, 2000, (60, 2))) if np.hypot(*at) > 400}
    ways, names = hill_detours.HillDetours(over(path, places)), list(places)
    matrix_m, exact = ways.matrix_m(names, lambda work, items: list(map(work, items)))
    assert not exact
    for one, two in rng.integers(len(names), size=(300, 2)):
        track = np.array([places[names[one]], *ways.turns(names[one], names[two]), places[names[two]]])
        on_map_m = np.linalg.norm(np.diff(track, axis=0), axis=1).sum()
        assert on_map_m - 1e-3 <= ways.length_m(names[one], names[two]) <= matrix_m[one, two] + 1e-6 < np.inf


@BOTH_AIRSPACES
def test_export_lays_a_plan_made_on_flat_ground_on_the_terrain(planner, tmp_path, caplog, edges):
    path = geotiff(tmp_path / "g.tif", hill(-500, 0, 250, 400))
    flat, hilly = over(None, ACROSS, edges=edges), over(path, ACROSS, edges=edges)
    export_plan(hilly, planner.plan(flat, QUICK), "qgc", tmp_path / "laid")
    assert "over this terrain the plan costs" in caplog.text
    assert "set afresh: it was made without the terrain\n" in caplog.text
    assert_clear(path, hilly, mission_tracks(tmp_path / "laid", path))
    caplog.clear()
    export_plan(hilly, planner.plan(hilly, QUICK), "qgc", tmp_path / "own")
    assert "afresh" not in caplog.text
    assert (tmp_path / "own/uav_1.plan").read_text() == (tmp_path / "laid/uav_1.plan").read_text()


@pytest.mark.parametrize(
    ("ground", "words"),
    [(hill(0, 0, 400, 300), "is out of range"), (lambda x, y: 500 + 200 * (x > 0), "too steep")],
)
def test_export_refuses_a_plan_that_the_terrain_makes_unsafe(planner, tmp_path, ground, words):
    plan = planner.plan(over(None, ACROSS, uav={"range_km": 6.1}), QUICK)
    hilly = over(geotiff(tmp_path / "g.tif", ground), ACROSS, uav={"range_km": 6.1})
    with pytest.raises(InputError, match=words):
        export_plan(hilly, plan, "qgc", tmp_path / "missions")
    assert not (tmp_path / "missions").exists()


@pytest.mark.parametrize(
    ("ground", "words"),
    [
        (hill(0, 0, 1, 200), "29.0. m above the ground, under the floor of 30 m"),
        (hill(0, 0, -1, 200), "12[01].\\d+ m above the ground, over the ceiling of 120 m"),
        (lambda x, y: np.where(np.hypot(x, y) < 40, np.nan, 500), "over missing terrain data"),
    ],
)
def test_the_verifier_finds_ground_that_the_plan_did_not_know(planner, tmp_path, ground, words):
    plan = planner.plan(over(geotiff(tmp_path / "flat.tif", lambda x, y: 500), ACROSS), QUICK)
    (fault,) = Verifier(over(geotiff(tmp_path / "g.tif", ground), ACROSS)).timetable_faults(plan)
    with pytest.raises(InputError, match=f"uav_1: flies from 'store' to 'clinic' {words}"):
        raise InputError(fault)


def test_a_request_may_bring_a_place_beyond_the_ground_that_was_read(planner, tmp_path):
    path = geotiff(tmp_path / "g.tif", hill(3500, 0, 200, 500), half_m=6000, cell_m=50)
    scenario = over(path, {"store": (0, 0), "clinic": (300, 0)})
    planner.plan(scenario, QUICK)
    farther = amend_scenario(scenario, orders=[{"vertex": "farm", "x_m": 5000, "y_m": 0, "demand_kg": 1}])
    assert farther.vertex_by_id["farm"].z_m == pytest.approx(200 * np.exp(-4.5), abs=0.1)
    for _ in range(2):
        assert_clear(path, farther, plan_tracks(farther, planner.plan(farther, QUICK)))
    assert not added(planner.plan(replace(farther, terrain=None), QUICK).routes[0])


@pytest.mark.parametrize("seed", range(2))
def test_an_aborts_way_home_clears_the_ground(planner, tmp_path, seed):
    rng = np.random.default_rng(seed)
    path = geotiff(tmp_path / "g.tif", random_hills(rng))
    places = {f"p{3 * x + y}": (900 * x - 900, 900 * y - 900) for x in range(3) for y in range(3)}
    edges = [(a, b) for a, b in combinations(places, 2) if math.dist(places[a], places[b]) < 1300]
    scenario = over(path, places, edges=edges, uavs=5, demand_kg=7)
    plan = planner.plan(scenario, QUICK)
    legs, heights_m = open_legs(scenario, plan.routes), homing_heights_m(scenario.flight, plan.routes)
    ways = []
    for route in plan.routes:
        flight, height_m = mission(scenario, route), heights_m[route.uav]
        for number, item in enumerate(flight.items):
            if item.role == "pass" and item.waypoint:
                at = route.waypoints[item.waypoint]
                place_m = (at.x_m, at.y_m, at.z_m + route.cruise_height_m)
                ways.append(way_home(scenario, route, legs, height_m, place_m, flight=flight, item=number)[0])
    # `plan_tracks` would join the pad to where the way begins, too.
    tracks = plan_tracks(scenario, replace(plan, routes=ways))
    assert_clear(path, scenario, [track[1:] for track in tracks])


def test_the_report_and_the_world_have_the_ground(planner, tmp_path):
    scenario = over(geotiff(tmp_path / "g.tif", lambda x, y: 800 - 0.2 * abs(x), cell_m=10), ACROSS)
    (route,) = planner.plan(scenario, QUICK).routes
    profile = height_profile(scenario, route)
    assert (min(profile["ground"]), max(profile["ground"])) == pytest.approx((500, 800), abs=5)
    assert (profile["least"], profile["most"]) == pytest.approx([route.cruise_height_m] * 2, abs=5)
    world = ElementTree.parse(write_world(scenario, tmp_path / "a & b"))
    mesh = Path(world.findtext(".//model[@name='terrain']//collision/geometry/mesh/uri"))
    facets = np.frombuffer(mesh.read_bytes()[84:], [("up", "<f4", 3), ("at", "<f4", (3, 3)), ("", "<u2")])
    x_m, y_m, z_m = facets["at"].reshape(-1, 3).T
    # Gazebo's frame is flat, so the Earth curves away under it. Platforms are dug in a little.
    off_m = z_m - (300 - 0.2 * abs(x_m) - (x_m**2 + y_m**2) / (2 * 6_380_000))
    assert (abs(np.median(off_m)) < 0.05, off_m.max() < 0.1, off_m.min() > -6) == (True, True, True)
    assert (facets["up"][:, 2] > 0).all()


def test_the_example_goes_over_its_ridge_and_round_its_mesa(planner):
    scenario = read_scenario(TOP / "config/ridge/scenario.yaml", warn=pytest.fail)
    assert_clear(scenario.terrain.path, scenario, plan_tracks(scenario, planner.plan(scenario, QUICK)))


def test_a_command_says_once_that_the_ground_is_flat_unless_it_has_terrain(tmp_path, capsys):
    path = geotiff(tmp_path / "g.tif", hill(0, 0, 100, 300))
    (tmp_path / "places.csv").write_text("name,lat,lon,demand_kg\nStore,46.8,9.29,\nClinic,46.8,9.31,2\n")
    command = ["check", str(tmp_path / "places.csv"), "--depot", "Store"]
    assert (main(command), "".join(capsys.readouterr()).count("flat ground")) == (0, 1)
    assert (main([*command, "--terrain", path]), "".join(capsys.readouterr()).count("flat ground")) == (0, 0)


def test_the_terrain_travels_to_the_worker_only_when_it_is_new(tmp_path):
    scenario = over(geotiff(tmp_path / "g.tif", hill(0, 0, 100, 300)), ACROSS)
    known = (scenario.vertices, scenario.edges, scenario.terrain)
    first, again = (pickle.dumps(Request.pack(scenario, QUICK, 0, held)) for held in (((), (), None), known))
    assert len(again) < 5000 < scenario.terrain.altitudes_m.nbytes < len(first)
    assert pickle.loads(first).scenario(((), (), None)) == pickle.loads(again).scenario(known) == scenario


def test_a_plan_made_over_terrain_is_not_exported_without_it(planner, tmp_path):
    # This hill needs no waypoint, only a higher cruise, so nothing in the routes gives it away.
    plan = planner.plan(over(geotiff(tmp_path / "g.tif", hill(0, 0, 25, 200)), ACROSS), QUICK)
    assert not added(plan.routes[0])
    with pytest.raises(InputError, match="made over terrain"):
        export_plan(over(None, ACROSS), plan, "qgc", tmp_path / "missions")


def test_a_plan_round_zones_gets_a_warning_when_exported_without_them(planner, tmp_path, caplog):
    zoned = over(None, ACROSS, no_fly_zones=[{"polygon": [[-9, -400], [9, -400], [0, 400]]}])
    plan = planner.plan(zoned, QUICK)
    export_plan(zoned, plan, "qgc", tmp_path / "fenced")
    assert "--no-fly-zones" not in caplog.text
    export_plan(over(None, ACROSS), plan, "qgc", tmp_path / "bare")
    assert "give the same --no-fly-zones" in caplog.text


def test_an_edge_that_the_terrain_closes_is_counted_and_drawn_as_closed(
    planner, tmp_path, capsys, monkeypatch
):
    path = geotiff(tmp_path / "g.tif", lambda x, y: 500 + 0.1 * x + 200 * (np.hypot(x, y) < 200))
    edges = [*EDGE, ("store", "north"), ("north", "clinic")]
    scenario = over(path, ACROSS | {"north": (0, 1500)}, edges=edges)
    plan = planner.plan(scenario, QUICK)
    graph = page_data(scenario, plan)["graph"]
    ((ends, reason),) = ((edge["ends"], edge["reason"]) for edge in graph["closed"])
    assert (ends, "a cliff" in reason, graph["edges"]) == ((0, 1), True, [0, 2, 2, 1])
    export_plan(scenario, plan, "geojson", tmp_path / "map.geojson")
    assert (tmp_path / "map.geojson").read_text().count('"closed_edge"') == 1
    monkeypatch.setattr("uav_route_planner.cli.inputs.scenario_of", lambda _: scenario)
    assert main(["check", str(TOP / "config/ridge/scenario.yaml")]) == 0
    assert "3 edges between 3 vertices, 1 closed" in capsys.readouterr().out

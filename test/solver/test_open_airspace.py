"""With no edges, a UAV flies straight from place to place, and round the zones."""

import itertools
import math
import random
from dataclasses import replace

import pytest
from support import brute_force
from support.open_air import box, gap_m, least_lengths_m, open_air, random_open_air
from support.sketches import METHODS, solved, walks

from uav_route_planner import Planner
from uav_route_planner.model.errors import InfeasibleError, InputError
from uav_route_planner.model.scenario import Edge, Order, Uav, Vertex
from uav_route_planner.model.settings import Settings

WALL = box("wall", 400, -3000, 600, 1000)
RING = box("ring", 700, -300, 1300, 300, (box("", 800, -200, 1200, 200).polygon,))
HUB_AND_A = {"hub": (0, 0), "a": (1000, 0)}


@pytest.fixture(scope="module")
def planner():
    with Planner() as planner:
        yield planner


@pytest.mark.parametrize("method", METHODS)
def test_legs_are_straight_lines_between_places_at_any_height(method):
    scenario = open_air({"hub": (0, 0), "a": (300, 0, 40), "b": (300, 400)})
    plan = solved(scenario, method)
    (route,) = plan.routes
    assert route.distance_m == pytest.approx(math.hypot(300, 40) + math.hypot(400, 40) + 500)
    assert plan.status == "optimal"
    assert {Vertex(at.vertex, at.x_m, at.y_m, at.z_m) for at in route.waypoints} == set(scenario.vertices)


def test_a_place_that_is_overflown_by_chance_is_no_waypoint():
    scenario = open_air({"hub": (0, 0), "idle": (500, 0), "a": (1000, 0)}, orders=(Order("o", "a", 1000),))
    assert walks(solved(scenario)) == ["hub a*1 hub"]


@pytest.mark.parametrize("zones", [[], [WALL]])
def test_places_at_one_position_are_each_served_and_scheduled(planner, zones):
    places = {"hub": (0, 0), "yard": (0, 0), "a": (0, 1000), "twin": (0, 1000)}
    plan = planner.plan(open_air(places, zones))
    (route,) = plan.routes
    assert route.distance_m == 2000
    assert sorted(at.vertex for at in route.waypoints if at.drops) == ["a", "twin", "yard"]


def test_the_ground_slopes_evenly_along_a_detour_and_the_way_back_has_the_same_turns():
    (route,) = solved(open_air({"hub": (0, 0, 0), "a": (1000, 0, 90)}, [WALL])).routes
    out = route.waypoints[: len(route.waypoints) // 2 + 1]
    legs_m = [math.dist((a.x_m, a.y_m), (b.x_m, b.y_m)) for a, b in itertools.pairwise(out)]
    heights_m = [90 * flown_m / sum(legs_m) for flown_m in itertools.accumulate(legs_m)]
    assert [at.z_m for at in out[1:]] == pytest.approx(heights_m, abs=1e-3)
    assert route.distance_m == pytest.approx(2 * math.hypot(sum(legs_m), 90))
    assert [at.vertex for at in route.waypoints] == [at.vertex for at in reversed(route.waypoints)]


def test_no_turning_point_takes_the_name_of_a_place():
    scenario = open_air({"turn_1": (0, 0), "turn__1": (1000, 0)}, [WALL])
    (route,) = solved(scenario).routes
    assert route.waypoints[1].vertex == "turn___1"


@pytest.mark.parametrize("seed", range(12))
def test_no_flown_track_comes_nearer_to_a_zone_than_allowed(seed):
    scenario = random_open_air(100 + seed)
    fleet = tuple(Uav(f"uav_{n}", "p0", capacity_g=3000) for n in range(3))
    scenario = replace(scenario, uavs=fleet)
    least_m = least_lengths_m(scenario)
    plan = solved(scenario, allow_partial=True)
    assert {left.vertex for left in plan.unserved} == {
        b for (a, b), m in least_m.items() if (a, m) == ("p0", math.inf)
    }
    for route, zone in itertools.product(plan.routes, scenario.no_fly_zones):
        for leg in itertools.pairwise((at.x_m, at.y_m) for at in route.waypoints):
            assert gap_m(*leg, zone) > max(0, scenario.zone_clearance_m - 1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(10))
def test_small_cases_agree_with_brute_force(seed, method):
    rng, scenario = random.Random(seed), random_open_air(200 + seed, places=5, zones=4 * (seed % 3))
    limits = {
        "capacity_g": 4,
        "range_m": 4000.0,
        "fixed_cost": 1.0,
        "range_loaded_m": rng.choice([None, 2500.0]),
    }
    scenario = replace(
        scenario,
        uavs=(Uav("one", "p0", **limits), Uav("two", rng.choice(["p0", "p1"]), **limits)),
        orders=tuple(Order(f"o{n}", f"p{n}", rng.randint(1, 3)) for n in (2, 3, 4)),
    )
    at = scenario.vertex_by_id
    level_m = least_lengths_m(scenario)
    edges = tuple(Edge(a, b, math.hypot(m, at[a].z_m - at[b].z_m)) for (a, b), m in level_m.items())
    best = brute_force.optimum(replace(scenario, edges=edges, no_fly_zones=()), allow_partial=True)
    plan = solved(scenario, method, allow_partial=True)
    found = brute_force.outcome(scenario, plan)
    assert (found.left_g, plan.status) == (best.left_g, "optimal")
    assert best.cost - 1e-6 <= found.cost <= best.cost * (1.003 if scenario.no_fly_zones else 1 + 1e-8)


@pytest.mark.parametrize(
    ("zones", "range_m", "reason"),
    [
        ([box("yard", 900, -50, 1100, 50)], 9000, "'a' is inside no-fly zone 'yard'"),
        (
            [box("yard", 1012, -50, 1100, 50)],
            9000,
            "'a' is 12 m from no-fly zone 'yard', within the zone_clearance_m of 20 m",
        ),
        ([box("yard", -50, -50, 50, 50)], 9000, "depot 'hub' is inside no-fly zone 'yard'"),
        ([WALL, RING], 9000, "'a' is cut off from depot 'hub' by no-fly zone 'ring'"),
        ([WALL], 3000, "is lengthened from 2 km to 4.8"),
        ([WALL], 3000, "km by no-fly zone 'wall'"),
    ],
)
def test_a_place_that_cannot_be_served_is_named_with_the_zone(zones, range_m, reason):
    scenario = open_air(HUB_AND_A, zones, uavs=(Uav("uav_1", "hub", range_m=range_m),))
    with pytest.raises(InfeasibleError) as refusal:
        solved(scenario)
    (left,) = solved(scenario, allow_partial=True).unserved
    assert reason in str(refusal.value)
    assert reason in left.reason


def test_zones_whose_clearances_close_a_gap_are_all_named():
    walls = [box("west", 700, -300, 720, 300), box("east", 1300, -300, 1320, 300)]
    walls += [box("north", 750, 300, 1270, 320), box("south", 750, -320, 1270, -300)]
    (left,) = solved(open_air(HUB_AND_A, [WALL, *walls]), allow_partial=True).unserved
    assert all(f"'{wall.name}'" in left.reason for wall in walls)
    assert "'wall'" not in left.reason


@pytest.mark.parametrize("method", METHODS)
def test_a_depot_in_a_zone_leaves_the_day_to_the_others(method):
    places = {"hub": (0, 0), "shut": (500, 0), "a": (1000, 0)}
    fleet = Uav("stuck", "shut"), Uav("free", "hub")
    scenario = open_air(places, [WALL], uavs=fleet, orders=(Order("o", "a", 1000),))
    assert [route.uav for route in solved(scenario, method).routes] == ["free"]


def test_there_is_no_edge_to_close():
    with pytest.raises(InputError, match="open airspace has no edges, but closed_edges"):
        solved(open_air(HUB_AND_A, closed_edges=(("hub", "a"),)))


def test_one_planner_follows_a_change_of_zones(planner):
    settings = Settings(time_limit_s=5)
    for zones in ([WALL], [], [WALL], [box("small", 400, -10, 600, 10)]):
        (route,) = planner.plan(open_air(HUB_AND_A, zones), settings).routes
        assert (route.distance_m > 4000, route.distance_m > 2000) == (WALL in zones, bool(zones))


def test_ways_that_outlast_the_time_limit_give_a_late_plan_and_not_none(planner):
    scenario = random_open_air(3, places=400)
    scenario = replace(scenario, uavs=tuple(Uav(f"uav_{n}", "p0") for n in range(30)))
    plan = planner.plan(scenario, Settings(time_limit_s=0.001, allow_partial=True))
    assert all("cut off" in left.reason for left in plan.unserved)
    assert plan.routes

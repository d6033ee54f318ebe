"""Pads find the room that the zones leave. The distances are measured in plain arithmetic."""

import math
import random
from dataclasses import replace
from itertools import combinations

import pytest
from support.flights import faultless_flights
from support.zones import box, gap_m, scattered_zones, turned

from uav_route_planner.model.scenario import NoFlyZone, Order, Vertex
from uav_route_planner.schedule.pads import Pads, pad_positions
from uav_route_planner.schedule.scheduler import schedule
from uav_route_planner.verify.verifier import Verifier

HUB = (0, 0)


def depot(uavs, *zones, **changes):
    scenario, _ = faultless_flights({"hub": HUB}, ["hub*"] * uavs)
    return replace(scenario, no_fly_zones=zones, **changes)


def street(half_m, turn_deg=0, length_m=200, depth_m=150):
    return (
        box("north", -length_m, half_m, length_m, half_m + depth_m, turn_deg),
        box("south", -length_m, -half_m - depth_m, length_m, -half_m, turn_deg),
    )


def least_gap_m(scenario):
    """Return the least distance of any hop from any zone, where every UAV has a pad."""
    pads = Pads(scenario)
    assert pads.blocked == {}
    assert all(math.dist(*pair) >= 15 for pair in combinations([HUB, *pads.positions.values()], 2))
    return min(gap_m(zone, HUB, pad) for zone in scenario.no_fly_zones for pad in pads.positions.values())


@pytest.mark.parametrize("turn_deg", [0, 7.3, 45, 90, 133.21, 359.9])
@pytest.mark.parametrize(("half_m", "depth_m", "uavs"), [(5, 6, 4), (6, 150, 6), (6, 150, 24)])
def test_pads_line_a_street_at_any_angle(turn_deg, half_m, depth_m, uavs):
    assert least_gap_m(depot(uavs, *street(half_m, turn_deg, depth_m=depth_m))) >= 2.5


def test_a_pad_that_is_sought_anew_has_room_to_cut_the_corner_too():
    assert least_gap_m(depot(1, box("tower", 10, -20, 12, 2.4))) >= 2.5 + 2


@pytest.mark.parametrize("turn_deg", [0.13, 31.77, 200.2])
def test_a_lane_with_a_centimetre_to_spare_holds_pads_for_400_m(turn_deg):
    assert least_gap_m(depot(48, *street(2.51, turn_deg, length_m=600))) >= 2.5


def test_a_lane_between_ragged_houses_is_found():
    rng = random.Random(0)
    houses = [
        NoFlyZone("house", tuple(turned((x_m + dx, side * y_m), 20.27) for dx, y_m in corners))
        for x_m in range(-300, 300, 10)
        for side in (-1, 1)
        for corners in [((0, rng.uniform(2.6, 2.9)), (10, rng.uniform(2.6, 2.9)), (10, 30), (0, 30))]
    ]
    assert least_gap_m(depot(30, *houses)) >= 2.5


@pytest.mark.parametrize(
    ("changes", "needed_m"), [({}, 2.5), ({"zone_clearance_m": 8}, 8), ({"network_clearance_m": 10}, 10)]
)
def test_a_hop_keeps_the_largest_clearance_from_a_tower_beside_it(changes, needed_m):
    assert least_gap_m(depot(6, box("tower", 10, -20, 12, 2.4), **changes)) >= needed_m


def test_a_yard_holds_as_many_as_fit_and_the_rest_are_blocked_but_stand_apart():
    """Along 45 m of a dead end there is room at 16.5 and 33 m."""
    ring = NoFlyZone("works", box("", -99, -99, 99, 99).polygon, (box("", -5, -5, 45, 5).polygon,))
    pads = Pads(depot(5, ring))
    assert pads.blocked == dict.fromkeys(["uav_3", "uav_4", "uav_5"], "works")
    assert min(math.dist(*pair) for pair in combinations(pads.positions.values(), 2)) > 15


@pytest.mark.parametrize(
    ("zone", "changes"), [(box("z", -9, -9, 9, 9), {}), (box("z", 3, -9, 9, 9), {"zone_clearance_m": 4})]
)
def test_a_depot_in_a_zone_or_in_its_clearance_has_no_room(zone, changes):
    assert Pads(depot(2, zone, **changes)).blocked == {"uav_1": "z", "uav_2": "z"}


def test_from_a_depot_beside_a_wall_no_hop_gets_nearer_and_the_pads_keep_their_clearance():
    scenario = depot(8, wall := box("wall", 1, -300, 5, 300))
    assert least_gap_m(scenario) >= 0.999
    assert min(gap_m(wall, pad, pad) for pad in pad_positions(scenario).values()) >= 2.5
    assert Pads(scenario).cramped == {"hub": ("wall", 1)}


def test_pads_that_the_release_placed_well_stay_where_they_are():
    """The figures are the release's. It moved two, and left the fourth's hop 1.8 m from the mast."""
    pads = pad_positions(depot(6, box("east", 10, -100, 100, 6), box("mast", -8, -4.5, -7.5, -4)))
    assert pads.pop("uav_4") != (-15.938, -4.271)
    assert list(pads.values()) == [
        (20.208, 20.208),
        (4.271, 15.938),
        (-11.667, 11.667),
        (-4.271, -15.938),
        (8.541, 31.876),
    ]


def test_a_zone_that_affects_no_pad_moves_none_in_a_street():
    scenario = depot(6, *street(6))
    crowd = box("crowd", 120, -6, 140, 6)
    assert pad_positions(depot(6, *street(6), crowd)) == pad_positions(scenario)


@pytest.mark.parametrize("zones", [(), street(6)])
def test_in_open_airspace_a_new_customer_on_a_pad_does_not_move_it(zones):
    scenario = depot(3, *zones, open_airspace=True)
    before = pad_positions(scenario)
    vertices = (*scenario.vertices, Vertex("new", *before["uav_2"]))
    assert pad_positions(replace(scenario, vertices=vertices, orders=(Order("o", "new", 1),))) == before


def town(seed):
    rng = random.Random(seed)
    places = {name: (rng.uniform(-40, 40), rng.uniform(-40, 40)) for name in "abc"}
    walks = [f"{name}*" for name in rng.choices("abc", k=rng.randint(1, 14))]
    scenario, plan = faultless_flights(places, walks, position_error_m=rng.choice([0, 1, 2.5, 6]))
    zones = scattered_zones(rng, rng.choice([3, 15, 40]), 120)
    clearances = {"zone_clearance_m": rng.choice([0, 0, 4]), "network_clearance_m": rng.choice([0, 0, 8])}
    return replace(scenario, no_fly_zones=zones, **clearances), plan


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(60))
def test_among_random_zones_every_pad_that_may_be_used_is_clear_and_passes_the_verifier(seed):
    scenario, plan = town(seed)
    pads, plain = Pads(scenario), pad_positions(replace(scenario, no_fly_zones=()))
    needed_m = max(scenario.flight.position_error_m, scenario.zone_clearance_m, scenario.network_clearance_m)
    for uav in scenario.uavs:
        home, pad = scenario.vertex_by_id[uav.depot], pads.positions[uav.name]
        hub = home.x_m, home.y_m
        if all(gap_m(zone, hub, plain[uav.name]) > needed_m + 0.002 for zone in scenario.no_fly_zones):
            assert (pad, uav.name in pads.blocked) == (plain[uav.name], False)
        for zone in () if uav.name in pads.blocked else scenario.no_fly_zones:
            assert gap_m(zone, pad, pad) >= needed_m - 1e-5
            assert gap_m(zone, hub, pad) > max(min(needed_m, gap_m(zone, hub, hub)) - 0.001, 0)
    pairs = combinations(pads.positions.values(), 2)
    assert all(math.dist(*pair) > scenario.flight.clearance_m for pair in pairs)
    assert (
        Pads(replace(scenario, orders=(), unavailable_uavs=frozenset({"uav_1"}))).positions == pads.positions
    )

    routes = tuple(route for route in plan.routes if route.uav not in pads.blocked)
    assert Verifier(scenario).timetable_faults(schedule(scenario, replace(plan, routes=routes))) == []


@pytest.mark.parametrize("seed", range(60))
def test_a_uav_is_blocked_only_where_random_trials_find_no_room_either(seed):
    scenario, _ = town(seed)
    pads, rng = Pads(scenario), random.Random(seed)
    homes = [scenario.vertex_by_id[uav.depot] for uav in scenario.uavs]
    taken = [(home.x_m, home.y_m) for home in homes]
    taken += [pad for uav, pad in pads.positions.items() if uav not in pads.blocked]
    for name in {scenario.uav_by_name[uav].depot for uav in pads.blocked}:
        hub = scenario.vertex_by_id[name].x_m, scenario.vertex_by_id[name].y_m
        for _ in range(100):
            east_m, north_m = turned((rng.uniform(10, 80), 0), rng.uniform(0, 360))
            spot = hub[0] + east_m, hub[1] + north_m
            assert any(math.dist(spot, other) < 1.3 * scenario.flight.clearance_m for other in taken) or any(
                gap_m(zone, hub, spot) <= scenario.pad_clearance_m + 0.01 for zone in scenario.no_fly_zones
            )

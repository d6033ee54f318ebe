"""Pads, hops and legs are held to the zones, and a track with little room is named."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from support.flights import faultless_flights
from support.zones import box, gap_m, scattered_zones

from uav_route_planner.model.scenario import NoFlyZone
from uav_route_planner.verify.zone_gaps import ZoneGaps
from uav_route_planner.verify.zones import room_warnings, track_faults


def among(*zones, **changes):
    """The UAV hops 20 m south from its pad, and then flies east."""
    scenario, plan = faultless_flights({"hub": (0, 0), "c": (900, 0)}, ["hub c* hub"])
    return replace(scenario, no_fly_zones=zones, **changes), replace(plan.routes[0], pad_y_m=20.0)


@pytest.mark.parametrize(
    ("bounds", "changes", "words"),
    [
        ((-5, 15, 5, 25), {}, "its pad at depot 'hub' is inside no-fly zone 'z'"),
        ((-5, 22, 5, 25), {}, "its pad at depot 'hub' is 2 m from no-fly zone 'z', but needs 2.5 m"),
        ((-5, 8, 5, 9), {}, "hops between its pad and depot 'hub' through no-fly zone 'z'"),
        (
            (0.27, 8, 5, 9),
            {},
            "hops between its pad and depot 'hub' 0.27 m from no-fly zone 'z', but needs 2.5 m",
        ),
        ((-9, 8, -7, 9), {"zone_clearance_m": 8}, "hub' 7 m from no-fly zone 'z', but needs 8 m"),
        ((-9, 8, -7, 9), {"network_clearance_m": 10}, "hub' 7 m from no-fly zone 'z', but needs 10 m"),
        ((-5, -5, -0.5, 9), {"zone_clearance_m": 1}, "hub' 0.5 m from no-fly zone 'z', but needs 1 m"),
        ((400, -1, 401, 1), {}, "flies from 'hub' to 'c' through no-fly zone 'z'"),
        ((400, 0, 401, 1), {}, "flies from 'hub' to 'c' through no-fly zone 'z'"),
        ((400, 3, 401, 4), {"zone_clearance_m": 5}, "to 'c' 3 m from no-fly zone 'z', but needs 5 m"),
    ],
)
def test_a_fault_names_the_uav_the_part_of_the_track_and_the_zone(bounds, changes, words):
    fault = track_faults(*among(box("z", *bounds), **changes))[0]
    assert fault.startswith("uav_1: ")
    assert fault.endswith(words)


@pytest.mark.parametrize("bounds", [(2.5, 8, 5, 30), (400, 0.3, 401, 1), (-5, -5, -1, 9)])
def test_a_track_may_be_flown_at_the_clearance_and_a_hop_as_near_as_its_depot_is(bounds):
    assert track_faults(*among(box("z", *bounds))) == []


def test_a_track_inside_a_hole_is_clear():
    ring = NoFlyZone("ring", box("", -99, -99, 999, 99).polygon, (box("", -50, -50, 950, 50).polygon,))
    scenario, route = among(ring)
    assert track_faults(scenario, route) == room_warnings(scenario, [route]) == []


def test_each_zone_with_less_room_than_the_error_and_the_corner_cut_is_named_once():
    zones = box("far", 100, 4.5, 110, 9), box("shed", 200, 4.4, 210, 9), box("mast", 300, 0.3, 310, 9)
    scenario, route = among(*zones)
    mast, shed = room_warnings(scenario, [route, replace(route, uav="uav_2")])
    assert mast.startswith("uav_1 passes 0.3 m from no-fly zone 'mast', and 1 other UAV within 4.5 m")
    assert shed.startswith("uav_1 passes 4.4 m from no-fly zone 'shed'")


def test_hundreds_of_near_zones_get_a_short_answer():
    scenario, route = among(*(box(f"z{n}", 50 + 2 * n, 1, 51 + 2 * n, 2) for n in range(300)))
    *named, rest = room_warnings(scenario, [route])
    assert len(named) == 10
    assert "290 more zones" in rest


@pytest.mark.parametrize("seed", range(10))
def test_the_gaps_are_those_of_measuring_every_wall(seed):
    rng = random.Random(seed)
    zones = scattered_zones(rng, 60, 400)
    spots = [(rng.uniform(-400, 400), rng.uniform(-400, 400)) for _ in range(12)]
    legs = [(rng.choice(spots), rng.choice(spots)) for _ in range(25)] + [(spot, spot) for spot in spots]
    near = ZoneGaps(zones, 30).near(legs)
    assert len(near) > 10
    for leg in legs:
        gaps_m = np.array([gap_m(zone, *leg) for zone in zones])
        found_m = [near.get(leg, {}).get(index, math.inf) for index in range(len(zones))]
        assert found_m == pytest.approx(np.where(gaps_m <= 30, gaps_m, math.inf), abs=1e-6)

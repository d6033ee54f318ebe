"""The nearest clear point of a place that lies in a zone or a building."""

import math
import random

import pytest
from support.terrain import geotiff, over

from uav_route_planner import amend_scenario, scenario_from_mapping
from uav_route_planner.formats.clear_points import crowded_places
from uav_route_planner.model.scenario import NoFlyZone, Vertex

FAR = Vertex("far", -5000, -5000)


def ring(west, south, east, north):
    return ((west, south), (east, south), (east, north), (west, north))


def gap_m(x, y, box):
    west, south, east, north = box
    return math.hypot(max(west - x, 0, x - east), max(south - y, 0, y - north))


def way_out(x, y, zones, clearance_m, others=(FAR,)):
    (found,) = crowded_places([Vertex("place", x, y), *others], zones, clearance_m)
    return found.clear.x_m, found.clear.y_m


def test_the_point_is_clear_of_every_building_and_none_is_much_nearer():
    for seed in range(30):
        rng = random.Random(seed)
        # Buildings in a row enclose no yard.
        corners = [(25 * number + rng.uniform(-9, 9), rng.uniform(-9, 0)) for number in range(-3, 4)]
        boxes = [(x, y, x + rng.uniform(5, 20), y + rng.uniform(10, 60)) for x, y in corners]
        x, y = boxes[3][0] + 2, boxes[3][1] + rng.uniform(1, 9)
        clear = way_out(x, y, [NoFlyZone("b", ring(*box)) for box in boxes], 5)
        assert min(gap_m(*clear, box) for box in boxes) >= 5
        nearer_m = math.dist((x, y), clear) - 1
        for degrees in range(0, 360, 3):
            at = (
                x + nearer_m * math.cos(math.radians(degrees)),
                y + nearer_m * math.sin(math.radians(degrees)),
            )
            assert min(gap_m(*at, box) for box in boxes) < 5.3, seed


def test_a_courtyard_is_no_way_out_unless_the_other_places_are_in_it():
    block = [NoFlyZone("block", ring(0, 0, 100, 100), (ring(30, 30, 70, 70),))]
    assert way_out(28, 50, block, 5) == pytest.approx((-5, 50), abs=0.3)
    assert way_out(2, 50, block, 5, [Vertex("hub", 50, 50)]) == pytest.approx((35, 50), abs=0.3)


def opened(warnings, **keys):
    document = {
        "open_airspace": True,
        "depots": [{"vertex": "hub", "x_m": -900, "y_m": 0, "uavs": 1}],
        "orders": [{"vertex": "clinic", "x_m": 10, "y_m": 50, "demand_kg": 1}],
        "no_fly_zones": [{"name": "prison", "polygon": ring(0, 0, 200, 100)}],
    }
    return scenario_from_mapping(document | keys, warn=warnings.append)


def test_a_place_in_a_zone_is_moved_only_as_far_as_allowed():
    warnings = []
    assert opened(warnings, move_up_to_m=30).vertex_by_id["clinic"].x_m == 10
    assert "inside no-fly zone 'prison' (200 m by 100 m, around x_m 100.00, y_m 50.00)" in warnings[0]
    assert "30.3 m west" in warnings[0]
    assert "move_up_to_m: 31" in warnings[0]
    assert opened(warnings, move_up_to_m=31).vertex_by_id["clinic"].x_m == pytest.approx(-20, abs=0.4)
    assert "so it is moved 30.3 m west" in warnings[-1]


def test_a_moved_place_stands_on_the_ground_where_it_comes_to_lie(tmp_path):
    slope = geotiff(tmp_path / "slope.tif", lambda x, y: 500 + 0.1 * x)
    keys = {"no_fly_zones": [{"polygon": ring(900, -500, 1500, 500)}], "move_up_to_m": 200}
    clinic = over(slope, {"hub": (0, 0), "clinic": (1000, 0)}, **keys).vertex_by_id["clinic"]
    assert (clinic.x_m, clinic.z_m) == pytest.approx((880, 88), abs=0.4)


def test_a_request_hears_of_the_nearest_clear_point_too():
    warnings = []
    orders = [{"vertex": "shop", "x_m": 205, "y_m": 50, "demand_kg": 1}]
    amend_scenario(opened([]), orders=orders, warn=warnings.append)
    (warning,) = warnings
    assert "'shop' is 5 m from no-fly zone 'prison'" in warning
    assert "15.3 m east" in warning

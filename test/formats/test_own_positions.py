"""Depots and orders that bring their own positions."""

import math

import pytest

from uav_route_planner import InputError, amend_scenario, read_scenario, scenario_from_mapping

STORE = {"vertex": "store", "lat": -13.03, "lon": 33.48, "uavs": 2}
CLINIC = {"vertex": "clinic", "lat": -12.95, "lon": 33.48, "demand_kg": 3.5}
# A degree of latitude is 110.63 km at 13 degrees from the equator.
STORE_TO_CLINIC_M = 0.08 * 110_630


def opened(warnings=None, **keys):
    document = {"open_airspace": True, "depots": [STORE], "orders": [CLINIC], **keys}
    return scenario_from_mapping(document, warn=(warnings if warnings is not None else []).append)


def point(scenario, name):
    return scenario.vertex_by_id[name].x_m, scenario.vertex_by_id[name].y_m


def test_rows_in_degrees_need_no_vertices():
    scenario = opened()
    assert (scenario.open_airspace, scenario.edges, scenario.zone_clearance_m) == (True, (), 20)
    assert point(scenario, "clinic") == pytest.approx((0, STORE_TO_CLINIC_M), abs=1)


def test_rows_in_metres_join_the_listed_vertices():
    scenario = opened(
        vertices=[{"id": "store", "x_m": 5, "y_m": 0}],
        depots=[{"vertex": "store", "uavs": 1}],
        orders=[{"vertex": "a", "x_m": 0, "y_m": 0, "demand_kg": 1}, {"vertex": "a", "demand_kg": 2}],
        zone_clearance_m=0,
    )
    assert [(v.id, v.x_m) for v in scenario.vertices] == [("store", 5), ("a", 0)]
    assert (len(scenario.orders), scenario.zone_clearance_m, scenario.origin) == (2, 0, None)


def test_other_orders_do_not_move_the_frame():
    far = {"vertex": "far", "lat": -12.5, "lon": 33.9, "demand_kg": 1}
    assert opened(orders=[CLINIC, far]).origin == opened().origin
    amended = amend_scenario(opened(), orders=[far, {"vertex": "near", "x_m": 30, "y_m": 40, "demand_kg": 1}])
    assert amended.origin == opened().origin
    assert point(amended, "far") == point(opened(orders=[far]), "far")
    assert math.dist(point(amended, "near"), point(amended, "store")) == pytest.approx(50)


def test_one_spreadsheet_places_the_depot_and_the_orders(tmp_path):
    (tmp_path / "day.csv").write_text(
        "Name,Latitude,Longitude,Weight (kg)\nStore,-13.03,33.48,\nClinic,-12.95,33.48,3.5\n"
    )
    (tmp_path / "day.yaml").write_text(
        "open_airspace: true\norders: day.csv\ndepots: [{vertex: Store, uavs: 2}]"
    )
    scenario = read_scenario(tmp_path / "day.yaml", warn=pytest.fail)
    assert [(order.vertex, order.demand_g) for order in scenario.orders] == [("Clinic", 3500)]
    assert point(scenario, "Clinic") == pytest.approx((0, STORE_TO_CLINIC_M), abs=1)


@pytest.mark.parametrize("as_file", [False, True])
def test_on_a_graph_positions_load_unread_with_advice(tmp_path, as_file):
    (tmp_path / "orders.csv").write_text("vertex,demand_kg,lat,lon\na,1,unknown,7\n")
    inline = [{"vertex": "a", "demand_kg": 1, "lat": "unknown", "lon": 7}]
    warnings = []
    scenario = opened(
        warnings,
        open_airspace=False,
        vertices=[{"id": "hub", "x_m": 0, "y_m": 0}, {"id": "a", "x_m": 900, "y_m": 0}],
        edges=[{"from": "hub", "to": "a"}],
        depots=[{"vertex": "hub", "uavs": 1}],
        orders=str(tmp_path / "orders.csv") if as_file else inline,
    )
    assert (point(scenario, "a"), scenario.zone_clearance_m) == ((900, 0), 0)
    assert len(warnings) == 1
    assert "'lat', 'lon'" in warnings[0]
    assert "open_airspace: true" in warnings[0]


def test_a_place_without_a_height_is_level_with_the_nearest_that_has_one():
    warnings = []
    post = {"vertex": "post", "lat": -12.951, "lon": 33.48, "demand_kg": 1}
    scenario = opened(warnings, depots=[STORE | {"alt_m": 1000}], orders=[CLINIC | {"alt_m": 1080}, post])
    assert [vertex.z_m for vertex in scenario.vertices] == [0, 80, 80]
    assert "'post' has no height" in warnings[0]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"orders": [CLINIC, CLINIC | {"lat": -12.96}]},
            "'clinic' is repeated: it is used for another place, 1,106 m away",
        ),
        ({"orders": [CLINIC, {"vertex": "clinc", "demand_kg": 1}]}, "no position; did you mean 'clinic'"),
        ({"orders": [CLINIC | {"lat": 0, "lon": 0}]}, "no position; give it lat and lon"),
        ({"orders": [CLINIC | {"lon": None}]}, "the position is incomplete"),
        ({"orders": [{"vertex": "a", "x_m": 1, "y_m": 2, "demand_kg": 1}]}, "needs an origin"),
        ({"orders": [CLINIC | {"demand_kg": None}]}, "demand_kg is missing"),
        ({"edges": [{"from": "store", "to": "clinic"}]}, "open_airspace takes the place of edges"),
        ({"zone_clearance_m": -1}, "zone_clearance_m: expected a number of at least 0"),
    ],
)
def test_each_fault_is_named_once(keys, words):
    with pytest.raises(InputError) as refusal:
        opened(**keys)
    (problem,) = refusal.value.problems
    assert words in problem

"""The real node with a list of places, and with orders at new positions."""

import pytest
from support.ros_nodes import PlannerUnderTest

from uav_route_planner.msg import Order
from uav_route_planner.ros.planner.parameter_table import OPTIONS, SCENARIO

UNSET = dict.fromkeys([*OPTIONS, *SCENARIO])
IN_METRES = {
    "open_airspace": True,
    "depots.vertex": ["hub"],
    "depots.uavs": [1],
    "depots.x_m": [3000.0],
    "depots.y_m": [0.0],
    "orders.vertex": ["clinic", "hub"],
    "orders.demand_kg": [1.0, 1.0],
    "orders.x_m": [3000.0, 0.0],
    "orders.y_m": [1000.0, 0.0],
}


@pytest.fixture(scope="module")
def planner():
    with PlannerUnderTest() as running:
        yield running


def test_a_list_is_a_scenario_and_a_request_adds_places_in_its_frame(planner, tmp_path):
    (tmp_path / "day.csv").write_text("Name,Lat,Lon,Weight (kg)\nStore,0,30,\nPost,0,30.01,2\n")
    refused = planner.set_parameters(UNSET | {"scenario_file": str(tmp_path / "day.csv")})
    assert "depot: Store" in refused.reason
    values = {"scenario_file": str(tmp_path / "day.csv"), "depot": "Store", "uavs": 2}
    assert planner.set_parameters(UNSET | values).successful
    # A hundredth of a degree along the equator is 1.1132 km.
    assert planner.call().plan.total_cost == pytest.approx(100 + 2 * 1.1132, abs=1e-3)

    orders = [
        Order(vertex="Farm", demand_kg=1.0, lat=0.0, lon=30.03, x_m=7.0),
        Order(vertex="Farm", demand_kg=1.0),
        Order(vertex="Mill", demand_kg=1.0, x_m=-500.0),
        Order(vertex="Post", demand_kg=1.0, lat=40.0, lon=40.0),
    ]
    (route,) = planner.call(orders=orders).plan.routes

    east_m = {point.vertex: round(point.x_m) for point in route.waypoints}
    assert east_m == {"Store": 0, "Farm": 3340, "Mill": -500, "Post": 1113}
    assert "no position" in planner.call(orders=[Order(vertex="Nowhere", demand_kg=1.0)]).error_msg


def test_arrays_bring_positions_and_a_misspelt_name_is_not_flown_to_the_origin(planner):
    assert planner.set_parameters(UNSET | IN_METRES).successful
    assert planner.call().plan.total_cost == pytest.approx(102)

    assert "did you mean 'clinic'" in planner.call(orders=[Order(vertex="clinc", demand_kg=1.0)]).error_msg
    assert planner.call(orders=[Order(vertex="corner", demand_kg=1.0)]).plan.total_cost == pytest.approx(106)


def test_the_terrain_parameter_gives_a_requests_place_its_height(planner, tmp_path):
    from support.terrain import geotiff  # Skips without rasterio.

    (tmp_path / "day.csv").write_text("Name,Lat,Lon,Weight (kg)\nStore,46.8,9.3,\nPost,46.801,9.3,2\n")
    ridge = geotiff(tmp_path / "g.tif", lambda x, y: 700 - 0.2 * abs(x - 1000), cell_m=10)
    values = {"scenario_file": str(tmp_path / "day.csv"), "depot": "Store", "terrain": ridge}
    assert planner.set_parameters(UNSET | values).successful
    plan = planner.call(orders=[Order(vertex="Mill", demand_kg=1.0, x_m=2500.0)]).plan
    (route,) = plan.routes
    assert plan.origin_alt_m == pytest.approx(500, abs=0.01)
    assert [point.z_m for point in route.waypoints] == pytest.approx([0, 200, -100, 200, 0], abs=5)
    assert route.pad_rise_m == pytest.approx(0.2 * route.pad_x_m, abs=0.01)
    assert 30 < route.min_height_m <= route.cruise_height_m < route.max_height_m < 120

"""The real node's parameters, at start-up and while it runs."""

import subprocess

import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Path
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters
from support.ros_nodes import ROOT, TINY, PlannerUnderTest

from uav_route_planner.msg import Order
from uav_route_planner.ros.planner.parameter_table import OPTIONS, SCENARIO
from uav_route_planner.srv import PlanDeliveries

Codes = PlanDeliveries.Response
LINE = {
    "vertices.id": ["hub", "clinic"],
    "vertices.x_m": [0.0, 2000.0],
    "vertices.y_m": [0, 0],
    "edges.from": ["hub"],
    "edges.to": ["clinic"],
    "depots.vertex": ["hub"],
    "depots.uavs": [2],
    "orders.vertex": ["clinic"],
    "orders.demand_kg": [7.5],
}
"""A round trip is 4 km, so each UAV in service costs 104."""


@pytest.fixture(scope="module")
def running():
    with PlannerUnderTest() as planner:
        yield planner


@pytest.fixture
def planner(running):
    assert running.set_parameters(dict.fromkeys([*OPTIONS, *SCENARIO]) | LINE).successful
    return running


def test_a_node_without_a_scenario_says_so_until_it_is_given_one(planner):
    assert planner.set_parameters(dict.fromkeys(LINE)).successful

    response = planner.call()

    assert response.error_code == Codes.NO_SCENARIO
    planner.wait_for(lambda: "scenario_file" in planner.status["message"], "a warning")
    assert planner.status["level"] == DiagnosticStatus.WARN
    assert planner.set_parameters(LINE).successful
    assert planner.call().plan.total_cost == pytest.approx(104)


def test_every_parameter_has_a_description_and_a_place_in_the_docs(planner):
    names = planner.ask(ListParameters, "route_planner/list_parameters").result.names
    ours = set(names) - {"use_sim_time", "start_type_description_service"}

    described = planner.ask(DescribeParameters, "route_planner/describe_parameters", names=sorted(ours))

    assert {one.name for one in described.descriptors if one.description} == {*OPTIONS, *SCENARIO}
    docs = (ROOT / "docs/ros-interface.md").read_text()
    assert [name for name in ours if f"`{name.partition('.')[0]}" not in docs] == []


@pytest.mark.parametrize("capacity_kg", [5, 5.0])
def test_a_change_applies_to_the_next_request(planner, capacity_kg):
    assert planner.call().plan.total_cost == pytest.approx(104)

    assert planner.set_parameters({"uav.capacity_kg": capacity_kg}).successful

    assert planner.call().plan.total_cost == pytest.approx(208)


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("uav.capacity_kg", -1.0, "capacity_kg"),
        ("uav.capacity_kg", "heavy", "heavy"),
        ("orders.vertex", ["clinik"], "clinik"),
        ("orders.demand_kg", [1.0, 2.0], "demand_kg"),
        ("orders.demand_kg", [b"\x01"], "demand_kg"),
        ("vertices.id", [True, False], "quotes"),
        ("vertices.id", [1000.0, 1.5], "quotes"),
        ("depots.names", ["uav-1, uav_1"], "'uav-1' and 'uav_1' would share"),
        ("flight.floor_m", 500, "ceiling_m"),
        ("scenario_file", "nowhere.yaml", "nowhere.yaml"),
        ("scenario_file", 7, "expected a path"),
        ("orders_file", "orders.csv", "keep one"),
        ("time_limit_s", 0, "time_limit_s"),
        ("method", "magic", "'auto' or 'paper'"),
        ("iteration_limit", -1, "iteration_limit"),
        ("queue_length", 1.5, "queue_length"),
    ],
)
def test_an_invalid_change_is_rejected_with_its_reason_and_the_old_value_stays(planner, name, value, words):
    before = planner.ask(GetParameters, "route_planner/get_parameters", names=[name]).values

    result = planner.set_parameters({name: value})

    assert not result.successful
    assert words in result.reason
    assert planner.ask(GetParameters, "route_planner/get_parameters", names=[name]).values == before
    assert planner.call().plan.total_cost == pytest.approx(104)


@pytest.mark.parametrize("unset", [None, "", "null"])
def test_a_parameter_that_is_unset_has_its_default_again(planner, unset):
    assert planner.set_parameters({"uav.fixed_cost": 10}).successful

    assert planner.set_parameters({"uav.fixed_cost": unset}).successful

    assert planner.call().plan.total_cost == pytest.approx(104)


def test_battery_and_reserve_come_from_parameters(planner):
    # 30 km with 15 kg takes 30/50 of the battery, and 30 km empty 30/150: 0.8 in all.
    far = {"edges.length_km": [30], "orders.demand_kg": [15], "uav.range_loaded_km": 50}
    assert planner.set_parameters(far).successful
    (route,) = planner.call().plan.routes
    assert [point.battery_left for point in route.waypoints] == pytest.approx([1, 0.4, 0.2])

    assert planner.set_parameters({"uav.reserve": 0.25}).successful

    assert len(planner.call().plan.routes) == 2


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"closed_edges.from": ["clinic"], "closed_edges.to": ["hub"]}, "closed"),
        ({"no_fly_zones.name": ["airport"], "no_fly_zones.polygon": ["900 -9, 990 -9, 950 9"]}, "airport"),
        ({"unavailable_uavs": ["uav_1", "uav_2"]}, "available"),
        ({"split_deliveries": False, "orders.demand_kg": [20]}, "20"),
    ],
)
def test_restrictions_come_from_parameters(planner, values, words):
    assert planner.set_parameters(values).successful

    response = planner.call()

    assert response.error_code == Codes.INFEASIBLE
    assert words in response.error_msg


def test_parcels_priorities_and_partial_service_come_from_parameters(planner):
    orders = {
        "orders.id": ["007", "no", "1e3"],
        "orders.vertex": ["clinic"] * 3,
        "orders.demand_kg": [10, 10, 10],
        "orders.priority": [1, 0, 1],
        "orders.splittable": [False] * 3,
    }
    assert planner.set_parameters(orders | {"allow_partial": True}).successful

    assert [row.order_id for row in planner.call().plan.unserved] == ["no"]


def test_the_origin_and_the_flight_rules_come_from_parameters(planner):
    values = {"origin.lat": -33.9, "origin.lon": 151.2, "flight.floor_m": 55, "flight.ceiling_m": 55}
    assert planner.set_parameters(values | {"flight.delivery": "hover", "method": "paper"}).successful

    plan = planner.call().plan

    assert (plan.origin_lat, plan.origin_lon, plan.flight.delivery) == (-33.9, 151.2, "hover")
    assert [route.cruise_height_m for route in plan.routes] == [55]


def test_parameters_are_laid_over_a_scenario_file_which_is_reread_when_set_again(planner, tmp_path):
    document = {"format": 1}
    for name, column in LINE.items():
        table, key = name.split(".")
        rows = document.setdefault(table, [{} for _ in column])
        for row, value in zip(rows, column, strict=True):
            row[key] = value
    path = tmp_path / "line.yaml"
    path.write_text(yaml.safe_dump(document))
    (tmp_path / "today.csv").write_text("Vertex;Demand (kg)\nclinic;20,5\n")
    files = {"scenario_file": str(path), "orders_file": str(tmp_path / "today.csv")}
    assert planner.set_parameters(dict.fromkeys(LINE) | files | {"uav.fixed_cost": 10}).successful
    assert planner.call().plan.total_cost == pytest.approx(2 * 14)

    path.write_text(yaml.safe_dump(document | {"uav": {"capacity_kg": 30}}))

    assert planner.call().plan.total_cost == pytest.approx(2 * 14)
    assert planner.set_parameters({"scenario_file": str(path)}).successful
    assert planner.call().plan.total_cost == pytest.approx(14)


def test_names_that_are_no_topic_names_are_mapped_and_a_uav_that_left_gets_an_empty_path(planner):
    both = [Order(vertex="clinic", demand_kg=20.0)]
    planner.call(orders=both)
    assert planner.set_parameters({"depots.names": ["Zoë-1, 7"]}).successful
    assert planner.latched(Path, "uav_1/path").poses

    plan = planner.call(orders=both).plan

    assert [route.uav for route in plan.routes] == ["Zoë-1", "7"]
    poses = [len(planner.latched(Path, f"{token}/path").poses) for token in ("Zoe_1", "uav_7", "uav_1")]
    assert poses == [3, 3, 0]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("-p", "scenario_file:=nowhere.yaml"), "nowhere.yaml"),
        ((*TINY, "-p", "uav.capcity_kg:=5"), "did you mean 'uav.capacity_kg'"),
        (("-p", "orders:=today.csv"), "orders.vertex"),
        (("--params-file", "nowhere.yaml"), "nowhere.yaml"),
    ],
)
def test_a_node_that_starts_with_bad_parameters_says_why_and_exits_with_status_2(arguments, words):
    planner = PlannerUnderTest(*arguments, stderr=subprocess.PIPE, text=True)
    try:
        _, log = planner.process.communicate(timeout=120)
    finally:
        planner.close()

    assert planner.process.returncode == 2
    assert words in log
    assert "Traceback" not in log

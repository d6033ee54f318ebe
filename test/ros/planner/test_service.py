"""The service of the real node, on config/tiny.yaml, whose comment derives the cost of 103.8."""

import math
import re
import subprocess
import sys

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Path
from support.ros_nodes import ROOT, TINY, PlannerUnderTest
from visualization_msgs.msg import MarkerArray

from uav_route_planner.msg import ClosedEdge, NoFlyZone, Order, Plan, Ring
from uav_route_planner.srv import PlanDeliveries

Codes = PlanDeliveries.Response
CLINIC = Order(vertex="clinic", demand_kg=1.0)
FAIR = NoFlyZone(name="fair", polygon=Ring(x_m=[-20.0, 20.0, 0.0], y_m=[-20.0, -20.0, 20.0]))
MAST = NoFlyZone(name="mast", polygon=Ring(x_m=[480.0, 520.0, 500.0], y_m=[-20.0, -20.0, 20.0]))


@pytest.fixture(scope="module")
def planner():
    with PlannerUnderTest(*TINY) as planner:
        yield planner


def stamp_s(stamp):
    return stamp.sec + stamp.nanosec / 1e9


def test_a_request_without_orders_plans_the_configured_ones(planner):
    response = planner.call()

    assert (response.error_code, response.error_msg, response.plan.status) == (Codes.NONE, "", "optimal")
    assert response.plan.total_cost == pytest.approx(103.8)
    (route,) = response.plan.routes
    assert [point.vertex for point in route.waypoints] == ["hub", "bend", "clinic", "farm", "bend", "hub"]
    assert [point.load_kg for point in route.waypoints] == [12.5, 12.5, 5, 0, 0, 0]


def test_a_late_subscriber_gets_the_plan_and_its_path_at_cruise_height_on_the_timetable(planner):
    plan = planner.call().plan
    (route,) = plan.routes

    path = planner.latched(Path, f"{route.uav}/path")

    assert planner.latched(Plan, "plan").id == plan.id
    assert path.header == plan.header
    assert path.header.frame_id == "map"
    places = [(pose.pose.position.x, pose.pose.position.y) for pose in path.poses]
    assert places == [(0, 0), (1000, 0), (1300, 400), (1300, -400), (1000, 0), (0, 0)]
    assert 30 <= route.cruise_height_m <= 120
    assert {pose.pose.position.z for pose in path.poses} == {route.cruise_height_m}
    times_s = [stamp_s(pose.header.stamp) - stamp_s(path.header.stamp) for pose in path.poses]
    assert times_s == pytest.approx([point.arrival_s for point in route.waypoints], abs=1e-3)
    assert times_s[1] - times_s[0] >= 1000 / 12  # The first kilometre, at the default 12 m/s.


def test_a_uav_that_a_new_plan_grounds_gets_an_empty_path(planner):
    assert len(planner.call(orders=[Order(vertex="farm", demand_kg=20.0)]).plan.routes) == 2
    assert planner.latched(Path, "uav_1/path").poses

    plan = planner.call(unavailable_uavs=["uav_1"]).plan

    assert [route.uav for route in plan.routes] == ["uav_2"]
    assert planner.latched(Path, "uav_1/path") == Path(header=plan.header)


def test_the_markers_label_the_orders_of_the_latest_plan(planner):
    planner.call(orders=[Order(vertex="bend", demand_kg=3.25)])

    arrays = planner.listen(MarkerArray, "markers")

    assert planner.wait_for(lambda: arrays and any("3.25" in m.text for m in arrays[-1].markers), "a label")


@pytest.mark.parametrize(
    ("fields", "code", "words"),
    [
        ({"orders": [Order(vertex="clinik", demand_kg=1.0)]}, Codes.INVALID_REQUEST, "clinik.*clinic"),
        ({"orders": [Order(vertex="clinic", demand_kg=-1.0)]}, Codes.INVALID_REQUEST, "demand.*-1"),
        ({"orders": [Order(vertex="clinic", demand_kg=math.nan)]}, Codes.INVALID_REQUEST, "demand"),
        ({"orders": [Order()]}, Codes.INVALID_REQUEST, "vertex"),
        ({"time_limit_s": -1.0}, Codes.INVALID_REQUEST, "time_limit_s"),
        ({"time_limit_s": math.nan}, Codes.INVALID_REQUEST, "time_limit_s"),
        ({"time_limit_s": math.inf}, Codes.INVALID_REQUEST, "time_limit_s"),
        ({"unavailable_uavs": ["uav_9"]}, Codes.INVALID_REQUEST, "uav_9"),
        ({"closed_edges": [ClosedEdge(from_vertex="hub", to_vertex="moon")]}, Codes.INVALID_REQUEST, "moon"),
        ({"closed_edges": [ClosedEdge()]}, Codes.INVALID_REQUEST, "closed_edges"),
        ({"no_fly_zones": [NoFlyZone(polygon=Ring(x_m=[0.0]))]}, Codes.INVALID_REQUEST, "differ in length"),
        ({"no_fly_zones": [NoFlyZone(name="void")]}, Codes.INVALID_REQUEST, "polygon"),
        ({"orders": [Order(vertex="farm", demand_kg=31.0)]}, Codes.INFEASIBLE, "(?s)31.*30|30.*31"),
        ({"no_fly_zones": [MAST]}, Codes.INFEASIBLE, "mast"),
        ({"no_fly_zones": [FAIR]}, Codes.INFEASIBLE, "uav_1 and uav_2 cannot fly: depot 'hub' .* 'fair'"),
        ({"closed_edges": [ClosedEdge(from_vertex="bend", to_vertex="hub")]}, Codes.INFEASIBLE, "closed"),
    ],
)
def test_a_failed_request_says_why_and_changes_nothing_that_was_published(planner, fields, code, words):
    before = planner.call(orders=[CLINIC]).plan

    response = planner.call(**fields)

    assert response.error_code == code
    assert re.search(words, response.error_msg), response.error_msg
    assert (response.plan.status, response.plan.routes) == ("", [])
    assert planner.latched(Plan, "plan").id == before.id
    assert planner.latched(Path, "uav_1/path").header == before.header


def test_a_dry_run_answers_but_publishes_nothing(planner):
    flying = planner.call().plan

    option = planner.call(orders=[CLINIC], dry_run=True).plan

    assert option.total_cost == pytest.approx(103)
    assert planner.latched(Plan, "plan").id == flying.id != option.id
    assert planner.latched(Path, "uav_2/path").header == flying.header


def test_closures_hold_for_their_own_request_only(planner):
    closed = [ClosedEdge(from_vertex="clinic", to_vertex="farm")]

    # Without the short cut, the UAV goes back to the bend between its two stops: 4 km.
    assert planner.call(closed_edges=closed).plan.total_cost == pytest.approx(104)
    assert planner.call().plan.total_cost == pytest.approx(103.8)


def test_a_plan_carries_the_zones_of_its_request(planner):
    lake = NoFlyZone(
        name="lake",
        polygon=Ring(x_m=[0.0, 300.0, 0.0], y_m=[500.0, 500.0, 800.0]),
        holes=[Ring(x_m=[10.0, 50.0, 10.0], y_m=[510.0, 510.0, 550.0])],
    )

    (zone,) = planner.call(no_fly_zones=[lake]).plan.no_fly_zones

    assert (zone.name, sorted(zone.polygon.y_m), len(zone.holes)) == ("lake", [500, 500, 800], 1)
    assert planner.call().plan.no_fly_zones == []


def test_partial_service_keeps_parcels_whole_and_serves_the_higher_priority(planner):
    # Two UAVs of 15 kg take one 10 kg parcel each, so one of the three stays.
    orders = [
        Order(id=name, vertex="farm", demand_kg=10.0, splittable=False, priority=priority)
        for name, priority in (("blood", 2), ("books", 0), ("insulin", 1))
    ]
    assert planner.call(orders=orders).error_code == Codes.INFEASIBLE

    plan = planner.call(orders=orders, allow_partial=True).plan

    drops = [drop for route in plan.routes for point in route.waypoints for drop in point.drops]
    assert sorted((drop.order_id, drop.delivered_kg) for drop in drops) == [("blood", 10), ("insulin", 10)]
    assert [(row.order_id, row.demand_kg, bool(row.reason)) for row in plan.unserved] == [("books", 10, True)]


def test_requests_that_arrive_together_each_get_their_own_answer(planner):
    masses_kg = [1.0, 17.0, 3.0, 19.0, 5.0, 21.0, 7.0, 23.0]

    futures = [planner.call_async(orders=[Order(vertex="farm", demand_kg=kg)]) for kg in masses_kg]

    plans = [planner.result(future).plan for future in futures]
    assert [sum(route.waypoints[0].load_kg for route in plan.routes) for plan in plans] == masses_kg
    assert [plan.total_cost for plan in plans] == pytest.approx([103, 206] * 4)
    assert planner.latched(Plan, "plan").id == plans[-1].id
    assert [planner.latched(Path, f"uav_{n}/path").header for n in (1, 2)] == [plans[-1].header] * 2


def test_diagnostics_tell_of_the_last_answer(planner):
    planner.call(orders=[Order(vertex="atlantis", demand_kg=1.0)])
    planner.wait_for(lambda: "atlantis" in planner.status.get("last_error", ""), "the failure")
    assert planner.status["level"] == DiagnosticStatus.WARN
    assert planner.status["last_result"] == "INVALID_REQUEST"

    planner.call()
    planner.wait_for(lambda: planner.status["last_result"] == "optimal", "the success")
    assert planner.status["level"] == DiagnosticStatus.OK
    assert [planner.status[key] for key in ("state", "last_cost", "last_uavs")] == ["idle", "103.8", "1"]


def test_the_example_client_in_the_docs_runs(planner):
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs/ros-interface.md").read_text(), re.DOTALL)[1]
    command = [sys.executable, "-c", example, "--ros-args", "-r", f"__ns:={planner.namespace}"]

    output = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout

    assert re.fullmatch(r"optimal, cost 103.0\nuav_\d: hub bend clinic bend hub\n", output)

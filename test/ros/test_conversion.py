"""Messages, paths, topic names and error codes, without a node."""

import math
import random
from dataclasses import fields, replace

import pytest
from builtin_interfaces.msg import Time
from rclpy.serialization import deserialize_message, serialize_message
from rclpy.validate_full_topic_name import validate_full_topic_name
from std_msgs.msg import Header
from support.short_day import later_trip

from uav_route_planner import action, msg, srv
from uav_route_planner.model.errors import InputError, SolverError
from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.plan import Drop, Plan, Route, Unserved, Waypoint
from uav_route_planner.model.scenario import NoFlyZone, Order, Origin, Scenario, Uav, Vertex
from uav_route_planner.ros.conversion import airspace_from_msg, plan_from_msg, plan_to_msg
from uav_route_planner.ros.planner.error_codes import code_name, error_message
from uav_route_planner.ros.planner.parameter_table import SCENARIO
from uav_route_planner.ros.planner.paths import day_paths, route_to_path
from uav_route_planner.ros.topics import check_topic_tokens, topic_token

HEADER = Header(frame_id="map", stamp=Time(sec=100, nanosec=750_000_000))
AIRSPACE = Scenario(
    vertices=(Vertex("hub", 0, 0, 0), Vertex("hill", 0, 300, 40), Vertex("roof", 0, 300, 55)),
    edges=(),
    uavs=(Uav("a", "hub"),),
    orders=(Order("007", "roof", 2000, earliest_s=30, latest_s=4000),),
    origin=Origin(-33.9, 151.2, 20),
    no_fly_zones=(NoFlyZone("lake", ((9, 0), (99, 0), (9, 90)), (((10, 1), (20, 1), (10, 9)),)),),
    flight=FlightRules(floor_m=50, delivery="hover"),
    zone_clearance_m=4,
)
AT = {at.id: {"vertex": at.id, "x_m": at.x_m, "y_m": at.y_m, "z_m": at.z_m} for at in AIRSPACE.vertices}
WALK = (
    Waypoint(**AT["hub"], delivered_kg=0, load_kg=2, arrival_s=20.5),
    Waypoint(**AT["hill"], delivered_kg=0, load_kg=2, battery_left=0.9, arrival_s=50),
    Waypoint(**AT["roof"], delivered_kg=2, load_kg=0, drops=(Drop("007", 2),), arrival_s=55),
    Waypoint(**AT["hub"], delivered_kg=0, load_kg=0, arrival_s=130),
)
PLAN = Plan(
    total_cost=101,
    lower_bound=None,
    routes=(Route(uav="a", depot="hub", distance_m=1000, cost=101, waypoints=WALK, cruise_height_m=50),),
    unserved=(Unserved(vertex="hill", demand_kg=1, reason="too heavy", order_id="x"),),
)


def test_a_plan_and_its_airspace_survive_the_wire():
    message = deserialize_message(serialize_message(plan_to_msg(AIRSPACE, PLAN, HEADER)), msg.Plan)

    assert message.status == "feasible"
    assert math.isnan(message.lower_bound)
    assert plan_from_msg(message) == PLAN
    assert airspace_from_msg(message) == AIRSPACE


def test_two_trips_survive_the_wire_as_one_uavs_day():
    plan = replace(PLAN, routes=(PLAN.routes[0], later_trip(PLAN.routes[0], 2, 1000)))
    message = deserialize_message(serialize_message(plan_to_msg(AIRSPACE, plan, HEADER)), msg.Plan)

    assert plan_from_msg(message) == plan
    assert airspace_from_msg(message).uavs == (Uav("a", "hub", trips=2),)
    assert [order.demand_g for order in airspace_from_msg(message).orders] == [4000]


def test_a_uavs_limits_reach_the_bridge():
    uavs = (Uav("a", "hub", reserve=0.2, turnaround_s=90, cruise_speed_m_s=7, endurance_s=1200),)

    assert airspace_from_msg(plan_to_msg(replace(AIRSPACE, uavs=uavs), PLAN, HEADER)).uavs == uavs


def test_a_plan_that_replaces_none_names_its_day():
    message = plan_to_msg(AIRSPACE, PLAN, HEADER)

    assert (message.day_id, message.replaces) == (message.id, "")


def test_a_route_whose_publisher_sets_no_trip_is_the_first():
    message = plan_to_msg(AIRSPACE, PLAN, HEADER)
    message.routes[0].trip = msg.Route().trip

    assert plan_from_msg(message).routes[0].trip == 1


def test_a_uavs_path_is_its_whole_day_in_the_order_flown():
    (first,) = PLAN.routes
    routes = later_trip(first, 2, 1000), replace(first, uav="b"), first
    paths = day_paths(plan_to_msg(AIRSPACE, replace(PLAN, routes=routes), HEADER))

    # The header's 100.75 s, plus each arrival.
    assert {uav: [pose.header.stamp.sec for pose in path.poses] for uav, path in paths.items()} == {
        "a": [121, 150, 155, 230, 1121, 1150, 1155, 1230],
        "b": [121, 150, 155, 230],
    }


def test_each_pose_faces_the_next_above_its_own_ground_at_its_own_time():
    poses = route_to_path(plan_to_msg(AIRSPACE, PLAN, HEADER).routes[0], HEADER).poses

    yaws = [math.degrees(2 * math.atan2(one.pose.orientation.z, one.pose.orientation.w)) for one in poses]
    assert yaws == pytest.approx([90, 90, -90, -90])  # North; straight up; south; and no next.
    assert [one.pose.position.z for one in poses] == [50, 90, 105, 50]
    assert poses[0].header.stamp == Time(sec=121, nanosec=250_000_000)


def test_the_service_and_the_action_have_the_same_fields_and_codes():
    def shape(kind):
        constants = {name: getattr(kind, name) for name in dir(kind) if name.isupper() and name[0] != "_"}
        del constants["SLOT_TYPES"]
        return kind.get_fields_and_field_types(), constants

    assert shape(srv.PlanDeliveries.Request) == shape(action.PlanDeliveries.Goal)
    assert shape(srv.PlanDeliveries.Response) == shape(action.PlanDeliveries.Result)


def test_every_flight_rule_is_a_parameter():
    assert {f"flight.{field.name}" for field in fields(FlightRules)} <= SCENARIO.keys()


def test_a_failure_that_nobody_foresaw_is_reported_as_the_solvers():
    assert code_name(SolverError("died")) == code_name(KeyError("x")) == "SOLVER_FAILED"
    assert error_message(KeyError("x")) == "internal error: KeyError('x')"


@pytest.mark.parametrize(
    ("name", "token"),
    [
        ("uav_1", "uav_1"),
        ("uav-1", "uav_1"),
        ("7", "uav_7"),
        ("Zoë 2", "Zoe_2"),
        ("../cmd_vel", "cmd_vel"),
        ("_hidden", "hidden"),
        ("机1", "u673a1"),
    ],
)
def test_a_name_is_mapped_to_a_topic_token_as_documented(name, token):
    assert topic_token(name) == token


def test_any_name_gives_one_legal_token():
    rng = random.Random(0)
    for _ in range(2000):
        name = "".join(rng.choices("aZ09_-/~{} .é́机Д½\n", k=rng.randint(1, 8)))
        assert "/" not in topic_token(name)
        assert validate_full_topic_name(f"/{topic_token(name)}/path")


def test_a_name_too_long_for_a_topic_is_refused():
    with pytest.raises(InputError, match="too long"):
        check_topic_tokens(["x" * 129])

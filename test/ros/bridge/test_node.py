"""The real planner and the real bridge in processes of their own, over DDS, flying stand-ins over UDP."""

import json
import math
import os
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
from ament_index_python.packages import get_package_prefix
from geometry_msgs.msg import PoseStamped
from support.mavlink_stand_in import Sky, free_port
from support.ros_nodes import PlannerUnderTest
from visualization_msgs.msg import MarkerArray

from uav_route_planner.formats.scenario_file import read_scenario
from uav_route_planner.msg import DroneState, Order
from uav_route_planner.schedule.pads import pad_positions
from uav_route_planner.srv import AbortFlight, StartFlight

BRIDGE = Path(get_package_prefix("uav_route_planner"), "lib", "uav_route_planner", "px4_bridge")
SCENARIO = """
format: 1
vertices: [{id: hub, x_m: 0, y_m: 0}, {id: gate, x_m: 60, y_m: 0}, {id: clinic, x_m: 60, y_m: 50}]
edges: [{from: hub, to: gate}, {from: gate, to: clinic}]
depots: [{vertex: hub, uavs: 1, names: [red-1]}]
orders: [{id: saline, vertex: clinic, demand_kg: 7.5}]
flight: {floor_m: 8, delivery_time_s: 2, margin_s: 100}
"""

PAST_THE_GATE = 26
"""After the take-off come five items for the climb, and seven each for the hub, the gate and the next."""


def bridge_command(parameters, *arguments):
    settings = [word for name, value in parameters.items() for word in ("-p", f"{name}:={json.dumps(value)}")]
    return [BRIDGE, "--ros-args", *arguments, *settings]


@pytest.fixture(scope="module")
def scenario_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("bridge") / "scenario.yaml"
    path.write_text(SCENARIO)
    return path


@pytest.fixture(scope="module")
def planner(scenario_file):
    with PlannerUnderTest(parameters={"scenario_file": scenario_file}) as planner:
        yield planner


@pytest.fixture
def site(planner, scenario_file, tmp_path):
    """Yield a stand-in on its pad, and a context manager that runs a bridge for it and lists its states."""
    port = free_port()
    parameters = {
        "vehicles.uav": ["red-1"],
        "vehicles.connection": f"udpin://127.0.0.1:{port}",
        "vehicles.system_id": [7],
        "link_timeout_s": 120,
    }

    @contextmanager
    def bridge():
        command = bridge_command(parameters, "-r", f"__ns:={planner.namespace}")
        began = planner.node.get_clock().now().to_msg()
        with subprocess.Popen(command, env=os.environ | {"ROS_HOME": str(tmp_path)}) as process:
            try:
                states = planner.listen(DroneState, "red_1/state")
                planner.wait_for(
                    lambda: states and states[-1].ready and is_after(states[-1], began), "a link"
                )
                yield states
            finally:
                process.send_signal(signal.SIGINT)
        assert process.returncode == 0

    with Sky() as sky:
        yield sky.add(port, 7, pad_positions(read_scenario(scenario_file))["red-1"]), bridge


def is_after(state, stamp):
    return (state.header.stamp.sec, state.header.stamp.nanosec) > (stamp.sec, stamp.nanosec)


def start(planner, plan):
    """Call start_flight until the bridge has received the plan."""

    def answer():
        answer = planner.ask(StartFlight, "start_flight", plan_id=plan.id)
        return answer if answer.success or answer.refused else None

    return planner.wait_for(answer, "the plan to reach the bridge")


def test_a_plan_is_flown_when_started_and_never_again_after_a_restart(planner, site):
    vehicle, bridge = site
    plan = planner.call().plan
    with bridge() as states:
        poses = planner.listen(PoseStamped, "red_1/pose", 1000)
        markers = planner.listen(MarkerArray, "drone_markers")
        planner.wait_for(lambda: len(poses) > 5, "poses")  # So the bridge has had the plan for a while.
        assert (states[-1].state, vehicle.mission, vehicle.armed_at_s) == ("waiting", [], [])
        assert not planner.ask(StartFlight, "start_flight", plan_id="another").success

        vehicle.stalls_at = PAST_THE_GATE
        assert start(planner, plan).success
        pose = planner.wait_for(lambda: abs(poses[-1].pose.position.x - 60) < 0.05 and poses[-1], "the gate")
        assert pose.header.frame_id == "map"
        assert math.dist((pose.pose.position.y, pose.pose.position.z), (0, 8)) < 0.05
        planner.wait_for(lambda: poses[-1].pose.orientation.w > 0.999, "it to face east, along x")
        planner.wait_for(lambda: any("red-1: flying" in one.text for one in markers[-1].markers), "a label")

        vehicle.stalls_at = None
        planner.wait_for(lambda: states[-1].state == "done", "the landing")
    (delivery,) = states[-1].deliveries
    assert (delivery.vertex, delivery.delivered_kg, delivery.drops[0].order_id) == ("clinic", 7.5, "saline")
    assert (states[-1].uav, states[-1].plan_id, states[-1].in_air) == ("red-1", plan.id, False)
    assert (states[0].trip, states[-1].trip) == (0, 1)

    with bridge() as states:
        assert start(planner, plan).refused == ["red-1"]
        assert (states[-1].state, len(vehicle.armed_at_s)) == ("waiting", 1)


def test_a_new_plan_leaves_a_drone_on_its_way_and_an_abort_brings_it_home(planner, site):
    vehicle, bridge = site
    with bridge() as states:
        vehicle.stalls_at = PAST_THE_GATE
        start(planner, planner.call().plan)
        planner.wait_for(lambda: vehicle.item == PAST_THE_GATE, "the gate")
        flying = vehicle.mission
        answer = start(planner, planner.call(orders=[Order(vertex="gate", demand_kg=1.0)]).plan)
        assert not answer.success
        assert not planner.ask(AbortFlight, "abort_flight", mode="hmoe").success
        assert vehicle.mission is flying

        assert planner.ask(AbortFlight, "abort_flight").success
        planner.wait_for(lambda: states[-1].state == "failed", "the landing")
    assert (states[-1].failure, states[-1].detail) == ("aborted", "aborted; landed on its pad")
    assert (states[-1].deliveries, vehicle.releases) == ([], [])


def test_the_pose_is_also_a_transform_where_tf2_msgs_is_installed(planner, site):
    tf2_msgs = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs is not installed")
    vehicle, bridge = site
    planner.call()
    with bridge():
        messages = planner.listen(tf2_msgs.TFMessage, "/tf", 10)
        (transform,) = planner.wait_for(lambda: messages, "a transform")[0].transforms
    assert transform.header.frame_id == "map"
    assert transform.child_frame_id == f"{planner.namespace[1:]}/red_1/base_link"
    at = transform.transform.translation
    assert math.dist((at.x, at.y, at.z), vehicle.place_m) < 0.05


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({}, "vehicles.uav is empty"),
        ({"vehicles.uav": [7]}, "put it in quotes"),
        ({"vehicles.uav": ["a"], "pad_tolerance_m": -1}, "pad_tolerance_m is -1"),
        ({"vehicles.uav": ["a"], "accepted_differences": ["charge"]}, "accepted_differences has 'charge'"),
    ],
)
def test_a_bridge_with_bad_parameters_says_so_and_ends(parameters, words):
    result = subprocess.run(bridge_command(parameters), capture_output=True, text=True, timeout=120)
    assert result.returncode == 2
    assert words in result.stderr

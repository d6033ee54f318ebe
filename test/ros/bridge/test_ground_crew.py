"""The real ground crew over DDS, with publishers and a `mark_loaded` service in the bridge's place."""

import subprocess
import sys
import time
import uuid

import pytest
import rclpy
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from support.command import PATIENCE_S, environment

from uav_route_planner import msg, srv
from uav_route_planner.ros.topics import LATCHED

UAVS = ("back", "flying", "failed")


@pytest.fixture
def node():
    context = Context()
    context.init(args=[])
    bridge = rclpy.create_node("bridge", namespace=f"/crew_{uuid.uuid4().hex}", context=context)
    yield bridge
    bridge.destroy_node()
    context.try_shutdown()


def test_it_swaps_the_battery_of_a_drone_that_is_back_and_then_loads_it(node, tmp_path):
    def loaded(request, response):
        asked.append(request.uav)
        return response

    def tell_until(condition, *, ready):
        until_s = time.monotonic() + PATIENCE_S
        while not condition():
            assert (crew.poll(), time.monotonic() < until_s) == (None, True)
            for uav, drone in drones.items():
                drone.publish(msg.DroneState(uav=uav, ready=ready, in_air=uav == "flying"))
            days.publish(day)
            executor.spin_once(timeout_sec=0.1)

    asked, executor = [], SingleThreadedExecutor(context=node.context)
    executor.add_node(node)
    node.create_service(srv.MarkLoaded, "mark_loaded", loaded)
    routes = [msg.Route(uav=uav, turnaround_s=30.0) for uav in UAVS]
    node.create_publisher(msg.Plan, "plan", LATCHED).publish(msg.Plan(routes=routes))
    drones = {uav: node.create_publisher(msg.DroneState, f"{uav}/state", LATCHED) for uav in UAVS}
    days = node.create_publisher(msg.DayState, "day_state", LATCHED)
    day = msg.DayState(
        day_id="day", running=True, plan_time_s=130.0, clock_rate=1.0, out_of_service=["failed"]
    )
    for uav, state in zip(UAVS, ("done", "left", "failed"), strict=True):
        day.trips.append(msg.TripState(uav=uav, trip=1, state=state, landing_s=100.0))
        day.trips.append(msg.TripState(uav=uav, trip=2, state="planned"))

    command = [sys.executable, "-m", "uav_route_planner.ros.bridge.ground_crew", "--ros-args"]
    command += ["-r", f"__ns:={node.get_namespace()}", "-p", f"folder:={tmp_path}"]
    command += ["-p", f"uavs:=[{', '.join(UAVS)}]", "-p", "autopilots:=[px4_1, px4_2, px4_3]"]
    with subprocess.Popen(command, env=environment()) as crew:
        try:
            tell_until((tmp_path / "px4_1.restart").exists, ready=False)
            assert asked == []
            tell_until(lambda: asked, ready=True)
        finally:
            crew.kill()
    assert set(asked) == {"back"}
    assert [path.name for path in tmp_path.glob("*.restart")] == ["px4_1.restart"]

"""The real `print_fleet` over DDS, with publishers in the bridge's place."""

import subprocess
import sys
import uuid

import pytest
import rclpy
from rclpy.context import Context
from support.command import PATIENCE_S, environment

from uav_route_planner import msg
from uav_route_planner.ros.topics import LATCHED

PROGRAM = [sys.executable, "-m", "uav_route_planner.ros.console.node"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


@pytest.fixture(scope="module")
def bridge():
    """Yield its namespace, and a function that publishes the day at a time."""
    context = Context()
    context.init(args=[])
    node = rclpy.create_node("bridge", namespace=f"/fleet_{uuid.uuid4().hex}", context=context)
    for topic, uav in (("uav_1/state", "uav-1"), ("spare/state", "spare"), ("deeper/other/state", "other")):
        node.create_publisher(msg.DroneState, topic, LATCHED).publish(
            msg.DroneState(uav=uav, state="waiting")
        )
    days = node.create_publisher(msg.DayState, "day_state", LATCHED)
    trips = [msg.TripState(uav="uav-1", trip=1, state="planned")]

    def publish(time_s):
        days.publish(msg.DayState(day_id="day", running=True, plan_time_s=time_s, trips=trips))

    publish(0.0)
    yield node.get_namespace(), publish
    node.destroy_node()
    context.try_shutdown()


def test_on_a_pipe_it_refreshes_in_plain_text_and_ends_quietly_with_its_reader(bridge):
    namespace, publish = bridge
    options = ["--watch", "0.05", "--timeout", "1", "--ros-args", "-r", f"__ns:={namespace}"]
    with subprocess.Popen([*PROGRAM, *options], env=environment(), **PIPES) as process:
        try:
            text = ""
            while "0:01:01" not in text:
                text += (line := process.stdout.readline())
                assert line
                if "\nspare" in text and "\nuav-1" in text and "mark_loaded" in line:
                    publish(61.0)
            process.stdout.close()
            publish(62.0)
            assert process.wait(PATIENCE_S) == 0
        finally:
            process.kill()
        assert "Traceback" not in process.stderr.read()
    assert "The planner is not heard" in text
    assert f"ros2 service call {namespace}/mark_loaded" in text
    assert "\nspare" in text and "\nuav-1" in text and "other" not in text and "\x1b" not in text


def test_with_no_bridge_it_says_so_and_fails():
    options = ["--namespace", "nobody", "--timeout", "0.2"]
    done = subprocess.run([*PROGRAM, *options], env=environment(), timeout=PATIENCE_S, **PIPES)
    assert (done.returncode, done.stdout) == (1, "")
    assert "No bridge is heard on /nobody/day_state." in done.stderr

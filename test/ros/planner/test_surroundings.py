"""The real node in simulated time, and from an install that it cannot write to."""

import shutil
import subprocess

import pytest
from builtin_interfaces.msg import Time
from rosgraph_msgs.msg import Clock
from support.ros_nodes import ROOT, TINY, PlannerUnderTest

# File modes do not bind root, so the project is mounted read-only, for the node alone.
READ_ONLY = ["unshare", "--mount", "--map-root-user", "sh", "-c"]
READ_ONLY += ['mount --bind -o ro "$0" "$0" && cd "$0" && exec "$@"', str(ROOT)]


def test_with_simulated_time_the_node_works_while_the_clock_stands_and_stamps_by_it():
    with PlannerUnderTest(*TINY, parameters={"use_sim_time": True, "another_nodes_rate": 5}) as planner:
        assert planner.call().plan.header.stamp == Time()

        clock = planner.node.create_publisher(Clock, "/clock", 1)

        def stamped_by_the_clock():
            clock.publish(Clock(clock=Time(sec=1234)))
            return planner.call().plan.header.stamp == Time(sec=1234)

        assert planner.wait_for(stamped_by_the_clock, "a plan in simulated time")


def test_the_node_plans_from_a_read_only_install():
    if not shutil.which("unshare") or subprocess.run([*READ_ONLY, "test", "!", "-w", ROOT]).returncode:
        pytest.skip("this machine allows no private mounts")

    with PlannerUnderTest(*TINY, prefix=READ_ONLY) as planner:
        assert planner.call().plan.total_cost == pytest.approx(103.8)

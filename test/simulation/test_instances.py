"""Two simulations at once. The locks are real, and taken as PX4's main.cpp takes them."""

import subprocess
import sys
from pathlib import Path

import pytest
from support.mavlink_programs import install_program, install_px4

from uav_route_planner.formats.scenario_file import read_scenario
from uav_route_planner.model.errors import InputError
from uav_route_planner.simulation.instances import bridge_port, claim_instances
from uav_route_planner.simulation.programs import simulator_programs

CAMPUS = read_scenario(Path(__file__).resolve().parents[2] / "config/campus.yaml")
PX4 = """
import fcntl, sys
lock = open(sys.argv[1], "a")
fcntl.lockf(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
print("running", flush=True)
sys.stdin.read()
"""


def start_px4(lock):
    return subprocess.Popen([sys.executable, "-c", PX4, lock], stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def test_a_second_simulation_takes_the_next_numbers_before_any_px4_runs(tmp_path):
    (tmp_path / "px4_lock-0").touch()  # Left by a PX4 that was killed.

    assert [claim_instances(count, tmp_path) for count in (3, 2, 1)] == [0, 3, 5]


def test_a_px4_that_was_started_by_hand_is_avoided(tmp_path):
    with start_px4(tmp_path / "px4_lock-1") as px4:
        assert px4.stdout.readline() == b"running\n"

        assert [claim_instances(count, tmp_path) for count in (2, 1)] == [2, 0]


def test_a_claim_does_not_stop_its_own_px4(tmp_path):
    claim_instances(1, tmp_path)

    with start_px4(tmp_path / "px4_lock-0") as px4:
        assert px4.stdout.readline() == b"running\n"


def test_a_fleet_for_which_no_numbers_are_left_is_refused(tmp_path):
    claim_instances(1, tmp_path)

    with pytest.raises(InputError, match="end a simulation"):
        claim_instances(244, tmp_path)
    with pytest.raises(InputError, match="245 UAVs; at most 244"):
        claim_instances(245, tmp_path)


def test_two_large_fleets_share_no_port():
    first, second = ({bridge_port(start + n, start) for n in range(12)} for start in (0, 12))

    assert first == set(range(14540, 14550))
    assert not first & second


def test_a_second_gazebo_keeps_its_px4s_to_itself(tmp_path):
    px4 = install_px4(tmp_path / "px4", tmp_path / "px4/share/gz/models")
    environment = {"PX4_BINARY": str(px4), "PATH": str(install_program(tmp_path / "bin/gz").parent)}

    programs = simulator_programs(
        CAMPUS, tmp_path, simulator="gazebo", environment=environment, first_instance=3
    )

    assert len({program.environment["GZ_PARTITION"] for program in programs}) == 1
    assert [program.command[3] for program in programs[2:]] == ["3", "4", "5"]

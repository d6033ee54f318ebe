"""Real PX4, with its built-in simulator and with Gazebo, from the service call to the landing."""

import json
import os
import shutil
import subprocess
import sys
from collections import Counter

import pytest
from support.ros_nodes import ROOT

from benchmarks.px4_flight import CAMPUS
from benchmarks.px4_running import ISOLATED
from uav_route_planner.formats.scenario_file import read_scenario
from uav_route_planner.model.errors import InputError
from uav_route_planner.simulation.programs import find_px4, simulator_programs

ONE_FAR_ORDER = """
format: 1
vertices: [{id: hub, x_m: 0, y_m: 0}, {id: farm, x_m: 1500, y_m: 0}]
edges: [{from: hub, to: farm}]
depots: [{vertex: hub, uavs: 1}]
orders: [{vertex: farm, demand_kg: 1}]
flight: {floor_m: 10}
"""

THREE_STOPS = """
format: 1
vertices:
  [{id: hub, x_m: 0, y_m: 0}, {id: a, x_m: 0, y_m: 40}, {id: b, x_m: -40, y_m: 40}, {id: c, x_m: -40, y_m: 0}]
edges: [{from: hub, to: a}, {from: a, to: b}, {from: b, to: c}, {from: c, to: hub}]
depots: [{vertex: hub, uavs: 1}]
orders: [{vertex: a, demand_kg: 1}, {vertex: b, demand_kg: 1}, {vertex: c, demand_kg: 1}]
flight: {floor_m: 8, delivery_time_s: 4, delivery: %s}
"""


@pytest.fixture(autouse=True)
def _px4_is_installed():
    try:
        find_px4("sih")
    except InputError:
        pytest.skip("PX4 is not installed: put px4 on the PATH, or set PX4_BINARY")
    if not shutil.which("unshare") or subprocess.run([*ISOLATED, "true"], capture_output=True).returncode:
        pytest.skip("PX4 listens on every interface, and `unshare` and `ip` cannot shut it in here")


@pytest.fixture
def _gazebo_is_installed(tmp_path):
    try:
        simulator_programs(read_scenario(CAMPUS), tmp_path, simulator="gazebo", headless=True)
    except InputError as error:
        pytest.skip(str(error))
    if not shutil.which("ros2"):
        pytest.skip("the ros2 command is not installed")


def fly(*arguments, **px4_parameters):
    command = [sys.executable, "-m", "benchmarks.px4_flight", *map(str, arguments)]
    environment = os.environ | {f"PX4_PARAM_{name}": str(value) for name, value in px4_parameters.items()}
    return json.loads(
        subprocess.run(command, cwd=ROOT, env=environment, stdout=subprocess.PIPE, check=True).stdout
    )


def test_three_drones_deliver_the_campus_and_keep_apart():
    flight = fly()
    drones = flight["drones"].values()
    assert [drone["state"] for drone in drones] == ["done"] * 3
    assert {drone["walk"][0] for drone in drones} == {"north_depot", "south_depot"}
    assert any({"gate", "bridge"} & set(drone["walk"]) for drone in drones)
    for miss in ("worst_waypoint_miss_m", "worst_stop_miss_m", "landed_from_pad_m"):
        assert max(drone[miss] for drone in drones) < 3
    drops = [drop for drone in drones for drop in drone["delivered_kg"]]
    totals_kg = {order: sum(kg for name, kg in drops if name == order) for order, _ in drops}
    assert totals_kg == pytest.approx({"books": 2.5, "saline": 7, "reagents": 4})
    assert Counter(order for order, _ in drops)["saline"] > 1
    assert flight["least_separation_m"] >= 10


def test_a_battery_failsafe_landing_is_reported_as_a_failure(tmp_path):
    (tmp_path / "far.yaml").write_text(ONE_FAR_ORDER)
    # The battery is flat in 45 s, and the farm is over two minutes away. Action 2 is to land.
    battery = {"SIM_BAT_DRAIN": 45, "SIM_BAT_MIN_PCT": 0, "COM_LOW_BAT_ACT": 2}
    (drone,) = fly("--scenario", tmp_path / "far.yaml", **battery)["drones"].values()
    assert (drone["state"], drone["failure"], drone["delivered_kg"]) == ("failed", "battery", [])
    assert 50 < drone["landed_from_pad_m"] < 1400


@pytest.mark.parametrize("delivery", ["land", "hover"])
def test_the_gripper_opens_once_at_each_of_three_stops(tmp_path, delivery):
    (tmp_path / "three.yaml").write_text(THREE_STOPS % delivery)
    (drone,) = fly("--scenario", tmp_path / "three.yaml", "--speed", 5)["drones"].values()
    assert drone["state"] == "done"
    assert sorted(drone["releases"]) == ["a", "b", "c"]


def test_a_parameter_that_the_plan_does_not_assume_keeps_real_px4_on_the_ground(tmp_path):
    (tmp_path / "far.yaml").write_text(ONE_FAR_ORDER)
    (drone,) = fly("--scenario", tmp_path / "far.yaml", MPC_Z_V_AUTO_UP=2, NAV_DLL_ACT=2)["drones"].values()
    assert (drone["failure"], drone["landings"]) == ("wrong_parameter", [])
    assert "MPC_Z_V_AUTO_UP is 2, but the plan assumes 3" in drone["detail"]
    assert "NAV_DLL_ACT is 2, but the plan assumes 0" in drone["detail"]


@pytest.mark.usefixtures("_gazebo_is_installed")
@pytest.mark.parametrize(("name", "grounds_m"), [("campus", {0}), ("hills", {-50, 0, 20, 45})])
def test_one_launch_flies_an_example_in_gazebo_and_lands_softly_and_on_time(name, grounds_m):
    flight = fly("--scenario", CAMPUS.with_stem(name), "--simulator", "gazebo", "--speed", 2)
    drones = flight["drones"].values()
    assert {(drone["state"], drone["turned_unready"]) for drone in drones} == {("done", False)}
    assert all(len(drone["landings"]) == len(drone["delivered_kg"]) + 1 for drone in drones)
    landings = [landing for drone in drones for landing in drone["landings"]]
    assert {5 * round(landing["ground_z_m"] / 5) for landing in landings} == grounds_m
    for landing in landings:
        assert landing["touchdown_m_s"] < 1
        assert landing["descent_s"] == pytest.approx(landing["planned_descent_s"], abs=4)
    assert flight["least_separation_m"] >= 10

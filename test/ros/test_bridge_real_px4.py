"""Real PX4, with its built-in simulator, from the service call to the landing."""

import json
import os
import shutil
import subprocess
import sys
from collections import Counter

import pytest
from support.ros_nodes import ROOT

from benchmarks.px4_flight import ISOLATED
from uav_route_planner.flight.simulation import find_px4
from uav_route_planner.model.errors import InputError

ONE_FAR_ORDER = """
format: 1
vertices: [{id: hub, x_m: 0, y_m: 0}, {id: farm, x_m: 1500, y_m: 0}]
edges: [{from: hub, to: farm}]
depots: [{vertex: hub, uavs: 1}]
orders: [{vertex: farm, demand_kg: 1}]
flight: {floor_m: 10}
"""


@pytest.fixture(autouse=True)
def _px4_is_installed():
    try:
        find_px4("sih")
    except InputError:
        pytest.skip("PX4 is not installed: put px4 on the PATH, or set PX4_BINARY")
    if not shutil.which("unshare") or subprocess.run([*ISOLATED, "true"], capture_output=True).returncode:
        pytest.skip("PX4 listens on every interface, and `unshare` and `ip` cannot shut it in here")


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

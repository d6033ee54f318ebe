"""The real planner and the real bridge fly a day on MAVLink stand-ins, and each is killed on the way.

Every order has a place of its own, so where the grippers opened says what was really delivered.
"""

import json
import math
import os
import subprocess
from collections import Counter
from pathlib import Path

import pytest
from ament_index_python.packages import get_package_prefix
from support.mavlink_stand_in import RETURN, Sky, free_port
from support.ros_nodes import PlannerUnderTest

from uav_route_planner import srv
from uav_route_planner.formats.flown_file import newest_record, read_flown
from uav_route_planner.formats.scenario_file import read_scenario
from uav_route_planner.msg import DayState, Order
from uav_route_planner.schedule.pads import pad_positions

BRIDGE = Path(get_package_prefix("uav_route_planner"), "lib", "uav_route_planner", "px4_bridge")
SCENARIO = """
format: 1
open_airspace: true
depots: [{vertex: hub, x_m: 0, y_m: 0, uavs: 2}]
uav: {trips: 9, capacity_kg: 1, turnaround_s: 10}
flight: {floor_m: 10, delivery: hover, delivery_time_s: 2}
"""
PLACES_M = {"a": (90, 0), "b": (-90, 0), "c": (0, 90), "d": (0, -90), "e": (80, 80)}
PLACE_OF = {f"order_{number}": name for number, name in enumerate(PLACES_M, 1)}
OVER = ("done", "failed")
CREW_SERVICES = {
    "mark_loaded": srv.MarkLoaded,
    "return_to_service": srv.ReturnToService,
    "resolve_delivery": srv.ResolveDelivery,
}


def first_id(drop):
    return drop.order_id.split("_retry")[0]


class Depot:
    """Both nodes, two drones, and a crew that does what the bridge waits for while `is_working`."""

    def __init__(self, planner, sky, pads, folder):
        port = free_port()
        self.planner, self.is_working, self.bridge = planner, False, None
        self.drones = {uav: sky.add(port, 1 + index, pad) for index, (uav, pad) in enumerate(pads.items())}
        parameters = {
            "vehicles.uav": list(pads),
            "vehicles.connection": f"udpin://127.0.0.1:{port}",
            "vehicles.system_id": [1, 2],
            "link_timeout_s": 120,
        }
        self._command = [BRIDGE, "--ros-args", "-r", f"__ns:={planner.namespace}"]
        for name, value in parameters.items():
            self._command += ["-p", f"{name}:={json.dumps(value)}"]
        self._environment = os.environ | {"ROS_HOME": str(folder)}
        self._states = planner.listen(DayState, "day_state")
        self._clients = {kind: planner.node.create_client(kind, name) for name, kind in CREW_SERVICES.items()}
        self.crew = planner.node.create_timer(0.1, self._work)

    @property
    def trips(self):
        return self._states[-1].trips if self._states else []

    def start_bridge(self):
        self.bridge = subprocess.Popen(self._command, env=self._environment)

    def kill_bridge(self):
        self.bridge.kill()
        self.bridge.wait()

    def order(self, names, **fields):
        orders = [Order(vertex=name, demand_kg=1.0, splittable=False) for name in names]
        for order in orders:
            order.x_m, order.y_m = map(float, PLACES_M[order.vertex])
        response = self.planner.call(orders=orders, **fields)
        assert response.error_code == response.NONE, response.error_msg
        return response.plan

    def releases(self):
        places_m = [at[:2] for drone in self.drones.values() for at in drone.releases]
        return Counter(name for at in places_m for name in PLACES_M if math.dist(at, PLACES_M[name]) < 5)

    def until(self, what, condition):
        return self.planner.wait_for(condition, what, 240.0)

    def _work(self):
        """It asks until it sees the effect, as a request to a bridge that has died is lost."""
        if not self.is_working:
            return
        for uav in (uav for uav, drone in self.drones.items() if not drone.armed):
            following = next((one for one in self.trips if one.uav == uav and one.state not in OVER), None)
            if uav in self._states[-1].out_of_service:
                self._ask(srv.ReturnToService, uav=uav)
            elif following and following.state == "planned":
                self._ask(srv.MarkLoaded, uav=uav)
        for drop in (drop for trip in self.trips for drop in trip.unknown):  # It telephones the customer.
            has_arrived = PLACE_OF[first_id(drop)] in self.releases()
            self._ask(srv.ResolveDelivery, order_id=drop.order_id, delivered=has_arrived)

    def _ask(self, kind, **fields):
        self._clients[kind].call_async(kind.Request(**fields))


@pytest.fixture
def depot(tmp_path):
    path = tmp_path / "scenario.yaml"
    path.write_text(SCENARIO)
    parameters = {"scenario_file": path, "objective": "soonest", "threads": 1, "iteration_limit": 100}
    with Sky(speed=40) as sky, PlannerUnderTest(parameters=parameters) as planner:
        depot = Depot(planner, sky, pad_positions(read_scenario(path)), tmp_path)
        depot.start_bridge()
        try:
            yield depot
        finally:
            depot.crew.cancel()
            depot.kill_bridge()


def test_every_order_is_delivered_once_though_a_drone_fails_and_both_nodes_are_killed(depot, tmp_path):
    def turn_back():
        if first.in_air:
            first.enter_failsafe("Low battery", RETURN)
        else:
            first.after(1.0, turn_back)

    def delivered():
        return [drop for trip in depot.trips for drop in trip.delivered]

    def armings():
        return sum(len(drone.armed_at_s) for drone in drones)

    planner, drones = depot.planner, list(depot.drones.values())
    first = drones[0]
    turn_back()
    day = depot.order("abc")
    depot.until("the start", lambda: planner.ask(srv.StartFlight, "start_flight", plan_id=day.id).success)

    depot.until("a take-off", armings)
    assert depot.order("d", replan=True).day_id == day.id
    planner.restart()

    # The bridge dies with a drone in the air, and an order comes while it is away.
    before, depot.is_working = armings(), True
    depot.until("a further trip", lambda: armings() > before and any(drone.in_air for drone in drones))
    depot.kill_bridge()
    depot.start_bridge()
    assert depot.order("e", replan=True).day_id == day.id

    depot.until("the end", lambda: len(delivered()) >= 5 and all(trip.state in OVER for trip in depot.trips))
    assert depot.releases() == dict.fromkeys(PLACES_M, 1)
    assert sorted(map(first_id, delivered())) == list(PLACE_OF)
    assert any("_retry" in drop.order_id for drop in delivered())

    def recorded():
        outcomes = read_flown(newest_record([tmp_path])).outcomes.values()
        return sorted(first_id(share) for outcome in outcomes for share in outcome.delivered)

    depot.until("the record of the day", lambda: recorded() == list(PLACE_OF))

"""The simulation's ground crew: after each landing it swaps the battery, and calls `mark_loaded`."""

import math
import sys
import time
from collections import defaultdict
from pathlib import Path

from rclpy.client import Client
from rclpy.node import Node

from uav_route_planner import msg, srv
from uav_route_planner.ros.distributions import count_servers
from uav_route_planner.ros.running import run_node
from uav_route_planner.ros.topics import LATCHED, topic_token
from uav_route_planner.simulation.restarts import request_restart
from uav_route_planner.simulation.turnaround import Moment, Turnaround, Waiting

_OVER = (msg.TripState.DONE, msg.TripState.FAILED)


class GroundCrew(Node):
    """It acts only when the bridge tells it the day's state, so it rests while the bridge is down."""

    def __init__(self) -> None:
        super().__init__("ground_crew")
        self._folder = Path(self.declare_parameter("folder", "").value)
        uavs: list[str] = self.declare_parameter("uavs", [""]).value
        autopilots: list[str] = self.declare_parameter("autopilots", [""]).value
        self._autopilots = dict(zip(uavs, autopilots, strict=True))
        self._drones: dict[str, msg.DroneState] = {}
        self._turnarounds_s: dict[str, float] = {}
        self._work: dict[tuple[str, str], Turnaround] = defaultdict(Turnaround)
        self._mark_loaded: Client = self.create_client(srv.MarkLoaded, "mark_loaded")
        self.create_subscription(msg.Plan, "plan", self._note_plan, LATCHED)
        self.create_subscription(msg.DayState, "day_state", self._serve, LATCHED)
        for uav in uavs:
            self.create_subscription(msg.DroneState, f"{topic_token(uav)}/state", self._note_drone, LATCHED)

    def _note_plan(self, plan: msg.Plan) -> None:
        self._turnarounds_s |= {route.uav: route.turnaround_s for route in plan.routes}

    def _note_drone(self, drone: msg.DroneState) -> None:
        self._drones[drone.uav] = drone

    def _serve(self, day: msg.DayState) -> None:
        if not day.running or not self._mark_loaded.service_is_ready():
            return
        if count_servers(self, "mark_loaded") > 1:
            text = "Two nodes offer mark_loaded, and one may fly real drones; set a namespace"
            self.get_logger().error(text, throttle_duration_sec=30)
            return
        now = Moment(day.plan_time_s, day.clock_rate, time.monotonic())
        for uav, autopilot in self._autopilots.items():
            if (waiting := self._waiting(day, uav)) is None:
                continue
            work = self._work[day.day_id, uav]
            if (off_s := work.swap(waiting, now)) is not None:
                self.get_logger().info(f"Swapping the battery of {uav}, which restarts {autopilot}")
                request_restart(self._folder, autopilot, off_s)
            elif work.load(waiting, now):
                self._mark_loaded.call_async(srv.MarkLoaded.Request(uav=uav))

    def _waiting(self, day: msg.DayState, uav: str) -> Waiting | None:
        trips = sorted((trip for trip in day.trips if trip.uav == uav), key=lambda trip: trip.trip)
        following = next((trip for trip in trips if trip.state not in _OVER), None)
        if following is None or following.state != following.PLANNED or uav in day.out_of_service:
            return None
        if (drone := self._drones.get(uav)) is None or drone.in_air or uav not in self._turnarounds_s:
            return None
        flown = [(trip.trip, trip.landing_s) for trip in trips if trip.trip < following.trip]
        number, landing_s = flown[-1] if flown else (0, -math.inf)
        return Waiting(number, landing_s, self._turnarounds_s[uav], drone.ready)


if __name__ == "__main__":
    sys.exit(run_node(GroundCrew))

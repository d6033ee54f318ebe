"""Fly a scenario on real PX4s, and measure the flight from the bridge's topics.

scripts/env python -m benchmarks.px4_flight --picture tracks.png

It runs what simulation.launch.py runs with simulator:=sih, in a network namespace that has only
loopback, because PX4 listens on every interface.
"""

import argparse
import json
import math
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node

from uav_route_planner import msg, srv
from uav_route_planner.report.palette import route_colour
from uav_route_planner.ros.bridge_launch import ARGUMENTS, simulation_programs
from uav_route_planner.ros.topics import LATCHED, topic_token

# A user namespace would cost root's PX4 its real-time priority, without which its estimator falls
# behind the simulation on a busy machine.
_UNSHARE = ("unshare", "--net") if os.geteuid() == 0 else ("unshare", "--net", "--map-root-user")
ISOLATED = (*_UNSHARE, "sh", "-c", 'ip link set lo up && exec "$@"', "sh")
_INSIDE = "PX4_FLIGHT_IS_ISOLATED"


class Recorder(Node):
    """Keeps the plan, each drone's last state, and its track as (wall time, x, y, z, in the air)."""

    def __init__(self) -> None:
        super().__init__("recorder")
        self.plan: msg.Plan | None = None
        self.states: dict[str, msg.DroneState] = {}
        self.tracks: dict[str, list[tuple[float, ...]]] = defaultdict(list)
        self.delays_s: dict[str, list[float]] = defaultdict(list)
        self.clocks: dict[str, list[tuple[float, float]]] = defaultdict(list)
        self.abort = self.create_client(srv.AbortFlight, "abort_flight")
        self.create_subscription(msg.Plan, "plan", self._note_plan, LATCHED)

    def _note_plan(self, plan: msg.Plan) -> None:
        self.plan = plan
        for route in plan.routes:
            topic = topic_token(route.uav)
            self.create_subscription(msg.DroneState, f"{topic}/state", self._note_state, LATCHED)
            self.create_subscription(PoseStamped, f"{topic}/pose", self._pose_taker(route.uav), 1000)

    def _note_state(self, state: msg.DroneState) -> None:
        self.states[state.uav] = state
        if state.in_air:
            self.delays_s[state.uav].append(state.delay_s)
        if not math.isnan(state.plan_time_s):
            self.clocks[state.uav].append((_seconds(state), state.plan_time_s))

    def _pose_taker(self, uav: str) -> Any:
        def take(pose: PoseStamped) -> None:
            at, state = pose.pose.position, self.states.get(uav)
            self.tracks[uav].append((_seconds(pose), at.x, at.y, at.z, bool(state and state.in_air)))

        return take

    @property
    def plan_time_s(self) -> float:
        return max((clock[-1][1] for clock in self.clocks.values()), default=-math.inf)

    def is_over(self) -> bool:
        return self.plan is not None and all(
            (state := self.states.get(route.uav))
            and state.state in ("done", "failed")
            and math.isnan(state.plan_time_s)
            and not state.in_air
            for route in self.plan.routes
        )


def _seconds(message: Any) -> float:
    return float(message.header.stamp.sec + message.header.stamp.nanosec / 1e9)


@contextmanager
def _simulation(scenario_file: str, speed: float) -> Iterator[list[subprocess.Popen[bytes]]]:
    arguments = {name: default for name, (default, _) in ARGUMENTS.items()}
    arguments |= {"scenario_file": scenario_file, "simulator": "sih", "speed": str(speed), "headless": "true"}
    processes: list[subprocess.Popen[bytes]] = []
    with tempfile.TemporaryDirectory() as folder:
        try:
            for program in simulation_programs(arguments, Path(folder)):
                environment = os.environ | {"ROS_HOME": folder} | dict(program.environment)
                output = subprocess.DEVNULL if program.environment else sys.stderr
                # Linux shares the processor by session, so this too shields PX4 from other work.
                process = subprocess.Popen(
                    program.command, env=environment, stdout=output, start_new_session=True
                )
                processes.append(process)
            yield processes
        finally:
            for process in processes:
                process.send_signal(signal.SIGINT)
            for process in processes:
                try:
                    process.wait(20)
                except subprocess.TimeoutExpired:
                    process.kill()


def record(options: argparse.Namespace) -> Recorder:
    rclpy.init()
    recorder, abort_mode = Recorder(), options.abort
    give_up_s = time.monotonic() + options.patience_s
    with _simulation(options.scenario, options.speed) as processes:
        while not recorder.is_over():
            rclpy.spin_once(recorder, timeout_sec=0.1)
            if abort_mode and recorder.plan_time_s > options.abort_at_s:
                recorder.abort.call_async(srv.AbortFlight.Request(mode=abort_mode))
                abort_mode = None
            if failed := [process.args for process in processes if process.poll()]:
                raise SystemExit(f"a program failed: {failed}")
            if time.monotonic() > give_up_s:
                raise SystemExit("the flight did not end in time")
    return recorder


def _nearest_m(track: np.ndarray, point: tuple[float, float, float]) -> float:
    """Return how near the track comes to the point, taking it as straight between samples."""
    starts, steps = track[:-1, 1:4], np.diff(track[:, 1:4], axis=0)
    along = np.clip(((point - starts) * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-12), 0, 1)
    return float(np.linalg.norm(starts + along[:, None] * steps - point, axis=1).min())


def _worst_miss_m(track: np.ndarray, route: msg.Route) -> float:
    points = [(at.x_m, at.y_m, at.z_m + route.cruise_height_m) for at in route.waypoints]
    return max(_nearest_m(track, point) for point in points)


def _gaps_m(one: np.ndarray, two: np.ndarray) -> np.ndarray:
    """Return (wall time, distance) for each sample of the first at which both are in the air."""
    other = np.column_stack([np.interp(one[:, 0], two[:, 0], two[:, column]) for column in range(1, 5)])
    both = (one[:, 4] > 0) & (other[:, 3] > 0)
    return np.column_stack((one[:, 0], np.linalg.norm(one[:, 1:4] - other[:, :3], axis=1)))[both]


def figures(recorder: Recorder) -> dict[str, Any]:
    assert recorder.plan is not None
    tracks = {uav: np.array(track, dtype=float) for uav, track in recorder.tracks.items()}
    drones = {}
    for route in recorder.plan.routes:
        state, track, delays_s = recorder.states[route.uav], tracks[route.uav], recorder.delays_s[route.uav]
        drop_height_m = recorder.plan.flight.hover_height_m * (recorder.plan.flight.delivery == "hover")
        stops = [(at.x_m, at.y_m, at.z_m + drop_height_m) for at in route.waypoints if at.delivered_kg]
        drones[route.uav] = {
            "state": state.state,
            "failure": state.failure,
            "detail": state.detail,
            "walk": [at.vertex for at in route.waypoints],
            "cruise_height_m": route.cruise_height_m,
            "timetable_s": [route.departure_s, route.landing_s],
            "delays_s": [min(delays_s, default=0), max(delays_s, default=0)],
            "worst_waypoint_miss_m": _worst_miss_m(track, route),
            "worst_stop_miss_m": max(_nearest_m(track, stop) for stop in stops),
            "landed_from_pad_m": math.dist(track[-1, 1:3], (route.pad_x_m, route.pad_y_m)),
            "delivered_kg": [
                [drop.order_id, drop.delivered_kg] for at in state.deliveries for drop in at.drops
            ],
        }
    gaps_m = [gap_m for one, two in combinations(tracks.values(), 2) for _, gap_m in _gaps_m(one, two)]
    return {"least_separation_m": min(gaps_m, default=None), "drones": drones}


def draw(recorder: Recorder, path: str) -> None:
    from matplotlib.figure import Figure

    assert recorder.plan is not None
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    above, beside = figure.subplots(1, 2, width_ratios=(1.1, 1))
    for zone in recorder.plan.no_fly_zones:
        above.fill(zone.polygon.x_m, zone.polygon.y_m, color="#d64545", alpha=0.2, label=zone.name)
    for index, route in enumerate(recorder.plan.routes):
        wall_s, x_m, y_m, z_m, _ = np.array(recorder.tracks[route.uav], dtype=float).T
        colour = route_colour(index)
        above.plot(x_m, y_m, color=colour, linewidth=1.3, label=route.uav)
        above.plot(route.pad_x_m, route.pad_y_m, "s", color=colour, markersize=5)
        plan_time_s = np.interp(wall_s, *np.array(recorder.clocks[route.uav]).T, left=np.nan, right=np.nan)
        beside.plot(plan_time_s, z_m, color=colour, linewidth=1.3)
    for at in {at.vertex: at for route in recorder.plan.routes for at in route.waypoints}.values():
        above.plot(at.x_m, at.y_m, "o", color="black", fillstyle="none", markersize=7)
        above.annotate(at.vertex, (at.x_m, at.y_m), (0, 11), textcoords="offset points", ha="center")
    above.set(
        xlabel="east (m)", ylabel="north (m)", aspect="equal", title="Flown tracks, from the pads (squares)"
    )
    above.margins(0.12)
    above.legend(frameon=False, loc="upper right")
    beside.set(xlabel="plan time (s)", ylabel="height (m)", title="Heights; each dip is a delivery")
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scenario", default="", help="default: config/campus.yaml")
    parser.add_argument("--speed", type=float, default=4.0, help="times real time")
    parser.add_argument("--abort", choices=("home", "land"), help="abort the flight in this mode")
    parser.add_argument("--abort-at-s", type=float, default=45.0, help="the plan time of the abort")
    parser.add_argument("--patience-s", type=float, default=1200.0, help="wall time after which to give up")
    parser.add_argument("--picture", help="draw the tracks in this PNG file")
    options = parser.parse_args()
    if _INSIDE not in os.environ:
        # Shared memory would let DDS out of the namespace.
        environment = os.environ | {_INSIDE: "1", "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
        environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "SUBNET"
        os.execvpe(ISOLATED[0], [*ISOLATED, sys.executable, *sys.orig_argv[1:]], environment)
    recorder = record(options)
    print(json.dumps(figures(recorder), indent=2))
    if options.picture:
        draw(recorder, options.picture)


if __name__ == "__main__":
    main()

"""Fly a scenario on real PX4s, and measure the flight from their telemetry.

scripts/env python -m benchmarks.px4_flight --picture tracks.png

It runs what simulation.launch.py runs with simulator:=sih, in a network namespace that has only
loopback, because PX4 listens on every interface.
"""

import argparse
import json
import math
import os
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from pymavlink.dialects.v20 import common as mav
from rclpy.client import Client
from rclpy.node import Node

from uav_route_planner import msg, srv
from uav_route_planner.flight.mission import flying_frame
from uav_route_planner.flight.simulation import Program
from uav_route_planner.formats.scenario_file import read_scenario
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.report.palette import route_colour
from uav_route_planner.ros.bridge.launch import ARGUMENTS, simulation_programs
from uav_route_planner.ros.topics import LATCHED, topic_token

# A user namespace would cost root's PX4 its real-time priority, without which its estimator falls
# behind the simulation on a busy machine.
_UNSHARE = ("unshare", "--net") if os.geteuid() == 0 else ("unshare", "--net", "--map-root-user")
ISOLATED = (*_UNSHARE, "sh", "-c", 'ip link set lo up && exec "$@"', "sh")
CAMPUS = Path(__file__).resolve().parents[1] / "config/campus.yaml"
_GROUND_STATION_PORT = 14550
_SO_TIMESTAMP = 29
_INSIDE = "PX4_FLIGHT_IS_ISOLATED"


class Radio:
    """Listens where a ground station would, so the tracks owe nothing to the bridge."""

    def __init__(self) -> None:
        self.samples: dict[int, list[tuple[float, ...]]] = defaultdict(list)
        """(wall time, vehicle's time, lat, lon, altitude, in the air) by system id."""
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 24)
        self._socket.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMP, 1)  # True even if this process lags.
        self._socket.bind(("127.0.0.1", _GROUND_STATION_PORT))
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        parser, in_air = mav.MAVLink(None), defaultdict(bool)
        wanted = (mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT, mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE)
        while True:
            packet, ((_, _, stamp),), _, _ = self._socket.recvmsg(2048, 64)
            if int.from_bytes(packet[7:10], "little") not in wanted:  # Decoding the rest is slow.
                continue
            said = parser.decode(bytearray(packet))
            if said.get_type() == "EXTENDED_SYS_STATE":
                in_air[said.get_srcSystem()] = said.landed_state != mav.MAV_LANDED_STATE_ON_GROUND
            else:
                seconds, microseconds = struct.unpack("ll", stamp)
                times_s = (seconds + microseconds / 1e6, said.time_boot_ms / 1e3)
                place = (said.lat / 1e7, said.lon / 1e7, said.alt / 1e3)
                self.samples[said.get_srcSystem()].append((*times_s, *place, in_air[said.get_srcSystem()]))

    def tracks(self, scenario: Scenario) -> dict[str, np.ndarray]:
        """Return rows of (wall time, x, y, z, in the air, vehicle's time) for each UAV."""
        frame, tracks = flying_frame(scenario), {}
        for system_id, uav in enumerate(scenario.uavs, start=1):
            samples = list(self.samples[system_id])
            rows = [(wall, *frame.to_local(*place), up, own) for wall, own, *place, up in samples]
            tracks[uav.name] = np.array(rows, dtype=float)
        return tracks


class Recorder(Node):
    """Keeps the plan, and what the bridge says of each drone."""

    def __init__(self) -> None:
        super().__init__("recorder")
        self.plan: msg.Plan | None = None
        self.states: dict[str, msg.DroneState] = {}
        self.delays_s: dict[str, list[float]] = defaultdict(list)
        self.abort: Client = self.create_client(srv.AbortFlight, "abort_flight")
        self.create_subscription(msg.Plan, "plan", self._note_plan, LATCHED)

    def _note_plan(self, plan: msg.Plan) -> None:
        self.plan = plan
        for route in plan.routes:
            self.create_subscription(
                msg.DroneState, f"{topic_token(route.uav)}/state", self._note_state, LATCHED
            )

    def _note_state(self, state: msg.DroneState) -> None:
        self.states[state.uav] = state
        if state.in_air:
            self.delays_s[state.uav].append(state.delay_s)

    def is_over(self) -> bool:
        return self.plan is not None and all(
            (state := self.states.get(route.uav))
            and state.state in ("done", "failed")
            and math.isnan(state.plan_time_s)
            and not state.in_air
            for route in self.plan.routes
        )


@contextmanager
def _running(programs: list[Program], folder: str) -> Iterator[list[subprocess.Popen[bytes]]]:
    processes: list[subprocess.Popen[bytes]] = []
    try:
        for program in programs:
            environment = os.environ | {"ROS_HOME": folder} | dict(program.environment)
            output = subprocess.DEVNULL if program.environment else sys.stderr
            # Linux shares the processor by session, so this too shields PX4 from other work.
            processes.append(
                subprocess.Popen(program.command, env=environment, stdout=output, start_new_session=True)
            )
        yield processes
    finally:
        for process in processes:
            process.send_signal(signal.SIGINT)
        for process in processes:
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()


def record(options: argparse.Namespace) -> tuple[Recorder, dict[str, np.ndarray]]:
    rclpy.init()
    recorder, radio, abort_mode = Recorder(), Radio(), options.abort
    give_up_s = time.monotonic() + options.patience_s
    arguments = {name: default for name, (default, _) in ARGUMENTS.items()} | {"headless": "true"}
    arguments |= {"scenario_file": options.scenario, "simulator": "sih", "speed": str(options.speed)}
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        programs = simulation_programs(arguments, Path(folder))
        px4s = [program for program in programs if "PX4_SIMULATOR" in program.environment]
        processes = stack.enter_context(_running([one for one in programs if one not in px4s], folder))
        while not recorder.is_over():
            rclpy.spin_once(recorder, timeout_sec=0.1)
            if px4s and recorder.plan:  # Any sooner, and they would take the processor from the planner.
                processes = processes + stack.enter_context(_running(px4s, folder))
                px4s = []
            if abort_mode and any(
                state.plan_time_s > options.abort_at_s for state in recorder.states.values()
            ):
                recorder.abort.call_async(srv.AbortFlight.Request(mode=abort_mode))
                abort_mode = None
            if failed := [process.args for process in processes if process.poll()]:
                raise SystemExit(f"a program failed: {failed}")
            if time.monotonic() > give_up_s:
                raise SystemExit("the flight did not end in time")
    return recorder, radio.tracks(read_scenario(options.scenario))


def _distances_m(track: np.ndarray, point: tuple[float, float, float]) -> np.ndarray:
    """Return how near each step of the track, taken as straight, comes to the point."""
    starts, steps = track[:-1, 1:4], np.diff(track[:, 1:4], axis=0)
    along = np.clip(((point - starts) * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-12), 0, 1)
    return np.linalg.norm(starts + along[:, None] * steps - point, axis=1)


def _worst_miss_m(track: np.ndarray, route: msg.Route) -> float:
    """Match the waypoints to the track in order, so that one pass cannot answer for two."""
    best_m = np.zeros(len(track) - 1)
    for at in route.waypoints:
        here_m = _distances_m(track, (at.x_m, at.y_m, at.z_m + route.cruise_height_m))
        best_m = np.minimum.accumulate(np.maximum(best_m, here_m))
    return float(best_m[-1])


def _gaps_m(one: np.ndarray, two: np.ndarray) -> np.ndarray:
    """Return the distance at each sample of the first at which both are in the air."""
    other = np.column_stack([np.interp(one[:, 0], two[:, 0], two[:, column]) for column in range(1, 5)])
    both = (one[:, 4] > 0) & (other[:, 3] > 0)
    return np.linalg.norm(one[:, 1:4] - other[:, :3], axis=1)[both]


def figures(recorder: Recorder, tracks: dict[str, np.ndarray]) -> dict[str, Any]:
    assert recorder.plan is not None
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
            "worst_stop_miss_m": max(_distances_m(track, stop).min() for stop in stops),
            "landed_from_pad_m": math.dist(track[-1, 1:3], (route.pad_x_m, route.pad_y_m)),
            "delivered_kg": [
                [drop.order_id, drop.delivered_kg] for at in state.deliveries for drop in at.drops
            ],
        }
    gaps_m = [gap_m for one, two in combinations(tracks.values(), 2) for gap_m in _gaps_m(one, two)]
    return {"least_separation_m": min(gaps_m, default=None), "drones": drones}


def draw(recorder: Recorder, tracks: dict[str, np.ndarray], path: str) -> None:
    from matplotlib.figure import Figure

    assert recorder.plan is not None
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    above, beside = figure.subplots(1, 2, width_ratios=(1.1, 1))
    for zone in recorder.plan.no_fly_zones:
        above.fill(zone.polygon.x_m, zone.polygon.y_m, color="#d64545", alpha=0.2, label=zone.name)
    began_s = min(wall_s for track in tracks.values() for wall_s in track[track[:, 4] > 0, 0])
    for index, route in enumerate(recorder.plan.routes):
        wall_s, x_m, y_m, z_m, _, own_s = tracks[route.uav].T
        colour = route_colour(index)
        above.plot(x_m, y_m, color=colour, linewidth=1.3, label=route.uav)
        above.plot(route.pad_x_m, route.pad_y_m, "s", color=colour, markersize=5)
        beside.plot(own_s - np.interp(began_s, wall_s, own_s), z_m, color=colour, linewidth=1.3)
    for at in {at.vertex: at for route in recorder.plan.routes for at in route.waypoints}.values():
        above.plot(at.x_m, at.y_m, "o", color="black", fillstyle="none", markersize=7)
        above.annotate(
            at.vertex,
            (at.x_m, at.y_m),
            (0, 12 if at.y_m > 100 else -18),
            textcoords="offset points",
            ha="center",
        )
    above.set(
        xlabel="east (m)", ylabel="north (m)", aspect="equal", title="Flown tracks, from the pads (squares)"
    )
    above.margins(0.12)
    above.legend(frameon=False, loc="upper right")
    beside.set(
        xlim=(-5, None),
        xlabel="simulated time from the first take-off (s)",
        ylabel="height (m)",
        title="Heights; each dip is a delivery",
    )
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scenario", default=str(CAMPUS), help="default: config/campus.yaml")
    parser.add_argument("--speed", type=float, default=3.0, help="times real time")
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
    recorder, tracks = record(options)
    print(json.dumps(figures(recorder, tracks), indent=2))
    if options.picture:
        draw(recorder, tracks, options.picture)


if __name__ == "__main__":
    main()

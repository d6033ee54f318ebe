"""Fly a scenario on real PX4s, and measure the flight from their telemetry.

scripts/env python -m benchmarks.px4_flight --picture tracks.png

It suits a plan of one trip for each UAV, and looks at each landing. px4_day.py flies whole days.
"""

import argparse
import json
import math
import tempfile
import time
from collections import defaultdict
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from rclpy.client import Client
from rclpy.node import Node

from benchmarks.px4_radio import OWN, WALL, Radio, X, Y, Z, landings, releases, tracks_of
from benchmarks.px4_running import LAST_WORDS_S, isolate, simulation
from uav_route_planner import msg, srv
from uav_route_planner.formats.scenario_file import read_scenario
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.report.palette import route_colour
from uav_route_planner.ros.conversion import plan_from_msg
from uav_route_planner.ros.topics import LATCHED, topic_token
from uav_route_planner.simulation.programs import SIMULATORS

CAMPUS = Path(__file__).resolve().parents[1] / "config/campus.yaml"


class Recorder(Node):
    """Keeps the plan, and what the bridge says of each drone."""

    def __init__(self) -> None:
        super().__init__("recorder")
        self.plan: msg.Plan | None = None
        self.states: dict[str, msg.DroneState] = {}
        self.delays_s: dict[str, list[float]] = defaultdict(list)
        self.turned_unready: set[str] = set()
        self.abort: Client = self.create_client(srv.AbortFlight, "abort_flight")
        self.create_subscription(msg.Plan, "plan", self._note_plan, LATCHED)

    def _note_plan(self, plan: msg.Plan) -> None:
        self.plan = plan
        for route in plan.routes:
            self.create_subscription(
                msg.DroneState, f"{topic_token(route.uav)}/state", self._note_state, LATCHED
            )

    def _note_state(self, state: msg.DroneState) -> None:
        before, self.states[state.uav] = self.states.get(state.uav), state
        if (
            before
            and before.ready
            and not state.ready
            and state.state == "waiting"
            and state.detail != "taking off"
        ):
            self.turned_unready.add(state.uav)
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


def record(options: argparse.Namespace) -> tuple[Recorder, dict[str, np.ndarray]]:
    rclpy.init()
    recorder, radio, abort_mode = Recorder(), Radio(), options.abort
    give_up_s = time.monotonic() + options.patience_s
    arguments = {"scenario_file": options.scenario, "simulator": options.simulator}
    arguments["speed"] = options.speed or (3 if options.simulator == "sih" else 1)
    with (
        tempfile.TemporaryDirectory() as spare,
        simulation(arguments, Path(options.logs or spare)) as running,
    ):
        while not recorder.is_over():
            rclpy.spin_once(recorder, timeout_sec=0.1)
            if abort_mode and any(
                state.plan_time_s > options.abort_at_s for state in recorder.states.values()
            ):
                recorder.abort.call_async(srv.AbortFlight.Request(mode=abort_mode))
                abort_mode = None
            if running.poll() is not None:
                raise SystemExit("the simulation has ended")
            if time.monotonic() > give_up_s:
                raise SystemExit("the flight did not end in time")
        time.sleep(LAST_WORDS_S)
    return recorder, tracks_of(radio.samples, read_scenario(options.scenario))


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


def figures(recorder: Recorder, tracks: dict[str, np.ndarray], scenario: Scenario) -> dict[str, Any]:
    assert recorder.plan is not None
    drones = {}
    for route, planned in zip(recorder.plan.routes, plan_from_msg(recorder.plan).routes, strict=True):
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
            "turned_unready": route.uav in recorder.turned_unready,
            "landings": landings(track, scenario, planned),
            "releases": releases(track, scenario),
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
        wall_s, x_m, y_m, z_m, own_s = tracks[route.uav].T[[WALL, X, Y, Z, OWN]]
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
    parser.add_argument("--simulator", choices=SIMULATORS, default="sih")
    parser.add_argument("--speed", type=float, help="times real time; default: 3, and 1 with Gazebo")
    parser.add_argument("--logs", help="keep the programs' files in this new folder")
    parser.add_argument("--abort", choices=("home", "land"), help="abort the flight in this mode")
    parser.add_argument("--abort-at-s", type=float, default=45.0, help="the plan time of the abort")
    parser.add_argument("--patience-s", type=float, default=1200.0, help="wall time after which to give up")
    parser.add_argument("--picture", help="draw the tracks in this PNG file")
    options = parser.parse_args()
    isolate(options.simulator)
    recorder, tracks = record(options)
    print(json.dumps(figures(recorder, tracks, read_scenario(options.scenario)), indent=2))
    if options.picture:
        draw(recorder, tracks, options.picture)


if __name__ == "__main__":
    main()

"""Fly a whole day on real PX4s from one launch command, and measure it from their telemetry.

scripts/env python -m benchmarks.px4_day busy --picture day.png

`busy` adds orders twice on the way. `faults` also pauses a drone at a crossing, kills the bridge during
the pause, and empties a battery. `long` is one trip with many landings.
Anything else is the path of a scenario.
"""

import argparse
import json
import math
import os
import pickle
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
import yaml
from rclpy.node import Node

from benchmarks import px4_faults, px4_figures
from benchmarks.px4_days import Day, busy_day, crossing_day, long_route
from benchmarks.px4_radio import OWN, PLACE, WALL, Radio, Samples, tracks_of
from benchmarks.px4_running import LAST_WORDS_S, isolate, simulation
from uav_route_planner import msg, srv
from uav_route_planner.formats.scenario_file import read_scenario
from uav_route_planner.missions.mission import flying_frame
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.ros.conversion import airspace_from_msg, plan_from_msg
from uav_route_planner.ros.topics import LATCHED
from uav_route_planner.simulation.programs import SIMULATORS

_LIGHT = {"SDLOG_BACKEND": 0, "IMU_INTEG_RATE": 100}
"""No flight log, and the slowest steps that SIH takes, so that more PX4s fit on a core."""
_LAND_WHEN_EMPTY = {"COM_LOW_BAT_ACT": 2}
_ATTEMPTS = 3
_QUIET_S = 8.0
"""A day is over once it has looked so for this long, in which the planner could still add a trip."""


@dataclass
class Record:
    """All that the figures are made of."""

    scenario: Scenario
    orders: list[dict[str, Any]]
    samples: Samples = field(default_factory=dict)
    plans: list[msg.Plan] = field(default_factory=list)
    events: list[dict[str, Any]] = field(default_factory=list)
    clock: list[tuple[float, float]] = field(default_factory=list)
    """The wall clock and the bridge's."""
    day: msg.DayState = field(default_factory=msg.DayState)


class Operator(Node):
    """Follows the day, and keeps its record."""

    def __init__(self, record: Record, logs: Path) -> None:
        super().__init__("benchmark")
        self.record, self.plans, self.day, self.radio = record, record.plans, record.day, Radio()
        self.frame = flying_frame(record.scenario)
        self._logs, self._busy_wall_s = logs, time.monotonic()
        self._planner = self.create_client(srv.PlanDeliveries, "plan_deliveries")
        self.create_subscription(msg.Plan, "plan", self.plans.append, LATCHED)
        self.create_subscription(msg.DayState, "day_state", self._note_day, LATCHED)

    def _note_day(self, day: msg.DayState) -> None:
        self.day = self.record.day = day
        if math.isfinite(day.plan_time_s):
            self.record.clock.append((day.header.stamp.sec + day.header.stamp.nanosec / 1e9, day.plan_time_s))

    @property
    def folder(self) -> Path:
        return next(self._logs.glob("*/px4_bridge.log")).parent

    def now_s(self) -> float:
        if not self.record.clock:
            return -math.inf
        wall_s, day_s = self.record.clock[-1]
        return day_s + (time.time() - wall_s) * self.day.clock_rate

    def system_of(self, uav: str) -> int:
        return sorted(self.radio.samples)[[one.name for one in self.record.scenario.uavs].index(uav)]

    def note(self, what: str, **details: Any) -> None:
        self.record.events.append({"what": what, "wall_s": time.time(), **details})
        self.get_logger().info(f"At {self.now_s():.0f} s: {what} {details}")

    def add_orders(self, at_s: float, orders: list[dict[str, Any]]) -> Iterator[None]:
        while self.now_s() < at_s:
            yield
        request = srv.PlanDeliveries.Request(replan=True, orders=[msg.Order(**order) for order in orders])
        self.record.orders += orders
        for _ in range(_ATTEMPTS):
            answer = self._planner.call_async(request)
            while not answer.done():
                yield
            if not (error := answer.result().error_msg):
                self.note("orders added", count=len(orders))
                return
            self.note("orders refused", error=error)

    def is_over(self) -> bool:
        """Whether every trip has ended, or belongs to a UAV that is out of service."""
        if not self.day.trips or any(
            trip.state == trip.LEFT
            or (trip.state in (trip.PLANNED, trip.LOADED) and trip.uav not in self.day.out_of_service)
            for trip in self.day.trips
        ):
            self._busy_wall_s = time.monotonic()
        return time.monotonic() > self._busy_wall_s + _QUIET_S


def fly(options: argparse.Namespace, logs: Path) -> Record:
    day, file, parameters = Day({}), Path(options.day), {}
    if options.day in ("busy", "faults", "long"):
        make = {"busy": busy_day, "faults": crossing_day, "long": long_route}[options.day]
        day = make(options.seed, options.stops if options.day == "long" else options.uavs)
        file = logs / "scenario.yaml"
        file.write_text(yaml.safe_dump(day.scenario, default_flow_style=None, sort_keys=False))
    parameters |= _LIGHT if options.simulator == "sih" else {}
    parameters |= _LAND_WHEN_EMPTY if options.day == "faults" else {}
    for name, value in parameters.items():
        os.environ.setdefault(f"PX4_PARAM_{name}", str(value))
    scenario = read_scenario(file)
    orders = [asdict(scenario.vertex_by_id[order.vertex]) | asdict(order) for order in scenario.orders]
    rclpy.init()
    operator = Operator(Record(scenario, orders), logs)
    scripts = [operator.add_orders(*addition) for addition in day.additions]
    if options.day == "faults":
        scripts += [px4_faults.pause_and_kill(operator), px4_faults.empty_a_battery(operator)]
    arguments = {"scenario_file": file, "simulator": options.simulator, "speed": options.speed}
    give_up_s = time.monotonic() + options.patience_s
    with simulation(arguments | {"time_limit_s": options.time_limit_s}, logs) as running:
        while not operator.is_over():
            rclpy.spin_once(operator, timeout_sec=0.1)
            for script in scripts if operator.record.clock and operator.plans else ():
                next(script, None)
            if running.poll() is not None or time.monotonic() > give_up_s:
                operator.note("the day was cut short")
                break
        time.sleep(LAST_WORDS_S)
        operator.record.samples = {system: list(rows) for system, rows in operator.radio.samples.items()}
    return operator.record


def figures(record: Record, picture: str | None) -> dict[str, Any]:
    tracks = tracks_of(record.samples, record.scenario)
    clock = px4_figures.fleet_clock(tracks, record.clock)
    events = [{"at_s": round(float(clock(event.pop("wall_s"))), 1)} | event for event in record.events]
    flights = {uav: px4_figures.flights(track) for uav, track in tracks.items()}
    plan = next(plan for plan in record.plans if plan.id == record.day.plan_id)
    airspace, routes = airspace_from_msg(plan), plan_from_msg(plan).routes
    passings = [
        passing
        for route in routes
        for flight in flights[route.uav][route.trip - 1 : route.trip]
        for passing in px4_figures.passings(airspace, route, flight, clock)
    ]
    passed = [passing for passing in passings if math.isfinite(passing.delay_s)]
    delays_s = np.array([passing.delay_s for passing in passed] or [math.nan])
    times_s, gaps_m, nearest = px4_figures.gaps(tracks, clock)
    for pause in (event for event in events if event["what"] == "paused"):
        pause["nearest_by_the_timetable_m"] = _nearest_unchecked_m(record, pause, tracks, clock)
    if picture:
        from benchmarks.px4_picture import draw_day

        draw_day(picture, tracks, passed, (times_s, gaps_m), plan.flight.separation_m, events)
    (first_wall_s, first_s), (last_wall_s, last_s) = record.clock[0], record.clock[-1]
    every_flight = [flight for own in flights.values() for flight in own]
    return {
        "drones_flown": sum(map(bool, flights.values())),
        "trips": {"planned": len(routes), "flown": len(every_flight)},
        "trips_by_the_bridge": Counter(trip.state for trip in record.day.trips),
        "out_of_service": list(record.day.out_of_service),
        "autopilot_restarts": sum(_restarts(track) for track in tracks.values()),
        "deliveries": px4_figures.handovers(record.orders, tracks, clock),
        "waypoints": {
            "passed": len(passed),
            "never_reached": len(passings) - len(passed),
            "delay_s": {"least": delays_s.min(), "median": np.median(delays_s), "most": delays_s.max()},
            "beyond_5_s": int((np.abs(delays_s) > 5).sum()),
            "trips_beyond_5_s": sorted({f"{at.uav}/{at.trip}" for at in passed if abs(at.delay_s) > 5}),
        },
        "separation": {"least_m": gaps_m.min(), "at_s": times_s[gaps_m.argmin()], "between": nearest}
        if nearest
        else None,
        "events": events,
        "plans": [
            {"at_s": one.at_s, **Counter(change.kind for change in one.changes)} for one in record.plans
        ],
        "clock": {
            "day_s": last_s,
            "speed": (last_s - first_s) / (last_wall_s - first_wall_s),
            "bridge_strays_s": max(abs(day_s - clock(wall_s)) for wall_s, day_s in record.clock),
            "a_vehicle_strays_s": max(
                (px4_figures.clock_drift_s(one, clock) for one in every_flight), default=0
            ),
        },
    }


def _restarts(track: np.ndarray) -> int:
    """In Gazebo an autopilot's clock is the world's, so its restart shows only as a silence."""
    steps_s = np.diff(track[:, OWN])
    return int(((steps_s < 0) | (steps_s > 5)).sum())


def _nearest_unchecked_m(
    record: Record, pause: dict[str, Any], tracks: dict[str, np.ndarray], clock: px4_figures.Clock
) -> float:
    """Return how near the others would have come to the paused drone, had they kept to their timetable."""
    track, gaps_m = tracks[pause["uav"]], [math.inf]
    for route, rows in px4_faults.sampled(record.plans[pause["plan"]]):
        rows = rows[(rows[:, 0] > pause["at_s"]) & (rows[:, 0] < pause["at_s"] + px4_faults.PAUSE_S)]
        if route.uav != pause["uav"]:
            places_m = [np.interp(rows[:, 0], clock(track[:, WALL]), column) for column in track[:, PLACE].T]
            gaps_m += np.linalg.norm(rows[:, 1:].T - places_m, axis=0).tolist()
    return min(gaps_m)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("day", help="busy, faults, long, or a scenario with one order at each customer")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--uavs", type=int, default=20, help="of busy and faults; default: 20")
    parser.add_argument("--stops", type=int, default=20, help="of long; default: 20")
    parser.add_argument("--simulator", choices=SIMULATORS, default="sih")
    parser.add_argument("--speed", type=float, default=1.0, help="times real time; default: 1")
    parser.add_argument("--time-limit-s", type=float, default=3.0, help="for each plan; default: 3")
    parser.add_argument("--patience-s", type=float, default=2400.0, help="wall time after which to give up")
    parser.add_argument(
        "--logs", type=Path, help="keep the programs' files and the record in this new folder"
    )
    parser.add_argument("--measure-only", action="store_true", help="fly nothing: use the record in --logs")
    parser.add_argument("--picture", help="draw the day in this PNG file")
    options = parser.parse_args()
    if options.measure_only and not options.logs:
        parser.error("--measure-only needs --logs")
    with_logs = options.logs and options.logs.exists()
    if with_logs and not options.measure_only:
        parser.error(f"{options.logs} exists; --logs needs a new folder")
    isolate(options.simulator)
    with tempfile.TemporaryDirectory() as spare:
        logs = (options.logs or Path(spare)).absolute()
        logs.mkdir(parents=True, exist_ok=True)
        if not options.measure_only:
            (logs / "record.pickle").write_bytes(pickle.dumps(fly(options, logs)))
        record = pickle.loads((logs / "record.pickle").read_bytes())
    if not record.clock:
        raise SystemExit("the day never started")
    text = json.dumps(figures(record, options.picture))
    print(json.dumps(json.loads(text, parse_float=lambda number: round(float(number), 2)), indent=2))


if __name__ == "__main__":
    main()

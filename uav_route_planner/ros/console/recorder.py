"""Keeps the record of each day that the bridge flies, from the messages that it hears and sends."""

import math
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

from uav_route_planner import msg
from uav_route_planner.formats.flown_writer import FlownWriter, TrackThinner
from uav_route_planner.model.flown import FlownPoint
from uav_route_planner.px4.status import DroneStatus

_MOST_PLANS_HELD = 8
_SHORTEST_SILENCE_S = 2.0
"""By the wall clock. After it a track has a gap, and its newest point is written."""

_Trip = tuple[str, int]


class Recorder:
    """Writes only what has changed. Call it from one thread."""

    def __init__(self, folder: Path, wall_clock_s: Callable[[], float] = time.monotonic) -> None:
        self._folder, self._wall_clock_s = folder, wall_clock_s
        self._plans: deque[msg.Plan] = deque(maxlen=_MOST_PLANS_HELD)
        """Those not written: a plan is known before its day begins."""
        self._writer: FlownWriter | None = None
        self._day, self._day_seen_s = msg.DayState(), 0.0
        self._written: dict[object, object] = {}
        self._under_way: set[_Trip] = set()
        self._tracks: dict[_Trip, tuple[TrackThinner, float]] = {}

    def saw_plan(self, plan: msg.Plan) -> None:
        """A plan that continues the day is written at once, so it is there before it can be in force."""
        if plan.status:
            self._plans.append(plan)
            self._write_plans()

    def saw_day(self, day: msg.DayState) -> None:
        if day.day_id != self._day.day_id:
            self.close()
            self._writer = FlownWriter(self._folder, day.day_id) if day.day_id else None
            self._written = {}
        self._day, self._day_seen_s = day, self._wall_clock_s()
        self._write_plans()
        state = {"plan_id": day.plan_id, "running": day.running, "out_of_service": list(day.out_of_service)}
        self._write_news("state", "state", state, time_s=_plain(day.plan_time_s))
        for trip in day.trips:
            # A delay that changes all the time is in the track.
            fields = _plain(trip) | ({} if trip.state in (trip.DONE, trip.FAILED) else {"delay_s": None})
            self._write_news((trip.uav, trip.trip), "trip", fields)
        under_way = {(trip.uav, trip.trip) for trip in day.trips if trip.state == trip.LEFT}
        ended, self._under_way = self._under_way - under_way, under_way
        for key, (thinner, heard_s) in list(self._tracks.items()):
            if key in ended or self._day_seen_s > heard_s + _SHORTEST_SILENCE_S:
                self._write_points(key, thinner.finish())
                del self._tracks[key]

    def saw_drone(self, status: DroneStatus, place_m: tuple[float, float, float]) -> None:
        key, now_s = (status.uav, status.trip), self._wall_clock_s()
        if key not in self._under_way and not (status.in_air and key in self._written):
            return
        time_s = status.plan_time_s
        if not math.isfinite(time_s):
            time_s = self._day.plan_time_s + self._day.clock_rate * (now_s - self._day_seen_s)
        if all(map(math.isfinite, (time_s, *place_m))):
            thinner = self._tracks[key][0] if key in self._tracks else TrackThinner()
            self._tracks[key] = thinner, now_s
            point = FlownPoint(time_s, *place_m, status.delay_s, status.battery_left)
            self._write_points(key, thinner.add(point))

    def close(self) -> None:
        for key, (thinner, _) in self._tracks.items():
            self._write_points(key, thinner.finish())
        self._tracks = {}
        if self._writer:
            self._writer.close()

    def _write_plans(self) -> None:
        for plan in list(self._plans):
            is_of_the_day = plan.day_id == self._day.day_id or plan.id == self._day.plan_id
            if self._writer and is_of_the_day:
                fields = _plain(plan)
                fields["routes"] = [route | {"trip": route["trip"] or 1} for route in fields["routes"]]
                if self._writer.write("plan", fields):
                    self._plans = deque((held for held in self._plans if held is not plan), _MOST_PLANS_HELD)

    def _write_news(self, key: object, entry: str, fields: dict[str, Any], **beside: Any) -> None:
        if self._writer and self._written.get(key) != fields and self._writer.write(entry, fields | beside):
            self._written[key] = fields

    def _write_points(self, key: _Trip, points: list[FlownPoint]) -> None:
        if self._writer is None:
            return
        for point in points:
            values = {name: _plain(round(value, 3)) for name, value in point._asdict().items()}
            values["after_gap"] = point.after_gap
            self._writer.write("point", {"uav": key[0], "trip": key[1], **values})


def _plain(value: Any) -> Any:
    """Return a message, or a part of one, as JSON data. NaN becomes null."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, str | int):
        return value
    if hasattr(value, "get_fields_and_field_types"):
        return {name: _plain(getattr(value, name)) for name in value.get_fields_and_field_types()}
    return [_plain(item) for item in value]

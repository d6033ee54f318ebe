"""Read the record of a flown day. Its `plan` and `trip` entries are the ROS messages of those names."""

import json
import math
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from uav_route_planner.formats.flown_plan import read_flown_plan
from uav_route_planner.formats.flown_writer import SUFFIX
from uav_route_planner.formats.parts.document import check_format
from uav_route_planner.formats.problems import Problems, Warn, log_warning, shown
from uav_route_planner.formats.syntax.text_file import PathLike, decode, read_bytes
from uav_route_planner.formats.typed_json import read_as
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.flown import FlownDay, FlownPoint, Outcome, Revision, TripChange

_MOST_BYTES = 1_000_000_000
_AROUND_A_TRIP_S = 30.0
"""Earlier points are of an attempt that did not leave the ground, and later ones of a pilot's flight."""

_Trip = tuple[str, int]


@dataclass(frozen=True)
class _TripName:
    uav: str
    trip: int


@dataclass(frozen=True)
class _PlanName:
    id: str
    changes: tuple[TripChange, ...] = ()


@dataclass(frozen=True)
class _State:
    plan_id: str
    time_s: float = math.nan


def ros_folders() -> list[Path]:
    """Return where bridges keep their records. A simulation's is in the log folder of its launch."""
    folders = [os.environ.get("ROS_HOME") or "~/.ros", os.environ.get("ROS_LOG_DIR")]
    return [Path(os.path.expanduser(folder)) for folder in folders if folder]


def newest_record(folders: Sequence[Path]) -> Path:
    """Return the record in or below these that was written last. Raises InputError if there is none."""
    records = [path for folder in folders for path in folder.rglob(f"*{SUFFIX}") if path.is_file()]
    if not records:
        raise InputError(
            f"there is no record of a flown day (*{SUFFIX}) in {' or '.join(map(str, folders))}. "
            "The bridge writes one from start_flight on, under the ROS_HOME that it runs with"
        )
    return max(records, key=lambda path: path.stat().st_mtime_ns)


def read_flown(path: PathLike, warn: Warn = log_warning) -> FlownDay:
    """Read a record, also one that is still being written. A damaged line is left out with a warning."""
    record = _Record(str(path), Problems(warn))
    record.read(decode(read_bytes(Path(path), _MOST_BYTES), str(path), record.problems))
    return record.day()


class _Record:
    def __init__(self, source: str, problems: Problems) -> None:
        self._source, self.problems = source, problems
        self._day_id: object = None
        self._plans: dict[str, tuple[_PlanName, Mapping[str, Any], str]] = {}
        self._states: list[_State] = []
        self._outcomes: dict[_Trip, Outcome] = {}
        self._points: dict[_Trip, list[FlownPoint]] = defaultdict(list)

    def read(self, text: str) -> None:
        damaged = []
        for number, line in enumerate(text.split("\n"), 1):
            place = f"{self._source}, line {number}"
            try:
                if line.strip():
                    self._take(json.loads(line), place)
            except (json.JSONDecodeError, RecursionError):
                damaged.append((place, "it is cut off, or not JSON"))
            except ValueError as error:
                damaged.append((place, str(error)))
        if self._day_id is None:
            raise InputError(f"{self._source}: not the record of a flown day, which is named *{SUFFIX}")
        if damaged:
            self.problems.warn(damaged[0][0], f"left out: {damaged[0][1]}", others=len(damaged) - 1)

    def _take(self, line: Any, place: str) -> None:
        """Other entries may be added to this format, so one that is unknown is passed over."""
        entry = line.get("entry") if isinstance(line, dict) else None
        if entry == "point":
            name = read_as(_TripName, line)
            self._points[name.uav, name.trip].append(read_as(FlownPoint, line))
        elif entry == "trip":
            outcome = read_as(Outcome, line)
            self._outcomes[outcome.uav, outcome.trip] = outcome
        elif entry == "state":
            self._states.append(read_as(_State, line))
        elif entry == "plan":
            plan = read_as(_PlanName, line)
            self._plans[plan.id] = plan, line, place
        elif entry == "day":
            check_format(line, place)
            if self._day_id not in (None, day_id := line.get("day_id", "")):
                raise InputError(f"{place}: another day begins here; give each day a file of its own")
            self._day_id = day_id
        elif entry is None:
            raise ValueError("it has no entry")

    def day(self) -> FlownDay:
        in_force = [state for state in self._states if state.plan_id in self._plans]
        if not in_force:
            raise InputError(f"{self._source}: has no plan that was in force, so there is nothing to show")
        if in_force[-1].plan_id != self._states[-1].plan_id:
            self.problems.warn(self._source, "lacks the day's last plan, so an earlier one is shown")
        scenario, plan = read_flown_plan(*self._plans[in_force[-1].plan_id][1:])
        trips = [(route.uav, route.trip) for route in plan.routes]
        outcomes = {key: self._outcomes.get(key) or Outcome(uav=key[0], trip=key[1]) for key in trips}
        for (uav, trip), outcome in self._outcomes.items():
            if outcome.has_left and (uav, trip) not in outcomes:
                self.problems.warn(self._source, f"trip {trip} of {shown(uav)} left, but is not in that plan")
        return FlownDay(
            scenario=scenario,
            plan=plan,
            outcomes=outcomes,
            tracks={key: tuple(self._track(outcome)) for key, outcome in outcomes.items()},
            revisions=tuple(self._revisions(in_force)),
        )

    def _track(self, outcome: Outcome) -> Iterator[FlownPoint]:
        """After a restart the clock may repeat a moment, and a track must move on in time."""
        last_s = -math.inf if math.isnan(outcome.departure_s) else outcome.departure_s - _AROUND_A_TRIP_S
        for point in sorted(self._points[outcome.uav, outcome.trip]) if outcome.has_left else ():
            if point.time_s > outcome.landing_s + _AROUND_A_TRIP_S:
                return
            if point.time_s > last_s:
                last_s = point.time_s
                yield point

    def _revisions(self, states: list[_State]) -> Iterator[Revision]:
        seen = {states[0].plan_id}
        for state in states:
            if state.plan_id not in seen:
                seen.add(state.plan_id)
                yield Revision(state.time_s, self._plans[state.plan_id][0].changes)

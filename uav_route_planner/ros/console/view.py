"""The fleet as text: a headline, a row for each UAV, and what needs a person."""

import math
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import yaml

from uav_route_planner import msg
from uav_route_planner.report.day import time_of_day
from uav_route_planner.report.text import (
    Column,
    Row,
    Table,
    clock,
    counted,
    delay_text,
    kilograms,
    percent,
    printable,
    render,
)

_COLUMNS = (
    Column("UAV"),
    Column("State"),
    Column("Trip", numeric=True),
    Column("Delay", numeric=True),
    Column("Battery", numeric=True),
    Column("Next stop"),
    Column("Note"),
)
_ENDED = (msg.TripState.DONE, msg.TripState.FAILED)

_Task = list[str]
"""What a person is to do, and then the lines that belong to it."""


@dataclass(frozen=True)
class FleetView:
    day: msg.DayState
    drones: Mapping[str, msg.DroneState]
    plan: msg.Plan | None = None
    """The published plan, which adds clock times and loading lists while it is the one in force."""
    namespace: str = "/"

    def text(self) -> str:
        tasks = [*self._doubts(), *self._repairs(), *self._loadings()]
        parts = ["\n".join(map(printable, self._headline(len(tasks)))), render(self._table())]
        parts += ["\n".join(map(printable, task)) for task in tasks]
        return "\n\n".join(parts)

    @cached_property
    def _days(self) -> dict[str, list[msg.TripState]]:
        days: dict[str, list[msg.TripState]] = {uav: [] for uav in self.drones}
        for trip in sorted(self.day.trips, key=lambda trip: trip.trip):
            days.setdefault(trip.uav, []).append(trip)
        return days

    @cached_property
    def _routes(self) -> dict[tuple[str, int], msg.Route]:
        if self.plan is None or self.plan.id != self.day.plan_id:
            return {}
        return {(route.uav, route.trip or 1): route for route in self.plan.routes}

    def _time(self, time_s: float) -> str:
        start = self.plan.start_time if self.plan and self.plan.day_id == self.day.day_id else ""
        return time_of_day(datetime.fromisoformat(start) if start else None, max(time_s, 0.0))

    def _headline(self, tasks: int) -> Iterator[str]:
        day = self.day
        if not day.day_id:
            yield "No day has been started. The published plan is flown after:"
            yield self._call("start_flight", "StartFlight")
            return
        ended = sum(trip.state in _ENDED for trip in day.trips)
        failed = sum(trip.state == msg.TripState.FAILED for trip in day.trips)
        under_way = sum(trip.state == msg.TripState.LEFT for trip in day.trips)
        facts = [f"{ended - failed} of {counted(len(day.trips), 'trip')} done"]
        facts += [
            f"{count} {what}" for count, what in ((under_way, "under way"), (failed, "failed")) if count
        ]
        facts.append(counted(sum(len(trip.delivered) for trip in day.trips), "handover") + " made")
        when = self._time(day.plan_time_s) if math.isfinite(day.plan_time_s) else "Starting"
        stopped = "" if day.running or ended == len(day.trips) else " The day is stopped."
        needs = f"{counted(tasks, 'thing')} to do, below" if tasks else "Nothing to do"
        yield f"{when}  {', '.join(facts)}.{stopped} {needs}."
        if day.refusal and self.plan is not None and self.plan.id == day.refused_plan_id:
            yield f"The newest plan was not taken over: {day.refusal}"

    def _table(self) -> Table:
        rows = (Row(self._cells(uav)) for uav in sorted(self._days, key=lambda uav: (len(uav), uav)))
        return Table(_COLUMNS, tuple(rows)).without_empty("Note")

    def _cells(self, uav: str) -> tuple[str, ...]:
        if (drone := self.drones.get(uav)) is None:
            return uav, "unknown", "", "", "", "", "the bridge tells nothing of it"
        state = f"{drone.state} ({drone.failure})" if drone.failure else drone.state
        trips = max(drone.trips, len(self._days[uav]), drone.trip)
        # Why it is out of service stands below the table, where a long line may wrap.
        note = "out of service" if uav in self.day.out_of_service else drone.detail
        return (
            uav,
            state,
            f"{drone.trip} of {trips}" if trips else "",
            delay_text(drone.delay_s) if drone.trip and not drone.failure else "",
            percent(drone.battery_left, 0) if math.isfinite(drone.battery_left) else "",
            drone.next_stop,
            note,
        )

    def _doubts(self) -> Iterator[_Task]:
        for trip in self.day.trips:
            stops = self._stops(trip)
            for drop in trip.unknown:
                place = f" at {stops[drop.order_id]}" if drop.order_id in stops else ""
                share = {"order_id": drop.order_id, "uav": trip.uav, "trip": trip.trip}
                yield [
                    f"Did {_goods(drop)} arrive{place}, from {trip.uav}, trip {trip.trip}? If so:",
                    self._call("resolve_delivery", "ResolveDelivery", **share, delivered=True),
                    "If not, to have it planned again:",
                    self._call("resolve_delivery", "ResolveDelivery", **share, delivered=False),
                ]

    def _stops(self, trip: msg.TripState) -> dict[str, str]:
        route = self._routes.get((trip.uav, trip.trip)) if trip.unknown else None
        return {drop.order_id: at.vertex for at in (route.waypoints if route else ()) for drop in at.drops}

    def _repairs(self) -> Iterator[_Task]:
        for uav in self.day.out_of_service:
            failed = [trip for trip in self._days.get(uav, ()) if trip.state == msg.TripState.FAILED]
            drone = self.drones.get(uav)
            why = (drone.detail if drone and drone.failure else "") or (failed[-1].detail if failed else "")
            yield [
                f"{uav} is out of service{f' ({why})' if why else ''}. Once it is on its pad and fit to fly:",
                self._call("return_to_service", "ReturnToService", uav=uav),
            ]

    def _loadings(self) -> Iterator[_Task]:
        """A UAV can be loaded only for its next trip, and only once it is home. The first due is first."""
        waiting = []
        for uav, trips in self._days.items() if self.day.running else ():
            trip = next((trip for trip in trips if trip.state not in _ENDED), None)
            if trip and trip.state == msg.TripState.PLANNED and uav not in self.day.out_of_service:
                route = self._routes.get((uav, trip.trip))
                waiting.append((route.departure_s if route else math.inf, uav, trip.trip, route))
        for _, uav, number, route in sorted(waiting, key=lambda each: each[:2]):
            yield [
                f"Load {uav} for trip {number}{self._loading_list(route) if route else ''}, "
                "and give it a full battery. Stand clear, as it may arm after:",
                self._call("mark_loaded", "MarkLoaded", uav=uav),
            ]

    def _loading_list(self, route: msg.Route) -> str:
        left_s = route.departure_s - self.day.plan_time_s
        wait = f", in {clock(left_s)}" if left_s >= 0 else f", {clock(-left_s)} ago" if left_s < 0 else ""
        goods = ", ".join(_goods(drop) for at in route.waypoints for drop in at.drops)
        return f" (due at {self._time(route.departure_s)}{wait}) with {goods}"

    def _call(self, service: str, kind: str, **fields: str | int | bool) -> str:
        """Return the command, indented. A name stays one string for the shell and for YAML alike."""
        name = f"{self.namespace.rstrip('/')}/{service}"
        request = ", ".join(f"{key}: {_as_yaml(value)}" for key, value in fields.items())
        words = ["ros2", "service", "call", name, f"uav_route_planner/srv/{kind}"]
        return "  " + shlex.join(words + ([f"{{{request}}}"] if fields else []))


def _goods(drop: msg.Drop) -> str:
    return f"{drop.order_id} ({kilograms(drop.delivered_kg)} kg)"


def _as_yaml(value: str | int | bool) -> str:
    if not isinstance(value, str):
        return str(value).lower()
    return yaml.safe_dump(value, default_style='"', allow_unicode=value.isprintable(), width=math.inf).strip()

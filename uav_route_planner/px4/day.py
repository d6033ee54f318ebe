"""What has become of a day's trips and deliveries. It changes only by records, which go to disk first."""

import math
from dataclasses import dataclass, field
from typing import Any

from uav_route_planner.model.errors import InputError
from uav_route_planner.model.plan import Route
from uav_route_planner.px4.day_plan import (
    DayPlan,
    drops_of,
    goods_of,
    is_same_flight,
    plan_from_record,
    plan_record,
)
from uav_route_planner.px4.journal import Journal, Record
from uav_route_planner.px4.status import AbortMode, FailureKind, FlightError

FORMAT = 1


@dataclass(slots=True, kw_only=True)
class Flight:
    """A trip that has left. Its drops are known by their places in `drops_of(route)`."""

    plan: DayPlan
    """The one that was in force when it left."""
    route: Route
    left_s: float
    slip_s: float
    """How much later than the plan's is the timetable that it flies."""
    boots: int
    """How often its autopilot had rebooted by then."""
    progress: dict[str, Any]
    """What its sortie needs to go on after a restart."""
    releases_s: dict[int, float] = field(default_factory=dict)
    """When each release was made, by its mission item."""
    delivered_s: dict[int, float] = field(default_factory=dict)
    unknown: set[int] = field(default_factory=set)
    has_ended: bool = False
    landing_s: float = math.nan
    delay_s: float = math.nan
    failure: FlightError | None = None

    @property
    def undelivered(self) -> list[int]:
        count = len(drops_of(self.route)) if self.has_ended else 0
        return [drop for drop in range(count) if drop not in self.delivered_s and drop not in self.unknown]


class Day:
    """`record("left", ...)` writes a record and then calls `_left`, as reading it back does."""

    def __init__(self, journal: Journal, plan: DayPlan) -> None:
        self._journal = journal
        self.plan = plan
        self.is_running = True
        self.abort_mode: AbortMode | None = None
        self.flights: dict[str, list[Flight]] = {}
        self.loaded: set[str] = set()
        """The UAVs that have the goods of their next trip aboard."""
        self.out_of_service: dict[str, FlightError] = {}
        self.clock: dict[str, Any] = {}
        """As it was last saved."""
        self.saved_wall_s = math.nan
        self.past_plan_ids: set[str] = set()

    @classmethod
    def begin(cls, journal: Journal, plan: DayPlan, records: list[Record]) -> "Day":
        """Replace the day on disk with a new one, to which these records have happened."""
        journal.begin([{"record": "day", "format": FORMAT, "plan": plan_record(plan, None)}, *records])
        day = cls(journal, plan)
        for record in records:
            day.apply(record)
        return day

    @classmethod
    def replay(cls, journal: Journal, records: list[Record]) -> "Day":
        """Return the day that a journal's records tell of."""
        first, *rest = records
        try:
            if first["format"] != FORMAT:
                raise ValueError(f"its format is {first['format']}, not {FORMAT}")
            day = cls(journal, plan_from_record(first["plan"], None))
            for record in rest:
                day.apply(record)
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            raise InputError(
                f"the journal {journal.path} is not one that this version wrote ({error}); "
                "finish its day with that version, or move the file away"
            ) from error
        return day

    def record(self, kind: str, *, sync: bool = True, **fields: Any) -> None:
        """Raises JournalError, and then changes nothing."""
        record = {"record": kind, **fields}
        self._journal.append(record, sync=sync)
        self.apply(record)

    def apply(self, record: Record) -> None:
        """Change the day in memory alone."""
        fields = dict(record)
        getattr(self, f"_{fields.pop('record')}")(**fields)

    def open_flight(self, uav: str) -> Flight | None:
        flights = self.flights.get(uav)
        return flights[-1] if flights and not flights[-1].has_ended else None

    def trips_to_fly(self, uav: str) -> list[Route]:
        """Return the UAV's trips that have not left."""
        return self.plan.days.get(uav, [])[len(self.flights.get(uav, ())) :]

    def next_trip(self, uav: str) -> Route | None:
        return next(iter(self.trips_to_fly(uav)), None)

    def objection(self, plan: DayPlan) -> str:
        """Say why another plan of this day cannot take the place of the one in force, if it cannot."""
        current = self.plan
        is_newer = plan.replaces == current.id or plan.made_ns > current.made_ns
        if plan.id in self.past_plan_ids or not is_newer:
            return f"it is older than the plan in force, {current.id}"
        if plan.scenario.origin != current.scenario.origin:
            return "it has another origin than the day"
        for uav, flights in self.flights.items():
            routes = plan.days.get(uav, [])
            for index, flight in enumerate(flights):
                name = f"trip {flight.route.trip} of {uav}, which has left"
                if index >= len(routes) or routes[index].trip != flight.route.trip:
                    return f"it lacks {name}"
                if not is_same_flight(flight.plan.scenario, flight.route, plan.scenario, routes[index]):
                    return f"it changes {name}"
        return ""

    # The records.

    def _plan(self, plan: Record) -> None:
        def goods(uav: str) -> object:
            return (route := self.next_trip(uav)) and goods_of(route)

        aboard = {uav: goods(uav) for uav in self.loaded}
        self.past_plan_ids.add(self.plan.id)
        self.plan = plan_from_record(plan, self.plan)
        self.loaded = {uav for uav in aboard if goods(uav) == aboard[uav]}

    def _clock(self, clock: dict[str, Any], wall_s: float) -> None:
        self.clock, self.saved_wall_s = clock, wall_s

    def _stopped(self, mode: AbortMode | None) -> None:
        self.is_running, self.loaded = False, set()
        self.abort_mode = "land" if self.abort_mode == "land" else mode or self.abort_mode

    def _resumed(self) -> None:
        self.is_running, self.abort_mode = True, None

    def _loaded(self, uav: str) -> None:
        self.loaded.add(uav)

    def _unloaded(self, uav: str) -> None:
        self.loaded.discard(uav)

    def _left(self, uav: str, left_s: float, slip_s: float, boots: int, progress: dict[str, Any]) -> None:
        route = self.trips_to_fly(uav)[0]
        flight = Flight(
            plan=self.plan, route=route, left_s=left_s, slip_s=slip_s, boots=boots, progress=progress
        )
        self.flights.setdefault(uav, []).append(flight)
        self.loaded.discard(uav)

    def _stayed(self, uav: str, failure: tuple[FailureKind, str] | None) -> None:
        """The trip never left the ground after all."""
        goods, route = goods_of(self.flights[uav].pop().route), self.next_trip(uav)
        if failure:
            self._taken_out(uav, failure)
        elif self.is_running and route and goods_of(route) == goods:
            self.loaded.add(uav)

    def _progressed(self, uav: str, progress: dict[str, Any]) -> None:
        self.flights[uav][-1].progress = progress

    def _delivered(self, uav: str, item: int, drops: list[int], time_s: float) -> None:
        flight = self.flights[uav][-1]
        flight.releases_s[item] = time_s
        flight.delivered_s |= dict.fromkeys(drops, time_s)

    def _ended(
        self,
        uav: str,
        failure: tuple[FailureKind, str] | None,
        unknown: list[int],
        is_taken_out: bool,
        landing_s: float = math.nan,
        delay_s: float = math.nan,
    ) -> None:
        flight = self.flights[uav][-1]
        flight.has_ended, flight.landing_s, flight.delay_s = True, landing_s, delay_s
        flight.failure = FlightError(*failure) if failure else None
        flight.unknown = set(unknown) - set(flight.delivered_s)
        if failure and is_taken_out:
            self._taken_out(uav, failure)

    def _taken_out(self, uav: str, failure: tuple[FailureKind, str]) -> None:
        self.out_of_service[uav] = FlightError(*failure)
        self.loaded.discard(uav)

    def _returned(self, uav: str) -> None:
        self.out_of_service.pop(uav, None)

    def _resolved(self, uav: str, trip: int, drops: list[int], delivered: bool) -> None:
        flight = next(flight for flight in self.flights[uav] if flight.route.trip == trip)
        flight.unknown -= set(drops)
        if delivered:
            flight.delivered_s |= dict.fromkeys(drops, math.nan)

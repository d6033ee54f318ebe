"""Move the trips that traffic makes late to the UAVs that have the most time for them."""

from collections.abc import Collection, Iterator, Sequence

from uav_route_planner.solver.day.evaluator import day_times
from uav_route_planner.solver.day.timing import Timing
from uav_route_planner.solver.instance import Instance, Solution, Trip
from uav_route_planner.solver.trips import days, solution_cost

_Uav = tuple[int, int]
"""A kind, and a number within it."""
_Fleet = dict[_Uav, Solution]


class Relocation:
    """Repairs one solution after another. No trip returns to a UAV on which it was stuck."""

    def __init__(self, instance: Instance, timings: Sequence[Timing]) -> None:
        """Each of `timings` leaves more slack than the one before."""
        self._instance, self._timings = instance, timings
        self._stuck_on: set[tuple[tuple[int, ...], _Uav]] = set()

    def moved(self, solution: Solution, stuck: Collection[int]) -> Solution | None:
        """Return the solution with the trips at these indices on other UAVs, or None if none can move."""
        fleet, leaving = self._fleet_of(solution, stuck)
        self._stuck_on |= {(trip.jobs, (trip.kind, trip.uav)) for trip in leaving}
        has_moved = False
        for trip in leaving:
            if best := max(self._places(fleet, trip), default=None):
                *_, uav, day = best
                old_day = fleet[trip.kind, trip.uav]
                at = old_day.index(trip)
                fleet[trip.kind, trip.uav], fleet[uav] = old_day[:at] + old_day[at + 1 :], day
                has_moved = True
        return sum(fleet.values(), ()) if has_moved else None

    def _fleet_of(self, solution: Solution, stuck: Collection[int]) -> tuple[_Fleet, list[Trip]]:
        """Return each UAV's day, empty if it is idle, and the stuck trips. All are numbered afresh."""
        counts = self._instance.kind_uavs.tolist()
        fleet: _Fleet = {(kind, number): () for kind, count in enumerate(counts) for number in range(count)}
        leaving, used = [], [0] * len(counts)
        for day in days(solution):
            kind = solution[day[0]].kind
            fleet[kind, used[kind]] = trips = tuple(solution[at]._replace(uav=used[kind]) for at in day)
            leaving += [trip for at, trip in zip(day, trips, strict=True) if at in stuck]
            used[kind] += 1
        return fleet, leaving

    def _places(self, fleet: _Fleet, trip: Trip) -> Iterator[tuple[int, float, _Uav, Solution]]:
        """Yield each day that could take the trip, after its slack and what it saves."""
        instance, idle_kinds = self._instance, set()
        for (kind, number), day in fleet.items():
            is_full = len(day) >= instance.kind_trips_per_uav[kind]
            if is_full or (trip.jobs, (kind, number)) in self._stuck_on or (not day and kind in idle_kinds):
                continue
            if not day:
                idle_kinds.add(kind)
            for at in range(len(day) + 1):
                longer = (*day[:at], trip._replace(kind=kind, uav=number), *day[at:])
                if slack := self._timings_kept(longer):
                    saving = solution_cost(instance, day) - solution_cost(instance, longer)
                    yield slack, saving, (kind, number), longer

    def _timings_kept(self, day: Solution) -> int:
        for kept, timing in enumerate(self._timings):
            if not day_times(self._instance, timing, day).feasible:
                return kept
        return len(self._timings)

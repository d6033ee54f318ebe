"""The MILP over given routes: how often to fly each, and what to drop at each of its stops."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import highspy
import numpy as np

from uav_route_planner.solver.evaluator import drop_drain_m, evaluate
from uav_route_planner.solver.highs import add_rows, new_highs
from uav_route_planner.solver.instance import Flags, Floats, Instance, Records, Solution, Trip
from uav_route_planner.solver.milp.enumeration import Route
from uav_route_planner.solver.milp.reachability import cost_unit, generous_range_m

Cells = Iterable[tuple[int, float]]


class Goal(NamedTuple):
    """Leave at most `left_g` of the first ranks; then the least of the next rank, or else pay least."""

    left_g: tuple[int, ...] = ()
    cheapest: bool = True


class Cut(NamedTuple):
    """The routes that serve any of `members`, weighted by kind, number at least `least`."""

    weights: Floats
    members: Flags
    least: float


class _Flown(NamedTuple):
    route: Route
    times: int
    """The column that says how often it is flown."""
    drops: dict[int, int]
    """The column of each loose job's drop."""


class Program:
    """With `whole_grams` the program is exact. Without, drops are real numbers, which relaxes it
    only where a battery binds: elsewhere they are a flow, which has a whole optimum.

    With `settled`, each of `routes` is flown once, and only the drops are to be found.
    """

    def __init__(
        self,
        instance: Instance,
        routes: Sequence[Route],
        goal: Goal,
        *,
        whole_grams: bool = False,
        settled: bool = False,
    ) -> None:
        self.instance, self.goal = instance, goal
        self.unit = cost_unit(instance) if goal.cheapest else 1.0
        """What the objective counts in."""
        self.battery_binds = False
        self._whole_grams, self._settled = whole_grams or settled, settled
        self._columns: list[tuple[float, float, float, bool]] = []
        self._rows: list[tuple[float, float]] = []
        self._cells: list[tuple[int, int, float]] = []
        self._flown: list[_Flown] = []
        self._real_unit_g = max(1.0, min(instance.kind_capacity_g.max(), instance.job_g.max()) / 100)
        self._supplies_g: list[list[tuple[int, float]]] = [[] for _ in instance.job_g]
        self._column(0, 0, 0, True)  # Even without a route, HiGHS then answers as for a MILP.
        whole_g = (instance.job_g * instance.job_whole).tolist()
        trips = [Trip(kind, jobs, tuple(whole_g[job] for job in jobs)) for kind, jobs in routes]
        evaluation = evaluate(instance._replace(kind_range_m=generous_range_m(instance)), trips)
        for index in np.flatnonzero(evaluation.trips["feasible"]).tolist():
            self._add_route(routes[index], evaluation.trips[index], evaluation.carried_m(index))
        self._serve_jobs()
        self._limit_fleet()

    def add_cuts(self, cuts: Iterable[Cut]) -> None:
        serves = np.zeros((len(self._flown), len(self.instance.job_g)), np.bool_)
        for row, flown in zip(serves, self._flown, strict=True):
            row[list(flown.route.jobs)] = True
        for weights, members, least in cuts:
            serving = (self._flown[index] for index in np.flatnonzero(serves[:, members].any(axis=1)))
            self._row(((flown.times, weights[flown.route.kind]) for flown in serving), least, np.inf)

    def to_highs(self, **options: float) -> highspy.Highs:
        highs = new_highs(**options)
        costs, lower, upper, whole = np.array(self._columns).reshape(-1, 4).T.copy()
        count, indices = len(costs), np.arange(len(costs), dtype=np.int32)
        highs.addVars(count, lower, upper)
        highs.changeColsCost(count, indices, costs)
        highs.changeColsIntegrality(count, indices, whole.astype(np.uint8))
        rows, columns, values = np.array(self._cells).reshape(-1, 3).T
        least, most = np.array(self._rows).T
        add_rows(highs, least, most, rows.astype(np.int64), columns.astype(np.int64), values)
        return highs

    def chosen_routes(self, values: Sequence[float]) -> list[Route]:
        return [flown.route for flown in self._flown for _ in range(round(values[flown.times]))]

    def solution(self, values: Sequence[float]) -> Solution:
        """Read the trips of a `settled` program, without the stops that deliver nothing."""
        trips = []
        for route, _, columns in self._flown:
            drops_g = {
                job: round(values[columns[job]]) if job in columns else int(self.instance.job_g[job])
                for job in route.jobs
            }
            made = {job: drop_g for job, drop_g in drops_g.items() if drop_g}
            if made:
                trips.append(Trip(route.kind, tuple(made), tuple(made.values())))
        return tuple(trips)

    def _add_route(self, route: Route, with_parcels: Records, carried_m: list[float]) -> None:
        """`with_parcels` is the route's evaluation with only its whole jobs aboard."""
        instance, (kind, jobs) = self.instance, route
        room_g, spare_m, cost = int(with_parcels["spare_g"]), with_parcels["spare_m"], with_parcels["cost"]
        strain_m_per_g = {
            job: drop_drain_m(instance.kind_drain_per_g[kind], way_m, 1)
            for job, way_m in zip(jobs, carried_m, strict=True)
            if not instance.job_whole[job]
        }
        most_g = {
            job: min(room_g, instance.job_g[job], spare_m // strain if strain else room_g)
            for job, strain in strain_m_per_g.items()
        }
        strain_m = sum(strain_m_per_g[job] * most_g[job] for job in most_g)
        binds = len(most_g) > 1 and min(strain_m, room_g * max(strain_m_per_g.values())) > spare_m
        self.battery_binds |= binds
        once = self._settled or instance.one_uav_per_site or len(most_g) < len(jobs)
        most_times = 1 if once else min(int(instance.kind_trips[kind]), *instance.job_g[list(jobs)])
        whole_drops = self._settled or (binds and self._whole_grams)
        for copy in range(most_times if whole_drops else 1):
            flown = self._add_columns(route, cost, 1 if whole_drops else most_times, most_g, whole_drops)
            unit_g = 1.0 if whole_drops else self._real_unit_g
            if sum(most_g.values()) > room_g:
                self._at_most(flown, dict.fromkeys(most_g, 1.0), room_g / unit_g)
            if binds:
                scale = max(strain_m_per_g.values())
                self._at_most(
                    flown, {job: strain_m_per_g[job] / scale for job in most_g}, spare_m / scale / unit_g
                )
            if copy:
                self._row([(self._flown[-2].times, 1), (flown.times, -1)], 0, np.inf)

    def _add_columns(
        self, route: Route, cost: float, most_times: int, most_g: dict[int, int], whole_drops: bool
    ) -> _Flown:
        price = cost / self.unit if self.goal.cheapest else 0.0
        flown = _Flown(route, self._column(price, int(self._settled), most_times, True), {})
        unit_g = 1.0 if whole_drops else self._real_unit_g
        for job in route.jobs:
            if job in most_g:
                flown.drops[job] = self._column(0, 0, most_times * most_g[job] / unit_g, whole_drops)
                self._at_most(flown, {job: 1.0}, most_g[job] / unit_g)
                self._supplies_g[job].append((flown.drops[job], unit_g))
            else:
                self._supplies_g[job].append((flown.times, self.instance.job_g[job]))
        self._flown.append(flown)
        return flown

    def _at_most(self, flown: _Flown, weights: dict[int, float], each_time: float) -> None:
        drops = ((flown.drops[job], weight) for job, weight in weights.items())
        self._row([*drops, (flown.times, -each_time)], -np.inf, 0)

    def _serve_jobs(self) -> None:
        instance, left_g = self.instance, self.goal.left_g
        left_of_rank: dict[int, list[tuple[int, float]]] = {}
        for job, supplies_g in enumerate(self._supplies_g):
            job_g, rank = int(instance.job_g[job]), int(instance.job_rank[job])
            unit_g = job_g if instance.job_whole[job] else 1 if self._settled else self._real_unit_g
            if instance.allow_partial and (rank >= len(left_g) or left_g[rank]):
                price = unit_g if rank == len(left_g) and not self.goal.cheapest else 0
                supplies_g.append((self._column(price, 0, job_g / unit_g, False), unit_g))
                left_of_rank.setdefault(rank, []).append(supplies_g[-1])
            self._row(
                ((column, grams / unit_g) for column, grams in supplies_g), job_g / unit_g, job_g / unit_g
            )
        for rank, most_g in enumerate(left_g):
            # Grams are whole, so a spare fifth in all admits nothing new, and keeps clear of tolerances.
            self._row(left_of_rank.get(rank, []), -np.inf, most_g + 0.2 / len(left_g))

    def _limit_fleet(self) -> None:
        of_kind: dict[int, list[tuple[int, float]]] = {}
        at_site: dict[int, list[tuple[int, float]]] = {}
        for route, times, _ in self._flown:
            of_kind.setdefault(route.kind, []).append((times, 1))
            if self.instance.one_uav_per_site:
                for site in set(self.instance.job_site[list(route.jobs)].tolist()):
                    at_site.setdefault(site, []).append((times, 1))
        for kind, cells in of_kind.items():
            self._row(cells, -np.inf, self.instance.kind_trips[kind])
        for cells in at_site.values():
            self._row(cells, -np.inf, 1)

    def _column(self, cost: float, lower: float, upper: float, whole: bool) -> int:
        self._columns.append((cost, lower, upper, whole))
        return len(self._columns) - 1

    def _row(self, cells: Cells, lower: float, upper: float) -> None:
        self._cells += [(len(self._rows), column, value) for column, value in cells]
        self._rows.append((lower, upper))

"""List the routes of a small day: every order of stops that no other of the same stops makes needless."""

from collections.abc import Generator, Iterator
from operator import le
from typing import NamedTuple

import numpy as np

from uav_route_planner.solver.day.proof.hopeful import GRACE_S, DirectTrips, HopefulDay
from uav_route_planner.solver.evaluator import drop_drain_m
from uav_route_planner.solver.instance import Flags, Floats, Ints
from uav_route_planner.solver.milp.reachability import generous_range_m, least_drop_g

_MOST_LABELS = 250_000
_LABELS_PER_STEP = 500


class Routes(NamedTuple):
    """A row for each route, and where there are columns, one for each job.

    A route that leaves at t, up to `last_start_s`, lands at max(t + `duration_s`, `first_landing_s`).
    """

    stops: list[tuple[int, ...]]
    kind: Ints
    cost: Floats
    last_start_s: Floats
    duration_s: Floats
    first_landing_s: Floats
    visits: Flags
    fixed_g: Floats
    """What it drops for certain: parcels, and all loose goods if they fit together."""
    most_g: Floats
    """The most that it can drop of each other job."""
    room_g: Floats
    spare_m: Floats
    drain_m_per_g: Floats
    """Those drops share the room, and at these rates the spare range."""


class _Label(NamedTuple):
    """A route up to its last handover. Less is better in each field before `stops`."""

    length_m: float
    unwaited_m: float  # Its energy, less what waiting as long would take.
    elapsed_s: float  # Without waits.
    floor_s: float  # The earliest that the windows allow.
    hurry_s: float  # Minus the latest departure.
    calls: int
    haul_m: float  # The range that its parcels take.
    stops: tuple[int, ...]
    energy_m: float
    ready_s: float
    least_g: int


def list_routes(day: HopefulDay, *, exact_loads: bool) -> Generator[None, None, Routes | None]:
    """Return the routes of all kinds, or None if there are too many.

    Unless `exact_loads`, loose goods drain the battery as if flown direct, and waits as if empty.
    That errs hopefully, and spares listing every order of the stops where the load matters.
    """
    direct, rows, labels = DirectTrips(day), [], 0
    for kind in range(len(day.instance.kind_uavs)):
        lister = _Lister(day, direct, kind, exact_loads)
        for found in lister.rows():
            rows += found
            labels += 1
            if labels > _MOST_LABELS:
                return None
            if labels % _LABELS_PER_STEP == 0:
                yield
    return _as_routes(day, direct, rows)


class _Row(NamedTuple):
    cost: float
    hurry_s: float
    duration_s: float
    first_landing_s: float
    lacking_m: float  # Minus the spare range; minus infinity where the battery cannot bind.
    kind: int
    stops: tuple[int, ...]
    carried_m: tuple[float, ...]
    spare_m: float


class _Lister:
    def __init__(self, day: HopefulDay, direct: DirectTrips, kind: int, exact_loads: bool) -> None:
        instance, timing = day.instance, day.timing
        self._kind, self._depot = kind, len(instance.job_g)
        nodes = np.append(np.arange(self._depot), instance.kind_node[kind])
        self._jobs = np.flatnonzero(direct.serves[kind]).tolist()
        self._leg_s, self._energy_m = (leg.tolist() for leg in day.legs(kind, nodes[:, None], nodes))
        self._leg_m = instance.distance_m[np.ix_(nodes, nodes)].tolist()
        self._from_s, self._until_s = timing.kind_from_s.item(kind), timing.kind_until_s.item(kind)
        self._is_timed = bool(np.isfinite(timing.job_latest_s).any() or np.isfinite(self._until_s))
        self._chains = self._is_timed and direct.useful_trips[kind] > 1
        times_s = timing.job_ready_s, timing.job_earliest_s, timing.job_latest_s, timing.job_service_s
        self._times_s = np.column_stack(times_s).tolist()
        self._site, self._job_g = [*instance.job_site.tolist(), -1], instance.job_g.tolist()
        self._least_g, self._whole = least_drop_g(instance).tolist(), instance.job_whole.tolist()
        self._capacity_g, self._max_stops = (
            instance.kind_capacity_g.item(kind),
            instance.kind_max_stops.item(kind),
        )
        self._range_m, self._drain = (
            generous_range_m(instance).item(kind),
            instance.kind_drain_per_g.item(kind),
        )
        self._wait_m_per_s, self._cost_per_m = (
            day.kind_wait_m_per_s.item(kind),
            instance.kind_cost_per_m[kind],
        )
        self._every_order = exact_loads and self._drain > 0
        self._whole_sites = instance.one_uav_per_site and not instance.allow_partial

    def rows(self) -> Iterator[list[_Row]]:
        """Yield once for each label, and with the last of a set of jobs, that set's routes."""
        start = _Label(0.0, 0.0, 0.0, -np.inf, -np.inf, 0, 0.0, (), 0.0, self._from_s, 0)
        level = {0: {self._depot: [start]}}
        while level:
            longer: dict[int, dict[int, list[_Label]]] = {}
            for members, by_last in level.items():
                others = [job for job in self._jobs if not members >> job & 1]
                labels = [label for ending in by_last.values() for label in ending]
                for label in labels:
                    for job in others:
                        if new := self._extended(label, job):
                            self._keep(longer.setdefault(members | 1 << job, {}).setdefault(job, []), new)
                    yield []
                if members and not (self._whole_sites and self._leaves_a_site_short(labels[0].stops)):
                    yield _undominated(
                        [row for label in labels if (row := self._closed(label))], self._every_order
                    )
            level = longer

    def _leaves_a_site_short(self, stops: tuple[int, ...]) -> bool:
        return sum(map(self._site.count, {self._site[job] for job in stops})) > len(stops)

    def _extended(self, label: _Label, job: int) -> _Label | None:
        length_m, _, elapsed_s, floor_s, hurry_s, calls, haul_m, stops, energy_m, ready_s, least_g = label
        last, depot = stops[-1] if stops else self._depot, self._depot
        least_g += self._least_g[job]
        if self._max_stops < depot:
            calls += self._site[last] != self._site[job]
        energy_m += self._energy_m[last][job]
        if self._whole[job]:
            haul_m += self._drain * self._job_g[job] * energy_m
        used_m = energy_m + haul_m + self._energy_m[job][depot]
        if least_g > self._capacity_g or calls > self._max_stops or used_m > self._range_m:
            return None
        if self._is_timed:
            job_ready_s, earliest_s, latest_s, service_s = self._times_s[job]
            leg_s, ready_s = self._leg_s[last][job], max(ready_s, job_ready_s)
            latest_s = min(latest_s, self._until_s - self._leg_s[job][depot] - service_s)
            elapsed_s, floor_s = elapsed_s + leg_s, max(floor_s + leg_s, earliest_s)
            hurry_s = max(hurry_s, elapsed_s - latest_s)
            if floor_s > latest_s + GRACE_S or ready_s + hurry_s > GRACE_S:
                return None
            elapsed_s += service_s
            floor_s = max(floor_s + service_s, ready_s + elapsed_s)
        length_m += self._leg_m[last][job]
        unwaited_m = energy_m - self._wait_m_per_s * elapsed_s
        return _Label(
            length_m,
            unwaited_m,
            elapsed_s,
            floor_s,
            hurry_s,
            calls,
            haul_m,
            (*stops, job),
            energy_m,
            ready_s,
            least_g,
        )

    def _keep(self, rivals: list[_Label], new: _Label) -> None:
        if rivals and not self._every_order:
            if any(_no_worse(rival, new) for rival in rivals):
                return
            rivals[:] = [rival for rival in rivals if not _no_worse(new, rival)]
        rivals.append(new)

    def _closed(self, label: _Label) -> _Row | None:
        stops, last, depot = label.stops, label.stops[-1], self._depot
        if self._every_order:
            carried_m, waiting_m = self._carried_m(label)
            parcels = (
                (self._job_g[job], m) for job, m in zip(stops, carried_m, strict=True) if self._whole[job]
            )
            haul_m = sum(drop_drain_m(self._drain, job_m, job_g) for job_g, job_m in parcels)
        else:
            carried_m, haul_m = tuple(self._energy_m[depot][job] for job in stops), label.haul_m
            waited_s = label.floor_s - label.elapsed_s + label.hurry_s - GRACE_S
            waiting_m = self._wait_m_per_s * max(0.0, waited_s)
        spare_m = self._range_m - label.energy_m - self._energy_m[last][depot] - waiting_m - haul_m
        if spare_m < 0:
            return None
        loose = [
            (self._job_g[job], m) for job, m in zip(stops, carried_m, strict=True) if not self._whole[job]
        ]
        may_bind = self._drain * sum(job_g * job_m for job_g, job_m in loose) > spare_m
        back_s = self._leg_s[last][depot]
        times_s = label.hurry_s, label.elapsed_s + back_s, label.floor_s + back_s
        hurry_s, duration_s, first_landing_s = times_s if self._chains else (-np.inf, 0.0, 0.0)
        return _Row(
            self._cost_per_m * (label.length_m + self._leg_m[last][depot]),
            hurry_s,
            duration_s,
            first_landing_s,
            -spare_m if may_bind else -np.inf,
            self._kind,
            stops,
            carried_m,
            spare_m,
        )

    def _carried_m(self, label: _Label) -> tuple[tuple[float, ...], float]:
        """Return the empty range used up to each drop, and that used on waits, leaving as late as can be."""
        last, clock_s, flown_m, waiting_m, carried_m = self._depot, GRACE_S - label.hurry_s, 0.0, 0.0, []
        for job in label.stops:
            _, earliest_s, _, service_s = self._times_s[job]
            clock_s += self._leg_s[last][job]
            waiting_m += self._wait_m_per_s * max(0.0, earliest_s - clock_s)
            flown_m += self._energy_m[last][job]
            carried_m.append(flown_m + waiting_m)
            last, clock_s = job, max(clock_s, earliest_s) + service_s
        return tuple(carried_m), waiting_m


def _no_worse(a: _Label, b: _Label) -> bool:
    return a.length_m <= b.length_m and all(map(le, a[:7], b[:7]))


def _undominated(rows: list[_Row], loads_differ: bool) -> list[_Row]:
    kept: list[_Row] = []
    rivals: list[_Row] = []
    for row in sorted(rows):
        if not any(all(map(le, rival[:5], row[:5])) for rival in rivals):
            kept.append(row)
            if not loads_differ or row.lacking_m == -np.inf:
                rivals.append(row)
    return kept


def _as_routes(day: HopefulDay, direct: DirectTrips, rows: list[_Row]) -> Routes:
    instance = day.instance
    cost, hurry_s, duration_s, first_landing_s, lacking_m = (
        np.array([row[:5] for row in rows]).reshape(-1, 5).T
    )
    kind, spare_m = np.array([row.kind for row in rows], np.int64), np.array([row.spare_m for row in rows])
    stops = [row.stops for row in rows]
    cells = np.repeat(np.arange(len(rows)), list(map(len, stops))), [job for jobs in stops for job in jobs]
    visits = np.zeros((len(rows), len(instance.job_g)), np.bool_)
    carried_m = np.zeros(visits.shape)
    visits[cells], carried_m[cells] = True, [job_m for row in rows for job_m in row.carried_m]
    drain_m_per_g = drop_drain_m(
        (instance.kind_drain_per_g[kind] * np.isfinite(lacking_m))[:, None], carried_m, 1
    )
    all_fit = (visits @ instance.job_g <= instance.kind_capacity_g[kind]) & np.isinf(lacking_m)
    is_fixed = visits & (instance.job_whole | all_fit[:, None])
    fixed_g = is_fixed * instance.job_g.astype(np.float64)
    room_g = instance.kind_capacity_g[kind] - fixed_g.sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        by_battery_g = np.floor(spare_m[:, None] / drain_m_per_g + 1e-9)
    most_g = np.fmin(np.minimum(direct.most_g[kind], room_g[:, None]), by_battery_g) * (visits & ~is_fixed)
    return Routes(
        stops,
        kind,
        cost,
        -hurry_s,
        duration_s,
        first_landing_s,
        visits,
        fixed_g,
        most_g,
        room_g,
        spare_m,
        drain_m_per_g,
    )

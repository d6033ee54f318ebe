"""Step 2: cheap proofs that no plan exists, each of which says why, with numbers."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

import numpy as np

from uav_route_planner.model.errors import InfeasibleError
from uav_route_planner.model.performance import drain_per_g, range_to_reserve_m
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.model.wording import counted, kg, km, listed, quoted
from uav_route_planner.solver.closure import Closure, Job
from uav_route_planner.solver.day.incumbent import Shortage
from uav_route_planner.solver.day.leg_times import Pads
from uav_route_planner.solver.diagnosis.punctuality import untimely_orders
from uav_route_planner.solver.diagnosis.reach import Need, Reach, reach_of
from uav_route_planner.solver.diagnosis.shortage import short_groups, supply
from uav_route_planner.solver.features import Proof
from uav_route_planner.solver.instance import Ints

_MOST_LINES = 8
_MOST_COUNTED_GROUPS = 200
_HEADLINE = "No plan can deliver every order."
_ADVICE = "Partial service (--allow-partial, or allow_partial in a request) delivers what can be delivered."


def raise_if_infeasible(scenario: Scenario, closure: Closure, pads: Pads | None = None) -> None:
    """Raise InfeasibleError if a cheap proof shows that not every order can be delivered."""
    if not scenario.orders:
        return
    untimely = untimely_orders(closure, pads)
    if closure.allow_partial:
        return
    for found in _proofs(closure, untimely):
        if reasons := list(islice(found, _MOST_LINES)):
            raise infeasible(reasons)


def infeasible(reasons: Iterable[str]) -> InfeasibleError:
    """Return the error that gives the first few of these reasons."""
    lines = (f"- {reason}." for reason in islice(reasons, _MOST_LINES))
    return InfeasibleError("\n".join([_HEADLINE, *lines, _ADVICE]))


def _proofs(closure: Closure, untimely: dict[str, str]) -> Iterator[Iterator[str]]:
    """Yield the reasons of each proof that holds, from the most specific."""
    if Proof.DIRECT_REACH not in closure.proofs:
        yield _untimely(closure.scenario, untimely)
        return
    diagnosis = _Diagnosis(closure)
    yield chain(diagnosis.unservable(), _untimely(closure.scenario, untimely))
    proofs = {
        Proof.CAPACITY_SHORTAGE: diagnosis.too_heavy,
        Proof.PARCEL_COUNT: diagnosis.too_many_parcels,
        Proof.STOP_COUNT: diagnosis.too_many_stops,
        Proof.FAR_APART: diagnosis.too_far_apart,
    }
    yield from (find_reasons() for proof, find_reasons in proofs.items() if proof in closure.proofs)


def _untimely(scenario: Scenario, reasons: dict[str, str]) -> Iterator[str]:
    orders = [scenario.order_by_id[order_id] for order_id in reasons]
    named = orders if len(orders) <= _MOST_LINES else orders[: _MOST_LINES - 1]
    for order in named:
        yield f"{_subject(Job((order,), whole=False))}: {reasons[order.id]}"
    if others := orders[len(named) :]:
        yield f"No UAV has the time for {len(others)} more orders: {quoted(order.id for order in others)}"


def unservable_orders(scenario: Scenario, closure: Closure) -> dict[str, str]:
    """Return the reason for each order that could not be delivered in full even by the whole fleet."""
    untimely = untimely_orders(closure) if scenario.orders else {}
    if Proof.DIRECT_REACH | Proof.CAPACITY_SHORTAGE not in closure.proofs:
        return dict(untimely)
    reach = reach_of(closure)
    at_vertex_g: Counter[str] = Counter()
    for order in scenario.orders:
        at_vertex_g[order.vertex] += order.demand_g
    needs = [
        Need.of(order) if scenario.split_deliveries else Need(order.vertex, at_vertex_g[order.vertex])
        for order in scenario.orders
    ]
    supplies_g = (reach.trip_counts @ reach.brings_g(needs)).tolist()
    return {
        order.id: _lacking_capacity(reach, [need], order.demand_g) if supply_g else _why_none(reach, need)
        for order, need, supply_g in zip(scenario.orders, needs, supplies_g, strict=True)
        if supply_g < order.demand_g
    } | untimely


def explain_shortage(closure: Closure, shortage: Shortage) -> str:
    """Describe a working day that has too few UAVs for its times."""
    if orders := [closure.jobs[job].orders[0].id for job in shortage.clashing_jobs]:
        cause = f"No UAV can serve two of the orders {quoted(orders)} within their times and its own limits"
    else:
        cause = "The trips, handovers and turnarounds do not fit into the orders' windows and the shifts"
    return (
        f"{_HEADLINE}\n- {cause}: that takes at least {counted(shortage.needed, 'UAV')}, "
        f"and only {shortage.able} can serve any order.\n{_ADVICE}"
    )


def explain_proven(scenario: Scenario) -> str:
    """Describe a scenario that has been proven infeasible without a simple reason."""
    uavs = scenario.available_uavs
    ranges_m = [range_to_reserve_m(uav) for uav in uavs]
    rules = [f"within its capacity and its range (at most {km(max(ranges_m, default=0))})"]
    if any(map(drain_per_g, uavs)):
        rules.append("with the range falling as the load rises")
    if limits := sorted({uav.max_stops for uav in uavs if uav.max_stops}):
        rules.append(f"with max_stops of {listed(map(str, limits))}")
    if parcels := sum(not order.splittable for order in scenario.orders):
        rules.append(f"with {counted(parcels, 'parcel')} kept whole")
    if not scenario.split_deliveries:
        rules.append("with split deliveries off")
    if barriers := len(scenario.closed_edges) + len(scenario.no_fly_zones):
        rules.append(f"around {counted(barriers, 'closure')} of the airspace")
    rules += _limits_of_time(scenario)
    trips = sorted({uav.trips for uav in uavs})
    flights = "one round trip" if trips <= [1] else f"up to {' or '.join(map(str, trips))} round trips"
    if scenario.unavailable_uavs:
        rules.append(f"without {listed(sorted(scenario.unavailable_uavs))} (unavailable)")
    return (
        f"{_HEADLINE}\n- It is proven that {counted(len(scenario.orders), 'order')} of "
        f"{kg(sum(order.demand_g for order in scenario.orders))} in all cannot be shared among "
        f"{counted(len(uavs), 'UAV')} with {kg(sum(uav.capacity_g for uav in uavs))} of capacity, "
        f"each flying {flights} {', '.join(rules)}.\n{_ADVICE}"
    )


def _limits_of_time(scenario: Scenario) -> Iterator[str]:
    uavs = scenario.available_uavs
    due = sum(order.latest_s is not None for order in scenario.orders)
    shifts = sum(uav.available_until_s is not None for uav in uavs)
    if due:
        yield f"with {counted(due, 'order')} due by a set time"
    if shifts:
        yield f"with {counted(shifts, 'UAV')} due home by the end of a shift"
    if (due or shifts) and any(uav.turnaround_s and uav.trips > 1 for uav in uavs):
        yield "with a turnaround between trips"
    if any(uav.endurance_s for uav in uavs):
        yield "with time aloft draining the battery"


class _Diagnosis:
    """The proofs, from the most specific. Each may assume that every order is within reach."""

    def __init__(self, closure: Closure) -> None:
        self._closure, self._jobs, self._reach = closure, closure.jobs, reach_of(closure)
        self._needs = [Need.of_job(job) for job in self._jobs]
        self._demands_g = np.array([job.demand_g for job in self._jobs], np.int64)
        self._brings_g = self._reach.brings_g(self._needs)

    def unservable(self) -> Iterator[str]:
        """Some order is beyond every UAV."""
        jobs = np.flatnonzero(~self._brings_g.any(axis=0)).tolist()
        if not self._reach.kinds:
            yield "; ".join(["No UAV is available", *self._reach.causes(self._needs)])
            return
        named = jobs if len(jobs) <= _MOST_LINES else jobs[: _MOST_LINES - 1]
        for job in named:
            yield f"{_subject(self._jobs[job])}: {_why_none(self._reach, self._needs[job])}"
        if others := [order for job in jobs[len(named) :] for order in self._jobs[job].orders]:
            yield f"No UAV can serve {len(others)} more orders, for {quoted(o.vertex for o in others)}"

    def too_heavy(self) -> Iterator[str]:
        """Some orders together outweigh all that the UAVs within their reach can bring."""
        supplies_g = self._brings_g * self._reach.trip_counts[:, None]
        groups = short_groups(self._demands_g, supplies_g)
        if not groups and self._demands_g.sum() > supply(supplies_g):
            groups = [np.arange(len(self._jobs))]
        for group in groups:
            yield _lacking_capacity(self._reach, self._needs_of(group), int(self._demands_g[group].sum()))

    def too_many_parcels(self) -> Iterator[str]:
        """Some whole loads are so heavy that too few of them fit on each UAV."""
        whole = np.array([job for job in self._demands_g.argsort() if self._jobs[job].whole], np.int64)
        if len(whole) < 2:
            return
        served_by = self._brings_g[:, whole] > 0
        fleets = {column.tobytes(): column for column in served_by.T}
        smallest_first = sorted(fleets.values(), key=np.count_nonzero)[:_MOST_COUNTED_GROUPS]
        for fleet in [*smallest_first, served_by.any(axis=1)]:
            group = whole[~served_by[~fleet].any(axis=0)]
            if len(group) > self._reach.trip_counts[fleet].sum() and (reason := self._overcount(group)):
                yield reason
                return

    def too_many_stops(self) -> Iterator[str]:
        """Some customers need more stops than the UAVs within their reach may make."""
        reach = self._reach
        if not any(kind[0].max_stops for kind in reach.kinds):
            return
        _, first_jobs, site_of = np.unique(reach.columns(self._needs), return_index=True, return_inverse=True)
        brings_g = np.maximum.reduceat(self._brings_g, first_jobs, axis=1)
        stops = -(-np.bincount(site_of, self._demands_g).astype(np.int64) // brings_g.max(axis=0))
        limits = np.array([kind[0].max_stops or len(stops) for kind in reach.kinds])
        supplies = (brings_g > 0) * (limits * reach.trip_counts)[:, None]
        for group in short_groups(stops, supplies):
            needs = self._needs_of(np.flatnonzero(np.isin(site_of, group)))
            yield self._with_causes(
                f"{stops[group].sum()} stops are needed for {quoted(need.vertex for need in needs)}, "
                f"but max_stops lets the {_fleet(reach, needs)} that can serve them "
                f"make only {supply(supplies[:, group])}",
                needs,
            )

    def too_far_apart(self) -> Iterator[str]:
        """Some customers need a UAV each, as none has the range for two, and there are too few."""
        if len(self._jobs) <= (self._reach.trip_counts @ (self._brings_g > 0)).min():
            return
        if not self._closure.instance.exact_distances:
            return
        apart = self._pairwise_apart()
        supplies = (self._brings_g[:, apart] > 0) * self._reach.trip_counts[:, None]
        for group in short_groups(np.ones(len(apart), np.int64), supplies):
            needs = self._needs_of(apart[group])
            range_m = self._reach.range_m[supplies[:, group].any(axis=1)].max()
            trips = sum(uav.trips for uav in self._reach.uavs_for(needs))
            once = trips == len(self._reach.uavs_for(needs))
            yield self._with_causes(
                f"{len(needs)} {'UAVs' if once else 'trips'} are needed for "
                f"{quoted(need.vertex for need in needs)}, "
                f"as none can serve two of them within its range (at most {km(range_m)}), "
                f"but only {_fleet(self._reach, needs)} can serve any{'' if once else f', on {trips} trips'}",
                needs,
            )

    def _overcount(self, lightest_first: Ints) -> str:
        """For each weight, count how many of the loads at least that heavy the UAVs could hold."""
        weights_g = self._demands_g[lightest_first]
        before_g = np.concatenate(([0], weights_g.cumsum()))
        rooms_g, room_of_kind = np.unique(self._brings_g[:, lightest_first].max(axis=1), return_inverse=True)
        first = np.arange(len(weights_g))
        each_holds = before_g.searchsorted(before_g[:-1] + rooms_g[:, None], "right") - 1 - first
        places = np.bincount(room_of_kind, self._reach.trip_counts).astype(np.int64) @ each_holds
        excess = len(weights_g) - first - places
        if excess.max() <= 0:
            return ""
        start = int(excess.argmax())
        needs = self._needs_of(lightest_first[start:])
        noun = "parcels" if self._closure.scenario.split_deliveries else "loads (split deliveries are off)"
        return self._with_causes(
            f"{len(needs)} {noun} of {kg(weights_g[start])} or more must each travel whole, for "
            f"{quoted(need.vertex for need in needs)}, but the {_fleet(self._reach, needs)} that can serve "
            f"them can hold only {places[start]}, with at most {kg(rooms_g.max())} on each",
            needs,
        )

    def _pairwise_apart(self) -> Ints:
        """Pick jobs, the remotest first, of which no UAV can serve two."""
        reach, energy_m = self._reach, self._closure.instance.energy_m
        columns, job_count = reach.columns(self._needs), len(self._jobs)
        out_m, back_m = reach.out_m[:, columns], reach.back_m[:, columns]
        free = np.ones(job_count, np.bool_)
        picked = []
        for job in (-(out_m + back_m).min(axis=0)).argsort().tolist():
            if not free[job]:
                continue
            picked.append(job)
            kinds = np.flatnonzero(self._brings_g[:, job])
            then_m = out_m[kinds, job, None] + energy_m[job, :job_count] + back_m[kinds]
            before_m = out_m[kinds] + energy_m[:job_count, job] + back_m[kinds, job, None]
            free &= (np.minimum(then_m, before_m) > reach.range_m[kinds, None]).all(axis=0)
        return np.array(sorted(picked), np.int64)

    def _needs_of(self, jobs: Ints) -> list[Need]:
        return [self._needs[job] for job in jobs]

    def _with_causes(self, reason: str, needs: Sequence[Need]) -> str:
        return "; ".join([reason, *self._reach.causes(needs), _about_trips(self._reach, needs)])


def _subject(job: Job) -> str:
    noun = "Order" if len(job.orders) == 1 else "Orders"
    return f"{noun} {quoted(order.id for order in job.orders)} ({kg(job.demand_g)} for '{job.vertex}')"


def _why_none(reach: Reach, need: Need) -> str:
    only_whole = not reach.scenario.split_deliveries and reach.uavs_for([Need(need.vertex, 1)])
    return ("split deliveries are off, so " if only_whole else "") + reach.why_none_serves(need)


def _lacking_capacity(reach: Reach, needs: Sequence[Need], demand_g: int) -> str:
    supply_g = supply(reach.brings_g(needs) * reach.trip_counts[:, None])
    by_battery = supply_g < sum(uav.capacity_g * uav.trips for uav in reach.uavs_for(needs))
    reason = (
        f"{kg(demand_g)} are ordered for {quoted(need.vertex for need in needs)}, but the "
        f"{_fleet(reach, needs)} that can serve them can bring only {kg(supply_g)}"
        f"{' that far on one battery' if by_battery else ''}: "
        f"{kg(demand_g - supply_g)} of capacity is missing"
    )
    enough = -(-demand_g // int(reach.uav_counts @ reach.brings_g(needs).max(axis=1)))
    return "; ".join([reason, *reach.causes(needs), _about_trips(reach, needs, enough)])


def _about_trips(reach: Reach, needs: Sequence[Need], by_weight: int = 0) -> str:
    most = max(uav.trips for uav in reach.uavs_for(needs))
    today = "each UAV flies once" if most == 1 else f"no UAV flies more than {most} trips"
    return f"{today}, and `trips` lets it fly more" + (
        f" (this weight takes at least {by_weight} each)" if by_weight else ""
    )


def _fleet(reach: Reach, needs: Sequence[Need]) -> str:
    uavs = reach.uavs_for(needs)
    depots = list(dict.fromkeys(uav.depot for uav in uavs))
    return f"{counted(len(uavs), 'UAV')} at {'depot' if len(depots) == 1 else 'depots'} {quoted(depots)}"

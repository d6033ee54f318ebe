"""The linear relaxation over all routes, solved by column generation and tightened by cuts."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from uav_route_planner.solver.bound.columns import columns_of
from uav_route_planner.solver.bound.cuts import Support
from uav_route_planner.solver.bound.edge_lp import EdgeLp
from uav_route_planner.solver.bound.load_cuts import LoadCuts, worth_cutting
from uav_route_planner.solver.bound.master import Answer, Master
from uav_route_planner.solver.bound.ng_memory import forbidden, remember_circles
from uav_route_planner.solver.bound.pieces import Pieces
from uav_route_planner.solver.bound.pricing import Priced, Pricer
from uav_route_planner.solver.bound.rows import Row, RowTable, fleet_rows
from uav_route_planner.solver.bound.shrinking import ShrinkingCuts
from uav_route_planner.solver.bound.simple import cost_per_gram, cost_per_stop, leaving_costs, stops_per_uav
from uav_route_planner.solver.bound.stabilisation import DualBox, Smoothing
from uav_route_planner.solver.instance import Floats, Instance, Trip
from uav_route_planner.solver.milp.program import Cut
from uav_route_planner.solver.milp.reachability import cost_unit, round_trip_costs

_LIGHT_EFFORT, _FULL_EFFORT = 2_000_000, 30_000_000
_MOST_PATIENCE = 256
PRECISION = 0.01
_FIRST_SMOOTHING, _LATER_SMOOTHING = 0.7, 0.5
_FIRST_SMOOTHING_IF_LONG_ROUTES, _MANY_STOPS = 0.9, 8
_FEW_JOBS, _FEW_STOPS, _MANY_PIECES = 25, 4, 1500
_UNPROVEN_IN_A_ROW = 15
_WORTH_ADDING = -1e-6
_ROUTES_PER_ROW = 3
_DETOUR_SHARE = 0.4
_FEW_SHORT = 0.03
_MOST_JOBS_IN_A_CUT_IF_LARGE = 30
_JOBS_NEEDING_NO_STABILISATION = 10


@dataclass
class LagrangianBound:
    """Prices, and the bound that they prove under the rows of `table`, in the relaxation's cost unit."""

    bound: float
    prices: Floats
    table: RowTable


class Relaxation:
    """Costs, in and out, are in multiples of `cost_unit`."""

    def __init__(self, instance: Instance, pieces: Pieces) -> None:
        self.instance, self.pieces = instance, pieces
        self.cost_unit = cost_unit(instance)
        self.pricer = Pricer(instance, pieces, self.cost_unit)
        self.cuts = ShrinkingCuts(instance, pieces.left_g)
        self._load_cuts = LoadCuts(instance, pieces) if worth_cutting(instance, pieces) else None
        self._dual_box = DualBox(_guess_prices(instance, pieces) / self.cost_unit)
        if len(instance.job_g) <= _JOBS_NEEDING_NO_STABILISATION:
            self._dual_box.lift(self._dual_box.values[:-1])
        self.master = Master(instance, pieces)
        self._smoothing = Smoothing(self.master)
        stops = stops_per_uav(instance)
        self._first_smoothing = _FIRST_SMOOTHING_IF_LONG_ROUTES if stops > _MANY_STOPS else _FIRST_SMOOTHING
        self.is_large = len(pieces.job) > _MANY_PIECES
        self.converges_slowly = self.is_large or (len(instance.job_g) > _FEW_JOBS and stops > _FEW_STOPS)
        """Only then does smoothing pay, and it pays to add cuts early."""
        self._patience = 1
        """The multiple of the full effort that pricing gets."""
        self._unproven = 0
        """How many pricings in a row have been left to the heuristic."""
        self.master.set_dual_bounds(self._dual_box.values)
        self.fleet_rows = [*fleet_rows(instance), self.cuts.for_everyone()]
        self.master.add_lasting_rows(self.fleet_rows)
        self.proof: LagrangianBound | None = None
        """The best of the last column generation. It holds only under that one's branches."""
        self.answer: Answer | None = None
        """The master's last optimum."""

    def add_trips(self, trips: Sequence[Trip]) -> None:
        self.master.add_routes(columns_of(trips, self.instance, self.pieces, self.cost_unit))

    def support(self) -> Support:
        assert self.answer is not None
        used = np.flatnonzero(self.answer.usage)
        return Support(self.master.columns.take(used), self.answer.usage[used])

    def add_cuts(self) -> bool:
        """Add cuts that the last answer violates, and say whether there were any."""
        if self.is_large and self._load_cuts:  # Each row costs such a master much, and those are stronger.
            return False
        count = len(self.instance.job_g)
        most_jobs = _MOST_JOBS_IN_A_CUT_IF_LARGE if self.is_large else count
        cuts = self.cuts.violated(self.support(), most=20 + count // 4, most_jobs=most_jobs)
        self.master.add_lasting_rows(cuts)
        return bool(cuts)

    def add_load_cuts(self) -> bool:
        """Likewise for the cuts that make pricing harder."""
        if self._load_cuts is None:
            return False
        support, most = self.support(), 5 + len(self.instance.job_g) // 4
        cuts = self._load_cuts.violated(support, self.cuts.promising_sets(support), most)
        self.master.add_lasting_rows(cuts)
        return bool(cuts)

    @property
    def has_load_cuts(self) -> bool:
        return bool(self.master.table.last_units.any())

    def forbid_circles(self) -> bool:
        """Have pricing remember the jobs that the last answer's routes return to; say whether any is new."""
        if self.pricer.skips_labelling or not remember_circles(self.pricer.networks, self.support().columns):
            return False
        self.master.retire(forbidden(self.pricer.networks, self.master.columns))
        return True

    def give_up_q_routes(self) -> bool:
        """Have pricing keep to every limit from now on, and say whether it has not so far."""
        if not self.pricer.insist_on_labelling():
            return False
        columns = self.master.columns
        outrunning = np.flatnonzero(self.pricer.ranges.outrun_by(columns))
        self.master.retire(np.union1d(outrunning, forbidden(self.pricer.networks, columns)))
        return True

    def lasting_cuts(self) -> list[Cut]:
        cuts = (row for row in self.master.rows if row.least > 0 and row in self.master.lasting)
        return [Cut(row.weights, row.members, row.least) for row in cuts]

    def enforce(self, branches: Sequence[Row]) -> None:
        """Put these branches in force, and no others."""
        self.master.enforce(branches)
        self._smoothing.forget()

    def start_from_legs(self, is_enough: Callable[[float], bool]) -> Generator[None, None, None]:
        """Take the first cuts and prices from the LP over legs, where routes are hard to price."""
        master = self.master
        prices_of = yield from EdgeLp(self.instance, self.cuts, self.cost_unit).tightened()
        master.add_lasting_rows(list(prices_of))
        # A hair lower, so that the LP's tolerances leave no route that pays.
        of_rows = (1 - 1e-6) * np.array([prices_of.get(row, 0.0) for row in master.rows])
        self._dual_box.make_room_for_rows(float(of_rows.sum()))
        master.set_dual_bounds(self._dual_box.values)
        yield from self._price(np.append(np.zeros(len(self.pieces.demand)), of_rows), _LIGHT_EFFORT)
        assert self.proof is not None
        is_enough(self.proof.bound)

    def generate(
        self, cutoff: Callable[[], float], is_enough: Callable[[float], bool], precision: float = PRECISION
    ) -> Generator[None, None, bool]:
        """Add routes until the bound is near the master's value: `precision` of its gap to `cutoff()`.

        Each better bound goes to `is_enough`, which can end the work. Returns whether the
        master's answer is worth building on.
        """
        master, self.proof = self.master, None
        weight = self._first_smoothing if self.answer is None else _LATER_SMOOTHING
        if self.answer is not None:
            self._dual_box.lift(self.answer.prices[: len(self.pieces.job)])
            master.set_dual_bounds(self._dual_box.values)
        self.answer = answer = yield from master.solve()
        while answer is not None:
            gap = np.clip(cutoff() - answer.value, 0.0, 0.02 * abs(answer.value))
            near_enough = answer.value - precision * gap - 1e-6
            loosened = self._dual_box.loosen(answer.short)
            # The last prices creep up for long, and cuts need not wait for them.
            can_cut = precision > PRECISION and answer.short.sum() <= _FEW_SHORT * len(self.instance.job_g)
            for prices, effort in self._attempts(
                answer.prices, weight, math.inf if loosened and not can_cut else near_enough
            ):
                priced = yield from self._price(prices, effort)
                assert self.proof is not None
                if is_enough(self.proof.bound):
                    return False
                yield
                useful = master.reduced_costs(priced.columns, answer.prices) < _WORTH_ADDING
                reached = priced.estimate if effort == _FULL_EFFORT else self.proof.bound
                if (can_cut or not loosened) and reached >= near_enough:
                    return can_cut or not answer.short.any()
                if loosened or useful.any():
                    break
            else:
                return not answer.short.any()
            self._trim()
            master.add_routes(priced.columns.take(useful))
            master.set_dual_bounds(self._dual_box.values)
            self.answer = answer = yield from master.solve()
        return False

    def _attempts(self, prices: Floats, weight: float, near_enough: float) -> Iterator[tuple[Floats, int]]:
        """Give the prices and the effort to try in turn, for as long as no route helps the master."""
        smoothing = self._smoothing
        for blend in smoothing.blends(prices, weight if self.converges_slowly else 0.0):
            if self._unproven >= _UNPROVEN_IN_A_ROW or (self._unproven and smoothing.estimate >= near_enough):
                yield smoothing.centre, _FULL_EFFORT
            yield blend, 0 if self._unproven or self.has_load_cuts else _LIGHT_EFFORT
        if self._unproven:
            yield prices, _FULL_EFFORT

    def _price(self, prices: Floats, effort: int) -> Generator[None, None, Priced]:
        table = self.master.table
        is_full = effort == _FULL_EFFORT
        priced = yield from self.pricer.price(prices, table, effort * self._patience if is_full else effort)
        if is_full and self.has_load_cuts and not priced.complete:  # Or no bound would ever follow.
            self._patience = min(4 * self._patience, _MOST_PATIENCE)
        self._unproven = 0 if priced.complete else 1 if effort else self._unproven + 1
        if is_full or priced.estimate > self._smoothing.estimate:
            self._smoothing.move_to(prices, priced.estimate)
        if self.proof is None or priced.bound > self.proof.bound:
            self.proof = LagrangianBound(priced.bound, prices, table)
        return priced

    def _trim(self) -> None:
        keep = _ROUTES_PER_ROW * (len(self.pieces.job) + 100)
        if len(self.master.columns.cost) > 1.5 * keep:
            self.master.drop_dear_routes(keep)


def _guess_prices(instance: Instance, pieces: Pieces) -> Floats:
    """Charge each piece its share by weight of a round trip and a detour, or by stops if that is more."""
    detours = _DETOUR_SHARE * leaving_costs(instance) / np.maximum(instance.job_g, pieces.unit_g)
    per_gram = cost_per_gram(instance, round_trip_costs(instance)) + detours
    per_stop = (
        cost_per_stop(instance, round_trip_costs(instance))
        / np.bincount(instance.job_site)[instance.job_site]
    )
    return np.maximum(per_gram[pieces.job] * pieces.size * pieces.unit_g, per_stop[pieces.job])

"""The linear relaxation over all routes, solved by column generation and tightened by cuts."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass

import numpy as np

from uav_route_planner.solver.bound.ceilings import Ceilings
from uav_route_planner.solver.bound.columns import columns_of
from uav_route_planner.solver.bound.cuts import CapacityCuts, Support
from uav_route_planner.solver.bound.master import Answer, Master
from uav_route_planner.solver.bound.pieces import Pieces
from uav_route_planner.solver.bound.pricing import Pricer
from uav_route_planner.solver.bound.rows import RowTable, fleet_rows
from uav_route_planner.solver.bound.simple import cost_per_gram, leaving_costs
from uav_route_planner.solver.instance import Floats, Instance, Trip
from uav_route_planner.solver.milp.legs import cost_unit, round_trip_costs
from uav_route_planner.solver.milp.program import Cut

_LIGHT_EFFORT, _FULL_EFFORT = 300_000, 30_000_000
_PRECISION = 0.01
_WORTH_ADDING = -1e-6
_ROUTES_PER_ROW = 3
_DETOUR_SHARE = 0.4
_JOBS_NEEDING_NO_CEILINGS = 10


@dataclass
class Proof:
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
        self.cuts = CapacityCuts(instance, pieces.left_g)
        self._ceilings = Ceilings(_guess_prices(instance, pieces) / self.cost_unit)
        if len(instance.job_g) <= _JOBS_NEEDING_NO_CEILINGS:
            self._ceilings.lift(self._ceilings.values[:-1])
        self.master = Master(instance, pieces)
        self.master.set_ceilings(self._ceilings.values)
        self.fleet_rows = [*fleet_rows(instance), self.cuts.for_everyone()]
        self.master.add_lasting_rows(self.fleet_rows)
        self.proof: Proof | None = None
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
        cuts = self.cuts.violated(self.support(), most=20 + len(self.instance.job_g) // 4)
        self.master.add_lasting_rows(cuts)
        return bool(cuts)

    def lasting_cuts(self) -> list[Cut]:
        cuts = (row for row in self.master.rows if row.least > 0 and row in self.master.lasting)
        return [Cut(row.weights, row.members, row.least) for row in cuts]

    def generate(
        self, cutoff: Callable[[], float], is_enough: Callable[[float], bool]
    ) -> Generator[None, None, bool]:
        """Add routes until the bound is near the master's value, compared with its gap to `cutoff()`.

        Each better bound goes to `is_enough`, which can end the work. Returns whether the
        master's answer is worth building on.
        """
        master, best, effort = self.master, None, _LIGHT_EFFORT
        self.proof = None
        if self.answer is not None:
            self._ceilings.lift(self.answer.prices[: len(self.pieces.job)])
            master.set_ceilings(self._ceilings.values)
        self.answer = answer = yield from master.solve()
        while answer is not None:
            priced = yield from self.pricer.price(answer.prices, master.table, effort)
            if best is None or priced.bound > best.bound:
                self.proof = best = Proof(priced.bound, answer.prices, master.table)
                if is_enough(best.bound):
                    return False
            yield
            gap = np.clip(cutoff() - answer.value, 0.0, 0.02 * abs(answer.value))
            close = answer.value - best.bound <= _PRECISION * gap + 1e-6
            useful = master.reduced_costs(priced.columns, answer.prices) < _WORTH_ADDING
            if self._ceilings.loosen(answer.short):
                effort = _LIGHT_EFFORT
            elif close or not useful.any():
                if close or priced.complete or effort == _FULL_EFFORT:
                    return not answer.short.any() and (close or priced.complete)
                effort = _FULL_EFFORT
                continue
            self._trim()
            master.add_routes(priced.columns.take(useful))
            master.set_ceilings(self._ceilings.values)
            self.answer = answer = yield from master.solve()
        return False

    def _trim(self) -> None:
        keep = _ROUTES_PER_ROW * (len(self.pieces.job) + 100)
        if len(self.master.columns.cost) > 1.5 * keep:
            self.master.drop_dear_routes(keep)


def _guess_prices(instance: Instance, pieces: Pieces) -> Floats:
    """Charge each piece its share of a full round trip, and of the detour to its site."""
    detours = _DETOUR_SHARE * leaving_costs(instance) / np.maximum(instance.job_g, pieces.unit_g)
    per_gram = cost_per_gram(instance, round_trip_costs(instance)) + detours
    return per_gram[pieces.job] * pieces.size * pieces.unit_g

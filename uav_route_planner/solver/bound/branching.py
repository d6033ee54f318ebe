"""Choose what to branch on: how often UAVs of some kinds enter some set of jobs."""

from collections.abc import Generator, Sequence

import numpy as np

from uav_route_planner.solver.bound.cuts import Support
from uav_route_planner.solver.bound.relaxation import Relaxation
from uav_route_planner.solver.bound.rows import Row, RowTable
from uav_route_planner.solver.instance import Flags, Floats, Instance

_LEAST_FRACTION = 1e-3
_PROBED_PER_FAMILY = 2
_PROBED_FROM_HISTORY = 4
_PROBE_PIVOTS = 40


class Brancher:
    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        self._fleets = _fleets(relaxation.instance)
        self._scores: dict[Row, float] = {}
        """How each count, as a row with `least` 0, did when last probed."""

    def split(self, branches: Sequence[Row], cutoff: float) -> Generator[None, None, tuple[Row, Row] | None]:
        """Return two rows that the master's answer breaks, one of which every solution keeps."""
        relaxation = self._relaxation
        assert relaxation.answer is not None
        value, best, best_score = relaxation.answer.value, None, -1.0
        for count, flown in self._candidates(relaxation.support()).items():
            sides = (
                Row(-count.weights, count.members, -float(np.floor(flown))),
                Row(count.weights, count.members, float(np.ceil(flown))),
            )
            gains = [
                min(relaxation.master.probe([*branches, side], _PROBE_PIVOTS), cutoff) - value
                for side in sides
            ]
            self._scores[count] = score = max(min(gains), 1e-3) ** 2 * max(*gains, 1e-3)
            if score > best_score:
                best, best_score = sides, score
            yield
        return best

    def _candidates(self, support: Support) -> dict[Row, float]:
        """Return the counts worth probing, with their fractional values."""
        chosen: dict[Row, float] = {}
        known: dict[Row, float] = {}
        for weights, members in self._families(support):
            table = RowTable.of_entries(weights, members, np.zeros(len(members)))
            values = support.usage @ table.cells(support.columns)
            fraction = np.abs(values - np.round(values))
            order = np.argsort(-fraction, kind="stable")
            counts = {
                Row(weights[row], members[row], 0.0): values[row]
                for row in order[fraction[order] > _LEAST_FRACTION][:60]
            }
            known.update({count: value for count, value in counts.items() if count in self._scores})
            chosen.update(
                [item for item in counts.items() if item[0] not in self._scores][:_PROBED_PER_FAMILY]
            )
            if chosen and len(members) == 1:
                return chosen
        best_known = sorted(
            known, key=lambda count: -self._scores[count] * abs(known[count] - round(known[count]))
        )
        return chosen | {count: known[count] for count in best_known[:_PROBED_FROM_HISTORY]}

    def _families(self, support: Support) -> Generator[tuple[Floats, Flags], None, None]:
        instance = self._relaxation.instance
        job_count, kind_count = len(instance.job_g), len(instance.kind_uavs)
        for fleets in (self._fleets[:1], self._fleets[1:]):
            yield fleets, np.ones((len(fleets), job_count), np.bool_)
        one_job = np.eye(job_count, dtype=np.bool_)
        first, second = np.nonzero(np.triu(support.flows(job_count)[:-1, :-1], 1))
        for sets in (
            one_job,
            one_job[first] | one_job[second],
            self._relaxation.cuts.promising_sets(support),
        ):
            yield np.ones((len(sets), kind_count)), sets
        column, stop = np.nonzero(support.columns.stops >= 0)
        kinds, jobs = np.unique([support.columns.kind[column], support.columns.stops[column, stop]], axis=1)
        yield np.eye(kind_count)[kinds], one_job[jobs]


def _fleets(instance: Instance) -> Floats:
    """Return groups of kinds: all first, then by payload, by depot and its neighbours, and each alone."""
    capacities_g, depots = instance.kind_capacity_g, instance.kind_node
    apart_m = instance.distance_m[np.ix_(depots, depots)]
    nearest_m = np.sort(apart_m, axis=1)
    groups = [
        np.ones((1, len(depots)), np.bool_),
        capacities_g >= np.unique(capacities_g)[:, None],
        capacities_g == np.unique(capacities_g)[:, None],
        *(apart_m <= nearest_m[:, [rank]] for rank in range(min(len(depots), 4))),
        np.eye(len(depots), dtype=np.bool_),
    ]
    stacked = np.concatenate(groups)
    return stacked[np.sort(np.unique(stacked, axis=0, return_index=True)[1])].astype(np.float64)

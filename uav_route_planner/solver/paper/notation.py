"""The sets and constants of the paper's section 2.1, for one scenario."""

import math
from collections import defaultdict

from uav_route_planner.model.airspace import open_edges
from uav_route_planner.model.errors import NoPlanError
from uav_route_planner.model.performance import drain_per_g
from uav_route_planner.model.scenario import Uav
from uav_route_planner.solver.closure import Closure, usable_range_m

Arc = tuple[str, str]

ADVICE = "The paper's model suits small scenarios; the default method is made for large ones."
_MOST_OPEN_PLACES = 700


class Notation:
    """Closed edges and unavailable UAVs are left out. Masses are whole numbers of `unit_g`."""

    def __init__(self, closure: Closure) -> None:
        self.jobs = closure.jobs
        self.uavs = [uav for kind in closure.kinds for uav in kind]
        """K, with equal UAVs side by side."""
        self.kind_of = [index for index, kind in enumerate(closure.kinds) for _ in kind]
        self.length_m = _arc_lengths_m(closure, max(map(usable_range_m, self.uavs), default=0))
        """d[i, j] for every arc."""
        self.arcs_from: dict[str, list[Arc]] = defaultdict(list)
        self.arcs_to: dict[str, list[Arc]] = defaultdict(list)
        for arc in self.length_m:
            self.arcs_from[arc[0]].append(arc)
            self.arcs_to[arc[1]].append(arc)
        self.unit_g = _mass_unit_g(closure)
        self.demand: dict[str, int] = {}
        """Π[d] for every customer in D."""
        self.jobs_at: dict[str, list[int]] = defaultdict(list)
        for index, job in enumerate(self.jobs):
            self.demand[job.vertex] = self.demand.get(job.vertex, 0) + job.demand_g // self.unit_g
            self.jobs_at[job.vertex].append(index)
        self.vertices = list(dict.fromkeys([*self.arcs_from, *self.arcs_to, *self.demand, *closure.depots]))
        """N, without the vertices that no equation would mention."""

    def most_load(self, uav: Uav) -> int:
        """Return M: the UAV's capacity, or all that is ordered if that is less."""
        return min(uav.capacity_g // self.unit_g, sum(self.demand.values()))


def _arc_lengths_m(closure: Closure, longest_m: float) -> dict[Arc, float]:
    if closure.scenario.open_airspace:
        return _way_lengths_m(closure, longest_m)
    lengths_m: dict[Arc, float] = {}
    for edge in open_edges(closure.scenario):
        if edge.start != edge.end and edge.length_m <= longest_m:
            for arc in [(edge.start, edge.end), (edge.end, edge.start)][: 1 if edge.one_way else 2]:
                lengths_m[arc] = min(edge.length_m, lengths_m.get(arc, math.inf))
    return lengths_m


def _way_lengths_m(closure: Closure, longest_m: float) -> dict[Arc, float]:
    """In open airspace the arcs are the ways between depots and customers."""
    places = list(dict.fromkeys([*closure.depots, *(job.vertex for job in closure.jobs)]))
    if len(places) > _MOST_OPEN_PLACES:
        raise NoPlanError(f"The model would have about {len(places) ** 2:,} arcs. {ADVICE}")
    rows_m = closure.airways.distances_m(places, places).tolist()
    return {
        (start, end): length_m
        for start, row_m in zip(places, rows_m, strict=True)
        for end, length_m in zip(places, row_m, strict=True)
        if start != end and length_m <= longest_m
    }


def _mass_unit_g(closure: Closure) -> int:
    """Return the coarsest unit that loses no optimum.

    With the routes fixed, sharing out the goods is a flow problem, whose best solutions include one
    in multiples of any common divisor. A battery that depends on the load breaks that.
    """
    uavs = [kind[0] for kind in closure.kinds]
    if any(map(drain_per_g, uavs)):
        return 1
    return math.gcd(*(job.demand_g for job in closure.jobs), *(uav.capacity_g for uav in uavs))

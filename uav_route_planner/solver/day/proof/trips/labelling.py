"""Find one kind's trips of least reduced cost, by labelling from the landing back to the departure.

Going backwards, a label knows the load on each leg and the latest that the windows after it allow.
"""

from typing import NamedTuple

import numpy as np

from uav_route_planner.jit import inlined, leaf
from uav_route_planner.solver.instance import Floats, Ints, Records, record

DONE, PAUSED, FULL = 0, 1, 2
_LABEL = record(
    cost=np.float64,
    latest_s=np.float64,  # For the handover at its node.
    energy_m=np.float64,
    ready_s=np.float64,
    load_g=np.int64,
    calls=np.int32,
    memory=np.int32,  # A bit for each of the node's neighbours that it may not go on to.
    steps=np.int32,
    node=np.int32,
    drop=np.int32,
    number=np.int32,
    after=np.int32,
    is_beaten=np.bool_,
)
_FRONT_LABELS = 400_000


class Graph(NamedTuple):
    """Nodes are a kind's jobs, and last its depot. Matrices are by [to, from]."""

    leg_s: Floats
    """From the start of one handover to that of the next."""
    energy_m: Floats
    site: Ints
    """Where `most_calls` cannot bind, all are equal."""
    earliest_s: Floats
    latest_s: Floats
    ready_s: Floats
    neighbours: Ints
    """The first is the node itself. A trip may return to a job once it has left those that remember it."""
    neighbour_bit: Ints
    """[node, job]: 0 for a job that is no neighbour."""
    first_drop: Ints
    """Each node's drops stand together, the smallest first."""
    drop_g: Ints
    drop_steps: Ints
    """A coarse size, at least 1. No trip has over `most_steps`; 0 for that means that nothing is known."""
    most_steps: int
    capacity_g: int
    weightless_g: int
    most_calls: int
    range_m: float
    drain_per_g: float


class Prices(NamedTuple):
    leg: Floats
    """[to, from]; infinite for a leg that no trip flies."""
    drop: Floats
    """What each drop earns."""
    before: Ints
    """The jobs to try before each node, padded with -1."""
    cutoff: float
    is_exact: bool
    """Otherwise a label beats another on cost, time and load alone, and trips may be missed."""


class Space(NamedTuple):
    """The state of one labelling, so that it can pause."""

    labels: Records
    fronts: Records
    """For each node, copies of the labels that no other beats."""
    front_size: Ints
    heap: Ints
    heap_key: Floats
    counts: Ints
    """Of the labels, the heap, and the work done."""
    best_cost: Floats
    """Of the trips that begin at each job, or the cutoff."""
    best_label: Ints

    @classmethod
    def for_nodes(cls, nodes: int) -> "Space":
        width = min(_FRONT_LABELS // nodes, 400 * nodes)
        most = 2 * nodes * width
        return cls(
            np.empty(most, _LABEL),
            np.empty((nodes, width), _LABEL),
            np.zeros(nodes, np.int64),
            np.empty(most, np.int64),
            np.empty(most),
            np.zeros(3, np.int64),
            np.empty(nodes),
            np.empty(nodes, np.int64),
        )

    def start(self, graph: Graph, cutoff: float) -> None:
        self.labels[0], self.heap[0], self.front_size[:], self.counts[:] = 0, 0, 0, (1, 1, 0)
        self.labels["node"][0], self.labels["latest_s"][0] = len(graph.site) - 1, graph.latest_s[-1]
        self.best_cost[:], self.best_label[:] = cutoff, 0

    def drops(self, labels: Ints) -> Ints:
        """Return a row for each label: the drops of its trip, and then -1 at least once."""
        stops = []
        while labels.any():
            stops.append(np.where(labels > 0, self.labels["drop"][labels], -1))
            labels = self.labels["after"][labels]
        return np.column_stack((*stops, np.full(len(labels), -1)))


@leaf
def fill_heads(graph: Graph, prices: Prices, heads: Floats, leaving: Floats) -> None:
    """Bound the cost from the departure to each node, by the steps dropped on the way. Times are ignored."""
    depot = len(graph.site) - 1
    for steps in range(len(heads)):
        for job in range(depot):
            least = np.inf
            for drop in range(graph.first_drop[job], graph.first_drop[job + 1]):
                if graph.drop_steps[drop] <= steps:
                    least = min(least, heads[steps - graph.drop_steps[drop], job] - prices.drop[drop])
            leaving[job] = least
        for node in range(depot + 1):
            legs = prices.leg[node]
            least = legs[depot]
            for job in range(depot):
                if leaving[job] + legs[job] < least:
                    least = leaving[job] + legs[job]
            heads[steps, node] = least


@leaf
def extend_labels(graph: Graph, prices: Prices, heads: Floats, space: Space, until_work: int) -> int:
    """Extend the labels, the latest first."""
    while space.counts[1]:
        if space.counts[2] > until_work:
            return PAUSED
        label = space.labels[_pop(space)]
        if label.is_beaten:
            continue
        for job in prices.before[label.node]:
            if job < 0:
                break
            space.counts[2] += 2
            is_open = prices.leg[label.node, job] < np.inf
            is_new = not label.memory & graph.neighbour_bit[label.node, job]
            if is_open and is_new and not _extend(graph, prices, heads, space, label, job):
                return FULL
    return DONE


@inlined
def _extend(graph: Graph, prices: Prices, heads: Floats, space: Space, label: Records, job: int) -> bool:
    """Put each drop of the job before the label. Return False where there is no room for one."""
    node, depot = label.node, len(graph.site) - 1
    latest_s = min(graph.latest_s[job], label.latest_s - graph.leg_s[node, job])
    ready_s = max(label.ready_s, graph.ready_s[job])
    calls = label.calls + (graph.site[job] != graph.site[node])
    if latest_s < max(graph.earliest_s[job], ready_s + graph.leg_s[job, depot]) or calls > graph.most_calls:
        return True
    energy_m = label.energy_m + _loaded_m(graph, graph.energy_m[node, job], label.load_g)
    for drop in range(graph.first_drop[job], graph.first_drop[job + 1]):
        load_g, steps = label.load_g + graph.drop_g[drop], label.steps + graph.drop_steps[drop]
        used_m = energy_m + _loaded_m(graph, graph.energy_m[job, depot], load_g)
        if load_g > graph.capacity_g or used_m > graph.range_m:
            break
        cost = label.cost + prices.leg[node, job] - prices.drop[drop]
        if graph.most_steps and (
            steps > graph.most_steps or cost + heads[graph.most_steps - steps, job] >= prices.cutoff
        ):
            continue
        if space.counts[0] == len(space.labels) or space.front_size[job] == space.fronts.shape[1]:
            return False
        new = space.labels[space.counts[0]]
        new.cost, new.latest_s, new.energy_m, new.ready_s = cost, latest_s, energy_m, ready_s
        new.load_g, new.calls, new.steps, new.node, new.drop = load_g, calls, steps, job, drop
        new.number, new.after, new.is_beaten = space.counts[0], label.number, False
        new.memory = _memory(graph, label, job)
        if _joins_front(space, new, prices.is_exact):
            space.counts[0] += 1
            _push(space, new.number, 1e-3 * load_g / (1 + graph.capacity_g) - min(latest_s, 1e9))
            if cost + prices.leg[job, depot] < space.best_cost[job]:
                space.best_cost[job], space.best_label[job] = cost + prices.leg[job, depot], new.number
    return True


@inlined
def _loaded_m(graph: Graph, empty_m: float, load_g: int) -> float:
    return empty_m * (1 + graph.drain_per_g * max(0, load_g - graph.weightless_g))


@inlined
def _memory(graph: Graph, label: Records, job: int) -> int:
    memory = 1
    for place in range(graph.neighbours.shape[1]):
        if label.memory >> place & 1:
            memory |= graph.neighbour_bit[job, graph.neighbours[label.node, place]]
    return memory


@inlined
def _joins_front(space: Space, new: Records, is_exact: bool) -> bool:
    front, size = space.fronts[new.node], space.front_size[new.node]
    for at in range(size - 1, -1, -1):
        if _beats(front[at], new, is_exact):
            space.counts[2] += size - at
            return False
    space.counts[2] += 2 * size
    for at in range(size - 1, -1, -1):
        if _beats(new, front[at], is_exact):
            space.labels[front[at].number].is_beaten = True
            size -= 1
            front[at] = front[size]
    front[size] = new
    space.front_size[new.node] = size + 1
    return True


@inlined
def _beats(a: Records, b: Records, is_exact: bool) -> bool:
    if a.cost > b.cost or a.load_g > b.load_g or a.latest_s < b.latest_s:
        return False
    return not is_exact or (
        not a.memory & ~b.memory
        and a.energy_m <= b.energy_m
        and a.ready_s <= b.ready_s
        and a.calls <= b.calls
        and a.steps <= b.steps  # Or the heads would prune its extensions, and not the other's.
    )


@inlined
def _push(space: Space, number: int, key: float) -> None:
    at = space.counts[1]
    space.counts[1] += 1
    while at and space.heap_key[(at - 1) // 2] > key:
        parent = (at - 1) // 2
        space.heap[at], space.heap_key[at], at = space.heap[parent], space.heap_key[parent], parent
    space.heap[at], space.heap_key[at] = number, key


@inlined
def _pop(space: Space) -> int:
    space.counts[1] -= 1
    first, size, at = space.heap[0], space.counts[1], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and space.heap_key[child + 1] < space.heap_key[child]:
            child += 1
        if space.heap_key[child] >= space.heap_key[size]:
            break
        space.heap[at], space.heap_key[at], at = space.heap[child], space.heap_key[child], child
    space.heap[at], space.heap_key[at] = space.heap[size], space.heap_key[size]
    return first  # type: ignore[no-any-return]

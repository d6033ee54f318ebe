"""Read the trips out of the model's variables."""

import networkx as nx
import pyomo.core as pyo
from pyomo.core.base.block import BlockData

from uav_route_planner.solver.instance import Solution, Trip
from uav_route_planner.solver.paper.notation import Notation


def read_solution(model: pyo.ConcreteModel, notation: Notation) -> Solution:
    """Return each UAV's drops, in the order in which its walk first comes to them.

    Joining these stops by shortest paths gives back a best walk. It also sheds what a solution
    short of the optimum may hold: detours that deliver nothing, and cycles cut off from the depot.
    """
    solution = []
    for k, uav, kind in zip(model.uav.values(), notation.uavs, notation.kind_of, strict=True):
        drops_g = {job: round(pyo.value(share)) * notation.unit_g for job, share in k.share.items()}
        if not any(drops_g.values()):
            continue
        passed = dict.fromkeys([*_euler_circuit(k, uav.depot), *notation.demand])
        jobs = tuple(job for vertex in passed for job in notation.jobs_at.get(vertex, ()) if drops_g[job])
        solution.append(Trip(kind, jobs, tuple(drops_g[job] for job in jobs)))
    return tuple(solution)


def _euler_circuit(k: BlockData, depot: str) -> list[str]:
    """Order the arcs flown, or the hops where the battery has made their order matter."""
    flown = nx.MultiDiGraph()
    flown.add_node(depot)
    for arc, passes in getattr(k, "hop", k.x).items():
        flown.add_edges_from([arc] * round(passes.value))
    flown.remove_nodes_from(set(flown) - nx.descendants(flown, depot) - {depot})
    return [depot, *(end for _, end in nx.eulerian_circuit(flown, source=depot))]

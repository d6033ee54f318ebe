"""The model of Kim et al. (2021) as it is written, on the whole graph: the reference method."""

from uav_route_planner.solver.paper.solve import solve_paper

__all__ = ["solve_paper"]

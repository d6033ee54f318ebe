"""What the planner and its worker process say to each other."""

import enum
from dataclasses import dataclass, fields, replace
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from uav_route_planner.model.plan import Plan, Route, Waypoint
from uav_route_planner.model.replanning import Continuation
from uav_route_planner.model.scenario import Edge, Scenario, Vertex
from uav_route_planner.model.settings import Settings

if TYPE_CHECKING:
    from uav_route_planner.model.terrain import Terrain

Graph = tuple[tuple[Vertex, ...], tuple[Edge, ...], "Terrain | None"]
"""What is large, and mostly the same from one request to the next."""
_Columns = list[list[Any]]

ANSWER_AFTER_LIMIT_S = 0.85
ANSWER_AFTER_CANCEL_S = 0.4
"""How long the parent waits for the last plan. Then it ends the worker, and answers with what it has."""


class Notice(enum.Enum):
    """The messages that carry nothing. Besides these, the worker sends `PackedPlan` and errors."""

    STOP = enum.auto()
    COMPILING = enum.auto()
    READY = enum.auto()
    ACCEPTED = enum.auto()
    SURVEYING = enum.auto()
    """The ways of open airspace are being found, which may outlast the time limit."""
    SEARCHING = enum.auto()
    """They are found, but no routes yet."""
    ROUTED = enum.auto()
    """The first routes are found, so a plan is worth waiting for."""
    UNSCHEDULED = enum.auto()
    """The last routes came too late to be scheduled, and the answer is an earlier plan."""


@dataclass(frozen=True)
class Found:
    """A scheduled and verified plan."""

    plan: Plan
    final: bool


@dataclass(frozen=True)
class PackedPlan:
    """`Found` on its way. The routes travel only when they are new, their waypoints as columns."""

    found_without_routes: Found
    routes: list[tuple[Route, _Columns]] | None

    @classmethod
    def pack(cls, found: Found, known: tuple[Route, ...]) -> "PackedPlan":
        """Pack for a parent that holds the routes `known` from the last message."""
        routes = None
        if found.plan.routes is not known:
            routes = [(replace(r, waypoints=()), _columns(Waypoint, r.waypoints)) for r in found.plan.routes]
        return cls(replace(found, plan=replace(found.plan, routes=())), routes)

    def found(self, known: tuple[Route, ...]) -> Found:
        if self.routes is not None:
            known = tuple(replace(route, waypoints=_waypoints(columns)) for route, columns in self.routes)
        found = self.found_without_routes
        return replace(found, plan=replace(found.plan, routes=known))


@dataclass(frozen=True)
class Request:
    """One solve. The graph travels as columns, which pickle far faster, and only when it is new.

    So does the terrain.
    """

    scenario_without_graph: Scenario
    graph_columns: tuple[_Columns, _Columns] | None
    settings: Settings
    deadline_s: float
    keeps_terrain: bool = False
    so_far: Continuation | None = None

    @classmethod
    def pack(cls, scenario: Scenario, settings: Settings, deadline_s: float, known: Graph) -> "Request":
        """Make a request for a worker that holds the graph `known` from the last one."""
        columns = None
        if known[:2] != (scenario.vertices, scenario.edges):
            columns = _columns(Vertex, scenario.vertices), _columns(Edge, scenario.edges)
        keeps_terrain = scenario.terrain == known[2]
        # Zones out of reach close nothing, and without the ground they could not be told from the others.
        bare = replace(scenario, vertices=(), edges=(), overhead_zones=())
        if keeps_terrain:
            bare = replace(bare, terrain=None)
        return cls(bare, columns, settings, deadline_s, keeps_terrain)

    def scenario(self, known: Graph) -> Scenario:
        vertices, edges, terrain = known
        if not self.keeps_terrain:
            terrain = self.scenario_without_graph.terrain
        if self.graph_columns is not None:
            vertices = tuple(map(Vertex, *self.graph_columns[0]))
            edges = tuple(map(Edge, *self.graph_columns[1]))
        return replace(self.scenario_without_graph, vertices=vertices, edges=edges, terrain=terrain)


def _columns(row_type: type[Vertex | Edge | Waypoint], rows: tuple[Any, ...]) -> _Columns:
    return [list(map(attrgetter(field.name), rows)) for field in fields(row_type)]


def _waypoints(columns: _Columns) -> tuple[Waypoint, ...]:
    names = [field.name for field in fields(Waypoint)]
    return tuple(Waypoint(**dict(zip(names, row, strict=True))) for row in zip(*columns, strict=True))

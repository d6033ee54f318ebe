"""What the planner and its worker process say to each other."""

import enum
from dataclasses import dataclass, fields, replace
from operator import attrgetter
from typing import Any

from uav_route_planner.model.plan import Plan, Route, Waypoint
from uav_route_planner.model.scenario import Edge, Scenario, Vertex
from uav_route_planner.model.settings import Settings

Graph = tuple[tuple[Vertex, ...], tuple[Edge, ...]]
_Columns = list[list[Any]]


class Notice(enum.Enum):
    """The messages that carry nothing. Besides these, the worker sends `PackedPlan` and errors."""

    STOP = enum.auto()
    COMPILING = enum.auto()
    READY = enum.auto()
    ACCEPTED = enum.auto()


@dataclass(frozen=True)
class Found:
    """A verified plan, and when the solver handed it over, on the clock that processes share."""

    plan: Plan
    found_s: float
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
    """One solve. The graph travels as columns, which pickle far faster, and only when it is new."""

    scenario_without_graph: Scenario
    graph_columns: tuple[_Columns, _Columns] | None
    settings: Settings
    deadline_s: float

    @classmethod
    def pack(cls, scenario: Scenario, settings: Settings, deadline_s: float, known: Graph) -> "Request":
        """Make a request for a worker that holds the graph `known` from the last one."""
        columns = None
        if known != (scenario.vertices, scenario.edges):
            columns = _columns(Vertex, scenario.vertices), _columns(Edge, scenario.edges)
        return cls(replace(scenario, vertices=(), edges=()), columns, settings, deadline_s)

    def scenario(self, known: Graph) -> Scenario:
        vertices, edges = known
        if self.graph_columns is not None:
            vertices = tuple(map(Vertex, *self.graph_columns[0]))
            edges = tuple(map(Edge, *self.graph_columns[1]))
        return replace(self.scenario_without_graph, vertices=vertices, edges=edges)


def _columns(row_type: type[Vertex | Edge | Waypoint], rows: tuple[Any, ...]) -> _Columns:
    return [list(map(attrgetter(field.name), rows)) for field in fields(row_type)]


def _waypoints(columns: _Columns) -> tuple[Waypoint, ...]:
    names = [field.name for field in fields(Waypoint)]
    return tuple(Waypoint(**dict(zip(names, row, strict=True))) for row in zip(*columns, strict=True))

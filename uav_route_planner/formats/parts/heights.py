"""What a vertex without a height stands on, and when heights of different kinds cannot be trusted."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from uav_route_planner.formats.problems import Problems, shown
from uav_route_planner.model.scenario import Origin, Scenario, Vertex

_AT_THE_ORIGIN_M = 1.0


@dataclass
class Heights:
    """Where the vertices' heights came from, by their ids."""

    altitudes: dict[str, float] = field(default_factory=dict)
    """Above sea level, as stated."""
    above_origin: set[str] = field(default_factory=set)
    level: list[str] = field(default_factory=list)
    """With no height, and so level with the origin."""
    estimated: list[str] = field(default_factory=list)
    """With no height where the origin's level would be a wild guess, and so put between the others."""
    notes: list[tuple[str, str]] = field(default_factory=list)
    """The places and causes of warnings that hold only without terrain."""
    place_in_table: Callable[[str], str] = str
    _other_places: dict[str, str] = field(default_factory=dict)

    def add(self, name: str, alt_m: float | None, place: str) -> None:
        """Note a place that is in no vertex table. With no altitude, it has a height above the origin."""
        self._other_places[name] = place
        if alt_m is None:
            self.above_origin.add(name)
        else:
            self.altitudes[name] = alt_m

    def place_of(self, name: str) -> str:
        return self._other_places.get(name) or self.place_in_table(name)

    @property
    def has_altitudes(self) -> bool:
        return any(self.altitudes.values())  # Tools write 0 throughout for "on the ground".

    @property
    def has_any(self) -> bool:
        return self.has_altitudes or bool(self.above_origin)

    @property
    def stated(self) -> set[str]:
        return self.above_origin.union(self.altitudes if self.has_altitudes else ())

    def fill_blanks(self, vertices: dict[str, Vertex], stated_origin: Origin | None) -> None:
        """Give the vertices that state no height one, as far as that can be done without the edges."""
        blank = [name for name in vertices if name not in self.altitudes and name not in self.above_origin]
        has_level = bool(stated_origin and stated_origin.alt_m)
        if not self.has_altitudes or (has_level and 2 * len(blank) >= len(vertices)):
            self.level = blank
            return
        if has_level:
            self.level = [name for name in blank if _from_origin_m(vertices[name]) <= _AT_THE_ORIGIN_M]
        if estimated := [name for name in blank if name not in self.level]:
            from uav_route_planner.model.ground import heights_between_m  # Slow to import.

            self.estimated = estimated
            known = [vertices[name] for name in (*self.altitudes, *self.above_origin, *self.level)]
            points = [(vertices[name].x_m, vertices[name].y_m) for name in estimated]
            set_heights(vertices, estimated, heights_between_m(known, points).round(4).tolist())

    def follow_edges(self, vertices: dict[str, Vertex], ends: Iterable[tuple[str, str]]) -> None:
        """Put each estimated vertex on an even slope between its neighbours."""
        if self.estimated:
            from uav_route_planner.model.ground import heights_along_m

            free = sorted(self.estimated)
            set_heights(vertices, free, heights_along_m(vertices, free, [(*pair, None) for pair in ends]))


def set_heights(vertices: dict[str, Vertex], names: Sequence[str], heights_m: Sequence[float]) -> None:
    for name, z_m in zip(names, heights_m, strict=True):
        vertices[name] = replace(vertices[name], z_m=z_m)


def _from_origin_m(vertex: Vertex) -> float:
    return math.hypot(vertex.x_m, vertex.y_m)


def check_heights(heights: Heights, scenario: Scenario, problems: Problems) -> None:
    """Refuse a guess at a height that could take a flight into the ground, and warn of the other guesses."""
    if scenario.terrain or problems:
        return
    for place, cause in heights.notes:
        problems.warn(place, cause)
    if heights.estimated:
        name = heights.estimated[0]
        alt_m = scenario.vertex_by_id[name].z_m + (scenario.origin.alt_m if scenario.origin else 0)
        cause = f"{shown(name)} has no altitude, so is put between its neighbours, at {alt_m:.0f} m"
        problems.warn(heights.place_of(name), f"{cause}; give it one", others=len(heights.estimated) - 1)
    if heights.has_any and not _mixes_levels(heights, scenario, problems):
        _check_level(heights, scenario, problems)
        _check_zeros(heights, scenario, problems)


def _mixes_levels(heights: Heights, scenario: Scenario, problems: Problems) -> bool:
    """With no altitude for the origin, heights above it count from the sea, as they were hardly meant to."""
    others = [*heights.above_origin, *heights.level]
    if not (others and heights.has_altitudes) or (scenario.origin and scenario.origin.alt_m):
        return False
    highest_m = max(scenario.vertex_by_id[name].z_m for name in others)
    alt_m, name = min((alt_m, name) for name, alt_m in heights.altitudes.items())
    rules = scenario.flight
    if highest_m > rules.ceiling_m or alt_m - highest_m <= rules.floor_m:
        return False
    report = problems.add if alt_m - highest_m > rules.ceiling_m else problems.warn
    report(
        heights.place_of(name),
        f"{shown(name)} is {alt_m:g} m above the sea, but {shown(min(others))} has no altitude, nor has the "
        "origin, so it counts from sea level; give every place an alt_m, or the origin one",
    )
    return True


def _check_level(heights: Heights, scenario: Scenario, problems: Problems) -> None:
    rules, depots = scenario.flight, {uav.depot for uav in scenario.uavs}
    if (
        not depots and scenario.origin is None
    ):  # Sites on their own, of which one at (0, 0) is likely the depot.
        depots = {at.id for at in scenario.vertices if _from_origin_m(at) <= _AT_THE_ORIGIN_M}
    mostly_stated = 2 * len(heights.level) < len(heights.altitudes) + len(heights.above_origin) + len(
        heights.level
    )
    doubtful = []
    for group, gap_m in _steps(heights.level, 0.0, scenario):
        is_base = not depots.isdisjoint(group)  # The natural level of a scenario that states only its hills.
        cause = f"{shown(group[0])} has no height, so would be level with the origin, {_told(gap_m)}"
        if not is_base and abs(gap_m) > (rules.floor_m if mostly_stated else rules.ceiling_m):
            problems.add(heights.place_of(group[0]), f"{cause}; give it its height, even if that is 0")
        elif abs(gap_m) > (rules.ceiling_m if is_base else rules.floor_m) or heights.has_altitudes:
            doubtful += group
    if doubtful and not problems:
        cause = f"{shown(doubtful[0])} has no height, unlike other vertices, so is level with the origin"
        problems.warn(heights.place_of(doubtful[0]), cause, others=len(doubtful) - 1)


def _check_zeros(heights: Heights, scenario: Scenario, problems: Problems) -> None:
    """Tools write an altitude of 0 where they know none. Only a place that is landed on may be a beach."""
    zeros = [name for name, alt_m in heights.altitudes.items() if not alt_m]
    if not zeros or not heights.has_altitudes:
        return
    landed_on = {uav.depot for uav in scenario.uavs} | {order.vertex for order in scenario.orders}
    for group, gap_m in _steps(zeros, scenario.vertex_by_id[zeros[0]].z_m, scenario):
        if abs(gap_m) > scenario.flight.ceiling_m:
            may_be_true = not scenario.orders or not scenario.edges or not landed_on.isdisjoint(group)
            (problems.warn if may_be_true else problems.add)(
                heights.place_of(group[0]),
                f"{shown(group[0])} has an altitude of 0, {_told(gap_m)}; "
                "leave it blank if it is not known, or write 0.1 if it is at sea level",
            )


def _told(gap_m: float) -> str:
    return f"{abs(gap_m):,.0f} m or more {'below' if gap_m > 0 else 'above'} its neighbours"


def _steps(names: Sequence[str], z_m: float, scenario: Scenario) -> Iterator[tuple[list[str], float]]:
    """Return each connected group of these vertices, and how far all its neighbours lie to one side of it."""
    for group, neighbours in _groups(names, scenario):
        if rises_m := [scenario.vertex_by_id[name].z_m - z_m for name in neighbours]:
            yield group, max(min(rises_m), 0) + min(max(rises_m), 0)


def _groups(names: Sequence[str], scenario: Scenario) -> Iterator[tuple[list[str], Collection[str]]]:
    members = set(names)
    if not scenario.edges:
        if names:
            yield list(names), scenario.vertex_by_id.keys() - members
        return
    joined: Mapping[str, list[str]] = defaultdict(list)
    for edge in scenario.edges if names else ():
        joined[edge.start].append(edge.end)
        joined[edge.end].append(edge.start)
    seen: set[str] = set()
    for first in names:
        if first not in seen:
            seen.add(first)
            group, neighbours = [first], set()
            for name in group:
                for other in joined[name]:
                    if other not in members:
                        neighbours.add(other)
                    elif other not in seen:
                        seen.add(other)
                        group.append(other)
            yield group, neighbours

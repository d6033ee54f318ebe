"""The places that rows of depots and orders bring with them in open airspace."""

import math
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass

from uav_route_planner.formats.parts.place_faults import (
    OWN_NAME_ADVICE,
    POSITION_ADVICE,
    is_zero_unknown,
    join_position_cells,
    refuse_together,
    take_xy_as_degrees,
)
from uav_route_planner.formats.parts.vertices import Places, warn_of_strays
from uav_route_planner.formats.problems import did_you_mean, shown
from uav_route_planner.formats.tables.table import Rows
from uav_route_planner.model.coordinates import LatLon, LocalFrame, middle_of
from uav_route_planner.model.scenario import Origin, Vertex

SAME_PLACE_M = 2.0
"""Degrees rounded to five decimals still agree within this."""
_MOST_HINTS = 10


@dataclass(frozen=True, slots=True)
class _Fix:
    """One row's position: in degrees or in metres, and perhaps with one of the two kinds of height."""

    rows: Rows
    index: int
    name: str
    lat_lon: LatLon | None
    point: tuple[float, float]
    z_m: float | None
    alt_m: float | None

    def refuse(self, cause: str) -> None:
        self.rows.refuse(self.index, cause)


def add_positions(places: Places, tables: Sequence[Rows], depots: Container[str] = ()) -> None:
    """Add the rows' places to `places`, and refuse the rows that nothing places.

    A frame that has no vertex and no origin yet is centred on the depots, so that orders do not move it.
    """
    for rows in tables:
        join_position_cells(rows)
        take_xy_as_degrees(rows)
    stated = places.origin is not None and places.origin_is_stated
    unknown = (0, 0) if is_zero_unknown(tables, places.origin) else None
    fixes = [fix for rows in tables for fix in _fixes(rows, unknown, origin_is_stated=stated)]
    on_earth = [fix for fix in fixes if fix.lat_lon]
    if on_earth and places.origin is None and not places.vertex_by_id:
        places.origin, places.origin_is_stated = _origin(on_earth, depots), False
    lat_lons = [fix.lat_lon for fix in on_earth if fix.lat_lon]
    projected = iter(LocalFrame(places.origin).project(lat_lons) if places.origin else ())
    new: dict[str, _Fix] = {}
    repeats: list[tuple[_Fix, str]] = []
    for fix in fixes:
        point = next(projected) if fix.lat_lon and places.origin else fix.point
        if (
            fix.name in places.vertex_by_id
            and not fix.lat_lon
            and point == (0, 0)
            and not fix.rows.table.from_sheet
        ):
            continue  # An array parameter cannot leave a known vertex's position blank.
        if fix.lat_lon and places.origin is None:
            fix.refuse("has lat and lon while the other places are in metres; that needs an origin")
        elif not fix.lat_lon and not places.origin_is_stated:
            fix.refuse("is in metres while other places have lat and lon; that needs an origin")
        elif (known := places.vertex_by_id.get(fix.name)) and (
            apart_m := math.dist(point, (known.x_m, known.y_m))
        ) > SAME_PLACE_M:
            repeats.append((fix, _repeat(fix.name, apart_m, new.get(fix.name))))
        if fix.name not in places.vertex_by_id:
            new[fix.name] = fix
            places.vertex_by_id[fix.name] = Vertex(fix.name, *point)
            if fix.lat_lon:
                places.lat_lon_by_id[fix.name] = fix.lat_lon
    _set_heights(places, new)
    unplaced: set[str] = set()
    for rows in sorted(tables, key=lambda rows: not rows.table.from_sheet):
        causes = {fix.index: cause for fix, cause in repeats if fix.rows is rows}
        refuse_together(rows, causes, "vertex", "a repeated name")
        _refuse_unplaced(rows, places, {fix.index for fix in fixes if fix.rows is rows}, unplaced)
        unplaced.update(name for index, name in rows.each("vertex") if index in rows.unplaced)
    if new:
        warn_of_strays(places, lambda name: (new[name].rows, new[name].index) if name in new else None)


def _fixes(rows: Rows, unknown: LatLon | None, *, origin_is_stated: bool) -> Iterator[_Fix]:
    """`unknown` is the lat and lon that stand for no position."""
    prefer_metres = origin_is_stated and "x" not in rows.unit_assumed
    in_both = []
    for index, name, x_m, y_m, z_m, lat, lon, alt_m in rows.each(
        "vertex", "x", "y", "z", "lat", "lon", "alt"
    ):
        has_degrees = lat is not None and lon is not None and (lat, lon) != unknown
        has_metres = x_m is not None and y_m is not None and not (has_degrees and (x_m, y_m) == (0, 0))
        if name is None:
            continue
        if has_degrees and has_metres:
            in_both.append(index)
        if has_degrees and not (has_metres and prefer_metres):
            yield _Fix(rows, index, name, (lat, lon), (0.0, 0.0), z_m if alt_m is None else None, alt_m)
        elif has_metres:
            yield _Fix(rows, index, name, None, (x_m, y_m), z_m, alt_m if z_m is None else None)
        elif ((lat is None) != (lon is None) or (x_m is None) != (y_m is None)) and index not in rows.refused:
            rows.refuse(index, f"{shown(name)}: the position is incomplete; {POSITION_ADVICE}")
    used = "x_m and y_m" if prefer_metres else "lat and lon"
    rows.warn(in_both, lambda _: f"has a position both in metres and in degrees; {used} are used")


def _origin(fixes: Sequence[_Fix], depots: Container[str]) -> Origin:
    anchors = [fix for fix in fixes if fix.name in depots] or fixes
    lat, lon = middle_of({fix.name: fix.lat_lon for fix in anchors if fix.lat_lon}.values())
    altitudes = [[fix.alt_m for fix in some if fix.alt_m is not None] for some in (anchors, fixes)]
    return Origin(round(lat, 6), round(lon, 6), min(altitudes[0] or altitudes[1], default=0.0))


def _repeat(name: str, apart_m: float, first: _Fix | None) -> str:
    where = first.rows.place(first.index) if first else "the vertices"
    return (
        f"the name {shown(name)} is repeated: it is used for another place, {apart_m:,.0f} m away, "
        f"in {where}; {OWN_NAME_ADVICE}, or both rows the same position"
    )


def _set_heights(places: Places, new: dict[str, _Fix]) -> None:
    """Give each new place its height. One that has none takes the nearest known ground's, with a warning."""
    base_m = places.origin.alt_m if places.origin else 0.0
    vertices, without = places.vertex_by_id, {}
    for name, fix in new.items():
        z_m = fix.z_m if fix.alt_m is None else fix.alt_m - base_m
        if z_m is None:
            without[name] = fix
        else:
            vertices[name] = Vertex(name, vertices[name].x_m, vertices[name].y_m, z_m)
            places.heights.add(name, fix.alt_m, fix.rows.place(fix.index))
    known = [vertex for name, vertex in vertices.items() if name not in without]
    if not without or places.on_terrain or not any(vertex.z_m for vertex in known):
        return
    import shapely  # Slow to import, and most lists have no heights.

    tree = shapely.STRtree(shapely.points([(vertex.x_m, vertex.y_m) for vertex in known]))
    nearest = tree.nearest(shapely.points([(vertices[name].x_m, vertices[name].y_m) for name in without]))
    for name, index in zip(without, nearest, strict=True):
        vertices[name] = Vertex(name, vertices[name].x_m, vertices[name].y_m, known[index].z_m)
    first = next(iter(without.values()))
    cause = f"{shown(first.name)} has no height, so is taken to be level with {shown(known[nearest[0]].id)}"
    first.rows.problems.warn(first.rows.place(first.index), cause, others=len(without) - 1)


def _refuse_unplaced(rows: Rows, places: Places, placed: Container[int], reported: Container[str]) -> None:
    """`reported` are the names that another table has failed to place."""
    causes, namesakes = {}, []
    for index, name in rows.each("vertex"):
        if name is None or index in placed:
            continue
        if name in places.vertex_by_id:
            namesakes.append(index)
            continue
        rows.unplaced.add(index)
        if name in reported:
            rows.refused.add(index)
        elif index not in rows.refused and rows.table.from_sheet and {"lat", "x"} & set(rows.values):
            causes[index] = f"{shown(name)} has no position; {POSITION_ADVICE}"
        elif index not in rows.refused:
            hint = did_you_mean(name, places.vertex_by_id) if len(causes) < _MOST_HINTS else ""
            causes[index] = (
                f"unknown vertex {shown(name)}, and the row has no position{hint or f'; {POSITION_ADVICE}'}"
            )
    refuse_together(rows, causes, "vertex", "no position")
    if rows.table.from_sheet and placed:
        names = rows.column("vertex")
        rows.warn(namesakes, lambda at: f"has no position, so is taken to be the other {shown(names[at])}")

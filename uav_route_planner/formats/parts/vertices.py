"""Place the rows of a vertex table in the scenario's metres."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from uav_route_planner.formats.gis.crs import NEAR_M, Ground
from uav_route_planner.formats.parts.heights import Heights
from uav_route_planner.formats.parts.place_faults import (
    OWN_NAME_ADVICE,
    POSITION_ADVICE,
    is_zero_unknown,
    refuse_together,
    warn_of_strays_in_metres,
    warn_of_strays_on_earth,
)
from uav_route_planner.formats.problems import shown
from uav_route_planner.formats.tables.table import Rows
from uav_route_planner.model.coordinates import LatLon, LocalFrame, middle_of
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import Origin, Vertex

_WIDEST_IN_DEGREES = 20


@dataclass
class Places:
    """The vertices read so far. One whose row was refused is still known by its id."""

    vertex_by_id: dict[str, Vertex]
    origin: Origin | None
    origin_is_stated: bool = True
    lat_lon_by_id: dict[str, LatLon] = field(default_factory=dict)
    """Of the vertices that were given in WGS 84."""
    heights: Heights = field(default_factory=Heights)
    on_terrain: bool = False
    """A terrain will give every vertex its height."""
    edge_clearance_m: float = 0.0
    """The most that an edge between them was drawn to keep from obstacles."""

    @property
    def ground(self) -> Ground:
        vertices = tuple(self.vertex_by_id.values())
        return Ground(
            vertices, self.origin, bool(self.lat_lon_by_id), self.origin_is_stated, self.heights.has_altitudes
        )


def place_vertices(rows: Rows, origin: Origin | None, *, only_sites: bool = False) -> Places:
    """Return the vertices. Without an origin, those in WGS 84 get one at their middle and lowest altitude."""
    if not len(rows):
        raise InputError(f"{rows.table.source}: there are no vertices")
    on_earth = _rows_in_degrees(rows, origin, only_sites=only_sites)
    lats, lons = rows.column("lat"), rows.column("lon")
    lat_lons = {index: (lats[index], lons[index]) for index in on_earth}
    heights = _heights(rows, lat_lons)
    places = Places({}, origin)
    points = dict.fromkeys(lat_lons, (0.0, 0.0))
    if lat_lons:
        if origin is None:
            lat, lon = middle_of(lat_lons.values())
            origin = Origin(round(lat, 6), round(lon, 6), min(heights[1].values(), default=0.0))
            places = Places({}, origin, origin_is_stated=False)
        points = dict(zip(lat_lons, LocalFrame(origin).project(list(lat_lons.values())), strict=True))
    ups, altitudes = heights
    base_m = origin.alt_m if origin else 0.0
    first_row: dict[str, int] = {}
    repeats = {}
    for index, name, x_m, y_m in rows.each("id", "x", "y"):
        if name is not None and first_row.setdefault(name, index) != index:
            first = rows.place(first_row[name])
            repeats[index] = (
                f"the id {shown(name)} is repeated; it is first used in {first}; {OWN_NAME_ADVICE}"
            )
        elif name is not None:
            z_m = altitudes[index] - base_m if index in altitudes else ups.get(index, 0.0)
            places.vertex_by_id[name] = Vertex(name, *points.get(index, (x_m or 0.0, y_m or 0.0)), z_m)
            if index in lat_lons:
                places.lat_lon_by_id[name] = lat_lons[index]
    refuse_together(rows, repeats, "id", "a repeated id")
    places.heights = Heights(
        {name: altitudes[index] for name, index in first_row.items() if index in altitudes},
        {name for name, index in first_row.items() if index in ups},
        place_in_table=lambda name: rows.place(first_row[name]) if name in first_row else rows.table.source,
    )
    places.heights.fill_blanks(places.vertex_by_id, origin if places.origin_is_stated else None)
    if not rows.refused:
        _warn_of_odd_places(rows, places, only_sites=only_sites)
        if only_sites:
            warn_of_strays(places, lambda name: (rows, first_row[name]))
    return places


def _rows_in_degrees(rows: Rows, origin: Origin | None, *, only_sites: bool) -> list[int]:
    """Return the rows that their lat and lon place, and refuse those that nothing places."""
    given = set(rows.values)
    if rows.table.from_sheet and not ({"x", "y"} <= given or {"lat", "lon"} <= given):
        raise InputError(f"{rows.table.source}: expected the columns 'x_m' and 'y_m', or 'lat' and 'lon'")
    prefer_metres = origin is not None and "x" not in rows.unit_assumed
    in_degrees, in_metres, in_both = [], [], []
    unplaced = {}
    zero_is_unknown = only_sites and is_zero_unknown([rows], origin)
    for index, x_m, y_m, lat, lon in rows.each("x", "y", "lat", "lon"):
        has_metres, has_degrees = x_m is not None and y_m is not None, lat is not None and lon is not None
        if zero_is_unknown and (lat, lon) == (0, 0):
            lat = lon = None
            has_degrees = False
        if has_metres and has_degrees:
            in_both.append(index)
        if has_degrees and not (has_metres and prefer_metres):
            in_degrees.append(index)
        elif has_metres:
            in_metres.append(index)
        elif index not in rows.refused:
            some = any(value is not None for value in (x_m, y_m, lat, lon))
            name = shown(rows.column("id")[index])
            fault = f"{name}: the position is incomplete" if some else f"{name} has no position"
            unplaced[index] = f"{fault}; {POSITION_ADVICE}"
    refuse_together(rows, unplaced, "id", "no position")
    used = "x_m and y_m" if prefer_metres else "lat and lon"
    rows.warn(in_both, lambda _: f"has a position both in metres and in degrees; {used} are used")
    if in_degrees and in_metres and origin is None:
        rows.refuse(in_metres[0], "is in metres while other vertices have lat and lon; that needs an origin")
    return in_degrees


def _heights(rows: Rows, on_earth: dict[int, LatLon]) -> tuple[dict[int, float], dict[int, float]]:
    """Return the heights above the origin and the altitudes, by row. No row is in both."""
    ups, altitudes = {}, {}
    for index, z_m, alt_m in rows.each("z", "alt"):
        if alt_m is not None and (z_m is None or index in on_earth):
            altitudes[index] = alt_m
        elif z_m is not None:
            ups[index] = z_m
    return ups, altitudes


def warn_of_strays(places: Places, row_of: Callable[[str], tuple[Rows, int] | None]) -> None:
    """Warn of places that lie far from the others. `row_of` gives None for one that has had its warning."""

    def warn(name: str, cause: str, others: int) -> None:
        if row := row_of(name):
            row[0].problems.warn(row[0].place(row[1]), cause, others=others)

    vertices = places.vertex_by_id.values()
    if places.origin and places.lat_lon_by_id:
        known, frame = places.lat_lon_by_id, LocalFrame(places.origin)
        warn_of_strays_on_earth(
            {at.id: known.get(at.id) or frame.to_wgs84(at.x_m, at.y_m)[:2] for at in vertices}, warn
        )
    elif vertices:
        warn_of_strays_in_metres({at.id: (at.x_m, at.y_m) for at in vertices}, warn)


def _warn_of_odd_places(rows: Rows, places: Places, *, only_sites: bool) -> None:
    vertices = list(places.vertex_by_id.values())
    if places.origin and (places.origin_is_stated or not only_sites):
        away_m = [math.hypot(vertex.x_m, vertex.y_m) for vertex in vertices]
        far = sorted((i for i in range(len(vertices)) if away_m[i] > NEAR_M), key=lambda i: -away_m[i])
        centre = "the origin" if places.origin_is_stated else "the middle of the network"
        rows.warn(
            far,
            lambda index: (
                f"{shown(vertices[index].id)} is {away_m[index] / 1000:,.0f} km from {centre}; "
                "are lat and lon swapped, or is a sign missing?"
            ),
        )
    if not places.lat_lon_by_id:
        west, south, east, north = places.ground.bounds
        span_m = max(east - west, north - south)
        if span_m == 0 or max(map(abs, (west, south, east, north))) > 180:
            return
        cause = (
            f"all vertices lie within {math.ceil(span_m)} m; "
            "if x and y are degrees, name the columns lon and lat"
        )
        # GIS tools head degrees with X and Y.
        if (
            "x" in rows.unit_assumed
            and span_m < _WIDEST_IN_DEGREES
            and any(v.x_m % 1 or v.y_m % 1 for v in vertices)
        ):
            rows.problems.add(rows.table.source, f"{cause}, and if not, x_m and y_m")
        elif span_m < 1:
            rows.problems.warn(rows.table.source, cause)

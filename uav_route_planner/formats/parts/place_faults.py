"""What is wrong or odd about a list of places as a whole."""

import math
import statistics
from collections.abc import Callable, Mapping, Sequence

from uav_route_planner.formats.gis.crs import NEAR_M
from uav_route_planner.formats.problems import listed, shown
from uav_route_planner.formats.tables.table import Rows
from uav_route_planner.model.coordinates import LatLon, middle_of
from uav_route_planner.model.scenario import Origin

POSITION_ADVICE = "give it lat and lon, or x_m and y_m, or delete the row"
OWN_NAME_ADVICE = "give each place a name of its own, such as by adding its district"

_MOST_SPELT_OUT = 7
_MOST_NAMED = 40
_EARTH_RADIUS_M = 6_371_000.0
_NEVER_FAR_M = 20_000.0
_FAR_SPREADS = 5
_MOST_SUSPECTS = 50
_OPEN_SEA_DEG = 4
"""There is no land so near to 0, 0."""
_INHABITED_LAT = (-56.0, 72.0)

_Point = tuple[float, ...]
Warn = Callable[[str, str, int], None]
"""Takes a place's name, the cause, and how many others have the same."""


def refuse_together(rows: Rows, causes: Mapping[int, str], name_column: str, fault: str) -> None:
    """Refuse these rows. Past the first few they share a message, so that other faults are heard too."""
    indices = list(causes)
    for index in indices[:_MOST_SPELT_OUT]:
        rows.refuse(index, causes[index])
    if rest := indices[_MOST_SPELT_OUT:]:
        rows.refused.update(rest)
        names = list(dict.fromkeys(rows.column(name_column)[index] for index in rest))
        rows.refuse(rest[0], f"from here on, {len(rest):,} more with {fault}: {listed(names, _MOST_NAMED)}")


def join_position_cells(rows: Rows) -> None:
    """Put each position that is given in one cell into the columns `lat` and `lon`."""
    for name in ("position", "lon_lat"):
        if (pairs := rows.values.pop(name, None)) is not None:
            for half, column in enumerate(("lat", "lon")):
                rows.values[column] = [
                    pair[half] if pair else own for pair, own in zip(pairs, rows.column(column), strict=True)
                ]


def is_zero_unknown(tables: Sequence[Rows], origin: Origin | None) -> bool:
    """Say whether a lat and lon of 0 stand for no position: they do unless another place is near."""
    others = [(lat, lon) for rows in tables for _, lat, lon in rows.each("lat", "lon") if lat or lon]
    others += [(origin.lat, origin.lon)] if origin else []
    return all(math.hypot(lat or 0, lon or 0) > _OPEN_SEA_DEG for lat, lon in others)


def take_xy_as_degrees(rows: Rows) -> None:
    """Read bare `X` and `Y`, as GIS tools head degrees, as such if all places would lie within 20 m."""
    points = [(x, y) for _, x, y in rows.each("x", "y") if x is not None and y is not None and (x or y)]
    if "x" not in rows.unit_assumed or "lat" in rows.values or not any(x % 1 or y % 1 for x, y in points):
        return
    xs, ys = zip(*points, strict=True)
    if (
        max(map(abs, xs)) <= 180
        and max(map(abs, ys)) <= 90
        and max(max(xs) - min(xs), max(ys) - min(ys)) < 20
    ):
        rows.values["lon"], rows.values["lat"] = rows.values.pop("x"), rows.values.pop("y")
        cause = "as metres all places would lie within 20 m, so X and Y are read as longitude and latitude"
        rows.problems.warn(rows.table.source, cause)


def warn_of_strays_on_earth(lat_lons: Mapping[str, LatLon], warn: Warn) -> None:
    """Warn of places that lie far from the others, and say which slip would explain that."""
    points = {name: _on_sphere(*lat_lon) for name, lat_lon in lat_lons.items()}
    middle, spread_m, suspects = _suspects(points)
    slips: dict[str, list[str]] = {}
    for name in suspects:
        lat, lon = lat_lons[name]
        mended = {
            "are lat and lon swapped?": (lon, lat),
            "has its latitude the wrong sign?": (-lat, lon),
            "has its longitude the wrong sign?": (lat, -lon),
        }
        gaps_m = {slip: math.dist(_on_sphere(*at), middle) for slip, at in mended.items() if abs(at[0]) <= 90}
        slip = min(gaps_m, key=gaps_m.__getitem__)
        if gaps_m[slip] < math.dist(points[name], middle) / _FAR_SPREADS:
            slips.setdefault(slip, []).append(name)
    for slip, names in slips.items():
        warn(names[0], f"{_how_far(names[0], points, middle)}; {slip}", len(names) - 1)
    explained = {name for names in slips.values() for name in names}
    _warn_of_lone([name for name in suspects if name not in explained], points, middle, spread_m, warn)
    lat, lon = middle_of(lat_lons.values())
    south, north = _INHABITED_LAT
    if not suspects and not south <= lat <= north and south <= lon <= north:
        where = "the high Arctic" if lat > 0 else "the Antarctic"
        warn(
            next(iter(points)),
            f"the places lie in {where}, at latitude {lat:.0f}; are lat and lon swapped?",
            0,
        )


def warn_of_strays_in_metres(points: Mapping[str, _Point], warn: Warn) -> None:
    """Warn of places, given in metres, that lie far from all the others."""
    middle, spread_m, suspects = _suspects(points)
    _warn_of_lone(suspects, points, middle, spread_m, warn)


def _suspects(points: Mapping[str, _Point]) -> tuple[_Point, float, list[str]]:
    """Return the middle of most places, their usual distance from it, and the far ones, worst first."""
    every = list(points.values())
    middle = tuple(map(statistics.median, zip(*every, strict=True))) if len(every) > 2 else every[0]
    away_m = {name: math.dist(point, middle) for name, point in points.items()}
    spread_m = statistics.median_low(away_m.values())
    far = [name for name in points if away_m[name] > max(_NEVER_FAR_M, _FAR_SPREADS * spread_m)]
    return middle, spread_m, sorted(far, key=lambda name: -away_m[name])


def _warn_of_lone(
    suspects: Sequence[str], points: Mapping[str, _Point], middle: _Point, spread_m: float, warn: Warn
) -> None:
    """A second town is no fault, so a place must be far from every other, or beyond any flight."""
    least_m = max(_NEVER_FAR_M, _FAR_SPREADS * spread_m) if len(points) > 3 else NEAR_M / 5
    lone = [
        name
        for name in suspects[:_MOST_SUSPECTS]
        if math.dist(points[name], middle) > NEAR_M
        or all(math.dist(points[name], point) > least_m for other, point in points.items() if other != name)
    ]
    if lone:
        others = f". So are {listed(lone[1:])}" if lone[1:] else ""
        warn(
            lone[0], f"{_how_far(lone[0], points, middle)}, far from them all; check its position{others}", 0
        )


def _how_far(name: str, points: Mapping[str, _Point], middle: _Point) -> str:
    away_m = math.dist(points[name], middle)
    if len(middle) == 3:
        away_m = 2 * _EARTH_RADIUS_M * math.asin(min(1, away_m / (2 * _EARTH_RADIUS_M)))
    return f"{shown(name)} is {away_m / 1000:,.0f} km from the middle of the other places"


def _on_sphere(lat_deg: float, lon_deg: float) -> _Point:
    lat, lon = math.radians(lat_deg), math.radians(lon_deg)
    from_axis_m = _EARTH_RADIUS_M * math.cos(lat)
    return from_axis_m * math.cos(lon), from_axis_m * math.sin(lon), _EARTH_RADIUS_M * math.sin(lat)

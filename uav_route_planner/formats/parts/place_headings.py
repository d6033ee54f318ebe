"""How published lists head a place's name and position, and how they write a position in one cell."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from uav_route_planner.formats.tables.cells import CellError, wrong
from uav_route_planner.formats.tables.columns import LAST_RESORT, Match, Schema
from uav_route_planner.formats.tables.quantities import DEGREES, Notation, Quantity
from uav_route_planner.model.coordinates import LatLon

_KINDS = (
    *(
        "place",
        "site",
        "facility",
        "location",
        "customer",
        "client",
        "destination",
        "store",
        "shop",
        "outlet",
    ),
    *("branch", "clinic", "hospital", "pharmacy", "school", "institution", "establishment", "centre"),
    *("center", "station", "business"),
)
NAME_HEADINGS = (
    "name",
    *(heading for kind in _KINDS for heading in (f"{kind} name", f"name of {kind}", f"name of the {kind}")),
    *("nom", "nombre", "nome", "naam", "navn", "namn", "nazwa", "nama", "bezeichnung", "title", "label"),
    *(kind for kind in _KINDS if kind not in ("location", "centre", "center")),
    *("health facility", "village"),
)
"""The likeliest first."""

ID_HEADINGS = (
    *(f"{kind} {number}" for kind in _KINDS for number in ("id", "code", "number")),
    *("osm id", "code", "objectid", "fid"),
)

_OF_SOMETHING_ELSE = (
    "country|state|province|region|county|district|subdistrict|lga|ward|commune|city|street|type|alt|owner|"
    "contact|manager|first|last|user|file"
)
_ANY_NAME = re.compile(rf"(?!.*\b({_OF_SOMETHING_ELSE})\b)(.*name|(name|nom|nombre|nome) .*)")
_ANY_MASS = re.compile(
    r"kgs?|kilos|(kilo)?grams|lbs?|"
    r"((total|gross|parcel|package|order|delivery|shipment) )?(weight|mass|wt)( (in )?(kgs?|g|lbs?|oz))?"
)
_AXIS_HEADINGS = {
    axis: re.compile(rf"(point|coords?|coordinate) {axis}|{axis} ?(coords?|coordinate)") for axis in "xy"
}
_DEGREE_HEADINGS = {
    "lat": re.compile(r"(.* )?(lat|latitude?|lattitude|breite|breitengrad)( .*)?|.*latitude"),
    "lon": re.compile(r"(.* )?(lon|lng|longitude?|länge|längengrad)( .*)?|.*longitude|.* long( [xe])?"),
}
_ONE_CELL_HEADINGS = tuple(
    re.compile(pattern)
    for pattern in (
        r"(.* )?lat(itude)? ?(and )?(lon|lng|long|longitude)( .*)?",
        r"(.* )?(gps|coordinates?|coords?|geopoint|geo point( 2d)?|geolocation|georeference)( location)?",
        r"(the )?geom|geometry|wkt|point",
        r"(geo |map )?(position|location)( 1)?",
    )
)
_LON_FIRST_HEADING = re.compile(r"(.* )?(lon|lng|long|longitude) ?(and )?lat(itude)?( .*)?")
_NOT_KNOWN = frozenset({"na", "n/a", "#n/a", "nan", "null", "none", "unknown", "-", "?"})
_WELL_KNOWN_TEXT = re.compile(r"(?:SRID=4326;)?POINT ?Z? ?\( ?(\S+) (\S+)(?: \S+)? ?\)", re.IGNORECASE)
_DECIMAL = r"[-+\u2212]?\d+\.\d+"
_PAIRS = tuple(
    re.compile(pattern)
    for pattern in (
        r"([^;]+);([^;]+)",
        rf"({_DECIMAL}) ({_DECIMAL})(?: [-\d.]+){{0,2}}",  # Survey forms add the altitude and the accuracy.
        r"([^NS]+[NS]),? ?([^EW]+[EW])",
        r"([NS][^EW]+?),? ?([EW].+)",
        r"(.+), (.+)",
        r"([^,]*\.[^,]*),([^,]*\.[^,]*)",
    )
)
_PLAIN = Notation()


@dataclass(frozen=True)
class Degrees(Quantity):
    """A place's latitude or longitude. Lists write `N/A` and the like where they have none."""

    def __call__(  # type: ignore[override]
        self, value: object, factor: float | None = 1, notation: Notation = _PLAIN
    ) -> float | None:
        try:
            return super().__call__(value, factor, notation)
        except CellError as error:
            if _is_not_known(value):
                return None
            if self.hemispheres == "NS" and _could_be_a_longitude(value, notation):
                raise CellError(f"{error}; are lat and lon swapped?") from None
            raise


LATITUDE = Quantity(-90, 90, DEGREES, hemispheres="NS")
LONGITUDE = Quantity(-180, 180, DEGREES, hemispheres="EW")
PLACE_LATITUDE = Degrees(-90, 90, DEGREES, hemispheres="NS")
PLACE_LONGITUDE = Degrees(-180, 180, DEGREES, hemispheres="EW")


def position_in_cell(value: object, *, lon_first: bool = False) -> LatLon | None:
    """Read `9.03, -1.48` as a web map gives it, the same with compass letters, or `POINT (-1.48 9.03)`."""
    text = " ".join(value[-200:].split()) if isinstance(value, str) else ""
    if isinstance(value, str) and not re.search(r"\d[.,°]\d|\d ?°|^POINT|^[-\d ,;]+$", text):
        return None  # An address, or a remark.
    if point := _WELL_KNOWN_TEXT.fullmatch(text):
        parts, lon_first = point.groups(), True
    else:
        # Open data portals put the address first. Square brackets are refused, as they hold either order.
        text = bracketed[1].strip() if (bracketed := re.fullmatch(r".*\((.+)\)", text)) else text
        pair = next(filter(None, (pattern.fullmatch(text) for pattern in _PAIRS)), None)
        parts = pair.groups() if pair else ()
    if len(parts) != 2 or not all(re.fullmatch(r"[NSEW]?[^A-Za-z\[\]]+[NSEW]?", p.strip()) for p in parts):
        raise wrong(value, "a latitude and a longitude, such as 9.03, -1.48")
    lat_text, lon_text = (part.strip().replace(",", ".") for part in parts[:: -1 if lon_first else 1])
    lat, lon = PLACE_LATITUDE(lat_text), PLACE_LONGITUDE(lon_text)
    return None if lat is None or lon is None else (lat, lon)


def position_lon_first(value: object) -> LatLon | None:
    return position_in_cell(value, lon_first=True)


def rematch_places(schema: Schema, headings: Sequence[object], matches: list[Match]) -> list[Match]:
    """Look further for a name, a position and a weight, but only where the usual headings give none.

    The schema's first column is the name.
    """
    columns = {column.name: column for column in schema.columns}
    words = [_spaced(heading) for heading in headings]
    matches = [match for match in matches if match.column.name not in ("position", "lon_lat")]

    def has(*names: str) -> bool:
        return set(names) <= {match.column.name for match in matches}

    def like(name: str, test: Callable[[str], object]) -> Iterator[Match]:
        taken = {match.position for match in matches}
        for position, text in enumerate(words):
            if position not in taken and test(text):
                column = columns[name]
                factor = column.factor_in(headings[position]) if column.key_units else 1
                yield Match(column, position, factor, LAST_RESORT)

    if not has("x", "y") and not has("lat", "lon"):
        halves = [
            match
            for name, other in (("lat", "lon"), ("lon", "lat"))
            if not has(name)
            for match in like(name, _DEGREE_HEADINGS[name].fullmatch)
            if not _DEGREE_HEADINGS[other].fullmatch(words[match.position])
        ]
        if {"lat", "lon"} <= {match.column.name for match in (*matches, *halves)}:
            matches += halves
        else:
            axes = [match for axis in "xy" for match in like(axis, _AXIS_HEADINGS[axis].fullmatch)]
            whole = [*like("lon_lat", _LON_FIRST_HEADING.fullmatch)]
            whole += [
                match for pattern in _ONE_CELL_HEADINGS for match in like("position", pattern.fullmatch)
            ]
            matches += axes if len(axes) > 1 else whole[:1]
    if "demand" in columns and not has("demand"):
        matches += [*like("demand", _ANY_MASS.fullmatch)][:1]  # Any other is then its rival.
    if not has(name := schema.columns[0].name):
        matches += [*like(name, _ANY_NAME.fullmatch)] or [*like(name, "location".__eq__)]
    return matches


def _spaced(heading: object) -> str:
    """Return a heading as words in lower case: `_gpsLatitude` gives `gps latitude`."""
    if not isinstance(heading, str) or len(heading) > 100:
        return ""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold()))


def _is_not_known(value: object) -> bool:
    return isinstance(value, str) and value.strip().lower() in _NOT_KNOWN


def _could_be_a_longitude(value: object, notation: Notation) -> bool:
    try:
        LONGITUDE(value, 1, notation)
    except CellError:
        return False
    return True

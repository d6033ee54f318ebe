"""Round zones, as polygons that cover them."""

import math
from collections.abc import Mapping

from uav_route_planner.formats.gis.geojson import Shape
from uav_route_planner.formats.problems import unknown_key
from uav_route_planner.formats.tables import cells
from uav_route_planner.formats.tables.quantities import METRES, Quantity
from uav_route_planner.model.limits import MAX_RADIUS_M
from uav_route_planner.model.scenario import Ring

_RADIUS = Quantity(0, MAX_RADIUS_M, METRES, above_low=True)
_KEYS = ("subType", "radius")
_OVERHANG_M = 2.0
_FEWEST_CORNERS, _MOST_CORNERS = 32, 720
_SPARE_SHARE = 1e-5
"""A side is drawn straight on the scenario's map, where the geodesic is slightly bent."""


def radius_m(point: Shape) -> float:
    """Return the radius of an ED-318 circle, which is in metres whatever the unit of its layer."""
    extent = point.geometry["extent"]
    if not isinstance(extent, Mapping):
        raise cells.CellError(f"extent: {cells.wrong(extent, 'a mapping with subType and radius')}")
    for key in extent:
        if key not in _KEYS:
            raise cells.CellError(f"extent: {unknown_key(key, _KEYS)}")
    cells.read_key(extent, "subType", lambda value: cells.choice(("circle",), value))
    return cells.read_key(extent, "radius", _RADIUS)


def corner_count(radius_m: float) -> int:
    needed = math.ceil(math.pi / math.acos(radius_m / (radius_m + _OVERHANG_M)))
    return min(max(needed, _FEWEST_CORNERS), _MOST_CORNERS)


def ring_round(radius_m: float) -> Ring:
    """Return a polygon of tangents, in metres east and north of the centre."""
    count = corner_count(radius_m)
    reach_m = radius_m * (1 + _SPARE_SHARE) / math.cos(math.pi / count)
    angles = (math.pi * (2 * corner + 1) / count for corner in range(count))
    return tuple((reach_m * math.cos(angle), reach_m * math.sin(angle)) for angle in angles)

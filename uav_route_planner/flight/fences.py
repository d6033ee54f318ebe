"""No-fly zones as exclusion fences, which are polygons without holes."""

from collections.abc import Iterator
from functools import lru_cache

from uav_route_planner.model.coordinates import LatLon, LocalFrame
from uav_route_planner.model.scenario import NoFlyZone, Ring

Fence = tuple[LatLon, ...]
"""The corners of an area to stay out of, without the first one repeated."""


@lru_cache(maxsize=1)
def exclusion_fences(zones: tuple[NoFlyZone, ...], frame: LocalFrame) -> tuple[Fence, ...]:
    """Return fences that cover exactly the zones."""
    return tuple(
        tuple(frame.to_wgs84(x_m, y_m)[:2] for x_m, y_m in ring)
        for zone in zones
        for ring in solid_pieces(zone)
    )


def solid_pieces(zone: NoFlyZone) -> Iterator[Ring]:
    """Yield polygons without holes that together are the zone, by cutting through each hole."""
    if not zone.holes:
        yield zone.polygon
        return
    import shapely  # Slow to import, and few zones have holes.

    pending = [shapely.make_valid(shapely.Polygon(zone.polygon, zone.holes))]
    while pending:
        shape = pending.pop()
        if hasattr(shape, "geoms"):
            pending.extend(shape.geoms)
        elif shape.area > 0 and not shape.interiors:
            yield tuple(shape.exterior.coords[:-1])
        elif shape.area > 0:
            cut_m = shapely.Polygon(shape.interiors[0]).representative_point().x
            west, south, east, north = shape.bounds
            pending.append(shape & shapely.box(west - 1, south - 1, cut_m, north + 1))
            pending.append(shape & shapely.box(cut_m, south - 1, east + 1, north + 1))

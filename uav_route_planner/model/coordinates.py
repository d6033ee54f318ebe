"""Between WGS 84 and the scenario's metres.

The local frame is the azimuthal equidistant projection about the origin: distance and bearing from
the origin are exact. Up is altitude above the origin's, so the Earth's curve never bends a height.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from uav_route_planner.model.scenario import Origin

DEFAULT_ORIGIN = Origin(lat=47.397971, lon=8.546164, alt_m=488.0)
"""PX4's default home, near Zurich: where a scenario without an origin is flown."""

LatLon = tuple[float, float]


@cache
def _ellipsoid() -> Any:
    import pyproj  # Slow to import, and a scenario in metres does not need it.

    return pyproj.Geod(ellps="WGS84")


@dataclass(frozen=True, slots=True)
class LocalFrame:
    """Metres east, north and up from an origin."""

    origin: Origin

    def to_local(self, lat: float, lon: float, alt_m: float | None = None) -> tuple[float, float, float]:
        """Return (x_m, y_m, z_m). Without an altitude, the point is level with the origin."""
        ((x_m, y_m),) = self.project([(lat, lon)])
        return x_m, y_m, 0.0 if alt_m is None else alt_m - self.origin.alt_m

    def to_wgs84(self, x_m: float, y_m: float, z_m: float = 0.0) -> tuple[float, float, float]:
        """Return (lat, lon, alt_m), with the longitude between -180 and 180."""
        bearing_deg = math.degrees(math.atan2(x_m, y_m))
        lon, lat, _ = _ellipsoid().fwd(self.origin.lon, self.origin.lat, bearing_deg, math.hypot(x_m, y_m))
        return lat, lon, self.origin.alt_m + z_m

    def project(self, points: Sequence[LatLon]) -> list[tuple[float, float]]:
        """Return (x_m, y_m) for many (lat, lon) at once."""
        bearings_deg, distances_m = _geodesics([(self.origin.lat, self.origin.lon)] * len(points), points)
        return [
            (distance_m * math.sin(bearing), distance_m * math.cos(bearing))
            for bearing, distance_m in zip(map(math.radians, bearings_deg), distances_m, strict=True)
        ]


def ground_distances_m(starts: Sequence[LatLon], ends: Sequence[LatLon]) -> list[float]:
    """Return the shortest distance over the ellipsoid for each pair of (lat, lon)."""
    return _geodesics(starts, ends)[1]


def middle_of(points: Iterable[LatLon]) -> LatLon:
    """Return the mean of some (lat, lon), taken on the sphere so that the date line does not matter."""
    x = y = z = 0.0
    for lat_deg, lon_deg in points:
        lat, lon = math.radians(lat_deg), math.radians(lon_deg)
        x += math.cos(lat) * math.cos(lon)
        y += math.cos(lat) * math.sin(lon)
        z += math.sin(lat)
    return math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x))


def _geodesics(starts: Sequence[LatLon], ends: Sequence[LatLon]) -> tuple[list[float], list[float]]:
    if not starts:
        return [], []
    start_lats, start_lons = map(list, zip(*starts, strict=True))
    end_lats, end_lons = map(list, zip(*ends, strict=True))
    bearings_deg, _, distances_m = _ellipsoid().inv(start_lons, start_lats, end_lons, end_lats)
    return bearings_deg, distances_m

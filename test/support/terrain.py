"""Synthetic GeoTIFFs, and a check of flights over them that shares no geometry with the package."""

import json
import math
from itertools import pairwise

import numpy as np
import pyproj
import pytest
from scipy.ndimage import map_coordinates

from uav_route_planner import scenario_from_mapping

rasterio = pytest.importorskip("rasterio")

ORIGIN = {"lat": 46.8, "lon": 9.3, "alt_m": 500.0}
LOCAL = "+proj=aeqd +datum=WGS84 +lat_0=46.8 +lon_0=9.3"


def geotiff(path, height_at, *, crs="EPSG:32632", cell_m=30.0, half_m=3000.0, local=LOCAL, **options):
    """Write the altitudes `height_at(x_m, y_m)` of a square round the origin, in any projection."""
    band = {key: options.pop(key) for key in ("units", "scales", "offsets") if key in options}
    to_file = pyproj.Transformer.from_crs(local, pyproj.CRS(crs).to_2d(), always_xy=True)
    (west, _), (east, _), (_, south), (_, north) = (
        to_file.transform(*at) for at in ((-half_m, 0), (half_m, 0), (0, -half_m), (0, half_m))
    )
    east += 360 * (east < west)
    size = round(2 * half_m / cell_m)
    transform = rasterio.Affine((east - west) / size, 0, west, 0, (south - north) / size, north)
    columns, rows = np.meshgrid(np.arange(size) + 0.5, np.arange(size) + 0.5)
    x_m, y_m = to_file.transform(
        west + transform.a * columns, north + transform.e * rows, direction="INVERSE"
    )
    profile = {"dtype": "float32", "count": 1, "crs": crs, "transform": transform, **options}
    with rasterio.open(path, "w", driver="GTiff", width=size, height=size, **profile) as file:
        for name, value in band.items():
            setattr(file, name, (value,))
        file.write(np.broadcast_to(height_at(x_m, y_m), x_m.shape).astype(profile["dtype"]), 1)
    return str(path)


def hill(x_m, y_m, height_m, width_m):
    return lambda x, y: 500 + height_m * np.exp(-((x - x_m) ** 2 + (y - y_m) ** 2) / (2 * width_m**2))


def random_hills(rng, half_m=2000.0, count=25):
    hills = [
        hill(*rng.uniform(-half_m, half_m, 2), rng.uniform(-80, 220), rng.uniform(220, 500))
        for _ in range(count)
    ]
    return lambda x, y: 500 + sum(one(x, y) - 500 for one in hills)


def over(terrain, places, *, edges=None, uavs=1, warn=lambda _: None, demand_kg=1, **keys):
    """The first of the places, {name: (x_m, y_m)}, is the depot, and each of the others orders."""
    depot, *customers = places
    document = {
        "origin": ORIGIN,
        "terrain": terrain,
        "vertices": [
            {"id": name, "x_m": float(x_m), "y_m": float(y_m)} for name, (x_m, y_m) in places.items()
        ],
        "depots": [{"vertex": depot, "uavs": uavs}],
        "orders": [{"vertex": name, "demand_kg": demand_kg} for name in customers],
        **({"open_airspace": True} if edges is None else {"edges": [{"from": a, "to": b} for a, b in edges]}),
    }
    return scenario_from_mapping(document | keys, warn=warn)


def ground_m(path, lons, lats):
    """Return the file's altitudes there, read cell by cell and bilinearly; NaN where it has none."""
    with rasterio.open(path) as file:
        cells = file.read(1, masked=True).astype(float).filled(np.nan) * file.scales[0]
        x, y = pyproj.Transformer.from_crs(4326, file.crs, always_xy=True).transform(lons, lats)
        at = np.array([(y - file.transform.f) / file.transform.e, (x - file.transform.c) / file.transform.a])
    return np.array([map_coordinates(cells, at - 0.5, order=order, cval=np.nan) for order in (0, 1)])


def clearances_m(path, tracks, error_m):
    """Return the least and the greatest height above the ground of tracks of (lon, lat, altitude)."""
    geod, samples = pyproj.Geod(ellps="WGS84"), []
    for start, end in (leg for track in tracks for leg in pairwise(track)):
        if start[:2] == end[:2]:
            continue  # Straight down to a landing, or up from it.
        shares = np.linspace(0, 1, int(geod.inv(*start[:2], *end[:2])[2] / 2) + 2)
        between = geod.npts(*start[:2], *end[:2], len(shares), initial_idx=0, terminus_idx=0)
        samples.append(np.column_stack((between, start[2] + shares * (end[2] - start[2]))))
    lons, lats, alts_m = np.concatenate(samples).T
    spots = [geod.fwd(lons, lats, lons * 0 + deg, lons * 0 + error_m)[:2] for deg in range(0, 360, 45)]
    lons, lats = np.concatenate([(lons, lats), *spots], axis=1)
    above_m = np.tile(alts_m, 9) - ground_m(path, lons, lats)
    return above_m.min(), above_m.max()


def plan_tracks(scenario, plan, height_of=lambda route: route.cruise_height_m):
    """Return each route's cruise, from over its pad and back, as the plan's own figures give it."""
    origin, tracks = scenario.origin, []
    frame = pyproj.Proj(proj="aeqd", ellps="WGS84", lat_0=origin.lat, lon_0=origin.lon)
    for route in plan.routes:
        pad = (route.pad_x_m, route.pad_y_m, route.waypoints[-1].z_m + route.pad_rise_m)
        points = [pad, *((at.x_m, at.y_m, at.z_m) for at in route.waypoints), pad]
        tracks.append(
            [(*frame(x, y, inverse=True), origin.alt_m + z + height_of(route)) for x, y, z in points]
        )
    return tracks


def mission_tracks(folder, path):
    """Return the missions' waypoints in the air, for drones that stand on the file's own ground."""
    tracks = []
    for file in sorted(folder.glob("*.plan")):
        mission = json.loads(file.read_text())["mission"]
        lat, lon, _ = mission["plannedHomePosition"]
        home_m = ground_m(path, np.array([lon]), np.array([lat]))[1, 0]
        passed = [item["params"][4:] for item in mission["items"] if item["command"] == 16]
        tracks.append([(lon, lat, home_m + above_m) for lat, lon, above_m in passed])
        for lat, lon, above_m in (item["params"][4:] for item in mission["items"] if item["command"] == 21):
            assert home_m + above_m == pytest.approx(
                ground_m(path, np.array([lon]), np.array([lat]))[1, 0], abs=0.1
            )
    return tracks


def flown_m(route):
    return sum(math.dist((a.x_m, a.y_m, a.z_m), (b.x_m, b.y_m, b.z_m)) for a, b in pairwise(route.waypoints))

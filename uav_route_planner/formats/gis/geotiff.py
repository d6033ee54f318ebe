"""Read a window of the ground's height from a GeoTIFF, cell for cell."""

import math
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
from numpy.typing import NDArray

from uav_route_planner.formats.gis.height_units import metres_per_unit
from uav_route_planner.formats.problems import Problems
from uav_route_planner.formats.syntax.text_file import read_start
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.limits import MAX_TERRAIN_CELLS, MAX_TERRAIN_SIDE_M
from uav_route_planner.model.scenario import Origin
from uav_route_planner.model.terrain import Box, Floats, Terrain

INSTALL = "pip install 'rasterio>=1.3.9'"

_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_LOWEST_LAND_M, _HIGHEST_LAND_M = -500.0, 9000.0
_SEA_FLOOR_M = -20.0
_LATTICE_M = 256.0
"""Over this, a projection strays from a straight line by a few millimetres."""
_MOST_LATTICE_STEPS = 512
_SIDECAR_BYTES = 1_000_000
_SIDECAR_FACTS = re.compile(rb"<(NoDataValue|Scale|Offset|UnitType|SRS|GeoTransform)\b")
_REWRITE = "write it into the file with `gdal_translate OLD.tif NEW.tif`"


def read_terrain(path: Path, origin: Origin, boxes_m: Sequence[Box], problems: Problems) -> Terrain:
    """Return the ground in the first of the boxes that is within the limits. Raises InputError."""
    with _opened(path) as raster:
        _check_layout(raster, path)
        crs = pyproj.CRS.from_wkt(raster.crs.to_wkt(version="WKT2_2019"))
        unit_m = metres_per_unit(crs, raster.units[0], path)
        to_file = _transformer(crs, path, problems)
        for wanted_m in boxes_m:
            try:
                box_m, lattice = _lattice(raster, to_file, origin, wanted_m, path)
                rows, columns = _window(raster, lattice, path)
                break
            except InputError:
                if wanted_m == boxes_m[-1]:
                    raise
        values = raster.read(1, window=(rows, columns), masked=True, out_dtype="float32").filled(np.nan)
        values *= raster.scales[0] * unit_m
        values += raster.offsets[0] * unit_m
    _drop_impossible(values, path, problems)
    lattice -= np.array([columns[0], rows[0]])[:, None, None]
    return Terrain(
        path=str(path.absolute()), altitudes_m=values, base_m=origin.alt_m, box_m=box_m, lattice=lattice
    )


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    """Open this one local file. Other formats, and the files beside it, could lead GDAL to a server."""
    if read_start(path, 4) not in _SIGNATURES:
        raise InputError(
            f"{path}: is not a GeoTIFF; convert it with `gdal_translate -of GTiff {path.name} ground.tif`"
        )
    _refuse_sidecars(path)
    try:
        import rasterio
    except ImportError:
        raise InputError(
            f"{path}: reading terrain needs rasterio, the extra `terrain`; install it with: {INSTALL}"
        ) from None
    options = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GTIFF_REPORT_COMPD_CS": "YES"}
    try:
        with rasterio.Env(GDAL_PAM_ENABLED="NO", **options):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
                raster = rasterio.open(path.resolve(), driver="GTiff")
            with raster:
                yield raster
    except (rasterio.errors.RasterioError, rasterio.errors.RasterioIOError) as error:
        raise InputError(f"{path}: is damaged or cut off: {error.__cause__ or error}") from None
    except (rasterio.errors.CRSError, pyproj.exceptions.ProjError) as error:
        raise InputError(f"{path}: its coordinate system cannot be tied to WGS 84: {error}") from None


def _refuse_sidecars(path: Path) -> None:
    """Files beside the GeoTIFF are not read, so none may change what it means."""
    mask, notes = (path.with_name(path.name + suffix) for suffix in (".msk", ".aux.xml"))
    if mask.is_file():
        raise InputError(f"{path}: its mask is in {mask.name}, which is not read; mark no-data by a value")
    if notes.is_file() and (fact := _SIDECAR_FACTS.search(read_start(notes, _SIDECAR_BYTES))):
        raise InputError(f"{path}: its {fact[1].decode()} is in {notes.name}, which is not read; {_REWRITE}")


def _check_layout(raster: Any, path: Path) -> None:
    kinds = [kind.name for kind in raster.colorinterp]
    if raster.count != 1 and kinds[1:] != ["alpha"]:
        raise InputError(
            f"{path}: has {raster.count} bands; expected one, of heights. "
            "If the first holds them, take it out with `gdal_translate -b 1 OLD.tif NEW.tif`"
        )
    if kinds[0] == "palette" or "complex" in raster.dtypes[0]:
        raise InputError(f"{path}: holds colours or complex numbers; expected heights")
    if not raster.crs:
        raise InputError(
            f"{path}: has no coordinate system (CRS); "
            "give it one with `gdal_translate -a_srs EPSG:CODE OLD.tif NEW.tif`"
        )
    if raster.transform.is_identity or raster.transform.is_degenerate:
        raise InputError(f"{path}: does not say where its cells lie; if a world file does, {_REWRITE}")
    if raster.tags(ns="OVERVIEWS"):
        raise InputError(f"{path}: refers to another file for its overviews, which is not read")
    if min(raster.shape) < 2:
        raise InputError(f"{path}: has {raster.width} by {raster.height} cells; expected at least 2 by 2")
    if math.prod(raster.block_shapes[0]) > MAX_TERRAIN_CELLS:
        raise InputError(
            f"{path}: is stored in blocks of more than the limit of {MAX_TERRAIN_CELLS:,} cells; "
            "tile it with `gdal_translate -co TILED=YES OLD.tif NEW.tif`"
        )


def _transformer(crs: pyproj.CRS, path: Path, problems: Problems) -> pyproj.Transformer:
    try:
        return pyproj.Transformer.from_crs(4326, crs.to_2d(), always_xy=True, allow_ballpark=False)
    except pyproj.exceptions.ProjError:
        guess = pyproj.Transformer.from_crs(4326, crs.to_2d(), always_xy=True)
    if crs.ellipsoid is None or abs(crs.ellipsoid.semi_major_metre - 6_378_137) > 0.5:
        cause = f"the datum of '{crs.name}' has no known shift to WGS 84, so its hills may lie 100 m off"
        problems.warn(str(path), cause)
    return guess


def _lattice(
    raster: Any, to_file: pyproj.Transformer, origin: Origin, box_m: Box, path: Path
) -> tuple[Box, Floats]:
    """Return the box, grown to whole steps so that every window agrees, and the cells at its steps."""
    west_m, south_m, east_m, north_m = box_m
    side_m = max(east_m - west_m, north_m - south_m)
    if side_m > MAX_TERRAIN_SIDE_M:
        raise InputError(
            f"{path}: the places span {side_m / 1000:,.0f} km, "
            f"more than the limit of {MAX_TERRAIN_SIDE_M / 1000:,.0f} km for terrain"
        )
    step_m = _LATTICE_M * 2 ** max(0, math.ceil(math.log2(side_m / _LATTICE_M / _MOST_LATTICE_STEPS)))
    xs_m, ys_m = (
        step_m * np.arange(math.floor(from_m / step_m), math.ceil(to_m / step_m) + 1)
        for from_m, to_m in ((west_m, east_m), (south_m, north_m))
    )
    frame = pyproj.Proj(proj="aeqd", ellps="WGS84", lat_0=origin.lat, lon_0=origin.lon)
    grid_m = np.meshgrid(xs_m, ys_m)
    x, y = to_file.transform(*frame(grid_m[0], grid_m[1], inverse=True))
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        raise InputError(f"{path}: does not cover the places, which lie outside its projection")
    if raster.crs.is_geographic:  # Count longitudes as the file does, also across the date line.
        middle = (raster.bounds.left + raster.bounds.right) / 2
        x = (x - x.flat[0] + 180) % 360 - 180 + (x.flat[0] - middle + 180) % 360 - 180 + middle
    a, b, c, d, e, f = (~raster.transform)[:6]
    lattice = np.array([a * x + b * y + c, d * x + e * y + f]) - 0.5
    return (float(xs_m[0]), float(ys_m[0]), float(xs_m[-1]), float(ys_m[-1])), lattice


def _window(raster: Any, lattice: Floats, path: Path) -> tuple[tuple[int, int], tuple[int, int]]:
    """Return the first and the end of the rows, and of the columns, under the lattice."""
    columns, rows = (
        (max(math.floor(at.min()) - 2, 0), min(math.ceil(at.max()) + 3, size))
        for at, size in zip(lattice, (raster.width, raster.height), strict=True)
    )
    height, width = rows[1] - rows[0], columns[1] - columns[0]
    if min(height, width) < 2:
        raise InputError(f"{path}: does not cover any of the places; are lat and lon swapped?")
    if height * width > MAX_TERRAIN_CELLS:
        raise InputError(
            f"{path}: {height * width:,} cells lie under the places, more than the limit of "
            f"{MAX_TERRAIN_CELLS:,}; make them larger, keeping the peaks, with `gdalwarp -r max -tr X Y`"
        )
    return rows, columns


def _drop_impossible(altitudes_m: NDArray[np.float32], path: Path, problems: Problems) -> None:
    """Many files mark their gaps with -9999 or -32768, and do not say so."""
    impossible = (altitudes_m < _LOWEST_LAND_M) | (altitudes_m > _HIGHEST_LAND_M)
    if impossible.any():
        cause = (
            f"has heights that no land has, such as {altitudes_m[impossible][0]:g} m; they count as no data"
        )
        problems.warn(str(path), cause)
        altitudes_m[impossible] = np.nan
    if (lowest_m := np.fmin.reduce(altitudes_m, axis=None)) < _SEA_FLOOR_M:
        problems.warn(
            str(path),
            f"goes down to {lowest_m:.0f} m; if that is the floor of the sea, flights would follow it "
            "into the water: use a file of the surface",
        )

"""What a raster's heights are measured in, and from."""

import math
from pathlib import Path

import pyproj

from uav_route_planner.formats.problems import shown
from uav_route_planner.model.errors import InputError

_METRES_BY_UNIT = {
    name: metres
    for names, metres in (
        ("m, metre, metres, meter, meters", 1.0),
        ("dm, decimetre, decimeter", 0.1),
        ("cm, centimetre, centimetres, centimeter, centimeters", 0.01),
        ("mm, millimetre, millimeter", 0.001),
        ("ft, foot, feet, international foot", 0.3048),
        ("us survey foot, us survey feet, us ft, ftus, foot us", 1200 / 3937),
    )
    for name in names.split(", ")
}
_SET_UNIT = "state it with `gdal_edit -units m FILE`, or `-units ft`"


def metres_per_unit(crs: pyproj.CRS, band_unit: str | None, path: Path) -> float:
    """Return the metres in one unit of height above sea level. Raises InputError where that is in doubt."""
    of_crs_m = _vertical_unit_m(crs, path)
    name = (band_unit or "").casefold().replace("_", " ").replace("-", " ").strip()
    if name in ("", "unknown", "unspecified"):
        if of_crs_m is None and crs.is_projected and crs.axis_info[0].unit_conversion_factor != 1:
            raise InputError(
                f"{path}: its map is measured in the {crs.axis_info[0].unit_name}, and it does not say "
                f"whether its heights are in feet or metres; {_SET_UNIT}"
            )
        return of_crs_m or 1.0
    if name not in _METRES_BY_UNIT:
        raise InputError(f"{path}: its unit is {shown(band_unit)}; expected metres or feet: {_SET_UNIT}")
    if of_crs_m is not None and not math.isclose(of_crs_m, _METRES_BY_UNIT[name], rel_tol=1e-5):
        raise InputError(
            f"{path}: its band has heights in {shown(band_unit)}, "
            f"but its coordinate system in the {crs.axis_info[2].unit_name}; mend the one that is wrong"
        )
    return of_crs_m or _METRES_BY_UNIT[name]


def _vertical_unit_m(crs: pyproj.CRS, path: Path) -> float | None:
    if len(crs.axis_info) < 3:
        return None
    axis = crs.axis_info[2]
    if axis.direction != "up":
        raise InputError(f"{path}: holds depths ('{crs.name}'); expected heights above sea level")
    if not crs.is_compound or "ellipsoid" in f"{axis.name} {crs.sub_crs_list[-1].name}".casefold():
        raise InputError(
            f"{path}: has ellipsoidal heights, which lie up to 110 m from those above sea level; "
            "convert them with `gdalwarp -t_srs EPSG:4326+3855 OLD.tif NEW.tif`"
        )
    return float(axis.unit_conversion_factor)

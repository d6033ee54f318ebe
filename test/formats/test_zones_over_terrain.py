"""Zones that begin in the air, where the ground is known."""

import pyproj
import pytest
from support.reading import feature, geojson
from support.terrain import LOCAL, geotiff, hill, over

PLACES = {"hub": (-1500, 0), "clinic": (1500, 0)}


@pytest.mark.parametrize("edges", [None, [("hub", "clinic")]], ids=["open airspace", "graph"])
@pytest.mark.parametrize(
    ("rise_m", "lower_m", "reference", "is_closed"),
    [
        (0, 650, "AMSL", False),  # The plain is at 500 m, and so the ceiling at 620 m.
        (100, 650, "AMSL", True),  # Over the hill between the places it is at 720 m.
        (100, 730, "AMSL", False),
        (-200, 150, "AGL", False),  # The legs go down into the valley.
    ],
)
def test_the_terrain_under_a_zone_decides_whether_it_is_in_reach(
    tmp_path, edges, rise_m, lower_m, reference, is_closed
):
    to_degrees = pyproj.Transformer.from_crs(LOCAL, "OGC:CRS84", always_xy=True)
    zone = feature("Point", to_degrees.transform(0, 0))
    zone["geometry"]["extent"] = {"subType": "Circle", "radius": 300}
    zone["geometry"]["layer"] = {"lower": lower_m, "lowerReference": reference}
    ground = geotiff(tmp_path / "ground.tif", hill(0, 0, rise_m, 400))
    scenario = over(ground, PLACES, edges=edges, no_fly_zones=geojson(tmp_path / "zones.json", zone))
    assert (len(scenario.no_fly_zones), len(scenario.overhead_zones)) == (is_closed, not is_closed)

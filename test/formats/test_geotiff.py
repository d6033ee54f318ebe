"""Terrain files: each is read rightly, or refused by name."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support.terrain import ORIGIN, geotiff, over, rasterio

from uav_route_planner import InputError, amend_scenario, read_scenario, scenario_from_mapping
from uav_route_planner.formats.gis import geotiff as reader

PLACES = {"store": (0, 0), "clinic": (1000, -500)}
RISE_M = 125


def slope(x, y):
    return 500 + 0.1 * x - 0.05 * y


def rises_m(path, **keys):
    return [vertex.z_m for vertex in over(path, PLACES, warn=pytest.fail, **keys).vertices]


def refusal(path, places=PLACES, **keys):
    with pytest.raises(InputError) as error:
        over(str(path), places, **keys)
    return str(error.value)


@pytest.mark.parametrize(
    "crs", ["EPSG:4326", "EPSG:32632", "EPSG:2056", "EPSG:3857", "EPSG:3035", "EPSG:4326+3855"]
)
def test_places_take_their_heights_from_any_projection(tmp_path, crs):
    assert rises_m(geotiff(tmp_path / "g.tif", slope, crs=crs)) == pytest.approx([0, RISE_M], abs=0.01)


def test_a_file_may_cross_the_date_line(tmp_path):
    local = "+proj=aeqd +datum=WGS84 +lat_0=-16.8 +lon_0=179.995"
    path = geotiff(tmp_path / "g.tif", slope, crs="EPSG:4326", local=local)
    assert rises_m(path, origin={"lat": -16.8, "lon": 179.995}) == pytest.approx([0, RISE_M], abs=0.01)


@pytest.mark.parametrize(
    ("stored", "options"),
    [
        (lambda m: m / 0.3048, {"units": "ft"}),
        (lambda m: m * 3937 / 1200, {"crs": "EPSG:32632+6360"}),
        (lambda m: np.round((m - 300) * 50), {"dtype": "int16", "scales": 0.02, "offsets": 300}),
        (lambda m: (m / 0.3048 - 1000) * 10, {"units": "Feet", "scales": 0.1, "offsets": 1000}),
    ],
)
def test_feet_scale_and_offset_become_metres(tmp_path, stored, options):
    path = geotiff(tmp_path / "g.tif", lambda x, y: stored(slope(x, y)), **options)
    assert rises_m(path) == pytest.approx([0, RISE_M], abs=0.02)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"count": 3}, "has 3 bands"),
        ({"crs": "EPSG:4979"}, "ellipsoidal heights"),
        ({"crs": "EPSG:32632+5715"}, "holds depths"),
        ({"units": "degC"}, "its unit is 'degC'"),
        (
            {"units": "m", "crs": "EPSG:32632+6360"},
            "heights in 'm', but its coordinate system in the US survey foot",
        ),
        (
            {"crs": "+proj=utm +zone=32 +datum=WGS84 +units=us-ft"},
            "whether its heights are in feet or metres",
        ),
        ({"dtype": "complex64"}, "complex numbers"),
    ],
)
def test_a_file_whose_heights_are_in_doubt_is_refused(tmp_path, options, words):
    message = refusal(geotiff(tmp_path / "g.tif", slope, **options))
    assert "g.tif" in message and words in message


@pytest.mark.filterwarnings("ignore:Dataset has no geotransform")
@pytest.mark.parametrize(
    ("crs", "words"), [(None, "no coordinate system"), ("EPSG:4326", "where its cells lie")]
)
def test_a_plain_picture_is_refused(tmp_path, crs, words):
    with rasterio.open(tmp_path / "g.tif", "w", "GTiff", 4, 4, 1, crs=crs, dtype="int16"):
        pass
    assert words in refusal(tmp_path / "g.tif")


def test_only_a_whole_local_geotiff_is_opened(tmp_path):
    whole = Path(geotiff(tmp_path / "whole.tif", slope))
    (tmp_path / "cut.tif").write_bytes(whole.read_bytes()[:50_000])
    (tmp_path / "list.tif").write_text("<VRTDataset><SourceFilename>whole.tif</SourceFilename></VRTDataset>")
    assert "damaged or cut off" in refusal(tmp_path / "cut.tif")
    assert "is not a GeoTIFF" in refusal(tmp_path / "list.tif")
    assert "is a folder" in refusal(tmp_path)
    assert "no such file" in refusal(tmp_path / "hole.tif")
    assert "no such file" in refusal(f"/vsigzip/{whole}")
    assert "expected a local file" in refusal(whole.as_uri())


def test_a_file_beside_it_may_hold_statistics_but_not_its_meaning(tmp_path):
    path, notes = geotiff(tmp_path / "g.tif", slope), tmp_path / "g.tif.aux.xml"
    notes.write_text('<PAMDataset><MDI key="STATISTICS_MEAN">500</MDI></PAMDataset>')
    assert rises_m(path) == pytest.approx([0, RISE_M], abs=0.01)
    notes.write_text("<PAMDataset><PAMRasterBand><UnitType>ft</UnitType></PAMRasterBand></PAMDataset>")
    assert "its UnitType is in g.tif.aux.xml" in refusal(path)


@pytest.mark.parametrize(("value", "nodata"), [(0, 0), (np.nan, None), (-32768, None), (3e38, None)])
def test_a_place_on_no_data_is_named(tmp_path, value, nodata):
    path = geotiff(tmp_path / "g.tif", lambda x, y: np.where(x > 900, value, 500), nodata=nodata)
    assert "has no height for 'clinic'" in refusal(path)


def test_places_outside_the_file_are_named(tmp_path):
    path, warnings = geotiff(tmp_path / "g.tif", slope, half_m=700), []
    assert "has no height for 'clinic'" in refusal(path)
    assert "does not cover any of the places" in refusal(path, origin={"lat": 47.5, "lon": 9.3})
    unused = over(path, PLACES, orders=[], warn=warnings.append)
    assert "no height for 'clinic', so nothing flies over it" in warnings[0]
    with pytest.raises(InputError, match="has no height for 'clinic'"):
        amend_scenario(unused, orders=[{"vertex": "clinic", "demand_kg": 1}])


def test_only_the_window_is_read_and_it_has_a_limit(tmp_path):
    corner = rasterio.Affine(1, 0, 470_000, 0, -1, 5_230_000)
    options = {"dtype": "int16", "tiled": True, "sparse_ok": True, "blockxsize": 1024, "blockysize": 1024}
    with rasterio.open(
        tmp_path / "g.tif", "w", "GTiff", 100_000, 100_000, 1, "EPSG:32632", corner, **options
    ):
        pass
    near = over(str(tmp_path / "g.tif"), PLACES, edges=[tuple(PLACES)])
    assert near.terrain.altitudes_m.size < 2000**2
    assert "more than the limit of 50,000,000" in refusal(tmp_path / "g.tif", {"a": (0, 0), "b": (9e3, 9e3)})
    assert "limit of 1,000 km" in refusal(tmp_path / "g.tif", {"a": (0, 0), "b": (2e6, 0)})


def test_a_sea_floor_gets_a_warning(tmp_path):
    warnings = []
    over(geotiff(tmp_path / "g.tif", lambda x, y: np.where(x < -900, -80, 5)), PLACES, warn=warnings.append)
    assert "goes down to -80 m" in warnings[0]


def test_a_stated_altitude_that_disagrees_gets_a_warning_and_gives_way(tmp_path):
    store = {"vertex": "store", "lat": ORIGIN["lat"], "lon": ORIGIN["lon"], "alt_m": 1640, "uavs": 1}
    orders = [{"vertex": "clinic", "lat": 46.801, "lon": 9.3, "demand_kg": 1}]
    document = {"open_airspace": True, "depots": [store], "orders": orders, "terrain": "g.tif"}
    geotiff(tmp_path / "g.tif", slope)
    warnings = []
    scenario = scenario_from_mapping(document, folder=tmp_path, warn=warnings.append)
    (warning,) = warnings
    assert "'store' is 500 m above sea level, but its stated height is 1140 m higher" in warning
    assert (scenario.origin.alt_m, scenario.vertex_by_id["clinic"].z_m) == pytest.approx(
        (500, -5.56), abs=0.01
    )
    store["alt_m"] = 504
    scenario_from_mapping(document, folder=tmp_path, warn=pytest.fail)


def test_a_list_of_places_takes_a_terrain(tmp_path):
    (tmp_path / "places.csv").write_text("name,lat,lon,demand_kg\nStore,46.8,9.3,\nClinic,46.79,9.3,2\n")
    overrides = {"terrain": geotiff(tmp_path / "g.tif", slope)}
    scenario = read_scenario(tmp_path / "places.csv", depot="Store", overrides=overrides, warn=pytest.fail)
    assert scenario.vertex_by_id["Clinic"].z_m == pytest.approx(0.05 * 1111.7, abs=0.02)


def test_terrain_needs_an_origin(tmp_path):
    assert "add an origin" in refusal(geotiff(tmp_path / "g.tif", slope), origin=None)


def test_without_rasterio_the_error_says_how_to_install_it(tmp_path, monkeypatch):
    path = geotiff(tmp_path / "g.tif", slope)
    monkeypatch.setitem(sys.modules, "rasterio", None)
    assert reader.INSTALL in refusal(path)


def test_scenarios_are_equal_when_their_ground_is(tmp_path):
    def gappy(x, y):
        return np.where(y > 2000, np.nan, slope(x, y))

    one, two = (over(geotiff(tmp_path / name, gappy), PLACES) for name in ("a.tif", "b.tif"))
    assert one == two and hash(one) == hash(two)
    assert one != replace(one, terrain=replace(one.terrain, altitudes_m=one.terrain.altitudes_m + 1))


def test_the_highest_ground_in_a_box_is_never_understated(tmp_path):
    terrain = over(geotiff(tmp_path / "g.tif", slope), PLACES).terrain
    assert 100 <= terrain.highest_z_m((0, 0, 1000, 1000)) <= 115
    assert terrain.highest_z_m((50_000, 0, 51_000, 1000)) == -np.inf

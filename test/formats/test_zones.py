"""Zones as authorities publish them: ED-318, ED-269, KML and KMZ."""

import json
import math
import random
from dataclasses import replace

import pyproj
import pytest
import shapely
from support.kml import coordinates, kml, kml_polygon, placemark
from support.reading import feature, geojson, read, refusal, saved

from uav_route_planner import InputError, amend_scenario, read_scenario
from uav_route_planner.model import limits
from uav_route_planner.model.airspace import closures
from uav_route_planner.model.coordinates import LocalFrame
from uav_route_planner.ros.planner.loader import load_scenario

PLACES = {"hub": (50.0, 10.0), "clinic": (50.0, 10.1), "north": (50.04, 10.05)}
EDGES = [
    {"from": start, "to": end} for start, end in (("hub", "clinic"), ("hub", "north"), ("north", "clinic"))
]
MIDDLE = [10.05, 50.0]
SHELL = [[10.04, 49.99], [10.06, 49.99], [10.05, 50.01], [10.04, 49.99]]
HOLE = [[10.048, 49.992], [10.052, 49.992], [10.05, 49.995], [10.048, 49.992]]
"""MIDDLE and SHELL lie across the direct edge, and clear of the way by 'north'."""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "zones.json"


def triangle(altitudes_m=(None, None, None), **changes):
    rows = zip(PLACES.items(), altitudes_m, strict=True)
    vertices = [{"id": name, "lat": lat, "lon": lon, "alt_m": alt_m} for (name, (lat, lon)), alt_m in rows]
    return {"vertices": vertices, "edges": EDGES, **changes}


def over(zones, warnings=None, **changes):
    return read([] if warnings is None else warnings, **triangle(no_fly_zones=zones, **changes))


def closed_by(scenario):
    """Return the name of the zone that closes the direct edge, which must be the only one closed."""
    causes = {(edge.start, edge.end): cause for edge, cause in closures(scenario).items()}
    assert set(causes) <= {("hub", "clinic")}
    return causes["hub", "clinic"].split("'")[1] if causes else None


def ed318(geometry=None, layer=None, **properties):
    geometry = geometry or {"type": "Point", "coordinates": MIDDLE, "extent": circle(1000)}
    names = [{"text": "Heliport", "lang": "en-GB"}, {"text": "Landeplatz", "lang": "de-DE"}]
    return {
        "type": "Feature",
        "properties": {"identifier": "Z1", "type": "PROHIBITED", "name": names, **properties},
        "geometry": geometry | ({"layer": layer} if layer else {}),
    }


def circle(radius_m):
    return {"subType": "Circle", "radius": radius_m}


def layer(lower, reference="AGL", uom="m"):
    return {"lower": lower, "lowerReference": reference, "upper": 9999, "upperReference": "AMSL", "uom": uom}


def volume(outline=None, lower=0, uom="M"):
    outline = outline or {"type": "Circle", "center": MIDDLE, "radius": 1000}
    stated = {"uomDimensions": uom, "lowerLimit": lower, "lowerVerticalReference": "AGL", "upperLimit": None}
    return {**stated, "horizontalProjection": outline}


def ed269(*volumes, **changes):
    zone = {"identifier": "Z1", "name": "Heliport", "type": "COMMON", "restriction": "REQ_AUTHORISATION"}
    return {**zone, "applicability": [{"permanent": "YES"}], "geometry": volumes or [volume()], **changes}


def as_json(path, document):
    return saved(path, json.dumps(document))


def test_an_ed318_circle_closes_the_edge_under_it_without_a_warning(path):
    assert closed_by(read(**triangle(no_fly_zones=geojson(path, ed318())))) == "Heliport"


@pytest.mark.parametrize(
    "wrap", [lambda z: {"features": [z]}, lambda z: {"UASZoneList": [z]}, lambda z: [z], dict]
)
@pytest.mark.parametrize("outline", [None, {"type": "Polygon", "coordinates": [SHELL, HOLE]}])
def test_ed269_is_read_however_its_zones_are_listed(path, wrap, outline):
    scenario = read(**triangle(no_fly_zones=as_json(path, wrap(ed269(volume(outline, lower="0"))))))
    assert closed_by(scenario) == "Heliport"
    assert len(scenario.no_fly_zones[0].holes) == bool(outline)


@pytest.mark.parametrize("name", ["zones.kml", "zones.kmz"])
@pytest.mark.parametrize("form", [str, lambda file: [file], lambda file: [{"polygon": file}]])
def test_kml_is_read_wherever_a_zone_file_is_named(tmp_path, name, form):
    scenario = over(form(kml(tmp_path / name, placemark("Heliport", kml_polygon(SHELL, HOLE)))))
    assert closed_by(scenario) == "Heliport" and len(scenario.no_fly_zones[0].holes) == 1


def test_a_kml_solid_with_its_walls_and_label_is_one_zone_from_the_ground(tmp_path):
    floor, roof = ([[*corner, up_m] for corner in SHELL] for up_m in (500, 900))
    walls = [[floor[at], floor[at + 1], roof[at + 1], roof[at], floor[at]] for at in range(3)]
    faces = [
        kml_polygon(face, more="<altitudeMode>absolute</altitudeMode>") for face in (floor, roof, *walls)
    ]
    more = f"<Point>{coordinates([MIDDLE])}</Point><LineString>{coordinates(SHELL[:3])}</LineString>"
    solid = placemark("Heliport", f"<MultiGeometry>{''.join(faces)}{more}</MultiGeometry>")
    scenario = over(kml(tmp_path / "zones.kml", solid))
    assert closed_by(scenario) == "Heliport" and len(scenario.no_fly_zones) == 1


@pytest.mark.parametrize("seed", range(20))
def test_a_circles_polygon_covers_the_geodesic_circle_and_little_more(path, seed):
    rng, earth = random.Random(seed), pyproj.Geod(ellps="WGS84")
    lat, lon, radius_m = (
        rng.uniform(-85, 85),
        rng.choice([179.99, rng.uniform(-180, 180)]),
        10 ** rng.uniform(0, 5),
    )
    centre = earth.fwd(lon, lat, rng.uniform(0, 360), rng.uniform(0, 300_000))[:2]
    zone = ed318({"type": "Point", "coordinates": centre, "extent": circle(radius_m)})
    scenario = read([], origin={"lat": lat, "lon": lon}, no_fly_zones=geojson(path, zone))
    area, frame = shapely.Polygon(scenario.no_fly_zones[0].polygon), LocalFrame(scenario.origin)
    for reach_m, inside in ((radius_m, True), (radius_m + min(0.005 * radius_m, 3.1), False)):
        rim = [earth.fwd(*centre, tenth / 10, reach_m)[1::-1] for tenth in range(0, 3600, 5)]
        assert set(shapely.covers(area, shapely.points(frame.project(rim)))) == {inside}


def test_a_radius_is_in_metres_even_where_the_limits_are_in_feet(path):
    warnings = []
    for document in ([ed269(volume(uom="FT"))], {"features": [ed318(layer=layer(0, uom="ft"))]}):
        (zone,) = over(as_json(path, document), warnings).no_fly_zones
        assert shapely.Polygon(zone.polygon).area == pytest.approx(math.pi * 1000**2, rel=0.005)
    assert len(warnings) == 1 and "its radius may be too" in warnings[0]


@pytest.mark.parametrize(
    "kind", ["PROHIBITED", "REQ_AUTHORIZATION", "CONDITIONAL", "USPACE", "NO_RESTRICTON", None]
)
def test_every_kind_of_restriction_closes_a_zone(path, kind):
    assert closed_by(over(geojson(path, ed318(type=kind)))) == "Heliport"
    assert closed_by(over(as_json(path, [ed269(restriction=kind)]))) == "Heliport"


def test_no_restriction_closes_nothing_in_any_format(tmp_path, path):
    for zones in (
        geojson(path, ed318(type="NO_RESTRICTION")),
        as_json(tmp_path / "old.json", [ed269(restriction="NO_RESTRICTION")]),
        kml(tmp_path / "a.kml", placemark("Heliport", kml_polygon(SHELL), restriction="NO_RESTRICTION")),
    ):
        warnings = []
        assert over(zones, warnings).no_fly_zones == ()
        assert len(warnings) == 1 and "'Heliport' is marked NO_RESTRICTION" in warnings[0]


def test_a_zone_without_a_name_goes_by_its_identifier(path):
    assert closed_by(over(geojson(path, ed318(name=[{"lang": "en"}])))) == "Z1"


@pytest.mark.parametrize(
    "permitted",
    ["Heliport", ["Landeplatz"], ["Z1", "Heliport"], ["REQ_AUTHORISATION"], ["req authorization"]],
)
def test_a_permitted_zone_is_open_and_the_others_stay_closed(path, permitted):
    prison = feature(
        "Polygon", [[[10, 49.9], [10.01, 49.9], [10.01, 49.91]]], name="Prison", type="PROHIBITED"
    )
    scenario = over(geojson(path, ed318(type="REQ_AUTHORIZATION"), prison), permitted_zones=permitted)
    assert [zone.name for zone in scenario.no_fly_zones] == ["Prison"]


def test_a_permit_that_matches_nothing_is_refused(path):
    message = refusal(**triangle(no_fly_zones=geojson(path, ed318()), permitted_zones=["Helipot"]))
    assert "permitted_zones: no zone has" in message and "did you mean 'Heliport'?" in message
    assert "no zone has" in refusal(permitted_zones=["Heliport"])


def test_a_permit_that_names_several_zones_says_so(path):
    warnings = []
    over(geojson(path, ed318(), ed318(identifier="Z2")), warnings, permitted_zones=["Heliport"])
    assert "'Heliport' names 2 zones" in warnings[0]


def test_a_permit_does_not_open_a_later_requests_zone(path):
    scenario = over(geojson(path, ed318()), permitted_zones=["Heliport"])
    assert closed_by(amend_scenario(scenario, no_fly_zones=path)) == "Heliport"
    assert closed_by(amend_scenario(scenario, no_fly_zones=path, permitted_zones=["Z1"])) is None


@pytest.mark.parametrize(
    ("limits", "altitudes_m", "is_closed"),
    [
        (layer(150), None, False),
        (layer(120), None, True),  # Touched at the ceiling.
        (layer(50), None, True),
        ({"lower": 0, "upper": 10, "upperReference": "AGL"}, None, True),  # No zone is flown over.
        (layer(390, uom="ft"), None, True),  # 118.9 m.
        (layer(500, uom="ft"), None, False),  # 152.4 m.
        ({"lower": 150, "lowerReference": "AGL"}, None, False),  # Metres by default.
        ({"lower": 150, "lowerReference": "AGL", "unit": "ft"}, None, True),
        ({"lower": 900}, None, True),
        (layer(900, "AMSL"), None, True),  # The ground may be at any altitude.
        (layer(900, "AMSL"), (0, 0, 0), True),  # As tools write for no altitude.
        (layer(900, "AMSL"), (700, 700, 700), False),
        (layer(900, "AMSL"), (700, 790, 700), True),
        (layer(900, "WGS84"), (700, 700, 700), True),  # That may be as low as 814 m above the sea.
        (layer(910, "WGS84"), (700, 700, 700), False),
        (layer(150), (700, 720, 700), False),
        (layer(150), (700, 740, 700), True),  # By a step at the clinic, the track is 160 m up.
    ],
)
def test_only_a_zone_that_is_surely_above_the_ceiling_closes_nothing(path, limits, altitudes_m, is_closed):
    scenario = over(geojson(path, ed318(layer=limits)), altitudes_m=altitudes_m or [None] * 3)
    assert closed_by(scenario) == ("Heliport" if is_closed else None)


def test_a_zone_that_is_closed_for_want_of_altitudes_says_so(path):
    warnings = []
    over(geojson(path, ed318(layer=layer(900, "AMSL"))), warnings)
    assert len(warnings) == 1 and "the ground's altitude is not known" in warnings[0]


def test_each_layer_has_its_own_limits(tmp_path, path):
    wide = {"type": "Point", "coordinates": MIDDLE, "extent": circle(9000)}  # Over everything.
    low = {"type": "MultiPolygon", "coordinates": [[SHELL]], "layer": layer(0)}
    stack = ed318({"type": "GeometryCollection", "geometries": [wide, low]}, layer(150))
    assert closed_by(over(geojson(path, stack))) == "Heliport"
    high = volume({"type": "Circle", "center": MIDDLE, "radius": 9000}, 500, "FT")
    assert closed_by(over(as_json(path, [ed269(high, volume())]))) == "Heliport"
    for lower, name in ((500, None), (300, "Heliport"), ("see the chart", "Heliport")):
        data = {"lowerLimit": lower, "lowerVerticalReference": "AGL", "uomDimensions": "FT"}
        zones = kml(tmp_path / "a.kml", placemark("Heliport", kml_polygon(SHELL), **data))
        assert closed_by(over(zones)) == name


def test_a_ceiling_that_is_raised_in_any_way_closes_the_zone_that_it_reaches(tmp_path, path):
    geojson(path, ed318(layer=layer(150)))
    document = triangle(no_fly_zones=path.name, depots=[{"vertex": "hub", "uavs": 1}])
    file = as_json(tmp_path / "scenario.yaml", document)
    scenario, parameters = read_scenario(file), {"scenario_file": str(file), "flight.ceiling_m": 160.0}
    assert closed_by(scenario) is None
    assert closed_by(read_scenario(file, overrides={"flight": {"ceiling_m": 160}})) == "Heliport"
    assert closed_by(replace(scenario, flight=replace(scenario.flight, ceiling_m=160))) == "Heliport"
    assert closed_by(load_scenario(parameters, print)) == "Heliport"
    assert closed_by(load_scenario({**parameters, "permitted_zones": ["Z1"]}, print)) is None


def test_an_order_on_higher_ground_brings_a_zone_into_reach(path):
    zones = geojson(path, ed318(layer=layer(900, "AMSL")))
    scenario = over(zones, altitudes_m=(700, 700, 700), edges=None, open_airspace=True)
    order = {"vertex": "hill", "lat": 50.0, "lon": 10.2, "alt_m": 800, "demand_kg": 1}
    assert (len(scenario.no_fly_zones), len(amend_scenario(scenario, orders=[order]).no_fly_zones)) == (0, 1)


def test_zones_that_apply_at_some_times_are_closed_and_that_is_said_once(tmp_path, path):
    past, warnings = {"endDateTime": "2001-01-01T00:00:00Z"}, []
    span = "<TimeSpan><end>2001</end></TimeSpan>"
    files = [
        geojson(path, ed318(limitedApplicability=[past])),
        as_json(tmp_path / "old.json", [ed269(applicability=[{"permanent": "NO", **past}]), ed269()]),
        kml(tmp_path / "a.kml", f"<Folder>{span}{placemark('Fair', kml_polygon(SHELL))}</Folder>"),
    ]
    assert len(over(files, warnings).no_fly_zones) == 4
    assert len(warnings) == 1 and "only at some times" in warnings[0] and "2 more" in warnings[0]


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (feature("Point", MIDDLE, radius=1000), "encloses no area"),
        (feature("LineString", SHELL), "encloses no area"),
        ({"type": "Feature", "geometry": None}, "encloses no area"),
        (feature("Polygon", [SHELL[:2]]), "encloses no area"),
        (feature("Polygon", [SHELL, SHELL]), "enclose no area"),
        (feature("Polygon", [[[-180, -85], [180, -85], [180, 85], [-180, 85]], SHELL]), "round the Earth"),
        (ed318({"type": "Point", "coordinates": MIDDLE, "extent": circle(0)}), "radius: expected"),
        (ed318({"type": "Point", "coordinates": MIDDLE, "extent": circle(2e6)}), "within the limit"),
        (ed318({"type": "Point", "coordinates": MIDDLE, "extent": {"subType": "Arc"}}), "found 'Arc'"),
        (ed318({"type": "Point", "coordinates": MIDDLE, "extent": circle(1) | {"uom": "km"}}), "key 'uom'"),
        (ed318({"type": "Polygon", "coordinates": [SHELL], "extent": circle(90)}), "only a Point"),
        (ed318(layer=layer(150, uom="FL")), "uom: expected m or ft"),
        (ed318(layer=layer(150, "STD")), "expected AGL, AMSL or WGS84"),
        (ed318(layer=layer("high")), "lower: expected a number"),
        (ed318(layer=layer(150) | {"upper": 0, "upperReference": "AGL"}), "above its upper limit"),
        (ed318(restriction="NO_RESTRICTION"), "but its type is PROHIBITED"),
        (ed269(geometry=[]), "encloses no area"),
        (ed269({"lowerLimit": 0}), "horizontalProjection: expected"),
        (ed269(volume({"type": "Circle", "radius": 5})), "no center"),
        (ed269(volume({"type": "Circle", "center": MIDDLE})), "radius: expected"),
        (ed269(volume({"type": "Sector"})), "'Sector'"),
        (ed269(volume(), volume({"type": "Polygon", "coordinates": []})), "no corners"),
        (ed269(volume(), volume({"type": "Point", "coordinates": [10, 50]})), "outside its polygons"),
    ],
)
def test_a_feature_that_is_not_understood_stops_the_run(path, bad, cause):
    message = refusal(**triangle(no_fly_zones=geojson(path, ed318(), bad)))
    assert "zones.json, feature 2: " in message and cause in message


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (placemark("Mast", f"<Point>{coordinates([MIDDLE])}</Point>"), "'Mast': encloses no area"),
        (placemark("Fence", f"<LineString>{coordinates(SHELL)}</LineString>"), "'Fence': encloses no area"),
        ("<NetworkLink><Link><href>more.kml</href></Link></NetworkLink>", "never followed"),
        ("<GroundOverlay><name>Chart</name></GroundOverlay>", "'Chart': is a picture"),
    ],
)
def test_kml_that_is_no_area_stops_the_run(tmp_path, bad, cause):
    zones = kml(tmp_path / "zones.kml", placemark("Heliport", kml_polygon(SHELL)), bad)
    message = refusal(**triangle(no_fly_zones=zones))
    assert "zones.kml, line 4" in message and cause in message


def test_the_networks_own_file_may_hold_its_zones(path):
    ends = [[10.0, 50.0], [10.1, 50.0]]
    points = [feature("Point", end, name=name) for end, name in zip(ends, PLACES, strict=False)]
    geojson(path, *points, feature("LineString", ends), feature("Polygon", [SHELL], name="Heliport"))
    scenario = read([], vertices=None, edges=None, network=path, no_fly_zones=path)
    assert closed_by(scenario) == "Heliport"


def test_a_small_file_that_would_make_too_many_corners_is_refused(path):
    centres = [MIDDLE] * (limits.MAX_ZONE_CORNERS // 720 + 1)
    geojson(path, ed318({"type": "MultiPoint", "coordinates": centres, "extent": circle(500_000)}))
    with pytest.raises(InputError, match="limit of 5,000,000 corners"):
        over(path)

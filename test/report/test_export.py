import csv
import json
from itertools import pairwise

import pyproj
import pytest
from shapely.geometry import shape
from support.short_day import order_at_the_depot, short_day

from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import Origin
from uav_route_planner.report.export import export

EARTH = pyproj.Geod(ellps="WGS84")
SYDNEY = Origin(-33.9, 151.2)


def sheet(path, day):
    export(*day, "csv", path / "sheet.csv")
    with (path / "sheet.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def geojson(path, origin, warn=pytest.fail):
    export(*short_day(origin=origin), "geojson", path / "plan.geojson", warn)
    return json.loads((path / "plan.geojson").read_text(encoding="utf-8"))


def of_kind(collection, kind):
    return [feature for feature in collection["features"] if feature["properties"]["kind"] == kind]


def test_the_sheet_says_who_carries_how_much_of_what_and_what_is_left(tmp_path):
    rows = sheet(tmp_path, short_day())
    columns = ("uav", "takeoff_kg", "stop", "order_id", "delivered_kg", "load_kg", "unserved_kg", "reason")
    assert [[row[column] for column in columns] for row in rows] == [
        ["alpha", "15.0", "1", "saline", "15.0", "0.0", "", ""],
        ["beta", "9.25", "1", "saline", "5.0", "4.25", "", ""],
        ["beta", "9.25", "1", "pump", "4.25", "0.0", "", ""],
        ["", "", "", "feed", "0", "", "1.5", "cut off"],
    ]
    # 7 km at 12 m/s, and less than two minutes to climb and turn.
    assert all(583 < int(row["arrival_s"]) - int(row["departure_s"]) < 700 for row in rows[:3])


def test_no_name_becomes_a_formula_in_the_sheet(tmp_path):
    rows = sheet(tmp_path, short_day(lambda name: f'=SUM("{name}",é)'))
    assert rows[0]["uav"] == '\'=SUM("alpha",é)'
    assert not any(cell.startswith("=") for row in rows for cell in row.values())


def test_geojson_puts_each_thing_where_it_is_on_earth(tmp_path):
    collection = geojson(tmp_path, SYDNEY)
    route = of_kind(collection, "route")[1]
    assert route["properties"]["vertices"] == ["hub", "bend", "clinic", "bend", "hub"]
    assert route["geometry"]["coordinates"][0] == [151.2, -33.9]
    assert EARTH.geometry_length(shape(route["geometry"])) == pytest.approx(14_000, abs=0.1)
    saline, _, feed = of_kind(collection, "order")
    bearing_deg, _, distance_m = EARTH.inv(151.2, -33.9, *saline["geometry"]["coordinates"])
    assert (bearing_deg, distance_m) == pytest.approx((36.87, 5000), abs=0.02)
    assert [share["delivered_kg"] for share in saline["properties"]["delivered_by"]] == [15, 5]
    assert (feed["properties"]["delivered_kg"], feed["properties"]["reason"]) == (0, "cut off")
    assert [depot["properties"]["uavs_in_service"] for depot in of_kind(collection, "depot")] == [2, 0]
    assert {edge["properties"]["to"] for edge in of_kind(collection, "closed_edge")} == {"clinic", "farm"}


@pytest.mark.parametrize(("lon", "parts"), [(179.999, 2), (-179.999, 2), (180, 2), (-180, 2), (0, 1)])
def test_geojson_is_cut_at_the_date_line_and_loses_nothing(tmp_path, lon, parts):
    collection = geojson(tmp_path, Origin(-16.8, lon))
    for feature in of_kind(collection, "route") + of_kind(collection, "closed_edge"):
        line = shape(feature["geometry"])
        for part in getattr(line, "geoms", [line]):
            assert all(abs(one[0] - two[0]) < 1 and abs(one[0]) <= 180 for one, two in pairwise(part.coords))
    route = shape(of_kind(collection, "route")[0]["geometry"])
    assert EARTH.geometry_length(route) == pytest.approx(14_000, abs=0.1)
    zone = shape(of_kind(collection, "no_fly_zone")[0]["geometry"])
    assert len(getattr(zone, "geoms", [zone])) == parts
    # The zone was given clockwise; a positive area means that it was turned as RFC 7946 asks.
    assert EARTH.geometry_area_perimeter(zone)[0] == pytest.approx(1e6, rel=1e-3)


def test_geojson_without_an_origin_is_still_on_earth_and_says_so(tmp_path):
    warnings = []
    collection = geojson(tmp_path, None, warnings.append)
    assert of_kind(collection, "depot")[0]["geometry"]["coordinates"] == [8.546164, 47.397971]
    assert collection["plan"]["origin_assumed"]
    assert ["no origin" in warning for warning in warnings] == [True]


def test_a_grounded_uav_loses_its_old_mission_and_a_foreign_mission_stays(tmp_path):
    for name in ("gamma.plan", "survey.plan"):
        (tmp_path / name).write_text("{}")
    warnings = []
    export(*short_day(origin=SYDNEY), "qgc", tmp_path, warnings.append)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["alpha.plan", "beta.plan", "survey.plan"]
    assert "gamma.plan was removed" in warnings[0]
    assert "survey.plan is no part of this plan" in warnings[1]


def test_an_unknown_format_is_refused_with_the_known_ones(tmp_path):
    with pytest.raises(InputError, match="qgc, geojson, csv, html"):
        export(*short_day(), "kml", tmp_path / "plan.kml")


def test_an_order_at_the_depot_is_loaded_and_its_route_is_still_a_line(tmp_path):
    (row,) = sheet(tmp_path, order_at_the_depot())
    assert (row["takeoff_kg"], row["delivered_kg"], row["load_kg"]) == ("2.0", "2.0", "0.0")
    export(*order_at_the_depot(), "geojson", tmp_path / "plan.geojson", lambda warning: None)
    (route,) = of_kind(json.loads((tmp_path / "plan.geojson").read_text()), "route")
    assert route["geometry"] == {"type": "LineString", "coordinates": [[8.546164, 47.397971]] * 2}

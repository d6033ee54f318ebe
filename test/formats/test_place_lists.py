"""One list of places as a scenario, in the forms in which such lists are published."""

import io
import zipfile

import openpyxl
import pytest
from support.reading import demands, feature, geojson, saved

from uav_route_planner import InputError, read_scenario
from uav_route_planner.formats.sites import read_sites
from uav_route_planner.model.coordinates import LocalFrame

DAY = "Name,Latitude,Longitude,Weight (kg)\nStore,9.03,-1.48,\nPost,9.06,-1.60,2.5\n"
TOWN = DAY + "School,9.10,-1.50,1\nMarket,9.00,-1.42,1\nMill,8.97,-1.52,1\n"
KML = """<kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<Placemark><name>Store</name><Point><coordinates>-1.48,9.03,0</coordinates></Point></Placemark>
<Placemark><name>Post</name><ExtendedData><Data name="Weight (kg)"><value>2.5</value></Data></ExtendedData>
<Point><coordinates>-1.6,9.06,0</coordinates></Point></Placemark></Document></kml>"""


@pytest.fixture
def read(tmp_path):
    def read(content, name="day.csv", depot="Store", **overrides):
        path = tmp_path / name if content is None else saved(tmp_path / name, content)
        return read_scenario(path, depot=depot, overrides=overrides, warn=read.warnings.append)

    read.warnings = []
    return read


def refusal(read, *arguments, **options):
    with pytest.raises(InputError) as caught:
        read(*arguments, **options)
    return caught.value.problems


def degrees(vertices, origin):
    frame = LocalFrame(origin)
    return {at.id: tuple(round(part, 5) for part in frame.to_wgs84(at.x_m, at.y_m)[:2]) for at in vertices}


def assert_is_the_day(scenario):
    assert degrees(scenario.vertices, scenario.origin) == {"Store": (9.03, -1.48), "Post": (9.06, -1.6)}
    assert demands(scenario) == [("Post", 2500)]
    assert ([uav.depot for uav in scenario.uavs], scenario.open_airspace) == (["Store"], True)


def test_every_kind_of_file_gives_the_same_day(read, tmp_path):
    book = openpyxl.Workbook()
    for row in (["Depot", "Store"], ["Name", "Lat", "Lon", "Weight (kg)"], ["Store", 9.03, -1.48]):
        book.active.append(row)
    book.active.append(["Post", 9.06, -1.6, 2.5])
    book.save(tmp_path / "day.xlsx")
    points = [
        feature("Point", [-1.48, 9.03, 0], name="Store"),
        feature("Point", [-1.6, 9.06, 0], name="Post", weight_kg=2.5, lat=50, lon=8),
    ]
    for name in ("day.geojson", "day.json"):
        geojson(tmp_path / name, *points)
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("doc.kml", KML)
    contents = {"day.csv": DAY, "day.txt": DAY.replace(",", "\t").encode("utf-16"), "day.kml": KML}
    for name in (*contents, "day.kmz", "day.xlsx", "day.geojson", "day.json"):
        assert_is_the_day(read((contents | {"day.kmz": packed.getvalue()}).get(name), name))
    assert read.warnings == []


@pytest.mark.parametrize(
    ("header", "store", "post"),
    [
        *(
            (header, "Store,9.03,-1.48", "Post,9.06,-1.60")
            for header in (
                "FacilityName,Latitude,Longitude",
                "Name,Location / latitude,Location / longitude",
                "Name of Facility,_gps_latitude,_gps_longitude",
                "f_name,GPS Lat,GPS Long",
                "SCHNAME,decimalLatitude,decimalLongitude",
                "Nombre,Latitud,Longitud",
                "Location,Latitude (N),Longitude (E)",
                "osm_id,@lat,@lon",
            )
        ),
        ("District name,School Name,LAT,LONG", "North,Store,9.03,-1.48", "North,Post,9.06,-1.60"),
        ("ward_name,prmry_name,height,lat,lon", "N,Store,4,9.03,-1.48", "N,Post,9,9.06,-1.60"),
        ("Nom_site,_gps_latitude,_gps_longitude,_gps_altitude", "Store,9.03,-1.48,7", "Post,9.06,-1.60,31"),
        ("X_COORD,Y_COORD,NAME", "-1.48,9.03,Store", "-1.6,9.06,Post"),
        ("X,Y,NAME", "-1.48,9.03,Store", "-1.6,9.06,Post"),
        ("Name,GPS", 'Store,"9.03, -1.48"', 'Post,"9.06,-1.60"'),
        ("Name,Location,GPS", "Store,1 High St,9.03 -1.48 210.5 4.0", "Post,Mill Lane,9.06 -1.60 0 5"),
        ("Name,Location 1", 'Store,"1 High St (9.03, -1.48)"', 'Post,"(9.06, -1.60)"'),
        ("Name,the_geom", "Store,POINT (-1.48 9.03)", "Post,POINT(-1.6 9.06)"),
        ("Name,Coordinates", 'Store,"9°01\'48""N 1°28\'48""W"', 'Post,"9.06° N, 1.6° W"'),
        ("Name,Lat/Long", 'Store,"9,03; -1,48"', 'Post,"9,06, -1,6"'),
        ("Name,Lon Lat", 'Store,"-1.48, 9.03"', 'Post,"-1.6, 9.06"'),
        ("Name,Position,lat,lon", "Store,manager,9.03,-1.48", "Post,nurse,9.06,-1.60"),
    ],
)
def test_published_headings_serve_a_plan_and_a_network(read, tmp_path, header, store, post):
    assert_is_the_day(read(f"{header}\n{store}\n{post}\n", demand_kg=2.5))
    sites = read_sites(tmp_path / "day.csv", lambda _: None)
    assert degrees(sites.vertices, sites.origin) == {"Store": (9.03, -1.48), "Post": (9.06, -1.6)}


def test_a_point_without_a_name_goes_by_its_osm_id(read, tmp_path):
    points = (
        feature("Point", [-1.48, 9.03], osm_id=11, name="Store"),
        feature("Point", [-1.6, 9.06], osm_id=12, name=None),
    )
    path = geojson(tmp_path / "osm.geojson", *points)
    assert [site.id for site in read_sites(path)[0]] == ["Store", "12"]
    assert demands(read(None, path.name, depot="11", demand_kg=1)) == [("12", 1000)]


def test_two_pairs_of_degrees_are_not_chosen_between(read):
    text = "Name,Pickup lat,Pickup lon,Drop lat,Drop lon\nStore,9,1,9.1,1.1\n"
    assert "'Pickup lat', 'Drop lat'" in refusal(read, text)[0]


@pytest.mark.parametrize(
    ("depot", "words"), [(None, "no depot is named"), ("old stor", "no place 'old stor'")]
)
def test_a_missing_depot_gets_the_names_and_the_flag_to_type(read, depot, words):
    (problem,) = refusal(read, DAY.replace("Store", "Old Store"), depot=depot)
    assert words in problem
    assert "--depot 'Old Store'. The list has 'Old Store', 'Post'" in problem


@pytest.mark.parametrize(
    ("heading", "store", "post"), [("Type", "Depot", "clinic"), ("Depot", "yes", "Store")]
)
def test_a_list_may_mark_its_depots(read, heading, store, post):
    text = f"name,lat,lon,demand_kg,{heading}\nStore,9.03,-1.48,,{store}\nPost,9.06,-1.6,2.5,{post}\n"
    assert_is_the_day(read(text, depot=None))
    assert read(text, depot="Post").uavs[0].depot == "Post"


def test_repeated_names_and_rows_with_no_position_are_reported_together(read, tmp_path):
    text = TOWN + "Post,9.2,-1.5,1\nFarm,,,1\nWell,N/A,N/A,1\nKiln,0,0,1\n"
    problems = "\n".join(refusal(read, text))
    assert "row 7: the name 'Post' is repeated" in problems
    assert "a name of its own" in problems
    for row, name in [(8, "Farm"), (9, "Well"), (10, "Kiln")]:
        assert f"row {row}: '{name}' has no position; give it lat and lon" in problems
    with pytest.raises(InputError, match=r"(?s)'Farm' has no position.*'Kiln' has no.*'Post' is repeated"):
        read_sites(tmp_path / "day.csv", lambda _: None)


def test_zero_degrees_is_a_position_among_places_near_it(read):
    assert demands(read("name,lat,lon,demand_kg\nStore,0,0,\nPost,0.01,0,1\n")) == [("Post", 1000)]


def test_a_depot_without_a_position_is_reported_once_by_its_row(read):
    (problem,) = refusal(read, DAY.replace("9.03,-1.48", ","))
    assert "row 2: 'Store' has no position" in problem


def test_a_total_that_adds_up_the_degrees_too_is_no_place(read):
    assert demands(read(DAY + "Farm,9,-1,1\nTotal,27.09,-4.08,3.5\n")) == [("Post", 2500), ("Farm", 1000)]
    assert demands(read(DAY + "Total,9.1,-1.5,2.5\n")) == [("Post", 2500), ("Total", 2500)]


def test_two_properties_that_could_be_the_weight_must_be_chosen_between(read, tmp_path):
    post = feature("Point", [-1.6, 9.06], name="Post", weight_kg=1, total_weight_kg=2.5)
    geojson(tmp_path / "day.geojson", feature("Point", [-1.48, 9.03], name="Store"), post)
    assert "total_weight_kg" in refusal(read, None, "day.geojson")[0]
    assert_is_the_day(read(None, "day.geojson", order_columns={"demand_kg": "total_weight_kg"}))


def test_hundreds_of_one_fault_do_not_hide_another(read):
    repeats = "".join(f"Post,9.{number + 100},-1.5,1\n" for number in range(300))
    problems = "\n".join(refusal(read, TOWN + repeats + "Farm,,,1\n"))
    assert "293 more with a repeated name" in problems
    assert "'Farm' has no position" in problems


def test_ids_tell_places_of_one_name_apart(read):
    text = "id,name,lat,lon,demand_kg\n1,Store,9,1,\n2,Post,9.1,1,1\n3,Post,9,1.1,2\n"
    assert demands(read(text)) == [("Post (2)", 1000), ("Post (3)", 2000)]


def test_rows_for_one_place_are_its_orders_and_a_twin_gets_a_warning(read):
    assert demands(read(DAY + "Post,9.06,-1.60,1\n")) == [("Post", 2500), ("Post", 1000)]
    assert read.warnings == []
    read(DAY + "Post,9.06,-1.60,2.5\n")
    assert "row 4: repeats an earlier row for 'Post'" in read.warnings[0]


@pytest.mark.parametrize(
    ("position", "words"),
    [
        ("-1.55,9.02", "are lat and lon swapped?"),
        ("9.02,1.55", "has its longitude the wrong sign?"),
        ("-9.02,-1.55", "has its latitude the wrong sign?"),
        ("9.63,-1.50", "'Farm' is 65 km from the middle of the other places, far from them all"),
    ],
)
def test_a_stray_place_gets_a_warning_with_its_likely_cause(read, tmp_path, position, words):
    read(TOWN + f"Farm,{position},1\n")
    read_sites(tmp_path / "day.csv", read.warnings.append)
    assert sum("row 7: 'Farm'" in warning and words in warning for warning in read.warnings) == 2


def test_a_swapped_depot_is_the_one_that_is_named(read):
    read(TOWN.replace("9.03,-1.48", "-1.48,9.03"))
    (warning,) = read.warnings
    assert "'Store'" in warning
    assert "swapped" in warning


def test_a_second_town_is_no_stray(read):
    read(TOWN + "Farm,9.63,-1.50,1\nKiln,9.65,-1.52,1\n")
    assert read.warnings == []


def test_swapped_columns_are_caught_where_the_numbers_show_it(read):
    read("name,lat,lon,demand_kg\nStore,77.2,28.6,\nPost,77.3,28.5,1\n")
    assert "Arctic, at latitude 77; are lat and lon swapped?" in read.warnings[0]
    assert "swapped" in refusal(read, "name,lat,lon,demand_kg\nStore,121.0,14.6,\n")[0]


def test_missing_weights_are_never_passed_over_in_silence(read, tmp_path):
    assert demands(read(DAY + "Farm,9.1,-1.5,\n")) == [("Post", 2500)]
    assert "nothing is delivered where no weight is given: 'Farm'" in read.warnings[0]
    assert demands(read(DAY + "Farm,9.1,-1.5,\n", demand_kg=4)) == [("Post", 2500), ("Farm", 4000)]
    bare = "name,lat,lon\nStore,9.03,-1.48\nPost,9.06,-1.60\n"
    assert "--demand-kg" in refusal(read, bare)[0]
    assert read(bare, demand_kg=0).orders == ()
    assert_is_the_day(read(bare, orders=saved(tmp_path / "orders.csv", "Name,Weight (kg)\nPost,2.5\n")))


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Kg", "2.5"),
        ("kg", "2.5"),
        ("Kilos", "2.5"),
        ("lbs", "5.5116"),
        ("Grams", "2500"),
        ("Parcel weight (g)", "2500"),
        ("Total weight", "2.5"),
    ],
)
def test_other_headings_of_a_weight_beat_the_default(read, heading, cell):
    assert_is_the_day(read(DAY.replace("Weight (kg)", heading).replace("2.5", cell), demand_kg=7))


def test_a_list_has_ids_priorities_and_parcels_like_any_orders(read):
    text = "name,lat,lon,Weight (g),Order no,Priority,Splittable\nStore,9,1,,,,\nPost,9.1,1,500,A7,2,no\n"
    (order,) = read(text).orders
    assert (order.id, order.demand_g, order.priority, order.splittable) == ("A7", 500, 2, False)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("vertex,demand_kg\nStore,1\n", {}, "no positions among 'vertex', 'demand_kg'"),
        ("lat,lon,demand_kg\n9,1,1\n", {}, "no column of names"),
        (DAY + ",9.1,-1.5,1\n", {}, "row 4: the place has no name"),
        ('name,GPS\nStore,"[-1.48, 9.03]"\n', {}, "expected a latitude and a longitude"),
        (DAY, {"uavs": 0}, "--uavs: expected a number of at least 1"),
        (DAY, {"open_airspace": False}, "flown in open airspace"),
        (DAY + "Farm,9.1,-1.5,1\n" * 20_000, {}, "limit of 20,000 places"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_what_is_no_usable_list_is_refused(read, text, options, words):
    assert words in "\n".join(refusal(read, text, **options))


def test_a_scenario_file_takes_no_depot(read):
    assert "only a list of places takes --depot" in refusal(read, "depots: []", "day.yaml")[0]

"""KML and KMZ as shapes."""

import pytest
from support.kml import coordinates, kml, kml_polygon, kml_text, placemark, zipped

from uav_route_planner import InputError
from uav_route_planner.formats.gis.kml import read_kml
from uav_route_planner.formats.problems import Problems
from uav_route_planner.model import limits

SHELL, HOLE = [(0, 0), (4, 0), (4, 4), (0, 0)], [(2, 1), (3, 1), (3, 2), (2, 1)]
POINT = "<Point><coordinates>8.5,47.4,0</coordinates></Point>"


def shapes(path):
    with Problems() as problems:
        return read_kml(path, problems)


def refusal(path):
    with pytest.raises(InputError) as error:
        shapes(path)
    return str(error.value)


@pytest.mark.parametrize("name", ["map.kml", "map.kmz"])
def test_placemarks_in_folders_give_points_lines_and_polygons(tmp_path, name):
    path = f"<LineString>{coordinates(SHELL[:2])}</LineString>"
    both = f"<MultiGeometry>{path}{kml_polygon(SHELL, HOLE)}</MultiGeometry>"
    folder = f"<Folder><name>Day</name>{placemark('A &amp; B', POINT, kg=3.5)}</Folder>"
    layer = shapes(kml(tmp_path / name, folder, placemark("<![CDATA[Park]]>", both)))
    (point,), (line,), (polygon,) = layer.points, layer.lines, layer.polygons
    assert (point.properties, point.paths) == ({"name": "A & B", "kg": "3.5"}, [[(8.5, 47.4, None)]])
    assert line.paths == [[(0, 0, None), (4, 0, None)]]
    assert [[corner[:2] for corner in ring] for ring in polygon.paths] == [SHELL, HOLE]
    assert layer.place(polygon).endswith("line 4, Placemark 'Park'")


def test_typed_data_prefixes_and_spaces_by_commas_are_read(tmp_path):
    data = '<ExtendedData><SchemaData><SimpleData name="kg">2</SimpleData></SchemaData></ExtendedData>'
    point = "<k:Point><k:coordinates>\n 8.5, 47.4\n</k:coordinates></k:Point>"
    (shape,) = shapes(kml(tmp_path / "a.kml", f"<Placemark>{data}{point}</Placemark>")).points
    assert (shape.properties, shape.paths) == ({"kg": "2"}, [[(8.5, 47.4, None)]])


@pytest.mark.parametrize(("mode", "alt_m"), [("absolute", 480), ("relativeToGround", None), ("", None)])
def test_only_an_absolute_height_is_an_altitude(tmp_path, mode, alt_m):
    point = f"<Point><altitudeMode>{mode}</altitudeMode><coordinates>8,47,480</coordinates></Point>"
    assert shapes(kml(tmp_path / "a.kml", placemark("A", point))).points[0].paths == [[(8, 47, alt_m)]]


@pytest.mark.parametrize(
    ("encoding", "name"), [("utf-16", "Zürich"), ("windows-1251", "Киев"), ("gbk", "北京")]
)
def test_the_declared_encoding_is_used_even_after_a_blank_line(tmp_path, encoding, name):
    path = tmp_path / "a.kml"
    path.write_bytes(("\n" + kml_text(placemark(name, POINT)).replace("UTF-8", encoding)).encode(encoding))
    assert shapes(path).points[0].properties["name"] == name


@pytest.mark.parametrize(
    ("feature", "cause"),
    [
        ("<NetworkLink><Link><href>more.kml</href></Link></NetworkLink>", "never followed; fetch 'more.kml'"),
        (placemark("A", "<Model/>"), "found 'Model'"),
        (placemark("A", "<Polygon/>"), "needs one LinearRing"),
        (placemark("A", POINT.replace("Point", "point")), "outside any Point"),
        (placemark("A", POINT.replace("8.5,47.4", "8,5,47,4")), "found '8,5,47,4,0'"),
        (placemark("A", POINT.replace("47.4", "147.4")), "longitude first"),
        (placemark("A", POINT.replace("47.4", "nan")), "a coordinate"),
        (placemark("A & B", POINT), "write & as &amp;"),
        (POINT, "in no Placemark"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_line(tmp_path, feature, cause):
    message = refusal(kml(tmp_path / "a.kml", feature))
    assert "a.kml, line 3" in message and cause in message


@pytest.mark.parametrize("entity", ['"text"', 'SYSTEM "other.txt"'])
def test_entities_are_refused(tmp_path, entity):
    (tmp_path / "other.txt").write_text("text")
    path = tmp_path / "a.kml"
    path.write_text(f"<!DOCTYPE kml [<!ENTITY e {entity}>]><kml>{placemark('&e;', POINT)}</kml>")
    assert "entities are not accepted" in refusal(path)


def test_files_past_the_limits_are_refused(tmp_path):
    deep = "<Folder>" * limits.MAX_XML_NESTING + "</Folder>" * limits.MAX_XML_NESTING
    assert "levels of nesting" in refusal(kml(tmp_path / "deep.kml", deep))
    assert "XML elements" in refusal(kml(tmp_path / "wide.kml", "<a/>" * limits.MAX_XML_ELEMENTS))
    assert "once unzipped" in refusal(
        zipped(tmp_path / "big.kmz", {"a.kml": bytes(limits.MAX_KML_BYTES + 1)})
    )
    ring = f"<LinearRing><coordinates>{'1,2,3 ' * (limits.MAX_ZONE_CORNERS + 1)}</coordinates></LinearRing>"
    assert "5,000,000 positions" in refusal(kml(tmp_path / "long.kmz", placemark("A", ring)))
    many = dict.fromkeys(map(str, range(limits.MAX_KMZ_MEMBERS + 1)), "")
    assert "files in an archive" in refusal(zipped(tmp_path / "many.kmz", many))


def test_an_archive_must_hold_one_whole_document(tmp_path):
    text = kml_text(placemark("A", POINT))
    path = zipped(tmp_path / "a.kmz", {"icon.png": "", "__MACOSX/._a.kml": "", "files/a.KML": text})
    assert len(shapes(path).points) == 1
    path.write_bytes(path.read_bytes()[:-30])
    assert "cut off" in refusal(path)
    assert "holds 'a.kml', 'b.kml'" in refusal(zipped(path, {"a.kml": text, "b.kml": text}))
    assert "holds 'icon.png'" in refusal(zipped(path, {"icon.png": ""}))

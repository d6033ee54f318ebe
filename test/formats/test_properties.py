"""Whatever is done to an input, a reader gives a sound result or an InputError."""

import copy
import json
import math
import random
from contextlib import suppress
from pathlib import Path

import openpyxl
import pytest
import yaml
from support.reading import IDS, demands, feature, read, saved

from uav_route_planner.formats.plan_file import plan_from_mapping, read_plan
from uav_route_planner.formats.scenario_file import read_scenario, scenario_from_mapping
from uav_route_planner.model.airspace import closures
from uav_route_planner.model.errors import InputError

ROUNDS = 300
STORED = Path(__file__).parent / "stored"
ODD_VALUES = [
    *(
        None,
        True,
        0,
        -1,
        1.5,
        91,
        1e300,
        10**400,
        math.nan,
        math.inf,
        "",
        " ",
        "hub",
        "1,234",
        "a\0",
        "\ud800",
    ),
    *("x" * 300, "a.geojson", "Point", "Polygon", [], [[]], [None], ["hub"], [1, 2], [[1, 2]] * 3, {}),
    *({"a": 1}, {1: 2}, {"lat": 1, "lon": 2}, {"type": "Point"}, {"properties": {"name": "EPSG:2056"}}),
]
ODD_BYTES = [
    *(bytes([byte]) for byte in b"\0\"',;\t\n\r:-[]{}&*!#|>%\\ 9e.\xa0\xe9\xff"),
    *(b"sep=", b"\xff\xfe", b"PK\x03\x04", b"<<: ", b"null", b"9" * 5000, b"\\ud800", b"Total"),
]
SHAPES = {
    "type": "FeatureCollection",
    "crs": None,
    "features": [
        feature("Point", [8.5, 47.4, 400], name="hub"),
        feature("Point", [8.52, 47.41], id=7),
        feature("LineString", [[8.5, 47.4], [8.5, 47.41], [8.52, 47.41]], one_way=False, length_m=3000),
        feature("MultiLineString", [[[8.5, 47.4], [8.52, 47.41]]], **{"from": "hub", "to": 7}),
        feature("MultiPolygon", [[[[8.5, 47.42], [8.5, 47.43], [8.52, 47.43], [8.5, 47.42]]]], name="z"),
    ],
}
TABLE = (
    'Orders\n\nid;Vertex;Demand (kg);priority;splittable\na;Zürich;"7,5";1;no\nb;007;1.000,5;;\nTotal;;1008\n'
)


def with_odd_values(document, rng):
    document = copy.deepcopy(document)
    for _ in range(rng.randint(1, 2)):
        slots, pending = [], [document]
        for container in pending:
            keys = list(container) if isinstance(container, dict) else range(len(container))
            slots += [(container, key) for key in keys]
            pending += [container[key] for key in keys if isinstance(container[key], dict | list)]
        container, key = rng.choice(slots)
        if rng.random() < 0.2:
            del container[key]
        else:
            container[key] = copy.deepcopy(rng.choice(ODD_VALUES))
    return document


def with_odd_bytes(content, rng):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(content) + 1)
        content = content[:at] + rng.choice([b"", *ODD_BYTES]) + content[at + rng.choice([0, 0, 1, 4, 40]) :]
    return content


def assert_sound(scenario):
    known = scenario.vertex_by_id
    assert len(known) == len(scenario.vertices)
    assert all(math.isfinite(v.x_m + v.y_m + v.z_m) for v in scenario.vertices)
    assert all(e.start in known and e.end in known and 0 <= e.length_m < math.inf for e in scenario.edges)
    assert all(
        u.depot in known and u.capacity_g > 0 and u.range_m > 0 and u.reserve < 1 for u in scenario.uavs
    )
    assert all(order.vertex in known and order.demand_g > 0 for order in scenario.orders)
    assert len({order.id for order in scenario.orders}) == len(scenario.orders)
    assert set(closures(scenario)) <= set(scenario.edges)


def survives(seed, attempt):
    """Try many spoilt inputs. Some must be refused and some read, or the spoiling tests nothing."""
    rng, accepted = random.Random(seed), 0
    for _ in range(ROUNDS):
        with suppress(InputError):
            attempt(rng)
            accepted += 1
    assert 0 < accepted < ROUNDS


def test_a_document_with_odd_values_never_gives_a_traceback():
    document = yaml.load((STORED / "scenario_format_1.yaml").read_text(), yaml.BaseLoader)
    document["vertices"] = {"id": ["hub", "007", "clinic"], "lat": [47.4, 47.41, 47.42], "lon": [8.5] * 3}
    survives(1, lambda rng: assert_sound(scenario_from_mapping(with_odd_values(document, rng), warn=len)))


def test_a_damaged_yaml_file_never_gives_a_traceback(tmp_path):
    saved(tmp_path / "vertices_format_1.csv", (STORED / "vertices_format_1.csv").read_bytes())
    content, path = (STORED / "scenario_format_1.yaml").read_bytes(), tmp_path / "s.yaml"
    survives(2, lambda rng: assert_sound(read_scenario(saved(path, with_odd_bytes(content, rng)), warn=len)))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_damaged_csv_file_never_gives_a_traceback(tmp_path, encoding):
    content, path = TABLE.encode(encoding), tmp_path / "orders.csv"
    survives(3, lambda rng: assert_sound(read([], orders=saved(path, with_odd_bytes(content, rng)))))


def test_a_damaged_workbook_never_gives_a_traceback(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "orders.xlsx"
    for row in (["vertex", "demand_kg"], ["hub", 1]):
        book.active.append(row)
    book.save(path)
    content = path.read_bytes()

    def attempt(rng):
        at = rng.randrange(len(content))
        assert_sound(
            read([], orders=saved(path, content[:at] + rng.choice(ODD_BYTES)[:1] + content[at + 1 :]))
        )

    survives(4, attempt)


@pytest.mark.parametrize(
    "vertices", [None, [{"id": "hub", "lat": 47.4, "lon": 8.5}, {"id": 7, "x_m": 9, "y_m": 9}]]
)
def test_geojson_with_odd_values_never_gives_a_traceback(tmp_path, vertices):
    def attempt(rng):
        path = saved(tmp_path / "shapes.geojson", json.dumps(with_odd_values(SHAPES, rng)))
        assert_sound(
            read([], vertices=vertices, edges=path, no_fly_zones=path, origin={"lat": 47.4, "lon": 8.5})
        )

    survives(5, attempt)


def test_a_damaged_plan_never_gives_a_traceback(tmp_path):
    content = (STORED / "plan_format_1.json").read_bytes()
    survives(6, lambda rng: plan_from_mapping(with_odd_values(json.loads(content), rng)))
    survives(7, lambda rng: read_plan(saved(tmp_path / "plan.json", with_odd_bytes(content, rng))))


def test_orders_saved_in_any_dialect_are_read_exactly_or_refused_as_ambiguous(tmp_path):
    rng, refusals = random.Random(8), []
    for _ in range(ROUNDS):
        orders = [
            (rng.choice(IDS), rng.randrange(1, 10 ** rng.randint(2, 7))) for _ in range(rng.randint(1, 5))
        ]
        separator, mark, group = rng.choice(
            [
                (",", ".", ""),
                (",", ".", ","),
                (",", ",", ""),
                (";", ",", "."),
                (";", ".", ""),
                ("\t", ",", " "),
            ]
        )
        numbers = (f"{grams / 1000:_.3f}".rstrip("0").rstrip(".") for _, grams in orders)
        cells = [number.replace(".", mark).replace("_", group) for number in numbers]
        rows = [("Vertex", "Demand (kg)"), *zip((vertex for vertex, _ in orders), cells, strict=True)]
        text = "".join(f'{vertex}{separator}"{cell}"\r\n' for vertex, cell in rows)
        path = saved(tmp_path / "orders.csv", text.encode(rng.choice(["utf-8-sig", "utf-16", "cp1252"])))
        try:
            assert demands(read(orders=path)) == orders
        except InputError as error:
            refusals += error.problems
    assert all("may mean" in problem for problem in refusals)
    assert 0 < len(refusals) < ROUNDS / 4

"""The scenario's keys mean the same from YAML, from Python data, from column arrays and from a request."""

import array
import math
import os
from pathlib import Path

import pytest
from support.reading import DOCUMENT, demands, read, refusal, saved

from uav_route_planner.formats.amend import amend_scenario
from uav_route_planner.formats.scenario_file import read_scenario
from uav_route_planner.model import limits
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.scenario import Edge, NoFlyZone, Order, Origin, Scenario, Uav, Vertex

STORED = Path(__file__).parent / "stored" / "scenario_format_1.yaml"
TINY = "vertices: [{id: hub, x_m: 0, y_m: 0}]\ndepots: [{vertex: hub, uavs: 1}]\n"


def yaml_refusal(tmp_path, text):
    with pytest.raises(InputError) as caught:
        read_scenario(saved(tmp_path / "s.yaml", text))
    return str(caught.value)


def test_a_stored_format_1_scenario_opens_whole():
    common = {
        "range_m": 120_000,
        "range_loaded_m": 50_000,
        "reserve": 0.2,
        "fixed_cost": 80,
        "cost_per_km": 2,
    }
    assert read_scenario(STORED, warn=pytest.fail) == Scenario(
        vertices=(Vertex("hub", 0, 0), Vertex("007", 300, 0, 400), Vertex("clinic", 0, 2000)),
        edges=(Edge("hub", "007", 500), Edge("007", "clinic", 2500, True), Edge("clinic", "hub", 2000)),
        uavs=(
            Uav("uav_1", "hub", 12_500, **common),
            Uav("kite", "hub", 6000, **{**common, "range_m": 60_000}),
            Uav("swift", "hub", 6000, **{**common, "range_m": 60_000}),
            Uav("uav_4", "007", 12_500, **common),
        ),
        orders=(Order("order_1", "clinic", 7501, 1), Order("blood", "clinic", 9000, 0, False)),
        split_deliveries=False,
        origin=Origin(47.397971, 8.546164, 488),
        closed_edges=(("hub", "clinic"),),
        no_fly_zones=(NoFlyZone("airport", ((500, 0), (900, 0), (900, 400))),),
        unavailable_uavs=frozenset({"swift"}),
        flight=FlightRules(ceiling_m=100, delivery="hover"),
    )


def test_the_defaults_are_the_papers_uav_and_no_orders():
    scenario = read()
    assert scenario.uavs[1] == Uav("uav_2", "hub", 15_000, 150_000, 100, 1)
    assert (scenario.orders, scenario.split_deliveries, scenario.origin) == ((), True, None)


def test_ids_stay_text_in_yaml(tmp_path):
    ids = ["007", "7", "no", "1e3", "12:30", "0x1F", "1.10", "2024-01-02", "null", ".nan"]
    text = "edges: [{from: no, to: '007', length_m: ~}]\ndepots: [{vertex: 7, uavs: 1}]\nvertices:\n"
    text += "".join(f"- {{id: {name}, x_m: 010, y_m: {10 * y}}}\n" for y, name in enumerate(ids))
    scenario = read_scenario(saved(tmp_path / "s.yaml", text), warn=pytest.fail)
    assert [vertex.id for vertex in scenario.vertices] == ids
    assert (scenario.vertices[0].x_m, scenario.edges) == (10, (Edge("no", "007", 20),))


def test_anchors_and_merges_work(tmp_path):
    text = TINY.replace(
        "[{vertex: hub, uavs: 1}]", "[&a {vertex: hub, uavs: 1, reserve: 0.1}, {<<: *a, uavs: 2}]"
    )
    assert [uav.reserve for uav in read_scenario(saved(tmp_path / "s.yaml", text)).uavs] == [0.1] * 3


def test_a_scenario_in_a_code_page_can_name_it(tmp_path):
    text = "encoding: cp1251\n" + TINY.replace("hub", "Москва")
    assert read_scenario(saved(tmp_path / "s.yaml", text.encode("cp1251"))).uavs[0].depot == "Москва"


def test_column_arrays_give_the_same_scenario_as_rows():
    columns = read(
        vertices={
            "id": ["hub", "clinic", "Zu\u0308rich", "007"],
            "x_m": array.array("d", range(0, 4000, 1000)),
            "y_m": [0] * 4,
        },
        edges={"from": ["hub"] * 3, "to": ["clinic", "Zürich", "007"], "length_m": []},
        depots={"vertex": ["hub"], "uavs": [2.0], "names": [""]},
        no_fly_zones={"name": ["a"], "polygon": ["0 0, 9 0, 9 4"]},
    )
    assert columns == read(no_fly_zones=[{"name": "a", "polygon": [[0, 0], [9, 0], [9, 4], [0, 0]]}])


def test_several_faults_come_at_once_each_with_its_line(tmp_path):
    text = (
        TINY + "orders:\n- {vertex: hbu, demand_kg: 1}\n- vertex: hub\n  demand_kg: -2\nuav:\n  range_kn: 5\n"
    )
    assert yaml_refusal(tmp_path, text).replace(f"{tmp_path}/", "").splitlines() == [
        "s.yaml, line 8, uav: unknown key 'range_kn'; did you mean 'range_km'?",
        "s.yaml, line 6, orders row 2: demand_kg: expected a number of at least 0, found '-2'",
        "s.yaml, line 4, orders row 1: unknown vertex 'hbu'; did you mean 'hub'?",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TINY + "depots: []", "line 3: the key 'depots' is repeated"),
        (TINY + "ordres: []", "line 3: unknown key 'ordres'; did you mean 'orders'?"),
        (TINY + "orders: [{vertex: hub, demand_kg: 7,5}]", "write numbers with a decimal point"),
        (TINY + "orders: [{vertex: hub, demand_kg: .nan}]", "expected a number, found '.nan'"),
        (TINY + "uav:\n\treserve: 0", "line 4: not valid YAML: a tab indents this line"),
        (TINY + "---\n" + TINY, "a second YAML document"),
        (TINY + "orders: !include other.yaml", "the tag '!include' is not supported"),
        (TINY + "orders: &a [*a]", "names no finished anchor"),
        (TINY + "orders: " + "[" * 100, "limit of 32 levels of nesting"),
        (TINY + "orders: [&a x" + ", *a" * 10_001 + "]", "limit of 10,000 YAML aliases"),
        (
            "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 10}]\n" for n in range(9)),
            "written out",
        ),
        ("format: 2\nflock: []", "line 1: format 2 is newer"),
        ("# nothing\n", "empty"),
        ("- a\n", "not a scenario"),
        ("route_planner: {ros__parameters: {}}", "is a ROS parameter file"),
    ],
    ids=range(15),
)
def test_bad_yaml_is_refused_with_the_cause(tmp_path, text, message):
    assert message in yaml_refusal(tmp_path, text)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"vertices": None}, "vertices is missing"),
        ({"edges": None}, "edges is missing"),
        ({"depots": None}, "there are no depots"),
        ({"network": "a.geojson"}, "keep one"),
        ({"vertices": DOCUMENT["vertices"] * 2}, "vertices row 5: the id 'hub' is repeated"),
        ({"vertices": [{"id": "hub", "x_m": 1}]}, "the position is incomplete"),
        ({"vertices": [{"id": False, "x_m": 1, "y_m": 1}]}, "not read as yes or no"),
        (
            {"vertices": [{"id": "hub", "lat": 151.2, "lon": -33}]},
            "lat: expected a number from -90 to 90 degrees",
        ),
        ({"vertices": {"id": ["a", "b"], "x_m": [0]}}, "the columns differ in length: id has 2, x_m has 1"),
        ({"edges": [{"from": "hub", "to": "007", "length_m": 5, "length_km": 5}]}, "given twice"),
        ({"edges": [{"from": "hub", "to": "007", "oneway": None}]}, "did you mean 'one_way'?"),
        ({"edges": [["hub", "007"]]}, "edges row 1: expected a mapping with from, to"),
        ({"depots": [{"vertex": "hub"}]}, "uavs is missing"),
        ({"depots": [{"vertex": "hub", "uavs": 1.5}]}, "expected a whole number"),
        ({"depots": [{"vertex": "hub", "uavs": 3, "names": "a, b"}]}, "uavs is 3, but names lists 2"),
        ({"depots": [{"vertex": "hub", "uavs": ["uav_2"]}, {"vertex": "hub", "uavs": 1}]}, "used twice"),
        ({"uav": {"reserve": 1}}, "reserve: expected a share below 1"),
        ({"uav": {"range_km": 0}}, "range_km: expected a number above 0"),
        ({"uav": {"range_loaded_km": 200}}, "expected at most their range_km, 150"),
        ({"orders": [{"vertex": "hub", "demand_kg": math.nan}]}, "expected a number, found nan"),
        ({"orders": [{"vertex": "hub", "demand_kg": 1, "id": "a"}] * 2}, "the order id 'a' is repeated"),
        ({"closed_edges": [{"from": "clinic", "to": "007"}]}, "no edge joins 'clinic' and '007'"),
        ({"unavailable_uavs": ["uav1"]}, "unknown UAV 'uav1'; did you mean 'uav_1'?"),
        ({"no_fly_zones": [{"polygon": [[0, 0], [1, 1], [2, 2]]}]}, "the corners enclose no area"),
        ({"flight": {"floor_m": 500}}, "floor_m is 500"),
        ({"flight": {"delivery": "hoover"}}, "did you mean 'hover'?"),
        ({"origin": {"lat": 47}}, "lon is missing"),
        ({"encoding": "zip"}, "expected a code page"),
        ({"orders": [{}] * (limits.MAX_ORDERS + 1)}, "limit of 10,000 orders"),
        ({"vertices": {"id": [0] * (limits.MAX_VERTICES + 1)}}, "limit of 500,000 vertices"),
        ({"depots": [{"vertex": "hub", "uavs": 10**9}]}, "limit of 10,000"),
        (
            {"depots": [{"vertex": "hub", "uavs": 6000}] * 2},
            "depots row 2: more than the limit of 10,000 UAVs",
        ),
    ],
)
def test_a_bad_value_is_refused_with_the_cause(changes, message):
    assert message in refusal(**changes)


def test_a_long_list_of_faults_is_cut_short():
    lines = refusal(orders=[{"vertex": "nowhere", "demand_kg": 1}] * 1000).splitlines()
    assert len(lines) == 26
    assert "perhaps more" in lines[-1]


def test_a_file_that_is_missing_too_large_or_no_file_is_refused_at_once(tmp_path):
    with saved(tmp_path / "orders.csv", "").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    os.mkfifo(tmp_path / "pipe")
    assert "limit of 200,000,000 bytes" in refusal(orders=tmp_path / "orders.csv")
    assert "no such file; did you mean 'orders.csv'?" in refusal(orders=tmp_path / "order.csv")
    assert "cannot be read" in refusal(orders=tmp_path)
    assert "empty" in refusal(orders=tmp_path / "pipe")


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"edges": [{"from": "hub", "to": "clinic", "length_m": 1}]}, "1 m but the straight line is 1,000 m"),
        ({"edges": [{"from": "hub", "to": "clinic", "length_km": 1000}]}, "in the wrong unit?"),
        ({"edges": [{"from": "hub", "to": "hub"}]}, "left out the edge from 'hub' to itself"),
        (
            {"vertices": {"id": ["hub", "b"], "x_m": [8.5, 8.6], "y_m": [47.1, 47.2]}, "edges": []},
            "are degrees",
        ),
        ({"depots": [{"vertex": "hub", "uavs": 0}]}, "no depot has any UAV"),
    ],
)
def test_what_is_legal_but_probably_wrong_gives_a_warning(changes, warning):
    warnings = []
    read(warnings, **changes)
    assert len(warnings) == 1
    assert warning in warnings[0]


def test_a_made_up_order_id_never_takes_a_stated_one():
    orders = [{"vertex": "hub", "demand_kg": 1}, {"vertex": "hub", "demand_kg": 1, "id": "order_1"}]
    assert [order.id for order in read(orders=orders).orders] == ["order_1_2", "order_1"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("today.csv", "vertex,demand_kg\n007,2\n"),
        ("today.yaml", "orders: [{vertex: 007, demand_kg: 2}]"),
        ("today.json", '[{"vertex": "007", "demand_kg": 2}]'),
    ],
)
def test_an_orders_file_in_the_working_folder_replaces_the_standing_orders(tmp_path, monkeypatch, name, text):
    monkeypatch.chdir(saved(tmp_path / name, text).parent)
    assert demands(read_scenario(STORED, orders_file=name)) == [("007", 2000)]


def test_overrides_merge_sections_add_closures_and_replace_the_rest():
    overrides = {
        "uav": {"range_m": "90000"},
        "closed_edges": [{"from": "007", "to": "hub"}],
        "unavailable_uavs": ["uav_1"],
        "split_deliveries": True,
    }
    scenario = read_scenario(STORED, overrides=overrides)
    assert [(uav.range_m, uav.reserve) for uav in scenario.uavs[:2]] == [(90_000, 0.2), (60_000, 0.2)]
    assert scenario.closed_edges == (("hub", "clinic"), ("007", "hub"))
    assert (scenario.unavailable_uavs, scenario.split_deliveries) == ({"swift", "uav_1"}, True)
    with pytest.raises(InputError, match=r"^command line, uav: reserve"):
        read_scenario(STORED, overrides={"uav": {"reserve": 2}})


def test_a_request_replaces_the_orders_and_adds_closures():
    standing = read_scenario(STORED)
    amended = amend_scenario(
        standing,
        orders=[{"vertex": "007", "demand_kg": 0.1 + 0.2, "id": ""}],
        no_fly_zones=[{"name": "", "polygon": [(0, 0), (9, 0), (9, 9)]}],
        unavailable_uavs=["kite"],
    )
    assert amended.orders == (Order("order_1", "007", 300),)
    assert [zone.name for zone in amended.no_fly_zones] == ["airport", "zone_2"]
    assert amended.unavailable_uavs == {"swift", "kite"}
    assert amend_scenario(standing) == standing


def test_a_request_is_checked_like_a_file():
    with pytest.raises(InputError) as caught:
        amend_scenario(read(), orders=[{"vertex": "clinc", "demand_kg": 1}], unavailable_uavs=["x"])
    assert caught.value.problems == (
        "request, unavailable_uavs: unknown UAV 'x'",
        "request, orders row 1: unknown vertex 'clinc'; did you mean 'clinic'?",
    )

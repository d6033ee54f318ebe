"""VRPLIB files. Costs are worked out from the format's own rules."""

import pytest
from support.command import run

from uav_route_planner import InputError, read_scenario

# Rounded, 1-2 and 2-3 are 1 each, but 1-3 is 3: a way over node 2 would be too cheap.
LINE = """NAME : line
COMMENT : "made up"
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 1 1
3 2 2
DEMAND_SECTION
1 0
2 6
3 6
DEPOT_SECTION
1
-1
EOF
"""
MATRIX = (
    "DIMENSION: 4\nCAPACITY: 9\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {}\nEDGE_WEIGHT_SECTION\n{}\n"
)
MATRIX += "DEMAND_SECTION\n1 0\n2 1\n3 1\n4 1\n"


def read(tmp_path, text, name="case.vrp", **options):
    (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_scenario(tmp_path / name, warn=lambda _: None, **options)


def lengths_km(scenario):
    return {edge.start + edge.end: edge.length_m / 1000 for edge in scenario.edges}


def test_a_plan_costs_what_the_rounded_direct_legs_add_up_to(tmp_path):
    (tmp_path / "line.vrp").write_text(LINE)
    result = run("plan", tmp_path / "line.vrp", "--iterations", 200, "--threads", 1, "--time-limit", 60)
    assert "cost 8.00" in result.stdout  # 2 x 1 and 2 x 3, as the two orders fit on no one UAV.


@pytest.mark.parametrize(
    ("kind", "expected"),
    [("EUC_2D", 3), ("CEIL_2D", 3), ("FLOOR_2D", 2), ("EXACT_2D", 8**0.5), ("FLOOR_2D\nSCALE : 10", 2.8)],
)
def test_lengths_are_rounded_as_the_file_says(tmp_path, kind, expected):
    assert lengths_km(read(tmp_path, LINE.replace("EUC_2D", kind)))["13"] == pytest.approx(expected)


def test_a_half_rounds_up_and_a_set_that_was_published_unrounded_stays_so(tmp_path):
    text = LINE.replace("3 2 2", "3 2.5 0")
    assert lengths_km(read(tmp_path, text))["13"] == 3
    assert lengths_km(read(tmp_path, text.replace(": line", ": CMT1")))["13"] == 2.5


@pytest.mark.parametrize(
    ("layouts", "numbers"),
    [
        (["FULL_MATRIX"], "9999 12 13 14\n12 9999 23 24\n13 23 9999 34\n14 24 34 9999"),
        (["LOWER_ROW", "UPPER_COL"], "12 13 23 14\n24 34"),
        (["UPPER_ROW", "LOWER_COL"], "12 13 14 23 24 34"),
        (["LOWER_DIAG_ROW", "UPPER_DIAG_COL"], "0 12 0 13 23 0 14 24 34 0"),
        (["UPPER_DIAG_ROW", "LOWER_DIAG_COL"], "0 12 13 14 0 23 24 0 34 0"),
    ],
)
def test_every_layout_of_a_matrix_gives_the_same_lengths(tmp_path, layouts, numbers):
    for layout in layouts:
        found = lengths_km(read(tmp_path, MATRIX.format(layout, numbers)))
        assert found == {pair: int(pair) for pair in ("12", "13", "14", "23", "24", "34")}


def test_an_asymmetric_matrix_is_flown_in_its_cheap_direction(tmp_path):
    (tmp_path / "a.vrp").write_text(MATRIX.format("FULL_MATRIX", "0 9 9 1\n1 0 9 9\n9 1 0 9\n9 9 1 0"))
    result = run("plan", tmp_path / "a.vrp", "--iterations", 200, "--threads", 1, "--time-limit", 60)
    assert "cost 4.00" in result.stdout  # 1, 4, 3, 2, 1.


def test_the_fleet_and_its_limits_are_the_file_s(tmp_path):
    text = LINE.replace("CAPACITY", "VEHICLES : 5\nDISTANCE : 7\nSERVICE_TIME : 0\nCAPACITY")
    scenario = read(tmp_path, text)
    assert [(uav.capacity_g, uav.range_m, uav.fixed_cost) for uav in scenario.uavs] == [(10_000, 7000, 0)] * 5
    assert not scenario.split_deliveries
    assert len(read(tmp_path, text, overrides={"uavs": 3}).uavs) == 3


@pytest.mark.parametrize("name", ["case.txt", "case"])
def test_it_is_known_by_its_content_also_as_windows_saves_it(tmp_path, name):
    assert read(tmp_path, LINE.replace("\n", "\t\r\n").encode("utf-16"), name) == read(tmp_path, LINE)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("EOF", "TIME_WINDOW_SECTION\n1 0 9\n2 0 9\n3 9 0", "line 18, TIME_WINDOW_SECTION: node 3 .*closes"),
        ("CAPACITY", "SERVICE_TIME : 10\nDISTANCE : 50\nCAPACITY", "DISTANCE .*service times"),
        ("EOF", "BACKHAUL_SECTION\n2 -1", "pickups"),
        ("EOF", "TOLL_SECTION\n1 4", "TOLL_SECTION: is not known"),
        ("CVRP", "OVRP", "TYPE is 'OVRP'"),
        ("EUC_2D", "GEO", "EDGE_WEIGHT_TYPE is 'GEO'"),
        ("3 2 2\n", "", "NODE_COORD_SECTION: expected 3 rows"),
        ("3 2 2", "2 2 2", "each node from 1 to 3 once"),
        ("3 2 2", "3 2 nan", "expected numbers, found 'nan'"),
        ("3 6", "3 11", "node 3 has 11; .* at most the CAPACITY"),
        ("3 6", "3 0", "node 3 has 0"),
        ("1\n-1", "7\n-1", "DEPOT_SECTION: expected the numbers of nodes"),
        ("CAPACITY : 10\n", "", "CAPACITY is missing"),
        ("DIMENSION : 3", "DIMENSION : 1000000000", "limit of 1,400 nodes"),
        ("EOF", "CAPACITY : 3", "CAPACITY: is repeated"),
        ("EOF", "KEY\n" * 100_000, "is repeated"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_read_is_refused_by_name(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, LINE.replace(old, new))


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        (
            "C1.txt",
            "C1\n\nVEHICLE\nNUMBER   CAPACITY\n 25  200\n\nCUSTOMER\nCUST NO.  XCOORD.\n",
            "Solomon's",
        ),
        (
            "p01",
            "2 4 2 1\r\n0 80\r\n 1 37 52 0 7 1 1 1\r\n 2 49 49 0 30 1 1 1\r\n 3 20 20 0 0 0 0",
            "Cordeau's",
        ),
        ("eil.txt", "2 100\n60 70\n0 0\n5 5\n-5 5\n", "DIMACS"),
    ],
)
def test_other_benchmark_formats_are_named(tmp_path, name, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text, name)


DAY = LINE.replace("CAPACITY", "VEHICLES : 2\nSERVICE_TIME : 4\nCAPACITY").replace(
    "EOF",
    "TIME_WINDOW_SECTION\n1 1 90\n2 0 0\n3 7 30\nRELEASE_TIME_SECTION\n1 0\n2 0\n3 5\n"
    "VEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2 1\n",
)


def test_windows_services_releases_and_reloads_become_a_day_in_seconds(tmp_path):
    scenario = read(tmp_path, DAY)
    orders = [(o.ready_s, o.earliest_s, o.latest_s, o.service_s) for o in scenario.orders]
    assert orders == [(0, 0, 0, 4), (5, 7, 30, 4)]
    assert [(u.trips, u.available_from_s, u.available_until_s) for u in scenario.uavs] == [(2, 1, 90)] * 2
    flight = scenario.flight
    assert (flight.timing, flight.cruise_speed_m_s, flight.delivery_time_s) == ("ideal", 1000, 0)
    assert read(tmp_path, DAY + "VEHICLES_MAX_RELOADS : 0").uavs[0].trips == 1


def test_solomon_s_lengths_are_cut_off_after_one_decimal(tmp_path):
    assert lengths_km(read(tmp_path, DAY))["13"] == 3
    for name in ("R101", "RC2_2_01R0.25"):
        assert lengths_km(read(tmp_path, DAY.replace(": line", f": {name}")))["13"] == pytest.approx(2.8)


@pytest.mark.parametrize("rows", ["1 1\n2 3\n", "1 1\n"])
def test_reloads_elsewhere_or_for_only_some_vehicles_are_refused(tmp_path, rows):
    with pytest.raises(InputError, match="reloads only where it started"):
        read(tmp_path, DAY.removesuffix("1 1\n2 1\n\n") + rows)

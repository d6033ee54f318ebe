"""A day of several trips in the tables and the exports."""

import csv
import json
from dataclasses import replace

import pytest
from support.short_day import day_of_two_trips, short_day

from uav_route_planner.model.scenario import Origin
from uav_route_planner.report import table_data, tables
from uav_route_planner.report.export import export
from uav_route_planner.report.geojson import geojson_text
from uav_route_planner.report.palette import route_colour
from uav_route_planner.report.sheet import delivery_sheet
from uav_route_planner.report.trips import shown_trips

SYDNEY = Origin(-33.9, 151.2)


def test_trips_are_shown_day_by_day_in_their_uavs_colour_however_the_plan_lists_them():
    _, plan = day_of_two_trips()
    first, second, beta = plan.routes
    assert shown_trips(replace(plan, routes=(second, beta, first))) == [
        (first, "alpha, trip 1", route_colour(0)),
        (second, "alpha, trip 2", route_colour(0)),
        (beta, "beta", route_colour(1)),
    ]


def test_a_uav_counts_once_however_many_trips_it_flies():
    scenario, plan = day_of_two_trips()
    depots = table_data.depots(scenario, plan)
    assert depots.columns[-1].heading == "Trips"
    assert depots.rows[0].cells == ("hub", "2", "2", "42.00", "242.00", "3")
    assert "for 2 orders (1 split) by 2 of 3 UAVs in 3 trips." in tables.summary(scenario, plan)
    assert tables.comparison(scenario, plan, plan).endswith("with 2 UAVs against 2.")


def test_the_tables_say_which_trip_carries_what():
    day = day_of_two_trips()
    titles = [table.splitlines()[0].split(" kg")[0] for table in tables.route_tables(*day).split("\n\n")]
    assert titles == ["alpha, trip 1 from hub: 15", "alpha, trip 2 from hub: 5", "beta from hub: 4.25"]
    shares = [row.cells[-3:] for row in table_data.allocation(*day).rows[:3]]
    assert shares == [("alpha, trip 1", "hub", "15"), ("alpha, trip 2", "hub", "5"), ("beta", "hub", "4.25")]


def test_the_sheet_has_a_loading_list_for_each_trip_and_moves_no_column():
    heading, *rows = csv.reader(delivery_sheet(*day_of_two_trips()).splitlines())
    assert heading[:17] == [*delivery_sheet(*short_day()).splitlines()[0].split(","), "trip"]
    assert [(row[0], row[16], row[3]) for row in rows] == [
        ("alpha", "1", "15.0"),
        ("alpha", "2", "5.0"),
        ("beta", "1", "4.25"),
        ("", "", ""),
    ]


def test_geojson_numbers_the_trips_and_keeps_both_shares_of_one_uav():
    features = json.loads(geojson_text(*day_of_two_trips(origin=SYDNEY), pytest.fail))["features"]
    routes, (hub, _), (saline, *_) = (
        [each["properties"] for each in features if each["properties"]["kind"] == kind]
        for kind in ("route", "depot", "order")
    )
    assert [(route["uav"], route["trip"]) for route in routes] == [("alpha", 1), ("alpha", 2), ("beta", 1)]
    assert [route["stroke"] for route in routes] == [route_colour(index) for index in (0, 0, 1)]
    assert (hub["uavs_in_service"], saline["delivered_kg"]) == (2, 20)
    assert saline["delivered_by"] == [
        {"uav": "alpha", "delivered_kg": 15, "trip": 1},
        {"uav": "alpha", "delivered_kg": 5, "trip": 2},
    ]


def test_days_of_one_trip_are_shown_without_a_word_of_trips():
    day = short_day(origin=SYDNEY)
    writers = (
        tables.summary,
        tables.depot_table,
        tables.route_tables,
        tables.allocation_table,
        delivery_sheet,
    )
    texts = [*(write(*day) for write in writers), geojson_text(*day, pytest.fail)]
    assert "trip" not in "".join(texts).lower()


def test_the_mission_of_a_trip_that_is_no_longer_flown_is_removed_and_other_files_stay(tmp_path):
    export(*day_of_two_trips(origin=SYDNEY), "qgc", tmp_path, pytest.fail)
    assert {path.name for path in tmp_path.iterdir()} == {"alpha.plan", "alpha_trip_2.plan", "beta.plan"}
    others = ["alpha_trip_1.plan", "alpha_trip_02.plan", "alpha_trip_2_2.plan", "delta_trip_2.plan"]
    for name in [*others, "gamma_trip_12.plan"]:
        (tmp_path / name).touch()
    warnings = []
    export(*short_day(origin=SYDNEY), "qgc", tmp_path, warnings.append)
    assert {path.name for path in tmp_path.iterdir()} == {"alpha.plan", "beta.plan", *others}
    assert [warning for warning in warnings if "removed" in warning] == [
        f"{tmp_path / 'alpha_trip_2.plan'} was removed, as that UAV has no trip 2 in this plan",
        f"{tmp_path / 'gamma_trip_12.plan'} was removed, as that UAV does not fly in this plan",
    ]

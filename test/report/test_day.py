"""A working day in the terminal, the sheet and the GeoJSON. `two_trips` gives the times that are expected."""

import csv
import json
import re
from dataclasses import replace
from datetime import timedelta

import pytest
from support.hand_days import DOWN_S, waiting_day, with_drop, with_order
from support.short_day import short_day
from support.shown_days import LATE_EVENING, large_day, two_trips

from uav_route_planner.report import tables
from uav_route_planner.report.day import handovers
from uav_route_planner.report.geojson import geojson_text
from uav_route_planner.report.page_data import page_data
from uav_route_planner.report.sheet import delivery_sheet


def cells(text):
    return [re.split(r" {2,}", line) for line in text.splitlines() if line.strip("- ")]


def sheet_rows(day):
    return list(csv.DictReader(delivery_sheet(*day).splitlines()))


@pytest.mark.parametrize(
    ("way", "down_s"), [("land", 175 + DOWN_S + 8), ("hover", 175 + 25 / 1.5), ("ideal", 150)]
)
def test_a_wait_runs_from_being_down_or_from_the_handover_before(way, down_s):
    scenario, plan = waiting_day(way)
    first, second = handovers(scenario, plan.routes[0])
    assert (first.possible_s, first.time_s, first.spare_s) == pytest.approx((down_s, 300, 0))
    assert (second.possible_s, second.time_s, second.end_s, second.spare_s) == (320, 400, 430, None)
    untimed = with_drop(plan, "a", time_s=0.0).routes[0]
    assert handovers(scenario, untimed)[0].time_s == pytest.approx(down_s)


def test_the_terminal_shows_trips_and_handovers_by_the_clock():
    day = two_trips("ideal", start_time=LATE_EVENING)
    assert cells(tables.timetable(*day)) == [
        ["UAV", "Trip", "Departure", "Landing", "Stops", "Load (kg)", "Distance (km)", "Battery at landing"],
        ["uav_1", "1", "23:45:50", "23:52:10", "1", "1", "2.00", "60.0 %"],
        ["uav_1", "2", "23:58:20", "00:03:30 +1d", "1", "1", "2.00", "70.0 %"],
        ["Order", "Customer", "UAV", "Handover", "Window", "To spare"],
        ["a", "farm", "uav_1, trip 1", "23:50:00", "23:50:00 to 23:52:00", "0:02:00"],
        ["b", "farm", "uav_1, trip 2", "00:01:40 +1d", "from 00:01:40 +1d"],
    ]
    assert "leaves at 23:45:50, lands at 23:52:10 with 60.0 %" in tables.route_tables(*day)
    assert cells(tables.allocation_table(*day))[1][3:6] == ["23:45:20", "23:50:00 to 23:52:00", "23:50:00"]


def test_a_large_day_stays_short_and_leads_with_its_tightest_handover():
    scenario, plan = large_day(uavs=60, trips=3)
    rows = cells(tables.timetable(scenario, plan))
    last_s = max(route.waypoints[-2].arrival_s for route in plan.routes)
    assert rows[-7][0].startswith(f"Of 360 handovers until {timedelta(seconds=round(last_s))}, ")
    assert len(rows) < 35
    assert rows[26][:2] == ["(36 more)", "108"]
    assert (rows[-5][0], rows[-5][-1]) == ("o7", "0:00:05")


def test_a_single_wave_has_no_timetable_and_names_cannot_steer_a_terminal():
    assert tables.timetable(*short_day()) == ""
    text = tables.timetable(*two_trips(name=lambda name: name + "\x1b[2J"))
    assert "\x1b" not in text and "a\\x1b[2J" in text


def test_the_sheet_says_when_to_load_leave_and_hand_over():
    scenario, plan = two_trips("ideal", start_time=LATE_EVENING)
    first, second = sheet_rows((scenario, plan))
    names = ("load_from_s", "departure_s", "landing_s", "handover_s", "ready_s", "earliest_s", "latest_s")
    assert [first[name] for name in names] == ["40", "50", "430", "300", "20", "300", "420"]
    assert [second[name] for name in names] == ["700", "800", "1110", "1000", "700", "1000", ""]
    assert (second["departure"], second["handover"]) == ("2026-12-21 23:58:20", "2026-12-22 00:01:40")
    assert (second["latest"], second["battery_at_landing"]) == ("", "0.7")
    at_hand = with_order(replace(scenario, start_time=None), "b", ready_s=0.0)
    _, second = sheet_rows((at_hand, plan))
    assert second["load_from_s"] == "430" and "departure" not in second


@pytest.mark.parametrize("way", ["land", "ideal"])
def test_geojson_has_the_windows_the_handovers_and_the_landing_batteries(way):
    collection = json.loads(geojson_text(*two_trips(way, start_time=LATE_EVENING), pytest.fail))
    first, second, _, order, _ = (feature["properties"] for feature in collection["features"])
    assert collection["plan"]["start_time"] == "2026-12-21T23:45:00+01:00"
    assert (first["battery_at_landing"], second["battery_at_landing"]) == (0.6, 0.7)
    assert (order["ready_s"], order["earliest_s"], order["latest_s"]) == (20, 300, 420)
    assert order["handovers"] == [{"uav": "uav_1", "trip": 1, "time_s": 300}]


def test_the_map_leaves_out_direct_legs_which_join_every_pair_of_places():
    scenario, plan = waiting_day("ideal")
    assert page_data(scenario, plan)["graph"]["edges"]
    assert page_data(replace(scenario, direct_legs=True), plan)["graph"]["edges"] == []

"""The keys of a working day, in files and sheets. Seconds are worked out by hand from a start at 08:00."""

import random
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
from support.reading import saved

from uav_route_planner import InputError, amend_scenario, read_scenario, scenario_from_mapping
from uav_route_planner.formats.plan_file import plan_from_mapping

START = "2026-12-21T08:00+01:00"


def day(order=None, warnings=None, **keys):
    mapping = {
        "open_airspace": True,
        "vertices": [{"id": "hub", "x_m": 0, "y_m": 0}, {"id": "a", "x_m": 900, "y_m": 0}],
        "depots": [{"vertex": "hub", "uavs": 1}],
        "orders": [{"vertex": "a", "demand_kg": 1, **(order or {})}],
    }
    return scenario_from_mapping(mapping | keys, warn=(warnings if warnings is not None else []).append)


def sheet(tmp_path, headings, row, warnings=None, **keys):
    path = saved(tmp_path / "orders.csv", f"Customer,Weight (kg),{headings}\na,1,{row}\n")
    return day(None, warnings, orders=str(path), **keys).orders[0]


def times(order):
    return order.ready_s, order.earliest_s, order.latest_s, order.service_s


def test_a_depot_row_overrides_the_uav_section_key_by_key():
    shared = {"trips": 4, "turnaround_s": 90, "endurance_s": 700, "available_until": "12:00"}
    own = {"trips": 2, "cruise_speed_m_s": 20, "endurance_s": "none", "available_from_s": 60}
    depots = [{"vertex": "hub", "uavs": 1}, {"vertex": "hub", "uavs": 1, **own}]
    found = [
        (u.trips, u.turnaround_s, u.endurance_s, u.cruise_speed_m_s, u.available_from_s, u.available_until_s)
        for u in day(uav=shared, depots=depots, start_time=START).uavs
    ]
    assert found == [(4, 90, 700, None, 0, 14_400), (2, 90, None, 20, 60, 14_400)]


def test_in_a_file_a_deadline_of_zero_is_one():
    assert day({"latest_s": 0}).orders[0].latest_s == 0


@pytest.mark.parametrize(
    ("order", "uav", "words"),
    [
        ({"earliest_s": 9, "latest_s": 8}, {}, "orders row 1: the window closes before it opens"),
        ({"ready_s": -1}, {}, "ready_s: expected a number of at least 0"),
        ({"latest_s": 1.8e9}, {}, "latest_s: .*limit"),
        ({"latest_s": "8:30"}, {}, "is a clock time; put it under 'latest'"),
        ({"service_s": "5:00"}, {}, "hours or minutes"),
        ({}, {"available_from_s": 9, "available_until_s": 8}, "the shift ends before it starts"),
        ({}, {"trips": 0}, "trips: .*at least 1"),
        ({}, {"trips": 1.5}, "whole number"),
        ({}, {"endurance_s": 0}, "above 0"),
        ({}, {"cruise_speed_m_s": 0}, "cruise_speed_m_s"),
    ],
)
def test_bad_values_are_refused_by_name(order, uav, words):
    with pytest.raises(InputError, match=words):
        day(order, uav=uav)


@pytest.mark.parametrize(
    ("written", "seconds"),
    [
        (["8:30", "08:30:00", "8.30 am", "8:30AM", "8:30\u202fa.m.", "8h30", "8.30 Uhr", time(8, 30)], 1800),
        (
            ["2 PM", "2pm", "14h", "14:00", "14.00.00", "13:00Z", "2026-12-21 14:00", "21.12.2026 14:00"],
            21_600,
        ),
        (["12/21/2026 2:00 PM", "21/12/26 14:00", "Mon, 21 Dec 2026 14:00", "Dec 21, 2026, 2 pm"], 21_600),
        (["2026-12-21T08:00-05:00", "2026-12-21 22:00 Asia/Tokyo", datetime(2026, 12, 21, 14)], 21_600),
        (["noon", "12 pm"], 14_400),
        (["midnight", "24:00", "00:00", "12 am"], 57_600),
        (["25:30", "2026-12-22T01:30"], 63_000),
        (["01/02/2027 08:00"], 12 * 86_400),  # The 2nd of January is near the start, and February is not.
        (["-", "any time", ""], None),
    ],
)
def test_clock_times_are_read_as_people_type_them(written, seconds):
    for text in written:
        assert day({"latest": text}, start_time=START).orders[0].latest_s == seconds, text


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ("9", "an hour or a count of seconds"),
        ("8.50", "decimal hours"),
        (510, "turn 8:30 into 510"),
        ("46377.604", "Format the cell as a time"),
        ("2:30", "may mean the afternoon"),
        ("07:30", "before start_time"),
        ("2026-12-20 09:00", "before start_time"),
        ("2026-12-21", "no time of day"),
        ("03/04/2027 09:00", "2027-03-04 or 2027-04-03"),
        ("31.02.2027 09:00", "a date that exists"),
        ("09:00-11:00", "may be a window"),
        *((text, "expected a time") for text in ("9:00 CST", "13 pm", "8:75", "ASAP", "0830")),
        ("9:00 Mars/Olympus", "unknown time zone"),
    ],
)
def test_a_doubtful_time_is_refused_with_its_row(written, words):
    with pytest.raises(InputError, match=f"orders row 1: latest: .*{words}"):
        day({"latest": written}, start_time=START)


@pytest.mark.parametrize(
    ("start", "window", "hours"),
    [
        ("08:00", "9:00-11:00", (1, 3)),
        ("08:00", "9 \u2013 11 am", (1, 3)),
        ("08:00", "2-4pm", (6, 8)),
        ("08:00", "11 to 1 pm", (3, 5)),
        ("08:00", "by 10:00", (0, 2)),
        ("08:00", "07:00-09:00", (0, 1)),
        ("08:00", "22:00-02:00", (14, 18)),
        ("22:00", "01:00-02:30", (3, 4.5)),
        ("08:00", "2026-12-22 09:00-11:00", (25, 27)),
    ],
)
def test_a_window_fits_in_one_cell_and_may_pass_midnight(start, window, hours):
    (order,) = day({"window": window}, start_time=f"2026-12-21 {start}").orders
    assert (order.earliest_s / 3600, order.latest_s / 3600) == hours


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("Ready,Earliest,Latest", "from 8:15,After 9:00,by 10:30"),
        ("Ready by,Earliest delivery time,Latest delivery time", "815am,900 a.m.,before 1030AM"),
    ],
)
def test_a_cell_or_a_heading_may_say_more_than_it_must(tmp_path, headings, row):
    assert times(sheet(tmp_path, headings, row, start_time=START)) == (900, 3600, 9000, 0)


@pytest.mark.parametrize("order", [{"latest": "after 9:00"}, {"earliest": "by 9:00"}])
def test_a_word_that_contradicts_its_column_is_refused(order):
    with pytest.raises(InputError, match="expected a time"):
        day(order, start_time=START)


def test_a_named_zone_knows_when_the_clocks_change():
    spring, autumn = "2026-03-28 22:00 Europe/Zurich", "2026-10-24T22:00[Europe/Zurich]"
    assert day({"latest": "04:00"}, start_time=spring).orders[0].latest_s == 5 * 3600
    assert day({"latest": "04:00"}, start_time=autumn).orders[0].latest_s == 7 * 3600
    for start, words in ((spring, "is skipped"), (autumn, "comes twice")):
        with pytest.raises(InputError, match=words):
            day({"latest": "02:30"}, start_time=start)
    with pytest.raises(InputError, match="start_time has none"):
        day({"latest": "09:00Z"}, start_time="2026-12-21 08:00")


def test_any_moment_written_in_any_style_comes_back():
    rng, start = random.Random(1), datetime(2026, 12, 21, 8)
    styles = ("%H:%M", "%I:%M %p", "%Hh%M", "%Y-%m-%dT%H:%M:%S", "%d/%m/%Y %H:%M", "%B %d, %Y %I.%M %p")
    for _ in range(100):
        begin = start + timedelta(minutes=rng.randrange(600_000))
        minutes = rng.randrange(12 * 60)
        text = (begin + timedelta(minutes=minutes)).strftime(rng.choice(styles))
        assert day({"earliest": text}, start_time=begin).orders[0].earliest_s == 60 * minutes, (begin, text)


def test_yaml_does_not_turn_a_time_into_a_number(tmp_path):
    text = f"""open_airspace: true
start_time: {START}
depots: [{{vertex: hub, uavs: 1, x_m: 0, y_m: 0}}]
orders: [{{vertex: a, demand_kg: 1, x_m: 900, y_m: 0, ready: 8:30, latest: 10:15:30}}]
"""
    scenario = read_scenario(saved(tmp_path / "day.yaml", text))
    assert times(scenario.orders[0]) == (1800, 0, 8130, 0)
    assert scenario.start_time.isoformat() == "2026-12-21T08:00:00+01:00"
    amended = amend_scenario(scenario, orders=[{"vertex": "a", "demand_kg": 1, "latest": "9 am"}])
    assert amended.orders[0].latest_s == 3600


def test_headings_bring_their_units(tmp_path):
    warnings = []
    headings = "Ready (min),earliest_s,Deadline [h],Service time (mins)"
    assert times(sheet(tmp_path, headings, "5,400,1.5,2", warnings)) == (300, 400, 5400, 120)
    text = "Depot,Drones,Max trips,Turnaround (min),Endurance (min),Speed (km/h),Shift end (h)\n"
    text += "hub,1,3,4,20,54,8"
    (uav,) = day(None, warnings, depots=str(saved(tmp_path / "depots.csv", text))).uavs
    assert (uav.trips, uav.turnaround_s, uav.endurance_s, uav.available_until_s) == (3, 240, 1200, 28_800)
    assert uav.cruise_speed_m_s == pytest.approx(15)
    assert not warnings


def test_bare_headings_count_only_with_a_start(tmp_path):
    headings, row, warnings = "Ready,Deliver by (hh:mm),Service time", "8:10,9:00,2 min", []
    assert times(sheet(tmp_path, headings, row, start_time=START)) == (600, 0, 3600, 120)
    assert times(sheet(tmp_path, headings, row, warnings)) == (0, 0, None, 0)
    assert "'Ready', 'Deliver by (hh:mm)'; clock times count only with start_time" in warnings[0]
    assert "'Service time'; put its unit in the heading" in warnings[1]


@pytest.mark.parametrize(
    "heading", ["Services", "Service", "Service hours", "Ready?", "Deadlines", "Due date"]
)
def test_a_sheet_whose_other_columns_merely_sound_like_times_still_loads(tmp_path, heading):
    assert times(sheet(tmp_path, heading, "24")) == (0, 0, None, 0)


@pytest.mark.parametrize(
    ("headings", "row", "words"),
    [
        ("Lastest (min)", "5", "did you mean 'latest_s'"),
        ("Latest (UTC)", "9:00", "not read with the remark 'UTC'"),
        ("Latest,latest_s", "9:00,5", "latest is given twice"),
        ("Service time", "5", "no unit; put s, min or h"),
    ],
)
def test_a_column_that_could_be_misread_is_refused(tmp_path, headings, row, words):
    with pytest.raises(InputError, match=words):
        sheet(tmp_path, headings, row, start_time=START)


def test_a_workbook_s_time_and_date_cells_are_read(tmp_path):
    def orders(*cells):
        book = openpyxl.Workbook()
        book.active.append(["Customer", "Weight (kg)", "Ready", "Earliest", "Latest", "Service time"])
        book.active.append(["a", 1, *cells])
        book.save(tmp_path / "orders.xlsx")
        return day(orders=str(tmp_path / "orders.xlsx"), start_time=START).orders

    (order,) = orders(time(8, 20), datetime(2026, 12, 21, 9, 10), timedelta(hours=25), time(0, 2))
    assert times(order) == (1200, 4200, 61_200, 120)
    with pytest.raises(InputError, match=r"row 2: Latest: .*no time of day"):
        orders(None, None, date(2026, 12, 22))


def test_a_plan_s_times_and_battery_are_read_and_checked():
    def route(battery=0.4, **times):
        drop = {"order_id": "one", "delivered_kg": 1, "time_s": 90, "service_s": 30} | times
        stop = {"vertex": "hub", "delivered_kg": 1, "load_kg": 0, "drops": [drop]}
        trip = {
            "uav": "u",
            "depot": "hub",
            "distance_m": 0,
            "battery_at_landing": battery,
            "waypoints": [stop],
        }
        return plan_from_mapping({"total_cost": 1, "routes": [trip]}).routes[0]

    (drop,) = route().waypoints[0].drops
    assert (drop.time_s, drop.service_s, route().battery_at_landing) == (90, 30, 0.4)
    for key, value in (("time_s", -1), ("service_s", "soon"), ("battery", 40)):
        with pytest.raises(InputError, match=f"route 1.*{key}"):
            route(**{key: value})

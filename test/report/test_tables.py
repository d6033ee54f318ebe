import re
import unicodedata
from dataclasses import replace

import pytest
from support.short_day import short_day

from uav_route_planner.model.plan import Plan
from uav_route_planner.report import tables
from uav_route_planner.report.text import Column, Row, Table, clock, kilograms, render

ALL = (tables.summary, tables.depot_table, tables.route_tables, tables.allocation_table)


def cells(text):
    return [re.split(r"\s{2,}", line.strip()) for line in text.splitlines() if not line.startswith("--")]


def test_the_depot_table_lists_idle_depots_too_and_adds_up():
    assert cells(tables.depot_table(*short_day(unavailable_uavs=frozenset({"gamma"})))) == [
        ["Depot", "UAVs in service", "Available", "Distance (km)", "Cost"],
        ["hub", "2", "2", "28.00", "228.00"],
        ["yard", "0", "0", "0.00", "0.00"],
        ["Total", "2", "2", "28.00", "228.00"],
    ]


def test_a_route_table_has_the_load_and_the_battery_at_every_vertex():
    title, _, *rows = cells(tables.route_tables(*short_day()).split("\n\n")[1])
    assert title == ["beta from hub: 9.25 kg, 14.00 km, cost 114.00"]
    assert [[row[0], *row[2:]] for row in rows] == [
        ["hub", "9.25", "100.0 %"],
        ["bend", "9.25", "85.0 %"],
        ["clinic", "9.25", "0", "65.0 %"],
        ["bend", "0", "45.0 %"],
        ["hub", "0", "30.0 %"],
    ]


def test_the_allocation_shows_each_share_of_each_order_and_what_is_left():
    assert cells(tables.allocation_table(*short_day()))[1:] == [
        ["saline", "clinic", "2", "loose", "20", "alpha", "hub", "15"],
        ["beta", "hub", "5"],
        ["pump", "clinic", "0", "parcel", "4.25", "beta", "hub", "4.25"],
        ["feed", "farm", "0", "loose", "1.5", "(1.5 kg unserved)"],
        ["Total", "25.75", "24.25"],
    ]


def test_the_summary_gives_the_gap_and_the_reasons():
    assert tables.summary(*short_day()).splitlines() == [
        "Status feasible: cost 228.00, lower bound 216.60, gap 5.00 %.",
        "24.25 of 25.75 kg delivered for 2 orders (1 split) by 2 of 3 UAVs.",
        "Unserved:",
        "  feed at farm, 1.5 kg: cut off",
    ]


def test_a_day_without_orders_or_a_bound_has_tables_too():
    scenario, plan = replace(short_day()[0], orders=()), Plan(total_cost=0, lower_bound=None, routes=())
    assert "no lower bound" in tables.summary(scenario, plan)
    assert all(table(scenario, plan) for table in ALL)


@pytest.mark.parametrize(
    ("whole_cost", "verdict"),
    [(240, "Splitting saves 12.00 (5.0 %)"), (228, "saves nothing"), (220, "with splitting costs 8.00 more")],
)
def test_the_comparison_ends_with_the_saving(whole_cost, verdict):
    scenario, plan = short_day()
    text = tables.comparison(scenario, plan, replace(plan, total_cost=whole_cost))
    assert text.count("UAVs in service") == 2
    assert verdict in text.splitlines()[-1]


def test_plans_that_deliver_different_amounts_are_not_compared_by_cost():
    scenario, plan = short_day()
    assert "do not compare" in tables.comparison(scenario, plan, replace(plan, routes=plan.routes[:1]))


@pytest.mark.parametrize("table", ALL)
def test_no_control_character_of_a_name_reaches_the_terminal(table):
    text = table(*short_day(lambda name: f"{name}\x1b[2J\n\r\x07\x9b\u202e\ud800"))
    assert len(text.splitlines()) == len(table(*short_day()).splitlines())
    assert {unicodedata.category(character) for character in text.replace("\n", "")}.isdisjoint(
        {"Cc", "Cf", "Cs"}
    )
    assert r"\x1b[2J\n" in text


def test_wide_and_combining_characters_keep_the_columns_in_line():
    table = Table((Column("Name"), Column("kg", numeric=True)), (Row(("病院", "1")), Row(("e\u0301", "22"))))
    assert render(table).splitlines()[2:] == ["病院   1", "e\u0301     22"]


def test_numbers_are_written_without_noise():
    assert [kilograms(kg) for kg in (0.1 + 0.2, 100, -1e-15, 0.001)] == ["0.3", "100", "0", "0.001"]
    assert clock(3599.6) == "1:00:00"

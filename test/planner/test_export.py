"""An export keeps times that are safe, replaces those that are not, and never writes an unsafe plan."""

import csv
from dataclasses import replace

import pytest
from support.flights import faultless_flights
from support.hand_days import waiting_day, with_order

from uav_route_planner import InputError, export_plan
from uav_route_planner.planner import export
from uav_route_planner.schedule.scheduler import schedule

# Alone, each would be at the crossing at the same time.
PLACES = {"w": (-1000, 0), "e": (3000, 0), "s": (0, -1000), "n": (0, 7000)}
SCENARIO, ROUTES = faultless_flights(PLACES, ["w e* w", "s n* s"], ceiling_m=30)


def leaving_at(*departures_s, scenario=SCENARIO):
    def moved(route, departure_s):
        later_s = departure_s - route.departure_s
        waypoints = tuple(replace(at, arrival_s=at.arrival_s + later_s) for at in route.waypoints)
        return replace(
            route, departure_s=departure_s, landing_s=route.landing_s + later_s, waypoints=waypoints
        )

    return replace(ROUTES, routes=tuple(map(moved, schedule(scenario, ROUTES).routes, departures_s)))


def exported_departures_s(plan, folder):
    export_plan(SCENARIO, plan, "csv", folder / "sheet.csv")
    with (folder / "sheet.csv").open(encoding="utf-8-sig", newline="") as file:
        return [float(row["departure_s"]) for row in csv.DictReader(file)]


def are_scheduled(departures_s):
    """One leaves at once, and the other waits for little more than the margin."""
    return min(departures_s) == 0 and 15 < max(departures_s) < 30


def test_safe_times_are_kept_though_the_scheduler_would_choose_others(tmp_path, caplog):
    assert exported_departures_s(leaving_at(3600, 600), tmp_path) == [3600, 600]
    assert not caplog.messages


def test_a_near_miss_is_scheduled_again_with_a_warning_that_says_why(tmp_path, caplog):
    assert are_scheduled(exported_departures_s(leaving_at(600, 600), tmp_path))
    (warning,) = caplog.messages
    assert "set afresh: uav_1 and uav_2: their tracks come within" in warning


def test_safe_times_from_other_pads_are_scheduled_again(tmp_path, caplog):
    """With 20 m of separation, pads are 27.5 m from their depot and not 16.5 m."""
    wider = replace(SCENARIO, flight=replace(SCENARIO.flight, separation_m=20))
    assert are_scheduled(exported_departures_s(leaving_at(3600, 600, scenario=wider), tmp_path))
    (warning,) = caplog.messages
    assert "uav_1: leaves from 11.00 m beside its pad" in warning


def test_a_plan_that_never_had_times_gets_them_without_a_warning(tmp_path, caplog):
    assert are_scheduled(exported_departures_s(ROUTES, tmp_path))
    assert not caplog.messages


def test_nothing_is_written_if_the_new_schedule_is_unsafe_too(tmp_path, monkeypatch):
    monkeypatch.setattr(export, "_scheduled_again", lambda *_: leaving_at(0, 0))
    with pytest.raises(InputError, match="no safe timetable:\n  uav_1 and uav_2"):
        export_plan(SCENARIO, ROUTES, "qgc", tmp_path / "missions")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("way", ["land", "hover"])
def test_a_day_keeps_its_waits_and_is_scheduled_again_when_a_window_moves(way, tmp_path, caplog, monkeypatch):
    written = []
    monkeypatch.setattr(export, "export", lambda _, plan, *__, **___: written.append(plan))
    scenario, plan = waiting_day(way, endurance_s=1000)
    export_plan(scenario, plan, "csv", tmp_path / "sheet.csv")
    caplog.clear()
    export_plan(scenario, written[0], "csv", tmp_path / "sheet.csv")
    assert (written[1], caplog.messages) == (written[0], [])
    export_plan(with_order(scenario, "b", earliest_s=450), written[0], "csv", tmp_path / "sheet.csv")
    assert written[2].routes[0].waypoints[1].drops[1].time_s == pytest.approx(450, abs=1e-3)
    assert "its window opens at 450 s" in caplog.text


def test_routes_that_no_timetable_brings_on_time_are_refused_and_nothing_is_written(tmp_path):
    scenario, plan = waiting_day("land")
    with pytest.raises(InputError, match=r"get no timetable in this scenario(.|\n)*closes at 100 s"):
        export_plan(with_order(scenario, "a", earliest_s=0, latest_s=100), plan, "csv", tmp_path / "a.csv")
    assert list(tmp_path.iterdir()) == []


def test_a_plan_with_ideal_timing_gives_a_sheet_but_no_missions(tmp_path, caplog):
    scenario, plan = waiting_day("ideal")
    with pytest.raises(InputError, match=r"flight\.timing is 'ideal'"):
        export_plan(scenario, plan, "qgc", tmp_path / "missions")
    export_plan(scenario, plan, "csv", tmp_path / "sheet.csv")
    assert ([path.name for path in tmp_path.iterdir()], caplog.messages) == (["sheet.csv"], [])

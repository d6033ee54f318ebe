"""A working day from the command line."""

import csv
import json
from pathlib import Path

from support.command import run

DAY = Path(__file__).parents[2] / "config" / "day"


def test_the_bundled_day_is_on_time_by_its_own_sheet(tmp_path):
    options = ("--iterations", 500, "--threads", 1, "--time-limit", 60, "--output", tmp_path / "plan.json")
    run("plan", DAY / "scenario.yaml", *options)
    routes = json.loads((tmp_path / "plan.json").read_text())["routes"]
    flown = {
        drop["order_id"]: (route["departure_s"], drop["time_s"])
        for route in routes
        for at in route["waypoints"]
        for drop in at["drops"]
    }

    def seconds(clock):
        hours, minutes = map(int, clock.split(":"))
        return 3600 * (hours - 8) + 60 * minutes

    for row in csv.DictReader((DAY / "orders.csv").read_text().splitlines()):
        departure_s, time_s = flown[row["Order no"]]
        assert departure_s >= seconds(row["Ready"] or "8:00") - 1e-3
        assert seconds(row["Earliest"] or "8:00") - 1e-3 <= time_s <= seconds(row["Latest"] or "13:00") + 1e-3
    assert max(route["trip"] for route in routes) > 1
    assert min(route["battery_at_landing"] for route in routes) >= 0.2 - 1e-6


def test_flags_make_a_list_a_day_and_check_counts_its_trips(tmp_path):
    (tmp_path / "day.csv").write_text("Name,x_m,y_m,Weight (kg),Due\nhub,0,0,,\na,900,0,40,11 am\n")
    flags = ("--depot", "hub", "--trips", 3, "--turnaround-s", "2 min", "--endurance-s", 1500)
    result = run("check", tmp_path / "day.csv", *flags, "--start-time", "2026-12-21 08:00")
    assert "up to 3 trips, 120 s apart" in result.stdout
    assert "Fleet: 1 UAV at 1 depot, for 45 kg in up to 3 trips" in result.stdout
    assert "1 with times" in result.stdout
    assert "--start-time" in run("check", tmp_path / "day.csv", *flags).stderr

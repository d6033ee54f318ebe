"""A list of places that grows during the day, through the command and its real worker."""

import pytest
from support.replanned_days import planned

from uav_route_planner import read_plan, read_scenario, write_plan
from uav_route_planner.cli import main

PLACES = "name,lat,lon,demand_kg\nhub,47.4,8.5,\nfarm,47.41,8.5,5\n"


def test_a_new_place_gets_a_uav_at_the_clock_time_and_the_day_can_be_exported(tmp_path, capsys):
    places, plan_file = tmp_path / "places.csv", tmp_path / "plan.json"
    places.write_text(PLACES)
    old = planned(read_scenario(places, depot="hub"))
    write_plan(old, plan_file)
    places.write_text(PLACES + "mill,47.4,8.52,3\n")
    scenario = [str(places), "--depot", "hub", "--start-time", "2026-06-15T08:00"]
    assert (
        main(["plan", *scenario, "--after", str(plan_file), "--at-s", "8:10", "--output", str(plan_file)])
        == 0
    )
    printed = capsys.readouterr().out
    assert "Planned again at 08:10:00: 1 trip had left, 0 more are as before, and 1 changed:" in printed
    assert "uav_2, trip 1: added: carries 'order_3'" in printed
    first, second = read_plan(plan_file).routes
    assert (first, second.departure_s) == (old.routes[0], 600)
    assert (
        main(["export", *scenario, str(plan_file), "--format", "qgc", "--output", str(tmp_path / "out")]) == 0
    )
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["uav_1.plan", "uav_2.plan"]
    assert "afresh" not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "words"), [(["--at-s", "5"], "needs --after"), (["--after", "x"], "needs --at-s")]
)
def test_the_two_flags_go_together(flags, words, capsys):
    assert main(["plan", "day.yaml", *flags]) == 2
    assert words in capsys.readouterr().err

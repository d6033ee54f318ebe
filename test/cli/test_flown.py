"""The `flown` command. `flown_days` tells what happened on the day."""

import os
import re

import pytest
from support.flown_days import entries, plan_entry, share, write_record
from support.hand_days import trip

from uav_route_planner.cli import main


@pytest.fixture
def printed(tmp_path, capsys):
    def run(lines):
        assert main(["flown", str(write_record(tmp_path / "day", lines))]) == 0
        return [re.sub(" {2,}", "|", line) for line in capsys.readouterr().out.splitlines()]

    return run


def test_each_trip_and_delivery_is_set_against_its_plan(printed):
    lines = printed(entries())
    # It is due back 20 + 23.5 + 105 + 26.9 s after the handover at 300 s, and 425 s take 42.5 %.
    assert re.fullmatch(
        r"uav_1, trip 1\|0:00:50\|0:00:54\|0:07:55\|0:07:59\|\+4.0 s\|60 %\|5[78] %\|done", lines[2]
    )
    assert lines[3].endswith("|0:14:08|-2.0 s|60 %|90 %|failed: flat battery")
    assert lines[8:] == [
        "a|farm|uav_1, trip 1|1|0:05:00 to 0:07:00|0:05:00|0:05:04|+4.0 s|delivered",
        "b|farm|uav_1, trip 2|1|0:16:40|not delivered; planned again as b_retry",
        "c|farm|uav_1, trip 2|1|0:16:50|unknown",
        "b_retry|farm|uav_2|1|0:23:20|not flown",
        "",
        "1 of 3 trips done, 1 failed, 1 not flown.",
        "1 of 4 handovers made, 1 not delivered, 1 not flown, 1 unknown.",
        "Delays from -2.0 s to +4.0 s.",
        "Planned again once.",
    ]


def test_a_late_handover_a_resolved_one_and_one_that_the_bridge_does_not_name_are_told_apart(printed):
    resolved = {"entry": "trip", "uav": "uav_1", "trip": 2, "state": "failed", "delivered": [share("c")]}
    lines = printed([*entries(latest_s=301.0, start_time="2026-12-21T23:50+01:00"), resolved])
    assert lines[8].endswith("|23:55:04|+4.0 s|delivered 3.0 s after its window")
    assert lines[9].endswith("|00:06:40 +1d|unknown")
    assert lines[10].endswith("|00:06:50 +1d|delivered")


def test_a_handover_that_is_further_off_than_the_track_counts_among_the_delays(printed):
    done = {"entry": "trip", "uav": "uav_1", "trip": 1, "state": "done", "delivered": [share("a", 309.0)]}
    assert "Delays from -2.0 s to +9.0 s." in printed([*entries(), done])


def test_goods_that_fail_again_are_followed_from_retry_to_retry(printed):
    names = ["b", "b_retry", "b_retry_2"]
    routes = [trip("land", 1000.0 * n, (name, 0.0, 0.0), uav=f"uav_{n}") for n, name in enumerate(names)]
    failures = [
        {"entry": "trip", "uav": f"uav_{n}", "trip": 1, "state": "failed", "undelivered": [share(name)]}
        for n, name in enumerate(names)
    ]
    lines = printed([*entries()[:3], plan_entry("first", *routes), *failures])
    assert [line.rpartition("|")[2] for line in lines[8:11]] == [
        "not delivered; planned again as b_retry",
        "not delivered; planned again as b_retry_2",
        "not delivered",
    ]


def test_without_a_name_the_newest_record_of_any_bridge_is_read(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("ROS_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path / "logs"))
    assert main(["flown"]) == 2
    assert "there is no record of a flown day" in capsys.readouterr().err
    older = write_record(tmp_path / "home/uav_route_planner/bridge/z.flown.jsonl", entries()[:3])
    os.utime(older, (1, 1))
    newer = write_record(tmp_path / "logs/launch/uav_route_planner/bridge/north/a.flown.jsonl")
    assert main(["flown", "--report", str(tmp_path / "day.html")]) == 0
    assert f"Reading {newer}" in capsys.readouterr().err
    assert "b_retry" in (tmp_path / "day.html").read_text()
    assert main(["flown", "--report", str(newer)]) == 2
    assert "would be overwritten" in capsys.readouterr().err


def test_no_name_steers_the_terminal(printed):
    lines = printed(entries(lambda text: text.replace("flat battery", "\x1b[2J")))
    assert lines[3].endswith("failed: \\x1b[2J")

"""The record of a flown day. `flown_days` tells what happened in it."""

import contextlib
import copy
import math
import random

import numpy as np
import pytest
from support.flown_days import entries, point, write_record

from uav_route_planner.formats.flown_file import read_flown
from uav_route_planner.formats.flown_writer import FlownWriter, TrackThinner
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.flown import FlownPoint
from uav_route_planner.report.flown_tables import flown_text
from uav_route_planner.report.page import flown_page


def test_the_last_plan_in_force_counts_and_one_that_was_refused_does_not(tmp_path):
    day = read_flown(write_record(tmp_path / "day"), pytest.fail)
    states = {key: outcome.state for key, outcome in day.outcomes.items()}
    assert states == {("uav_1", 1): "done", ("uav_1", 2): "failed", ("uav_2", 1): "planned"}
    assert [(each.time_s, each.changes[0].kind) for each in day.revisions] == [(900, "added")]
    assert day.scenario.order_by_id["a"].latest_s == 420
    assert day.scenario.order_by_id["b"].latest_s is None


def test_a_false_start_a_repeated_moment_and_a_later_flight_are_no_part_of_a_track(tmp_path):
    strays = [point("uav_1", 1, time_s, 5.0, 5.0, 0.0) for time_s in (10.0, 474.0, 600.0)]
    track = read_flown(write_record(tmp_path / "day", [*entries(), *strays])).tracks["uav_1", 1]
    assert [each.time_s for each in track] == [*range(54, 475, 10), 479]


def test_a_record_that_is_cut_off_anywhere_shows_what_came_before(tmp_path):
    content = write_record(tmp_path / "day").read_bytes()
    begun = content.index(b'{"entry": "trip"')
    for length in random.Random(1).sample(range(begun, len(content)), 25):
        (tmp_path / "cut").write_bytes(content[:length])
        warnings = []
        day = read_flown(tmp_path / "cut", warnings.append)
        *whole, torn = content[:length].split(b"\n")
        whole += [torn] if content[length : length + 1] == b"\n" else []
        is_done = any(b'"state": "done"' in line for line in whole)
        assert (day.outcomes["uav_1", 1].state == "done") == is_done
        assert len(warnings) == (torn not in (b"", whole[-1]))


def test_a_writer_goes_on_after_a_torn_line_in_the_same_file(tmp_path):
    lines = entries()[1:]
    for part in (lines[:10], lines[10:]):
        writer = FlownWriter(tmp_path, "../a day/*")
        for line in part:
            assert writer.write(line.pop("entry"), line)
        writer.close()
        (path,) = tmp_path.iterdir()
        with path.open("a") as file:
            file.write('{"entry": "poi')
    warnings = []
    assert len(read_flown(path, warnings.append).tracks["uav_1", 1]) == 11 + 20 + 10 + 3
    assert warnings == [f"{path}, line 12: left out: it is cut off, or not JSON (and 1 more like it)"]


def test_a_folder_that_cannot_be_written_is_logged_once_and_used_as_soon_as_it_can(tmp_path, caplog):
    (tmp_path / "taken").touch()
    writer = FlownWriter(tmp_path / "taken", "day")
    assert not writer.write("state", {}) and not writer.write("state", {})
    assert len(caplog.records) == 1
    (tmp_path / "taken").unlink()
    assert writer.write("state", {})
    writer.close()


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([{"routes": []}], "not the record of a flown day"),
        ([{"entry": "day", "format": 2}], "line 1: format 2 is newer"),
        (entries()[:2], "has no plan that was in force"),
        ([*entries()[:3], {"entry": "day", "day_id": "other"}], "line 4: another day begins here"),
        (entries(start_time="noon"), "the plan is damaged: .*noon"),
    ],
)
def test_what_is_no_record_is_refused_with_the_cause(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        read_flown(write_record(tmp_path / "day", lines))


def test_a_wrong_value_anywhere_gives_a_page_or_an_error_and_never_a_crash(tmp_path):
    def places(data):
        for key, value in data.items() if isinstance(data, dict) else enumerate(data):
            yield data, key
            if isinstance(value, dict | list):
                yield from places(value)

    rng, shown = random.Random(2), 0
    lines = [line for line in entries() if line.get("id") != "refused" and line.get("delay_s") != 4]
    for _ in range(150):
        damaged = copy.deepcopy(lines)
        holder, key = rng.choice(list(places(damaged)))
        holder[key] = rng.choice([None, "", "x", -1, 0, 1e300, math.nan, [], {}, [1], True])
        with contextlib.suppress(InputError):
            day = read_flown(write_record(tmp_path / "day", damaged), lambda _: None)
            shown += bool(flown_text(day) and flown_page(day))
    assert 30 < shown < 150


@pytest.mark.parametrize("seed", range(3))
def test_a_thinned_track_is_far_shorter_and_misses_no_point_by_over_30_cm(seed):
    rng = np.random.default_rng(seed)
    times_s = np.arange(0, 300.5, 0.5)
    corners_s = np.sort(rng.uniform(0, 300, 8))
    x_m, y_m = (np.interp(times_s, corners_s, rng.uniform(0, 500, 8)) for _ in "xy")
    x_m += rng.uniform(-0.1, 0.1, len(x_m))
    thinner = TrackThinner()
    kept = [each for at in zip(times_s, x_m, y_m, strict=True) for each in thinner.add(FlownPoint(*at, 30.0))]
    kept_s, kept_x_m, kept_y_m, *_ = np.array(kept + thinner.finish()).T
    assert len(kept_s) < len(times_s) / 8
    assert np.diff(kept_s).max() <= 10
    assert np.abs(np.interp(times_s, kept_s, kept_x_m) - x_m).max() <= 0.3
    assert np.abs(np.interp(times_s, kept_s, kept_y_m) - y_m).max() <= 0.3

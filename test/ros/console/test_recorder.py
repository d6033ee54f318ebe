"""The recorder, fed with real messages on a simulated clock, and read back as the command does."""

import math
from types import SimpleNamespace

import pytest
from std_msgs.msg import Header
from support.shown_days import two_trips

from uav_route_planner import msg
from uav_route_planner.formats.flown_file import read_flown
from uav_route_planner.ros.console.recorder import Recorder
from uav_route_planner.ros.conversion import plan_to_msg


def plan(plan_id, day_id="first"):
    message = plan_to_msg(*two_trips(), Header())
    message.id, message.day_id = plan_id, day_id
    return message


def day(plan_id, time_s, state, day_id="first", **fields):
    times = {"departure_s": 50.0, "landing_s": time_s if state == "done" else math.nan, "delay_s": time_s}
    trip = msg.TripState(uav="uav_1", trip=1, state=state, **times, **fields)
    return msg.DayState(day_id=day_id, plan_id=plan_id, plan_time_s=time_s, clock_rate=4.0, trips=[trip])


def status(time_s, in_air=True):
    numbers = {"plan_time_s": time_s, "delay_s": 1.0, "battery_left": math.nan}
    return SimpleNamespace(uav="uav_1", trip=1, in_air=in_air, **numbers)


def fly(recorder, plan_id, seconds):
    for second in seconds:
        recorder.saw_day(day(plan_id, float(second), "left"))
        recorder.saw_drone(status(float(second)), (10.0 * second, 0.0, 30.0))


def test_a_day_that_is_planned_again_and_killed_is_one_record(tmp_path):
    killed = Recorder(tmp_path, lambda: 0.0)
    killed.saw_plan(plan("first"))
    killed.saw_day(msg.DayState())
    assert not list(tmp_path.iterdir())
    fly(killed, "first", range(50, 76))
    killed.saw_plan(plan("second"))  # It is taken over, and the bridge dies before it can say so.

    restarted = Recorder(tmp_path, lambda: 0.0)
    fly(restarted, "second", range(100, 104))
    restarted.saw_day(day("second", 104.0, "done", delivered=[msg.Drop(order_id="a", time_s=102.0)]))
    restarted.saw_drone(status(105.0, in_air=False), (0.0, 0.0, 0.0))

    (path,) = tmp_path.iterdir()
    flown = read_flown(path, pytest.fail)
    # Even flight needs a point every 10 s. The kill costs those after 70 s.
    assert [point[:2] for point in flown.tracks["uav_1", 1]] == [(t, 10 * t) for t in (50, 60, 70, 100, 103)]
    assert [point.time_s for point in flown.tracks["uav_1", 1] if point.after_gap] == [50, 100]
    assert flown.outcomes["uav_1", 1].delivered[0].time_s == 102
    assert [revision.time_s for revision in flown.revisions] == [100]
    assert [route.departure_s for route in flown.plan.routes] == [50, 800]
    assert path.read_text().count('"entry":"trip"') == 3  # Left, left again after the restart, and done.
    killed.close(), restarted.close()


def test_a_new_day_gets_a_new_record_and_a_drone_without_a_time_takes_the_days(tmp_path):
    wall_s = [0.0]
    recorder = Recorder(tmp_path, lambda: wall_s[0])
    for day_id in ("first", "next"):
        recorder.saw_plan(plan(day_id, day_id))
        recorder.saw_day(day(day_id, 60.0, "left", day_id))
    wall_s[0] = 0.5
    recorder.saw_drone(status(math.nan), (1.0, 2.0, 3.0))
    recorder.close()
    tracks = [read_flown(path).tracks["uav_1", 1] for path in tmp_path.iterdir()]
    assert sorted([point[:4] for point in track] for track in tracks) == [[], [(60 + 4 * 0.5, 1, 2, 3)]]

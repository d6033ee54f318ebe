"""What a kill, a full disk or a damaged file leaves of the journal, and of the day in it."""

import hashlib
import os
from dataclasses import replace
from datetime import datetime

import pytest
from support.bridge_days import day_of, delayed
from support.stepped_bridge import SteppedBridge

from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import NoFlyZone, Origin
from uav_route_planner.px4.day import Day
from uav_route_planner.px4.journal import Journal, JournalError

RECORDS = [{"n": 1}, {"text": "two\nlines, Zürich"}, {"n": 3}]
TWO_TRIPS = "a b* a, a c* a"


def test_a_journal_cut_at_any_byte_keeps_its_whole_records_and_takes_more(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    journal = Journal(tmp_path)
    journal.begin(RECORDS)
    whole = journal.path.read_bytes()
    for length in range(len(whole) + 1):
        journal.path.write_bytes(whole[:length])
        kept = RECORDS[: whole[:length].count(b"\n")]
        assert journal.read() == (kept, False)
        journal.append({"n": 4})
        assert journal.read() == ([*kept, {"n": 4}], False)


@pytest.mark.parametrize("end", [b"\r", b"\r\n"])
def test_a_journal_that_an_editor_saved_with_other_line_ends_is_read_and_takes_more(tmp_path, end):
    journal = Journal(tmp_path)
    journal.begin(RECORDS[:2])
    journal.path.write_bytes(journal.path.read_bytes().replace(b"\n", end))
    assert journal.read() == (RECORDS[:2], False)
    journal.append(RECORDS[2])
    assert journal.read() == (RECORDS, False)


def test_a_record_that_could_not_be_synced_is_not_there_once_the_next_is(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    journal = Journal(tmp_path)
    journal.begin(RECORDS[:1])
    with monkeypatch.context() as patch, pytest.raises(JournalError, match="No space left"):
        patch.setattr(os, "fsync", fail)
        journal.append(RECORDS[1])
    journal.append(RECORDS[2])
    assert journal.read() == (RECORDS[::2], False)


def test_two_bridges_do_not_share_a_journal(tmp_path):
    first = Journal(tmp_path)
    with pytest.raises(InputError, match="another bridge keeps its journal in"):
        Journal(tmp_path)
    first.close()
    assert Journal(tmp_path).read() == ([], False)


def test_the_journal_of_another_version_is_named_and_left_alone(tmp_path):
    journal = Journal(tmp_path)
    journal.begin([{"record": "day", "format": 2}])
    with pytest.raises(InputError, match=r"day\.journal is not one that this version wrote.*format is 2"):
        Day.replay(journal, journal.read()[0])


def test_each_plan_is_read_back_as_it_was_and_what_it_keeps_is_written_once(tmp_path):
    plan = day_of(TWO_TRIPS)
    zone = NoFlyZone(
        "pond",
        ((200.0, 200.0), (300.0, 200.0), (300.0, 300.0)),
        (((280.0, 210.0), (290.0, 210.0), (290.0, 220.0)),),
    )
    more = {"no_fly_zones": (zone,), "zone_clearance_m": 7.0, "origin": Origin(47.397971, 8.546164, 488.0)}
    scenario = replace(plan.scenario, start_time=datetime.fromisoformat("2026-12-21T08:00+01:00"), **more)
    bridge = SteppedBridge(tmp_path, replace(plan, scenario=scenario)).start()
    assert bridge.desk.offer(later := delayed(bridge.plan, 30, ("uav_1", 2)))
    bridge.kill(0)
    bridge.step()
    read = bridge.dispatcher.day.plan
    assert (read.id, read.replaces, read.routes) == ("first+", "first", later.routes)
    assert read.scenario == replace(scenario, edges=(), vertices=scenario.vertices[:3])
    text = bridge.dispatcher.journal.path.read_text()
    assert (text.count('"pond"'), text.count('"cruise_height_m"')) == (1, 3)


def test_nothing_leaves_while_the_journal_cannot_be_written_and_no_delivery_is_lost_meanwhile(tmp_path):
    def fail(_):
        raise JournalError("the disk is full")

    bridge = SteppedBridge(tmp_path, day_of(TWO_TRIPS)).start()
    bridge.fate = fail
    bridge.run(30)
    assert (bridge.trips_started(), bridge.trip().detail) == ([], "the disk is full")
    bridge.fate = lambda _: None
    bridge.run_until(bridge.trips_started)
    bridge.fate = fail
    bridge.run_until(lambda: bridge.drone().state == "done")
    bridge.fate = lambda _: None
    bridge.step()
    assert (bridge.trip().state, len(bridge.trip().delivered)) == ("done", 1)


def test_a_damaged_journal_stops_the_day_and_what_it_has_lost_is_not_flown_again(tmp_path):
    bridge = SteppedBridge(tmp_path, day_of(f"{TWO_TRIPS}, a d* a")).start()
    bridge.on_tick = bridge.load_at_once
    bridge.run_until(lambda: bridge.trip(1, 2).state == "done")
    path = bridge.dispatcher.journal.path
    bridge.kill()
    path.write_bytes(damaged := path.read_bytes().replace(b'"delivered"', b'"delivared"', 1))
    bridge.run(200)
    assert (bridge.status.running, bridge.trips_started()) == (False, [1, 2])
    assert [[drop.order_id for drop in trip.unknown] for trip in bridge.status.trips] == [
        ["uav_1/1/b"],
        ["uav_1/2/c"],
        [],
    ]
    assert path.with_suffix(".damaged").read_bytes() == damaged
    assert bridge.desk.return_to_service("uav_1").success
    bridge.start().run_to_the_end()
    assert bridge.trips_started() == [1, 2, 3]


def test_a_journal_from_a_backup_does_not_fly_again_what_a_later_plan_added(tmp_path):
    whole = day_of(TWO_TRIPS)
    bridge = SteppedBridge(tmp_path, replace(whole, routes=whole.routes[:1])).start()
    bridge.run_to_the_end()
    backup = (path := bridge.dispatcher.journal.path).read_bytes()
    bridge.on_tick = lambda: (bridge.desk.offer(delayed(whole, 0)), bridge.load_at_once())
    bridge.step()
    bridge.run_to_the_end()
    bridge.kill()
    path.write_bytes(backup)
    bridge.run(40)
    assert (bridge.trips_started(), len(bridge.trip(1, 2).unknown)) == ([1, 2], 1)


def test_a_flight_in_a_logbook_from_before_there_was_a_journal_is_not_repeated(tmp_path):
    (tmp_path / hashlib.sha256(b"first\0uav_1").hexdigest()[:32]).touch()
    bridge = SteppedBridge(tmp_path, day_of("a b* a", "a c* a"))
    answer = bridge.desk.start(bridge.plan)
    assert (answer.refused, "flown this plan already" in answer.message) == (("uav_1",), True)
    assert not bridge.desk.mark_loaded("uav_1").success
    bridge.run_to_the_end()
    assert (bridge.trips_started(1), bridge.trips_started(2)) == ([], [1])
    assert [drop.order_id for drop in bridge.trip(1).unknown] == ["uav_1/1/b"]


def test_a_day_is_not_flown_again_after_another_has_taken_its_place_in_the_journal(tmp_path):
    bridge = SteppedBridge(tmp_path, first := day_of("a b* a")).start()
    bridge.run_to_the_end()
    bridge.plan = replace(first, id="second", day_id="second")
    bridge.start().run_to_the_end()
    for plan in (first, delayed(first, 0)):
        assert "flown this plan already" in bridge.desk.start(plan).message
    assert bridge.trips_started() == [1, 1]

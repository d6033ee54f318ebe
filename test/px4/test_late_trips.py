"""A trip that cannot leave on time, with no planner and no look-ahead to help it."""

import pytest
from support import multicopter
from support.bridge_days import day_of
from support.stepped_bridge import SteppedBridge

from uav_route_planner.px4.lead import Lead
from uav_route_planner.px4.sortie import Sortie

NEIGHBOURS = ("a b* a, a b* a", "a b* a, a b* a")
APART = ("a b* a", "far farm* far, far farm* far")


def lateness_s(bridge, number, trip):
    return bridge.trip(number, trip).departure_s - bridge.plan.trips[f"uav_{number}", trip].departure_s


@pytest.mark.parametrize("spool_s", [3.0, 10.0])
def test_departures_lead_by_what_it_takes_to_be_up_on_time(tmp_path, monkeypatch, spool_s):
    monkeypatch.setattr(multicopter, "_SPOOL_ON_PAD_S", spool_s)
    bridge = SteppedBridge(tmp_path, day_of("a*, a*", turnaround_s=30.0)).start()
    bridge.on_tick = bridge.load_at_once
    bridge.run_to_the_end()
    zero_s, aircraft = bridge.now_s - bridge.status.plan_time_s, bridge.aircraft["uav_1"]
    # The timetable has 10 s on the pad, and 8 m at 3 m/s.
    first_s, second_s = (
        next(t_s for t_s, *_, z_m in aircraft.track if t_s > started_s and z_m > 7.9)
        - (zero_s + route.departure_s + 10 + 8 / 3)
        for started_s, route in aircraft.started
    )
    assert abs(second_s) <= 1.5 < abs(first_s)


def test_a_spell_of_lagging_telemetry_sends_nobody_off_early():
    lead, plan = Lead(), day_of("a*")
    for late_s in (-3, -3, 6, 6, 6):
        sortie = Sortie(plan.id, plan.scenario, plan.routes[0], 5.0)
        sortie.item = [item.role for item in sortie.mission.items].index("pass")
        lead.ordered(sortie, 0.0)
        lead.tick(10 + 8 / 3 + late_s)
    assert lead.lead_s == pytest.approx(-3)


@pytest.mark.parametrize("late_s", [5, 25, 100])
def test_a_trip_that_is_loaded_late_leaves_in_a_free_slot_and_delays_no_other(tmp_path, late_s):
    bridge = SteppedBridge(tmp_path, day_of(*NEIGHBOURS)).start()
    first = min(
        (route for route in bridge.plan.routes if route.trip == 2), key=lambda route: route.departure_s
    )
    late, other = (1, 2) if first.uav == "uav_1" else (2, 1)

    def load():
        bridge.desk.mark_loaded(f"uav_{other}")
        if bridge.status.plan_time_s >= first.departure_s + late_s:
            bridge.desk.mark_loaded(first.uav)

    bridge.on_tick = load
    bridge.run_to_the_end()
    assert [trip.state for trip in bridge.status.trips] == ["done"] * 4
    assert bridge.nearest_m >= bridge.plan.scenario.flight.separation_m
    assert abs(lateness_s(bridge, other, 2)) <= 5
    flown = bridge.trip(late, 2)
    assert flown.delay_s == pytest.approx(flown.landing_s - first.landing_s, abs=8)
    if late_s == 5:  # Within half of the margin it needs no slot.
        assert lateness_s(bridge, late, 2) < 10


@pytest.mark.parametrize("trouble", ["stall", "silence", "pause"])
def test_a_drone_in_trouble_holds_those_that_it_could_meet_and_no_others(tmp_path, trouble):
    bridge = SteppedBridge(tmp_path, day_of("a c* b* a", "a*, a b* a", APART[1], turnaround_s=10.0)).start()
    aircraft = bridge.aircraft["uav_1"]
    bridge.run_until(lambda: aircraft.releases and aircraft.place_m[0] > 60)
    if trouble == "pause":
        aircraft.pause(1e6)
    else:
        aircraft.stalls_at = aircraft.item
        aircraft.silent_until_s = 1e9 * (trouble == "silence")
    bridge.run_until(lambda: bridge.trip(2).state == bridge.trip(3).state == "done")
    bridge.run(40)
    bridge.load_at_once()
    bridge.run(20)
    assert bridge.trips_started(3) == [1, 2]
    assert bridge.trips_started(2) == [1]
    assert bridge.trip(2, 2).detail == "held: it could come too near uav_1"


def test_nobody_leaves_while_a_drone_is_up_that_the_bridge_did_not_start(tmp_path):
    bridge = SteppedBridge(tmp_path, day_of(*APART)).start()
    bridge.run_until(lambda: bridge.trip(1).state == bridge.trip(2).state == "done")
    stranger = bridge.aircraft["uav_1"]
    stranger.armed, stranger.place_m = True, (0.0, 0.0, 20.0)
    bridge.desk.mark_loaded("uav_2")
    bridge.run(60)
    assert bridge.trip(2, 2).detail == "held: uav_1 is on a flight that this bridge did not start"

"""The judging of a flight from messages in an order of the test's choosing."""

from itertools import permutations

import pytest
from support.flights import flights
from support.mavlink_stand_in import HOLD, LAND, LAT, LON, M_PER_LAT, M_PER_LON, MISSION

from uav_route_planner.px4.sortie import Sortie
from uav_route_planner.px4.telemetry import Telemetry
from uav_route_planner.schedule.scheduler import schedule

SCENARIO, PLAN = flights({"a": (0, 0, 0), "b": (200, 0, 0)}, ["a b* a"])
(ROUTE,) = schedule(SCENARIO, PLAN).routes
PAD = (ROUTE.pad_x_m, ROUTE.pad_y_m)


class Watched:
    def __init__(self):
        self.sortie, self.telemetry = Sortie("today", SCENARIO, ROUTE, 5.0), Telemetry()
        self.items = [(item.role, item.waypoint) for item in self.sortie.mission.items]
        self.sortie.stage, self.sortie.mission_id, self.sortie.clock_zero_s = "launching", 77, 0.0

    def hear(
        self, time_s, place_m, item, *, order=range(4), armed=True, mode=MISSION, state=4, mission_id=77
    ):
        """Send the same four messages for each of three seconds."""
        x_m, y_m, z_m = place_m
        for second in range(3):
            position = {"lat": (LAT + y_m / M_PER_LAT) * 1e7, "lon": (LON + x_m / M_PER_LON) * 1e7}
            position |= {
                "time_boot_ms": (time_s + second) * 1000,
                "alt": z_m * 1e3,
                "relative_alt": z_m * 1e3,
            }
            heartbeat = {
                "base_mode": 128 * armed,
                "custom_mode": 4 << 16 | mode << 24,
                "system_status": state,
            }
            messages = [
                ("HEARTBEAT", heartbeat),
                ("MISSION_CURRENT", {"seq": self.items.index(item), "mission_id": mission_id}),
                ("EXTENDED_SYS_STATE", {"landed_state": 2 if z_m else 1}),
                ("GLOBAL_POSITION_INT", position),
            ]
            for index in order:
                self.telemetry = self.telemetry.after(*messages[index])
                self.sortie.observe(self.telemetry)


def test_what_happened_during_a_silence_is_judged_alike_whichever_message_ends_it():
    for order in permutations(range(4)):
        delivered, failed = Watched(), Watched()
        for flight in (delivered, failed):
            flight.hear(1, (100, 0, 30), ("pass", 1))
        delivered.hear(200, (*PAD, 0), ("land", None), order=order, armed=False)
        assert (delivered.sortie.state, len(delivered.sortie.deliveries)) == ("done", 1)
        failed.hear(200, (150, 0, 20), ("land", None), order=order, mode=LAND, state=5)
        assert (failed.sortie.failure.kind, failed.sortie.deliveries) == ("failsafe", ())


def test_a_take_off_that_is_told_before_its_mode_is_no_interruption():
    flight = Watched()
    flight.hear(1, (*PAD, 0), ("take_off", None), mode=HOLD)
    flight.hear(4, (*PAD, 1), ("take_off", None), order=(3, 2))
    assert (flight.sortie.state, flight.sortie.departed_s) == ("flying", 4)
    flight.hear(7, (*PAD, 2), ("take_off", None), mode=HOLD)
    assert flight.sortie.failure.kind == "interrupted"


def test_a_mission_that_a_ground_station_replaced_delivers_nothing_of_ours():
    flight = Watched()
    flight.hear(1, (200, 0, 1), ("descend", 1))
    flight.hear(4, (200, 0, 1), ("pass", 2), mission_id=78)
    assert (flight.sortie.failure.kind, flight.sortie.deliveries) == ("interrupted", ())


def test_a_stop_that_it_was_told_to_leave_out_just_before_a_silence_is_not_taken_for_delivered():
    flight = Watched()
    flight.hear(1, (100, 0, 30), ("pass", 1))
    flight.sortie.pass_by(1, "the spot is taken")
    flight.hear(200, (*PAD, 0), ("land", None), armed=False)
    assert (flight.sortie.deliveries, len(flight.sortie.tally.doubted)) == ((), 1)


def test_the_delay_grows_while_a_waypoint_is_overdue():
    flight, due_s = Watched(), ROUTE.waypoints[0].arrival_s
    for time_s in range(1, 100, 3):
        flight.hear(time_s, (*PAD, 30), ("pass", 0))
    assert flight.sortie.delay_s == pytest.approx(99 - due_s)

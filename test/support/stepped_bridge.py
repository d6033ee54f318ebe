"""The bridge's whole logic and its real journal, stepped by a test's clock, with no thread or socket.

Only the orders to a vehicle are stood in for: each takes some steps, and dies with the bridge.
"""

import math
from dataclasses import replace
from itertools import combinations
from types import SimpleNamespace

from support.multicopter import ALT_M, HOLD, LAT, LON, M_PER_LAT, M_PER_LON, MISSION, STEP_S, Multicopter

from uav_route_planner.px4.day_report import day_status, drone_status
from uav_route_planner.px4.desk import Desk
from uav_route_planner.px4.dispatcher import Dispatcher
from uav_route_planner.px4.drone import Drone
from uav_route_planner.px4.journal import Journal
from uav_route_planner.px4.logbook import Logbook
from uav_route_planner.px4.sortie import Sortie
from uav_route_planner.px4.status import FlightError
from uav_route_planner.px4.steering import Steering
from uav_route_planner.px4.vehicles import Vehicle

TICK_S = 1.0
_MODES = {HOLD: "Hold", MISSION: "Mission", 5: "Return", 6: "Land"}


class Killed(BaseException):
    """Nothing in the bridge may catch it."""


class Aircraft(Multicopter):
    """It knows which trip it holds, and notes each that it takes off with."""

    def __init__(self, place_m, **habits):
        super().__init__(place_m, **habits)
        self.booted_s, self.silent_until_s, self.passes_checks = -100.0, 0.0, True
        self.mission_id, self.trip, self.started, self.uploads = 0, None, [], []

    @property
    def is_heard(self):
        return self.now_s >= max(self.booted_s, self.silent_until_s)

    def reboot(self, off_s):
        self.booted_s, self.battery_percent = self.now_s + off_s, 100
        self.mode, self.item, self.is_finished = HOLD, 0, False

    def tell(self, before):
        x_m, y_m, z_m = self.place_m
        position = {"lat": (LAT + y_m / M_PER_LAT) * 1e7, "lon": (LON + x_m / M_PER_LON) * 1e7}
        position |= {"alt": (ALT_M + z_m) * 1e3, "relative_alt": z_m * 1e3}
        east_m_s, north_m_s, up_m_s = self.velocity_m_s
        position |= {"vx": 100 * north_m_s, "vy": 100 * east_m_s, "vz": -100 * up_m_s}
        now = before.after(
            "GLOBAL_POSITION_INT", position | {"time_boot_ms": (self.now_s - self.booted_s) * 1e3}
        )
        return replace(
            now,
            armed=self.armed,
            on_ground=not self.in_air,
            mode=_MODES[self.mode],
            failsafe=self.failsafe,
            passes_checks=self.passes_checks,
            battery_left=self.battery_percent / 100,
            mission_item=self.item,
            mission_id=self.mission_id,
            mission_heard_s=now.clock_s,
            mode_heard_s=now.clock_s,
        )


class SteppedDrone(Drone):
    def __init__(self, uav, aircraft):
        super().__init__(Vehicle(uav, "nowhere", 1), 5.0)
        self._aircraft, self._heard_s, self._steps = aircraft, -math.inf, []

    @property
    def is_linked(self):
        return self._aircraft.now_s - self._heard_s < self.link_timeout_s

    def step(self):
        if self._aircraft.is_heard:
            telemetry = self._aircraft.tell(self.telemetry)
            self._link = SimpleNamespace(
                telemetry=telemetry, jump_to=self._jump_to, set_speed=self._set_speed
            )
            self._heard_s = self._aircraft.now_s
            self._observe(self.telemetry)
        if self._steps and next(self._steps[0], "done") == "done":
            self._steps.pop(0)

    def _jump_to(self, item):
        if self._aircraft.is_heard:
            self._aircraft.jump_to(item)

    def _set_speed(self, speed_m_s):
        if self._aircraft.is_heard:
            self._aircraft.speed_m_s = speed_m_s

    def order_preparation(self, sortie):
        self._steps.append(self._prepare(sortie))

    order_upload = order_preparation

    def order_launch(self, sortie, latest_s):
        self._steps.append(self._take_off(sortie))

    def order_disarming(self):
        self._aircraft.armed &= self._aircraft.in_air or not self._aircraft.is_heard

    def order_stream_rates(self):
        pass

    def _prepare(self, sortie):
        yield
        aircraft = self._aircraft
        if not aircraft.is_heard:
            while self.is_linked and not aircraft.is_heard:
                yield
            if not aircraft.is_heard:
                return sortie.end(FlightError("link_lost", "no answer"))
        if not sortie.is_withdrawn:
            assert not aircraft.armed
            aircraft.take_mission([_raw(item) for item in sortie.mission.above_sea(sortie.pad_alt_m).items])
            aircraft.mission_id, aircraft.trip = aircraft.mission_id + 1, sortie.route
            aircraft.uploads.append((aircraft.now_s, sortie.route.trip))
            yield
            while self.is_linked and not aircraft.is_heard:
                yield
            sortie.mission_id, sortie.uploaded_pad_alt_m = aircraft.mission_id, sortie.pad_alt_m
            sortie.stage, sortie.note = "ready", "for the other drones' uploads"
        return None

    def _take_off(self, sortie):
        aircraft = self._aircraft
        if aircraft.is_heard:
            aircraft.armed, aircraft.mode = True, HOLD
            yield
        if aircraft.is_heard and aircraft.armed:
            aircraft.mode = MISSION
            aircraft.started.append((aircraft.now_s, aircraft.trip))
        while sortie.stage != "airborne" and aircraft.mode == MISSION and aircraft.armed and self.is_linked:
            yield
        if sortie.stage != "airborne":
            sortie.unconfirmed_s = self.telemetry.clock_s


def _raw(item):
    place = {"x": round(item.lat * 1e7), "y": round(item.lon * 1e7), "z": item.alt_m}
    params = {f"param{number}": value for number, value in enumerate(item.params, 1)}
    return SimpleNamespace(command=item.command, frame=item.frame, **place, **params)


class MortalJournal(Journal):
    def __init__(self, folder, bridge):
        super().__init__(folder)
        self._bridge = bridge

    def append(self, record, *, sync=True):
        fate = self._bridge.fate(record)
        super().append(record, sync=False)
        if fate == "torn":
            self.path.write_bytes(self.path.read_bytes()[:-9])
        if fate:
            raise Killed


class SteppedBridge:
    """`fate(record)` may kill it, with that record "torn" or "written". It restarts after `outage_s`."""

    def __init__(self, folder, plan, *, speed=1.0, steers=False, **habits):
        self._steers = steers
        self.folder, self.plan, self.speed, self.now_s = folder, plan, speed, 0.0
        self.aircraft = {at.uav: Aircraft((at.pad_x_m, at.pad_y_m), **habits) for at in plan.routes}
        self.fate, self.outage_s, self.on_tick = lambda record: None, 5.0, lambda: None
        self.dispatcher, self.nearest_m, self._restarts_s = None, math.inf, 0.0
        self.run(3)

    @property
    def wall_s(self):
        return 1e9 + self.now_s / self.speed

    def kill(self, outage_s=None):
        self._journal.close()
        self.dispatcher = self.desk = None
        self._restarts_s = self.now_s + (self.outage_s if outage_s is None else outage_s)

    def _restart(self):
        def new_sortie(plan, route):
            return Sortie(plan.id, plan.scenario, route, 5.0)

        self.drones = {uav: SteppedDrone(uav, aircraft) for uav, aircraft in self.aircraft.items()}
        self._journal = MortalJournal(self.folder / "journal", self)
        self.dispatcher = Dispatcher(
            self.drones, self._journal, Logbook(self.folder), new_sortie, self.wall_s
        )
        self.desk = Desk(self.dispatcher)
        self._steering = Steering(self.drones, self.dispatcher.clock, self._land, 5.0)
        if self._steers:
            self.dispatcher.objection = lambda _, sortie: self._steering.objection(
                self.dispatcher.day, sortie
            )

    def _land(self, drone, _mode):
        drone.sortie.abort_mode, self.aircraft[drone.vehicle.uav].mode = "land", 6

    def step(self):
        for _ in range(round(TICK_S / STEP_S)):
            self.now_s += STEP_S
            for aircraft in self.aircraft.values():
                aircraft.step(self.now_s)
        for one, other in combinations((at for at in self.aircraft.values() if at.in_air), 2):
            self.nearest_m = min(self.nearest_m, math.dist(one.place_m, other.place_m))
        try:
            if self.dispatcher is None and self.now_s >= self._restarts_s:
                self._restart()
            if self.dispatcher:
                for drone in self.drones.values():
                    drone.step()
                self.dispatcher.tick(self.wall_s)
                if self._steers:
                    self._steering.tick(self.dispatcher.day)
                self.on_tick()
        except Killed:
            self.kill()

    def run(self, duration_s):
        for _ in range(round(duration_s / TICK_S)):
            self.step()

    def run_until(self, condition, most_s=3000):
        until_s = self.now_s + most_s
        while not (self.dispatcher and condition()):
            assert self.now_s < until_s, self.dispatcher and self.status
            self.step()

    def start(self):
        answer = self.desk.start(self.plan)
        assert answer.success, answer.message
        return self

    def load_at_once(self):
        """As `on_tick`, this is a crew that never keeps a drone waiting."""
        for uav in self.aircraft:
            if uav not in self.dispatcher.day.loaded and not self.dispatcher.day.open_flight(uav):
                self.desk.mark_loaded(uav)

    def run_to_the_end(self):
        """Run until every trip has ended, but those of UAVs that are out of service."""

        def is_over():
            day = self.dispatcher.day
            return not any(
                day.open_flight(uav) or (day.next_trip(uav) and uav not in day.out_of_service)
                for uav in self.aircraft
            )

        self.run_until(is_over)

    @property
    def status(self):
        return day_status(self.dispatcher, self.desk.refused, self._steering.downed)

    def trip(self, number=1, trip=1):
        return next(at for at in self.status.trips if (at.uav, at.trip) == (f"uav_{number}", trip))

    def drone(self, number=1):
        return drone_status(self.dispatcher, f"uav_{number}")

    def trips_started(self, number=1):
        return [route.trip for _, route in self.aircraft[f"uav_{number}"].started]

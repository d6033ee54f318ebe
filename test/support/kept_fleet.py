"""The keeper in charge of multicopters, with no sockets and no threads: a minute takes some milliseconds.

Telemetry and orders each take a step, and some are lost. Distances come from the multicopters' own places.
"""

import math
import random
from dataclasses import replace
from itertools import combinations
from types import SimpleNamespace

from support.multicopter import (
    HOLD,
    LAND,
    LAT,
    LON,
    M_PER_LAT,
    M_PER_LON,
    MISSION,
    RETURN,
    STEP_S,
    Multicopter,
)

from uav_route_planner.missions.holds import stopping_item, with_holds
from uav_route_planner.missions.mission import Frame, flying_frame, mission
from uav_route_planner.px4.homing import height_apart_m, homing_heights_m, open_legs, way_home
from uav_route_planner.px4.keeping.course import Course
from uav_route_planner.px4.keeping.keeper import Keeper
from uav_route_planner.px4.keeping.snapshot import Snapshot

_MODES = {HOLD: "Hold", MISSION: "Mission", RETURN: "Return", LAND: "Land"}


class Kept(Multicopter):
    """A multicopter with its trip, and what the bridge knows of it."""

    def __init__(self, scenario, route, **habits):
        habits = {"version": (1, 17), "battery_percent": 100, "parameters": {"MPC_XY_VEL_MAX": 15.0}} | habits
        super().__init__((route.pad_x_m, route.pad_y_m), **habits)
        self.route, self.has_left, self.silent_until_s, self.ending = route, False, -math.inf, None
        self.seen, self.notes, self.held_s, self.passed_s, self.orders = None, [], 0.0, {}, []
        self.objection = ""
        flight = with_holds(mission(scenario, route, lands_sooner=not self.has_rangefinder))
        self.upload(Course.of_trip(scenario, route, flight))
        for number, item in enumerate(flight.items):
            if item.role == "pass":
                self.on_item[self._following(number)] = lambda _, at=item.waypoint: self._pass(at)

    def _pass(self, waypoint):
        if self.course.is_timed:
            self.passed_s[waypoint] = self.now_s

    def upload(self, course):
        self.course, frame = course, flying_frame(course.scenario)
        items = []
        for item in course.mission.items:
            x_m, y_m, _ = frame.to_local(item.lat, item.lon) if item.frame is not Frame.MISSION else (0, 0, 0)
            x, y = (LAT + y_m / M_PER_LAT) * 1e7, (LON + x_m / M_PER_LON) * 1e7
            fields = {"param1": item.params[0], "param2": item.params[1], "z": item.alt_m, "y": y}
            items.append(
                SimpleNamespace(command=item.command, frame=item.frame, x=x * bool(item.lat), **fields)
            )
        self.take_mission(items)

    def lose_link(self, duration_s):
        self.silent_until_s = self.now_s + duration_s

    @property
    def is_home(self):
        pad_m = (self.route.pad_x_m, self.route.pad_y_m)
        return not self.armed and math.dist(self.place_m[:2], pad_m) < 1

    @property
    def delays_s(self):
        return [passed_s - self.route.waypoints[at].arrival_s for at, passed_s in self.passed_s.items()]

    def snapshot(self):
        return Snapshot(
            uav=self.route.uav,
            heard_s=self.now_s,
            place_m=self.place_m,
            velocity_m_s=self.velocity_m_s,
            course=self.course if self.armed else None,
            item=self.item,
            mode=_MODES[self.mode],
            in_air=self.in_air,
            failsafe=self.failsafe,
            is_parked=self.is_home,
            is_diverting=self.ending == "home",
            battery_left=self.battery_percent / 100,
        )


class KeptFleet:
    """`keeper = None` is a bridge that has died, and a new `Keeper` one that has restarted."""

    def __init__(self, scenario, routes, *, seed=None, lost_share=0.0, **habits):
        self.scenario, self.keeper, self.now_s, self.nearest_m = scenario, Keeper(), 0.0, math.inf
        self._rng, self._lost_share, self._steps = random.Random(seed), lost_share, 0
        self.drones = [
            Kept(scenario, route, seed=None if seed is None else f"{seed} {route.uav}", **habits)
            for route in routes
        ]

    def fly(self, until=lambda: False, most_s=3000):
        """Fly until that is so, or all are down, and return the fleet."""
        give_up_s = self.now_s + most_s
        while not until() and any(at.armed or self._may_yet_leave(at) for at in self.drones):
            assert self.now_s < give_up_s, [
                (at.route.uav, at.notes[-2:]) for at in self.drones if not at.is_home
            ]
            self._step()
        return self

    def _may_yet_leave(self, drone):
        return not drone.has_left and not drone.objection.endswith("down in the way")

    def fly_for(self, duration_s):
        until_s = self.now_s + duration_s
        return self.fly(lambda: self.now_s >= until_s)

    def abort(self, mode):
        up = [drone for drone in self.drones if drone.armed and drone.mode == MISSION]
        heights_m = homing_heights_m(self.scenario.flight, [drone.route for drone in up])
        for drone in self.drones:
            drone.has_left = True
        for drone in up:
            self._end(drone, mode, heights_m[drone.route.uav], keeps_low=True)

    def _step(self):
        self._steps += 1
        self.now_s = self._steps * STEP_S
        advising = self._steps % 2 == 0
        for drone in self.drones:
            if (not advising and self.now_s > drone.silent_until_s and not self._is_lost()) or not drone.seen:
                drone.seen = drone.snapshot()
            drone.step(self.now_s)
            while drone.orders:
                drone.orders.pop(0)()
        out = [drone for drone in self.drones if drone.in_air or (drone.has_left and not drone.is_home)]
        for one, two in combinations(out, 2):
            self.nearest_m = min(self.nearest_m, math.dist(one.place_m, two.place_m))
        if advising and self.keeper:
            self._advise()

    def _is_lost(self):
        return self._rng.random() < self._lost_share

    def _advise(self):
        advices = self.keeper.advise(self.now_s, self.scenario.flight, [drone.seen for drone in self.drones])
        for drone in self.drones:
            if advice := advices.get(drone.route.uav):
                self._obey(drone, advice)
            elif not drone.has_left and self.now_s >= drone.route.departure_s:
                if objection := self.keeper.objection(self.now_s, replace(drone.seen, course=drone.course)):
                    drone.objection = objection
                else:
                    drone.armed, drone.has_left, drone.mode, drone.left_s = True, True, MISSION, self.now_s
                    drone.seen = drone.snapshot()

    def _note(self, drone, text):
        if text and text not in drone.notes:
            drone.notes.append(text)

    def _obey(self, drone, advice):
        self._note(drone, advice.hold)
        self._note(drone, advice.warning)
        drone.held_s += 2 * STEP_S * bool(advice.hold)
        if advice.end_early:
            height_m = height_apart_m(self.scenario.flight, drone.route, advice.avoid_heights_m)
            self._end(drone, advice.end_early, height_m, keeps_low=False)
        if self.now_s <= drone.silent_until_s or self._is_lost():
            return
        if drone.ending == "land" and not advice.above:
            drone.mode = LAND
        if advice.jump_to is not None and drone.seen.course is drone.course and drone.ending != "home":
            drone.orders.append(lambda: drone.jump_to(advice.jump_to))
        if advice.speed_m_s is not None:
            drone.orders.append(lambda: setattr(drone, "speed_m_s", advice.speed_m_s))

    def _end(self, drone, mode, height_m, *, keeps_low):
        """As the bridge's abort: stop it, and some seconds later give it the way home."""
        item = drone.course.mission.items[drone.course.mission.aim(drone.item)]
        if mode == "home" and item.waypoint is None and item.role in ("approach", "land"):
            return
        drone.ending = mode
        if mode == "home":
            drone.jump_to(
                stop if (stop := stopping_item(drone.course.mission, drone.item)) is not None else drone.item
            )
            drone.after(8 + 2 * self._rng.random(), lambda: self._divert(drone, height_m, keeps_low))

    def _divert(self, drone, height_m, keeps_low):
        if drone.armed and drone.mode == MISSION:
            legs = open_legs(self.scenario, [other.route for other in self.drones])
            flight = drone.course.mission if drone.course.is_timed else None
            options = {"flight": flight, "item": drone.item, "keeps_low": keeps_low}
            route, homing = way_home(self.scenario, drone.route, legs, height_m, drone.place_m, **options)
            drone.upload(Course.of_way_home(self.scenario, route, homing, drone.place_m))
        drone.ending = None

"""Between the drones and the keeper: telemetry becomes snapshots, and advice becomes orders."""

import logging
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from uav_route_planner.missions.mission import flying_frame
from uav_route_planner.model.coordinates import LocalFrame
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.px4.clock import DayClock
from uav_route_planner.px4.day import Day
from uav_route_planner.px4.drone import Drone
from uav_route_planner.px4.keeping.course import Course
from uav_route_planner.px4.keeping.keeper import REACTION_S, Keeper
from uav_route_planner.px4.keeping.movers import STILL_M_S
from uav_route_planner.px4.keeping.snapshot import Advice, Snapshot
from uav_route_planner.px4.sortie import Sortie
from uav_route_planner.px4.status import AbortMode, Downed, FlightError

_log = logging.getLogger(__name__)

_EVERY_S = 0.25
# By the wall clock, and so of weight only in a fast simulation:
_REACTION_WALL_S, _LAG_WALL_S = 0.1, 1.0
_STATE = ("item", "mode", "in_air", "failsafe")
_REMEMBERED = ("heard_s", "place_m", *_STATE)
_MOVED_M = 2.0


class Steering:
    """Runs on the fleet's thread, under its lock, and never waits for a drone."""

    def __init__(
        self,
        drones: Mapping[str, Drone],
        clock: DayClock,
        end_early: Callable[[Drone, AbortMode], object],
        pad_tolerance_m: float,
    ) -> None:
        self._drones, self._clock, self._end_early = drones, clock, end_early
        self._pad_tolerance_m = pad_tolerance_m
        self._day: Day | None = None
        self._keeper, self._advised_s = Keeper(), -math.inf
        self._frame: tuple[Scenario, LocalFrame] | None = None
        self._courses: dict[str, Course] = {}
        self._seen: dict[str, Snapshot] = {}
        self._told: dict[str, tuple[str, str]] = {}

    def tick(self, day: Day | None) -> None:
        now_s = self._clock.now_s
        if day is not self._day:
            self._day, self._keeper, self._advised_s, self._seen = day, Keeper(), -math.inf, {}
        if day is None or math.isnan(now_s) or 0 <= now_s - self._advised_s < _EVERY_S:
            return
        self._advised_s, rate = now_s, self._clock.rate
        snapshots = (self._snapshot(day, drone) for drone in self._drones.values())
        self._seen = {seen.uav: seen for seen in snapshots if seen}
        advices = self._keeper.advise(
            now_s,
            day.plan.scenario.flight,
            list(self._seen.values()),
            reaction_s=REACTION_S + _REACTION_WALL_S * max(rate - 1, 0),
            lag_s=max(REACTION_S, _LAG_WALL_S * rate),
        )
        for uav, drone in self._drones.items():
            if sortie := drone.sortie:
                self._obey(drone, sortie, advices.get(uav) or Advice())

    @property
    def downed(self) -> tuple[Downed, ...]:
        """The drones that are out of service, and lie in the way."""
        failed = self._day.out_of_service if self._day else ()
        return tuple(
            Downed(uav, *seen.place_m)
            for uav, seen in self._seen.items()
            if uav in failed and not (seen.in_air or seen.is_parked)
        )

    def objection(self, day: Day | None, sortie: Sortie) -> str:
        """Say why a trip may not leave now. If there is nothing to say, launch it."""
        self.tick(day)
        pad, now_s = sortie.scenario.pad(sortie.route), self._clock.now_s
        seen = Snapshot(
            uav=sortie.route.uav, heard_s=now_s, place_m=(pad.x_m, pad.y_m, pad.z_m), in_air=False
        )
        return self._keeper.objection(now_s, replace(seen, course=self._course(sortie)))

    def _course(self, sortie: Sortie) -> Course:
        course = self._courses.get(uav := sortie.route.uav)
        if course is None or course.mission is not sortie.mission or course.route != sortie.route:
            course = self._courses[uav] = Course.of_trip(sortie.scenario, sortie.route, sortie.mission)
        return course

    def _snapshot(self, day: Day, drone: Drone) -> Snapshot | None:
        uav, telemetry, sortie = drone.vehicle.uav, drone.telemetry, drone.active_sortie
        if drone.is_given_up and not drone.is_linked:
            return None
        is_recalled = sortie is not None and sortie.unconfirmed_s == -math.inf
        if (telemetry.fix is None or is_recalled) and (remembered := self._remembered(day, drone)):
            return remembered
        if telemetry.fix is None:
            return None
        if self._frame is None or self._frame[0] is not day.plan.scenario:
            self._frame = day.plan.scenario, flying_frame(day.plan.scenario)
        age_s = self._clock.age_s(uav)
        seen = Snapshot(
            uav=uav,
            heard_s=self._clock.now_s - (age_s if math.isfinite(age_s) else 0.0),
            place_m=drone.place_m(telemetry.fix, self._frame[1]),
            velocity_m_s=telemetry.fix.velocity_m_s,
            item=telemetry.mission_item,
            mode=telemetry.mode,
            in_air=telemetry.in_air,
            failsafe=telemetry.failsafe,
            is_heard=drone.is_linked and not telemetry.is_catching_up,
            battery_left=telemetry.battery_left,
        )
        if sortie is None or sortie.stage in ("uploading", "ready"):
            return seen if drone.is_up and seen.in_air else self._on_the_ground(day, seen)
        steered, before = sortie.steered, self._seen.get(uav)
        if seen.is_heard and sortie.stage == "airborne" and _is_news(seen, steered.last_seen):
            steered.last_seen = {name: getattr(seen, name) for name in _REMEMBERED}
        if steered.is_diverting and before:  # It may hold the new mission already.
            return replace(seen, course=before.course, item=before.item, is_diverting=True)
        course = steered.way_home if sortie.is_diverted else self._course(sortie)
        if sortie.is_replaced(telemetry) or sortie.unconfirmed_s is not None:
            course = None
        return replace(seen, course=course, is_diverting=steered.is_diverting)

    def _remembered(self, day: Day, drone: Drone) -> Snapshot | None:
        """Return a drone that has not been heard since the restart, as the bridge before last saw it."""
        uav, sortie = drone.vehicle.uav, drone.active_sortie
        if not (flights := day.flights.get(uav)) or not (fields := flights[-1].progress.get("last_seen")):
            return None
        seen = Snapshot(uav=uav, is_heard=False, **fields | {"place_m": tuple(fields["place_m"])})
        if sortie is None or sortie.stage in ("uploading", "ready"):
            return None if seen.in_air else self._on_the_ground(day, seen)
        if (before := self._seen.get(uav)) or sortie.is_diverted:
            return before or seen
        # With a course of its own, so that the keeper takes the drone up afresh when it is heard.
        return replace(seen, course=Course.of_trip(sortie.scenario, sortie.route, sortie.mission))

    def _on_the_ground(self, day: Day, seen: Snapshot) -> Snapshot:
        """One that has failed away from its pad is in the way, until it is there or back in service."""
        scenario, (x_m, y_m, _) = day.plan.scenario, seen.place_m
        flights = day.flights.get(seen.uav)
        if flights and flights[-1].failure and (seen.uav in day.out_of_service or not flights[-1].has_ended):
            route = flights[-1].route
            if math.hypot(x_m - route.pad_x_m, y_m - route.pad_y_m) > self._pad_tolerance_m:
                before = self._seen.get(seen.uav)
                if before and not before.in_air and math.dist(before.place_m[:2], (x_m, y_m)) < 1:
                    return replace(seen, place_m=before.place_m, in_air=False, mode="")
                # After a restart its altitude is not known in the plan's frame.
                ground = min(scenario.vertices, key=lambda at: math.hypot(at.x_m - x_m, at.y_m - y_m))
                return replace(seen, place_m=(x_m, y_m, ground.z_m), in_air=False, mode="")
        return replace(seen, is_parked=True, in_air=False)

    def _obey(self, drone: Drone, sortie: Sortie, advice: Advice) -> None:
        uav, steered = drone.vehicle.uav, sortie.steered
        sortie.hold, steered.above = "; ".join(filter(None, (advice.hold, advice.warning))), advice.above
        if advice.delay_s is not None and sortie.stage == "airborne" and not sortie.is_over:
            sortie.live_delay_s = advice.delay_s
        hold, warning = self._told.get(uav, ("", ""))
        if advice.hold not in ("", hold):
            _log.info("%s is %s", uav, advice.hold)
        if advice.warning not in ("", warning):
            _log.warning("%s: %s", uav, advice.warning)
        self._told[uav] = advice.hold, advice.warning
        if advice.pass_by is not None:
            sortie.pass_by(advice.pass_by, advice.warning)
        if advice.end_early:
            steered.avoid_heights_m, sortie.memo["why_ended"] = advice.avoid_heights_m, advice.warning
            self._end_early(drone, advice.end_early)
        elif sortie.stage == "airborne" and not steered.is_diverting:
            with suppress(FlightError):  # It is advised again when it is heard again.
                if advice.jump_to is not None:
                    drone.require_link().jump_to(advice.jump_to)
                if advice.speed_m_s is not None:
                    drone.require_link().set_speed(advice.speed_m_s)


def _is_news(seen: Snapshot, last: Mapping[str, Any] | None) -> bool:
    """Say whether the last that was noted of a drone no longer tells where to expect it."""
    if last is None or any(getattr(seen, name) != last[name] for name in _STATE):
        return True
    return seen.speed_m_s <= STILL_M_S and math.dist(seen.place_m, last["place_m"]) > _MOVED_M

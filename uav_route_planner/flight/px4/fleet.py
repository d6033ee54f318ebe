"""All the vehicles of one bridge: connect, start a plan, abort."""

import logging
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from uav_route_planner.flight.px4 import abort
from uav_route_planner.flight.px4.connections import Connections
from uav_route_planner.flight.px4.departures import dispatch
from uav_route_planner.flight.px4.drone import Drone
from uav_route_planner.flight.px4.homing import homing_heights_m, open_legs
from uav_route_planner.flight.px4.logbook import Logbook
from uav_route_planner.flight.px4.sortie import Sortie
from uav_route_planner.flight.px4.status import AbortMode, FlightError
from uav_route_planner.flight.px4.vehicles import LINK_TIMEOUT_S, PAD_TOLERANCE_M, Vehicle
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.plan import Plan, Route
from uav_route_planner.model.scenario import Scenario

_log = logging.getLogger(__name__)

_TICK_S = 0.05


@dataclass(frozen=True, slots=True)
class Answer:
    """Whether an order was taken, what became of it in words, and the UAVs that it does not reach."""

    success: bool
    message: str
    refused: tuple[str, ...] = ()


class Fleet:
    """Arms nothing but through `start`. Closing it leaves drones in the air to finish their missions."""

    def __init__(
        self,
        vehicles: Sequence[Vehicle],
        logbook_folder: Path,
        *,
        pad_tolerance_m: float = PAD_TOLERANCE_M,
        link_timeout_s: float = LINK_TIMEOUT_S,
    ) -> None:
        self._logbook = Logbook(logbook_folder)
        self._pad_tolerance_m = pad_tolerance_m
        self.drones = {vehicle.uav: Drone(vehicle, link_timeout_s, self._logbook) for vehicle in vehicles}
        self._routes: tuple[Route, ...] = ()
        """Of the plan that was last started."""
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._connections = Connections(vehicles)
        self._thread = threading.Thread(target=self._run, name="fleet", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        for drone in self.drones.values():
            drone.close()
        self._connections.close()

    def _run(self) -> None:
        while not self._closing.wait(_TICK_S):
            try:
                for vehicle, system in self._connections.newly_heard():
                    self.drones[vehicle.uav].attach(system)
                with self._lock:
                    dispatch(list(self.drones.values()))
            except Exception:  # The drones that wait depend on this thread.
                _log.exception("the fleet's thread met an error")

    def start(self, plan_id: str, scenario: Scenario, plan: Plan) -> Answer:
        """Fly each route of a scheduled plan whose drone is on its pad and has not flown it yet.

        Leaving routes out never brings the others closer together.
        """
        with self._lock:
            if busy := [uav for uav, drone in self.drones.items() if drone.is_up or drone.active_sortie]:
                reason = f"wait for {', '.join(busy)} to land, or abort: a timetable needs the sky to itself"
                return Answer(False, reason, tuple(route.uav for route in plan.routes))
            refusals = {route.uav: self._assign(plan_id, scenario, route) for route in plan.routes}
            self._routes = plan.routes
        started = [uav for uav, reason in refusals.items() if not reason]
        refused = {uav: reason for uav, reason in refusals.items() if reason}
        lines = [f"starting {', '.join(started)}"] if started else []
        lines += [f"{uav} refused: {reason}" for uav, reason in refused.items()]
        return Answer(bool(started), "; ".join(lines) or "the plan has no routes", tuple(refused))

    def _assign(self, plan_id: str, scenario: Scenario, route: Route) -> str:
        """Give the route to its drone, or return why not."""
        drone = self.drones.get(route.uav)
        if drone is None:
            return "it is not among the bridge's vehicles"
        if self._logbook.has_flown(plan_id, route.uav):
            return "it has flown this plan already; plan again"
        try:
            sortie = Sortie(plan_id, scenario, route, self._pad_tolerance_m)
        except InputError as error:
            return str(error)
        try:
            sortie.require_on_pad(drone.require_link().telemetry)
            drone.order(sortie, partial(drone.prepare, sortie))
        except FlightError as failure:
            sortie.end(failure)
            return str(failure)
        finally:
            drone.sortie = sortie
        return ""

    def abort(self, mode: AbortMode) -> Answer:
        """Cancel every departure, and land every drone or bring it home."""
        with self._lock:
            drones = [drone for drone in self.drones.values() if drone.is_up or drone.active_sortie]
            problems = {drone.vehicle.uav: _abort_problem(drone, mode) for drone in drones}
            if mode == "land":
                self._land(drones)
            else:
                self._bring_home(drones)
        refused = {uav: problem for uav, problem in problems.items() if problem}
        ordered = [uav for uav in problems if uav not in refused]
        lines = [f"aborting {', '.join(ordered)}"] if ordered else []
        lines += [f"{uav}: {problem}" for uav, problem in refused.items()]
        return Answer(not refused, "; ".join(lines) or "nothing is flying", tuple(refused))

    def _land(self, drones: Sequence[Drone]) -> None:
        for drone in drones:
            if sortie := drone.active_sortie:
                sortie.abort_mode = "land"
            drone.order(sortie, partial(abort.land, drone, sortie))

    def _bring_home(self, drones: Sequence[Drone]) -> None:
        sorties = {drone: s for drone in drones if (s := drone.active_sortie) and not s.abort_mode}
        if not sorties:
            return
        scenario = next(iter(sorties.values())).scenario
        legs = open_legs(scenario, self._routes)
        heights_m = homing_heights_m(
            scenario.flight, [s.route for drone, s in sorties.items() if drone.is_up]
        )
        for drone, sortie in sorties.items():
            if not sortie.failure:
                sortie.abort_mode = "home"
                height_m = heights_m.get(drone.vehicle.uav, sortie.route.cruise_height_m)
                drone.order(sortie, partial(abort.bring_home, drone, sortie, legs, height_m))


def _abort_problem(drone: Drone, mode: AbortMode) -> str:
    sortie = drone.active_sortie
    if mode == "home" and sortie is None:
        return "this bridge did not start its flight, so it can only be told to land"
    if mode == "home" and sortie and (sortie.failure or sortie.abort_mode == "land"):
        return f"it has left its route, and is not sent home ({sortie.failure or sortie.note})"
    if drone.is_up and not drone.is_linked:
        return "its link is lost; it gets the order when it is heard again"
    return ""

"""All the vehicles of one bridge, and the thread that flies their day."""

import logging
import threading
import time
from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack
from pathlib import Path

from uav_route_planner.model.plan import Plan, Route
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.px4 import abort
from uav_route_planner.px4.connections import Connections
from uav_route_planner.px4.day_plan import DayPlan
from uav_route_planner.px4.day_report import day_status, drone_status
from uav_route_planner.px4.desk import Desk
from uav_route_planner.px4.dispatcher import Dispatcher
from uav_route_planner.px4.drone import Drone
from uav_route_planner.px4.journal import Journal, JournalError
from uav_route_planner.px4.logbook import Logbook
from uav_route_planner.px4.preflight import check_acceptable
from uav_route_planner.px4.sortie import Sortie
from uav_route_planner.px4.status import AbortMode, Answer, DayStatus, DroneStatus
from uav_route_planner.px4.steering import Steering
from uav_route_planner.px4.vehicles import LINK_TIMEOUT_S, PAD_TOLERANCE_M, Vehicle

_log = logging.getLogger(__name__)

_TICK_S = 0.05


class Fleet:
    """Arms nothing but for a day that `start` began. Closing it leaves drones to finish their missions."""

    def __init__(
        self,
        vehicles: Sequence[Vehicle],
        logbook_folder: Path,
        *,
        journal_folder: Path | None = None,
        pad_tolerance_m: float = PAD_TOLERANCE_M,
        link_timeout_s: float = LINK_TIMEOUT_S,
        accepted_differences: Collection[str] = (),
    ) -> None:
        check_acceptable(accepted_differences)

        def new_sortie(plan: DayPlan, route: Route) -> Sortie:
            return Sortie(plan.id, plan.scenario, route, pad_tolerance_m, accepted_differences)

        self.drones = {vehicle.uav: Drone(vehicle, link_timeout_s) for vehicle in vehicles}
        self._booted_s = time.time() - time.monotonic()  # So that setting the clock moves no day.
        with ExitStack() as opened:
            journal = Journal(journal_folder or logbook_folder / "journal")
            opened.callback(journal.close)
            self._dispatcher = Dispatcher(
                self.drones, journal, Logbook(logbook_folder), new_sortie, time.time()
            )
            self._connections = Connections(vehicles)
            opened.callback(self._connections.close)
            self._opened = opened.pop_all()
        self._desk = Desk(self._dispatcher)
        self._steering = Steering(
            self.drones,
            self._dispatcher.clock,
            lambda at, mode: self._end_flights([at], mode),
            pad_tolerance_m,
        )
        self._dispatcher.objection = lambda _, sortie: self._steering.objection(self._dispatcher.day, sortie)
        self._aborting = [drone for drone in self.drones.values() if drone.sortie and drone.sortie.abort_mode]
        """Those that an earlier bridge may have left in the middle of an abort."""
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="fleet", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        for drone in self.drones.values():
            drone.close()
        self._opened.close()

    def _run(self) -> None:
        while not self._closing.wait(_TICK_S):
            try:
                for vehicle, system in self._connections.newly_heard():
                    self.drones[vehicle.uav].attach(system)
                with self._lock:
                    self._tick()
            except Exception:  # The drones that wait depend on this thread.
                _log.exception("the fleet's thread met an error")

    def _tick(self) -> None:
        self._dispatcher.tick(self._booted_s + time.monotonic())
        self._abort_again()
        self._steering.tick(self._dispatcher.day)

    @property
    def plan(self) -> DayPlan | None:
        """The plan in force."""
        return day.plan if (day := self._dispatcher.day) else None

    def statuses(self) -> tuple[DayStatus, dict[str, DroneStatus]]:
        """Return the day and each drone, at one moment."""
        with self._lock:
            drones = {uav: drone_status(self._dispatcher, uav) for uav in self.drones}
            return day_status(self._dispatcher, self._desk.refused, self._steering.downed), drones

    def start(self, plan_id: str, scenario: Scenario, plan: Plan) -> Answer:
        """Start a scheduled plan as a day of its own."""
        return self.start_day(DayPlan(id=plan_id, day_id=plan_id, scenario=scenario, routes=plan.routes))

    def start_day(self, plan: DayPlan) -> Answer:
        """Start each UAV whose drone is on its pad and has not flown this day, or go on after an abort."""
        return self._order(lambda: self._desk.start(plan), tuple(plan.days))

    def offer(self, plan: DayPlan) -> bool:
        """Take over a plan that continues the day, for the trips that have not left."""
        with self._lock:
            return self._desk.offer(plan)

    def mark_loaded(self, uav: str) -> Answer:
        return self._order(lambda: self._desk.mark_loaded(uav))

    def return_to_service(self, uav: str) -> Answer:
        return self._order(lambda: self._desk.return_to_service(uav))

    def resolve_delivery(self, order_id: str, delivered: bool, uav: str = "", trip: int = 0) -> Answer:
        return self._order(lambda: self._desk.resolve_delivery(order_id, delivered, uav, trip))

    def _order(self, order: Callable[[], Answer], refused: tuple[str, ...] = ()) -> Answer:
        with self._lock:
            try:
                self._tick()  # So that the answer knows of all that the drones' states have told.
                answer = order()
            except JournalError as error:
                return Answer(False, str(error), refused)
            self._tick()
            return answer

    def abort(self, mode: AbortMode) -> Answer:
        """Cancel every departure, and land every drone or bring it home."""
        with self._lock:
            problems = dict.fromkeys(self._desk.stop(mode), "")
            drones = [drone for drone in self.drones.values() if drone.is_up]
            problems |= self._end_flights(drones, mode)
        refused = {uav: problem for uav, problem in problems.items() if problem}
        ordered = [uav for uav in problems if uav not in refused]
        lines = [f"aborting {', '.join(ordered)}"] if ordered else []
        lines += [f"{uav}: {problem}" for uav, problem in refused.items()]
        return Answer(not refused, "; ".join(lines) or "nothing is flying", tuple(refused))

    def _end_flights(self, drones: Sequence[Drone], mode: AbortMode) -> dict[str, str]:
        """Return for each UAV why the order does not reach it, or nothing."""
        problems = {drone.vehicle.uav: abort.problem(drone, mode) for drone in drones}
        for drone in drones:
            if (sortie := drone.active_sortie) and sortie.unconfirmed_s is not None:
                sortie.abort_mode = "land" if sortie.abort_mode == "land" else mode
                self._aborting.append(drone)
        abort.order([drone for drone in drones if drone not in self._aborting], mode, self.plan)
        return problems

    def _abort_again(self) -> None:
        """Abort each flight that was unconfirmed at its abort, as soon as it is known where it is."""
        for drone in dict.fromkeys(self._aborting):
            sortie = drone.active_sortie
            if sortie and (sortie.unconfirmed_s is not None or sortie.is_catching_up):
                continue
            self._aborting = [other for other in self._aborting if other is not drone]
            if sortie and sortie.abort_mode == "home" and drone.telemetry.mode not in ("Mission", "Hold"):
                continue  # A pilot or a failsafe has taken it meanwhile.
            if sortie and sortie.abort_mode and drone.telemetry.armed:
                sortie.is_diverted |= sortie.is_replaced(drone.telemetry)
                abort.order([drone], sortie.abort_mode, self.plan)

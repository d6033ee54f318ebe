"""The worker's way for a day that is planned again: solve its rest, and schedule and verify the whole."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace

from uav_route_planner.model.airspace import Detours
from uav_route_planner.model.errors import InfeasibleError, NoPlanError
from uav_route_planner.model.plan import Plan, Replanning
from uav_route_planner.model.replanning import Continuation, carried_g, delays_s
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.model.settings import Settings
from uav_route_planner.model.wording import counted, listed
from uav_route_planner.planner.refusal import refuse
from uav_route_planner.planner.replanning.changes import changes_between
from uav_route_planner.planner.replanning.joining import Joiner
from uav_route_planner.planner.replanning.request import FOREIGN
from uav_route_planner.planner.worker.messages import Notice
from uav_route_planner.planner.worker.pipeline import Pipeline
from uav_route_planner.schedule.day.so_far import SoFar
from uav_route_planner.schedule.scheduler import Scheduler
from uav_route_planner.solver import engine
from uav_route_planner.solver.diagnosis.proofs import infeasible
from uav_route_planner.verify.completion import completed
from uav_route_planner.verify.replanning import continuity_faults
from uav_route_planner.verify.verifier import route_cost

_QUICK_SCHEDULE_S = 0.1


class ReplanningPipeline(Pipeline):
    """Every plan that it sends is the whole day, and says what changed."""

    def __init__(
        self,
        scenario: Scenario,
        settings: Settings,
        send: Callable[[Plan | Notice], None],
        cancel: threading.Event,
        so_far: Continuation,
    ) -> None:
        super().__init__(scenario, settings, send, cancel)
        self._so_far = so_far = self._checked(so_far)
        self._joiner = Joiner(scenario, so_far, self._verifier)
        self._followed = lambda plan: plan  # The joiner lays the new routes on the terrain.
        self._scheduler = Scheduler(
            scenario,
            SoFar(
                fixed=so_far.fixed_by_key,
                from_s=so_far.at_s,
                delays_s=delays_s(so_far.after, so_far.fixed_by_key, so_far.at_s),
                pads=so_far.pads,
                keeps_slots=True,
                soonest=settings.objective == "soonest",
            ),
        )

    def _solve(
        self, scenario: Scenario, settings: Settings, ways: Detours | None, on_start: Callable[[bool], None]
    ) -> Plan:
        so_far, joined = self._so_far, self._joiner.joined
        if self._joiner.shut_out and not settings.allow_partial:
            raise infeasible(
                f"Order '{left.order_id}' ({left.demand_kg:.12g} kg for '{left.vertex}'): {left.reason}"
                for left in self._joiner.shut_out
            )
        try:
            rest = engine.solve(
                so_far.rest_of(scenario),
                settings,
                lambda plan: self._stream(joined(plan)),
                self._cancel,
                self._lead_s,
                ways,
                on_start,
                lambda: so_far.pads,
                so_far,
            )
        except (InfeasibleError, NoPlanError) as error:
            error.args = (f"{error}\n{self._what_is_left()}",)
            raise
        return joined(rest)

    def _verified(self, plan: Plan) -> Plan:
        so_far, plan = self._so_far, self._joiner.unchanged_as_before(plan)
        changes = changes_between(so_far.after, plan)
        plan = replace(plan, replanning=Replanning(at_s=so_far.at_s, fixed=so_far.fixed, changes=changes))
        self._refuse_faults(list(continuity_faults(so_far.after, so_far.at_s, so_far.fixed, plan)))
        return super()._verified(plan)

    def _has_time_for_a_full_schedule(self) -> bool:
        """It would shorten the waits of the few trips that have changed, which is worth no long wait."""
        is_slow = self._so_far.is_quick and self._full_s + self._handover_s > _QUICK_SCHEDULE_S
        return not is_slow and super()._has_time_for_a_full_schedule()

    def _checked(self, so_far: Continuation) -> Continuation:
        """Refuse fixed trips that this scenario would not fly as they stand. Fill in what they leave out."""
        routes, gone_g = so_far.fixed_routes, carried_g(so_far.fixed_routes)
        orders = [
            replace(o, demand_g=gone_g[o.id]) if o.splittable else o
            for o in self._scenario.orders
            if o.id in gone_g
        ]
        scenario, verifier = replace(self._scenario, orders=tuple(orders)), self._verifier.of_orders(orders)
        past = Plan(
            total_cost=0.0,
            lower_bound=None,
            routes=tuple(routes),
            replanning=Replanning(at_s=so_far.at_s, fixed=so_far.fixed),
        )
        legs_m = verifier.legs_of(past)
        cost = sum(route_cost(route, scenario.uav_by_name[route.uav], sum(legs_m(route))) for route in routes)
        past = replace(past, total_cost=cost)
        refuse(FOREIGN, verifier.faults(past) or verifier.timetable_faults(past))
        stated = (r.cost + at.battery_left + at.x_m + at.y_m + at.z_m for r in routes for at in r.waypoints)
        if not any(map(math.isnan, stated)):
            return so_far
        routes = [*completed(scenario, past).routes, *so_far.open_routes]
        return replace(so_far, after=replace(so_far.after, routes=tuple(routes)))

    def _what_is_left(self) -> str:
        flown = self._so_far.trips_flown
        spent = [uav.name for uav in self._scenario.available_uavs if flown[uav.name] >= uav.trips]
        left = f"This is the day from {self._so_far.at_s:.12g} s on, after {counted(flown.total(), 'trip')}"
        return f"{left}; no trip is left for {listed(spent)}." if spent else f"{left}."

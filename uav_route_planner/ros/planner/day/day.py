"""A day's orders and its plans."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from uav_route_planner.model.plan import Plan
from uav_route_planner.model.replanning import without_cancelled
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.ros.planner.day.bridge_state import Downed
from uav_route_planner.schedule.pads import Spot, pad_positions


@dataclass(frozen=True, slots=True)
class Retry:
    """The order `retry_id` stands for what one trip did not deliver of the order `order_id`."""

    uav: str
    trip: int
    order_id: str
    retry_id: str


@dataclass(frozen=True, kw_only=True)
class Day:
    """All that the node knows of a day, as of its latest plan."""

    id: str
    configured: Scenario
    """What the parameters described when it was last planned."""
    scenario: Scenario
    """That, with the closures of the day's requests and all its orders, also the cancelled ones."""
    objective: str

    plan: Plan
    plan_id: str
    stamp_ns: int
    """When the plan was made, by the node's clock. It rises from plan to plan, whatever that clock does."""
    replaces: str = ""
    earlier_plans: dict[str, Plan] = field(default_factory=dict)
    """Those that the bridge may still be flying, by id and oldest first."""

    cancelled: frozenset[str] = frozenset()
    retries: tuple[Retry, ...] = ()
    out_of_service: frozenset[str] = frozenset()
    """The UAVs that the plan does without, because the bridge had taken them out."""
    downed: tuple[Downed, ...] = ()
    """The failed drones that the plan keeps away from."""
    follows: str = ""
    """The day that the bridge had come to the end of when this one was planned."""

    @cached_property
    def planned_scenario(self) -> Scenario:
        """The scenario that the plan answers."""
        if self.plan.replanning is None:
            return self.scenario
        scenario = without_cancelled(self.scenario, self.plan, self.plan.replanning.fixed, self.cancelled)
        return replace(scenario, unavailable_uavs=scenario.unavailable_uavs | self.out_of_service)

    @cached_property
    def pads(self) -> dict[str, Spot]:
        """Where each UAV stands. One of the plan keeps its pad, whatever has been closed since."""
        planned = {route.uav: (route.pad_x_m, route.pad_y_m) for route in self.plan.routes}
        return pad_positions(self.scenario) | planned

    def plan_of(self, plan_id: str) -> Plan | None:
        return self.plan if plan_id == self.plan_id else self.earlier_plans.get(plan_id)

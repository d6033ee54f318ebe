"""The pads and customers beside which a failed drone lies. The bridge lets nobody go up or down there."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from uav_route_planner.model.plan import Route, Unserved
from uav_route_planner.model.replanning import carried_g
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.ros.planner.day.bridge_state import Downed
from uav_route_planner.ros.planner.day.day import Day


class Obstruction(NamedTuple):
    """The UAVs whose pads are blocked and the orders whose places are, each with the drone that is down."""

    uavs: dict[str, str]
    orders: dict[str, str]

    def of(self, route: Route) -> str:
        """Name a drone that is in this trip's way, if any is."""
        at_stops = (self.orders[order_id] for order_id in carried_g([route]) if order_id in self.orders)
        return self.uavs.get(route.uav) or next(at_stops, "")

    def unserved(self, wanted: Scenario, planned: Scenario) -> Iterator[Unserved]:
        """Yield what `planned` lacks of each order that is held back."""
        for order in (order for order in wanted.orders if order.id in self.orders):
            gone = planned.order_by_id.get(order.id)
            if left_g := order.demand_g - (gone.demand_g if gone else 0):
                reason = (
                    f"{self.orders[order.id]} is down beside '{order.vertex}'; "
                    "carry it to its pad, or call return_to_service"
                )
                yield Unserved(vertex=order.vertex, demand_kg=left_g / 1000, reason=reason, order_id=order.id)


def obstruction(day: Day, downed: Sequence[Downed]) -> Obstruction:
    found, scenario = Obstruction({}, {}), day.scenario
    reach_m = scenario.flight.clearance_m
    for down in downed:
        for uav, pad_m in day.pads.items():
            if uav != down.uav and math.dist(pad_m, (down.x_m, down.y_m)) < reach_m:
                found.uavs[uav] = down.uav
        for order in scenario.orders:
            at = scenario.vertex_by_id[order.vertex]
            above_m = max(at.z_m + scenario.flight.delivery_height_m - down.z_m, 0.0)
            if math.hypot(at.x_m - down.x_m, at.y_m - down.y_m, above_m) < reach_m:
                found.orders[order.id] = down.uav
    return found

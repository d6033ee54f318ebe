"""Say what keeps an order off the trips of a working day, as far as that is certain."""

from collections import Counter

from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Order, Uav
from uav_route_planner.model.wording import kg, listed
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.diagnosis.punctuality import untimely_orders
from uav_route_planner.solver.diagnosis.reach import Need, reach_of
from uav_route_planner.solver.features import Proof


def reasons_in_a_day(closure: Closure, plan: Plan) -> dict[str, str]:
    """Return, by order, a reason that is true of this very plan. Where no proof holds there is none."""
    untimely = untimely_orders(closure)
    if Proof.DIRECT_REACH | Proof.HOPEFUL_TIMES not in closure.proofs:
        return untimely
    orders = [closure.scenario.order_by_id[left.order_id] for left in plan.unserved]
    day = _FlownDay(closure, plan)
    return {order.id: untimely.get(order.id) or day.reason(order) for order in orders}


class _FlownDay:
    def __init__(self, closure: Closure, plan: Plan) -> None:
        self._scenario, self._reach = closure.scenario, reach_of(closure)
        self._trips = Counter(route.uav for route in plan.routes)
        self._room_g: Counter[str] = Counter()
        """On each UAV's emptiest trip."""
        self._server_of: dict[str, str] = {}
        for route in plan.routes:
            stops = [stop for stop in route.waypoints if stop.drops]
            load_g = sum(round(1000 * stop.delivered_kg) for stop in stops)
            room_g = self._scenario.uav_by_name[route.uav].capacity_g - load_g
            self._room_g[route.uav] = max(self._room_g[route.uav], room_g)
            self._server_of |= {stop.vertex: f"trip {route.trip} of {route.uav}" for stop in stops}

    def reason(self, order: Order) -> str:
        need = Need.of(order)
        if not (able := self._reach.uavs_for([need])):
            return self._reach.why_none_serves(need)
        if not self._scenario.split_deliveries and order.vertex in self._server_of:
            return (
                f"split deliveries are off, so only {self._server_of[order.vertex]} serves '{order.vertex}', "
                "and no way was found for it to take more"
            )
        if free := [uav for uav in able if self._may_take(uav, need)]:
            limits = ["batteries"]
            if any(uav.max_stops for uav in free):
                limits.append("max_stops")
            if any(uav.available_until_s is not None for uav in free):
                limits.append("shifts")
            if any(other.latest_s is not None for other in self._scenario.orders):
                limits.insert(0, "time windows")
            return (
                f"{listed((uav.name for uav in free), most=3)} {'has' if len(free) == 1 else 'have'} "
                f"room or a trip to spare, but no way was found to add it within the {listed(limits)}"
            )
        room_g = max(self._room_g[uav.name] for uav in able)
        loads = f"none of which has room for more than {kg(room_g)}" if room_g else "each of them full"
        return f"every UAV that could serve it flies all its trips, {loads}; `trips` lets a UAV fly more"

    def _may_take(self, uav: Uav, need: Need) -> bool:
        return self._trips[uav.name] < uav.trips or self._room_g[uav.name] >= need.least_g

"""What a working day adds to a plan's views: clock times, handovers, loading times and landing batteries."""

from datetime import datetime, timedelta
from typing import NamedTuple

from uav_route_planner.model.performance import Column
from uav_route_planner.model.plan import Plan, Route
from uav_route_planner.model.scenario import Order, Scenario
from uav_route_planner.report.text import clock
from uav_route_planner.report.trips import has_further_trips

_DAY_S = 86_400


class Handover(NamedTuple):
    order: Order
    waypoint: int
    """Its place in the route's waypoints."""
    delivered_kg: float
    possible_s: float
    """When the UAV could begin it. From then until `time_s` it waits."""
    time_s: float
    end_s: float

    @property
    def spare_s(self) -> float | None:
        """How much later it could begin within its window. None if that never closes."""
        return None if self.order.latest_s is None else self.order.latest_s - self.time_s


def is_working_day(scenario: Scenario, plan: Plan) -> bool:
    """Say whether times matter to the reader. A single wave is shown without them."""
    return (
        has_further_trips(plan)
        or plan.replanning is not None
        or scenario.start_time is not None
        or any(order.ready_s or order.service_s or has_window(order) for order in scenario.orders)
        or any(u.available_from_s or u.endurance_s or u.available_until_s is not None for u in scenario.uavs)
    )


def has_window(order: Order) -> bool:
    return order.earliest_s > 0 or order.latest_s is not None


def handovers(scenario: Scenario, route: Route) -> list[Handover]:
    """Return a trip's handovers in their order. One without a time begins as soon as it can."""
    down_s = 0.0
    if scenario.flight.timing != "ideal" and route.cruise_height_m > 0:
        stop = Column.at_customer(scenario.flight)
        down_s = float(stop.descent_s(route.cruise_height_m)) + stop.settle_s
    found = []
    for index, waypoint in enumerate(route.waypoints):
        free_s = waypoint.arrival_s + down_s
        for drop in waypoint.drops:
            time_s = drop.time_s if drop.time_s >= waypoint.arrival_s and drop.time_s else free_s
            order, end_s = scenario.order_by_id[drop.order_id], time_s + drop.service_s
            found.append(Handover(order, index, drop.delivered_kg, min(free_s, time_s), time_s, end_s))
            free_s = end_s
    return found


def loading_times_s(scenario: Scenario, plan: Plan) -> dict[tuple[str, int], float]:
    """Return for each UAV and trip the first moment at which the UAV is home and all its goods are ready."""
    times_s = {}
    for uav, trips in plan.days.items():
        home_s = scenario.uav_by_name[uav].available_from_s
        for route in trips:
            orders = (scenario.order_by_id[drop.order_id] for at in route.waypoints for drop in at.drops)
            times_s[uav, route.trip] = max([home_s, *(order.ready_s for order in orders)])
            home_s = route.landing_s
    return times_s


def landing_battery(route: Route) -> float:
    """Return what is left at touchdown: at most what is left over the depot, and that if it is not stated."""
    return min(route.battery_at_landing or 1.0, route.waypoints[-1].battery_left)


def start_of_day_s(start_time: datetime) -> int:
    """Return the seconds since midnight."""
    return 3600 * start_time.hour + 60 * start_time.minute + start_time.second


def time_text(scenario: Scenario, time_s: float) -> str:
    return time_of_day(scenario.start_time, time_s)


def time_of_day(start_time: datetime | None, time_s: float) -> str:
    """Return the time of day, such as `01:30:00 +1d`; without a `start_time`, the time since the start."""
    if start_time is None:
        return clock(time_s)
    days, of_day_s = divmod(start_of_day_s(start_time) + round(time_s), _DAY_S)
    return clock(of_day_s).zfill(8) + (f" +{days}d" if days else "")


def dated_text(start_time: datetime, time_s: float) -> str:
    """Return the date and the time as spreadsheets read them, on the clock of the start."""
    try:
        return str(start_time.replace(tzinfo=None, microsecond=0) + timedelta(seconds=round(time_s)))
    except OverflowError:  # A limit so far off stands for none.
        return ""


def window_text(scenario: Scenario, order: Order) -> str:
    opens = time_text(scenario, order.earliest_s)
    if order.latest_s is None:
        return f"from {opens}" if order.earliest_s else ""
    closes = time_text(scenario, order.latest_s)
    return f"{opens} to {closes}" if order.earliest_s else f"by {closes}"

"""How trips are named, coloured and counted, the same in every table, export and view."""

from collections import Counter
from typing import NamedTuple

from uav_route_planner.model.plan import Plan, Route
from uav_route_planner.report.palette import route_colour


class ShownTrip(NamedTuple):
    route: Route
    name: str
    """Such as `uav_1, trip 2`; only the UAV's name where its day has no other trip."""
    colour: str
    """The UAV's, which it keeps all day."""


def shown_trips(plan: Plan) -> list[ShownTrip]:
    """Return the plan's trips UAV by UAV, each day in the order flown."""
    return [
        ShownTrip(route, f"{uav}, trip {route.trip}" if len(trips) > 1 else uav, route_colour(index))
        for index, (uav, trips) in enumerate(plan.days.items())
        for route in trips
    ]


def has_further_trips(plan: Plan) -> bool:
    """Say whether any UAV flies twice. Only then is there a column or a property for trips."""
    return len(plan.routes) > len(plan.days)


def uavs_in_service(plan: Plan) -> Counter[str]:
    """Count the UAVs that fly from each depot."""
    return Counter(trips[0].depot for trips in plan.days.values())

"""A day with one of everything that a report shows, planned by hand."""

from dataclasses import replace

from uav_route_planner.model.plan import Drop, Plan, Route, Unserved, Waypoint
from uav_route_planner.model.scenario import Edge, NoFlyZone, Order, Scenario, Uav, Vertex
from uav_route_planner.schedule.scheduler import schedule


def short_day(name=lambda text: text, **changes):
    """Return a scenario and its scheduled plan, with every name passed through `name`.

    hub (0, 0) --3 km-- bend (3000, 0) --4 km-- clinic (3000, 4000), and the direct edge is closed. A zone
    cuts off the farm at (0, 4000). The second depot, yard, is idle. Range is 20 km, whatever the load.
    """
    places = {"hub": (0, 0), "bend": (3000, 0), "clinic": (3000, 4000), "farm": (0, 4000), "yard": (6000, 0)}
    edges = ["hub bend 3", "bend clinic 4", "hub clinic 5", "hub farm 4", "bend yard 3"]
    scenario = Scenario(
        vertices=tuple(Vertex(name(vertex), *map(float, place)) for vertex, place in places.items()),
        edges=tuple(Edge(name(one), name(two), 1000.0 * int(km)) for one, two, km in map(str.split, edges)),
        uavs=tuple(
            Uav(name(uav), name(depot), range_m=20_000.0)
            for uav, depot in (("alpha", "hub"), ("beta", "hub"), ("gamma", "yard"))
        ),
        orders=(
            Order(name("saline"), name("clinic"), 20_000, priority=2),
            Order(name("pump"), name("clinic"), 4_250, splittable=False),
            Order(name("feed"), name("farm"), 1_500),
        ),
        closed_edges=((name("hub"), name("clinic")),),
        no_fly_zones=(NoFlyZone(name("airport"), ((-500, 1500), (-500, 2500), (500, 2500), (500, 1500))),),
    )

    def route(uav, **drops_kg):
        kg = sum(drops_kg.values())
        drops = tuple(Drop(name(order), share_kg) for order, share_kg in drops_kg.items())
        walk = [("hub", kg, 1), ("bend", kg, 0.85), ("clinic", 0, 0.65), ("bend", 0, 0.45), ("hub", 0, 0.3)]
        waypoints = [
            Waypoint(vertex=name(vertex), delivered_kg=0.0, load_kg=load_kg, battery_left=battery)
            for vertex, load_kg, battery in walk
        ]
        waypoints[2] = replace(waypoints[2], delivered_kg=kg, drops=drops)
        return Route(
            uav=name(uav), depot=name("hub"), distance_m=14e3, cost=114.0, waypoints=tuple(waypoints)
        )

    left = Unserved(vertex=name("farm"), demand_kg=1.5, reason=name("cut off"), order_id=name("feed"))
    routes = route("alpha", saline=15.0), route("beta", saline=5.0, pump=4.25)
    scenario = replace(scenario, **changes)
    return scenario, schedule(
        scenario, Plan(total_cost=228.0, lower_bound=216.6, routes=routes, unserved=(left,))
    )


def day_of_two_trips(**changes):
    """Return the short day in three trips: alpha brings 15 kg of saline and later 5 kg, and beta the pump.

    Alpha's second trip is its first again, an hour later, and without the fixed cost.
    """
    scenario, plan = short_day(**changes)
    first, beta = plan.routes
    second = replace(later_trip(_bringing(first, "saline", 5.0), 2, 3600), cost=14.0)
    uavs = (replace(scenario.uavs[0], trips=2), *scenario.uavs[1:])
    routes = (first, second, _bringing(beta, "pump", 4.25))
    return replace(scenario, uavs=uavs), replace(plan, total_cost=242.0, routes=routes)


def later_trip(route, trip, by_s):
    """Return a scheduled route as a further trip of its UAV, with all its times this much later."""
    waypoints = tuple(replace(point, arrival_s=point.arrival_s + by_s) for point in route.waypoints)
    times = {"departure_s": route.departure_s + by_s, "landing_s": route.landing_s + by_s}
    return replace(route, trip=trip, waypoints=waypoints, **times)


def _bringing(route, order, kg):
    hub, bend, clinic, *back = route.waypoints
    stop = replace(clinic, delivered_kg=kg, drops=(Drop(order, kg),))
    return replace(route, waypoints=(replace(hub, load_kg=kg), replace(bend, load_kg=kg), stop, *back))


def order_at_the_depot():
    """Return a scenario of one vertex and its plan, whose route is one waypoint."""
    scenario = Scenario(
        vertices=(Vertex("hub", 0.0, 0.0),),
        edges=(),
        uavs=(Uav("alpha", "hub"),),
        orders=(Order("tea", "hub", 2_000),),
    )
    stop = Waypoint(vertex="hub", delivered_kg=2.0, load_kg=0.0, drops=(Drop("tea", 2.0),))
    route = Route(uav="alpha", depot="hub", distance_m=0.0, cost=100.0, waypoints=(stop,))
    return scenario, schedule(scenario, Plan(total_cost=100.0, lower_bound=100.0, routes=(route,)))

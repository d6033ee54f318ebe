"""The real fleet and real MAVSDK, over UDP, with a stand-in on each UAV's pad."""

import time
from dataclasses import replace

from support.flights import flights
from support.mavlink_stand_in import Sky, free_port

from uav_route_planner.missions.holds import with_holds
from uav_route_planner.missions.mission import mission
from uav_route_planner.px4.day_plan import shifted
from uav_route_planner.px4.fleet import Fleet
from uav_route_planner.px4.vehicles import Vehicle
from uav_route_planner.schedule.scheduler import schedule

PLACES = {"a": (0, 0, 0), "b": (100, 0, 0), "c": (100, 80, 0), "d": (0, 80, 0), "far": (0, -300, 0)}
PATIENCE_S = 90


def wait_until(condition):
    give_up_s = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < give_up_s, "waited in vain"
        time.sleep(0.01)
    return value


class Field:
    """A context manager. `vehicles` are the stand-ins; the first gets the habits. `day` replaces walks."""

    def __init__(
        self,
        folder,
        walks=("a b c* b a",),
        *,
        departures_s=(),
        rules=None,
        zones=(),
        places=PLACES,
        accepted=(),
        day=None,
        **habits,
    ):
        rules = {"floor_m": 8, "delivery_time_s": 4, "margin_s": 100} | (rules or {})
        self.scenario, plan = flights(places, walks, scenario={"no_fly_zones": zones}, **rules)
        plan = schedule(self.scenario, plan)
        routes = [*map(_leaving_at, plan.routes, departures_s), *plan.routes[len(departures_s) :]]
        if day:
            self.scenario, routes = day.scenario, day.routes
        self.plan = replace(plan, routes=tuple(routes))
        routes = [trips[0] for trips in self.plan.days.values()]
        self.sky, self.folder, port = Sky(), folder, free_port()
        self.addresses = [
            Vehicle(route.uav, f"udpin://127.0.0.1:{port}", 10 + index) for index, route in enumerate(routes)
        ]
        self.vehicles = [
            self.sky.add(port, 10 + index, (route.pad_x_m, route.pad_y_m), **({} if index else habits))
            for index, route in enumerate(routes)
        ]
        self.vehicle = self.vehicles[0]
        self.fleet, self._accepted = None, accepted

    def __enter__(self):
        self.sky.__enter__()
        self.restart_bridge()
        return self

    def __exit__(self, *_):
        self.fleet.close()
        self.sky.__exit__()

    def restart_bridge(self):
        if self.fleet:
            self.fleet.close()
        self.fleet = Fleet(
            self.addresses, self.folder, link_timeout_s=PATIENCE_S, accepted_differences=self._accepted
        )
        wait_until(lambda: all(drone.telemetry.mission_heard_s > 0 for drone in self.fleet.drones.values()))

    def start(self, plan_id="today"):
        return self.fleet.start(plan_id, self.scenario, self.plan)

    def status(self, number=1):
        return self.fleet.statuses()[1][f"uav_{number}"]

    def trip(self, number=1, trip=1):
        """Return what the day says of a UAV's trip."""
        trips = self.fleet.statuses()[0].trips
        return next(one for one in trips if (one.uav, one.trip) == (f"uav_{number}", trip))

    def outcome(self, number=1):
        """Return the drone's status once its flight has ended."""
        wait_until(lambda: self.fleet.drones[f"uav_{number}"].sortie.is_over)
        return self.status(number)

    def cut_link(self, number=1):
        """Silence a stand-in until the bridge notices, which a merely busy machine must never cause."""
        drone = self.fleet.drones[f"uav_{number}"]
        self.vehicles[number - 1].is_silent, drone.link_timeout_s = True, 0.3
        wait_until(lambda: not drone.is_linked)

    def mend_link(self, number=1):
        self.vehicles[number - 1].is_silent = False
        self.fleet.drones[f"uav_{number}"].link_timeout_s = PATIENCE_S

    def item(self, role, waypoint, number=1):
        """Return where in a UAV's mission an item comes."""
        items = with_holds(mission(self.scenario, self.plan.routes[number - 1])).items
        return [(item.role, item.waypoint) for item in items].index((role, waypoint))

    def fly_to(self, role, waypoint):
        """Start the plan, and keep the first drone at the beginning of this item."""
        self.vehicle.stalls_at = item = self.item(role, waypoint)
        assert self.start().success
        wait_until(lambda: self.fleet.drones["uav_1"].sortie.item == item)

    def let_pass(self, duration_s):
        until_s = self.sky.now_s + duration_s
        wait_until(lambda: self.sky.now_s > until_s)


def _leaving_at(route, departure_s):
    return shifted(route, departure_s - route.departure_s)

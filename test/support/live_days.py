"""A day that is flown without ROS, PX4 or the solver: the node's own logic between two simple stand-ins.

Every trip takes one order to `a`, hands it over after 50 s and lands after 100 s. A turnaround is 20 s.
"""

from collections import Counter
from dataclasses import replace

from uav_route_planner.model.errors import InfeasibleError
from uav_route_planner.model.plan import Drop, Plan, Replanning, Route, Unserved, Waypoint
from uav_route_planner.model.scenario import Order, Scenario, Uav, Vertex
from uav_route_planner.model.settings import Settings
from uav_route_planner.ros.planner.day.bridge_state import BridgeState, TripState
from uav_route_planner.ros.planner.day.keeper import Keeper
from uav_route_planner.ros.planner.day.memory import Memory
from uav_route_planner.ros.planner.day.next_plan import Amendment
from uav_route_planner.ros.planner.day.store import Store

TRIP_S, TURNAROUND_S = 100.0, 20.0


def order(name, **times):
    return Order(name, "a", 1000, **times)


def scenario_of(*orders, uavs="xy"):
    return Scenario(
        vertices=(Vertex("hub", 0.0, 0.0), Vertex("a", 500.0, 0.0)),
        edges=(),
        uavs=tuple(Uav(name, "hub", trips=99, turnaround_s=TURNAROUND_S) for name in uavs),
        orders=tuple(order(one) if isinstance(one, str) else one for one in orders),
        open_airspace=True,
    )


def goods(route):
    return route.waypoints[1].drops[0].order_id


def by_trip(plan):
    return {(route.uav, route.trip): route for route in plan.routes}


def first_come(scenario, after, at_s, settings, *, fixed=(), thorough=False):
    """Give each order that is not on a fixed trip to the UAV that is free first."""
    assert not (after and after.replanning) or after.replanning.at_s <= at_s
    routes = [by_trip(after)[trip.uav, trip.trip] for trip in fixed]
    free_s = {uav.name: at_s for uav in scenario.available_uavs}
    for trip, route in zip(fixed, routes, strict=True):
        assert goods(route) in scenario.order_by_id
        landed_s = route.landing_s + trip.delay_s if trip.landed_s is None else trip.landed_s
        if trip.uav in free_s:
            free_s[trip.uav] = max(at_s, landed_s + TURNAROUND_S)
    gone, unserved = set(map(goods, routes)), []
    for one in sorted((one for one in scenario.orders if one.id not in gone), key=lambda one: -one.priority):
        uav = min(free_s, key=free_s.get, default=None)
        if uav is None or free_s[uav] + TRIP_S / 2 > (one.latest_s or 1e9):
            if not settings.allow_partial:
                raise InfeasibleError(f"no UAV for {one.id}")
            unserved.append(Unserved(vertex="a", demand_kg=1.0, reason="no UAV in time", order_id=one.id))
        else:
            routes.append(_trip(uav, 1 + sum(route.uav == uav for route in routes), free_s[uav], one.id))
            free_s[uav] += TRIP_S + TURNAROUND_S
    return Plan(
        total_cost=float(len(routes)),
        lower_bound=None,
        routes=tuple(sorted(routes, key=lambda route: (route.uav, route.trip))),
        unserved=tuple(unserved),
        replanning=after and Replanning(at_s=at_s, fixed=tuple(fixed)),
    )


def _trip(uav, trip, departure_s, order_id):
    hub = Waypoint(vertex="hub", delivered_kg=0.0, load_kg=0.0, x_m=0.0, y_m=0.0, z_m=0.0)
    drops = (Drop(order_id, 1.0, departure_s + TRIP_S / 2),)
    walk = hub, replace(hub, vertex="a", x_m=500.0, delivered_kg=1.0, drops=drops), hub
    times_s = {"departure_s": departure_s, "landing_s": departure_s + TRIP_S}
    return Route(uav=uav, trip=trip, depot="hub", distance_m=1000.0, cost=1.0, waypoints=walk, **times_s)


class Bridge:
    """Flies each trip when it is due. `fates` has a word for a trip that fails, or its seconds of delay."""

    def __init__(self, day):
        self.day_id, self.plan_id, self.plan = day.id, day.plan_id, day.plan
        self.clock_s, self.running = 0.0, True
        self.left, self.fates, self.out_of_service, self.unloaded = {}, {}, set(), set()
        self.delivered, self.downed = Counter(), ()
        self.refused_plan_id, self.refusals, self.refuses_all = "", 0, False
        self._stamp_ns, self._lands_s, self._free_s = day.stamp_ns, {}, Counter()

    def offer(self, day):
        if day.id != self.day_id or not self.running or day.plan_id in (self.plan_id, self.refused_plan_id):
            return
        new, old = by_trip(day.plan), by_trip(self.plan)
        assert day.stamp_ns > self._stamp_ns
        if self.refuses_all or any(new.get(key) != old[key] for key in self.left):
            self.refused_plan_id, self.refusals = day.plan_id, self.refusals + 1
        else:
            self.plan_id, self.plan, self._stamp_ns = day.plan_id, day.plan, day.stamp_ns

    def fly_to(self, clock_s):
        self.clock_s = clock_s
        for key, route in by_trip(self.plan).items():
            uav = route.uav
            if key not in self.left:
                is_kept = not self.running or uav in self.out_of_service | self.unloaded
                if not is_kept and clock_s >= max(route.departure_s, self._free_s[uav]):
                    fate = self.fates.get(key, 0.0)
                    self._lands_s[key] = clock_s + TRIP_S + (0.0 if isinstance(fate, str) else fate)
                    self.left[key] = TripState(*key, "left", self._lands_s[key] - route.landing_s)
                    self._free_s[uav] = self._lands_s[key] + TURNAROUND_S
            elif self.left[key].state == "left" and clock_s >= self._lands_s[key]:
                self._land(key, route)

    def resolve(self, key, delivered):
        trip = self.left[key]
        self.delivered.update(name for name, _ in trip.unknown if delivered)
        self.left[key] = replace(trip, unknown=(), undelivered=() if delivered else trip.unknown)

    def state(self, now_s):
        waiting = {key: "planned" if key[0] in self.unloaded else "loaded" for key in by_trip(self.plan)}
        return BridgeState(
            day_id=self.day_id,
            plan_id=self.plan_id,
            heard_at_s=now_s,
            running=self.running,
            plan_time_s=self.clock_s,
            refused_plan_id=self.refused_plan_id,
            refusal="it changes a trip that has left",
            trips=tuple(self.left.get(key) or TripState(*key, state) for key, state in waiting.items()),
            out_of_service=frozenset(self.out_of_service),
            downed=self.downed,
        )

    def _land(self, key, route):
        if (fate := self.fates.get(key)) in ("undelivered", "unknown"):
            self.left[key] = replace(self.left[key], state="failed", **{fate: ((goods(route), 1000),)})
            self.out_of_service.add(route.uav)
        else:
            self.left[key] = replace(self.left[key], state="done", landing_s=self._lands_s[key])
            self.delivered[goods(route)] += 1


class LiveDay:
    """The node's keeper with a folder, a log, a wall clock, and once `start` is called a bridge."""

    def __init__(self, folder, scenario):
        self.folder, self.scenario, self.now_s = folder, scenario, 1e9
        self.bridge, self.solve, self.is_linked = None, first_come, True
        self.restart()

    def restart(self, scenario=None):
        self.published, self.infos, self.warnings = [], [], []
        self.info, self.warning = self.infos.append, self.warnings.append
        self.memory = Memory(
            Store(self.folder, self.warning), self.published.append, self, lambda: self.now_s
        )
        self.memory.configured = scenario or self.scenario
        self.keeper = Keeper(
            self.memory, self, lambda: self.now_s, lambda: 7
        )  # Simulated time may stand still.
        self.keeper.review()

    @property
    def day(self):
        return self.published[-1]

    def plan(self, *orders):
        scenario = replace(self.scenario, orders=tuple(map(order, orders)) or self.scenario.orders)
        return self.keeper.begin(
            self.scenario, scenario, Settings(), first_come(scenario, None, 0.0, Settings())
        )

    def start(self):
        self.bridge = Bridge(self.day if self.published else self.plan())
        self.tell()
        return self.bridge

    def replan(self, *orders, closing=None, dry_run=False, allow_partial=False, **fields):
        added = [order(one) if isinstance(one, str) else one for one in orders]
        amendment = Amendment(
            settings=Settings(allow_partial=allow_partial),
            read=lambda day: (replace(day.scenario, **closing or {}), added),
            **fields,
        )
        return self.keeper.replan(amendment, self.solve, dry_run=dry_run)

    def tell(self):
        if self.is_linked:
            self.memory.hear(self.bridge.state(self.now_s))

    def pass_time(self, seconds):
        self.now_s += seconds
        self.bridge.fly_to(self.bridge.clock_s + seconds)

    def run(self, seconds, step_s=2.0):
        for _ in range(round(seconds / step_s)):
            if self.published and self.is_linked:
                self.bridge.offer(self.day)
            self.pass_time(step_s)
            self.tell()
            if self.keeper.review():
                self.keeper.catch_up(Settings(), self.solve)

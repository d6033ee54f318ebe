"""Whatever is killed or falls silent, and whenever: what the bridge says is held against what was flown."""

import math
import random
from collections import Counter
from itertools import count

import pytest
from support.bridge_days import PLACES, day_of, delayed
from support.stepped_bridge import SteppedBridge

from uav_route_planner.px4.day_plan import drops_of

TWO_TRIPS = ("a b* a, a*",)
BUSY = ("a b* a, a c* d* a", "a c* a, a b* a", "a d* a, a b* a")


def released(bridge):
    """Return the orders that grippers really let go, by the trip last started and the place."""
    orders = Counter()
    for uav, aircraft in bridge.aircraft.items():
        for time_s, place_m in zip(aircraft.released_at_s, aircraft.releases, strict=True):
            trip = [route.trip for started_s, route in aircraft.started if started_s < time_s][-1]
            (vertex,) = (name for name, at in PLACES.items() if math.dist(at, place_m[:2]) < 1)
            orders[f"{uav}/{trip}/{vertex}"] += 1
    return orders


def fates(bridge):
    """Return the orders by their fate, having checked each against the aircraft."""
    told = {
        fate: [drop.order_id for trip in bridge.status.trips for drop in getattr(trip, fate)]
        for fate in ("delivered", "undelivered", "unknown")
    }
    really = released(bridge)
    carried = [route for aircraft in bridge.aircraft.values() for _, route in aircraft.started]
    assert set(really.values()) <= {1}
    assert len({(route.uav, route.trip) for route in carried}) == len(carried)
    assert set(told["delivered"]) <= set(really) <= {*told["delivered"], *told["unknown"]}
    listed = Counter(order for orders in told.values() for order in orders)
    assert all(listed[drop.order_id] == 1 for route in carried for drop in drops_of(route))
    return told


def grave_records(folder):
    """Return how many records of each kind an undisturbed day writes."""
    bridge, kinds = SteppedBridge(folder, day_of(*TWO_TRIPS)).start(), Counter()
    bridge.fate, bridge.on_tick = lambda record: kinds.update([record["record"]]), bridge.load_at_once
    bridge.run_to_the_end()
    return kinds


@pytest.mark.parametrize("fate", ["torn", "written"])
def test_a_kill_at_any_record_loses_nothing_and_repeats_nothing(tmp_path, fate):
    kinds = grave_records(tmp_path / "undisturbed")
    assert {"left", "delivered", "ended", "loaded", "progressed", "clock"} == set(kinds)
    kinds["clock"] = 3  # The later ones differ only in their time.
    for kind, total in kinds.items():
        # A torn note of progress leaves on disk what the one before it wrote.
        for number in range(0, total, 4 if (kind, fate) == ("progressed", "torn") else 1):
            bridge, seen = SteppedBridge(tmp_path / f"{kind}{number}", day_of(*TWO_TRIPS)).start(), count()
            bridge.fate = lambda record: record["record"] == kind and next(seen) == number and fate  # noqa: B023
            bridge.on_tick = bridge.load_at_once
            bridge.run_to_the_end()
            assert next(seen) > number
            assert fates(bridge)["delivered"] == ["uav_1/1/b", "uav_1/2/a"], (kind, number)
            assert [trip.state for trip in bridge.status.trips] == ["done", "done"]


class Mishaps:
    """A crew that is slow at random, and links, batteries, plans and a bridge that fail at random."""

    def __init__(self, bridge, seed):
        self._bridge, self._rng, self._ready_s = bridge, random.Random(seed), {}
        bridge.on_tick, bridge.fate = self._tick, self._fate

    def _fate(self, _):
        self._bridge.outage_s = self._rng.choice([1, 8, 40, 150])
        return self._rng.random() < 0.02 and self._rng.choice(["torn", "written"])

    def _tick(self):
        bridge, rng, day = self._bridge, self._rng, self._bridge.dispatcher.day
        for uav, aircraft in bridge.aircraft.items():
            if rng.random() < 0.003:
                aircraft.silent_until_s = bridge.now_s + rng.choice([3, 10, 60])
            if aircraft.in_air and aircraft.mode == 4 and rng.random() < 0.0005:
                aircraft.run_battery_flat()
            if uav in day.out_of_service and not aircraft.armed and rng.random() < 0.02:
                first = bridge.plan.days[uav][0]  # It is fetched, or it would be in the way for good.
                aircraft.place_m = (first.pad_x_m, first.pad_y_m, 0.0)
            route = day.next_trip(uav)
            if route and uav not in day.loaded and not day.open_flight(uav) and uav not in day.out_of_service:
                if (uav, route.trip) not in self._ready_s:
                    self._ready_s[uav, route.trip] = bridge.now_s + rng.choice([0, 20, 45, 120])
                    aircraft.after(
                        rng.choice([1, 5]), lambda at=aircraft: at.armed or at.reboot(rng.choice([3, 25]))
                    )
                if bridge.now_s >= self._ready_s[uav, route.trip]:
                    bridge.desk.mark_loaded(uav)
        if rng.random() < 0.01:  # From a planner that may not have heard of the last departure.
            later = [
                key
                for key, route in day.plan.trips.items()
                if route.departure_s > bridge.status.plan_time_s - 5
            ]
            is_idle = not any(map(day.open_flight, bridge.aircraft))
            bridge.desk.offer(delayed(day.plan, 15.0 * is_idle, *later))


@pytest.mark.parametrize("seed", range(6, 12))
def test_a_day_of_random_mishaps_ends_with_every_delivery_accounted_for(tmp_path, seed):
    bridge = SteppedBridge(
        tmp_path, day_of(*BUSY), speed=[1, 0.4, 3][seed % 3], seed=seed, steers=True
    ).start()
    Mishaps(bridge, seed)
    bridge.run_to_the_end()
    fates(bridge)
    assert bridge.nearest_m >= bridge.plan.scenario.flight.separation_m
    for trip in bridge.status.trips:
        assert trip.state == "done" or trip.uav in bridge.status.out_of_service

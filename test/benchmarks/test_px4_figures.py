"""The measures of a flown day, on tracks whose answers are known because they were made so."""

import numpy as np
import pytest

from benchmarks import px4_figures
from benchmarks.flown import flown
from benchmarks.px4_radio import ARMED, IN_AIR, OWN, PLACE, SERVO, WALL, X, Y, Z, planned_stays_s
from uav_route_planner.model.plan import Drop, Route, Waypoint
from uav_route_planner.model.scenario import Scenario, Uav, Vertex

WALL_CLOCK = px4_figures.Clock(np.array([0.0, 1000]), np.array([0.0, 1000]))
SCENARIO = Scenario(
    vertices=(Vertex("hub", 0, 0), Vertex("farm", 300, 0)), edges=(), uavs=(Uav("a", "hub"),), orders=()
)


def track(duration_s=100, rate=1.0):
    rows = np.zeros((5 * duration_s, 9))
    rows[:, WALL] = np.arange(len(rows)) / 5
    rows[:, OWN], rows[:, [ARMED, IN_AIR]], rows[:, SERVO] = rate * rows[:, WALL], 1, 2000
    return rows


def route(time_s=0.0, service_s=0.0):
    hub = Waypoint(vertex="hub", delivered_kg=0, load_kg=0)
    drops = (Drop(order_id="eggs", delivered_kg=1, time_s=time_s, service_s=service_s),)
    farm = Waypoint(vertex="farm", delivered_kg=1, load_kg=0, drops=drops, arrival_s=50)
    trip = {"uav": "a", "depot": "hub", "distance_m": 600, "cost": 1}
    return Route(**trip, waypoints=(hub, farm, hub), cruise_height_m=30, pad_y_m=20)


def test_the_fleets_clock_follows_the_median_vehicle_through_a_reboot():
    tracks = {name: track(rate=rate) for name, rate in {"a": 1.9, "b": 2, "c": 2, "d": 2, "e": 3}.items()}
    tracks["b"][250:, OWN] -= 100
    clock = px4_figures.fleet_clock(tracks, [(10, 5), (20, 25), (30, 41)])
    assert clock(90) == pytest.approx(5 + 2 * 80)


def test_a_drone_that_loses_time_at_its_stop_is_late_only_after_it():
    plan, flight = flown(SCENARIO, route()), track(200)
    on_the_ground_s = plan[(plan[:, 1] > 299) & (plan[:, 3] == 0), 0][0]
    times_s = plan[:, 0] + np.where(plan[:, 0] > on_the_ground_s, 9, 2)
    flight[:, PLACE] = np.column_stack([np.interp(flight[:, WALL], times_s, axis) for axis in plan.T[1:]])

    passings = px4_figures.passings(SCENARIO, route(), flight, WALL_CLOCK)

    assert [at.vertex for at in passings] == ["pad", "hub", "farm", "hub", "pad"]
    assert [at.delay_s for at in passings] == pytest.approx([2, 2, 2, 9, 9], abs=0.2)
    assert np.isnan(px4_figures.passings(SCENARIO, route(), flight[:200], WALL_CLOCK)[-1].delay_s)


def test_the_nearest_approach_is_found_between_samples_and_a_parked_drone_does_not_count():
    east, north, parked = track(), track(), track()
    east[:, X], north[:, Y], north[:, Z] = 12 * (east[:, WALL] - 50.1), 12 * (north[:, WALL] - 50.1), 7
    parked[:, ARMED] = 0
    times_s, gaps_m, pair = px4_figures.gaps({"east": east, "north": north, "parked": parked}, WALL_CLOCK)
    assert (gaps_m.min(), times_s[gaps_m.argmin()]) == pytest.approx((7, 50.1))
    assert pair == ["east", "north"]


def test_each_way_to_miss_an_order_is_named():
    drone = track()
    for time_s, x_m in ((10, 0), (20, 100), (30, 200), (40, 200), (50, 900)):
        drone[5 * time_s : 5 * time_s + 5, [X, SERVO]] = x_m, 1000
    windows = {"good": {"latest_s": 10}, "early": {"earliest_s": 22}, "twice": {}, "lost": {}}
    orders = [{"id": name, "x_m": 100 * n, "y_m": 0, **windows[name]} for n, name in enumerate(windows)]
    assert px4_figures.handovers(orders, {"a": drone}, WALL_CLOCK) == {
        "orders": 4,
        "once_within_the_window": 1,
        "outside_the_window_by_s": {"early": -2},
        "never": ["lost"],
        "more_than_once": ["twice"],
        "releases_elsewhere": 1,
    }


def test_a_planned_stay_includes_the_wait_for_a_window_and_the_handover():
    down_s = 50 + 21 / 1.5 + 9 / 0.7
    after_s = 10 + 3.5 + 1 / 3  # `delivery_time_s`, spinning up, and a metre's climb.
    assert planned_stays_s(SCENARIO, route()) == pytest.approx([8 + after_s])
    assert planned_stays_s(SCENARIO, route(200, 15)) == pytest.approx([215 - down_s + after_s])

"""One drone against its timetable. Times are those at which the multicopter itself passed and released."""

import math
from dataclasses import replace

import pytest
from support.busy_sky import scheduled
from support.hand_days import waiting_day
from support.kept_fleet import KeptFleet

from uav_route_planner.model.scenario import Order

ROUND = {"hub": (0, 0), **{f"v{n}": (150 * n, 120 * (n % 2)) for n in range(1, 7)}}
LANDINGS = "hub v1* v2* v3* v4* v5* v6* hub"


def alone(places=ROUND, walk=LANDINGS, rules=None, **habits):
    fleet = KeptFleet(*scheduled(places, [walk], **rules or {}), **habits)
    return fleet, fleet.drones[0]


def fastest_m_s(drone):
    steps = zip(drone.track, drone.track[4:], strict=False)
    return max(((two[1] - one[1]) ** 2 + (two[2] - one[2]) ** 2) ** 0.5 for one, two in steps)


@pytest.mark.parametrize(("seed", "delivery"), [(1, "land"), (2, "land"), (3, "hover")])
def test_six_stops_of_uncertain_length_leave_every_waypoint_within_5_s(seed, delivery):
    fleet, drone = alone(rules={"delivery": delivery}, seed=seed, has_rangefinder=True, lost_share=0.05)
    fleet.fly()
    assert (len(drone.delays_s), len(drone.releases)) == (8, 6)
    assert max(map(abs, drone.delays_s)) < 5


def test_without_the_bridge_the_same_flight_ends_far_more_than_5_s_off():
    fleet, drone = alone(seed=1, has_rangefinder=True)
    fleet.fly(lambda: drone.armed)
    fleet.keeper = None
    fleet.fly()
    assert drone.is_home
    assert abs(drone.delays_s[-1]) > 10


def test_a_drone_that_is_3_percent_slow_is_on_time_after_8_km():
    fleet, drone = alone({"hub": (0, 0), "far": (8000, 0)}, "hub far* hub")
    drone._draw_luck = lambda: None
    drone._pace = 0.97  # 20 s in 8 km.
    fleet.fly(lambda: drone.releases)
    assert abs(drone.delays_s[1]) < 3


@pytest.mark.parametrize("way", ["land", "hover"])
def test_an_early_drone_waits_with_its_gripper_closed_until_the_window_opens(way):
    scenario, plan = waiting_day(way)
    orders = (Order("a", "b", 1000, earliest_s=300.0), Order("b", "b", 1000))
    fleet = KeptFleet(replace(scenario, orders=orders), plan.routes)
    (drone,) = fleet.drones
    stop = scenario.walk(plan.routes[0])[1]
    fleet.fly(lambda: drone.passed_s)
    drone.place_m = (stop.x_m, stop.y_m, drone.place_m[2])  # Over two minutes early.
    fleet.fly(lambda: drone.releases)
    assert 301.5 <= drone.released_at_s[0] < 303  # Well inside, as clocks differ.


@pytest.mark.parametrize("way", ["land", "hover"])
def test_a_late_drone_leaves_out_the_planned_wait_but_not_the_service(way):
    scenario, plan = waiting_day(way)
    fleet = KeptFleet(scenario, plan.routes, parameters={"MPC_XY_VEL_MAX": 10.0})
    (drone,) = fleet.drones
    drone.after(60, lambda: drone.pause(40))
    fleet.fly(lambda: drone.releases).fly(lambda: not drone.gripper_is_open)
    assert fleet.now_s - drone.released_at_s[0] >= 20
    fleet.fly()
    assert drone.released_at_s == [pytest.approx(301, abs=2), pytest.approx(401, abs=2)]


@pytest.mark.parametrize(
    ("habits", "speed_m_s"),
    [
        ({"parameters": {"MPC_XY_VEL_MAX": 20.0}}, 15),  # A quarter over its cruise speed.
        ({"parameters": {"MPC_XY_VEL_MAX": 13.0}}, 13),
        ({"battery_percent": 25}, 12),  # The rest of the trip needs all that.
    ],
)
def test_a_late_drone_hurries_as_far_as_its_autopilot_and_its_battery_allow(habits, speed_m_s):
    fleet, drone = alone({"hub": (0, 0), "far": (1500, 0)}, "hub far* hub", **habits)
    drone.after(40, lambda: drone.pause(40))
    fleet.fly(lambda: drone.releases)
    assert fastest_m_s(drone) == pytest.approx(speed_m_s, abs=0.15)


def test_a_drone_that_loses_its_bridge_while_it_hurries_is_about_on_time_and_then_cruises():
    fleet, drone = alone({"hub": (0, 0), "far": (3000, 0)}, "hub far* hub")
    drone.after(40, lambda: drone.pause(15))
    fleet.fly_for(70)
    assert drone.speed_m_s > 12.5
    fleet.keeper = None
    fleet.fly(lambda: len(drone.passed_s) == 3)
    assert abs(drone.delays_s[1]) < 5
    assert drone.speed_m_s == 12


@pytest.mark.parametrize(("short_m", "goes_on"), [(1.5, True), (3.0, False)])
def test_a_drone_that_hangs_under_the_top_of_its_climbs_is_sent_on_within_the_position_error(
    short_m, goes_on
):
    def move_to(goal_m, *speeds, **passing):
        is_climb = math.dist(goal_m[:2], drone.place_m[:2]) < 1 and goal_m[2] > max(20, drone.place_m[2] + 1)
        return truly((*goal_m[:2], goal_m[2] - short_m * is_climb), *speeds, **passing) and not is_climb

    fleet, drone = alone({"hub": (0, 0), "a": (400, 0)}, "hub a* hub")
    truly, drone._move_to = drone._move_to, move_to
    fleet.fly_for(300)
    assert (drone.is_home and len(drone.releases) == 1) == goes_on

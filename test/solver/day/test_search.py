"""The day search's kernels, held to a replay of their solutions that shares no code with them."""

import math
import random
import threading
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from support.sketches import sketch

from uav_route_planner.model.errors import NoPlanError, UnschedulableError
from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.scenario import Edge, Order, Scenario, Uav, Vertex
from uav_route_planner.model.settings import Settings
from uav_route_planner.solver import engine, trips
from uav_route_planner.solver.closure import Closure
from uav_route_planner.solver.day.evaluator import day_times
from uav_route_planner.solver.day.leg_times import LegTimes, with_slack
from uav_route_planner.solver.day.search.annealer import Annealer
from uav_route_planner.solver.day.search.surroundings import surroundings_of

IDEAL = FlightRules(timing="ideal", cruise_speed_m_s=10, delivery_time_s=0)


def random_day(seed):
    rng = random.Random(seed)
    points = [Vertex(f"v{n}", rng.uniform(0, 3000), rng.uniform(0, 3000)) for n in range(12)]
    kinds = [
        Uav(
            "",
            f"v{n}",
            capacity_g=rng.choice([4000, 9000]),
            range_m=14_000,
            range_loaded_m=rng.choice([None, 9000]),
            trips=rng.choice([1, 3, 9]),
            max_stops=rng.choice([None, 2]),
            turnaround_s=rng.choice([0, 200]),
            available_from_s=rng.choice([0, 500]),
            available_until_s=rng.choice([None, 6000]),
            cruise_speed_m_s=rng.choice([None, 15]),
            endurance_s=rng.choice([None, 1500]),
        )
        for n in range(2)
    ]
    orders = []
    for n in range(25):
        opens_s = rng.choice([0, rng.uniform(0, 4000)])
        order = Order(
            f"o{n}", rng.choice(points).id, rng.randint(100, 6000), rng.randint(0, 1), rng.random() < 0.5
        )
        times = {"ready_s": rng.choice([0, opens_s]), "earliest_s": opens_s, "service_s": rng.choice([0, 40])}
        orders.append(replace(order, **times, latest_s=rng.choice([None, opens_s + rng.uniform(100, 1500)])))
    return Scenario(
        vertices=tuple(points),
        edges=tuple(
            Edge(a.id, b.id, math.hypot(a.x_m - b.x_m, a.y_m - b.y_m)) for a, b in combinations(points, 2)
        ),
        uavs=tuple(replace(kinds[n % 2], name=f"uav_{n}") for n in range(6)),
        orders=tuple(orders),
        split_deliveries=rng.random() < 0.7,
        flight=replace(IDEAL, delivery=rng.choice(["land", "hover"]), delivery_time_s=rng.choice([0, 10])),
    )


def fly(closure, trip, departure_s):
    """Return the landing, the share of the battery used, and by how much the tightest window is kept."""
    scenario, uav = closure.scenario, closure.kinds[trip.kind][0]
    rules, at = scenario.rules_of(uav.name), scenario.vertex_by_id
    clock_s, used, spare_s, load_g, here = departure_s, 0.0, math.inf, sum(trip.drops_g), None

    def stay(seconds):
        nonlocal clock_s, used
        clock_s += seconds
        if rules.delivery == "hover" and uav.endurance_s:
            used += uav.battery_used(uav.range_m * seconds / uav.endurance_s, load_g)

    for order, drop_g in [
        *zip((closure.jobs[job].orders[0] for job in trip.jobs), trip.drops_g, strict=True),
        (None, 0),
    ]:
        if order is None or order.vertex != here:
            stay(rules.delivery_time_s * (here is not None))
            start, end = at[here or uav.depot], at[order.vertex if order else uav.depot]
            length_m = math.hypot(start.x_m - end.x_m, start.y_m - end.y_m)
            clock_s, used = (
                clock_s + length_m / rules.cruise_speed_m_s,
                used + uav.battery_used(length_m, load_g),
            )
        if order:
            stay(max(0, order.earliest_s - clock_s))
            spare_s, load_g, here = (
                min(spare_s, (order.latest_s or math.inf) - clock_s),
                load_g - drop_g,
                order.vertex,
            )
            stay(order.service_s)
    return clock_s, used, spare_s


def assert_can_be_flown(closure, solution):
    assert trips.is_valid(closure.instance, solution)
    for day in trips.days(solution):
        uav = closure.kinds[solution[day[0]].kind][0]
        free_s = uav.available_from_s
        for trip in (solution[index] for index in day):
            early_s = max(free_s, *(closure.jobs[job].orders[0].ready_s for job in trip.jobs))
            landing_s, _, spare_s = fly(closure, trip, early_s)
            assert spare_s > -1e-5 and landing_s <= (uav.available_until_s or math.inf) + 1e-5
            late_s = landing_s
            for _ in range(50):  # The latest departure that keeps the windows and the landing waits least.
                middle_s = (early_s + late_s) / 2
                then_s, _, spare_s = fly(closure, trip, middle_s)
                early_s, late_s = (
                    (middle_s, late_s)
                    if spare_s > -1e-5 and then_s < landing_s + 1e-5
                    else (early_s, middle_s)
                )
            assert fly(closure, trip, early_s)[1] <= 1 + 1e-6
            free_s = landing_s + uav.turnaround_s


@pytest.mark.parametrize("seed", range(40))
def test_every_rule_holds_after_annealing_and_the_cost_is_counted_rightly(seed):
    closure = Closure(random_day(seed), allow_partial=True)
    instance, timing = closure.instance, LegTimes(closure, {}).sure
    rng, around = np.random.default_rng(seed), surroundings_of(instance, timing)
    annealer = Annealer(instance, timing, around, rng, (), by_rank=seed % 2 == 0)
    annealer.advance(1500, 1.0, 0.1)
    best = annealer.best
    assert_can_be_flown(closure, best)
    assert day_times(instance, timing, best).feasible
    assert annealer.score == (
        trips.left_by_rank_g(instance, best),
        pytest.approx(trips.solution_cost(instance, best)),
    )

    tighter = with_slack(instance, timing, 150.0)
    assert day_times(instance, tighter, Annealer(instance, tighter, around, rng, best).best).feasible


def solve(scenario, on_plan=lambda plan: None, **settings):
    settings = Settings(iteration_limit=20_000, time_limit_s=600, **settings)
    return engine.solve(scenario, settings, on_plan, threading.Event())


def test_a_seed_and_an_iteration_limit_give_one_day():
    assert solve(random_day(3), allow_partial=True, threads=1) == solve(
        random_day(3), allow_partial=True, threads=3
    )


def test_uavs_are_emptied_until_the_shift_is_full():
    # Twenty full loads of 200 s each, in shifts of 1,000 s.
    fleet = [("hub", {"trips": 20, "available_until_s": 1000})] * 20
    plan = solve(sketch("hub-a:1", fleet, "a:15! " * 20, flight=IDEAL))
    assert (len(plan.days), plan.total_cost) == (4, pytest.approx(4 * 100 + 20 * 2))


def test_the_soonest_day_sends_a_uav_to_each_end_and_no_more():
    # One UAV would do, for 112. The far customers are 300 s away, and the near one is on the way.
    day = sketch("west-hub:3 hub-near:1 near-east:2", 3, "west:1 near:1 east:1", flight=IDEAL)
    assert solve(day).total_cost == pytest.approx(112)
    assert solve(day, objective="soonest").total_cost == pytest.approx(212)


def test_a_day_that_the_scheduler_sends_back_gives_way_to_one_that_it_takes():
    day = sketch("hub-a:1", [("hub", {"trips": 2})] * 2, "a:15! a:15!")

    def only_single_trips(plan):
        if len(plan.days) < 2:
            raise UnschedulableError("uav_1, trip 2: no slot")

    # Each trip takes some 330 s. Two fit in the shift, but not with the most slack.
    day = replace(day, uavs=tuple(replace(uav, available_until_s=800) for uav in day.uavs))
    assert solve(day).total_cost == pytest.approx(104)
    assert solve(day, only_single_trips).total_cost == pytest.approx(204)


def test_where_every_day_comes_back_the_error_says_why():
    def never(plan):
        raise UnschedulableError("uav_1, trip 1: no slot")

    with pytest.raises(NoPlanError, match="could not be scheduled: uav_1, trip 1: no slot"):
        solve(sketch("hub-a:1", [("hub", {"trips": 2})], "a:1"), never)

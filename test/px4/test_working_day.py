"""The bridge flies a trip's own speed, waits and handovers, and refuses what was timed for no aircraft."""

from dataclasses import replace

import pytest
from support.hand_days import plan_of, scenario_of, trip, waiting_day
from support.mavlink_fleet import Field, wait_until
from support.mavlink_stand_in import DEFAULTS

from uav_route_planner.model.errors import InputError
from uav_route_planner.px4.homing import homing_mission, homing_route
from uav_route_planner.px4.preflight import differences, require_charge
from uav_route_planner.px4.status import FlightError
from uav_route_planner.px4.telemetry import Telemetry
from uav_route_planner.simulation.parameters import px4_parameters
from uav_route_planner.simulation.programs import simulator_programs


def test_each_handover_of_a_stop_is_released_and_reported_by_itself(tmp_path):
    with Field(tmp_path, ("a b* a",)) as field:
        (route,) = field.plan.routes
        start, stop, end = route.waypoints
        drops = trip("land", 0, ("a", 200, 5), ("b", 220, 0)).waypoints[1].drops
        stop = replace(stop, drops=drops, delivered_kg=2.0)
        field.plan = plan_of(replace(route, waypoints=(start, stop, end)))
        field.fly_to("hold", 1)
        assert (field.status().state, field.vehicle.releases) == ("delivering", [])
        field.vehicle.stalls_at = field.item("grab", 1) + 1
        (first,) = wait_until(lambda: field.status().deliveries)
        assert (first.drops, first.delivered_kg, len(field.vehicle.releases)) == (drops[:1], 1.0, 1)
        field.vehicle.stalls_at = None
        outcome = field.outcome()
    assert (outcome.state, len(field.vehicle.releases)) == ("done", 2)
    assert [at.drops for at in outcome.deliveries] == [drops[:1], drops[1:]]


def test_two_stops_at_one_vertex_are_two_deliveries(tmp_path):
    with Field(tmp_path, ("a b* c* b* a",)) as field:
        assert field.start().success
        outcome = field.outcome()
    assert (outcome.state, [at.vertex for at in outcome.deliveries]) == ("done", ["b", "c", "b"])


def test_the_bridge_starts_nothing_that_has_ideal_timing(tmp_path):
    with Field(tmp_path) as field:
        field.scenario = replace(field.scenario, flight=replace(field.scenario.flight, timing="ideal"))
        answer = field.start()
        assert (answer.success, answer.refused) == (False, ("uav_1",))
        assert field.fleet.drones["uav_1"].sortie is None
    assert answer.message.startswith("flight.timing is 'ideal'")


def test_ideal_timing_is_not_simulated(tmp_path):
    with pytest.raises(InputError, match=r"flight\.timing is 'ideal'"):
        simulator_programs(scenario_of("ideal"), tmp_path, simulator="sih", speed=1)


def test_a_uav_that_cruises_faster_than_the_rest_is_checked_simulated_and_sent_home_at_its_speed():
    scenario, plan = waiting_day("land", cruise_speed_m_s=16.0)
    (route,) = plan.routes
    found = differences(scenario, route, Telemetry(version=(1, 17)), lambda name, _: DEFAULTS[name])
    assert [str(difference) for difference in found if difference.refuses] == [
        "MPC_XY_VEL_MAX is 12, but the plan assumes at least 16 (its own cruise_speed_m_s)"
    ]
    assert px4_parameters(scenario, "sih")["MPC_XY_VEL_MAX"] == 1.25 * 16  # With speed to spare.
    home = homing_mission(scenario, homing_route(route, scenario.vertices[::-1], 30), slows_early=False)
    assert [item.params[1] for item in home.items if item.role == "speed"] == [16]


def test_the_charge_must_last_until_touchdown():
    route = trip("land", 0, ("a", 0, 0))
    route = replace(route, waypoints=tuple(replace(at, battery_left=0.6) for at in route.waypoints))
    require_charge(route, 0.1, Telemetry(battery_left=0.55))
    with pytest.raises(FlightError, match="its charge is 55%, but the trip needs 50% and a reserve of 10%"):
        require_charge(replace(route, battery_at_landing=0.5), 0.1, Telemetry(battery_left=0.55))

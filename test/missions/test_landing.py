import pytest
from support.flights import flights

from uav_route_planner.missions.landing import greatest_rise_m, slow_below_m
from uav_route_planner.model.flight_rules import FlightRules


@pytest.mark.parametrize(
    ("stops_z_m", "fixed_home_m", "moving_home_m"),
    [
        ((20,), 20, 20),
        ((-40, 20), 20, 60),
        ((20, -40), 20, 40),
        ((-30, -20, -10), 0, 30),  # No step is over 10 m, but an abort from the first stop rises 30 m.
    ],
)
def test_the_rise_of_a_landing_counts_from_wherever_home_may_be(stops_z_m, fixed_home_m, moving_home_m):
    stops = {f"s{n}": (100 * n, 100, 500 + z_m) for n, z_m in enumerate(stops_z_m)}
    scenario, plan = flights({"a": (0, 0, 500), **stops}, [f"a {'* '.join(stops)}* a"])
    rises_m = [greatest_rise_m(scenario, plan.routes[0], moves_home=moves) for moves in (False, True)]
    assert rises_m == [fixed_home_m, moving_home_m]


def test_a_descent_that_is_soft_all_the_way_needs_no_parameter():
    assert slow_below_m(FlightRules(), [200]) == 200 + 9
    assert slow_below_m(FlightRules(descent_speed_m_s=0.9), [200]) is None

"""The parameters with which a simulated PX4 is the vehicle that a plan assumes."""

from uav_route_planner.missions.landing import slow_below_m
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.schedule.pads import pad_positions

_MEAN_SHARE_OF_ACCELERATION = 0.6
_MISSION_IS_EXCEPTED = 1
_SPEED_WHEN_LATE = 1.25
_TOP_SPEED_M_S = 20.0  # The most that PX4 lists for MPC_XY_VEL_MAX.


def px4_parameters(scenario: Scenario, simulator: str) -> dict[str, float]:
    """Return what the timetable and the bridge's checks assume, and a mission cannot set."""
    rules = scenario.flight
    own_m_s = [uav.cruise_speed_m_s or rules.cruise_speed_m_s for uav in scenario.uavs]
    spare_m_s = [min(_SPEED_WHEN_LATE * speed_m_s, _TOP_SPEED_M_S) for speed_m_s in own_m_s]
    values = {
        "MPC_XY_VEL_MAX": max([12.0, *own_m_s, *spare_m_s]),
        "MPC_ACC_HOR": rules.acceleration_m_s2 / _MEAN_SHARE_OF_ACCELERATION,
        "MPC_Z_V_AUTO_UP": rules.climb_speed_m_s,
        "MPC_Z_VEL_MAX_UP": rules.climb_speed_m_s,
        "MPC_Z_V_AUTO_DN": rules.descent_speed_m_s,
        "MPC_Z_VEL_MAX_DN": rules.descent_speed_m_s,
        # On the ground its estimated speed strays by 0.4 m/s, so at the usual 0.25 a touchdown can go
        # unnoticed for 15 s. PX4 allows up to the crawling speed over 1.2.
        "LNDMC_Z_VEL_MAX": 0.48,
        "MPC_LAND_CRWL": 0.6,
        # Without the bridge or a remote control, fly the mission on: Return mode would leave the track.
        "NAV_DLL_ACT": 0,
        "COM_RCL_EXCEPT": _MISSION_IS_EXCEPTED,
        "COM_LOW_BAT_ACT": 0,  # As on hardware. The simulated battery owes nothing to the scenario's range.
        "PD_GRIPPER_EN": 1,  # PX4 1.17 has no such switch.
    }
    if rules.delivery == "land" and (slow_m := slow_below_m(rules, [_relief_m(scenario)])):
        values["MPC_LAND_ALT2"] = slow_m
    if simulator == "gazebo":
        # Gazebo's barometer leaves out the world's elevation. Seconds after PX4 is ready it would correct
        # that in one step, which fails its pre-flight checks until the estimator has given the barometer up.
        values["SENS_BAR_AUTOCAL"] = 0
    return values


def _relief_m(scenario: Scenario) -> float:
    """A request may bring an order for any vertex, so all count."""
    pads = pad_positions(scenario)
    heights_m = [vertex.z_m for vertex in scenario.vertices]
    heights_m += [scenario.ground_beside_m(uav.depot, *pads[uav.name]) for uav in scenario.uavs]
    return max(heights_m) - min(heights_m)

"""What a list of places leaves unsaid, and was therefore assumed."""

from argparse import Namespace
from collections import Counter

from uav_route_planner.model.scenario import Scenario
from uav_route_planner.model.wording import kg, km, listed
from uav_route_planner.report.text import counted, printable


def assumptions(scenario: Scenario, options: Namespace) -> str:
    """Return the UAV, the fleet and the airspace, each with the flags that change it."""
    uav, fleet = scenario.uavs[0], Counter(uav.depot for uav in scenario.uavs)
    loaded = f" ({km(uav.range_loaded_m)} at full load)" if uav.range_loaded_m else ""
    reserve = f"{uav.reserve:.0%} in reserve" if uav.reserve else "no reserve"
    depots = listed(f"{counted(count, 'UAV')} at {depot}" for depot, count in fleet.items())
    zones = scenario.no_fly_zones
    airspace = (
        f"{scenario.zone_clearance_m:g} m clear of {counted(len(zones), 'no-fly zone')} (--zone-clearance-m)"
        if zones
        else "with no no-fly zones (--no-fly-zones)"
    )
    speed_m_s = scenario.rules_of(uav.name).cruise_speed_m_s
    trips = f"up to {uav.trips} trips, {uav.turnaround_s:g} s apart" if uav.trips > 1 else "one trip"
    battery = (
        f"can hover for {uav.endurance_s:g} s" if uav.endurance_s else "only distance drains its battery"
    )
    if scenario.overhead_zones:
        under = f"under {counted(len(scenario.overhead_zones), 'zone')} above the ceiling"
        airspace = f"{airspace}, and {under}" if zones else under
    lines = (
        f"Assumed UAV: carries {kg(uav.capacity_g)} and flies {km(uav.range_m)}{loaded}, with {reserve} "
        "(--capacity-kg, --range-km, --reserve).",
        f"It cruises at {speed_m_s:g} m/s, and costs {uav.fixed_cost:g} to use and {uav.cost_per_km:g} a km.",
        f"It flies {trips} (--trips, --turnaround-s), and {battery} (--endurance-s).",
        f"Fleet: {depots}{', enough for these orders' if options.uavs is None else ''} (--uavs).",
        f"Airspace: open, {airspace}.",
    )
    return "\n".join(map(printable, lines))

"""Missions as QGroundControl `.plan` files, which MAVSDK also imports."""

import json
import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any

from uav_route_planner.missions.fences import MOST_CORNERS
from uav_route_planner.missions.landing import (
    LEVEL_M,
    greatest_rise_m,
    landing_heights_m,
    slow_below_m,
)
from uav_route_planner.missions.mission import (
    MOST_ITEMS,
    Frame,
    Mission,
    MissionItem,
    mission,
    require_flyable,
)
from uav_route_planner.model.coordinates import DEFAULT_ORIGIN
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.verify.zones import zone_faults

_AUTOPILOT_PX4 = 12
_QUADROTOR = 2
_ALTITUDE_MODES = {Frame.GLOBAL_RELATIVE_ALT: 1, Frame.GLOBAL: 2}
_LONGEST_STEM_BYTES = 200
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_LATER_TRIP = re.compile(r"(.+)_trip_([1-9][0-9]*)(?:_[0-9]+)?\.plan")


def qgc_plans(
    scenario: Scenario,
    plan: Plan,
    warn: Callable[[str], None] = lambda message: None,
    *,
    sea_level: bool = False,
) -> dict[str, str]:
    """Return the text of a `.plan` file for each trip of a scheduled plan, by its file name.

    Altitudes are relative to home, or with `sea_level` those that the scenario states.
    """
    require_flyable(scenario.flight)
    if faults := zone_faults(scenario, plan.routes):
        raise InputError(f"no mission is written, as {faults[0]}")
    if sea_level and not _states_altitude(scenario):
        raise InputError(
            "missions by height above sea level need the ground's altitude, but `origin.alt_m` is missing "
            "or 0; set it, give the vertices `alt_m`, or add `terrain`"
        )
    if scenario.origin is None and plan.routes:
        warn(
            "the scenario has no origin, so the missions are placed at PX4's default home "
            f"(lat {DEFAULT_ORIGIN.lat}, lon {DEFAULT_ORIGIN.lon}); set `origin` before flying a real drone"
        )
    slows_early = _warn_of_hard_landings(scenario, plan, warn)
    missions = [(route, mission(scenario, route, slows_early=slows_early)) for route in plan.routes]
    if sea_level:
        missions = [(route, flight.above_sea(flight.home[2])) for route, flight in missions]
    else:
        _warn_of_moving_home(scenario, plan, warn)
    if long := [
        (len(flight.items), route.uav) for route, flight in missions if len(flight.items) > MOST_ITEMS
    ]:
        count, uav = max(long)
        warn(
            f"most PX4 boards store only {MOST_ITEMS} mission items, and {len(long)} of {len(missions)} "
            f"missions have more: that of '{uav}' has {count}; simplify the network, or shorten the trips"
        )
    if short := [(route.uav, flight.unfenced) for route, flight in missions if flight.unfenced]:
        uav, unfenced = short[0]
        warn(
            f"PX4 stores only {MOST_CORNERS} fence corners, so {len(short)} of {len(missions)} missions "
            f"fence only the no-fly zones nearest their route: that of '{uav}' leaves out "
            f"{len(unfenced)}, such as '{unfenced[0]}'"
        )
    files = MissionFiles(uav.name for uav in scenario.uavs)
    texts = {}
    for route, flight in missions:
        name, usual = files.name(route.uav, route.trip), files.usual_name(route.uav, route.trip)
        if name != usual:
            warn(f"trip {route.trip} of '{route.uav}' is in {name}, as {usual} is another UAV's file")
        texts[name] = plan_text(flight, scenario.rules_of(route.uav).cruise_speed_m_s)
    return texts


def _states_altitude(scenario: Scenario) -> bool:
    return scenario.origin is not None and (scenario.origin.alt_m != 0 or scenario.terrain is not None)


def _warn_of_moving_home(scenario: Scenario, plan: Plan, warn: Callable[[str], None]) -> None:
    heights_m = [
        (height_m, route.uav) for route in plan.routes for height_m in landing_heights_m(scenario, route)
    ]
    if off := [pair for pair in heights_m if abs(pair[0]) > LEVEL_M]:
        height_m, uav = min(off) if min(off)[0] < 0 else max(off)  # Too low is the worse.
        first = "" if _states_altitude(scenario) else "set `origin.alt_m` and "
        warn(
            f"do not fly these missions on PX4 1.15 or 1.16, which move home to each landing: '{uav}' would "
            f"then fly {abs(height_m):.0f} m too {'low' if height_m < 0 else 'high'}; "
            f"{first}export with --sea-level, or fly with the bridge"
        )


def _warn_of_hard_landings(scenario: Scenario, plan: Plan, warn: Callable[[str], None]) -> bool:
    """Say whether the drones need `MPC_LAND_ALT2` raised, and tell the user to what."""
    rises_m = {route: greatest_rise_m(scenario, route, moves_home=True) for route in plan.routes}
    if (needed_m := slow_below_m(scenario.flight, rises_m.values())) is None:
        return False
    route = max(rises_m, key=rises_m.__getitem__)
    warn(
        f"'{route.uav}' lands {rises_m[route]:.0f} m above an earlier take-off, and PX4 slows a landing by "
        f"its height above home: set MPC_LAND_ALT2 to {needed_m:g} or more on drones without a rangefinder, "
        "or they may touch down at their full descent speed"
    )
    return True


class MissionFiles:
    """The file of every trip that a fleet could fly. No name depends on the plan, or serves two trips."""

    def __init__(self, uavs: Iterable[str]) -> None:
        self._first = file_names(uavs)
        self._owners = {name: uav for uav, name in self._first.items()}
        self._taken = {name.casefold() for name in self._owners}

    def usual_name(self, uav: str, trip: int) -> str:
        first = self._first[uav]
        return first if trip == 1 else f"{first.removesuffix('.plan')}_trip_{trip}.plan"

    def name(self, uav: str, trip: int) -> str:
        """Return the usual name, numbered if that is the first file of a UAV with a name like `x_trip_2`."""
        name = usual = self.usual_name(uav, trip)
        copy = 1
        while trip > 1 and name.casefold() in self._taken:
            copy += 1
            name = f"{usual.removesuffix('.plan')}_{copy}.plan"
        return name

    def trip_of(self, name: str) -> tuple[str, int] | None:
        """Return the UAV and the trip that a file of this name is for, if any."""
        if name in self._owners:
            return self._owners[name], 1
        later = _LATER_TRIP.fullmatch(name)
        if later is None or (uav := self._owners.get(f"{later[1]}.plan")) is None:
            return None
        return (uav, int(later[2])) if self.name(uav, int(later[2])) == name else None


def file_names(uavs: Iterable[str]) -> dict[str, str]:
    """Return `<uav>.plan` for each name, changed only as needed to be a distinct file on any system."""
    stems = {uav: _safe_stem(uav) for uav in uavs}
    names: dict[str, str] = {}
    used = set()
    for uav in sorted(stems, key=lambda uav: stems[uav] != uav):  # A name that is safe keeps its file.
        stem, copy = stems[uav], 1
        while stem.casefold() in used:
            copy += 1
            stem = f"{stems[uav]}_{copy}"
        used.add(stem.casefold())
        names[uav] = f"{stem}.plan"
    return names


def _safe_stem(name: str) -> str:
    stem = re.sub(r"[^\w .()+#-]|^[ .-]", "_", unicodedata.normalize("NFC", name))
    stem = stem.encode()[:_LONGEST_STEM_BYTES].decode(errors="ignore")
    return f"_{stem}" if not stem or _WINDOWS_DEVICES.fullmatch(stem) else stem


def plan_text(flight: Mission, speed_m_s: float) -> str:
    """Return one mission as the JSON of a `.plan` file."""
    polygons = [{"version": 1, "inclusion": False, "polygon": fence} for fence in flight.fences]
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "uav_route_planner",
        "mission": {
            "version": 2,
            "firmwareType": _AUTOPILOT_PX4,
            "vehicleType": _QUADROTOR,
            "globalPlanAltitudeMode": _ALTITUDE_MODES[flight.items[0].frame],
            "cruiseSpeed": speed_m_s,
            "hoverSpeed": speed_m_s,
            "plannedHomePosition": flight.home,
            "items": [_simple_item(item, number) for number, item in enumerate(flight.items, start=1)],
        },
        "geoFence": {"version": 2, "circles": [], "polygons": polygons},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def _simple_item(item: MissionItem, number: int) -> dict[str, Any]:
    params = [None if math.isnan(value) else value for value in item.params]
    entry = {
        "type": "SimpleItem",
        "doJumpId": number,
        "command": int(item.command),
        "frame": int(item.frame),
        "params": [*params, item.lat, item.lon, item.alt_m],
        "autoContinue": True,
    }
    if item.frame is not Frame.MISSION:
        entry |= {
            "Altitude": item.alt_m,
            "AltitudeMode": _ALTITUDE_MODES[item.frame],
            "AMSLAltAboveTerrain": None,
        }
    return entry

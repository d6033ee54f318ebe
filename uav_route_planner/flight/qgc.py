"""Missions as QGroundControl `.plan` files, which MAVSDK also imports."""

import json
import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any

from uav_route_planner.flight.fences import MOST_CORNERS, pads_in_zones
from uav_route_planner.flight.mission import Frame, Mission, MissionItem, mission
from uav_route_planner.model.coordinates import DEFAULT_ORIGIN
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario

_AUTOPILOT_PX4 = 12
_QUADROTOR = 2
_RELATIVE_ALTITUDE_MODE = 1
_LONGEST_STEM_BYTES = 200
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def qgc_plans(
    scenario: Scenario, plan: Plan, warn: Callable[[str], None] = lambda message: None
) -> dict[str, str]:
    """Return the text of a `.plan` file for each route of a scheduled plan, by its file name."""
    if scenario.origin is None and plan.routes:
        warn(
            "the scenario has no origin, so the missions are placed at PX4's default home "
            f"(lat {DEFAULT_ORIGIN.lat}, lon {DEFAULT_ORIGIN.lon}); set `origin` before flying a real drone"
        )
    missions = {route.uav: mission(scenario, route) for route in plan.routes}
    if short := [uav for uav, flight in missions.items() if flight.unfenced]:
        warn(
            f"PX4 stores only {MOST_CORNERS} fence corners, so {len(short)} of {len(missions)} missions "
            f"fence only the no-fly zones nearest their route: that of '{short[0]}' leaves out "
            f"{len(missions[short[0]].unfenced)}, such as '{missions[short[0]].unfenced[0]}'"
        )
    if inside := pads_in_zones(scenario, plan):
        uav, zone = next(iter(inside.items()))
        warn(
            f"{len(inside)} of {len(missions)} missions take off inside a no-fly zone: "
            f"that of '{uav}' in '{zone}'; move the depot, or make its UAVs unavailable"
        )
    names = file_names(uav.name for uav in scenario.uavs)
    speed_m_s = scenario.flight.cruise_speed_m_s
    return {names[uav]: plan_text(flight, speed_m_s) for uav, flight in missions.items()}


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
            "globalPlanAltitudeMode": _RELATIVE_ALTITUDE_MODE,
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
            "AltitudeMode": _RELATIVE_ALTITUDE_MODE,
            "AMSLAltAboveTerrain": None,
        }
    return entry

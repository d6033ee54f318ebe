"""Making a drone on its pad ready for a trip. This runs on the drone's own thread."""

import logging
import math
import time
from typing import TYPE_CHECKING

from uav_route_planner.missions.fences import MOST_CORNERS
from uav_route_planner.missions.landing import DEFAULT_SLOW_BELOW_M
from uav_route_planner.missions.mission import MOST_ITEMS
from uav_route_planner.px4.link import Link, LinkError
from uav_route_planner.px4.preflight import differences
from uav_route_planner.px4.sortie import Sortie
from uav_route_planner.px4.status import FlightError

if TYPE_CHECKING:
    from uav_route_planner.px4.drone import Drone

_log = logging.getLogger(__name__)

_MOST_SILENCES = 2
"""Each takes seconds, so a vehicle that does not answer is not asked for everything."""
_SWITCHED_OFF_WALL_S = 1.0
_FIRST_NEWS_S, _SETTLING_S = 2.0, 15.0
_SPARE = 1.02


def prepare(drone: "Drone", sortie: Sortie) -> None:
    """Check the vehicle against the plan, upload the fences and the mission, and see them found valid."""
    link, scenario, uav = drone.require_link(), sortie.scenario, drone.vehicle.uav
    link.set_stream_rates()  # The vehicle may have rebooted since it was first heard.
    drone.wait(lambda now: now.version is not None and not math.isnan(now.battery_left), _FIRST_NEWS_S)
    parameters = _Parameters(link, sortie)
    sortie.slows_early = parameters.read("MPC_LAND_ALT2", float) > DEFAULT_SLOW_BELOW_M
    _check(drone, sortie, parameters)

    sets_fences = bool(scenario.no_fly_zones) or link.has_our_fences
    kept = drone.retry_upload("fences", link.download_kept_fences, sortie) if sets_fences else []
    sortie.lands_sooner = not drone.telemetry.has_rangefinder
    flight = sortie.build(fence_corners=MOST_CORNERS - len(kept))
    sortie.take(flight)
    if names := ", ".join(flight.unfenced):
        _log.warning("%s avoids these no-fly zones, but PX4 has no room to fence them: %s", uav, names)
    if (count := len(flight.items)) > MOST_ITEMS:
        _log.warning("the mission of %s has %d items, and most boards store only %d", uav, count, MOST_ITEMS)
    if sets_fences:
        drone.retry_upload("fences", lambda: link.upload_fences(flight.fences, kept), sortie)
    drone.upload(flight, sortie)
    # The timetable starts with the last upload, so a drone whose estimator is settling would leave late.
    drone.wait(lambda now: now.passes_checks or sortie.is_withdrawn, _SETTLING_S)
    sortie.stage, sortie.note = "ready", "for the other drones' uploads"


def upload_again(drone: "Drone", sortie: Sortie) -> None:
    """Give a drone that was ready its mission anew, from the altitude that it measures now."""
    drone.upload(sortie.mission, sortie)
    sortie.stage = "ready"


class _Parameters:
    """A vehicle's parameters, each asked for once."""

    def __init__(self, link: Link, sortie: Sortie) -> None:
        self._link, self._sortie = link, sortie
        self._values: dict[str, float] = {}

    @property
    def unknown(self) -> list[str]:
        return [name for name, value in self._values.items() if math.isnan(value)]

    def read(self, name: str, kind: type) -> float:
        if name not in self._values:
            is_deaf = len(self.unknown) == len(self._values) >= _MOST_SILENCES
            try:
                self._values[name] = math.nan if is_deaf else self._link.read_parameter(name, kind)
            except LinkError as error:
                # One that is switched off hides nothing. It is asked again when it is back.
                is_silent = time.monotonic() > self._link.heard_at_s + _SWITCHED_OFF_WALL_S
                if is_silent or self._sortie.is_withdrawn:
                    raise FlightError("link_lost", "it fell silent while it was being checked") from error
                self._values[name] = math.nan
        return self._values[name]


def _check(drone: "Drone", sortie: Sortie, parameters: _Parameters) -> None:
    uav, refusals = drone.vehicle.uav, []
    for difference in differences(sortie.scenario, sortie.route, drone.telemetry, parameters.read):
        if difference.refuses and difference.name not in sortie.accepted:
            refusals.append(str(difference))
        else:
            _log.warning("%s flies although %s", uav, difference)
    if refusals:
        advice = "set the vehicle or the scenario, or list the name in accepted_differences"
        raise FlightError("wrong_parameter", "; ".join([*refusals, advice]))
    cruise_m_s = sortie.scenario.rules_of(uav).cruise_speed_m_s
    if sortie.route.trip == 1 and (top_m_s := parameters.read("MPC_XY_VEL_MAX", float)) < _SPARE * cruise_m_s:
        _log.warning(
            "%s cannot make up for a delay: MPC_XY_VEL_MAX is %g, and it cruises at %g",
            uav,
            top_m_s,
            cruise_m_s,
        )
    unknown = parameters.unknown + ["its charge"] * math.isnan(drone.telemetry.battery_left)
    if unknown:
        _log.warning("%s does not tell these, so they are not checked: %s", uav, ", ".join(unknown))

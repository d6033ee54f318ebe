"""The open MAVLink connections, and the vehicles that turn up on them."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

import mavsdk

from uav_route_planner.model.errors import InputError
from uav_route_planner.px4.vehicles import Vehicle

_log = logging.getLogger(__name__)

MOST_STATIONS = 15
"""MAVSDK 4.1 hands out 32 MAVLink channels but has room for 16, and corrupts memory beyond that."""


class Connections:
    """A MAVSDK station knows a vehicle only by its system id, so each connection gets its own if it can."""

    def __init__(self, vehicles: Sequence[Vehicle]) -> None:
        _redirect_log()
        self._stations: dict[mavsdk.Mavsdk, list[Vehicle]] = {}
        kind = mavsdk.Configuration.create_with_component_type(mavsdk.ComponentType.GROUND_STATION)
        for group in _groups(vehicles):
            station = mavsdk.Mavsdk(kind)
            self._stations[station] = group
            for address in dict.fromkeys(vehicle.connection for vehicle in group):
                if (result := station.add_any_connection(address)) != mavsdk.ConnectionResult.SUCCESS:
                    self.close()
                    raise InputError(
                        f"vehicles.connection '{address}' cannot be opened ({result.name}): expected a "
                        "free address such as udpin://127.0.0.1:14540 or serial:///dev/ttyUSB0:57600"
                    )

    def newly_heard(self) -> Iterator[tuple[Vehicle, mavsdk.System]]:
        """Yield each vehicle once, when its autopilot has been heard."""
        for station, unheard in self._stations.items():
            systems = {system.get_system_id(): system for system in station.get_systems()} if unheard else {}
            for vehicle in tuple(unheard):
                if (system := systems.get(vehicle.system_id)) and system.has_autopilot():
                    unheard.remove(vehicle)
                    yield vehicle, system

    def close(self) -> None:
        for station in self._stations:
            station.destroy()


def _groups(vehicles: Iterable[Vehicle]) -> list[list[Vehicle]]:
    """Return the vehicles of each station: whole connections, and no system id twice."""
    by_connection = defaultdict(list)
    for vehicle in vehicles:
        by_connection[vehicle.connection].append(vehicle)
    groups = list(by_connection.values())
    for extra in groups[MOST_STATIONS:]:
        ids = {vehicle.system_id for vehicle in extra}
        fitting = [group for group in groups[:MOST_STATIONS] if ids.isdisjoint(v.system_id for v in group)]
        if not fitting:
            raise InputError(
                f"vehicles: {MOST_STATIONS} other connections have the system id of '{extra[0].uav}', and "
                "MAVSDK can tell no more apart; give each vehicle its own MAV_SYS_ID"
            )
        min(fitting, key=len).extend(extra)
    return groups[:MOST_STATIONS]


@cache  # Subscribing again would free a callback that MAVSDK's threads may be using.
def _redirect_log() -> None:
    def relay(_level: mavsdk.LogLevel, text: str, *_place: object) -> bool:
        _log.debug("MAVSDK: %s", text)
        return True  # Keeps MAVSDK from printing it.

    mavsdk.log_subscribe(relay)

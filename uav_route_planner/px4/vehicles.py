"""Which vehicle flies which UAV's day."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from uav_route_planner.model.errors import InputError

PAD_TOLERANCE_M = 5.0
LINK_TIMEOUT_S = 5.0
GROUND_STATION_SYSTEM_ID = 245
"""MAVSDK's own, which no vehicle can have."""

_FIRST_SIMULATED_PORT = 14540
_SHARED_SIMULATED_PORT = 14549


@dataclass(frozen=True, slots=True)
class Vehicle:
    """A UAV of the plan, the MAVSDK address on which it is heard, and its MAV_SYS_ID."""

    uav: str
    connection: str
    system_id: int


def simulated_port(system_id: int) -> int:
    """Return where a simulated PX4 sends: from the tenth on, they share a port."""
    return min(_FIRST_SIMULATED_PORT + system_id - 1, _SHARED_SIMULATED_PORT)


def vehicles_from_columns(
    uavs: Sequence[str], connections: Sequence[str] = (), system_ids: Sequence[int] = ()
) -> tuple[Vehicle, ...]:
    """Check and join the columns. One connection serves all; a missing column is as in simulation."""
    if not uavs:
        raise InputError(
            "vehicles.uav is empty: list the UAVs that this bridge flies, as the plan names them"
        )
    system_ids = system_ids or range(1, len(uavs) + 1)
    if len(connections) == 1:
        connections = [connections[0]] * len(uavs)
    connections = connections or [f"udpin://127.0.0.1:{simulated_port(number)}" for number in system_ids]
    for name, column in (("system_id", system_ids), ("connection", connections)):
        if len(column) != len(uavs):
            raise InputError(f"vehicles.{name} has {len(column)} values, but vehicles.uav has {len(uavs)}")
    vehicles = tuple(map(Vehicle, uavs, connections, system_ids))
    if problems := _problems(vehicles):
        raise InputError(*problems)
    return vehicles


def _problems(vehicles: Sequence[Vehicle]) -> list[str]:
    names = Counter(vehicle.uav for vehicle in vehicles)
    addresses = Counter((vehicle.connection, vehicle.system_id) for vehicle in vehicles)
    return [
        *(f"vehicles.uav names '{uav}' {count} times" for uav, count in names.items() if count > 1),
        *(
            f"vehicles: {count} UAVs are system {system_id} on {connection}; give each its own MAV_SYS_ID"
            for (connection, system_id), count in addresses.items()
            if count > 1
        ),
        *(
            f"vehicles.system_id of '{vehicle.uav}' is {vehicle.system_id}: expected 1 to 255, "
            f"but not {GROUND_STATION_SYSTEM_ID}, which is the bridge's own"
            for vehicle in vehicles
            if not 1 <= vehicle.system_id <= 255 or vehicle.system_id == GROUND_STATION_SYSTEM_ID
        ),
    ]

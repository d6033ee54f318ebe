"""Keep simulations on one machine apart.

Each PX4 has a lock and a socket in /tmp, named after its instance number alone. It ignores TMPDIR, and a
network namespace does not hide them. So each simulation takes numbers that no other has.
"""

import fcntl
import os
from pathlib import Path

from uav_route_planner.model.errors import InputError
from uav_route_planner.px4.vehicles import GROUND_STATION_SYSTEM_ID, simulated_port

INSTANCE_COUNT = GROUND_STATION_SYSTEM_ID - 1
"""Instance n is system n + 1."""

_PX4_FOLDER = Path("/tmp")
_FIRST_SPARE_PORT = 24540


def claim_instances(count: int, folder: Path = _PX4_FOLDER) -> int:
    """Return the first of `count` free instances in a row, which stay claimed until this process ends."""
    if count > INSTANCE_COUNT:
        raise InputError(f"the scenario has {count} UAVs; at most {INSTANCE_COUNT} can be simulated")
    claims: list[int] = []
    instance = 0
    while len(claims) < count:
        if instance == INSTANCE_COUNT:
            raise InputError(f"too many PX4s run on this machine to start {count} more; end a simulation")
        if (claim := _claim(folder / f"px4_lock-{instance}")) is None:
            while claims:
                os.close(claims.pop())
        else:
            claims.append(claim)
        instance += 1
    return instance - count


def bridge_port(instance: int, first_instance: int) -> int:
    """Return where a PX4 sends. The usual ports are the first simulation's, as PX4s share the last one."""
    return simulated_port(instance + 1) if first_instance == 0 else _FIRST_SPARE_PORT + instance


def _claim(lock: Path) -> int | None:
    try:
        descriptor = os.open(lock, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
    except OSError:  # Another user's, which PX4 could not open either.
        return None
    try:
        # Linux keeps the two kinds of lock apart: this one stops other simulations, but not our own PX4.
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)  # The kind that a running PX4 holds.
        fcntl.lockf(descriptor, fcntl.LOCK_UN)
    except OSError:
        os.close(descriptor)
        return None
    return descriptor

"""A VRPLIB instance's time windows, service times, release times and reloads."""

from dataclasses import dataclass

from uav_route_planner.formats.syntax.vrplib_file import Entries
from uav_route_planner.model import limits
from uav_route_planner.model.errors import InputError

ENTRIES = (
    *("TIME_WINDOW_SECTION", "SERVICE_TIME", "SERVICE_TIME_SECTION", "RELEASE_TIME_SECTION"),
    *("VEHICLES_RELOAD_DEPOT_SECTION", "VEHICLES_MAX_RELOADS"),
)
FLIGHT = {"timing": "ideal", "cruise_speed_m_s": 1000, "delivery_time_s": 0}
"""A unit of length, which is a kilometre, takes a unit of time, which is a second."""


@dataclass(frozen=True)
class Day:
    """The keys that an instance adds to `uav`, and to the row of each depot and order."""

    uav: dict[str, int]
    by_node: dict[str, dict[str, float]]

    @property
    def is_timed(self) -> bool:
        return any(self.by_node.values())


def read_day(entries: Entries, ids: list[str], depots: list[str], vehicles: int) -> Day:
    """Take the entries about times and trips. `vehicles` is 0 where the file does not count them."""
    by_node: dict[str, dict[str, float]] = {node: {} for node in ids}
    if "SERVICE_TIME" in entries.left and "SERVICE_TIME_SECTION" in entries.left:
        raise InputError(f"{entries.source}: has both SERVICE_TIME and SERVICE_TIME_SECTION; keep one")
    if service_s := entries.number("SERVICE_TIME", 0, limits.MAX_DAY_S):
        by_node = {node: {} if node in depots else {"service_s": service_s} for node in ids}
    for name, key in (("SERVICE_TIME_SECTION", "service_s"), ("RELEASE_TIME_SECTION", "ready_s")):
        if section := entries.take(name):
            for node, (time_s,) in zip(ids, section.of_nodes(ids, 1), strict=True):
                if time_s and node in depots:
                    raise InputError(f"{section.place}: node {node} is a depot; expected 0 for it")
                by_node[node].update({key: time_s} if time_s else {})
    if section := entries.take("TIME_WINDOW_SECTION"):
        for node, window in zip(ids, section.of_nodes(ids, 2), strict=True):
            if window[0] > window[1]:
                raise InputError(f"{section.place}: node {node} has a window that closes before it opens")
            keys = ("available_from_s", "available_until_s") if node in depots else ("earliest_s", "latest_s")
            by_node[node].update(zip(keys, (min(time_s, limits.MAX_DAY_S) for time_s in window), strict=True))
    trips = _trips(entries, depots, vehicles, customers=len(ids) - len(depots))
    return Day({"trips": trips} if trips > 1 else {}, by_node)


def _trips(entries: Entries, depots: list[str], vehicles: int, *, customers: int) -> int:
    most_reloads = entries.number("VEHICLES_MAX_RELOADS", 0, 1e18)
    section = entries.take("VEHICLES_RELOAD_DEPOT_SECTION")
    if section is None:
        if most_reloads:
            raise InputError(f"{entries.source}: VEHICLES_MAX_RELOADS needs a VEHICLES_RELOAD_DEPOT_SECTION")
        return 1
    numbers = section.numbers()
    each_at_home = len(numbers) == 2 * len(set(numbers[::2])) and set(numbers[1::2]) == {float(depots[0])}
    if len(depots) > 1 or not each_at_home or vehicles not in (0, len(numbers) // 2):
        raise InputError(
            f"{section.place}: expected one depot, and a row for each vehicle that names it: "
            "a UAV reloads only where it started"
        )
    return customers if most_reloads is None else min(customers, int(most_reloads) + 1)

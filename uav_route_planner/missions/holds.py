"""The items that let the bridge hold and slow a drone, in ways that end by themselves.

PX4's Hold mode and a commanded speed last for ever, so a drone whose bridge died would never come home.
Instead a mission has two delays before an item, and jumps over them:

    skip, [creep, gate], delay, delay, [speed or settle], item

The bridge holds a drone by a jump to what follows the skip, and again whenever it comes to the second
delay. It lets it go by a jump past that. Left alone, the drone flies on after the second delay.

After a jump to a delay PX4 only brakes, and keeps no place. So on a leg a gate, which the drone has long
passed, first aims it at its waypoint again, at a speed of all but nothing.
"""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from uav_route_planner.missions.mission import MOST_ITEMS, Command, Mission, MissionItem, delay, jump

PAUSES_S = (5.0, 25.0)
"""Long enough for a bridge to restart."""
HANDOVER_PAUSES_S = (3.0, 7.0)
"""A drone that only waits for its time should not lose its margin with its bridge."""
LEAST_HOLD_S = 2.0
"""From being down at a stop to the release, for the bridge to keep an early drone waiting."""

LEGS = ("pass", "over_pad")
_COLUMNS = ("climb", "approach", "descend", "land")
_CREEP_M_S = 0.01
_GATE_BEHIND_DEG = 0.005
"""Some 550 m."""
_BOARDS_ITEMS = (MOST_ITEMS, 1000, 10_000)


class Hold(NamedTuple):
    """The numbers of an item's first pause, if it has any, and of where its mission goes on."""

    pause: int | None
    resume: int

    def lasts_at(self, number: int) -> bool:
        """Say whether a drone at this item is held, and need not be told again yet."""
        return self.pause is not None and self.pause <= number < self.resume - 1


def hold_before(flight: Mission, aim: int) -> Hold:
    """Return how to hold a drone before this item."""
    pause = resume = aim - (aim > 0 and flight.items[aim - 1].role in ("speed", "settle"))
    while pause and flight.items[pause - 1].role == "pause":
        pause -= 1
    return Hold(pause if pause < resume else None, resume)


def stopping_item(flight: Mission, number: int) -> int | None:
    """Return the pause that stops a drone at this item, if one does without leaving a release out."""
    aim = flight.aim(number)
    while (pause := hold_before(flight, aim).pause) is None and flight.items[aim].role in (
        "hold",
        "wait",
        "grab",
    ):
        aim = flight.aim(aim + 1)
    return pause


def with_holds(flight: Mission, *, starts_held: bool = False) -> Mission:
    """Return the mission with those items, as many as fit on the smallest board that takes it without.

    Stops get theirs first, and then the longest legs.
    """
    (speed,) = (item for item in flight.items if item.role == "speed")
    plain = [item for item in flight.items if item.role != "speed"]
    aids = _aids(plain, speed)
    first_leg = next(number for number, item in enumerate(plain) if item.role in LEGS)
    # No jump may leave a drone at the speed of a pause.
    kept = {number: [speed] * (number == first_leg or plain[number].role == "climb") for number in aids}
    count = len(plain) + sum(map(len, kept.values()))
    most = next((most for most in _BOARDS_ITEMS if len(flight.items) <= most), count)
    if count > most:  # Then nothing can hold it, and no further speed is needed.
        return flight
    for number in sorted(aids, key=_urgency(plain).__getitem__):
        if (more := len(aids[number]) - len(kept[number])) <= most - count:
            kept[number], count = aids[number], count + more

    items: list[MissionItem] = []
    for number, item in enumerate(plain):
        for aid in kept.get(number, ()):
            if aid.role == "hold" and items[-1].role == "hold":
                items[-1] = max(items[-1], aid, key=lambda hold: hold.params[0])
            elif aid.role != "skip":
                items.append(aid)
            elif items or not starts_held:
                pauses = sum(other.role == "pause" for other in kept[number])
                items.append(jump(len(items) + 1 + pauses, item.waypoint))
        items.append(item)
    return replace(flight, items=tuple(items))


def _aids(plain: list[MissionItem], speed: MissionItem) -> dict[int, list[MissionItem]]:
    """Return what goes before each item, by its number."""
    aids = {}
    descent, has_released = plain[0], False
    for number, item in enumerate(plain):
        if item.role == "descend":
            descent, has_released = item, False
        hovers = descent.command is Command.LOITER_TIME
        if item.role in LEGS:
            skip, *delays = _pauses(item, PAUSES_S)
            aids[number] = [skip, *_creeping(plain[max(number - 1, 0)], item, speed), *delays, speed]
        elif (
            item.role in _COLUMNS
        ):  # A climb is where a drone goes on that was held on a leg and turned away.
            aids[number] = _pauses(item, PAUSES_S) + [speed] * (item.role == "climb")
        elif item.role == "grab" and plain[number + 1].role == "climb" and not hovers:
            aids[number] = _pauses(item, PAUSES_S)  # The last chance to wait on the ground.
        elif item.role == "release":
            # A drone that is not early for a stop's first handover cannot be for the others.
            first = [delay(LEAST_HOLD_S, "hold", item.waypoint), *_pauses(item, HANDOVER_PAUSES_S)]
            aids[number] = [] if has_released else first
            if hovers:  # After a jump PX4 has no place to keep, until an item gives it one.
                aids[number] = [_hovering(descent, aid) for aid in aids[number]]
                aids[number].append(replace(descent, role="settle"))
            has_released = True
    return aids


def _pauses(item: MissionItem, durations_s: tuple[float, float]) -> list[MissionItem]:
    return [jump(0, item.waypoint), *(delay(pause_s, "pause", item.waypoint) for pause_s in durations_s)]


def _creeping(start: MissionItem, end: MissionItem, speed: MissionItem) -> list[MissionItem]:
    """PX4 takes a gate as passed once the drone is on the waypoint's side of it, so it lies well behind."""
    north, east = end.lat - start.lat, (end.lon - start.lon + 180) % 360 - 180
    behind = 1 + _GATE_BEHIND_DEG / max(math.hypot(north, east * math.cos(math.radians(end.lat))), 1e-9)
    lat, lon = end.lat - behind * north, (end.lon - behind * east + 180) % 360 - 180
    if behind > 1e4:  # The leg has no direction, or no known start.
        lat, lon = end.lat - math.copysign(2 * _GATE_BEHIND_DEG, end.lat), end.lon
    gate = replace(end, command=Command.CONDITION_GATE, params=(0.0, 0.0, 0.0, 0.0), lat=lat, lon=lon)
    creep = replace(speed, params=(speed.params[0], _CREEP_M_S, *speed.params[2:]), waypoint=end.waypoint)
    return [replace(creep, role="pause"), replace(gate, role="pause")]


def _hovering(loiter: MissionItem, aid: MissionItem) -> MissionItem:
    if aid.role != "pause":
        return aid
    return replace(loiter, params=(aid.params[0], *loiter.params[1:]), role="pause")


def _urgency(plain: list[MissionItem]) -> dict[int, tuple[int, float]]:
    urgency = {number: (int(item.role != "release"), 0.0) for number, item in enumerate(plain)}
    placed = [(number, item) for number, item in enumerate(plain) if item.role in (*LEGS, *_COLUMNS)]
    for (_, start), (number, end) in pairwise(placed):
        if end.role in LEGS:
            east = (end.lon - start.lon) * math.cos(math.radians(end.lat))
            urgency[number] = (2, -math.hypot(east, end.lat - start.lat))
    return urgency

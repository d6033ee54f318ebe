"""Which of a mission's releases were made, which were not, and of which nobody can say.

The gripper confirms nothing. A release is made once the drone was down at its stop and PX4, still on the
mission, has gone past its item.
"""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from uav_route_planner.missions.mission import Mission, MissionItem
from uav_route_planner.model.plan import Route, Waypoint


class Release(NamedTuple):
    """One opening of the gripper."""

    item: int
    share: Waypoint
    """Its stop, with only the drops that it lets go."""
    drops: range
    """Their places among the trip's drops."""
    approach_item: int
    """Being down at the stop before this item shows nothing: it is an earlier visit to the vertex."""
    last_wait_item: int
    """Once this item is done, nothing that takes time comes before the release."""

    @property
    def due_s(self) -> float:
        return max([self.share.arrival_s, *(drop.time_s for drop in self.share.drops[:1])])


class Tally:
    """`pending` and `made` are replaced and never changed, so another thread may read them."""

    def __init__(self, flight: Mission, route: Route) -> None:
        self.pending = _releases(flight, route)
        self.made: tuple[tuple[Release, float], ...] = ()
        """Each with its time, which is NaN if it was made out of radio reach."""
        self.doubted: frozenset[int] = frozenset()
        """The items of pending releases that may have been made."""
        self.left_out: frozenset[int] = frozenset()
        """The items of those over which the bridge has made it jump."""
        self.seen_at: set[int] = set()
        """The items of those at whose stop the drone has been down."""

    @property
    def unknown_drops(self) -> list[int]:
        unknown = self.doubted - self.left_out
        return [drop for release in self.pending if release.item in unknown for drop in release.drops]

    @property
    def lacks_only_left_out(self) -> bool:
        return bool(self.left_out) and all(release.item in self.left_out for release in self.pending)

    def count(self, item: int, time_s: float) -> None:
        """Enter the release of this item as made."""
        self.made += tuple((release, time_s) for release in self.pending if release.item == item)
        self.pending = tuple(release for release in self.pending if release.item != item)

    def follow(
        self, before: int, item: int, now_s: float, *, was_silent: bool, skippable: Collection[int] = ()
    ) -> None:
        """Take in that PX4 has gone on in its mission. It was told to jump over the `skippable` items."""
        for release in (at for at in self.pending if at.item not in self.left_out):
            # A radio is often out of reach on the ground. PX4 goes on only from an item that it has done.
            if release.item < item and (
                release.item in self.seen_at
                or (was_silent and before <= release.item and release.item not in skippable)
            ):
                self.count(release.item, math.nan if was_silent else now_s)
        # One that was passed elsewhere may have let the goods go there.
        self.doubted = frozenset(
            release.item
            for release in self.pending
            if release.item < item or (release.item in self.seen_at and release.last_wait_item <= item)
        )

    def doubt(self, *, before_item: float = math.inf, due_by_s: float = math.inf) -> None:
        """Take in that the drone may have got this far unseen."""
        self.doubted |= {at.item for at in self.pending if at.item <= before_item and at.due_s <= due_by_s}


def _releases(flight: Mission, route: Route) -> tuple[Release, ...]:
    releases: list[Release] = []
    first_stops: dict[str, int] = {}
    leading = last_wait = first_drop = 0
    for number, item in enumerate(flight.items):
        if item.role == "pass":
            leading = number
        elif item.role in ("descend", "hold", "wait"):
            last_wait = number
        elif item.role == "release" and item.waypoint is not None:
            share = _share_of(route.waypoints[item.waypoint], item)
            is_return = first_stops.setdefault(share.vertex, item.waypoint) != item.waypoint
            drops = range(first_drop, first_drop := first_drop + len(share.drops))
            releases.append(Release(number, share, drops, leading * is_return, last_wait))
    return tuple(releases)


def _share_of(waypoint: Waypoint, item: MissionItem) -> Waypoint:
    """A stop may have several releases, each for some of its drops."""
    if len(item.drops) in (0, len(waypoint.drops)):
        return waypoint
    ids = [drop.order_id for drop in item.drops]
    drops = tuple(drop for drop in waypoint.drops if drop.order_id in ids)
    return replace(waypoint, drops=drops, delivered_kg=round(sum(drop.delivered_kg for drop in drops), 3))

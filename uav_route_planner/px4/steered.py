"""What the steering of a flight and its abort, which run on two threads, tell each other."""

from dataclasses import dataclass
from typing import Any

from uav_route_planner.px4.keeping.course import Course


@dataclass(slots=True)
class Steered:
    """Only `last_seen` outlasts a restart."""

    is_diverting: bool = False
    """An abort has the drone, until it holds its way home."""
    way_home: Course | None = None
    avoid_heights_m: tuple[float, ...] = ()
    """Those at which its way is blocked."""
    above: str = ""
    """The drone on which it would come down if it landed now."""
    last_seen: dict[str, Any] | None = None
    """Fields of its snapshot, as JSON values, from when it last began an item or a mode, or came to rest."""

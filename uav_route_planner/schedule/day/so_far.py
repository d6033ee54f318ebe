"""What the scheduler must respect of a day that is under way."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from uav_route_planner.schedule.pads import Spot


@dataclass(frozen=True, kw_only=True)
class SoFar:
    """Trips are named by their UAV and number."""

    fixed: Collection[tuple[str, int]] = frozenset()
    """These come scheduled, and stay so. They must be the first trips of their UAVs."""
    from_s: float = 0.0
    """No other leaves before."""
    delays_s: Mapping[tuple[str, int], float] = field(default_factory=dict)
    """A fixed trip may be anywhere between its timetable and so far behind it, or ahead if negative."""
    pads: dict[str, Spot] | None = None
    """In place of the scenario's."""
    keeps_slots: bool = False
    """Any other trip that comes scheduled keeps its departure and height, where they still hold."""
    soonest: bool = False
    """But not if the last delivery is then later."""

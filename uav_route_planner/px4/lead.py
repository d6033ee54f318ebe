"""How long before its departure a drone is told to arm.

The timetable allows a fixed time for arming and taking off. A fleet on a slow radio needs more, and one
that lifts at once less. So each launch is timed to the top of its climb, and the next leads by the rest.
"""

from collections import deque

from uav_route_planner.model.performance import Column
from uav_route_planner.px4.sortie import Sortie

MOST_LEAD_S = 5.0
"""Either way."""
_LAUNCHES = 5


class Lead:
    def __init__(self) -> None:
        self._leads_s: deque[float] = deque(maxlen=_LAUNCHES)
        self._ordered_s: dict[Sortie, float] = {}

    @property
    def lead_s(self) -> float:
        """Negative for a fleet that is up sooner than the timetable has it."""
        # A link that lags for a time makes launches seem slow, and nothing makes one seem quick.
        quick_s = sorted(self._leads_s or [0.0])[len(self._leads_s) // 4]
        return max(min(quick_s, MOST_LEAD_S), -MOST_LEAD_S)

    def ordered(self, sortie: Sortie, now_s: float) -> None:
        self._ordered_s[sortie] = now_s

    def tick(self, now_s: float) -> None:
        for sortie, ordered_s in list(self._ordered_s.items()):
            climb_s = Column.at_pad(sortie.scenario.flight).climb_s(sortie.route.cruise_height_m)
            lead_s, flight = now_s - ordered_s - float(climb_s), sortie.mission
            if sortie.is_over or sortie.failure or sortie.hold or lead_s > 3 * MOST_LEAD_S:
                del self._ordered_s[sortie]  # It says nothing of the next.
            elif flight.items[flight.aim(sortie.item)].waypoint is not None:
                self._leads_s.append(lead_s)
                del self._ordered_s[sortie]

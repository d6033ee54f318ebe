"""What the zones and the orders round the pads mean for the fleet, in words for the user."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.model.wording import counted, listed, quoted
from uav_route_planner.schedule.pads import Pads
from uav_route_planner.schedule.spots import Spots

_MOST_UAVS_NAMED = 20
_MOST_CUSTOMERS_NAMED = 5


class Grounding:
    """Keeps the UAVs for which there is no room on the ground."""

    def __init__(self, scenario: Scenario) -> None:
        self._given, self._has_pads = scenario, scenario.flight.timing != "ideal"
        self.pads = Pads(scenario if self._has_pads else replace(scenario, uavs=(), no_fly_zones=()))
        self.grounded = [uav.name for uav in scenario.available_uavs if uav.name in self.pads.blocked]

    @property
    def scenario(self) -> Scenario:
        """The scenario with those UAVs unavailable, which moves no pad."""
        if not self.grounded:
            return self._given
        return replace(self._given, unavailable_uavs=self._given.unavailable_uavs.union(self.grounded))

    def warnings(self, plan: Plan | None = None) -> list[str]:
        """Return what the user should know of the pads, and of the room that a scheduled plan has."""
        if not self._has_pads:
            return []
        found = [*self.no_room(self.grounded), *self._cramped_depots(), *self._deliveries_on_pads()]
        if plan is not None and self._given.no_fly_zones:
            from uav_route_planner.verify.zones import room_warnings  # Slow to import.

            found += room_warnings(self._given, plan.open_routes)
        return found

    def no_room(self, uavs: Iterable[str]) -> list[str]:
        """Say for each depot which of these UAVs have no pad, and which zones are in their way."""
        clearance_m, lines = self._given.pad_clearance_m, []
        for depot, names in self._by_depot(name for name in uavs if name in self.pads.blocked).items():
            zones = list(dict.fromkeys(self.pads.blocked[name] for name in names))
            lines.append(
                f"{listed(names, _MOST_UAVS_NAMED)} cannot fly: depot '{depot}' has no room for "
                f"{'its pad' if len(names) == 1 else 'their pads'}, as a pad and its hop must keep "
                f"{clearance_m:g} m from no-fly zone{'s' * (len(zones) > 1)} {quoted(zones)}"
            )
        return lines

    def _cramped_depots(self) -> Iterator[str]:
        scenario = self._given
        fleets = self._by_depot(
            uav.name for uav in scenario.available_uavs if uav.name not in self.pads.blocked
        )
        for depot, (zone, gap_m) in self.pads.cramped.items():
            if depot in fleets:
                yield (
                    f"depot '{depot}' is only {math.floor(100 * gap_m + 1e-6) / 100:g} m from no-fly zone "
                    f"'{zone}', so the hops of {listed(fleets[depot], _MOST_UAVS_NAMED)} keep that much from "
                    f"it, and not {scenario.pad_clearance_m:g} m; move the depot"
                )

    def _deliveries_on_pads(self) -> Iterator[str]:
        """The timetable keeps UAVs apart only from departure to touchdown, not from one that is parked."""
        scenario, rules = self._given, self._given.flight
        if len(scenario.uavs) < 2 or rules.delivery_height_m >= rules.clearance_m:
            return
        owners = {spot: name for name, spot in self.pads.positions.items()}
        pads = Spots(math.sqrt(rules.clearance_m**2 - rules.delivery_height_m**2), owners)
        found = []
        for customer in dict.fromkeys(order.vertex for order in scenario.orders):
            if at := scenario.vertex_by_id.get(customer):
                spot = at.x_m, at.y_m
                near = [(math.dist(spot, pad), customer, owners[pad]) for pad in pads.near(spot)]
                found += sorted(near)[:1]
        for gap_m, customer, uav in sorted(found)[:_MOST_CUSTOMERS_NAMED]:
            yield (
                f"a delivery at '{customer}' comes down {gap_m:.1f} m from the pad of {uav} at depot "
                f"'{scenario.uav_by_name[uav].depot}', and is not kept apart from a UAV that is parked "
                "there; clear that pad for it, or move the customer or the depot"
            )
        if (more := len(found) - _MOST_CUSTOMERS_NAMED) > 0:
            yield f"deliveries come down beside a pad at {counted(more, 'more customer')}"

    def _by_depot(self, uavs: Iterable[str]) -> dict[str, list[str]]:
        fleets = defaultdict(list)
        for name in uavs:
            fleets[self._given.uav_by_name[name].depot].append(name)
        return fleets

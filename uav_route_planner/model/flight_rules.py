"""How the fleet flies. These rules shape heights and times, and routes only where those count."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Literal

from uav_route_planner.model.errors import InputError

_MAY_BE_ZERO = frozenset({"delivery_time_s", "margin_s", "position_error_m"})
_SMALLEST, _LARGEST = 0.01, 100_000.0


@dataclass(frozen=True, slots=True, kw_only=True)
class FlightRules:
    """The scenario's `flight` section. Heights are above the vertex that is overflown."""

    floor_m: float = 30.0
    ceiling_m: float = 120.0
    separation_m: float = 10.0
    position_error_m: float = 2.5
    """How far any UAV may stray from its track without losing its separation."""
    cruise_speed_m_s: float = 12.0
    climb_speed_m_s: float = 3.0
    descent_speed_m_s: float = 1.5
    acceleration_m_s2: float = 1.8
    """The mean over a whole change of speed, so less than the autopilot's limit."""
    delivery: Literal["land", "hover"] = "land"
    hover_height_m: float = 5.0
    delivery_time_s: float = 10.0
    margin_s: float = 20.0
    """How late any UAV may run without losing its separation."""
    timing: Literal["px4", "ideal"] = "px4"
    """`ideal`: legs take their length over the cruise speed, with no climbs, pads or separation."""

    def __post_init__(self) -> None:
        problems = list(self._bad_values()) or list(self._contradictions())
        if problems:
            raise InputError(*problems)

    @property
    def clearance_m(self) -> float:
        """How far apart two tracks are kept: the separation, and room for both UAVs to stray."""
        return self.separation_m + 2 * self.position_error_m

    @property
    def delivery_height_m(self) -> float:
        """How high above a customer the goods are let go."""
        return self.hover_height_m if self.delivery == "hover" else 0.0

    def _bad_values(self) -> Iterator[str]:
        if self.delivery not in ("land", "hover"):
            yield f"flight.delivery is {self.delivery!r}; expected 'land' or 'hover'"
        if self.timing not in ("px4", "ideal"):
            yield f"flight.timing is {self.timing!r}; expected 'px4' or 'ideal'"
        for name in (field.name for field in fields(self) if field.name not in ("delivery", "timing")):
            value = getattr(self, name)
            least = 0.0 if name in _MAY_BE_ZERO else _SMALLEST
            is_number = isinstance(value, int | float) and not isinstance(value, bool)
            if not is_number or not least <= value <= _LARGEST:
                yield f"flight.{name} is {value!r}; expected a number from {least:g} to {_LARGEST:g}"

    def _contradictions(self) -> Iterator[str]:
        if self.floor_m > self.ceiling_m:
            yield f"flight.floor_m is {self.floor_m:g}; expected at most ceiling_m, {self.ceiling_m:g}"
        if self.delivery_height_m > self.floor_m:
            yield (
                f"flight.hover_height_m is {self.hover_height_m:g}; "
                f"expected at most floor_m, {self.floor_m:g}"
            )

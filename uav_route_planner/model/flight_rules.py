"""How the fleet flies. These rules shape heights and times, never a route or its cost."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, slots=True, kw_only=True)
class FlightRules:
    """The scenario's `flight` section. Heights are above the vertex that is overflown."""

    floor_m: float = 30.0
    ceiling_m: float = 120.0
    separation_m: float = 10.0
    cruise_speed_m_s: float = 12.0
    climb_speed_m_s: float = 3.0
    descent_speed_m_s: float = 1.5
    delivery: Literal["land", "hover"] = "land"
    hover_height_m: float = 5.0
    delivery_time_s: float = 10.0
    margin_s: float = 20.0
    """How late any UAV may run without losing its separation."""

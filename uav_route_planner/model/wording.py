"""Amounts and lists as the solver's messages give them."""

from collections.abc import Iterable

from uav_route_planner.model.plan import Route
from uav_route_planner.model.scenario import Scenario


def kg(amount_g: int) -> str:
    return f"{amount_g / 1000:.12g} kg"


def km(length_m: float) -> str:
    """To the metre, but a shortfall of less than that must not read as none."""
    return f"{length_m:.2g} m" if 0 < length_m < 1 else f"{round(length_m / 1000, 3):.12g} km"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def listed(names: Iterable[str], most: int = 5) -> str:
    """Join names as "a, b and c", each once, counting those past the first few."""
    shown = list(dict.fromkeys(names))
    if len(shown) > most + 1:
        shown[most:] = [f"{len(shown) - most} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def quoted(names: Iterable[str]) -> str:
    return listed(f"'{name}'" for name in names)


def trip_name(route: Route) -> str:
    return route.uav if route.trip == 1 else f"{route.uav}, trip {route.trip}"


def assumed_ground(scenario: Scenario) -> str:
    """Say what is assumed of the ground for want of a terrain. A plan that is never flown assumes nothing."""
    if scenario.terrain is not None or scenario.flight.timing == "ideal":
        return ""
    if len({vertex.z_m for vertex in scenario.vertices}) > 1:
        return (
            "without terrain, flat ground is assumed that slopes evenly from each place's height to the next"
        )
    return "without terrain, flat ground is assumed"

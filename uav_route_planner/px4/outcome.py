"""Why a drone has left its mission, and what its flight has come to once it is disarmed."""

import math
from typing import TYPE_CHECKING

from uav_route_planner.px4.status import FlightError
from uav_route_planner.px4.telemetry import Telemetry

if TYPE_CHECKING:
    from uav_route_planner.px4.sortie import Sortie


def outcome(
    sortie: "Sortie", telemetry: Telemetry, away_m: float, *, has_flown_all: bool
) -> FlightError | None:
    """Return the failure of a flight that has ended this far from its pad, if it is one."""
    where = "landed on its pad" if sortie.is_home else f"came down {away_m:.0f} m from its pad"
    if sortie.failure:
        return FlightError(sortie.failure.kind, f"{sortie.failure}; {where}")
    if sortie.is_home and has_flown_all and not sortie.tally.pending:
        return None
    if sortie.abort_mode:
        return FlightError("aborted", f"{sortie.memo.get('why_ended', 'aborted')}; {where}")
    if telemetry.battery_spent:
        return FlightError("battery", f"{trouble(telemetry, math.inf)}; {where}")
    if sortie.tally.lacks_only_left_out:
        return FlightError("incomplete", f"{sortie.memo['why_passed_by']}; {where}")
    missed = ", ".join(dict.fromkeys(f"'{release.share.vertex}'" for release in sortie.tally.pending))
    return FlightError("incomplete", f"{where}; not seen to deliver at {missed}" if missed else where)


def has_only_obeyed(sortie: "Sortie", *, is_day_stopped: bool) -> bool:
    """Say whether a flight has failed only by the bridge's orders, and its drone is fit to fly on."""
    if sortie.failure is None or not sortie.is_home:
        return False
    if sortie.failure.kind == "aborted":
        return is_day_stopped or "why_ended" in sortie.memo
    return sortie.failure.kind == "incomplete" and sortie.tally.lacks_only_left_out


def trouble(telemetry: Telemetry, since_s: float) -> FlightError:
    """Say why a drone has left its mission."""
    said = telemetry.warning_since(since_s)
    if telemetry.battery_spent:
        left = "" if math.isnan(telemetry.battery_left) else f" with {telemetry.battery_left:.0%} left"
        return FlightError("battery", f"battery failsafe{left}")
    if telemetry.failsafe:
        return FlightError("failsafe", f"PX4 failsafe, in {telemetry.mode} mode{said}")
    if telemetry.on_mission:
        return FlightError("interrupted", "something other than the bridge replaced its mission")
    return FlightError("interrupted", f"it was switched to {telemetry.mode} mode{said}")

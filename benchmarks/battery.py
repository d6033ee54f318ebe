"""Compare the battery model with real flights that climb, cruise and land with one payload.

scripts/env python -m benchmarks.battery FLIGHTS.csv

The file has a row for each flight: flight, payload_kg, height_m, speed_m_s, cruise_m, and the seconds and
watt-hours of takeoff, cruise and landing, such as takeoff_s and takeoff_wh.
"""

import argparse
import csv
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.performance import Column, battery_used, battery_used_aloft, leg_times_s
from uav_route_planner.model.scenario import Uav

Flight = dict[str, float]

_PHASES = ("takeoff", "cruise", "landing")
_BATTERY_WH = 100.0
"""Errors are shares of a flight's energy, so any size gives the same."""


class Energies(NamedTuple):
    """What a flight took, and what three forms of the model say."""

    real_wh: float
    distance_only_wh: float
    planned_times_wh: float
    real_times_wh: float


def read_flights(path: str) -> list[Flight]:
    with open(path, encoding="utf-8", newline="") as file:
        return [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]


def powers_w(flights: Sequence[Flight], payload_kg: float) -> tuple[float, float]:
    """Return the power in cruise when empty and with this payload, from a line through the flights'."""
    cruise_w = [3600 * flight["cruise_wh"] / flight["cruise_s"] for flight in flights]
    per_kg, empty_w = np.polyfit([flight["payload_kg"] for flight in flights], cruise_w, 1)
    return float(empty_w), float(empty_w + per_kg * payload_kg)


def energies(flight: Flight, others: Sequence[Flight]) -> Energies:
    """Predict one flight with keys that only the other flights' cruises have set."""
    capacity_kg = max(other["payload_kg"] for other in (flight, *others))
    empty_s, loaded_s = (3600 * _BATTERY_WH / power_w for power_w in powers_w(others, capacity_kg))
    speed_m_s, length_m, height_m = flight["speed_m_s"], flight["cruise_m"], flight["height_m"]
    uav = Uav(
        "",
        "",
        capacity_g=round(1000 * capacity_kg),
        range_m=speed_m_s * empty_s,
        range_loaded_m=speed_m_s * loaded_s,
        endurance_s=empty_s,
    )

    def used_wh(aloft_s: float) -> float:
        load_g, off_legs_s = 1000 * flight["payload_kg"], aloft_s - length_m / speed_m_s
        return _BATTERY_WH * (
            battery_used(uav, length_m, load_g) + battery_used_aloft(uav, off_legs_s, load_g)
        )

    rules = FlightRules(cruise_speed_m_s=speed_m_s)
    pad, ends_m = Column.at_pad(rules), np.array([[0.0, 0.0, 0.0], [length_m, 0.0, 0.0]])
    leg_s = leg_times_s(rules, ends_m, np.array([True, True]))[0]
    return Energies(
        sum(flight[f"{phase}_wh"] for phase in _PHASES),
        used_wh(length_m / speed_m_s),
        used_wh(float(pad.climb_s(height_m) - pad.start_s + leg_s + pad.descent_s(height_m))),
        used_wh(sum(flight[f"{phase}_s"] for phase in _PHASES)),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("flights")
    flights = read_flights(parser.parse_args().flights)
    rows = [energies(flight, [other for other in flights if other is not flight]) for flight in flights]
    errors = np.array([[said_wh / row.real_wh - 1 for said_wh in row[1:]] for row in rows])
    print("| flight | real Wh | distance only | planned times | real times |\n" + "| --- " * 5 + "|")
    lines = [(f"{f['flight']:g}", f"{row.real_wh:.1f}") for f, row in zip(flights, rows, strict=True)]
    lines += [("mean", ""), ("worst", "")]
    for start, shares in zip(lines, [*errors, errors.mean(axis=0), errors.min(axis=0)], strict=True):
        print("| " + " | ".join([*start, *(f"{100 * share:+.0f} %" for share in shares)]) + " |")
    heaviest_kg = max(flight["payload_kg"] for flight in flights)
    empty_w, loaded_w = powers_w(flights, heaviest_kg)
    print(f"\nCruising takes {empty_w:.0f} W empty, and {loaded_w:.0f} W with {heaviest_kg:g} kg.")
    print(f"With planned times, a reserve of {max(0.0, -errors[:, 1].min()):.2f} covers the worst flight.")


if __name__ == "__main__":
    main()

"""The comparison with real flights, on flights whose power is exactly the model's."""

import pytest

from benchmarks.battery import energies


def flight(payload_kg):
    """It draws 360 W, or 0.1 Wh a second, and as much again for each kilogram."""
    row = {"payload_kg": payload_kg, "height_m": 30, "speed_m_s": 9, "cruise_m": 900}
    for phase, time_s in (("takeoff", 20), ("cruise", 120), ("landing", 60)):
        row |= {f"{phase}_s": time_s, f"{phase}_wh": 0.1 * (1 + payload_kg) * time_s}
    return row


def test_each_form_of_the_model_counts_its_own_seconds():
    """The plan climbs for 10 s, loses 5 s on the leg, and descends 21 m at 1.5 m/s and 9 m at 0.7 m/s."""
    seconds = 200, 100, 10 + 105 + 14 + 9 / 0.7, 200
    assert energies(flight(0.5), [flight(0), flight(1)]) == pytest.approx([0.15 * s for s in seconds])

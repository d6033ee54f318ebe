"""A flown day as a picture: its tracks, the delay at each waypoint, and the nearest two drones."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from benchmarks.px4_figures import Passing
from benchmarks.px4_radio import ARMED, X, Y
from uav_route_planner.report.palette import route_colour

_TARGET_S = 5.0
_SHOWN_GAP_M = 80.0


def draw_day(
    path: str,
    tracks: dict[str, np.ndarray],
    passings: list[Passing],
    gaps: tuple[np.ndarray, np.ndarray],
    separation_m: float,
    events: list[dict[str, Any]],
) -> None:
    figure = Figure(figsize=(11, 5), layout="constrained")
    panels = figure.subplot_mosaic([["map", "delay"], ["map", "gap"]], width_ratios=(1, 1.4))
    above, delay, gap = panels["map"], panels["delay"], panels["gap"]
    for index, (uav, track) in enumerate(tracks.items()):
        colour, armed = route_colour(index), track[track[:, ARMED] > 0]
        above.plot(armed[:, X], armed[:, Y], color=colour, linewidth=1)
        above.plot(track[0, X], track[0, Y], "s", color=colour, markersize=4)
        own = [passing for passing in passings if passing.uav == uav]
        delay.plot([one.planned_s for one in own], [one.delay_s for one in own], ".", color=colour)
    above.set(xlabel="east (m)", ylabel="north (m)", aspect="equal", title="Tracks, from the pads (squares)")
    delay.axhspan(-_TARGET_S, _TARGET_S, color="0.92", zorder=0)
    delay.set(ylabel="delay (s)", title=f"Every waypoint; the band is ±{_TARGET_S:g} s")
    gap.sharex(delay)
    gap.plot(*gaps, color="0.2", linewidth=1)
    gap.axhspan(0, separation_m, color="#d64545", alpha=0.2, linewidth=0)
    gap.set(xlim=(0, gaps[0][-1]), ylim=(0, _SHOWN_GAP_M), xlabel="the day's time (s)", ylabel="distance (m)")
    gap.set_title(f"The nearest two armed drones; {separation_m:g} m is required")
    for event in events:
        for panel in (delay, gap):
            panel.axvline(event["at_s"], color="0.5", linewidth=0.7, linestyle=":")
        gap.text(event["at_s"], _SHOWN_GAP_M - 2, event["what"], rotation=90, ha="right", va="top", size=8)
    figure.savefig(path, dpi=100)

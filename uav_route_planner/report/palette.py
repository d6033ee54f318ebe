"""The colours of routes, the same in the HTML report, the GeoJSON export and RViz."""

import colorsys
import math

_FIRST_COLOURS = (
    "#2a7de1", "#f2801e", "#23a455", "#d6409f", "#8a5cf0", "#12a9b8",
    "#c9a200", "#e0443a", "#7fae1b", "#b0703c", "#5561d8", "#ee7f9d",
)  # fmt: skip
_GOLDEN_TURN = 0.381966
_LIGHTNESSES = (0.46, 0.57, 0.51)


def route_colour(index: int) -> str:
    """Return `#rrggbb` for the routes of the UAV at this index of `plan.days`.

    Every colour shows on white and on dark grey, and neighbouring indices, which tend to share a
    depot, are far apart in hue.
    """
    if index < len(_FIRST_COLOURS):
        return _FIRST_COLOURS[index]
    hue = index * _GOLDEN_TURN % 1
    blueness = math.cos(2 * math.pi * (hue - 0.72))  # Blue looks darker than it is, and yellow lighter.
    channels = colorsys.hls_to_rgb(hue, _LIGHTNESSES[index % len(_LIGHTNESSES)] + 0.12 * blueness, 0.68)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)


def rgb(colour: str) -> tuple[float, float, float]:
    """Return the red, green and blue of `#rrggbb`, each from 0 to 1."""
    red, green, blue = bytes.fromhex(colour[1:])
    return red / 255, green / 255, blue / 255

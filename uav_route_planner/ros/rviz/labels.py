"""Finds each label a spot in the first view: inside it, off the other labels, and off lines and symbols."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_route_planner.ros.rviz.view import Floats, View

TEXT_HEIGHT_PX = 16.0
SPACE_WIDTH = 0.3
"""As a share of the text's height."""

_HEIGHTS_PX = (TEXT_HEIGHT_PX, 13.0, 11.0, 7.0, 4.5, 3.0)
"""Text grows with the zoom, so labels that overlap once always would: crowded ones are smaller."""
_LEGIBLE_PX = 11.0
_GAPS = (0.0, 0.9, 1.8, 3.0)
"""From the rim of what is labelled, in heights of the text. A line leads across a gap."""
_DIRECTIONS = np.array([(0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1)])
_LONGEST_LINE = 60
_WIDTHS = {0.3: " '|ijl!,./:;I[\\]ft", 0.36: '()-`r{}"*', 0.65: "&ABCDEFHKNPRSTUVXYZw", 0.9: "%@GMOQWm"}
_WIDTH_OF = {letter: width for width, letters in _WIDTHS.items() for letter in letters}
"""In RViz's Liberation Sans, as shares of the height, rounded up. The rest are 0.5."""

# What counts against a spot, in steps of one size of text.
_GAP_COST, _DIRECTION_COST, _ANCHOR_COST, _ILLEGIBLE_COST, _COVERING_COST = 0.8, 0.02, 0.05, 2.0, 3.5


class Label(NamedTuple):
    group: str
    anchors_m: Sequence[tuple[float, float, float]]
    """The places beside which it may stand, the best first."""
    lines: Sequence[str]
    colour: str
    rim_px: float
    """The radius of what is drawn at an anchor."""
    height_px: float = TEXT_HEIGHT_PX
    """At most."""
    is_vital: bool = False
    """It would rather cover a line than be too small to read."""
    is_moving: bool = False
    """It stands above its anchor, towards the middle of the view, and no label covers its anchor."""


class Spot(NamedTuple):
    label: Label
    anchor_m: Floats
    box_px: Floats
    """Left, bottom, right and top."""
    height_px: float
    leader_px: Floats | None
    """Both ends of a line from the anchor, if the label is far from it."""
    covers_up_to_m: float
    """The height of the highest thing that it covers; -inf if it covers nothing."""


class Layout:
    """Is told what has been drawn, and then places labels, the first ones best."""

    def __init__(self, view: View) -> None:
        self._view = view
        self._reach_px = np.array(view.reach_px)
        self._ink: list[tuple[Floats, float]] = []

    def avoid_lines(self, ends_m: Floats, width_px: float) -> None:
        """Keep labels off these segments, given as one end after the other."""
        ends_px = np.column_stack([self._view.project(ends_m), ends_m[:, 2]])
        starts, steps = ends_px[::2], ends_px[1::2] - ends_px[::2]
        most = max(2, min(4_000, 400_000 // len(starts)))
        counts = np.minimum(np.hypot(steps[:, 0], steps[:, 1]) / 2 + 2, most).astype(int)
        owners = np.repeat(np.arange(len(counts)), counts)
        shares = (np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]) / (counts[owners] - 1)
        self._ink.append((starts[owners] + shares[:, None] * steps[owners], width_px / 2))

    def avoid_symbols(self, places_m: Floats, size_px: float) -> None:
        self._ink.append((np.column_stack([self._view.project(places_m), places_m[:, 2]]), size_px / 2))

    def place(self, labels: Sequence[Label]) -> Iterator[Spot]:
        """Yield a spot for each label, but for those that have no room even in the smallest text."""
        # Moving labels are placed many times a second, which leaves no time to map what is drawn.
        moving = [label for label in labels if label.is_moving]
        tops_m = self._tops_m() if self._ink and len(labels) > len(moving) else None
        if tops_m is not None:
            sums = np.pad(np.isfinite(tops_m).cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
        at_px = self._view.project(np.reshape([label.anchors_m[0] for label in moving], (-1, 3)))
        taken_px = np.tile(at_px, 2) + np.outer(
            [label.rim_px for label in moving], [-0.65, -0.65, 0.65, 0.65]
        )
        for label in labels:
            anchors_m = np.array(label.anchors_m, dtype=float)
            anchors_px = self._view.project(anchors_m)
            anchor, heights_px, boxes_px, leaders_px, costs = _candidates(label, anchors_px)
            if (np.abs(anchors_px) < self._reach_px).all(axis=1).any():
                costs[(np.abs(boxes_px) > np.tile(self._reach_px, 2)).any(axis=1)] = np.inf
            cells = self._cells(boxes_px)
            if tops_m is not None:
                left, bottom, right, top = cells.T
                inked = sums[right, top] - sums[left, top] - sums[right, bottom] + sums[left, bottom]
                share = inked / np.maximum((right - left) * (top - bottom), 1)
                costs += (inked > 0) * (_COVERING_COST * (1 if label.is_vital else 3) + 3 * share)
            leads = ~np.isnan(leaders_px[:, 0, 0])
            leader_boxes_px = np.hstack([leaders_px.min(axis=1), leaders_px.max(axis=1)])
            costs[_meets(boxes_px, taken_px)] = np.inf
            costs[np.flatnonzero(leads)[_meets(leader_boxes_px[leads], taken_px)]] = np.inf
            best = int(costs.argmin())
            if np.isinf(costs[best]):
                continue
            taken_px = np.vstack([taken_px, boxes_px[best], *[leader_boxes_px[best]] * int(leads[best])])
            left, bottom, right, top = cells[best]
            top_m = -np.inf if tops_m is None else tops_m[left:right, bottom:top].max(initial=-np.inf)
            leader_px = leaders_px[best] if leads[best] else None
            yield Spot(label, anchors_m[anchor[best]], boxes_px[best], heights_px[best], leader_px, top_m)

    def _tops_m(self) -> NDArray[np.float32]:
        """Return the height of what is drawn at each pixel, by column and row; -inf where nothing is."""
        tops_m = np.full(2 * self._reach_px, -np.inf, dtype=np.float32)
        radii_px = [max(round(radius_px), 1) for _, radius_px in self._ink]
        for radius_px in range(max(radii_px), 0, -1):  # What is put in first spreads the farthest.
            for dots, _ in (ink for ink, size in zip(self._ink, radii_px, strict=True) if size == radius_px):
                seen = dots[(np.abs(dots[:, :2]) < self._reach_px - 1).all(axis=1)]
                np.maximum.at(tops_m, tuple((seen[:, :2] + self._reach_px).astype(int).T), seen[:, 2])
            for grid in (tops_m, tops_m.T):
                np.maximum(grid[1:], grid[:-1], out=grid[1:])
                np.maximum(grid[:-1], grid[1:], out=grid[:-1])
        return tops_m

    def _cells(self, boxes_px: Floats) -> NDArray[np.intp]:
        reach_px = np.tile(self._reach_px, 2)
        return np.asarray(np.clip(np.rint(boxes_px + reach_px), 0, 2 * reach_px), dtype=np.intp)


def height_among_px(labels: int) -> float:
    """Return the largest text for so many labels of one kind: the first would leave the rest no room."""
    return _HEIGHTS_PX[0 if labels <= 20 else 1 if labels <= 50 else 2 if labels <= 200 else 4]


def drawable(text: str) -> str:
    """RViz looks text up byte by byte in a font that has only ASCII: drop accents, and mark the rest."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    plain = "".join(letter if " " <= letter <= "~" else "?" for letter in letters)
    return plain if len(plain) <= _LONGEST_LINE else f"{plain[: _LONGEST_LINE - 3]}..."


def _candidates(label: Label, anchors_px: Floats) -> tuple[NDArray[np.intp], Floats, Floats, Floats, Floats]:
    """Return each possible spot's anchor, height of text, box, leader (NaN for none) and cost."""
    anchor, size, gap, direction = _choices(len(anchors_px), label.height_px)
    heights_px, towards, at_px = np.take(_HEIGHTS_PX, size), _DIRECTIONS[direction], anchors_px[anchor]
    halves_px = heights_px[:, None] * [_width(label.lines) / 2 + 0.15, len(label.lines) / 2]
    units = towards / np.hypot(*towards.T)[:, None]
    rim_px = at_px + units * (label.rim_px + 2)
    near_px = rim_px + units * (np.take(_GAPS, gap) * heights_px)[:, None]
    middles_px = near_px + towards * halves_px
    leaders_px = np.stack([at_px + units * label.rim_px, near_px], axis=1)
    leaders_px[gap == 0] = np.nan
    costs = size + _GAP_COST * gap + _DIRECTION_COST * direction + _ANCHOR_COST * anchor
    costs += (heights_px < _LEGIBLE_PX) * _ILLEGIBLE_COST * (3 if label.is_vital else 1)
    if label.is_moving:
        # Below a drone is the label of the place that it visits, and level with it a long stretch of route.
        costs += 0.15 * towards[:, 0] * np.sign(at_px[:, 0]) + 0.5 * (towards[:, 1] <= 0)
    return anchor, heights_px, np.hstack([middles_px - halves_px, middles_px + halves_px]), leaders_px, costs


@lru_cache(maxsize=64)
def _choices(anchors: int, height_px: float) -> NDArray[np.intp]:
    choices = np.indices((anchors, len(_HEIGHTS_PX), len(_GAPS), len(_DIRECTIONS))).reshape(4, -1)
    return np.asarray(choices[:, np.take(_HEIGHTS_PX, choices[1]) <= max(height_px, _HEIGHTS_PX[-1])])


def _width(lines: Iterable[str]) -> float:
    return max(sum(_WIDTH_OF.get(letter, 0.5) for letter in line) for line in lines)


def _meets(boxes_px: Floats, others_px: Floats) -> NDArray[np.bool_]:
    """Say of each box whether it overlaps any of the others."""
    low_px, high_px = (
        boxes_px[:, :2].min(axis=0, initial=np.inf),
        boxes_px[:, 2:].max(axis=0, initial=-np.inf),
    )
    near_px = others_px[((others_px[:, :2] < high_px) & (others_px[:, 2:] > low_px)).all(axis=1)]
    left, bottom, right, top = boxes_px.T[:, :, None]
    across = (left < near_px[:, 2]) & (right > near_px[:, 0])
    return np.asarray((across & (bottom < near_px[:, 3]) & (top > near_px[:, 1])).any(axis=1))

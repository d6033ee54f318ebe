"""Decide which zones are closed, and say what was decided."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from uav_route_planner.formats.gis.crs import Ground
from uav_route_planner.formats.problems import Problems, did_you_mean, shown
from uav_route_planner.formats.tables import cells
from uav_route_planner.formats.tables.sources import Source
from uav_route_planner.formats.zones.files import Volume
from uav_route_planner.formats.zones.terms import KINDS, NO_RESTRICTION, kind_named
from uav_route_planner.model.scenario import NoFlyZone, OverheadZone, Scenario

_HIGHEST_GEOID_M = 86.0
"""Nowhere is sea level higher above the WGS 84 ellipsoid."""

_WITHOUT_ALTITUDES = (
    "may be above the ceiling, but is closed, as the ground's altitude is not known; "
    "give the places an alt_m, or give terrain"
)
_WITHOUT_REFERENCE = "may be above the ceiling, but is closed, as its lower limit has no reference or no unit"

_Notes = dict[str, list[Volume]]
"""The volumes of which each thing is to be said."""


def with_permits(volumes: Sequence[Volume], permitted: Any, source: Source) -> list[Volume]:
    """Mark the volumes that an entry of `permitted` names, by a name, an identifier or their kind."""
    if cells.is_blank(permitted):
        return list(volumes)
    place, entries = f"{source.name}, permitted_zones", cells.as_list(permitted)
    for entry in [permitted] if entries is None else entries:
        if entry != "":
            try:
                volumes = _with_permit(cells.label(cells.name(entry)), volumes, place, source.problems)
            except cells.CellError as error:
                source.problems.add(place, str(error))
    return list(volumes)


def _with_permit(entry: str, volumes: Sequence[Volume], place: str, problems: Problems) -> list[Volume]:
    kind = kind_named(entry)
    named = {volume.place for volume in volumes if entry in volume.terms.names}
    if kind not in KINDS and not named and not any(kind and kind == volume.terms.kind for volume in volumes):
        known = {name for volume in volumes for name in volume.terms.names}
        hint = did_you_mean(entry, known.union(KINDS)) or f"; the kinds are {', '.join(KINDS[:-1])}"
        if not problems:  # The file that has it may have been refused.
            raise cells.CellError(f"no zone has the name, identifier or kind {shown(entry)}{hint}")
    if len(named) > 1:
        problems.warn(place, f"{shown(entry)} names {len(named)} zones, and all of them are open")
    return [
        replace(volume, is_permitted=True)
        if entry in volume.terms.names or volume.terms.kind == kind != ""
        else volume
        for volume in volumes
    ]


def with_volumes(
    scenario: Scenario, volumes: Sequence[Volume], ground: Ground, problems: Problems
) -> Scenario:
    """Add the volumes to a scenario's zones, but for those that are permitted or restrict nothing."""
    notes: _Notes = defaultdict(list)
    closed: list[NoFlyZone] = []
    aloft: list[tuple[Volume, OverheadZone]] = []
    base_m = scenario.origin.alt_m if scenario.origin else 0.0
    altitudes_are_known = bool(base_m or ground.has_altitudes or scenario.terrain)
    for volume in volumes:
        lower = volume.terms.lower
        if volume.is_permitted:
            continue
        if volume.terms.kind == NO_RESTRICTION:
            notes[f"is marked {NO_RESTRICTION}, so closes nothing"].append(volume)
            continue
        if volume.terms.is_timed:
            notes["applies only at some times, and is treated as applying always"].append(volume)
        if lower.height_m > 0 and (lower.reference == "AGL" or (lower.reference and altitudes_are_known)):
            below_m = _HIGHEST_GEOID_M if lower.reference == "WGS84" else 0.0
            above_ground = lower.reference == "AGL"
            aloft += [
                (volume, OverheadZone(zone, lower.height_m - below_m, above_ground)) for zone in volume.zones
            ]
            continue
        closed += volume.zones
        if lower.height_m > scenario.flight.ceiling_m:
            notes[_WITHOUT_ALTITUDES if lower.reference else _WITHOUT_REFERENCE].append(volume)
    if aloft and not problems:
        _note_headroom(scenario, aloft, notes)
    for note, concerned in notes.items():
        first, count = concerned[0], len({volume.place for volume in concerned})
        problems.warn(first.place, f"{shown(first.terms.names[0])} {note}", others=count - 1)
    return replace(
        scenario,
        no_fly_zones=(*scenario.no_fly_zones, *closed),
        overhead_zones=(*scenario.overhead_zones, *(overhead for _, overhead in aloft if not problems)),
    )


def _note_headroom(scenario: Scenario, aloft: Sequence[tuple[Volume, OverheadZone]], notes: _Notes) -> None:
    from uav_route_planner.model.overhead import headroom_m

    ceiling_m = scenario.flight.ceiling_m
    ceiling = f"the ceiling of {ceiling_m:g} m"
    rooms_m = headroom_m(scenario, tuple(overhead for _, overhead in aloft))
    for (volume, overhead), room_m in zip(aloft, rooms_m, strict=True):
        if math.isinf(room_m):
            continue  # No track comes near it.
        if room_m > scenario.flight.position_error_m:
            note = f"closes nothing where it begins above {ceiling}"
        elif room_m > 0:
            note = f"is left open, but is no further above {ceiling} than a UAV may stray"
        elif overhead.above_ground and overhead.lower_m == ceiling_m:
            note = f"is closed, as it begins just at {ceiling}; lower ceiling_m to fly under it"
        elif overhead.above_ground and overhead.lower_m > ceiling_m:
            note = f"begins above {ceiling}, but is closed, as a sloping leg may be higher; give terrain"
        else:
            continue
        notes[note].append(volume)

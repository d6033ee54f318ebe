"""Turn the depot rows into named UAVs."""

import math
from collections.abc import Mapping
from typing import Any

from uav_route_planner.formats.parts.day_columns import limit
from uav_route_planner.formats.problems import refuse_above, shown
from uav_route_planner.formats.tables.table import Rows
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.limits import MAX_UAVS
from uav_route_planner.model.scenario import Uav

_DEFAULT = Uav(name="", depot="")


def read_fleet(
    rows: Rows, defaults: Mapping[str, Any], vertices: Mapping[str, object] | None
) -> dict[str, Uav]:
    """Return the UAVs by name. `defaults` are the checked values of the `uav` section."""
    if not len(rows):
        raise InputError(
            f"{rows.table.source}: there are no depots; expected rows such as {{vertex: hub, uavs: 2}}"
        )
    rows.check_vertices("vertex", vertices)
    fleet: dict[str, Uav] = {}
    for index in range(len(rows)):
        row = {**defaults, **rows.given(index)}
        names = _names(rows, index, row, len(fleet))
        refuse_above(MAX_UAVS, len(fleet) + len(names), "UAVs", rows.place(index))
        specification = _specification(rows, index, row)
        for name in names:
            if name in fleet:
                rows.refuse(index, f"the UAV name {shown(name)} is used twice")
            fleet[name] = Uav(name, row.get("vertex", ""), **specification)
    if not fleet and not rows.refused:
        rows.problems.warn(rows.table.source, "no depot has any UAV")
    return fleet


def _names(rows: Rows, index: int, row: Mapping[str, Any], uavs_before: int) -> tuple[str, ...]:
    count, names = row.get("uavs"), row.get("names") or None
    if isinstance(count, tuple):
        if names:
            rows.refuse(index, "both uavs and names list the UAVs; keep one")
        return count
    if names:
        if count not in (None, len(names)):
            rows.refuse(index, f"uavs is {count}, but names lists {len(names)}")
        return names
    if count is None and index not in rows.refused:
        rows.refuse(index, "uavs is missing; expected how many UAVs the depot has, or their names")
    return tuple(f"uav_{uavs_before + number}" for number in range(1, (count or 0) + 1))


def _specification(rows: Rows, index: int, row: Mapping[str, Any]) -> dict[str, Any]:
    range_m = float(row.get("range", _DEFAULT.range_m))
    loaded_m = float(row.get("range_loaded", range_m))
    if loaded_m > range_m and index not in rows.refused:
        rows.refuse(
            index,
            f"range_loaded_km is {loaded_m / 1000:g} for these UAVs; expected at most their range_km, "
            f"{range_m / 1000:g}",
        )
    from_s, until_s = row.get("available_from_s", 0.0), limit(row.get("available_until_s"))
    if until_s is not None and until_s < from_s and index not in rows.refused:
        rows.refuse(
            index,
            f"the shift ends before it starts: available_until_s is {until_s:g}, "
            f"and available_from_s is {from_s:g}",
        )
    return {
        # Rounding down never overloads a UAV; the small addition keeps 0.3 kg from becoming 299 g.
        "capacity_g": math.floor(row["capacity"] * 1000 + 1e-3) if "capacity" in row else _DEFAULT.capacity_g,
        "range_m": range_m,
        "range_loaded_m": loaded_m if loaded_m < range_m else None,
        "max_stops": row.get("max_stops") or None,
        "trips": row.get("trips", 1),
        "turnaround_s": row.get("turnaround_s", 0.0),
        "available_from_s": from_s,
        "available_until_s": until_s,
        "cruise_speed_m_s": row.get("cruise_speed_m_s"),
        "endurance_s": limit(row.get("endurance_s")),
        **{key: float(row[key]) for key in ("fixed_cost", "cost_per_km", "reserve") if key in row},
    }

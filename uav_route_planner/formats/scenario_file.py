"""Read a scenario."""

import csv
import math
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import yaml

from uav_route_planner.model.errors import InputError
from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.scenario import Edge, NoFlyZone, Order, Origin, Scenario, Uav, Vertex


def read_scenario(
    path: str | os.PathLike[str],
    *,
    orders_file: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    warn: Callable[[str], None] = print,
) -> Scenario:
    try:
        doc = {**yaml.load(Path(path).read_text(), yaml.CBaseLoader), **(overrides or {})}
    except (OSError, yaml.YAMLError) as error:
        raise InputError(f"{path}: {error}") from None
    if orders_file:
        doc["orders"] = str(Path(orders_file).resolve())
    return scenario_from_mapping(doc, source=str(path), folder=Path(path).parent)


def _metres(row: Any, name: str, default: Any = None) -> Any:
    if row.get(name + "_m") not in (None, ""):
        return float(row[name + "_m"])
    return default if row.get(name + "_km") in (None, "") else 1000 * float(row[name + "_km"])


def _flag(value: Any) -> bool:
    return str(value).lower() in ("true", "yes", "1")


def _orders(rows: Any, known: Any, source: str) -> tuple[Order, ...]:
    for r in rows:
        if str(r["vertex"]) not in known:
            raise InputError(f"{source}: unknown vertex '{r['vertex']}'")
    return tuple(
        Order(
            str(r.get("id") or f"order_{n}"),
            str(r["vertex"]),
            round(float(r["demand_kg"]) * 1000),
            int(r.get("priority", 0)),
            _flag(r.get("splittable", True)),
        )
        for n, r in enumerate(rows, 1)
    )


def _zones(rows: Any) -> tuple[NoFlyZone, ...]:
    return tuple(NoFlyZone(z["name"], tuple((float(x), float(y)) for x, y in z["polygon"])) for z in rows)


def scenario_from_mapping(
    mapping: Mapping[str, Any],
    *,
    source: str = "scenario",
    folder: str | os.PathLike[str] | None = None,
    warn: Callable[[str], None] = print,
) -> Scenario:
    def table(key: str) -> list[Any]:
        rows = mapping.get(key, [])
        if isinstance(rows, str):
            return list(csv.DictReader((Path(folder or ".") / rows).read_text().splitlines()))
        if isinstance(rows, Mapping):
            return [dict(zip(rows, cells, strict=True)) for cells in zip(*rows.values(), strict=True)]
        return list(rows)

    places = {str(v["id"]): [float(v.get(k) or 0) for k in ("x_m", "y_m", "z_m")] for v in table("vertices")}
    edges = []
    for e in table("edges"):
        a, b = str(e["from"]), str(e["to"])
        edges.append(
            Edge(a, b, _metres(e, "length", math.dist(places[a], places[b])), _flag(e.get("one_way")))
        )
    uavs: list[Uav] = []
    base = mapping.get("uav", {})
    for row in table("depots"):
        spec = {**base, **row}
        for _ in range(int(row["uavs"])):
            uavs.append(
                Uav(
                    f"uav_{len(uavs) + 1}",
                    str(row["vertex"]),
                    round(1000 * float(spec.get("capacity_kg", 15))),
                    _metres(row, "range", _metres(base, "range", 150_000.0)),
                    float(spec.get("fixed_cost", 100)),
                    float(spec.get("cost_per_km", 1)),
                    _metres(spec, "range_loaded"),
                    float(spec.get("reserve", 0)),
                )
            )
    origin = mapping.get("origin")
    flight: Any = {k: v if k == "delivery" else float(v) for k, v in mapping.get("flight", {}).items()}
    return Scenario(
        vertices=tuple(Vertex(name, *place) for name, place in places.items()),
        edges=tuple(edges),
        uavs=tuple(uavs),
        orders=_orders(table("orders"), places, source),
        split_deliveries=_flag(mapping.get("split_deliveries", True)),
        origin=Origin(**{k: float(v) for k, v in origin.items()}) if origin else None,
        closed_edges=tuple((str(e["from"]), str(e["to"])) for e in table("closed_edges")),
        no_fly_zones=_zones(table("no_fly_zones")),
        unavailable_uavs=frozenset(mapping.get("unavailable_uavs", ())),
        flight=FlightRules(**flight),
    )

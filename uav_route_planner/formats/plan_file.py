"""The plan as JSON."""

import json
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

from uav_route_planner.formats.output import write_whole
from uav_route_planner.model.plan import Drop, Plan, Route, Unserved, Waypoint


def plan_to_mapping(plan: Plan) -> dict[str, Any]:
    return json.loads(json.dumps({"format": 1, "status": plan.status, **asdict(plan)}))


def plan_from_mapping(mapping: Any, *, source: str = "plan") -> Plan:
    routes = []
    for r in mapping["routes"]:
        walk = tuple(
            Waypoint(**{**w, "drops": tuple(Drop(**d) for d in w.get("drops", ()))}) for w in r["waypoints"]
        )
        routes.append(Route(**{"cost": 0.0, **r, "waypoints": walk}))
    return Plan(
        total_cost=mapping["total_cost"],
        lower_bound=mapping.get("lower_bound"),
        routes=tuple(routes),
        unserved=tuple(Unserved(**u) for u in mapping.get("unserved", ())),
    )


def write_plan(plan: Plan, path: str | os.PathLike[str]) -> None:
    write_whole(path, json.dumps(plan_to_mapping(plan), indent=1) + "\n")


def read_plan(path: str | os.PathLike[str]) -> Plan:
    return plan_from_mapping(json.loads(Path(path).read_text()), source=str(path))

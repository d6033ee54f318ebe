"""The HTML report: the files in assets/ and the plan's data, joined into one page that works offline."""

import base64
import hashlib
import json
from importlib.resources import files
from string import Template

from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.report.page_data import page_data

_SCRIPTS = (
    "common.js",
    "camera.js",
    "ground.js",
    "routes.js",
    "sites.js",
    "map.js",
    "replay.js",
    "panels.js",
    "main.js",
)


def report_page(scenario: Scenario, plan: Plan) -> str:
    """Return the page. Users' text is only ever data in it, and its policy lets no other script run."""
    script = "\n" + "\n".join(map(_asset, _SCRIPTS))
    data = json.dumps(page_data(scenario, plan), separators=(",", ":"), allow_nan=False)
    return Template(_asset("report.html")).substitute(
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        style=_asset("report.css"),
        data=data.replace("<", "\\u003c"),
        script=script,
    )


def _asset(name: str) -> str:
    return (files("uav_route_planner.report") / "assets" / name).read_text(encoding="utf-8")

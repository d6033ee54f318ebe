"""The HTML report: the files in assets/ and the plan's data, joined into one page that works offline."""

import base64
import hashlib
import json
from importlib.resources import files
from string import Template
from typing import Any

from uav_route_planner.model.flown import FlownDay
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.report.flown_data import flown_page_data
from uav_route_planner.report.page_data import page_data

_SCRIPTS = (
    "common.js",
    "camera.js",
    "ground.js",
    "routes.js",
    "flown.js",
    "sites.js",
    "pads.js",
    "map.js",
    "replay.js",
    "panels.js",
    "heights.js",
    "timeline_rows.js",
    "timeline.js",
    "flown_panels.js",
    "main.js",
)


def report_page(scenario: Scenario, plan: Plan) -> str:
    return _page(page_data(scenario, plan))


def flown_page(day: FlownDay) -> str:
    """Return the report of a day's last plan, with what was really flown laid over it."""
    return _page(flown_page_data(day))


def _page(content: dict[str, Any]) -> str:
    """Users' text is only ever data in the page, and its policy lets no other script run."""
    script = "\n" + "\n".join(map(_asset, _SCRIPTS))
    data = json.dumps(content, separators=(",", ":"), allow_nan=False)
    return Template(_asset("report.html")).substitute(
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        style=_asset("report.css") + _asset("timeline.css") + _asset("flown.css"),
        data=data.replace("<", "\\u003c"),
        script=script,
    )


def _asset(name: str) -> str:
    return (files("uav_route_planner.report") / "assets" / name).read_text(encoding="utf-8")

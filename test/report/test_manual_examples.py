"""Run what docs/operations.md and docs/network.md show. The pages give the reasoning for their numbers."""

import csv
import json
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml
from support import command
from support.sketches import solved

from uav_route_planner.cli.arguments import build_parser
from uav_route_planner.cli.inputs import scenario_of
from uav_route_planner.formats.scenario_file import read_scenario, scenario_from_mapping
from uav_route_planner.report import tables
from uav_route_planner.ros.planner.loader import load_scenario

OPERATIONS = (command.TOP / "docs" / "operations.md").read_text(encoding="utf-8")
EXAMPLES = dict(section.split("\n", 1) for section in OPERATIONS.split("\n## ")[1:])


def block(text, lead):
    return re.search(rf"{lead}[^\n]*\n\n```\w+\n(.*?)```", text, re.DOTALL)[1]


def dotted(parameters):
    """Name parameters as ROS does."""
    for name, value in parameters.items():
        if isinstance(value, dict):
            yield from ((f"{name}.{key}", item) for key, item in value.items())
        else:
            yield name, value


@pytest.mark.parametrize("title", EXAMPLES)
def test_the_file_the_parameters_and_the_flags_give_the_summary_that_is_shown(title, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in re.findall(r"^`(\w+\.\w+)`:$", OPERATIONS, re.MULTILINE):
        Path(name).write_text(block(OPERATIONS, f"`{name}`:"))
    example = EXAMPLES[title]
    line, shown = re.search(r"```console\n\$ (.*?)\n(.*?)\n```", example, re.DOTALL).groups()
    options = build_parser().parse_args(shlex.split(line)[1:])
    parameters = dict(dotted(yaml.safe_load(block(example, "As parameters"))))
    document = yaml.safe_load(Path("day.yaml").read_text()) | yaml.safe_load(block(example, "In the file"))

    scenario = scenario_of(options)
    assert scenario_from_mapping(document) == scenario != read_scenario("day.yaml")
    assert load_scenario({"scenario_file": "day.yaml", **parameters}, pytest.fail) == scenario
    assert parameters.get("allow_partial", False) == options.allow_partial
    summary = tables.summary(scenario, solved(scenario, allow_partial=options.allow_partial))
    assert re.fullmatch(re.escape(shown).replace(re.escape(" ..."), ".*"), summary), summary


def test_the_town_goes_from_a_spreadsheet_and_buildings_to_missions_and_a_report(tmp_path):
    shutil.copytree(command.TOP / "config" / "town", tmp_path / "config" / "town")
    page = (command.TOP / "docs" / "network.md").read_text(encoding="utf-8")
    program = f'uav-route-planner() {{ {shlex.join(command.COMMAND)} "$@"; }}\n'
    done = subprocess.run(
        ["bash", "-ec", program + re.search(r"```sh\n(.*?)```", page, re.DOTALL)[1]],
        cwd=tmp_path,
        env=command.environment(),
        capture_output=True,
        text=True,
        timeout=command.PATIENCE_S,
    )
    assert done.returncode == 0, done.stderr
    assert "warning" not in done.stderr
    town = tmp_path / "out" / "town"
    rows = list(csv.DictReader((town / "sheet.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert sum(float(row["delivered_kg"]) for row in rows) == pytest.approx(27.35)
    assert {row["order_id"] for row in rows} == {f"01{number:02}" for number in range(1, 11)}
    missions = {path.stem: json.loads(path.read_text()) for path in (town / "missions").iterdir()}
    assert set(missions) == {row["uav"] for row in rows}
    assert len(missions) == 5  # 27.35 kg at 6 kg each, and a sixth costs more than it can save.
    assert all(mission["geoFence"]["polygons"] for mission in missions.values())
    assert "old abbey" in (town / "report.html").read_text(encoding="utf-8")

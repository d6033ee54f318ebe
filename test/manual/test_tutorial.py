"""Run the commands of docs/tutorial.md as they stand. The page gives the reasoning for its numbers."""

import csv
import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from support import command
from support.real_simulation import require_real_launch

from benchmarks.px4_running import ISOLATED
from uav_route_planner.cli import main
from uav_route_planner.formats.flown_file import newest_record, read_flown

PAGE = (command.TOP / "docs" / "tutorial.md").read_text(encoding="utf-8")
ORDERS = {"insulin", "bandages", "saline", "vaccines", "inhaler", "dressings"}

# The three terminals of the page, with no window and at four times the speed.
# Job control gives each its own process group, as a terminal does.
TERMINALS = r"""
set -em
trap 'for job in $(jobs -p); do kill -INT -- -$job; done; wait' EXIT
trap exit TERM
{launch} headless:=true speed:=4 >launch.txt 2>&1 &
launch=$!
{watch} >fleet.txt &
await() {{ until grep -Eq "$1" fleet.txt; do kill -0 $launch; sleep 1; done; }}
await 'under way| failed'
{order} >answer.txt
await ' ([1-9]) of \1 trips done| failed'
"""


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)\n```", PAGE, re.DOTALL)


def block_with(words):
    (found,) = (block for block in blocks("sh") if words in block)
    return found


def run(line):
    program, *arguments = shlex.split(line)
    assert (program, main(arguments)) == ("uav-route-planner", 0)


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(command.TOP / "config" / "tutorial", tmp_path / "config" / "tutorial")
    script = f"{block_with('mkdir')} && pwd"
    monkeypatch.chdir(subprocess.check_output(["bash", "-c", script], cwd=tmp_path, text=True).strip())


def test_the_list_becomes_a_day_a_loading_sheet_and_missions(capsys):
    assert [*blocks("csv"), *blocks("yaml")] == [
        Path(name).read_text().strip() for name in ("places.csv", "day.yaml")
    ]
    for block in blocks("console"):
        line, *shown = block.removeprefix("$ ").split("\n")
        run(f"{line} --time-limit 300")  # It ends with the proof, which a busy machine may not have in 10 s.
        printed = capsys.readouterr()
        assert "warning" not in printed.err
        assert [line for line in shown if line not in ("...", *printed.out.split("\n"))] == []
    for line in block_with("export").split("\n"):
        run(line)
    rows = csv.DictReader(Path("loading.csv").read_text(encoding="utf-8-sig").splitlines())
    assert {row["order_id"] for row in rows} == ORDERS
    fences = [json.loads(path.read_text())["geoFence"]["polygons"] for path in Path("missions").iterdir()]
    assert list(map(len, fences)) == [1, 1, 1, 1]
    assert all("school" in Path(name).read_text(encoding="utf-8") for name in ("first.html", "day.html"))


def test_real_px4_flies_the_day_with_the_added_order(tmp_path, monkeypatch):
    require_real_launch()
    monkeypatch.setenv("ROS_HOME", str(tmp_path / "ros"))
    monkeypatch.delenv("ROS_LOG_DIR", raising=False)
    script = TERMINALS.format(
        launch=block_with("ros2 launch"), watch=block_with("ros2 run"), order=block_with("ros2 service")
    )
    with subprocess.Popen(
        [*ISOLATED, "env", "--default-signal=INT", "bash", "-c", script],
        stdin=subprocess.DEVNULL,
        start_new_session=True,
    ) as terminals:
        try:
            assert terminals.wait(3600) == 0, Path("launch.txt").read_text()
        finally:
            terminals.terminate()
    assert "error_code=0" in Path("answer.txt").read_text()

    run(block_with(" flown "))
    day = read_flown(newest_record([Path(os.environ["ROS_HOME"])]), pytest.fail)
    assert {outcome.state for outcome in day.outcomes.values()} == {"done"}
    delivered = [share.order_id for outcome in day.outcomes.values() for share in outcome.delivered]
    assert sorted(delivered) == sorted([*ORDERS, "antidote"])
    assert day.revisions and all(day.tracks.values())
    assert "Boathouse" in Path("flown.html").read_text(encoding="utf-8")

"""Plan every file of the reference data with the real command, and check each answer.

    python -m benchmarks.check_data FOLDER

FOLDER holds cases/, scenarios/, days/, nav2_graphs/, real_files/, benchmarks/, and check_plan.py and
check_day.py, which are checkers that share no code with the planner.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import networkx
import pyproj
import shapely

from benchmarks.checking import check, walks_of
from benchmarks.days import plan_day
from benchmarks.instances import load_problem
from uav_route_planner import InputError, Planner, read_plan, read_scenario
from uav_route_planner.model.settings import METHODS

_PAPER_SCENARIOS = ("paper_1", "paper_2", "paper_3")
_PAPER_LIMIT_S, _PAPER_EXCESS = 5.0, 0.03
_LIMIT_S = 3.0
_CASE_LIMIT_S = 30.0
"""A proof ends each case long before; a busy machine must not fail it."""


class WrongAnswerError(Exception):
    pass


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--only", default="", metavar="TEXT", help="the checks whose name holds this")
    options = parser.parse_args()
    for part in ("cases", "scenarios", "nav2_graphs", "real_files", "check_plan.py"):
        if not (options.folder / part).exists():
            parser.error(f"{options.folder} has no {part}")
    failures = 0
    for name, run in _checks(options.folder.resolve()):
        if options.only in name:
            with tempfile.TemporaryDirectory() as scratch:
                try:
                    print(f"ok     {name}: {run(Path(scratch, 'plan.json'))}", flush=True)
                except WrongAnswerError as error:
                    failures += 1
                    print(f"FAILED {name}: {error}", flush=True)
    print(f"{failures} failed" if failures else "All passed")
    return int(failures > 0)


def expected_answer(case: Path) -> tuple[int, float | str]:
    """Read a case's first line: exit status 0 and the cost, or another and a word of the message."""
    words = case.read_text().splitlines()[0].removeprefix("# expect:").split()
    return (0, float(words[1])) if words[0] == "cost" else (int(words[1]), words[3])


def _checks(folder: Path) -> Iterator[tuple[str, Callable[[Path], str]]]:
    checker = folder / "check_plan.py"
    for case in sorted(folder.glob("cases/*.yaml")):
        for method in METHODS:
            yield f"cases/{case.stem} by {method}", partial(_case, checker, case, method)
    for scenario in sorted(folder.glob("scenarios/*.yaml")):
        yield f"scenarios/{scenario.stem}", partial(_scenario, checker, scenario)
    for case in sorted(folder.glob("days/cases/*.yaml")):
        yield f"days/cases/{case.stem}", partial(_case, folder / "check_day.py", case, "auto")
    public = (sorted(folder.glob(f"benchmarks/{name}/*.vrp"))[:1] for name in ("solomon", "multi_trip"))
    for day in chain(sorted(folder.glob("days/*.yaml")), *public):
        yield f"{day.parent.name}/{day.stem}", partial(_day, folder / "check_day.py", day)
    for graph in sorted(folder.glob("nav2_graphs/*.geojson")):
        yield f"nav2_graphs/{graph.stem}", partial(_nav2_graph, graph)
    for zones in sorted(folder.glob("real_files/*.json")):
        yield f"real_files/{zones.stem}", partial(_zone_file, zones)


def _case(checker: Path, case: Path, method: str, output: Path) -> str:
    status, answer = expected_answer(case)
    message = _plan(case, output, "--method", method, "--time-limit", str(_CASE_LIMIT_S), status=status)
    if isinstance(answer, str):
        _require(answer in message, f"'{answer}' is not in: {message}")
        return f"exit status {status}, naming {answer}"
    plan = read_plan(output)
    _require(abs(plan.total_cost - answer) < 0.005, f"costs {plan.total_cost}, not {answer}")
    _require(plan.status == "optimal", "is not proven optimal")
    return _run(checker, case, output).strip()


def _scenario(checker: Path, path: Path, output: Path) -> str:
    is_paper = path.stem in _PAPER_SCENARIOS
    _plan(path, output, "--time-limit", str(_PAPER_LIMIT_S if is_paper else _LIMIT_S))
    verdict, plan = _run(checker, path, output).strip(), read_plan(output)
    _require(not plan.unserved, "leaves orders unserved")
    if (best_known := load_problem(path).best_known) is None:
        _require(not is_paper, "has no best known cost")
        return verdict
    _require((plan.lower_bound or 0) <= best_known + 0.01, f"its bound is above the known cost {best_known}")
    excess = plan.total_cost / best_known - 1
    _require(not is_paper or excess <= _PAPER_EXCESS, f"is {excess:.2%} above the best known")
    return f"{verdict}, {excess:+.2%} on the best known"


def _day(checker: Path, path: Path, _output: Path) -> str:
    with Planner() as planner:
        plan, words, faults = plan_day(planner, path, checker, _LIMIT_S, seed=0)
    _require(not faults, "; ".join(faults))
    _require(not plan.unserved, "leaves orders unserved")
    return words


def _nav2_graph(path: Path, output: Path) -> str:
    """Order something to each vertex of the largest part of the graph that can be flown round."""
    properties = [feature["properties"] for feature in json.loads(path.read_text())["features"]]
    graph = networkx.DiGraph(
        (str(edge["startid"]), str(edge["endid"])) for edge in properties if "startid" in edge
    )
    depot, *customers = sorted(max(networkx.strongly_connected_components(graph), key=len))
    document = {
        "format": 1,
        "network": str(path),
        "depots": [{"vertex": depot, "uavs": len(customers)}],
        "orders": [{"vertex": customer, "demand_kg": 1} for customer in customers],
    }
    scenario = output.with_name("scenario.yaml")
    scenario.write_text(json.dumps(document))
    _plan(scenario, output, "--time-limit", str(_LIMIT_S))
    walks = walks_of(read_plan(output))
    verdict = check(load_problem(scenario).scenario, walks)
    _require(not verdict.faults, "; ".join(verdict.faults))
    for _, walk in walks:
        vertices = [vertex for vertex, _ in walk if vertex in graph]  # The others are bends of an edge.
        _require(networkx.is_path(graph, vertices), f"{vertices} does not follow the file's edges")
    return f"{len(customers)} orders served, cost {verdict.cost:.2f}"


def _zone_file(path: Path, output: Path) -> str:
    """Find every outline by a plain walk through the JSON. Each must close the air at its first position."""
    positions = list(_outlines(json.loads(path.read_text(encoding="utf-8"))))
    _require(bool(positions), "has no outlines")
    lon, lat = positions[0]
    document = {
        "vertices": [{"id": "hub", "lat": lat, "lon": lon}],
        "depots": [{"vertex": "hub", "uavs": 1}],
        "no_fly_zones": str(path),
        "flight": {"ceiling_m": 100_000},
    }
    file = output.with_name("scenario.yaml")
    file.write_text(json.dumps(document))
    try:
        zones = read_scenario(file, warn=lambda _: None).no_fly_zones
    except InputError as error:
        raise WrongAnswerError(str(error)) from None
    _require(len(zones) == len(positions), f"gives {len(zones)} zones for {len(positions)} outlines")
    project = pyproj.Proj(proj="aeqd", lat_0=lat, lon_0=lon, ellps="WGS84")
    for position in positions:
        point = shapely.Point(project(*position))
        nearest_m = min(point.distance(shapely.Polygon(zone.polygon)) for zone in zones)
        _require(nearest_m < 0.5, f"leaves {position} open")
    _require(not any(zone.name.startswith(path.stem) for zone in zones), "leaves a zone unnamed")
    return f"all {len(zones)} outlines closed and named"


def _outlines(value: Any) -> Iterator[list[float]]:
    if isinstance(value, dict) and (position := value.get("center") or value.get("coordinates")):
        while isinstance(position[0], list):
            position = position[0]
        yield position[:2]
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _outlines(item)


def _plan(scenario: Path, output: Path, *flags: str, status: int = 0) -> str:
    return _run("-m", "uav_route_planner", "plan", scenario, "--output", output, *flags, status=status)


def _run(*arguments: str | Path, status: int = 0) -> str:
    """Run Python, and return all that it printed."""
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=False)
    printed = done.stdout + done.stderr
    _require(done.returncode == status, f"exit status {done.returncode}, not {status}: {printed}")
    return printed


def _require(condition: bool, otherwise: str) -> None:
    if not condition:
        raise WrongAnswerError(otherwise)


if __name__ == "__main__":
    sys.exit(main())

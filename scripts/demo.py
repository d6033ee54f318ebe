"""Start the real node, call its service, print the plan and write a report."""

import argparse
import sys
from pathlib import Path

from nav_msgs.msg import Path as PathMessage

from uav_route_planner import msg
from uav_route_planner.formats.plan_file import write_plan
from uav_route_planner.formats.scenario_file import read_scenario
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.report import tables
from uav_route_planner.report.export import export
from uav_route_planner.ros.conversion import plan_from_msg
from uav_route_planner.ros.planner.local_node import LocalPlanner
from uav_route_planner.ros.topics import LATCHED, topic_token

ROOT = Path(__file__).resolve().parents[1]


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
    parser.add_argument("scenario", nargs="?", type=Path, default=ROOT / "config/paper_size/scenario.yaml")
    parser.add_argument("--time-limit", type=float, default=10.0, metavar="S")
    parser.add_argument("--output", type=Path, default=ROOT / "out", metavar="FOLDER")
    options = parser.parse_args()
    scenario = read_scenario(options.scenario, warn=lambda _: None)  # The node gives the warnings.
    say(f"Starting planner_node on {options.scenario}")
    with LocalPlanner(parameters={"scenario_file": options.scenario.absolute()}) as planner:
        say(f"Calling {planner.namespace}/plan_deliveries with a time limit of {options.time_limit:g} s")
        response = planner.call(timeout_s=options.time_limit + 120, time_limit_s=options.time_limit)
        if response.error_code != response.NONE:
            say(f"No plan: {response.error_msg}")
            return response.error_code
        paths = receive_paths(planner, scenario)
    poses = [len(path.poses) for path in paths if path.poses]
    say(f"Received {len(paths)} nav_msgs/Path: {len(poses)} routes of {sum(poses)} poses, the rest empty")
    show(scenario, response.plan, options.output)
    return 0


def receive_paths(planner: LocalPlanner, scenario: Scenario) -> list[PathMessage]:
    """Subscribe only now: the paths are latched."""
    paths: list[PathMessage] = []
    for uav in scenario.uavs:
        topic = f"{topic_token(uav.name)}/path"
        planner.node.create_subscription(PathMessage, topic, lambda path: paths.append(path), LATCHED)
    planner.wait_for(lambda: len(paths) == len(scenario.uavs), "every UAV's path")
    return paths


def show(scenario: Scenario, message: msg.Plan, folder: Path) -> None:
    plan = plan_from_msg(message)
    print(f"\n{tables.depot_table(scenario, plan)}\n\n{tables.summary(scenario, plan)}\n", flush=True)
    folder.mkdir(parents=True, exist_ok=True)
    write_plan(plan, folder / "plan.json")
    export(scenario, plan, "html", folder / "report.html")
    say(f"Wrote {folder / 'plan.json'}. For the map and every route, open {folder / 'report.html'}")


def say(message: str) -> None:
    print(f"[scripts/demo] {message}", file=sys.stderr)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (InputError, OSError) as error:
        say(str(error))
        sys.exit(2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt:
        sys.exit(130)

"""Every command and flag."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

from uav_route_planner.cli import files, solving
from uav_route_planner.model.settings import METHODS, Settings
from uav_route_planner.report.export import FORMATS

_EXIT_STATUS = (
    "Exit status: 0 done, 1 the solver failed, 2 bad input, 3 proven infeasible, 4 no plan found in time."
)


def build_parser() -> argparse.ArgumentParser:
    """Return the parser. The options that it gives hold their command as `run`."""
    parser = argparse.ArgumentParser(
        prog="uav-route-planner",
        description="Plan drone deliveries on a waypoint graph.",
        epilog=_EXIT_STATUS,
        allow_abbrev=False,
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(
        name: str, run: Callable[[argparse.Namespace], None], purpose: str
    ) -> argparse.ArgumentParser:
        description = f"{purpose[0].upper()}{purpose[1:]}."
        sub = commands.add_parser(name, help=purpose, description=description, allow_abbrev=False)
        sub.set_defaults(run=run)
        return sub

    _plan(command("plan", solving.plan, "find the cheapest routes that deliver the orders"))
    _compare(
        command("compare", solving.compare, "plan with and without split deliveries, and show the saving")
    )
    _scenario(
        command("check", files.check, "report errors and orders that cannot be served, without solving")
    )
    _export(command("export", files.export, "write a plan as missions, a map, a loading sheet or a report"))
    _network(command("network", files.network, "build a graph that leads round obstacles"))
    _generate(command("generate", files.generate, "invent a scenario, by default of the paper's size"))
    return parser


def _plan(parser: argparse.ArgumentParser) -> None:
    _solver(parser)
    _scenario(parser)
    add = parser.add_argument_group("results").add_argument
    add("--output", type=Path, metavar="PLAN.json", help="write the plan; - prints it in place of the tables")
    add("--routes", action="store_true", help="also print each route's load at every vertex")
    add("--allocation", action="store_true", help="also print who delivers how much to whom")


def _compare(parser: argparse.ArgumentParser) -> None:
    _solver(parser)
    _scenario(parser, split_flag=False)


def _export(parser: argparse.ArgumentParser) -> None:
    _scenario(parser)
    add = parser.add_argument
    add("plan", type=Path, metavar="PLAN.json")
    add("--format", required=True, choices=FORMATS)
    add("--output", required=True, type=Path, metavar="PATH", help="a file; for qgc, a folder of <uav>.plan")


def _network(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("sites", type=Path, metavar="SITES", help="the depots and customers: a table or GeoJSON points")
    add("--obstacles", required=True, type=Path, metavar="OBSTACLES.geojson", help="polygons to fly round")
    add("--clearance-m", required=True, type=float, metavar="M", help="how far to keep from them")
    add("--output", required=True, type=Path, metavar="FOLDER", help="for vertices.csv and edges.csv")


def _generate(parser: argparse.ArgumentParser) -> None:
    for name in files.SIZE_FLAGS:
        parser.add_argument(f"--{name.replace('_', '-')}", type=int, metavar="N")
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    parser.add_argument("--output", required=True, type=Path, metavar="FOLDER", help="a new or empty folder")


def _solver(parser: argparse.ArgumentParser) -> None:
    defaults = Settings()
    add = parser.add_argument_group("solver").add_argument
    add(
        "--time-limit",
        type=float,
        default=defaults.time_limit_s,
        metavar="S",
        help="seconds of wall-clock time for a solve (default %(default)g)",
    )
    add(
        "--method",
        choices=METHODS,
        default=defaults.method,
        help="paper: its MILP as written, for small cases",
    )
    add("--allow-partial", action="store_true", help="deliver what can be, and list the rest")
    add("--seed", type=int, default=defaults.seed, metavar="N", help="for the search (default %(default)s)")
    add(
        "--threads",
        type=int,
        default=defaults.threads,
        metavar="N",
        help="cores to use (default: all, up to 8)",
    )
    add("--iterations", type=int, metavar="N", help="stop by work done, so that a seed always gives one plan")


def _scenario(parser: argparse.ArgumentParser, *, split_flag: bool = True) -> None:
    parser.add_argument("scenario", type=Path, metavar="SCENARIO", help="a YAML file")
    add = parser.add_argument_group("changes to the scenario").add_argument
    add("--orders", type=Path, metavar="FILE", help="these orders (CSV or .xlsx) in place of its own")
    if split_flag:
        add("--no-split", action="store_true", help="at most one UAV delivers to each vertex")
    add("--range-loaded-km", metavar="KM", help="a UAV's range at full load")
    add("--reserve", metavar="SHARE", help="the share of the battery to keep, such as 0.2")
    add = partial(add, action="append", default=[])
    add("--closed-edge", nargs=2, metavar=("FROM", "TO"), help="close this edge both ways (repeatable)")
    add("--no-fly-zones", type=Path, metavar="FILE", help="GeoJSON polygons to keep out of (repeatable)")
    add("--unavailable-uav", metavar="NAME", help="keep this UAV on the ground (repeatable)")

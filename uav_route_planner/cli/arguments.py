"""Every command and flag."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

from uav_route_planner.cli import files, flown, solving
from uav_route_planner.model.settings import METHODS, OBJECTIVES, Settings
from uav_route_planner.report.export import FORMATS

_EXIT_STATUS = (
    "Exit status: 0 done, 1 the solver failed, 2 bad input, 3 proven infeasible, 4 no plan found in time."
)
_MOVE_HELP = "move a place that lacks its clearance to the nearest clear point, if that is so near"

_ZONE_FORMATS = "GeoJSON, ED-318, ED-269, KML or KMZ"
_PERMITTED_ZONE = "leave open the zones of this name, identifier or kind of restriction (repeatable)"


def build_parser() -> argparse.ArgumentParser:
    """Return the parser. The options that it gives hold their command as `run`."""
    parser = argparse.ArgumentParser(
        prog="uav-route-planner",
        description="Plan drone deliveries, from a list of places or on a waypoint graph.",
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
    _flown(command("flown", flown.flown, "show a day as the PX4 bridge flew it, against its plan"))
    _network(command("network", files.network, "build a graph that leads round obstacles"))
    _generate(command("generate", files.generate, "invent a scenario, by default of the paper's size"))
    return parser


def _plan(parser: argparse.ArgumentParser) -> None:
    _solver(parser)
    _scenario(parser)
    add = parser.add_argument_group("planning again during the day").add_argument
    add(
        "--after",
        type=Path,
        metavar="PLAN.json",
        help="the plan so far; its trips that have left stay as they are",
    )
    add("--at-s", metavar="T", help="the time now: seconds from the start, or with a start_time a clock time")
    add = parser.add_argument_group("results").add_argument
    add("--output", type=Path, metavar="PLAN.json", help="write the plan; - prints it in place of the tables")
    add(
        "--report",
        type=Path,
        metavar="FILE.html",
        help="write a page with the map, the timetable and the loads",
    )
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
    add("--sea-level", action="store_true", help="for qgc: altitudes above sea level, not above the pad")


def _flown(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    record_help = "the bridge's record, or a folder for its newest (default: the newest under ROS_HOME)"
    add("record", nargs="?", type=Path, metavar="RECORD", help=record_help)
    add("--report", type=Path, metavar="FILE.html", help="write a page with the tracks, times and deliveries")


def _network(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "sites",
        type=Path,
        metavar="SITES",
        help="the depots and customers: a table, or GeoJSON or KML points",
    )
    add("--obstacles", type=Path, metavar="FILE", help=f"what to fly round: {_ZONE_FORMATS} (default: none)")
    add("--clearance-m", type=float, metavar="M", help="how far to keep from them; needed with --obstacles")
    add("--move-up-to-m", type=float, default=0.0, metavar="M", help=_MOVE_HELP)
    add("--permitted-zone", action="append", default=[], metavar="NAME", help=_PERMITTED_ZONE)
    add("--ceiling-m", type=float, metavar="M", help="leave out zones that begin above this (default 120)")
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
        metavar="S",
        help=f"seconds of wall-clock time for a solve (default {defaults.time_limit_s:g}; "
        "planning again then answers sooner)",
    )
    add(
        "--method",
        choices=METHODS,
        default=defaults.method,
        help="paper: its MILP as written, for small cases",
    )
    add(
        "--objective",
        choices=OBJECTIVES,
        default=defaults.objective,
        help="soonest: the earliest last delivery, and then the least cost (default %(default)s)",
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
    parser.add_argument(
        "scenario",
        type=Path,
        metavar="SCENARIO",
        help="a YAML file, a list of places (CSV, .xlsx, GeoJSON, KML) or a VRPLIB file",
    )
    add = parser.add_argument_group("for a list of places").add_argument
    add("--depot", action="append", metavar="NAME", help="the place where UAVs start (repeatable)")
    add("--uavs", metavar="N", help="at each depot (default: as many as the orders need)")
    add("--demand-kg", metavar="KG", help="for each place that has no weight")
    add = parser.add_argument_group("changes to the scenario").add_argument
    add("--orders", type=Path, metavar="FILE", help="these orders (CSV or .xlsx) in place of its own")
    add(
        "--order-column",
        action="append",
        default=[],
        metavar="KEY=HEADING",
        help="the column that is vertex or demand_kg, where two could be",
    )
    if split_flag:
        add("--no-split", action="store_true", help="at most one trip delivers to each vertex")
    add("--capacity-kg", metavar="KG", help="a UAV's largest load (default 15)")
    add("--range-km", metavar="KM", help="a UAV's range when empty (default 150)")
    add("--range-loaded-km", metavar="KM", help="a UAV's range at full load")
    add("--reserve", metavar="SHARE", help="the share of the battery to keep, such as 0.2")
    add(
        "--zone-clearance-m", metavar="M", help="how far to keep from no-fly zones (default 20; on a graph 0)"
    )
    add("--terrain", metavar="FILE.tif", help="a GeoTIFF of the ground's height, for flights to follow")
    add("--move-up-to-m", metavar="M", help=_MOVE_HELP)
    _working_day(parser)
    add = partial(add, action="append", default=[])
    add("--closed-edge", nargs=2, metavar=("FROM", "TO"), help="close this edge both ways (repeatable)")
    add(
        "--no-fly-zones",
        type=Path,
        metavar="FILE",
        help=f"zones to keep out of: {_ZONE_FORMATS} (repeatable)",
    )
    add("--permitted-zone", metavar="NAME", help=_PERMITTED_ZONE)
    add("--unavailable-uav", metavar="NAME", help="keep this UAV on the ground (repeatable)")


def _working_day(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the working day").add_argument
    add("--start-time", metavar="TIME", help="second 0, such as 2026-12-21T08:00; clock times need it")
    add("--trips", metavar="N", help="the most round trips that a UAV may fly (default 1)")
    add("--turnaround-s", metavar="S", help="the least time from a landing to the next departure")
    add("--endurance-s", metavar="S", help="how long a full battery keeps a UAV hovering, empty")
    add("--max-stops", metavar="N", help="the most stops with a delivery on one trip")
    add("--cruise-speed-m-s", metavar="M_S", help="a UAV's speed (default 12)")
    add("--available-from", metavar="TIME", help="the first departure, by the clock")
    add("--available-until", metavar="TIME", help="the last landing, by the clock")
    add("--available-from-s", metavar="S", help="the first departure, in seconds from the start")
    add("--available-until-s", metavar="S", help="the last landing, likewise")

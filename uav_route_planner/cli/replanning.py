"""From `--after` and `--at-s` to the old plan and the time of day."""

from argparse import Namespace

from uav_route_planner.cli import terminal
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario


def old_plan(options: Namespace) -> Plan | None:
    """Return the plan of `--after`, if the command has one."""
    after, at_s = getattr(options, "after", None), getattr(options, "at_s", None)
    if after is None and at_s is None:
        return None
    if after is None:
        raise InputError("--at-s needs --after PLAN.json: the plan that is being flown")
    if at_s is None:
        raise InputError("--after needs --at-s T: the time now, which tells the trips that have left")
    from uav_route_planner.formats.plan_file import read_plan

    return read_plan(after)


def time_now_s(options: Namespace, scenario: Scenario) -> float:
    from uav_route_planner.formats.parts.day_times import moment_s
    from uav_route_planner.formats.tables.cells import CellError

    try:
        at_s, remark = moment_s(options.at_s, scenario.start_time)
    except CellError as error:
        raise InputError(f"--at-s: {error}") from None
    if remark:
        terminal.warn(f"--at-s: {remark}")
    return at_s

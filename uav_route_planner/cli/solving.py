"""The commands that solve: `plan` and `compare`."""

import contextlib
import json
import os
import threading
from argparse import Namespace
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from uav_route_planner.cli import inputs, replanning, terminal
from uav_route_planner.model.errors import InputError, PlannerError
from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.model.settings import Settings
from uav_route_planner.planner import Planner
from uav_route_planner.report import tables
from uav_route_planner.report.export import export

_FLAG_BY_SETTING = {
    "time_limit_s": "--time-limit",
    "seed": "--seed",
    "threads": "--threads",
    "iteration_limit": "--iterations",
}


def plan(options: Namespace) -> None:
    as_json = options.output is not None and _is_standard_output(options.output)
    if options.output is not None and not as_json:
        inputs.refuse_unwritable(options.output)
    if options.report is not None:
        inputs.refuse_unwritable(options.report)
        if options.output is not None and os.path.realpath(options.output) == os.path.realpath(
            options.report
        ):
            raise InputError(
                f"{options.report}: is named by both --output and --report; give each its own file"
            )
    with _solver(options, terminal.tell if as_json else terminal.show) as (scenario, solve):
        from uav_route_planner.formats.plan_file import plan_to_mapping, write_plan

        found = solve(scenario, "")
        try:
            if options.output is not None and not as_json:
                write_plan(found, options.output)
        finally:  # Where the disk has filled up, the solve is not lost as well.
            terminal.show(
                json.dumps(plan_to_mapping(found))
                if as_json
                else _tables(scenario, found, routes=options.routes, allocation=options.allocation)
            )
    if options.report is not None:
        export(scenario, found, "html", options.report)
        terminal.tell(f"Wrote {options.report}")


def compare(options: Namespace) -> None:
    with _solver(options) as (scenario, solve):
        split = solve(replace(scenario, split_deliveries=True), "split: ")
        try:
            whole = solve(replace(scenario, split_deliveries=False), "no split: ")
        except PlannerError:
            terminal.show(f"With split deliveries\n{_tables(scenario, split)}")
            terminal.tell("Without split deliveries there is no plan to compare with.")
            raise
        terminal.show(tables.comparison(scenario, split, whole))


@contextlib.contextmanager
def _solver(
    options: Namespace, say: Callable[[str], None] = terminal.show
) -> Iterator[tuple[Scenario, Callable[[Scenario, str], Plan]]]:
    """Give the scenario, and a function that solves one with progress. Ctrl-C then loses no plan."""
    settings = _settings(options)
    with Planner() as planner:
        after = replanning.old_plan(options)
        scenario = inputs.scenario_of(options, after)
        answer: Callable[..., Plan] = planner.plan
        if after is not None:
            at_s, thorough = replanning.time_now_s(options, scenario), options.time_limit is not None
            answer = partial(planner.replan, after=after, at_s=at_s, thorough=thorough)
        if assumed := inputs.assumed(scenario, options):
            say(assumed + "\n")
        planner.start(lambda: terminal.tell("Compiling the solver: once only, and outside the time limit."))
        with terminal.ctrl_c_as_event() as stop:
            yield scenario, lambda variant, label: _solve(answer, variant, settings, stop, label)
    inputs.say_ground(scenario, say)


def _solve(
    answer: Callable[..., Plan], scenario: Scenario, settings: Settings, stop: threading.Event, label: str
) -> Plan:
    stop.clear()
    try:
        found = answer(
            scenario,
            settings=settings,
            on_progress=lambda progress: terminal.show_progress(progress, settings.time_limit_s, label),
            cancel=stop,
        )
    finally:
        terminal.clear_progress()
    if stop.is_set():
        terminal.tell("Interrupted: this is the best plan so far.")
    return found


def _settings(options: Namespace) -> Settings:
    try:
        return Settings(
            time_limit_s=Settings().time_limit_s if options.time_limit is None else options.time_limit,
            method=options.method,
            allow_partial=options.allow_partial,
            seed=options.seed,
            threads=options.threads,
            iteration_limit=options.iterations,
            objective=options.objective,
        )
    except InputError as error:
        named = (problem.split(" ", 1) for problem in error.problems)
        raise InputError(*(f"{_FLAG_BY_SETTING[name]} {cause}" for name, cause in named)) from None


def _tables(scenario: Scenario, found: Plan, *, routes: bool = False, allocation: bool = False) -> str:
    sections = [
        *([tables.route_tables] if routes else []),
        *([tables.allocation_table] if allocation else []),
        tables.timetable,
        tables.depot_table,
        tables.changes,
        tables.summary,
    ]
    return "\n\n".join(filter(None, (section(scenario, found) for section in sections)))


def _is_standard_output(path: Path) -> bool:
    return str(path) == "-" or os.path.abspath(path) in ("/dev/stdout", "/dev/fd/1")

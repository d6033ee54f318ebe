"""The commands that need no solver. Each imports what it needs, to keep the others' start short."""

import os
import shlex
from argparse import Namespace
from dataclasses import replace

from uav_route_planner.cli import inputs, terminal
from uav_route_planner.model.errors import InfeasibleError, InputError
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.report.text import counted, kilograms

SIZE_FLAGS = ("vertices", "depots", "uavs_per_depot", "orders")


def check(options: Namespace) -> None:
    from uav_route_planner.planner.grounding import Grounding

    grounding = Grounding(inputs.scenario_of(options))
    for warning in grounding.warnings():
        terminal.warn(warning)
    scenario = grounding.scenario
    assumed = inputs.assumed(scenario, options)
    terminal.show("\n".join(filter(None, [assumed, _contents(scenario, fleet_is_shown=bool(assumed))])))
    inputs.say_ground(scenario, terminal.show)
    if reasons := _why_infeasible(scenario):
        raise InfeasibleError("\n".join(reasons))
    terminal.show(
        "No errors, and every order is within reach. Whether all fit together, only a solve can tell."
    )


def export(options: Namespace) -> None:
    from uav_route_planner.formats.plan_file import read_plan
    from uav_route_planner.planner.export import export_plan

    plan = read_plan(options.plan)
    scenario = inputs.scenario_of(options, plan if plan.replanning else None)
    if assumed := inputs.assumed(scenario, options):  # A forgotten flag would leave missions without fences.
        terminal.tell(assumed)
    inputs.say_ground(scenario, terminal.tell)
    export_plan(scenario, plan, options.format, options.output, sea_level=options.sea_level)
    terminal.tell(f"Wrote {options.output}")


def network(options: Namespace) -> None:
    from uav_route_planner.network.build import build_network_files

    sites, obstacles, folder = options.sites, options.obstacles, options.output
    inputs.refuse_unwritable(folder / "vertices.csv")
    if obstacles is not None and options.clearance_m is None:
        raise InputError("--obstacles needs --clearance-m: how many metres to keep from them")
    clearance_m = options.clearance_m or 0.0
    choices = {"permitted_zones": options.permitted_zone, "ceiling_m": options.ceiling_m}
    terminal.show(
        build_network_files(
            sites, obstacles, clearance_m, folder, terminal.warn, options.move_up_to_m, **choices
        )
    )
    if obstacles is None:
        terminal.tell(
            "With no obstacles, a plan needs no network: "
            f"uav-route-planner plan {shlex.quote(str(sites))} --depot NAME"
        )


def generate(options: Namespace) -> None:
    from uav_route_planner.generate import Size, write_scenario

    size = Size(**{name: count for name in SIZE_FLAGS if (count := getattr(options, name)) is not None})
    if options.seed < 0:
        raise InputError(f"--seed is {options.seed}; expected a whole number from 0")
    inputs.refuse_unwritable(options.output / "scenario.yaml")
    if os.path.isdir(options.output) and os.listdir(options.output):
        raise InputError(f"{options.output}: is not empty, and a real scenario there could be overwritten")
    write_scenario(options.output, size, options.seed)
    terminal.tell(f"Wrote {options.output / 'scenario.yaml'} and its tables")


def _contents(scenario: Scenario, *, fleet_is_shown: bool) -> str:
    from uav_route_planner.report.closed_edges import shown_closures

    uavs, orders, closed = scenario.available_uavs, scenario.orders, len(shown_closures(scenario))
    grounded = len(scenario.uavs) - len(uavs)
    trips = sum(uav.trips for uav in uavs)
    timed = sum(bool(order.ready_s or order.earliest_s) or order.latest_s is not None for order in orders)
    airspace = (
        f"Places: {len(scenario.vertices)}, with {counted(len(scenario.no_fly_zones), 'no-fly zone')}"
        if scenario.open_airspace
        else f"Graph: {counted(len(scenario.edges), 'edge')} between {len(scenario.vertices)} vertices"
    )
    fleet = (
        f"Fleet: {counted(len(uavs), 'UAV')} at {counted(len({uav.depot for uav in uavs}), 'depot')}, "
        f"for {kilograms(sum(uav.capacity_g * uav.trips for uav in uavs) / 1000)} kg"
        f"{f' in up to {trips} trips' if trips > len(uavs) else ''}"
        f"{f'; {grounded} more unavailable' if grounded else ''}.\n"
    )
    return (
        f"{airspace}{f', {closed} closed' if closed else ''}.\n"
        f"{'' if fleet_is_shown and not grounded and trips == len(uavs) else fleet}"
        f"Orders: {len(orders)} for {counted(len({order.vertex for order in orders}), 'customer')}, "
        f"of {kilograms(sum(order.demand_g for order in orders) / 1000)} kg"
        f"{f'; {timed} with times' if timed else ''}."
        + (f"\nThe day starts at {scenario.start_time:%Y-%m-%d %H:%M}." if scenario.start_time else "")
    )


def _why_infeasible(scenario: Scenario) -> list[str]:
    """List every order that cannot be served, then what the others lack; a solve stops at the first cause."""
    from uav_route_planner.planner.over_ground import for_the_solver
    from uav_route_planner.solver.closure import Closure
    from uav_route_planner.solver.diagnosis.proofs import raise_if_infeasible, unservable_orders

    scenario, detours = for_the_solver(scenario)
    closure = Closure(scenario, detours=detours)
    unservable = unservable_orders(scenario, closure)
    lines = [f"- {order_id}: {reason}." for order_id, reason in unservable.items()]
    if unservable:
        lines.insert(0, f"{counted(len(unservable), 'order')} cannot be served.")
        scenario = replace(scenario, orders=tuple(o for o in scenario.orders if o.id not in unservable))
        closure = Closure(scenario, detours=detours)
    try:
        raise_if_infeasible(scenario, closure)
    except InfeasibleError as error:
        lines.append(f"{'Even without them: ' if unservable else ''}{error}")
    return lines

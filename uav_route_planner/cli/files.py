"""The commands that need no solver. Each imports what it needs, to keep the others' start short."""

import os
from argparse import Namespace
from dataclasses import replace

from uav_route_planner.cli import inputs, terminal
from uav_route_planner.model.errors import InfeasibleError, InputError
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.report.text import counted, kilograms

SIZE_FLAGS = ("vertices", "depots", "uavs_per_depot", "orders")


def check(options: Namespace) -> None:
    scenario = inputs.scenario_of(options)
    terminal.show(_contents(scenario))
    if reasons := _why_infeasible(scenario):
        raise InfeasibleError("\n".join(reasons))
    terminal.show(
        "No errors, and every order is within reach. Whether all fit together, only a solve can tell."
    )


def export(options: Namespace) -> None:
    from uav_route_planner.formats.plan_file import read_plan
    from uav_route_planner.planner.export import export_plan

    export_plan(inputs.scenario_of(options), read_plan(options.plan), options.format, options.output)
    terminal.tell(f"Wrote {options.output}")


def network(options: Namespace) -> None:
    from uav_route_planner.network.build import build_network_files

    sites, obstacles, folder = options.sites, options.obstacles, options.output
    inputs.refuse_unwritable(folder / "vertices.csv")
    terminal.show(build_network_files(sites, obstacles, options.clearance_m, folder, terminal.warn))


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


def _contents(scenario: Scenario) -> str:
    from uav_route_planner.model.airspace import closures

    uavs, orders, closed = scenario.available_uavs, scenario.orders, len(closures(scenario))
    grounded = len(scenario.uavs) - len(uavs)
    return (
        f"Graph: {counted(len(scenario.edges), 'edge')} between {len(scenario.vertices)} vertices"
        f"{f', {closed} closed' if closed else ''}.\n"
        f"Fleet: {counted(len(uavs), 'UAV')} at {counted(len({uav.depot for uav in uavs}), 'depot')}, "
        f"for {kilograms(sum(uav.capacity_g for uav in uavs) / 1000)} kg"
        f"{f'; {grounded} more unavailable' if grounded else ''}.\n"
        f"Orders: {len(orders)} for {counted(len({order.vertex for order in orders}), 'customer')}, "
        f"of {kilograms(sum(order.demand_g for order in orders) / 1000)} kg."
    )


def _why_infeasible(scenario: Scenario) -> list[str]:
    """List every order that cannot be served, then what the others lack; a solve stops at the first cause."""
    from uav_route_planner.solver.closure import Closure
    from uav_route_planner.solver.diagnosis.proofs import raise_if_infeasible, unservable_orders

    closure = Closure(scenario, False)
    unservable = unservable_orders(scenario, closure)
    lines = [f"- {order_id}: {reason}." for order_id, reason in unservable.items()]
    if unservable:
        lines.insert(0, f"{counted(len(unservable), 'order')} cannot be served.")
        scenario = replace(scenario, orders=tuple(o for o in scenario.orders if o.id not in unservable))
        closure = Closure(scenario, False)
    try:
        raise_if_infeasible(scenario, closure)
    except InfeasibleError as error:
        lines.append(f"{'Even without them: ' if unservable else ''}{error}")
    return lines

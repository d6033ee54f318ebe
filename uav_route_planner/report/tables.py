"""A plan as text for the terminal. No result ends in a line break or holds a user's control character."""

from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.report import table_data
from uav_route_planner.report.text import counted, kilograms, percent, printable, render


def depot_table(scenario: Scenario, plan: Plan) -> str:
    """Return the UAVs in service, the distance and the cost for each depot."""
    return render(table_data.depots(scenario, plan))


def route_tables(scenario: Scenario, plan: Plan) -> str:
    """Return each route's load and battery at every vertex."""
    return "\n\n".join(render(table_data.route_loads(route)) for route in plan.routes) or "No UAV flies."


def allocation_table(scenario: Scenario, plan: Plan) -> str:
    """Return who delivers how much of which order to whom."""
    return render(table_data.allocation(scenario, plan))


def summary(scenario: Scenario, plan: Plan) -> str:
    """Return the status, the cost against its bound, and what is left unserved and why."""
    lines = [_verdict(plan), _service(scenario, plan)]
    if plan.unserved:
        lines.append("Unserved:")
        lines.extend(
            printable(f"  {left.order_id or 'order'} at {left.vertex}, {kilograms(left.demand_kg)} kg: ")
            + printable(left.reason)
            for left in plan.unserved
        )
    return "\n".join(lines)


def comparison(scenario: Scenario, split: Plan, whole: Plan) -> str:
    """Return the paper's experiment: both depot tables, and what splitting deliveries saves."""
    sections = [
        f"{title}\n{depot_table(scenario, plan)}\n{summary(scenario, plan)}"
        for title, plan in (("With split deliveries", split), ("Without split deliveries", whole))
    ]
    return "\n\n".join([*sections, _saving(split, whole)])


def _verdict(plan: Plan) -> str:
    opening = f"Status {plan.status}: cost {plan.total_cost:.2f}"
    if plan.lower_bound is None or plan.gap is None:
        return f"{opening}, no lower bound proven."
    return f"{opening}, lower bound {plan.lower_bound:.2f}, gap {percent(max(plan.gap, 0.0), 2)}."


def _service(scenario: Scenario, plan: Plan) -> str:
    mass = kilograms(table_data.delivered_kg(plan))
    if plan.unserved:
        mass += f" of {kilograms(table_data.ordered_kg(scenario))}"
    served = counted(len(table_data.shares_by_order(plan)), "order")
    split = table_data.split_order_count(plan)
    return (
        f"{mass} kg delivered for {served}{f' ({split} split)' if split else ''} "
        f"by {len(plan.routes)} of {counted(len(scenario.available_uavs), 'UAV')}."
    )


def _saving(split: Plan, whole: Plan) -> str:
    split_kg, whole_kg = table_data.delivered_kg(split), table_data.delivered_kg(whole)
    if split_kg != whole_kg:
        return (
            f"The costs do not compare: {kilograms(split_kg)} kg are delivered with splitting "
            f"and {kilograms(whole_kg)} kg without."
        )
    fleets = f"{counted(len(split.routes), 'UAV')} against {len(whole.routes)}"
    saving = whole.total_cost - split.total_cost
    if round(saving, 2) == 0:
        return f"Splitting saves nothing, with {fleets}."
    if saving < 0:
        return (
            f"The plan found with splitting costs {-saving:.2f} more, with {fleets}. "
            "Splitting never makes the best plan dearer: give the search more time."
        )
    return f"Splitting saves {saving:.2f} ({percent(saving / whole.total_cost)}), with {fleets}."

"""A plan as text for the terminal. No result ends in a line break or holds a user's control character."""

from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.report import table_data
from uav_route_planner.report.day import is_working_day, time_text
from uav_route_planner.report.day_tables import day_tables
from uav_route_planner.report.text import counted, kilograms, percent, printable, render
from uav_route_planner.report.trips import has_further_trips, shown_trips


def depot_table(scenario: Scenario, plan: Plan) -> str:
    """Return the UAVs in service, the distance and the cost for each depot."""
    return render(table_data.depots(scenario, plan))


def route_tables(scenario: Scenario, plan: Plan) -> str:
    """Return each trip's load and battery at every vertex."""
    is_day = is_working_day(scenario, plan)
    loads = (table_data.route_loads(scenario, trip, is_day=is_day) for trip in shown_trips(plan))
    return "\n\n".join(map(render, loads)) or "No UAV flies."


def timetable(scenario: Scenario, plan: Plan) -> str:
    """Return a working day's trips and handovers in short; for a single wave, nothing."""
    return day_tables(scenario, plan) if is_working_day(scenario, plan) else ""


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


def changes(scenario: Scenario, plan: Plan) -> str:
    """Return what changed in a day that was planned again; for any other, nothing."""
    if (again := plan.replanning) is None:
        return ""
    changed = {(change.uav, change.trip) for change in again.changes}
    kept = sum((route.uav, route.trip) not in changed for route in plan.open_routes)
    outcome = f"{len(changed)} changed:" if changed else "none changed."
    lines = [
        f"Planned again at {time_text(scenario, again.at_s)}: {counted(len(again.fixed), 'trip')} had left, "
        f"{kept} more {'is' if kept == 1 else 'are'} as before, and {outcome}"
    ]
    lines += (printable(f"  {c.uav}, trip {c.trip}: {c.kind}: {c.detail}") for c in again.changes)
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
    trips = f" in {len(plan.routes)} trips" if has_further_trips(plan) else ""
    return (
        f"{mass} kg delivered for {served}{f' ({split} split)' if split else ''} "
        f"by {len(plan.days)} of {counted(len(scenario.available_uavs), 'UAV')}{trips}."
    )


def _saving(split: Plan, whole: Plan) -> str:
    split_kg, whole_kg = table_data.delivered_kg(split), table_data.delivered_kg(whole)
    if split_kg != whole_kg:
        return (
            f"The costs do not compare: {kilograms(split_kg)} kg are delivered with splitting "
            f"and {kilograms(whole_kg)} kg without."
        )
    fleets = f"{counted(len(split.days), 'UAV')} against {len(whole.days)}"
    saving = whole.total_cost - split.total_cost
    if round(saving, 2) == 0:
        return f"Splitting saves nothing, with {fleets}."
    if saving < 0:
        return (
            f"The plan found with splitting costs {-saving:.2f} more, with {fleets}. "
            "Splitting never makes the best plan dearer: give the search more time."
        )
    return f"Splitting saves {saving:.2f} ({percent(saving / whole.total_cost)}), with {fleets}."

"""A working day's trips and handovers for the terminal, in about a screen however large the day is."""

from collections.abc import Sequence
from dataclasses import replace

from uav_route_planner.model.plan import Plan, Route
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.report.day import Handover, handovers, landing_battery, time_text, window_text
from uav_route_planner.report.table_data import loaded_kg
from uav_route_planner.report.text import Column, Row, Table, clock, counted, kilograms, percent, render
from uav_route_planner.report.trips import shown_trips

_MOST_ROWS = 25
_TIGHTEST_SHOWN = 5


def day_tables(scenario: Scenario, plan: Plan) -> str:
    """Return the trips, or for many each UAV's day; and the handovers, or of many the tightest."""
    is_small = len(plan.routes) <= _MOST_ROWS
    tables = [(_trips if is_small else _days)(scenario, plan), _handovers(scenario, plan)]
    return "\n\n".join(render(table) for table in tables if table.rows)


def _trips(scenario: Scenario, plan: Plan) -> Table:
    headings = ("Trip", "Departure", "Landing", "Stops", "Load (kg)", "Distance (km)", "Battery at landing")
    rows = (
        Row((route.uav, str(route.trip), *_flown_cells(scenario, [route])))
        for route, _, _ in shown_trips(plan)
    )
    return Table(_columns(["UAV"], headings), tuple(rows))


def _days(scenario: Scenario, plan: Plan) -> Table:
    headings = ("Trips", "First departure", "Last landing", "Stops", "Load (kg)", "Distance (km)")
    groups: list[tuple[str, Sequence[Route]]] = list(plan.days.items())
    if len(groups) > _MOST_ROWS:
        rest = groups[_MOST_ROWS - 1 :]
        groups[_MOST_ROWS - 1 :] = [(f"({len(rest)} more)", [trip for _, trips in rest for trip in trips])]
    rows = (Row((name, str(len(trips)), *_flown_cells(scenario, trips))) for name, trips in groups)
    title = f"{len(plan.routes)} trips; --routes prints each"
    return Table(_columns(["UAV"], (*headings, "Lowest battery")), tuple(rows), title=title)


def _flown_cells(scenario: Scenario, trips: Sequence[Route]) -> tuple[str, ...]:
    return (
        time_text(scenario, min(trip.departure_s for trip in trips)),
        time_text(scenario, max(trip.landing_s for trip in trips)),
        str(sum(at.delivered_kg > 0 for trip in trips for at in trip.waypoints)),
        kilograms(sum(map(loaded_kg, trips))),
        f"{sum(trip.distance_m for trip in trips) / 1000:.2f}",
        percent(min(map(landing_battery, trips))),
    )


def _handovers(scenario: Scenario, plan: Plan) -> Table:
    made = [(trip.name, each) for trip in shown_trips(plan) for each in handovers(scenario, trip.route)]
    made.sort(key=lambda pair: pair[1].time_s)
    title = ""
    if len(made) > _MOST_ROWS:
        total, due = len(made), [pair for pair in made if pair[1].spare_s is not None]
        until = f" until {time_text(scenario, made[-1][1].time_s)}" if due else ""
        made = sorted(due, key=lambda pair: pair[1].spare_s or 0.0)[:_TIGHTEST_SHOWN] or made[-1:]
        which = f"{len(made)} with the least time to spare" if due else "last"
        title = f"Of {counted(total, 'handover')}{until}, the {which}; --allocation prints all"
    columns = _columns(["Order", "Customer", "UAV"], ("Handover", "Window", "To spare"))
    table = Table(columns, tuple(_handover_row(scenario, *pair) for pair in made))
    return replace(table.without_empty("Window", "To spare"), title=title)


def _handover_row(scenario: Scenario, trip: str, handover: Handover) -> Row:
    order, spare_s = handover.order, handover.spare_s
    spare = "" if spare_s is None else clock(max(spare_s, 0))
    times = time_text(scenario, handover.time_s), window_text(scenario, order), spare
    return Row((order.id, order.vertex, trip, *times))


def _columns(names: Sequence[str], figures: Sequence[str]) -> tuple[Column, ...]:
    return (*map(Column, names), *(Column(heading, numeric=True) for heading in figures))

"""What the search pays for differing from the old plan, so that it changes a trip only for a gain."""

from uav_route_planner.jit import inlined
from uav_route_planner.solver.day.search.state import State


@inlined
def has_old_plan(state: State) -> bool:
    return len(state.old_stops) > 0


@inlined
def leg_price(state: State, kind: int, start: int, end: int) -> float:
    """Return what the jobs at its two ends ask for a leg that this UAV was not to fly."""
    price = 0.0
    for job in (start, end):
        if job < len(state.stop_price):
            is_old = False
            for index in range(state.first_old_stop[job], state.first_old_stop[job + 1]):
                old = state.old_stops[index]
                is_old |= old.kind == kind and (old.after == end if job == start else old.before == start)
            price += 0.0 if is_old else state.stop_price[job]
    return price


@inlined
def trip_price(state: State, slot: int) -> float:
    """Return the price of an evaluated trip's legs and amounts."""
    trip, stops = state.trips[slot], state.stops[slot]
    price, here = 0.0, stops[trip.stops].node
    for position in range(trip.stops + 1):
        stop = stops[position]
        price += leg_price(state, trip.kind, here, stop.node)
        here = stop.node
        if position < trip.stops:
            is_resized = is_old = False
            for index in range(state.first_old_stop[here], state.first_old_stop[here + 1]):
                if state.old_stops[index].kind == trip.kind:
                    is_resized = True
                    is_old |= state.old_stops[index].drop_g == stop.drop_g
            price += state.stop_price[here] if is_resized and not is_old else 0.0
    return price


@inlined
def turn_price(state: State, kind: int, job: int, number: int) -> float:
    """Return the price of this place in its old UAV's day, for a trip that begins with the job."""
    price = 0.0
    for index in range(state.first_old_stop[job], state.first_old_stop[job + 1]):
        if state.old_stops[index].kind == kind:
            if state.old_stops[index].number == number:
                return 0.0
            price = state.turn_price[job]
    return price


@inlined
def day_price(state: State, uav: int, first: int, shift: int) -> float:
    """Return the `turn_price` of a UAV's trips from `first` on, were each `shift` places later."""
    price, kind = 0.0, state.uavs[uav].kind
    for number in range(first, state.uavs[uav].trips):
        price += turn_price(state, kind, state.stops[state.day[uav, number], 0].node, number + shift)
    return price


@inlined
def reprice_trip(state: State, slot: int) -> None:
    """Bring the price within a trip's cost, and the run's, up to date."""
    trip, price = state.trips[slot], trip_price(state, slot)
    trip.cost += price - trip.change_price
    state.run[0].cost += price - trip.change_price
    trip.change_price = price

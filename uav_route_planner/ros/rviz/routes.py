"""A plan's trips as lines, arrowheads and labels."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

import shapely

from uav_route_planner.model.plan import Plan
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.report.day import landing_battery
from uav_route_planner.report.trips import ShownTrip, shown_trips
from uav_route_planner.ros.rviz.labels import Label, height_among_px
from uav_route_planner.ros.rviz.lanes import Track, in_lanes
from uav_route_planner.ros.rviz.sketch import Place, Segment, Sketch, along, heading
from uav_route_planner.schedule.trajectory import trajectory

_LINE_PX = 2.5
_ARROW_PX = 12
_ARROW_SPACING_PX = 70
_MOST_ARROWS = 40
_MOST_LABELLED_TRIPS = 100
_MOST_DETAILED_TRIPS = 200
"""RViz lists every namespace and draws every marker on its own, and slows down with thousands."""
_MOST_UAVS_IN_LANES = 200
"""More cannot be told apart by colour."""
_MOST_SEGMENTS = 30_000


def draw_routes(sketch: Sketch, scenario: Scenario, plan: Plan) -> None:
    trips, landed = shown_trips(plan), _landed_trips(plan)
    if len(landed) < len(trips):  # They would hide what is still to come.
        trips = [trip for trip in trips if (trip.route.uav, trip.route.trip) not in landed]
    changes = {(one.uav, one.trip): one.kind for one in plan.replanning.changes} if plan.replanning else {}
    tracks = []
    for trip in trips:
        places = (point[1:] for point in trajectory(scenario, trip.route, ramps=False))
        line = [place for place, _ in groupby(places)]
        # With ideal timing, a trip that serves only its own depot does not move.
        tracks.append(Track(trip.route.uav, line if len(line) > 1 else line * 2))
    if len(plan.days) <= _MOST_UAVS_IN_LANES:
        tracks = in_lanes(tracks, sketch.view, sketch.symbol_scale, scenario.no_fly_zones)
    if len(trips) > _MOST_DETAILED_TRIPS or sum(len(track.places) for track in tracks) > _MOST_SEGMENTS:
        _draw_overview(sketch, trips, tracks)
        return
    for trip, track in zip(trips, tracks, strict=True):
        _draw_trip(sketch, trip, track)
        if len(trips) <= _MOST_LABELLED_TRIPS:
            change = changes.get((trip.route.uav, trip.route.trip), "")
            sketch.label(_label(trip, track, change, height_among_px(2 * len(trips))))


def _landed_trips(plan: Plan) -> set[tuple[str, int]]:
    """Return the UAV and number of each trip that was over when the day was planned again."""
    if plan.replanning is None:
        return set()
    landings_s = {(route.uav, route.trip): route.landing_s for route in plan.routes}
    return {
        (trip.uav, trip.trip)
        for trip in plan.replanning.fixed
        if trip.landed_s is not None or landings_s[trip.uav, trip.trip] + trip.delay_s <= plan.replanning.at_s
    }


def _draw_trip(sketch: Sketch, trip: ShownTrip, track: Track) -> None:
    route, name, colour = trip
    group = f"route {route.uav if route.trip == 1 else name}"
    sketch.lines(group, _segments(track.places), colour, _LINE_PX * track.width)
    legs = [ends for ends in pairwise(track.places) if heading(ends)]
    length_px = sum(math.dist(*leg) for leg in legs) / sketch.view.pixel_m
    arrows = min(max(round(length_px / _ARROW_SPACING_PX), 3), _MOST_ARROWS)
    sketch.arrowheads(group, list(_spread(legs, arrows)), colour, _ARROW_PX * track.width)


def _label(trip: ShownTrip, track: Track, change: str, height_px: float) -> Label:
    """It stands best far from the depot, where the routes crowd."""
    places = [place for place, _ in _spread(list(pairwise(track.places)), 9)] or track.places[:1] * 9
    anchors = [places[index] for index in (3, 5, 2, 6, 4, 1, 7)]
    text = f"{trip.name}: {landing_battery(trip.route):.0%} left" + (f" ({change})" if change else "")
    return Label("route labels", anchors, [text], trip.colour, 4, height_px)


def _draw_overview(sketch: Sketch, trips: Sequence[ShownTrip], tracks: Sequence[Track]) -> None:
    """Draw all trips as one thin line of many colours, without what is too small to see."""
    lines = [shapely.linestrings(track.places) for track in tracks]
    for tolerance_px in (0.1, 0.5, 2.0):
        plain = shapely.simplify(lines, tolerance_px * sketch.view.pixel_m, preserve_topology=False)
        if shapely.get_num_coordinates(plain).sum() <= _MOST_SEGMENTS:
            break
    segments: list[Segment] = []
    colours: list[str] = []
    for drawn, (trip, line) in enumerate(zip(trips, plain, strict=True)):
        if len(segments) >= _MOST_SEGMENTS:
            sketch.note("routes", f"only {drawn:,} of {len(trips):,} trips are drawn")
            break
        own = _segments(list(map(tuple, shapely.get_coordinates(line, include_z=True).tolist())))
        segments += own
        colours += [trip.colour] * len(own)
    sketch.lines("routes", segments, colours, _LINE_PX * 0.7)


def _segments(places: Sequence[Place]) -> list[Segment]:
    """A leg that is flown both ways is drawn once."""
    return list(dict.fromkeys((min(ends), max(ends)) for ends in pairwise(places)))


def _spread(legs: Sequence[Segment], count: int) -> Iterator[tuple[Place, complex]]:
    """Yield this many evenly spaced places, with their headings."""
    spacing_m = sum(math.dist(*leg) for leg in legs) / count
    ahead_m = spacing_m / 4  # Not a half, or the arrows out and back along one path would coincide.
    for leg in legs:
        length_m = math.dist(*leg)
        while ahead_m < length_m:
            yield along(leg, ahead_m / length_m), heading(leg)
            ahead_m += spacing_m
        ahead_m -= length_m

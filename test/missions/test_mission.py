import math
import random
from dataclasses import replace

import pyproj
import pytest
import shapely
from support.flights import flights

from uav_route_planner.missions.mission import Command, Frame, flying_frame, mission
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import NoFlyZone, Origin
from uav_route_planner.schedule.scheduler import schedule

HILL = {"hub": (0, 0, 100), "mast": (300, 0, 140), "clinic": (300, 400, 80)}
WALK = "hub mast clinic* mast hub"


def mission_for(places=HILL, walk=WALK, *, scenario=None, **rules):
    scenario, plan = flights(places, [walk], scenario=scenario, **rules)
    return mission(scenario, schedule(scenario, plan).routes[0]), scenario


def fenced(*areas):
    zones = tuple(
        NoFlyZone(
            f"zone_{number}",
            tuple(area.exterior.coords[:-1]),
            tuple(tuple(hole.coords[:-1]) for hole in area.interiors),
        )
        for number, area in enumerate(areas)
    )
    flight, scenario = mission_for(scenario={"no_fly_zones": zones})
    return flight, [shapely.Polygon(flying_frame(scenario).project(fence)) for fence in flight.fences]


def test_a_mission_passes_every_vertex_at_its_height_above_the_pad():
    flight, _ = mission_for()
    assert [(item.command.name, item.alt_m, item.waypoint) for item in flight.items] == [
        ("TAKEOFF", 3, None),
        ("WAYPOINT", 30, None),
        ("DO_CHANGE_SPEED", 0, None),
        ("WAYPOINT", 30, 0),
        ("WAYPOINT", 70, 1),
        ("WAYPOINT", 10, 2),
        ("WAYPOINT", -11, 2),
        ("LAND", -20, 2),
        ("DO_GRIPPER", 0, 2),
        ("NAV_DELAY", 0, 2),
        ("DO_GRIPPER", 0, 2),
        ("WAYPOINT", 10, 2),
        ("WAYPOINT", 70, 3),
        ("WAYPOINT", 30, 4),
        ("WAYPOINT", 30, None),
        ("WAYPOINT", 9, None),
        ("LAND", 0, None),
    ]


def test_climbs_and_descents_are_straight_up_and_down():
    flight, _ = mission_for()
    placed = [item for item in flight.items if item.frame is Frame.GLOBAL_RELATIVE_ALT]
    assert {(item.lat, item.lon) for item in placed if item.waypoint is None} == {flight.home[:2]}
    assert len({(item.lat, item.lon) for item in placed if item.waypoint == 2}) == 1


def test_a_hovering_delivery_keeps_its_heading_lets_go_waits_and_grabs():
    flight, _ = mission_for(delivery="hover", hover_height_m=4, delivery_time_s=7)
    _, hover, release, wait, grab, climb = (item for item in flight.items if item.waypoint == 2)
    assert (hover.command, hover.alt_m, hover.params[0]) == (Command.LOITER_TIME, -16, 0)
    assert math.isnan(hover.params[3])  # PX4 reads it as the heading, so 0 would be north.
    assert (release.command, release.params[1]) == (Command.DO_GRIPPER, 0)
    assert (wait.command, wait.params[0]) == (Command.NAV_DELAY, 7)
    assert (grab.command, grab.params[1]) == (Command.DO_GRIPPER, 1)
    assert (climb.command, climb.alt_m) == (Command.WAYPOINT, 10)


def test_the_gripper_has_a_second_to_open_even_without_a_delivery_time():
    flight, _ = mission_for(delivery_time_s=0)
    assert [item.params[0] for item in flight.items if item.role == "wait"] == [1]


def test_on_level_ground_only_a_vehicle_that_slows_early_gets_approaches():
    scenario, plan = flights({"a": (0, 0), "b": (300, 0)}, ["a b* a"])
    (route,) = schedule(scenario, plan).routes
    for slows_early, heights_m in ((False, []), (True, [9, 9])):
        items = mission(scenario, route, slows_early=slows_early).items
        assert [item.alt_m for item in items if item.role == "approach"] == heights_m


def test_a_simpler_fence_leaves_the_track_room_to_stray_and_to_cut_corners():
    _, (fence,) = fenced(shapely.Point(150, 125.5).buffer(120, quad_segs=50))
    assert fence.distance(shapely.LineString([(0, 0), (300, 0)])) >= 2.5 + 2


def test_the_speed_and_the_time_on_the_ground_come_from_the_rules():
    flight, _ = mission_for(cruise_speed_m_s=8, delivery_time_s=25)
    by_role = {item.role: item for item in flight.items}
    assert by_role["speed"].params[:2] == (1, 8)
    assert by_role["wait"].params == (25, -1, -1, -1)
    assert {by_role[role].frame for role in ("speed", "release", "wait")} == {Frame.MISSION}


def test_an_order_at_the_depot_is_flown_from_the_pad_to_the_vertex():
    flight, _ = mission_for(walk="hub*", floor_m=2)
    roles = "take_off climb speed pass descend release wait grab climb over_pad land"
    assert [item.role for item in flight.items] == roles.split()
    assert flight.items[0].alt_m == 2


def test_a_vertex_300_km_away_across_the_date_line_keeps_its_distance_and_its_height():
    origin = Origin(lat=-17.0, lon=179.5, alt_m=20)
    flight, _ = mission_for({"a": (0, 0), "b": (300_000, 0)}, "a b* a", scenario={"origin": origin})
    far = next(item for item in flight.items if item.waypoint == 1)
    bearing_deg, _, distance_m = pyproj.Geod(ellps="WGS84").inv(origin.lon, origin.lat, far.lon, far.lat)
    assert (bearing_deg, distance_m, far.alt_m) == pytest.approx((90, 300_000, 30))
    assert -180 < far.lon < -177
    assert flight.home[2] == 20


def test_a_route_without_a_height_is_refused():
    scenario, plan = flights(HILL, [WALK])
    with pytest.raises(InputError, match="'uav_1' has no cruise height"):
        mission(scenario, plan.routes[0])


def test_a_plain_zone_is_fenced_corner_for_corner():
    triangle = shapely.Polygon([(50, 50), (200, 50), (200, 300)])
    _, (fence,) = fenced(triangle)
    assert fence.equals_exact(triangle, tolerance=0.001)


def test_a_zone_with_holes_is_fenced_all_but_its_holes():
    zone = (
        shapely.box(-900, -900, 900, 900) - shapely.box(-100, -100, 400, 500) - shapely.box(600, 0, 700, 50)
    )
    flight, fences = fenced(zone)
    assert flight.unfenced == ()
    assert sum(fence.area for fence in fences) == pytest.approx(zone.area)
    assert shapely.union_all(fences).symmetric_difference(zone).area < 1


def test_a_zone_with_more_corners_than_px4_stores_is_covered_by_a_simpler_fence():
    circle = shapely.Point(150, 200).buffer(120, quad_segs=50)
    flight, (fence,) = fenced(circle)
    assert len(flight.fences[0]) <= 64
    assert fence.covers(circle)
    assert fence.distance(shapely.LineString([(0, 0), (300, 0), (300, 400)])) >= 30 / 2


def test_of_too_many_zones_the_nearest_are_fenced_and_the_rest_are_named():
    rows = random.Random(0).sample(range(20), 20)
    flight, fences = fenced(*(shapely.box(100, -50 * row - 60, 120, -50 * row - 50) for row in rows))
    assert sorted(math.floor(-fence.centroid.y / 50) - 1 for fence in fences) == list(range(64 // 4))
    assert set(flight.unfenced) == {f"zone_{number}" for number, row in enumerate(rows) if row >= 16}


def test_a_mission_takes_its_pad_from_the_route():
    scenario, plan = flights(HILL, [WALK])
    route = replace(plan.routes[0], cruise_height_m=30, pad_x_m=-40.0, pad_y_m=25.0)
    home = mission(replace(scenario, edges=()), route).home
    assert flying_frame(scenario).to_local(*home) == pytest.approx((-40, 25, 100))

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely
from rclpy.serialization import serialize_message
from support.flights import flights
from support.rviz_scenes import at_heights, labels, manager, on_screen, scattered, shared_leg
from visualization_msgs.msg import Marker

from uav_route_planner.model.plan import Unserved
from uav_route_planner.model.scenario import NoFlyZone
from uav_route_planner.ros.rviz import routes as routes_module
from uav_route_planner.ros.rviz.markers import plan_markers


def segments_m(array, uav):
    """Return the middle line of each segment. On a flat map one is two triangles."""
    marker = next(marker for marker in array.markers if marker.ns == f"route {uav}")
    points = np.array([(at.x, at.y, at.z) for at in marker.points])
    if marker.type == Marker.LINE_LIST:
        return points.reshape(-1, 2, 3)
    corners = points.reshape(-1, 6, 3)
    return np.stack([corners[:, 0] + corners[:, 1], corners[:, 2] + corners[:, 5]], axis=1) / 2


def longest_px(camera, array, uav):
    ends = max(segments_m(array, uav), key=lambda ends: math.dist(*ends))
    return shapely.LineString([on_screen(camera, end)[:2] for end in ends])


@pytest.mark.parametrize("length_m", [600, 9_000, 90_000])
@pytest.mark.parametrize("bearing_rad", [0, 0.7, math.pi / 2, 2.5, math.pi])
@pytest.mark.parametrize("heights_m", [[30, 30, 30, 30], [45, 30, 60, 30]])
def test_lines_on_a_shared_leg_are_further_apart_than_they_are_wide(
    tmp_path, length_m, bearing_rad, heights_m
):
    scenario, plan = shared_leg(length_m, 4, bearing_rad, heights_m)
    camera, array = manager(scenario, tmp_path)["Views"]["Current"], plan_markers(scenario, plan, "map")
    lines = [longest_px(camera, array, route.uav) for route in plan.routes]
    assert min(one.distance(two) for one, two in combinations(lines, 2)) > 2.5


def test_legs_that_overlap_only_in_part_or_are_flown_opposite_ways_are_apart_too(tmp_path):
    places = {"west": (0, 0), "mast": (600, 0), "east": (900, 0), "north": (450, 200)}
    scenario, plan = flights(places, ["west mast* north west", "east west* north east"])
    array = plan_markers(scenario, at_heights(plan, scenario, [30, 30]), "map")
    camera = manager(scenario, tmp_path)["Views"]["Current"]
    assert longest_px(camera, array, "uav_1").distance(longest_px(camera, array, "uav_2")) > 2.5


def test_a_leg_that_one_uav_has_to_itself_is_drawn_where_it_is_flown():
    places = {"hub": (0, 0), "mast": (400, 0), "farm": (400, 300), "lab": (900, 0)}
    scenario, plan = flights(places, ["hub mast farm* mast hub", "hub mast lab* mast hub"])
    array = plan_markers(scenario, at_heights(plan, scenario, [30, 30]), "map")
    assert [[400, 0, 30], [400, 300, 30]] in segments_m(array, "uav_1").tolist()
    assert [[400, 0, 30], [900, 0, 30]] in segments_m(array, "uav_2").tolist()


@pytest.mark.parametrize("side", [1, -1])
def test_lanes_beside_a_zone_all_lie_on_the_other_side(side):
    scenario, plan = shared_leg(20_000, 6)
    zone = NoFlyZone("airfield", ((9_000, side * 25), (11_000, side * 25), (10_000, side * 2_000)))
    array = plan_markers(replace(scenario, no_fly_zones=(zone,)), plan, "map")
    for route in plan.routes:
        assert (side * segments_m(array, route.uav)[..., 1]).max() < 1


def test_thirty_uavs_on_one_leg_share_a_narrow_band(tmp_path):
    scenario, plan = shared_leg(90_000, 30)
    camera, array = manager(scenario, tmp_path)["Views"]["Current"], plan_markers(scenario, plan, "map")
    rows_px = sorted(longest_px(camera, array, route.uav).centroid.y for route in plan.routes)
    assert rows_px[-1] - rows_px[0] < 40
    assert min(np.diff(rows_px)) > 1


def test_ten_thousand_places_make_few_markers_that_reach_every_place_and_name_the_unserved():
    scenario, plan = scattered(10_000, 20_000, stops=10)
    plan = replace(plan, unserved=(Unserved(vertex="place_7", demand_kg=1.0, reason="too far"),))
    array = plan_markers(scenario, plan, "map")
    (routes,) = (marker for marker in array.markers if marker.ns == "routes")
    tracks = shapely.STRtree(
        shapely.linestrings(np.reshape([(at.x, at.y) for at in routes.points], (-1, 2, 2)))
    )
    places = shapely.points([(vertex.x_m, vertex.y_m) for vertex in scenario.vertices])

    assert len(array.markers) < 30
    assert len(serialize_message(array)) < 4e6
    assert len(routes.colors) == len(routes.points)
    assert tracks.query_nearest(places, return_distance=True)[1].max() < 30  # About a pixel.
    assert [label.text for label in labels(array) if label.ns == "order labels"] == [
        "place_7: 1 kg\n1 kg unserved"
    ]


def test_trips_that_are_left_out_are_counted_in_a_note(monkeypatch):
    monkeypatch.setattr(routes_module, "_MOST_SEGMENTS", 3)
    places = {"hub": (0, 0), "a": (900, 0), "b": (900, 500), "c": (0, 500)}
    scenario, plan = flights(places, ["hub a* b* hub", "hub c* hub"])
    array = plan_markers(scenario, at_heights(plan, scenario, [30, 30]), "map")
    assert [label.text for label in labels(array) if label.ns == "routes"] == ["only 1 of 2 trips are drawn"]

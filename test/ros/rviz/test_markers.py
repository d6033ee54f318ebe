from dataclasses import replace
from itertools import combinations

import pytest
from rclpy.serialization import serialize_message
from shapely import box
from support.flights import flights
from support.rviz_scenes import manager, text_box_px
from support.short_day import day_of_two_trips
from visualization_msgs.msg import Marker

from uav_route_planner.model.plan import Unserved
from uav_route_planner.model.scenario import Edge, NoFlyZone, Order
from uav_route_planner.report.palette import rgb, route_colour
from uav_route_planner.ros.rviz import markers as markers_module
from uav_route_planner.ros.rviz.drones import DroneMark, drone_markers
from uav_route_planner.ros.rviz.markers import plan_markers
from uav_route_planner.ros.rviz.view import View
from uav_route_planner.schedule.scheduler import schedule


def day(scale=1):
    places = {
        "hub": (0, 0),
        "mast": (200, 0),
        "clinic": (200, 150),
        "Zürich 東": (-100, 100),
        "farm": (0, -200),
    }
    places = {name.replace(" ", "_"): (x * scale, y * scale) for name, (x, y) in places.items()}
    scenario, plan = flights(places, ["hub mast clinic* hub", "hub Zürich_東* hub", "hub*"])
    zone = NoFlyZone("school", tuple((x * scale, y * scale) for x, y in ((-20, -120), (20, -120), (0, -80))))
    scenario = replace(
        scenario,
        edges=(*scenario.edges, Edge("hub", "farm", 200 * scale)),
        orders=(*scenario.orders, Order("blood", "clinic", 2500, 2, False), Order("feed", "farm", 7000)),
        no_fly_zones=(zone,),
    )
    plan = replace(plan, unserved=(Unserved(vertex="farm", demand_kg=7.0, reason="cut off"),))
    return scenario, schedule(scenario, plan)


def group(array, name, shape=None):
    return [marker for marker in array.markers if marker.ns == name and shape in (None, marker.type)]


def texts(array, name):
    return [marker.text for marker in group(array, name, Marker.TEXT_VIEW_FACING)]


def places(marker):
    return [(point.x, point.y, point.z) for point in marker.points]


def colour(marker):
    return pytest.approx((marker.color.r, marker.color.g, marker.color.b))


@pytest.mark.parametrize("scale", [0.01, 1, 1000])
@pytest.mark.parametrize("has_plan", [True, False])
def test_markers_wipe_the_old_ones_and_pass_the_checks_that_rviz_makes(scale, has_plan):
    scenario, plan = day(scale)
    array = plan_markers(scenario, plan if has_plan else None, "world")
    wipe, *drawn = array.markers

    assert (wipe.action, wipe.ns) == (Marker.DELETEALL, "")
    assert len({(marker.ns, marker.id) for marker in array.markers}) == len(array.markers)
    assert any(marker.ns.startswith("route") for marker in drawn) == has_plan
    for marker in drawn:
        assert (marker.header.frame_id, marker.pose.orientation.w, marker.color.a) == ("world", 1, 1)
        assert marker.scale.x > 0
        if marker.type == Marker.TEXT_VIEW_FACING:
            assert marker.text.isascii() and marker.text.strip()
        else:
            assert marker.points
            assert len(marker.points) % {Marker.LINE_LIST: 2, Marker.TRIANGLE_LIST: 3}[marker.type] == 0
    assert serialize_message(array)


def test_orders_are_labelled_with_their_weight_priority_parcels_and_what_is_unserved():
    array = plan_markers(*day(), "map")
    assert set(texts(array, "order labels")) == {
        "clinic: 3.5 kg\npriority 2, 1 parcel",
        "farm: 7 kg\n7 kg unserved",
        "Zurich_?: 1 kg",
        "hub: 1 kg",
    }
    assert texts(array, "depot labels") == ["hub: 3 of 3 fly"]


def test_an_edge_through_a_zone_is_drawn_as_closed():
    array = plan_markers(*day(), "map")
    assert places(*group(array, "closed edges")) == [(0, 0, 0), (0, -200, 0)]
    assert (0, -200, 0) not in places(*group(array, "graph"))
    assert texts(array, "zone labels") == ["school"]


def test_a_closure_that_is_lifted_vanishes_from_the_next_markers():
    scenario, plan = day()
    assert group(plan_markers(scenario, plan, "map"), "closed edges")
    assert not group(plan_markers(replace(scenario, no_fly_zones=()), plan, "map"), "closed edges")


def test_each_route_has_its_own_colour_its_height_and_its_battery():
    scenario, plan = day()
    first = plan.routes[0]
    first = replace(first, waypoints=(*first.waypoints[:-1], replace(first.waypoints[-1], battery_left=0.37)))
    array = plan_markers(scenario, replace(plan, routes=(first, *plan.routes[1:])), "map")

    for index, route in enumerate(plan.routes):
        (line,) = group(array, f"route {route.uav}", Marker.LINE_LIST)
        assert rgb(route_colour(index)) == colour(line)
        assert max(z for _, _, z in places(line)) == route.cruise_height_m
    assert texts(array, "route labels")[0] == "uav_1: 37% left"
    assert len({route_colour(index) for index in range(300)}) == 300


def test_arrowheads_point_the_way_that_the_route_is_flown():
    """The route runs east along y = 0 and comes home another way."""
    corners = places(*group(plan_markers(*day(), "map"), "route uav_1", Marker.TRIANGLE_LIST))
    eastward = [
        tip[0] > tail[0] for tip, tail in zip(corners[::3], corners[1::3], strict=True) if tip[1] == 0
    ]
    assert eastward and all(eastward)


def test_a_wide_scenario_is_drawn_flat_below_the_top_down_camera():
    scenario, plan = day(1000)
    alps = replace(scenario, vertices=tuple(replace(vertex, z_m=4000) for vertex in scenario.vertices))
    drawn = plan_markers(alps, plan, "map").markers[1:]
    assert {marker.type for marker in drawn} == {Marker.TRIANGLE_LIST, Marker.TEXT_VIEW_FACING}
    assert max(z for marker in drawn for _, _, z in [*places(marker), (0, 0, marker.pose.position.z)]) < 500


def test_a_graph_too_large_to_draw_is_replaced_by_a_note(monkeypatch):
    monkeypatch.setattr(markers_module, "_MOST_EDGES", 3)
    array = plan_markers(*day(2), "map")
    assert texts(array, "graph") == ["5 edges: too many to draw"]
    assert group(array, "route uav_1")


def test_a_drone_is_drawn_where_it_is_in_the_colour_of_its_route():
    drones = [DroneMark("uav_7", 1, 40, -25, 30, "flying"), DroneMark("uav_8", None, 0, 0, 0, "waiting")]
    array = drone_markers(drones, "map", View())
    rotors = group(array, "drones")[0]
    middle = [(min(axis) + max(axis)) / 2 for axis in zip(*places(rotors), strict=True)]

    assert array.markers[0].action == Marker.DELETEALL
    assert middle == pytest.approx([40, -25, 30], abs=1.5)
    assert rgb(route_colour(1)) == colour(rotors)
    assert texts(array, "drone labels") == ["uav_7: flying", "uav_8: waiting"]


def heights_px(scenario, plan, name, folder):
    camera = manager(scenario, folder)["Views"]["Current"]
    labels = group(plan_markers(scenario, plan, "map"), name, Marker.TEXT_VIEW_FACING)
    boxes = [text_box_px(camera, label) for label in labels]
    assert not any(box(*one).intersection(box(*two)).area > 0.5 for one, two in combinations(boxes, 2))
    return [round(top - bottom, 1) for _, bottom, _, top in boxes]


def test_labels_shrink_only_where_they_would_overlap(tmp_path):
    crowd = {f"twin_{number}": (1500 + 10 * number, 1500) for number in range(12)}
    places = {"hub": (0, 0), "alone": (3000, 3000)} | crowd
    scenario, _ = flights(places, [f"hub alone* {'* '.join(crowd)}* hub"])
    alone_px, *crowd_px = heights_px(scenario, None, "order labels", tmp_path)
    assert alone_px == 16
    assert min(crowd_px) < 16


def test_routes_along_the_same_edge_each_get_a_readable_label(tmp_path):
    scenario, plan = flights({"hub": (0, 0), "farm": (900, 0)}, ["hub farm* hub"] * 3)
    assert heights_px(scenario, schedule(scenario, plan), "route labels", tmp_path) == [16] * 3


def test_a_zone_lies_on_the_hill_that_it_surrounds():
    scenario, _ = flights({"hub": (0, 0, 0), "hut": (2000, 0, 400)}, ["hub hut* hub"])
    zone = NoFlyZone("mast", ((1950, 50), (2050, 50), (2000, 120)))
    (outline,) = group(plan_markers(replace(scenario, no_fly_zones=(zone,)), None, "map"), "no-fly zones")
    assert [z for _, _, z in places(outline)] == pytest.approx([400] * 6, abs=5)


def test_each_trip_has_its_own_namespace_and_label_in_its_uavs_colour():
    array = plan_markers(*day_of_two_trips(), "map")
    drawn = array.markers[1:]
    assert len({(marker.ns, marker.id) for marker in drawn}) == len(drawn)
    for name, uav in (("route alpha", 0), ("route alpha, trip 2", 0), ("route beta", 1)):
        assert colour(group(array, name)[0]) == rgb(route_colour(uav))
    assert texts(array, "route labels") == [
        f"{name}: 30% left" for name in ("alpha, trip 1", "alpha, trip 2", "beta")
    ]
    assert texts(array, "depot labels") == ["hub: 2 of 2 fly", "yard: 0 of 1 fly"]

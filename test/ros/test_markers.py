from dataclasses import replace

import pytest
from rclpy.serialization import serialize_message
from support.flights import flights
from visualization_msgs.msg import Marker

from uav_route_planner.flight.schedule import schedule
from uav_route_planner.model.plan import Unserved
from uav_route_planner.model.scenario import Edge, NoFlyZone, Order
from uav_route_planner.report.palette import rgb, route_colour
from uav_route_planner.ros.rviz import markers as markers_module
from uav_route_planner.ros.rviz.config import View
from uav_route_planner.ros.rviz.drones import DroneMark, drone_markers
from uav_route_planner.ros.rviz.markers import plan_markers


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
    return [marker.text for marker in group(array, name)]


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


def test_labels_shrink_only_where_they_would_overlap():
    places = {"hub": (0, 0), "alone": (3000, 0), "twin_1": (0, 3000), "twin_2": (100, 3000)}
    scenario, _ = flights(places, ["hub alone* twin_1* twin_2* hub"])
    labels = group(plan_markers(scenario, None, "map"), "order labels")
    alone_m, *twins_m = (label.scale.z for label in labels)
    assert alone_m == pytest.approx(16 * View.of(scenario).pixel_m)
    assert max(twins_m) * len("twin_1: 1 kg") / 2 < 100


def test_routes_along_the_same_edge_each_get_a_readable_label():
    scenario, plan = flights({"hub": (0, 0), "farm": (900, 0)}, ["hub farm* hub"] * 3)
    labels = group(plan_markers(scenario, schedule(scenario, plan), "map"), "route labels")
    assert [label.scale.z for label in labels] == pytest.approx([16 * View.of(scenario).pixel_m] * 3)
    assert len({label.pose.position.y for label in labels}) == 3

from dataclasses import replace
from itertools import combinations

import pytest
import shapely
from support.flights import flights
from support.rviz_scenes import (
    HEIGHT_PX,
    WIDTH_PX,
    at_heights,
    labels,
    manager,
    on_screen,
    scattered,
    shared_leg,
    text_box_px,
)
from visualization_msgs.msg import Marker

from uav_route_planner.model.scenario import NoFlyZone
from uav_route_planner.ros.rviz.drones import DroneMark, drone_markers
from uav_route_planner.ros.rviz.markers import plan_markers
from uav_route_planner.ros.rviz.view import View


def boxes(camera, array):
    return [shapely.box(*text_box_px(camera, label)) for label in labels(array)]


def frame(camera):
    """The perspective view scales with the window's height, and a small window leaves only a square."""
    across_px = HEIGHT_PX if "Pitch" in camera else WIDTH_PX
    return shapely.box(-across_px / 2, -HEIGHT_PX / 2, across_px / 2, HEIGHT_PX / 2).buffer(-8)


def route_shapes(camera, array):
    for marker in array.markers:
        if marker.ns.startswith("route uav"):
            corners = [on_screen(camera, (at.x, at.y, at.z))[:2] for at in marker.points]
            each = 2 if marker.type == Marker.LINE_LIST else 3
            for first in range(0, len(corners), each):
                yield shapely.MultiPoint(corners[first : first + each]).convex_hull


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("size_m", "hills_m"), [(400, 0), (900, 200), (20_000, 900), (200_000, 3_000)])
def test_every_label_is_inside_the_view_and_clear_of_the_others_and_of_the_routes(
    tmp_path, size_m, hills_m, seed
):
    scenario, plan = scattered(12, size_m, hills_m=hills_m, seed=seed)
    camera, array = manager(scenario, tmp_path)["Views"]["Current"], plan_markers(scenario, plan, "map")
    drawn = boxes(camera, array)

    assert len(drawn) == 12 + len({route.depot for route in plan.routes}) + len(plan.routes) + 1
    assert all(frame(camera).contains(box) for box in drawn)
    assert not any(one.intersection(two).area > 0.5 for one, two in combinations(drawn, 2))
    routes = shapely.union_all(list(route_shapes(camera, array)))
    for label, box in zip(labels(array), drawn, strict=True):
        assert not box.intersects(routes) or is_on_a_plate(camera, array, label)


def is_on_a_plate(camera, array, label):
    """The plate must be behind the text, and hold all of it."""
    corners = [
        at for marker in array.markers if (marker.ns, marker.type) == (label.ns, Marker.TRIANGLE_LIST)
        for at in marker.points
    ]  # fmt: skip
    box = shapely.box(*text_box_px(camera, label)).buffer(-0.5)
    return any(
        shapely.MultiPoint([on_screen(camera, (at.x, at.y, at.z))[:2] for at in plate]).envelope.contains(box)
        and plate[0].z < label.pose.position.z
        for plate in (corners[first : first + 6] for first in range(0, len(corners), 6))
    )


@pytest.mark.parametrize("length_m", [900, 90_000])
def test_long_names_at_both_edges_keep_their_full_size(tmp_path, length_m):
    scenario, plan = shared_leg(length_m)
    camera = manager(scenario, tmp_path)["Views"]["Current"]
    drawn = boxes(camera, plan_markers(scenario, plan, "map"))
    assert all(frame(camera).contains(box) for box in drawn)
    assert [box.bounds[3] - box.bounds[1] for box in drawn] == pytest.approx([16] * 6, abs=0.01)


def test_a_depot_amid_many_routes_keeps_a_legible_label_on_a_plate(tmp_path):
    scenario, plan = scattered(600, 9_000)
    camera, array = manager(scenario, tmp_path)["Views"]["Current"], plan_markers(scenario, plan, "map")
    depots = [label for label in labels(array) if label.ns == "depot labels"]
    assert len(depots) == 3
    for label in depots:
        _, bottom, _, top = text_box_px(camera, label)
        assert top - bottom > 10.9
        assert is_on_a_plate(camera, array, label)


def test_drones_side_by_side_at_the_edge_get_labels_that_are_inside_and_apart(tmp_path):
    scenario, _ = shared_leg(900)
    camera = manager(scenario, tmp_path)["Views"]["Current"]
    drones = [DroneMark(f"uav_{n}", n, 900, 12 * n, 0, "failed (battery low)") for n in range(4)]
    array = drone_markers(drones, "map", View.of(scenario), 30)
    drawn = boxes(camera, array)

    assert len(drawn) == 4
    assert all(frame(camera).contains(box) for box in drawn)
    assert not any(one.intersection(two).area > 0.5 for one, two in combinations(drawn, 2))
    assert all(is_on_a_plate(camera, array, label) and label.pose.position.z > 30 for label in labels(array))


def test_a_drones_label_does_not_lie_along_the_route_that_it_flies(tmp_path):
    scenario, _ = shared_leg(900)
    camera = manager(scenario, tmp_path)["Views"]["Current"]
    drone = DroneMark("a_drone_at_the_far_end", 0, 900, 0, 30, "delivering")
    (box,) = boxes(camera, drone_markers([drone], "map", View.of(scenario), 30))
    assert box.distance(shapely.LineString([on_screen(camera, (x_m, 0, 30))[:2] for x_m in (0, 900)])) > 9


@pytest.mark.parametrize("height_m", [0, 8, 15])
def test_a_drone_that_comes_down_at_a_customer_leaves_its_label_readable(tmp_path, height_m):
    customers = {"library": (30, 150), "clinic": (70, 10), "lab": (200, -70)}
    others = {"north": (-150, 130), "south": (-140, -130), "gate": (-105, -5), "bridge": (40, -120)}
    walks = ["north library* clinic* gate north", "south bridge lab* bridge south"]
    scenario, plan = flights(others | customers, walks, floor_m=15, ceiling_m=60)
    camera = manager(scenario, tmp_path)["Views"]["Current"]
    shown = labels(plan_markers(scenario, at_heights(plan, scenario, [15.0, 15.0]), "map"))
    orders = [shapely.box(*text_box_px(camera, label)) for label in shown if label.ns == "order labels"]
    drones = [DroneMark("uav_1", 0, *at_m, height_m, "delivering") for at_m in customers.values()]
    drawn = boxes(camera, drone_markers(drones, "map", View.of(scenario), 15))

    assert len(orders) == len(drawn) == 3
    assert not shapely.union_all(orders).intersects(shapely.union_all(drawn))


def test_a_zone_far_outside_the_view_keeps_its_label_and_does_not_widen_the_view():
    scenario, _ = flights({"hub": (0, 0), "farm": (900, 0)}, ["hub farm* hub"])
    far = replace(scenario, no_fly_zones=(NoFlyZone("range", ((0, 9e3), (500, 9e3), (0, 9.5e3))),))
    (label,) = (label for label in labels(plan_markers(far, None, "map")) if label.ns == "zone labels")
    assert View.of(far) == View.of(scenario)
    assert label.pose.position.y == pytest.approx(9_250, abs=900)

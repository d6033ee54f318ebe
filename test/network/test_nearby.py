"""Building among only the obstacles that matter."""

import shapely

from uav_route_planner.model.scenario import NoFlyZone, Vertex
from uav_route_planner.network.corridors import build_corridors
from uav_route_planner.network.nearby import build_among_nearby


def test_an_obstacle_that_only_a_long_detour_meets_is_avoided_and_a_far_one_is_never_used():
    sites = [Vertex("hub", 0, 0), Vertex("clinic", 1000, 0)]
    boxes = {"wall": (490, -5000, 510, 9000), "end": (300, -5200, 700, -4900), "far": (9e4, 0, 9.1e4, 100)}
    zones = [NoFlyZone(name, tuple(shapely.box(*box).exterior.coords[:-1])) for name, box in boxes.items()]
    used = []

    def build(among):
        used.append([zone.name for zone in among])
        return build_corridors(sites, among, 10)

    vertices, edges = build_among_nearby(sites, zones, 10, build)
    at = {vertex.id: (vertex.x_m, vertex.y_m) for vertex in vertices}
    lines = shapely.MultiLineString([(at[edge.start], at[edge.end]) for edge in edges])
    assert min(lines.distance(shapely.box(*box)) for box in boxes.values()) >= 10
    assert used == [["wall"], ["wall", "end"]]

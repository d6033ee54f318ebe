import networkx
import pytest
from support.command import PAPER_SIZE

from uav_route_planner import InputError, read_scenario
from uav_route_planner.generate import Size, generate_tables, write_scenario


def test_the_bundled_scenario_has_the_papers_size_and_a_place_on_earth():
    warnings = []
    scenario = read_scenario(PAPER_SIZE, warn=warnings.append)
    depots, customers = {uav.depot for uav in scenario.uavs}, {order.vertex for order in scenario.orders}
    assert (len(scenario.vertices), len(depots), len(scenario.uavs), len(customers)) == (511, 15, 75, 75)
    assert scenario.origin is not None
    assert warnings == []


def test_a_seed_gives_one_scenario_and_another_seed_another():
    assert generate_tables(Size(), 5) == generate_tables(Size(), 5) != generate_tables(Size(), 6)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("vertices", "depots", "orders"), [(4, 1, 1), (12, 6, 6), (300, 4, 30)])
def test_a_scenario_of_any_size_is_connected_with_every_order_in_range(
    tmp_path, vertices, depots, orders, seed
):
    write_scenario(tmp_path, Size(vertices=vertices, depots=depots, orders=orders), seed)
    scenario = read_scenario(tmp_path / "scenario.yaml")
    graph = networkx.Graph((edge.start, edge.end, {"weight": edge.length_m}) for edge in scenario.edges)
    away_m = networkx.multi_source_dijkstra_path_length(graph, {uav.depot for uav in scenario.uavs})
    assert (len(graph), len(scenario.uavs), len(scenario.orders)) == (vertices, 5 * depots, orders)
    assert networkx.is_connected(graph)
    assert all(2 * away_m[order.vertex] <= 150_000 for order in scenario.orders)


@pytest.mark.parametrize(
    ("size", "cause"),
    [
        ({"depots": 0}, "depots is 0"),
        ({"vertices": 80}, "at least 90"),
        ({"orders": 10**6}, "orders is 1000000"),
        ({"depots": 1, "uavs_per_depot": 1}, "add UAVs"),
    ],
)
def test_a_size_that_cannot_be_made_is_refused(size, cause):
    with pytest.raises(InputError, match=cause):
        generate_tables(Size(**size), 0)

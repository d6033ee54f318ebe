"""The limit on a trip's stops, as files and parameters give it."""

import pytest

from uav_route_planner.formats.scenario_file import read_scenario
from uav_route_planner.model.errors import InputError
from uav_route_planner.ros.planner.loader import load_scenario

SCENARIO = """
vertices: [{id: hub, x_m: 0, y_m: 0}, {id: a, x_m: 900, y_m: 0}]
edges: [{from: hub, to: a}]
orders: [{vertex: a, demand_kg: 1}]
depots: depots.csv
uav: {max_stops: 4}
"""


def day(folder, *cells):
    (folder / "depots.csv").write_text("Depot,Drones,Max stops\n" + "".join(f"hub,1,{c}\n" for c in cells))
    (folder / "day.yaml").write_text(SCENARIO)
    return folder / "day.yaml"


def test_a_row_overrides_the_uav_section_and_0_lifts_the_limit(tmp_path):
    assert [uav.max_stops for uav in read_scenario(day(tmp_path, 2, "", 0)).uavs] == [2, 4, None]


@pytest.mark.parametrize("cell", [-1, 2.5, "many"])
def test_anything_but_a_count_is_refused_with_its_place(tmp_path, cell):
    with pytest.raises(InputError, match=r"(?i)depots\.csv.*max.stops"):
        read_scenario(day(tmp_path, cell))


def test_parameters_set_it_and_0_means_none(tmp_path):
    def limits(parameters):
        scenario = load_scenario({"scenario_file": str(day(tmp_path, "")), **parameters}, pytest.fail)
        return [uav.max_stops for uav in scenario.uavs]

    assert (limits({"uav.max_stops": 3}), limits({"uav.max_stops": 0})) == ([3], [None])
    rows = {"depots.vertex": ["hub", "hub"], "depots.uavs": [1, 1], "depots.max_stops": [0, 2]}
    assert limits(rows) == [None, 2]

from support.reading import read, saved

from uav_route_planner.formats.syntax.text_file import files_read


def test_the_tables_that_a_scenario_names_are_listed_only_meanwhile(tmp_path):
    orders = saved(tmp_path / "orders.csv", "vertex,demand_kg\nclinic,1\n")
    with files_read() as paths:
        read(orders=orders)
    read(orders=orders)
    assert paths == [orders]

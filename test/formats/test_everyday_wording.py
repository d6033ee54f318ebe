"""Headings and angles in the words that people and their tools use."""

import pytest
from support.reading import demands, read, refusal, saved

from uav_route_planner.formats.parts.schemas import LATITUDE, LONGITUDE
from uav_route_planner.formats.tables.cells import CellError

PAIR = [{"from": "hub", "to": "b"}]


@pytest.fixture
def table(tmp_path):
    return lambda text: saved(tmp_path / "table.csv", text)


def test_a_quantity_is_a_mass_only_with_a_unit(table):
    assert demands(read(orders=table("Customer,Quantity (kg)\nclinic,2\n"))) == [("clinic", 2000)]
    assert "column 'Quantity'" in refusal(orders=table("Customer,Quantity\nclinic,2\n"))


def test_an_underscore_does_not_join_digits(table):
    assert "found '1_5'" in refusal(orders=table("vertex,demand_kg\nclinic,1_5\n"))


def test_a_heading_of_the_opposite_meaning_is_read_in_reverse(table):
    edges = read(edges=table("from,to,Two-way (y/n)\nhub,clinic,n\nhub,007,y\n")).edges
    assert [edge.one_way for edge in edges] == [True, False]
    orders = read(orders=table("vertex,demand_kg,unsplittable\nclinic,1,yes\nclinic,1,\n")).orders
    assert [order.splittable for order in orders] == [False, True]


def test_a_regions_degrees_under_x_and_y_are_not_taken_for_metres(table):
    rows = "hub,-79.99,40.44\nb,-75.16,39.95\n"
    assert "name the columns lon and lat" in refusal(vertices=table("id,X,Y\n" + rows), edges=PAIR)
    assert read(vertices=table("id,x_m,y_m\n" + rows), edges=PAIR).edges[0].length_m < 5


@pytest.mark.parametrize(
    ("angle", "text", "degrees"),
    [
        (LATITUDE, "33.9 S", -33.9),
        (LATITUDE, "33,9° n", 33.9),
        (LATITUDE, "47°22'30\"N", 47.375),
        (LATITUDE, "-0° 30\u2032 36\u2033", -0.51),
        (LONGITUDE, "W 8° 31.5'", -8.525),
        (LONGITUDE, "151E", 151),
    ],
)
def test_angles_are_read_as_maps_print_them(angle, text, degrees):
    assert angle(text) == pytest.approx(degrees)


@pytest.mark.parametrize("text", ["8.5 E", "-33.9 S", "N 33 S", "47°61'N", "47.5°30'N", "91 N", "47 30 N"])
def test_an_angle_that_is_no_latitude_is_refused(text):
    with pytest.raises(CellError):
        LATITUDE(text)

"""CSV as spreadsheets and people write it gives the clean file's orders, or a message with the cause."""

import unicodedata

import pytest
from support.reading import DOCUMENT, demands, read, refusal, saved

from uav_route_planner.formats.csv_writer import csv_text
from uav_route_planner.formats.sites import read_sites

CLEAN = "vertex,demand_kg\nZürich,7.5\n007,2\n"
ORDERS = [("Zürich", 7500), ("007", 2000)]

SAME_ORDERS = {
    "utf-8": CLEAN,
    **{form: CLEAN.encode(form) for form in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{form: CLEAN.encode(form) for form in ("cp1252", "mac_roman", "cp850")},
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "semicolons and decimal commas": "vertex;demand_kg\nZürich;7,5\n007;2\n",
    "quoted decimal comma": 'vertex,demand_kg\nZürich,"7,5"\n007,2\n',
    "title with another separator": "Orders; Monday; north\n\nexported,today\n" + CLEAN,
    "title with a stray quote": '"Urgent" orders\n' + CLEAN,
    "empty rows": "\nvertex,demand_kg\n,\nZürich,7.5\n  \n007,2\n,\n,\n",
    "reordered": "demand_kg,vertex\n7.5,Zürich\n2,007",
    "spaces and quotes": ' vertex , demand_kg \n "Zürich" , 7.5\n007\xa0, "2"\n',
    "trailing separators": "vertex,demand_kg\nZürich,7.5,\n007,2,\n",
    "unnamed index column": ",vertex,demand_kg\n0,Zürich,7.5\n1,007,2\n",
    "headings as words": "VERTEX,Demand (kg)\nZürich,7.5\n007,2\n",
    "synonyms": "Customer,Weight in kg\nZürich,7.5\n007,2\n",
    "grams in the heading": "vertex,Demand [g]\nZürich,7500\n007,2000\n",
    "units in the cells": "vertex,Weight\nZürich,7.5 kg\n007,2000g\n",
    "id kept by a formula": 'vertex,demand_kg\nZürich,7.5\n="007",2\n',
    "code fence": f"```csv\n{CLEAN}```\n",
}


@pytest.mark.parametrize("form", SAME_ORDERS)
def test_an_ordinary_file_gives_the_same_orders_without_a_warning(tmp_path, form):
    assert demands(read(orders=saved(tmp_path / "orders.csv", SAME_ORDERS[form]))) == ORDERS


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("vertex,Notes,demand_kg\nZürich,ring,7.5\n007,,2\n", "ignored the column 'Notes'"),
        ("Order,vertex,demand_kg\n1,Zürich,7.5\n1,007,2\n", "ignored the column 'Order'"),
        (CLEAN + "Total,9.5\n", "row 4: left out this row of totals"),
        ("vertex,Weight\nZürich,7.5\n007,2\n", "'Weight' names no unit, so is read as kg"),
        (CLEAN + "clinic,0\n", "row 4: left out this order of 0 kg"),
        (CLEAN.replace("7.5", "7.5004"), "row 2: rounded 7.5004 kg to the gram"),
    ],
)
def test_what_is_left_out_or_assumed_is_said(tmp_path, text, warning):
    warnings = []
    assert demands(read(warnings, orders=saved(tmp_path / "orders.csv", text))) == ORDERS
    assert len(warnings) == 1
    assert warning in warnings[0]


@pytest.mark.parametrize(
    ("separator", "cells", "grams"),
    [
        (",", ["1.234"], 1234),
        ("\t", ["1.234"], 1234),
        (";", ["1,234"], 1234),
        (";", ["1.234", "2.5"], 1234),
        (",", ['"1,234"', '"2,5"'], 1234),
        (",", ['"1,234"', '"1,000.5"'], 1_234_000),
        (";", ["1.234", "1.000,5"], 1_234_000),
        (";", ["1\u202f234,5"], 1_234_500),
        (";", ["1'234.5"], 1_234_500),
        (";", ["0.125"], 125),
        (",", ["1e-1"], 100),
        (",", ["10 lb"], 4536),
    ],
)
def test_the_files_other_numbers_settle_what_a_separator_means(tmp_path, separator, cells, grams):
    text = "".join(f"{a}{separator}{b}\n" for a, b in [("vertex", "demand_kg"), *(("hub", c) for c in cells)])
    assert read([], orders=saved(tmp_path / "orders.csv", text)).orders[0].demand_g == grams


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('vertex,demand_kg\nhub,"1,234"\n', "row 2: demand_kg: '1,234' may mean 1.234 or 1234"),
        ("vertex;demand_kg\nhub;1.234\n", "'1.234' may mean"),
        ("vertex;demand_kg\nhub;1.234\nhub;2,5\n", "'1.234' may mean"),
        ('vertex,demand_kg\nhub,"1,234"\nhub,2.5\n', "'1,234' may mean"),
        (
            "vertex,demand_kg\nhub,7,5\n",
            "row 2: 'hub,7,5' has 3 cells under 2 headings; if 7,5 is one number",
        ),
        ("vertex,demand_kg,note\nhub,7,5\nhub,2\n", "row 2: has more cells than other rows; if 7,5 is one"),
        ("vertex,demand_kg,\nhub,7,5,\n", "if 7,5 is one number"),
        ("vertex,demand_kg,note\nhub,2,\nhub,7,5,\n", "row 3: 'hub,7,5,' has 4 cells"),
        ('vertex,demand_kg,note\nhub,2,"ring\nclinic,3,\n', "row 2: a quotation mark is not closed"),
        ("vertex,demand_kg,Prioirty\nhub,1,2\n", "unknown column 'Prioirty'; did you mean 'priority'?"),
        ("vertex,demand_kg,splitable\nhub,1,no\n", "did you mean 'splittable'?"),
        ("vertex,demand_kg,Priority (1 = high)\nhub,1,2\n", "did you mean 'priority'?"),
        ("vertex,Weight,Unit\nhub,500,g\n", "a column of units is not read"),
        ("vertex,Weight (stone)\nhub,1\n", "unknown unit 'stone'; expected kg, g, lb, oz"),
        ("vertex,demand_kg,Demand (kg)\nhub,1,2\n", "the column 'demand_kg' is repeated"),
        ("vertex,demand_kg,demand_g\nhub,1,2\n", "row 2: demand is given twice"),
        ("vertex,boxes\nhub,1\n", "no column 'demand_kg' among 'vertex', 'boxes'"),
        ("hub,1\nclinic,2\n", "no column 'vertex'"),
        ("vertex,demand_kg\nhub,NaN\n", "row 2: demand_kg: expected a number, found 'NaN'"),
        ("vertex,demand_kg\nhub,10²\n", "expected a number"),
        ("vertex,demand_kg\nhub,5 km\n", "expected a number"),
        ("vertex,demand_kg\nhub,-1\n", "expected a number of at least 0, found '-1'"),
        ("vertex,demand_kg\nhub,0.0001\n", "expected at least a gram"),
        ("vertex,demand_kg\nhub,\n", "row 2: demand_kg is missing"),
        ("vertex,demand_kg,splittable\nhub,1,maybe\n", "expected true or false"),
        ("vertex,demand_kg\n7,1\n", "unknown vertex '7'; did you mean '007'?"),
        (CLEAN + "Total,99\n", "row 4: unknown vertex 'Total'"),
        ("Title\n\nvertex,demand_kg\n\nclinc,1\n", "orders.csv, row 5: unknown vertex 'clinc'; did you mean"),
        ("", "the file is empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "save it as .xlsx or CSV"),
        (b"\x89PNG\r\n\x1a\n\x00\x01\x02", "expected a text file"),
    ],
)
def test_a_doubtful_file_is_refused_with_the_cause(tmp_path, text, message):
    assert message in refusal(orders=saved(tmp_path / "orders.csv", text))


def test_a_customer_called_total_is_not_a_row_of_totals(tmp_path):
    vertices = [*DOCUMENT["vertices"], {"id": "Total", "x_m": 5, "y_m": 5}]
    orders = saved(tmp_path / "orders.csv", "vertex,demand_kg\nhub,2\nTotal,2\n")
    assert demands(read(vertices=vertices, orders=orders)) == [("hub", 2000), ("Total", 2000)]


def test_yes_and_no_have_many_spellings(tmp_path):
    spellings = ["yes", "TRUE", "1", "Y", "", "No", "FALSE", "0"]
    text = "vertex,demand_kg,Splittable (yes/no)\n" + "".join(f"hub,1,{word}\n" for word in spellings)
    orders = read(orders=saved(tmp_path / "orders.csv", text)).orders
    assert [order.splittable for order in orders] == [True] * 5 + [False] * 3


def test_a_length_needs_its_unit(tmp_path):
    path = tmp_path / "edges.csv"
    assert "'1.2' has no unit" in refusal(edges=saved(path, "from,to,length\nhub,clinic,1.2\n"))
    assert read(edges=saved(path, "From,To,Distance (mi)\nhub,clinic,1\n")).edges[0].length_m == 1609.344


@pytest.mark.parametrize(
    ("name", "encoding"), [("Łódź", "cp1250"), ("Москва", "cp1251"), ("表参道", "cp932")]
)
def test_a_code_page_is_told_by_the_names_that_the_scenario_uses(tmp_path, name, encoding):
    vertices = saved(tmp_path / "vertices.csv", f"id,x_m,y_m\n{name},0,0\n".encode(encoding))
    orders = saved(tmp_path / "orders.csv", f"vertex,demand_kg\n{name},1\n".encode(encoding))
    scenario = read(vertices=vertices, edges=[], depots=[{"vertex": name, "uavs": 1}], orders=orders)
    assert demands(scenario) == [(name, 1000)]


def test_names_in_an_unknown_code_page_are_refused_until_it_is_named(tmp_path):
    name = "Москва"
    vertices = saved(tmp_path / "vertices.csv", f"id,x_m,y_m\nhub,0,0\n{name},9,9\n".encode("cp1251"))
    assert "row 3: id: '������' has letters in an unknown encoding" in refusal(vertices=vertices, edges=[])
    assert read(vertices=vertices, edges=[], encoding="cp1251").vertices[1].id == name


def test_a_western_code_page_is_assumed_with_a_warning_that_shows_the_result(tmp_path):
    warnings = []
    sites, *_ = read_sites(
        saved(tmp_path / "s.csv", "id,x_m,y_m\nGenève,0,0\n".encode("cp1252")), warnings.append
    )
    assert sites[0].id == "Genève"
    assert "which gives 'Genève'" in warnings[0]


def test_written_text_is_no_formula_and_reads_back_unchanged(tmp_path):
    ids = ["=1+1", "+41 44", "-5", "@home", "'=quoted", "'t Zand", 'a "b", c', '="007"', "007", "x;y"]
    text = csv_text(["id", "x_m", "y_m"], [(name, -1.5 * index, 0) for index, name in enumerate(ids)])
    assert not any(line.lstrip('"').startswith(tuple("=+-@")) for line in text.splitlines())
    sites, *_ = read_sites(saved(tmp_path / "sites.csv", text), pytest.fail)
    assert [(site.id, site.x_m) for site in sites] == [(name, -1.5 * index) for index, name in enumerate(ids)]

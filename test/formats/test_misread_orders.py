"""Sheets of orders that could give wrong kilograms or customers without a word."""

import random

import openpyxl
import pytest
import yaml
from support import command
from support.reading import DOCUMENT, demands, read, refusal, saved

from uav_route_planner.ros.planner.loader import load_scenario


@pytest.fixture
def csv(tmp_path):
    """Save rows that are parted by slashes."""
    return lambda text: str(saved(tmp_path / "table.csv", text.replace(" / ", "\n")))


@pytest.fixture
def workbook(tmp_path):
    def save(*rows, number_format="General"):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for (cell,) in book.active["B2:B9"]:
            cell.number_format = number_format
        book.save(tmp_path / "orders.xlsx")
        return str(tmp_path / "orders.xlsx")

    return save


@pytest.mark.parametrize(
    "rows",
    [
        "1,clinic,3 / 2,clinic,2 / Subtotal,clinic,5 / 3,007,2",
        "1,clinic,3 / 2,clinic,2 / Sub-total:,clinic,5 / 3,007,2 / Sub-total:,007,2 / Grand total,,7",
        "1,clinic,3 / 2,clinic,2 / ,clinic Total,5 / 3,007,2 / ,007 Total,2 / ,Grand Total,7",
        "1,clinic,3 / 2,clinic,2 / Zwischensumme,clinic,5 / 3,007,2 / Summe,,7",
        "Total,,7 / 1,clinic,3 / 2,clinic,2 / 3,007,2",
        "Subtotal,clinic,5 / 1,clinic,3 / 2,clinic,2 / Subtotal,007,2 / 3,007,2",
        "1,clinic,3 / 2,clinic,2 / 3,007,2 / TOTAL,007,7",
        "1,clinic,3000 g / 2,clinic,2 / Total,clinic,5 kg / 3,007,2",
    ],
)
def test_totals_anywhere_in_the_sheet_are_left_out_with_a_warning(csv, rows):
    warnings = []
    scenario = read(warnings, orders=csv(f"Order no,Customer,Weight (kg) / {rows}"))
    assert demands(scenario) == [("clinic", 3000), ("clinic", 2000), ("007", 2000)]
    assert len(warnings) == 1 and "left out this row of totals" in warnings[0]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (
            "1,clinic,3, / 2,clinic,2, / Subtotal,clinic,9,",
            "row 4: is labelled as a total, but is not the sum",
        ),
        ("1,clinic,3, / 2,clinic,2, / 3,clinic,5,total for the day", "row 4: may be a total"),
    ],
)
def test_a_row_that_may_be_a_total_or_an_order_is_refused(csv, rows, cause):
    assert cause in refusal(orders=csv(f"Order no,Customer,Weight (kg),Note / {rows}"))


def test_a_remark_or_a_brand_with_the_word_total_drops_no_order(csv):
    rows = "Customer,Weight (kg),Brand / clinic,3,Shell / 007,3,Total / Zürich,4,total of two boxes"
    assert demands(read([], orders=csv(rows))) == [("clinic", 3000), ("007", 3000), ("Zürich", 4000)]


def test_a_formula_that_sums_its_column_is_a_total_without_any_label(workbook):
    rows = ("Customer", "Weight (kg)"), ("clinic", 3), ("clinic", 2), ("clinic", "=SUBTOTAL(9,B2:B3)")
    assert demands(read([], orders=workbook(*rows))) == [("clinic", 3000), ("clinic", 2000)]


@pytest.mark.parametrize("seed", range(20))
def test_random_groups_with_and_without_subtotals_keep_exactly_their_orders(csv, seed):
    rng, lines, ordered = random.Random(seed), ["Order no,Customer,Weight (g)"], []
    for vertex in rng.choices(["clinic", "007", "Zürich"], k=5):
        grams = [rng.randint(1, 4) * 500 for _ in range(rng.randint(1, 4))]
        lines += [f"{len(ordered) + n},{vertex},{g}" for n, g in enumerate(grams)]
        ordered += [(vertex, g) for g in grams]
        if rng.random() < 0.6:
            lines.append(rng.choice([f"Subtotal,{vertex},", f",{vertex} Total,"]) + str(sum(grams)))
    assert demands(read([], orders=csv(" / ".join(lines)))) == ordered


@pytest.mark.parametrize(
    "pair",
    ["Site,Customer", "Location,Customer", "Site,Ship to", "Destination,Recipient", "Site,Customer name"],
)
def test_two_columns_of_vertices_that_disagree_are_refused_by_name_until_one_is_chosen(csv, pair):
    first, second = pair.split(",")
    orders = csv(f"{pair},Weight (kg) / hub,clinic,3 / hub,007,2")
    message = refusal(orders=orders)
    assert f"row 2: the columns '{first}' and '{second}' could both be vertex" in message
    assert "--order-column 'vertex=HEADING'" in message
    chosen = read([], orders=orders, order_columns={"vertex": second.upper()})
    assert demands(chosen) == [("clinic", 3000), ("007", 2000)]


@pytest.mark.parametrize(
    "rows",
    [
        "Site,Customer,Weight (kg) / clinic,A. Buyer,3",
        "Site,Customer,Weight (kg) / clinic,clinic,3",
        "vertex,Site,Weight (kg) / clinic,hub,3",
        "Customer,From,Weight (kg) / clinic,hub,3",
        "Customer,Weight (kg),Gross weight (lb) / clinic,3,6.61",
        "Customer,Weight (kg),Unit weight (kg),Net weight (kg),Price per kg,Max weight / clinic,3,1,2,9,20",
        "Customer,demand_kg,Total weight (kg) / clinic,3,12",
    ],
)
def test_a_second_column_that_agrees_or_means_something_else_is_no_doubt(csv, rows):
    assert demands(read([], orders=csv(rows))) == [("clinic", 3000)]


@pytest.mark.parametrize(
    ("second", "grams"),
    [
        ("Total weight (kg)", 20_000),
        ("Line kg", 20_000),
        ("Mass (g)", 20),
        ("Gross wt (lb)", 9072),
        ("Total weight", 20_000),
    ],
)
def test_two_columns_of_mass_that_disagree_are_refused_by_name_until_one_is_chosen(csv, second, grams):
    orders = csv(f"Customer,Weight (kg),Qty,{second} / clinic,0.5,40,20")
    assert f"'Weight (kg)' and '{second}' could both be demand_kg" in refusal(orders=orders)
    assert demands(read([], orders=orders, order_columns={"demand_kg": second})) == [("clinic", grams)]


def test_the_nodes_parameters_choose_a_column_too(tmp_path, csv):
    values = {
        "scenario_file": str(saved(tmp_path / "scenario.yaml", yaml.safe_dump(DOCUMENT))),
        "orders_file": csv("Site,Customer,Weight (kg) / hub,clinic,3"),
        "order_columns.vertex": "Customer",
    }
    assert demands(load_scenario(values, warn=lambda _: None)) == [("clinic", 3000)]


def test_a_chosen_column_must_exist(csv):
    message = refusal(orders=csv("Customer,Weight (kg) / clinic,3"), order_columns={"demand_kg": "Totl"})
    assert "no column 'Totl', chosen for demand_kg" in message


def test_the_command_takes_the_choice_that_its_refusal_offers(tmp_path, csv):
    scenario = saved(tmp_path / "scenario.yaml", yaml.safe_dump(DOCUMENT))
    orders = csv("Customer,Weight (kg),Qty,Total weight (kg) / clinic,0.5,40,20 / 007,1,4,4")
    assert command.run("check", scenario, "--orders", orders).returncode == 2
    done = command.run("check", scenario, "--orders", orders, "--order-column", "demand_kg=Total weight (kg)")
    assert "of 24 kg" in done.stdout


def test_two_columns_that_could_be_the_depot_are_refused_too(csv):
    assert "'Depot' and 'Site' could both be vertex" in refusal(depots=csv("Depot,Site,uavs / hub,clinic,1"))


@pytest.mark.parametrize(
    ("number_format", "value", "grams"),
    [
        ('General" lb"', 12, 5443),
        ('General" g"', 12, 12),
        ('0.0" lb"_)', 12, 5443),
        ('0.0" lbs."', 12, 5443),
        ('#,##0.0" lb";\\-#,##0.0" lb"', 12, 5443),
        ("0\\ \\l\\b", 12, 5443),
        ('[Blue]0.00\\ "oz"', 12, 340),
        ('"lb "0.0', 12, 5443),
        ("0.0\\ [$lb-409]", 12, 5443),
        ('_-* #,##0" g"_-;-* #,##0" g"_-;_-* "-"_-;_-@_-', 12, 12),
        ('0.0," kg"', 2500, 2500),
        ('[<1000]0" g";0.0," kg"', 750, 750),
        ('[<1000]0" g";0.0," kg"', 2500, 2500),
        ('0" кг"', 12, 12_000),
    ],
)
def test_a_cell_weighs_what_its_number_format_shows(workbook, number_format, value, grams):
    warnings = []
    orders = workbook(("Customer", "Weight"), ("clinic", value), number_format=number_format)
    assert demands(read(warnings, orders=orders)) == [("clinic", grams)]
    assert not any("names no unit" in warning for warning in warnings)


@pytest.mark.parametrize("unit", ["t", "st", "pcs", "kg each"])
def test_a_number_format_with_any_other_unit_is_refused(workbook, unit):
    orders = workbook(("Customer", "Weight (kg)"), ("clinic", 2), number_format=f'0" {unit}"')
    assert f"row 2: Weight (kg): the cell is formatted to show '2 {unit}'" in refusal(orders=orders)


@pytest.mark.parametrize(
    "number_format", ["0.00", "#,##0.00_);(#,##0.00)", "0.00E+00", "# ?/?", "@", "+0;-0"]
)
def test_a_number_format_without_words_changes_nothing(workbook, number_format):
    orders = workbook(("Customer", "Weight (kg)"), ("clinic", 2), number_format=number_format)
    assert demands(read(orders=orders)) == [("clinic", 2000)]


@pytest.mark.parametrize("spare", [",,,0", ",,,0.00", ",0,,0 kg", ",,, - ", " ,,2,0"])
def test_the_spare_rows_of_a_template_are_empty_however_many(csv, spare):
    rows = ["Customer,Boxes,Each,Weight (kg)", "clinic,3,2,6", spare, "007,1,2,2", *[spare] * 12_000]
    assert demands(read([], orders=csv(" / ".join(rows)))) == [("clinic", 6000), ("007", 2000)]


def test_spare_rows_are_empty_in_a_workbook_too_but_a_weight_for_nobody_is_refused(workbook):
    rows = ("Customer", "Weight (kg)"), ("clinic", 6), (None, 0)
    assert demands(read(orders=workbook(*rows))) == [("clinic", 6000)]
    assert "row 4: vertex is missing" in refusal(orders=workbook(*rows, (None, 0.5)))


@pytest.mark.parametrize(
    ("table", "rows", "heading", "advice"),
    [
        ("orders", "Customer,Weight (kg),{},Note / clinic,3,yes,x", "Parcel", "head it 'unsplittable'"),
        ("orders", "Customer,Weight (kg),{},Note / clinic,3,no,x", "Split", "head it 'splittable'"),
        ("orders", "Customer,Weight (kg),{},Note / clinic,3,yes,x", "Urgent", "head it 'priority'"),
        ("orders", "Customer,Weight (kg),{},Note / clinic,3,4,x", "Qty", "not multiplied"),
        ("edges", "from,to,{},Note / hub,clinic,yes,x", "closed", "closed_edges"),
        ("edges", "from,to,{},Note / hub,clinic,forward,x", "direction", "'one_way'"),
        ("depots", "vertex,uavs,{},Note / hub,1,yes,x", "Grounded", "unavailable_uavs"),
        ("depots", "vertex,uavs,{},Note / hub,1,3,x", "Hatches", "head it 'max_stops'"),
    ],
)
def test_an_ignored_column_that_looks_like_ours_gets_a_warning_of_its_own(csv, table, rows, heading, advice):
    warnings = []
    read(warnings, **{table: csv(rows.format(heading))})
    own, general = warnings
    assert f"ignored the column '{heading}': " in own and advice in own
    assert general.endswith("ignored the column 'Note'")

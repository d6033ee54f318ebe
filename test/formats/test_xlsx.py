"""A workbook is read as its cells are shown."""

import datetime
import zipfile

import openpyxl
import pytest
from support.reading import demands, read, refusal, saved

from uav_route_planner.formats.tables import xlsx_reader

HEADER = ["Vertex", "Demand (kg)"]


def workbook(path, change=lambda sheet: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    change(sheet)
    book.save(path)
    return path


def with_xml_changed(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(old, new))
    return path


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book.xlsx"


def test_the_table_is_found_on_a_later_sheet_below_a_title(path):
    rows = [["Monday"], [], [None, *HEADER], [None, "Zürich", 7.5], [], [None, "007", "2,5"]]
    assert demands(read(orders=workbook(path, Notes=[["ring first"]], Data=rows))) == [
        ("Zürich", 7500),
        ("007", 2500),
    ]


def test_numbers_are_read_with_the_zeros_and_units_that_their_format_shows(path):
    def formats(sheet):
        sheet["A2"].number_format = "000"
        sheet["B2"].number_format = '0 "g"'

    assert demands(read(orders=workbook(path, formats, Data=[HEADER, [7, 500]]))) == [("007", 500)]


def test_a_percentage_is_a_share_whether_or_not_the_heading_says_so(path):
    def as_percent(sheet):
        sheet["C2"].number_format = "0%"

    rows = [["vertex", "uavs", "Reserve (%)"], ["hub", 1, 0.2], ["hub", 1, 20]]
    assert [uav.reserve for uav in read(depots=workbook(path, as_percent, Data=rows)).uavs] == [0.2, 0.2]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([7, 1], "sheet 'Data', row 2: unknown vertex '7'; did you mean '007'?"),
        ([datetime.datetime(2024, 3, 1), 1], "Excel made the cell a date or time"),
        (["hub", datetime.datetime(2024, 5, 7)], "Demand (kg): Excel made the cell a date"),
        ([1234567890123456789, 1], "Excel keeps only 15 digits"),
        (["hub", "#N/A"], "the cell holds the error #N/A"),
        (["hub", "=2+3"], "a formula with no stored result"),
        (["hub", True], "expected a number, found True"),
    ],
)
def test_a_cell_that_excel_has_spoilt_is_refused(path, row, message):
    assert message in refusal(orders=workbook(path, Data=[HEADER, row]))


def test_a_spoilt_cell_in_an_unused_column_does_no_harm(path):
    rows = [[*HEADER, "Due"], ["hub", 1, datetime.datetime(2024, 3, 1)], ["hub", 2, "=1/0"]]
    assert demands(read([], orders=workbook(path, Data=rows))) == [("hub", 1000), ("hub", 2000)]


def test_a_formula_gives_its_stored_result_but_not_a_placeholder(path):
    def stored(result):
        workbook(path, Data=[HEADER, ["hub", "=2+3"]])
        with zipfile.ZipFile(path) as archive:
            empty = b"<v />" if b"<v />" in archive.read("xl/worksheets/sheet1.xml") else b"<v></v>"
        return with_xml_changed(path, empty, b"<v>%d</v>" % result)

    assert demands(read(orders=stored(5))) == [("hub", 5000)]
    assert "no stored result" in refusal(orders=stored(0))


def test_a_wrong_stored_size_hides_no_rows(path):
    workbook(path, Data=[HEADER, ["hub", 1], ["clinic", 2]])
    assert len(read(orders=with_xml_changed(path, b'ref="A1:B3"', b'ref="A1:B2"')).orders) == 2


def test_of_two_sheets_of_orders_one_must_be_chosen(path):
    workbook(path, Monday=[HEADER, ["hub", 1]], Tuesday=[HEADER, ["clinic", 2]])
    assert "the sheets 'Monday', 'Tuesday' all look like orders" in refusal(orders=path)
    assert demands(read(orders=f"{path}#tuesday")) == [("clinic", 2000)]
    assert "did you mean 'Tuesday'?" in refusal(orders=f"{path}#Teusday")


def test_one_workbook_can_hold_every_table(path):
    workbook(
        path,
        Vertices=[["id", "x_m", "y_m"], [15001, 0, 0], [15003, 300, 400]],
        Edges=[["from", "to", "One way"], [15001, "15003", True]],
        Depots=[["vertex", "uavs"], [15001, 2]],
        Orders=[HEADER, [15003.0, 1]],
    )
    scenario = read(vertices=path, edges=path, depots=path, orders=path)
    assert (scenario.edges[0].length_m, scenario.edges[0].one_way, len(scenario.uavs)) == (500, True, 2)
    assert demands(scenario) == [("15003", 1000)]


def test_a_merged_cell_does_not_silently_leave_rows_at_their_default(path):
    rows = [[*HEADER, "priority"], ["hub", 1, 5], ["clinic", 1]]
    workbook(path, lambda sheet: sheet.merge_cells("C2:C3"), Data=rows)
    assert "row 3: priority: the cell is merged with the one above" in refusal(orders=path)


def test_a_hidden_row_is_read_with_a_warning(path):
    warnings = []
    workbook(
        path, lambda sheet: sheet.row_dimensions.group(3, hidden=True), Data=[HEADER, ["hub", 1], ["hub", 2]]
    )
    assert len(read(warnings, orders=path).orders) == 2
    assert "row 3: is hidden" in warnings[0]


def test_a_cut_off_workbook_is_refused(path):
    content = workbook(path, Data=[HEADER]).read_bytes()
    assert "not a readable .xlsx workbook" in refusal(orders=saved(path, content[: len(content) // 2]))


def test_the_size_limit_counts_a_workbook_unpacked(path, monkeypatch):
    monkeypatch.setattr(xlsx_reader, "MAX_FILE_BYTES", 20_000)
    assert workbook(path, Data=[HEADER, ["x" * 30_000, 1]]).stat().st_size < 20_000
    assert "once unpacked" in refusal(orders=path)

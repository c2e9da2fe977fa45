"""What a workbook shows is what is read."""

import threading
import warnings

import pytest
from reading import edited, failure_probabilities, read, shape, workbook

from bddrel import ModelError
from bddrel.formats.tables import workbook as reader

SHEET = "xl/worksheets/sheet1.xml"
ROWS = [["from", "to", "unreliability"], ["a", "b", 0.25], ["b", "c", 0.5], ["a", "c", 0.125]]


def with_results(hours, results, formula="=C{}/100", *, awaits_calculation=True):
    rows = [["a", "b", down, formula.format(row)] for row, down in enumerate(hours, 2)]
    data, saved = workbook([["from", "to", "hours", "unreliability"], *rows]), iter(results)
    data = edited(data, SHEET, rb"</f><v ?/>|</f><v></v>", lambda _: b"</f><v>%a</v>" % next(saved))
    return data if awaits_calculation else edited(data, "xl/workbook.xml", rb'fullCalcOnLoad="1"', b"")


@pytest.mark.parametrize("awaits_calculation", [True, False])
@pytest.mark.parametrize(
    ("results", "formula"), [([0, 0], "=C{}/100"), ([0.25, 0], "=$C{}*0.01"), ([0, 0], "=SUM(C{})/100")]
)
def test_formulas_that_were_never_calculated_are_refused(results, formula, awaits_calculation):
    with pytest.raises(ModelError, match="never calculated"):
        read("a.xlsx", with_results([25, 50], results, formula, awaits_calculation=awaits_calculation))


def test_saved_results_are_read_and_a_true_zero_too():
    assert failure_probabilities(read("a.xlsx", with_results([25, 0], [0.25, 0])).links) == [0.25, 0]
    calculated = with_results([25, 0], [0.25, 0], "=SUM(C{})/100", awaits_calculation=False)
    assert failure_probabilities(read("a.xlsx", calculated).links) == [0.25, 0]


@pytest.mark.parametrize("header", ["unreliability", "unreliability (%)"])
@pytest.mark.parametrize(
    ("number_format", "down"),
    [("0%", 0.5), (r"0.00\ %", 0.5), ('0.0" "%', 0.5), ('0.00" %"', 0.005), (r"0.0\%", 0.005), ("#,##0.0%;-0", 0.5)],
)
def test_a_percentage_is_the_one_shown(header, number_format, down):
    data = workbook(
        [["from", "to", header], ["a", "b", 0.5]], lambda s: setattr(s["C2"], "number_format", number_format)
    )
    assert failure_probabilities(read("a.xlsx", data).links) == [down]


def test_a_merged_cell_serves_each_of_its_rows():
    def merge(sheet):
        for cells in ("A2:A3", "C2:C3", "A4:A5", "B4:B5", "C4:C5"):
            sheet.merge_cells(cells)

    model = read("a.xlsx", workbook(ROWS, merge), reliability=1)
    assert (shape(model), failure_probabilities(model.links)) == ("a-b a-c a-c", [0.25, 0.25, 0.125])


def test_hidden_rows_need_a_flag():
    data = workbook(ROWS, lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True))
    with pytest.raises(ModelError, match=r"row 3.*--hidden-rows"):
        read("a.xlsx", data)
    assert shape(read("a.xlsx", data, hidden_rows="use")) == "a-b b-c a-c"
    assert shape(read("a.xlsx", data, hidden_rows="skip")) == "a-b a-c"


def test_a_sheet_of_nodes_laws_is_not_passed_over():
    data = workbook(ROWS, lambda sheet: sheet.parent.create_sheet("Stations").append(["id", "reliability"]))
    with pytest.raises(ModelError, match=r"nodes' failure models.*--sheet"):
        read("a.xlsx", data)
    assert not read("a.xlsx", data, sheet="Sheet").nodes


def test_openpyxl_is_silent():
    with warnings.catch_warnings(record=True, action="always") as caught:
        read("a.xlsx", edited(workbook(ROWS), "xl/styles.xml", rb"<cellStyles.*</cellStyles>", b""))
    assert not caught


def test_readings_that_overlap_leave_the_warning_filters_alone(monkeypatch):
    before, sheets = list(warnings.filters), reader._sheets
    second = threading.Thread(target=read, args=("a.xlsx", workbook(ROWS)))
    second_began, first_ended = threading.Event(), threading.Event()

    def overlapping(*arguments):
        if threading.current_thread() is second:
            second_began.set()
            first_ended.wait()
        else:
            second.start()
            second_began.wait()
        return sheets(*arguments)

    monkeypatch.setattr(reader, "_sheets", overlapping)
    try:
        read("a.xlsx", workbook(ROWS))
    finally:
        first_ended.set()
    second.join()
    assert warnings.filters == before

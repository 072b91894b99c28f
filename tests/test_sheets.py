"""Spreadsheets: errors, merged cells, hidden sheets and far cells."""

import zipfile

import pytest
from helpers import levels, read_csv, workbook

from crackrisk import InputError, read_spectrum

ROWS = [["max", "min", "count"], [150, -20, 1], [130, 30, 6]]


@pytest.mark.parametrize(
    ("cell", "message"),
    [("#DIV/0!", "it holds the spreadsheet error #DIV/0!"), ("=A2*2", "its formula has no stored")],
)
def test_error_names_its_cell(cell, message, file):
    with pytest.raises(InputError, match=f"cell A4, max: {message}"):
        read_spectrum(file(workbook([*ROWS, [cell] * 3, [100, 60, 250]])))
    with pytest.raises(InputError, match=f"cell B3, stress: {message}"):
        read_spectrum(file(workbook([[None, x] for x in ("stress", 0, cell, 5)])), history=True)


def test_hidden_sheet_is_read_only_if_named(file):
    def add(sheet):
        old = sheet.parent.create_sheet("old", 0)
        old.append(["max"]), old.append([10]), old.append([20])
        old.sheet_state = "hidden"

    path = file(workbook(ROWS, add))
    found, said = levels(path)
    assert found.tolist() == ROWS[1:]
    assert "skipped: the hidden sheet 'old'" in said
    assert read_spectrum(path, sheet="old").peak == read_spectrum(path, sheet=1).peak == 20
    with pytest.raises(InputError, match=r"no sheet 'new'. Choose from 'old', 'Sheet'"):
        read_spectrum(path, sheet="new")


def test_cover_sheet_is_passed_and_a_second_table_is_named(file):
    def add(sheet):
        sheet.parent.create_sheet("Notes", 0).append(["Issue", 2])
        sheet.parent.copy_worksheet(sheet).title = "Ferry"

    found, said = levels(file(workbook(ROWS, add)))
    assert found.tolist() == ROWS[1:]
    assert "only 'Sheet' was read" in said


def test_filtered_row_is_read_with_a_warning(file):
    def hide(sheet):
        sheet.row_dimensions[3].hidden = True

    found, said = levels(file(workbook(ROWS, hide)))
    assert found.tolist() == ROWS[1:]
    assert "line 3: hidden or filtered out, but read" in said


def test_far_cell_is_reported(file):
    def stray(sheet):
        sheet["XFD1048576"] = "end"

    found, said = levels(file(workbook(ROWS, stray)))
    assert found.tolist() == ROWS[1:]
    assert "line 1048576 (footer)" in said


def test_sweep_with_merged_cells_and_errors(file, cli, tmp_path):
    rows = [["name", "a0 [mm]"], ["A", 2], ["B"], ["C", "#REF!"], ["D", "=B2*4"]]
    code, _, err = cli(
        "sweep", "risk_and_life", file(workbook(rows, lambda sheet: sheet.merge_cells("B2:B3")))
    )
    swept = read_csv(tmp_path / "_build" / "sweep.csv")
    assert code == 1
    assert [row["input.a0"] for row in swept[:2]] == ["2 mm", "2 mm"]
    assert "cell B4, a0: it holds the spreadsheet error #REF!" in err
    assert "cell B5, a0: its formula has no stored value" in err


def test_far_cell_in_an_ods_file_is_refused_before_it_is_loaded(tmp_path):
    with zipfile.ZipFile(tmp_path / "far.ods", "w") as archive:
        rows = '<table:table-row table:number-rows-repeated="1000000"/><c office:value-type=""/>'
        archive.writestr("content.xml", rows)
    with pytest.raises(InputError, match="a cell lies far below"):
        read_spectrum(tmp_path / "far.ods")

"""A spreadsheet as a grid: each cell as it is shown, at full precision."""

import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from html import unescape
from pathlib import Path
from typing import IO, Any

from crackrisk.errors import InputError, quoted
from crackrisk.inputs import units
from crackrisk.inputs.cells import UNCALCULATED, Kind, kind_of, stored_number
from crackrisk.inputs.grid.base import BLOCK_ROWS, Block, Grid
from crackrisk.inputs.source import Lines, Reading

MOST_SHEET_BYTES = 500_000_000  # unpacked
MOST_CELLS = 20_000_000  # with the empty ones to the left of a filled one
_GLANCE = 200  # the rows that are looked at in a sheet that is not read
_FAR_ROWS = 20_000
_NUMBERS_ON_A_COVER = 4
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)')  # in a number format


@dataclass
class _Cells:
    """Only the filled cells, by line and column, so that a far one costs nothing."""

    rows: dict[int, dict[int, str]] = field(default_factory=dict)
    hidden: list[int] = field(default_factory=list)
    merged: bool = False
    margins: str = ""  # the printed page's header and footer

    def numbers_by_row(self) -> list[int]:
        return [sum(kind_of(c) == Kind.NUMBER for c in row.values()) for row in self.rows.values()]

    def is_table(self) -> bool:
        """A cover sheet has a few numbers too, but no two in a row."""
        numbers = self.numbers_by_row()
        return max(numbers, default=0) > 1 or sum(numbers) > _NUMBERS_ON_A_COVER

    def spread(self, merged: list[tuple[int, int, int, int]]) -> None:
        """Give a merged cell's value to all that it covers. A title stays one cell."""
        lines = list(self.rows)
        last = max((max(row) for row in self.rows.values()), default=0)
        for left, top, right, bottom in merged:
            value = self.rows.get(top, {}).get(left)
            if value and (len(self.rows[top]) > 1 or units.kind_of(value.strip("[]()"))):
                self.merged = True
                covered = dict.fromkeys(range(left, min(right, last) + 1), value)
                for line in lines[bisect_left(lines, top) : bisect_right(lines, bottom)]:
                    self.rows[line] |= covered


@dataclass
class _Sheet:
    name: str
    visible: bool
    load: Callable[[int | None], _Cells]  # its first so many rows


def _shown(value: Any, number_format: str = "") -> str:
    """A number with the per cent sign or the unit that its format adds."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    if number_format in ("", "General"):
        return stored_number(value)
    positive = number_format.split(";")[0]
    if "%" in _LITERAL.sub("", positive):
        return stored_number(float(f"{value * 100:.15g}")) + "%"
    unit = "".join(map("".join, _LITERAL.findall(positive))).strip(" []()")
    return f"{stored_number(value)} {unit}" if units.kind_of(unit) else stored_number(value)


def _xlsx_cells(sheet: Any, stale: bool, most: int | None) -> _Cells:
    """openpyxl's own readers give values or formulas, and fill the grid. Its parser does not."""
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> dict[str, Any]:
            cell = super().parse_cell(element)
            is_unset = cell["value"] is None or (stale and cell["value"] == 0)
            if is_unset and element.get("t") != "str" and element.find(FORMULA_TAG) is not None:
                cell["value"] = UNCALCULATED
            return cell

    book, cells, formats = sheet.parent, _Cells(), dict[int, str]()
    with sheet._get_source() as xml:
        dates = book.epoch, book._date_formats, book._timedelta_formats
        parser = Parser(xml, sheet._shared_strings, True, *dates)
        for line, row in parser.parse():
            for cell in row:
                if (style := cell["style_id"]) not in formats:
                    formats[style] = ReadOnlyCell(sheet, **cell).number_format
                if text := _shown(cell["value"], formats[style]):
                    cells.rows.setdefault(line, {})[cell["column"]] = text
            hidden = parser.row_dimensions.pop(str(line), {}).get("hidden") in ("1", "true")
            if hidden and line in cells.rows:
                cells.hidden.append(line)
            if len(cells.rows) == most:
                break
    if printed := getattr(parser, "HeaderFooter", None):
        margins = (printed.oddHeader, printed.oddFooter)
        texts = (part.text or "" for m in margins for part in (m.left, m.center, m.right))
        cells.margins = "\n".join(texts)
    if parser.merged_cells:
        cells.spread([area.bounds for area in parser.merged_cells.mergeCell])
    return cells


def _other_cells(book: Any, name: str, most: int | None) -> _Cells:
    cells = _Cells()
    for line, row in enumerate(book.get_sheet_by_name(name).to_python(False, most), 1):
        if filled := {i: _shown(value) for i, value in enumerate(row, 1) if value != ""}:
            cells.rows[line] = filled
    return cells


class SheetGrid(Grid):
    def __init__(self, reading: Reading, path: Path, of_text: bool) -> None:
        super().__init__(reading)
        try:
            with path.open("rb") as file, warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of styles and extensions, which hold no value
                sheet = self._choose(self._sheets(file), of_text)
                cells = sheet.load(None)
        except InputError:
            raise
        except Exception as error:  # the readers have no common base for their errors
            raise InputError(f"{self.name}: the spreadsheet cannot be read ({error}).") from None
        self._rows = cells.rows
        self._left = min((min(row) for row in cells.rows.values()), default=1)
        if sum(max(row) - self._left + 1 for row in cells.rows.values()) > MOST_CELLS:
            raise InputError(f"{self.name}: it is over the limit of {MOST_CELLS:,} cells.")
        reading.form.append(f"sheet {quoted(sheet.name)}")
        self.asides.append(("the sheet's name", sheet.name, True))
        self.asides.append(("the page's header or footer", cells.margins, True))
        if cells.merged:
            reading.remark("a merged cell counts in all that it covers")
        if cells.hidden:
            hidden = Lines(cells.hidden)
            reading.warnings.append(f"{self.name}, {hidden}: hidden or filtered out, but read.")

    def _sheets(self, file: IO[bytes]) -> list[_Sheet]:
        if zipfile.is_zipfile(file):
            archive = zipfile.ZipFile(file)
            if sum(item.file_size for item in archive.infolist()) > MOST_SHEET_BYTES:
                raise InputError(
                    f"{self.name}: it unpacks to over the limit of {MOST_SHEET_BYTES / 1e6:g} MB. "
                    "Save it as CSV."
                )
            if "xl/workbook.xml" in archive.namelist():
                return self._xlsx_sheets(file, archive)
            if "content.xml" in archive.namelist():
                self._check_ods(archive.read("content.xml"))
        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        file.seek(0)
        book = CalamineWorkbook.from_filelike(file)
        self.reading.warnings.append(
            f"{self.name}: in this format, errors and merged cells look empty, and number formats "
            "are not seen. Save it as xlsx."
        )
        return [
            _Sheet(
                s.name, s.visible == SheetVisibleEnum.Visible, partial(_other_cells, book, s.name)
            )
            for s in book.sheets_metadata
        ]

    def _check_ods(self, xml: bytes) -> None:
        """Its reader fills in every cell up to the farthest, and may run out of memory."""
        for sheet in xml.split(b"</table:table>"):
            filled = sheet.rpartition(b"office:value-type")[0]
            if sum(map(int, re.findall(rb'number-rows-repeated="(\d+)"', filled))) > _FAR_ROWS:
                raise InputError(f"{self.name}: a cell lies far below the others. Save it as xlsx.")

    def _xlsx_sheets(self, file: IO[bytes], archive: zipfile.ZipFile) -> list[_Sheet]:
        from openpyxl import load_workbook

        for part in archive.namelist():
            if re.fullmatch(r"xl/(comments/)?(comments?|drawings/drawing)\d*\.xml", part):
                xml = re.sub(r"</(comment|a:p)>", "\n", archive.read(part).decode())
                self.asides.append(("a comment", unescape(re.sub("<[^>]*>", " ", xml)), True))
        # A program that writes formulas may store 0 for each, and ask for their calculation.
        stale = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
        return [
            _Sheet(sheet.title, sheet.sheet_state == "visible", partial(_xlsx_cells, sheet, stale))
            for sheet in load_workbook(file, read_only=True, keep_links=False).worksheets
        ]

    def _choose(self, sheets: list[_Sheet], of_text: bool) -> _Sheet:
        """The sheet that the user names, or else the first visible one with numbers."""
        wanted, names = self.reading.source.sheet, ", ".join(quoted(s.name) for s in sheets)
        glances = {s.name: s.load(_GLANCE) if s.visible else _Cells() for s in sheets}
        is_table = {name: cells.is_table() for name, cells in glances.items()}
        if wanted is None:
            found = [s for s in sheets if is_table[s.name]]
            found = found or [s for s in sheets if any(glances[s.name].numbers_by_row())]
            if of_text or not found:
                found = [s for s in sheets if len(glances[s.name].rows) > 1] or sheets[:1]
        else:
            found = [s for s in sheets if s.name.strip().lower() == wanted.lower()]
            found = found or [s for number, s in enumerate(sheets, 1) if str(number) == wanted]
        if not found or (wanted is None and not found[0].visible):
            missing = "no visible table" if wanted is None else f"no sheet {quoted(wanted)}"
            raise InputError(f"sheet: {self.name} has {missing}. Choose from {names}.")
        chosen = found[0]
        if len(found) > 1:
            self.reading.warnings.append(
                f"{self.name}: of the sheets {names}, only {quoted(chosen.name)} was read. Choose "
                "one with the option sheet."
            )
        for sheet in sheets:
            place, rows = f"sheet {quoted(sheet.name)}", glances[sheet.name].rows.values()
            if sheet is not chosen and (rows or not sheet.visible):
                self.reading.unread.append(place if sheet.visible else f"the hidden {place}")
                self.asides += [
                    (place, " ".join(r.values()), not is_table[sheet.name]) for r in rows
                ]
        if chosen is not sheets[0]:
            self.reading.remark("the table is not on the first sheet")
        if len(sheets) > 1:
            self.name += f", sheet {quoted(chosen.name)}"
        return chosen

    def blocks(self) -> Iterator[Block]:
        lines = list(self._rows)
        for start in range(0, len(lines), BLOCK_ROWS):
            some = lines[start : start + BLOCK_ROWS]
            rows = (self._rows[line] for line in some)
            yield some, [[row.get(i, "") for i in range(self._left, max(row) + 1)] for row in rows]

    def at(self, line: int, column: int | None = None) -> str:
        from openpyxl.utils import get_column_letter

        if column is None:
            return super().at(line)
        return f"{self.name}, cell {get_column_letter(self._left + column)}{line}"

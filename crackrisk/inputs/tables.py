"""The one table reader: CSV, TSV, space-separated text and spreadsheets.

A text file is read in blocks and never held whole. NumPy parses a clean block; any other
goes cell by cell, which is also how an error learns its line.
"""

import re
import unicodedata
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from crackrisk.arrays import Array
from crackrisk.errors import InputError, Problems, quoted
from crackrisk.inputs import units
from crackrisk.inputs.cells import NAMES, decimal_mark, stands_for_number, to_number
from crackrisk.inputs.layout import (
    TOTAL,
    Row,
    comment_text,
    find_delimiter,
    find_layout,
    lines_of,
    split,
)
from crackrisk.inputs.text import check_file, encoding_of

MOST_BYTES = 2_000_000_000
MOST_SHEET_BYTES = 500_000_000  # unpacked
MOST_ROWS = 50_000_000
MOST_LINE = 1_000_000
_HEAD, _BLOCK = 5000, 1 << 20


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    key: str  # the name without its unit, case, spaces and accents
    unit: str

    @staticmethod
    def of(index: int, heading: str) -> "Column":
        name, unit = heading.strip(), ""
        if match := re.fullmatch(r"(.*?)\s*(?:\[(.*)\]|\((.*)\))", name):
            name, unit = match[1], match[2] or match[3] or ""
        elif (match := re.fullmatch(r"(.+?)(?:\s+in\s+|\s*[/,]\s*|[\s_]+)(\S+)", name)) and any(
            units.is_unit(match[2], kind) for kind in ("stress", "length", "frequency")
        ):
            name, unit = match[1], match[2]
        return Column(index, heading, key_of(name), unit.strip())


def key_of(name: str) -> str:
    name = re.sub("^[óÓ]|[σΣ]|sigma", "s", name, flags=re.I)  # ó is σ in the Greek code page
    name = unicodedata.normalize("NFKD", re.sub("[Δ∆δ]|delta", "d", name, flags=re.I))
    return re.sub(r"[^\w#]|_", "", name.lower())


def _sheet_rows(path: Path, warnings: list[str]) -> list[Row]:
    from python_calamine import CalamineWorkbook

    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                if sum(item.file_size for item in archive.infolist()) > MOST_SHEET_BYTES:
                    raise InputError(
                        f"{path.name}: it unpacks to over the limit of "
                        f"{MOST_SHEET_BYTES / 1e6:g} MB. Save it as CSV."
                    )
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheets = [s for name in book.sheet_names if (s := book.get_sheet_by_name(name)).height]
        grid = sheets[0].to_python(skip_empty_area=False) if sheets else []
    except InputError:
        raise
    except Exception as error:  # the reader has no common base for its errors
        raise InputError(f"{path.name}: the spreadsheet cannot be read ({error}).") from None
    if len(sheets) > 1:
        warnings.append(f"{path.name}: only its first sheet, {sheets[0].name}, was read.")
    left = sheets[0].start[1] if sheets and sheets[0].start else 0
    rows = []
    for line, values in enumerate(grid, 1):
        # With an exponent, a stored number cannot be mistaken for one with a thousands separator.
        cells = [_stored(v) if isinstance(v, float) else str(v).strip() for v in values[left:]]
        while cells and not cells[-1]:
            cells.pop()
        rows.append((line, cells))
    return rows


def _stored(number: float) -> str:
    text = repr(number).removesuffix(".0")
    return text + "0" if re.fullmatch(r"-?\d{1,3}\.\d{3}", text) else text


class Table:
    """With `all_text`, no header is looked for: the caller takes `text_rows`."""

    def __init__(self, path: Path, warnings: list[str], *, all_text: bool = False) -> None:
        check_file(path, MOST_BYTES)
        self.path, self.name, self.warnings = path, path.name, warnings
        self._sheet: list[Row] | None = None
        self._texts: dict[int, str] = {}
        with path.open("rb") as file:
            if file.read(4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
                self._sheet = _sheet_rows(path, warnings)
        if self._sheet is None:
            self._encoding = encoding_of(path, warnings)
            lines = (pair for first, block in self._blocks() for pair in enumerate(block, first))
            self._texts = dict(islice(((n, text) for n, text in lines if text.strip()), _HEAD))
            self._delimiter = self._find_delimiter(all_text)
            rows = [(n, split(text, self._delimiter)) for n, text in self._texts.items()]
        else:
            self._delimiter, rows = "\t", self._sheet[:_HEAD]
        self.head = [row for row in rows if not self._skipped(row)]
        if all_text:
            self.first_line, self.numeric = 1, list[int]()
            self.width, headings = max((len(cells) for _, cells in self.head), default=0), None
        else:
            layout = find_layout(self.head, self._texts, self._delimiter, self.name, warnings)
            self.first_line, self.width = layout.first_line, layout.width
            self.numeric, headings = layout.numeric, layout.headings
            self.head = [row for row in self.head if row[0] >= self.first_line]
        self.has_header = headings is not None
        self.columns = [Column.of(*pair) for pair in enumerate(headings or [""] * self.width)]
        self._lines: list[range | Array] = []

    def _find_delimiter(self, all_text: bool) -> str:
        texts = [text for text in self._texts.values() if comment_text(text) is None]
        if texts and (hint := re.fullmatch(r'"?sep=(.)"?\s*', texts[0])):  # Excel's own note
            self._texts = {n: text for n, text in self._texts.items() if text != texts[0]}
            return hint[1]
        if all_text:
            return next((d for text in texts[:5] for d in "\t;," if d in text.strip()), "\t")
        return find_delimiter(list(self._texts.items()), self.name)

    def _skipped(self, row: Row) -> bool:
        return (
            not row[1]
            or (comment_text(row[1][0]) is not None and row[1][0] != "#")
            or (row[1][0] == "#" and self._delimiter == " ")
        )

    def _blocks(self) -> Iterator[tuple[int, list[str]]]:
        """Runs of lines, each with the number of its first."""
        first, rest = 1, ""
        try:
            with self.path.open(encoding=self._encoding) as file:
                while block := file.read(_BLOCK):
                    *lines, rest = lines_of(rest + block)
                    if len(rest) > MOST_LINE or first > MOST_ROWS:
                        raise InputError(
                            f"{self.name}, line {first + len(lines)}: the limits are "
                            f"{MOST_ROWS:,} lines, of {MOST_LINE:,} characters each."
                        )
                    yield first, lines
                    first += len(lines)
        except UnicodeError:
            raise InputError(f"{self.name}: it is not valid text. Save it as UTF-8.") from None
        yield first, [rest.rstrip("\x1a")]

    @cached_property
    def decimal(self) -> str:
        notes = [*self._texts.values(), *(" ".join(c) for _, c in (self._sheet or [])[:20])]
        for mark, word in NAMES.items():
            if any(re.match(rf'\s*"?#\s*decimal\s*[:=]?\s*{word}', t, re.I) for t in notes):
                return mark
        columns = self.numeric or range(self.width)
        cells = ((n, row[i]) for n, row in self.head for i in columns if i < len(row))
        return decimal_mark(cells, self._delimiter, self.name, self.warnings)

    def _body(self, rows: Iterator[Row]) -> Iterator[Row]:
        for line, cells in rows:
            if line < self.first_line:
                continue
            if self._skipped((line, cells)):
                if len(cells) == self.width > 1 and all(map(stands_for_number, cells[1:])):
                    self.warnings.append(f"{self.name}, line {line} is a comment and was not read.")
            elif any(TOTAL.fullmatch(cell) for cell in cells if not cell[-1:].isdigit()):
                raise InputError(f"{self.name}, line {line}: the row is a total. Delete it.")
            elif len(cells) > self.width:
                raise InputError(
                    f"{self.name}, line {line}: the row has {len(cells)} cells, but the table "
                    f"{self.width}. Look for a stray separator or a decimal comma."
                )
            else:
                yield line, cells + [""] * (self.width - len(cells))

    def _split(self, first: int, lines: list[str]) -> Iterator[Row]:
        return ((n, split(text, self._delimiter)) for n, text in enumerate(lines, first))

    def _all_rows(self) -> Iterator[Row]:
        if self._sheet is not None:
            return iter(self._sheet)
        return (row for block in self._blocks() for row in self._split(*block))

    def rows(self) -> Iterator[Row]:
        """The body's cells as text, each row as wide as the table."""
        return self._body(self._all_rows())

    def text_rows(self) -> Iterator[Row]:
        """Every row as it stands, the header too. Only `# ` starts a comment: `#1` is a name."""
        for line, cells in self._all_rows():
            if cells and line >= min(self._texts, default=1) and not cells[0].startswith("# "):
                yield line, cells
            elif len(cells) == self.width > 1:
                self.warnings.append(f"{self.name}, line {line} is a comment and was not read.")

    def number(self, line: int, cell: str, column: Column) -> float:
        try:
            return to_number(cell, self.decimal)
        except InputError as error:
            if self.name in str(error):
                raise
            label = column.heading or f"column {column.index + 1}"
            raise InputError(f"{self.name}, line {line}, {label}: {error}") from None

    def numbers(self, *columns: Column) -> Array:
        """One row of values for each column. A gap or a word among them is an error."""
        self._lines, parts = [], [np.empty((0, len(columns)))]
        if self._sheet is not None:
            parts.append(self._slowly(self.rows(), columns))
        for first, lines in self._blocks() if self._sheet is None else ():
            skip = max(self.first_line - first, 0)
            first, lines = first + skip, lines[skip:]
            values = self._quickly(first, lines, columns)
            if values is None:
                values = self._slowly(self._body(self._split(first, lines)), columns)
            parts.append(values)
        return np.concatenate(parts).T

    def _slowly(self, rows: Iterator[Row], columns: Sequence[Column]) -> Array:
        lines, values, problems = [], [], Problems()
        for line, cells in rows:
            lines.append(line)
            try:
                values.append([self.number(line, cells[c.index], c) for c in columns])
            except InputError as error:
                problems.extend(error.problems)
                if len(problems) >= 10:
                    break
        problems.raise_any()
        self._lines.append(np.array(lines, dtype=np.int32))
        return np.reshape(values, (-1, len(columns)))

    def _quickly(self, first: int, lines: list[str], columns: Sequence[Column]) -> Array | None:
        numbers: range | Array = range(first, first + len(lines))
        if "" in lines:
            numbers = np.array([n for n, text in enumerate(lines, first) if text], dtype=np.int32)
            lines = [text for text in lines if text]
        text, delimiter = "\n".join(lines), self._delimiter
        if len(lines) < 100 or any(mark in text for mark in ("#", "%", "//", "!")):
            return None
        if any(map(TOTAL.fullmatch, split(lines[-1], delimiter))):
            return None
        if '"' in text or "−" in text or self.decimal == ",":
            text = text.replace("−", "-")
            if self.decimal == ",":  # a point now spoils the number that it stands in
                text = text.replace(".", "?").replace(",", ".")
            lines = text.split("\n")
        if delimiter != " " and text.count(delimiter) != len(lines) * lines[0].count(delimiter):
            return None
        if len(split(lines[0], delimiter)) != self.width:
            return None
        if delimiter == " " and len(text.split()) != len(lines) * self.width:
            return None
        try:
            values = np.loadtxt(
                lines,
                delimiter=delimiter.strip(" ") or None,
                usecols=[column.index for column in columns],
                comments=None,
                quotechar='"',
                ndmin=2,
            )
        except ValueError:
            return None
        if len(values) != len(lines) or not np.isfinite(values).all():
            return None
        self._lines.append(numbers)
        return values

    def where(self, row: int) -> str:
        """The file and line of a row of the last `numbers`."""
        for lines in self._lines:
            if row < len(lines):
                break
            row -= len(lines)
        return f"{self.name}, line {lines[row]}"

    def refuse(self, wrong: Array, message: str) -> None:
        if wrong.any():
            raise InputError(
                *(f"{self.where(row)}: {message}" for row in np.flatnonzero(wrong)[:5])
            )

    def find(self, pattern: str) -> Column | None:
        """The column whose key matches this regular expression."""
        found = [column for column in self.columns if re.fullmatch(pattern, column.key)]
        if len(found) > 1:
            names = " and ".join(quoted(column.heading) for column in found)
            raise InputError(f"{self.name}: the columns {names} mean the same. Keep one.")
        return found[0] if found else None

    def factor(self, column: Column, kind: str) -> float:
        try:
            return units.factor(column.unit, kind)
        except InputError as error:
            raise InputError(f"{self.name}, column {quoted(column.heading)}: {error}") from None

    def needs(self, header: str) -> InputError:
        found = ", ".join(quoted(c.heading) for c in self.columns) if self.has_header else "none"
        return InputError(f"{self.name}: expected a header with {header}; found {found}.")

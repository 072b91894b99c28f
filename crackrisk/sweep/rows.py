"""A sweep's table: one case to a row, one parameter to a column."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from crackrisk.chapters import notebook_defaults, study_class
from crackrisk.chapters.fingerprint import digest, library_digest
from crackrisk.errors import InputError, Problems, suggestion
from crackrisk.inputs.cells import stands_for_number
from crackrisk.inputs.layout import TOTAL
from crackrisk.inputs.parameters import EXAMPLE_PREFIX, Context, Given, file_digest, normalised
from crackrisk.inputs.tables import Column, Table
from crackrisk.inputs.yaml_files import Plain, typed

MOST_ROWS = 200_000


@dataclass
class Row:
    line: int
    name: str
    cells: dict[str, Any]  # by parameter, as in the table; without the empty ones
    given: dict[str, Given] = field(default_factory=dict)
    files: dict[str, dict[str, str]] = field(default_factory=dict)  # parameter: path and hash
    key: str = ""  # hashes all that the result depends on
    error: str = ""


def _headings(table: Table, cells: list[str], chapter: str) -> list[tuple[str, str]]:
    """Each column's parameter and unit."""
    known = ["name", *study_class(chapter).parameters]
    by_lower, problems = {name.lower(): name for name in known}, Problems()
    found: list[tuple[str, str]] = []
    for cell in cells:
        match = re.fullmatch(r"(?:input\.)?(.*?)\s*(?:\[(.*)\]|\((.*)\))?", cell, re.S)
        assert match is not None
        name = by_lower.get(re.sub("[ -]", "_", match[1].lower()), "")
        if not name:
            problems.append(
                f"{table.name}: the column {cell!r} is not a parameter of {chapter}. "
                + suggestion(match[1], known)
            )
        elif name in dict(found):
            problems.append(f"{table.name}: the column {name} is given twice.")
        found.append((name, match[2] or match[3] or ""))
    problems.raise_any()
    return found


def _value(table: Table, line: int, cell: str, column: Column, unit: str) -> Any:
    """A plain number follows the table's decimal mark; a heading's unit is appended."""
    value: Any = cell
    if stands_for_number(cell) and re.fullmatch(r"[\d\s.,'’eE+−-]+", cell):
        value = typed(Plain(repr(table.number(line, cell, column)).removesuffix(".0")))
    elif unit and not cell.endswith(")"):
        return cell
    return f"{value} {unit}" if unit and unit != "-" else value


def _named_files(row: Row, hashes: dict[Path, str]) -> None:
    for name, given in row.given.items():
        value = normalised(name, given.value)
        text = value.get("history") if isinstance(value, dict) else value
        if isinstance(text, str) and len(text) < 250 and "\0" not in text:
            path = Context(given.folder).path(text)
            if path in hashes or path.is_file():
                if path not in hashes:
                    hashes[path] = file_digest(path)
                row.files[name] = {"path": str(path), "digest": hashes[path]}


def read_rows(
    path: Path, chapter: str, base: Mapping[str, Given], warnings: list[str]
) -> tuple[list[str], list[Row]]:
    """The swept parameters and the rows. A row that cannot be read carries its error."""
    table = Table(path, warnings, all_text=True)
    lines = list(islice(table.text_rows(), MOST_ROWS + 20))
    start = next((i for i, (_, cells) in enumerate(lines[:10]) if len(cells) > 1), 0)
    if len(lines) < start + 2 or len(lines) > MOST_ROWS + start + 1:
        raise InputError(f"{path.name}: expected a header and from 1 to {MOST_ROWS:,} rows.")
    known = {"name", *map(str.lower, study_class(chapter).parameters)}
    start *= re.split(r"\s*[\[(]", lines[0][1][0].lower())[0] not in known  # a title above
    headings = _headings(table, lines[start][1], chapter)
    table.numeric = [i for i, (name, _) in enumerate(headings) if name != "name"]
    examples = {
        n: Given(v)
        for n, v in notebook_defaults(chapter).items()
        if str(v).startswith(EXAMPLE_PREFIX)
    }
    rows, hashes = [], dict[Path, str]()
    for line, cells in lines[start + 1 :]:
        texts = {name: cell for (name, _), cell in zip(headings, cells, strict=False) if cell}
        row = Row(line, texts.pop("name", ""), dict(texts))
        rows.append(row)
        try:
            if TOTAL.fullmatch(row.name):
                raise InputError("the row is a total. Delete it, or give it another name.")
            if len(cells) > len(headings):
                raise InputError(
                    f"the row has {len(cells)} cells, but the header {len(headings)}. Put quotes "
                    "around a value that holds a comma."
                )
            for index, (name, unit) in enumerate(headings):
                if name in texts:
                    row.cells[name] = _value(table, line, texts[name], Column.of(index, name), unit)
            given = {**base, **{name: Given(v, path.parent) for name, v in row.cells.items()}}
            row.given = examples | given
            _named_files(row, hashes)
            row.given = given
        except InputError as error:
            row.error = " ".join(error.problems).removeprefix(f"{path.name}, line {line}, ")
        values = {name: given.value for name, given in row.given.items()}
        contents = {name: file["digest"] for name, file in row.files.items()}
        row.key = digest([chapter, values, contents, notebook_defaults(chapter), library_digest()])
    return [name for name, _ in headings if name != "name"], rows

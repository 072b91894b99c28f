"""A sweep's rows: each one's parameters and files, and a key for all that its result needs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from crackrisk.chapters import notebook_defaults, study_class
from crackrisk.chapters.fingerprint import digest, library_digest
from crackrisk.errors import InputError
from crackrisk.inputs.parameters import (
    EXAMPLE_PREFIX,
    MOST_NAME,
    Context,
    Given,
    normalised,
    with_tables,
)
from crackrisk.inputs.source import InputFile, Reading, Source, file_digest, read
from crackrisk.sweep.table import NAME, SweepTable


@dataclass
class Row:
    line: int
    name: str
    cells: dict[str, Any]  # by parameter, as in the table; without the empty ones
    given: dict[str, Given] = field(default_factory=dict)
    files: dict[tuple[str, str], InputFile] = field(default_factory=dict)  # by parameter and name
    key: str = ""  # hashes all that the result depends on
    error: str = ""


def _named_files(
    given: Mapping[str, Given], known: dict[Path, InputFile]
) -> dict[tuple[str, str], InputFile]:
    files = {}
    for parameter, source in given.items():
        names: list[str] = []
        with_tables(normalised(parameter, source.value, []), names.append)
        for name in [name for name in names if len(name) < MOST_NAME and "\0" not in name]:
            path = Context(source.folder).path(name)
            if path not in known and path.is_file():
                known[path] = InputFile(path, file_digest(path))
            if path in known:
                files[parameter, name] = known[path]
    return files


def read_rows(
    path: Path, options: Mapping[str, Any], chapter: str, base: Mapping[str, Given]
) -> tuple[list[str], list[Row], Reading]:
    """The swept parameters and the rows. A row that cannot be read carries its error."""
    source, defaults = Source.of(InputFile.at(path), options), notebook_defaults(chapter)
    parameters = study_class(chapter).parameters
    table, reading = read(source, SweepTable, chapter=chapter, parameters=parameters)
    examples = {n: Given(v) for n, v in defaults.items() if str(v).startswith(EXAMPLE_PREFIX)}
    rows, known = [], dict[Path, InputFile]()
    for line, cells in table.rows:
        texts = {name: cell for name, cell in zip(table.columns, cells, strict=False) if cell}
        row = Row(line, texts.pop(NAME, ""), texts)
        rows.append(row)
        try:
            row.cells = table.values(line, cells)
            row.given = {**base, **{name: Given(v, path.parent) for name, v in row.cells.items()}}
            row.files = _named_files(examples | row.given, known)
        except InputError as error:
            row.error = " ".join(error.problems)
        values = {name: given.value for name, given in row.given.items()}
        contents = [file.digest for file in row.files.values()]
        row.key = digest([chapter, values, contents, defaults, library_digest()])
    return [name for name in table.columns if name != NAME], rows, reading

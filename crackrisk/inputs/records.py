"""Crack length against cycles for several specimens, in long or wide form."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from crackrisk.errors import InputError, quoted
from crackrisk.inputs.cells import stands_for_number
from crackrisk.inputs.curves import SIZE
from crackrisk.inputs.tables import Column, Table
from crackrisk.risk.calibration import Record

_SPECIMEN = r"(specimen|sample|panel|path|unit|test|coupon)(id|no|number|name)?|id|name"
_CYCLES = r"n|(number|no)?(of)?cycles?(count)?"
_GAP = r"(?i)|-+|nan?|n/a|#n/a"
# A crack may seem to shrink by reading noise: up to this share of its length, or of its growth.
_NOISE_SHARE, _NOISE_OF_GROWTH = 0.05, 0.2
_Reading = tuple[str, float, float, int]  # specimen, cycles, length, line


def _long(table: Table, cycles: Column, size: Column) -> Iterator[_Reading]:
    specimen = table.find(_SPECIMEN)
    if specimen is None:
        raise table.needs("specimen, cycles and length [mm]")
    factors = table.factor(cycles, "number of cycles"), table.factor(size, "length")
    for line, cells in table.rows():
        if not cells[specimen.index]:
            raise InputError(f"{table.name}, line {line}: the specimen's name is missing.")
        n, a = (table.number(line, cells[c.index], c) for c in (cycles, size))
        yield cells[specimen.index], n * factors[0], a * factors[1], line


def _by_columns(table: Table, shared: Column, shared_is_size: bool) -> Iterator[_Reading]:
    """A column for each specimen, beside one of lengths or of cycles."""
    kinds = ["length", "number of cycles"][:: 1 if shared_is_size else -1]
    factors = {c: table.factor(c, kinds[c != shared]) for c in table.columns}
    for line, cells in table.rows():
        common = table.number(line, cells[shared.index], shared) * factors[shared]
        for column in table.columns:
            if column != shared and not re.fullmatch(_GAP, cells[column.index]):
                own = table.number(line, cells[column.index], column) * factors[column]
                n, a = (own, common) if shared_is_size else (common, own)
                yield column.heading, n, a, line


def _by_rows(table: Table) -> Iterator[_Reading]:
    """A row for each specimen under a header of cycles. The corner cell may give the unit."""
    rows = table.rows()
    line, header = next(rows)
    corner = Column.of(0, header[0])
    if not re.fullmatch(f"{_SPECIMEN}|", corner.key) or not stands_for_number(header[-1]):
        raise table.needs(
            "specimen, cycles and length; or length and a column of cycles for each specimen; "
            "or specimen and the cycles of each reading"
        )
    factor, columns = table.factor(corner, "length"), [Column.of(*c) for c in enumerate(header)]
    cycles = {c: table.number(line, c.heading, c) for c in columns[1:]}
    for line, cells in rows:
        for column, n in cycles.items():
            if not re.fullmatch(_GAP, cells[column.index]):
                yield cells[0], n, table.number(line, cells[column.index], column) * factor, line


def records_file(path: Path, warnings: list[str]) -> list[Record]:
    table = Table(path, warnings)
    sizes = [c for c in table.columns if re.fullmatch(SIZE, c.key)]
    cycles = [c for c in table.columns if re.fullmatch(_CYCLES, c.key)]
    if len(sizes) == len(cycles) == 1 and (table.find(_SPECIMEN) or table.width < 3):
        readings = _long(table, cycles[0], sizes[0])
    elif sizes or cycles:
        shared = min(sizes + cycles, key=lambda column: column.index)
        readings = _by_columns(table, shared, shared in sizes)
    else:
        table.width = max(len(cells) for _, cells in table.head)
        readings = _by_rows(table)
    specimens: dict[str, list[tuple[float, float, int]]] = {}
    for name, n, a, line in readings:
        if n < 0 or a <= 0:
            raise InputError(f"{table.name}, line {line}: lengths and cycles must be positive.")
        specimens.setdefault(name, []).append((n, a, line))
    records = []
    for name, rows in specimens.items():
        at, size, lines = np.array(sorted(rows)).T
        longest = np.maximum.accumulate(size)
        shrinks = longest - size > np.maximum(
            _NOISE_SHARE * longest, _NOISE_OF_GROWTH * np.ptp(size)
        )
        if np.any(wrong := shrinks | (np.diff(at, prepend=-1) == 0)):
            raise InputError(
                f"{table.name}, line {lines[np.argmax(wrong)]:.0f}: in specimen {quoted(name)} the "
                f"crack {'shrinks' if shrinks.any() else 'has two lengths at the same cycles'}."
            )
        if len(np.unique(size)) < 3 or size[-1] <= size[0]:
            warnings.append(
                f"{table.name}: specimen {quoted(name)} has fewer than three different lengths, "
                "so it cannot be fitted and was left out."
            )
        else:
            records.append(Record(name, at, size))
    if len(records) < 3:
        raise InputError(f"{table.name}: scatter needs 3 or more specimens; it has {len(records)}.")
    return records

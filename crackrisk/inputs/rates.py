"""Tables of da/dN: as columns of ΔK, rate and R, or with a column for each R."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from crackrisk.arrays import Array
from crackrisk.errors import InputError, quoted
from crackrisk.inputs import units
from crackrisk.inputs.cells import NO_READING, is_marked, is_number, to_number
from crackrisk.inputs.source import Reading
from crackrisk.inputs.table import Column, Rules, Table
from crackrisk.inputs.table.notes import MULTIPLE
from crackrisk.mechanics.rate_table import RateTable

_RATE = r"dad?n\w*|dcdn|(crack)?(growth)?rate|fcgr"
_RANGE = r"dk|dki|krange|(stressintensity|sif)(factor)?range"
_ROLES = {"dK": _RANGE, "da/dN": _RATE, "R": "r|rratio|(stress|load)?ratio"}
_RATIO = re.compile(r"(?<![a-z])R\s*[=:_]?\s*([-−+]?\d*[.,]?\d+)", re.I)
_NOTED_RATIO = r"\bR ?= ?([-−+]?(?:\d*[.,])?\d+)(?![\d.,]* ?(?:to|and|or|[-–…,] ?[-−.\d]))"
_LENGTH = r"(?:[mcuµμ]?m|in(?:ch(?:es)?)?|mils?|ft)"
_NOT_A_VALUE = r"(?<![\w/^])(?<![\d.] )(?<!micro[- ])(?<!milli[- ])"  # as in 33 MPa√m
_PATTERNS = {
    "length": rf"{_NOT_A_VALUE}({_LENGTH})\s*(?:/|per)\s*cyc|da/?dn\s*[\[(]({_LENGTH})[\])]",
    "toughness": rf"{_NOT_A_VALUE}([mkg]?pa|[kp]si)[ *·⋅.\-_]*(?:(?:√|sqrt|root) ?\(? ?{_LENGTH}\b"
    rf"|\(?{_LENGTH}\)?(?:\^|\*\*)?\(?(?:0?[.,]5|1/2|½))|m?n[/ ]m?m\^?\(?-?(?:1[.,]5|3/2)",
}
_EXAMPLE = '{file: FILE, units: "m/cycle, MPa√m"}'
_MOST_RATES = 5000  # different ones, in all curves together
_MOST_RATIOS = 100


def _is_unnamed(table: Table) -> bool:
    """A comment that happens to have a word for each column names none."""
    return not table.has_header or is_marked(table.layout.header[0][1][0])


def _ratio_line(table: Table) -> list[float] | None:
    """A line of bare ratios over all columns but the first, which is then no row."""
    layout, wanted = table.layout, len(table.numeric) - 1
    for lines in (layout.rows, layout.above) if wanted > 1 and _is_unnamed(table) else ():
        line, cells = lines[0 if lines is layout.rows else -1] if lines else (0, [])
        words = " ".join(cells).split()
        if len(words) == wanted and all(map(is_number, words)):
            if lines is layout.rows:
                layout.header.append(lines.pop(0))
            else:
                table.reading.skipped["above the table"].remove_last()
            table.reading.remarks.append(f"line {line} gives each column's R")
            decimal = table.grid.decimal(layout.rows, layout.numeric)
            return [to_number(word, decimal) for word in words]
    return None


def _ratios_of_columns(table: Table) -> dict[Column, float]:
    """Empty unless the table has a column for each R."""
    others = table.numeric[1:]
    if ratios := _ratio_line(table):
        return dict(zip(others, ratios, strict=True))
    if table.reading.source.columns or not table.has_header:
        return {}
    if all(is_number(column.heading) for column in table.columns[1:]):
        return table.header_numbers()
    found = {c: _RATIO.search(" ".join([c.heading, *c.stated])) for c in others}
    if not all(found.values()):
        return {}
    return {c: float(m[1].replace(",", ".").replace("−", "-")) for c, m in found.items() if m}


def _is_rate(first: Column, values: pd.Series, others: pd.DataFrame) -> bool:
    """By its name; else by its span, as the rate rises faster than ΔK in any material."""
    if named := re.match(f"({_RATE})|{_RANGE}", first.key):
        return bool(named[1])
    return bool(values.max() / values.min() > (others.max() / others.min()).max())


def _check_positive(table: Table, frame: pd.DataFrame) -> None:
    table.refuse((frame <= 0).any(axis=1), "ΔK and da/dN must be above 0, and no logarithms.")


def _wide(table: Table, ratios: dict[Column, float]) -> pd.DataFrame:
    first = table.numeric[0] if table.layout.numeric[0] == 0 else table.columns[0]
    if len(set(ratios.values())) < len(ratios):
        raise InputError(f"{table.name}: two columns have the same R.")
    roles = {"first": first} | {str(column.index): column for column in ratios}
    frame = table.read(roles, Rules(gaps=NO_READING), ("", ""))
    _check_positive(table, frame)
    values = frame.pop("first")
    table.refuse(values.isna(), "its first cell is missing.")
    if (frame.isna() & frame.ffill().notna() & frame.bfill().notna()).any(axis=None):
        table.reading.remarks.append("a gap within a column is bridged by a straight line")
    down, across = ("da/dN", "dK") if _is_rate(first, values, frame) else ("dK", "da/dN")
    table.reading.roles = {
        first.index: f"{first} is {down}",
        max(c.index for c in ratios): f"the other columns are {across}, each at its R",
    }
    curves = [
        pd.DataFrame({down: values, across: frame[str(column.index)], "R": R}).dropna()
        for column, R in ratios.items()
    ]
    return pd.concat(curves)


def _long(table: Table) -> pd.DataFrame:
    roles = table.roles(_ROLES)
    if not roles and _is_unnamed(table) and len(table.numeric) == 2:
        first, second = table.numeric
        frame = table.read({"first": first, "second": second})
        _check_positive(table, frame)
        is_rate = _is_rate(first, frame["first"], frame[["second"]])
        frame.columns = pd.Index(["da/dN", "dK"] if is_rate else ["dK", "da/dN"])
        table.reading.roles = {
            column.index: f"column {column.index + 1} is {role}, by its span"
            for column, role in zip(table.numeric, frame.columns, strict=True)
        }
        return frame
    if not {"dK", "da/dN"} <= set(roles):
        raise table.needs("dK and da/dN, and R if there are several", ["dK", "da/dN"])
    frame = table.read(roles)
    _check_positive(table, frame[["dK", "da/dN"]])
    for role, kind in (("dK", "toughness"), ("da/dN", "length")):
        for unit in roles[role].stated:
            if not units.is_unit(re.sub(r"\s*(/|per)\s*cyc\w*$", "", unit, flags=re.I), kind):
                raise InputError(
                    f"{table.name}, {roles[role]}: {quoted(unit)} is not understood. Write the "
                    "headings like dK [MPa√m] and da/dN [m/cycle]."
                )
    return frame


def _stated_units(table: Table, kind: str) -> Iterator[str]:
    headings = [table.grid.joined(cells) for _, cells in table.layout.header]
    headings += [f"{column.name} [{unit}]" for column in table.columns for unit in column.stated]
    for text in (*headings, *table.notes.texts):
        for match in re.finditer(_PATTERNS[kind], text, re.I):
            unit = match[1] or match[2] if kind == "length" else match[0].replace("_", " ")
            spellings = (unit, re.sub(r"[()]|(?<=[a-z)])(?=0?[.,]5|1/2)", _tidied, unit))
            yield next((text for text in spellings if units.is_unit(text, kind)), unit)


def _noted_ratios(table: Table) -> set[float]:
    headings = [table.grid.joined(cells) for _, cells in table.layout.header]
    found = re.findall(_NOTED_RATIO, " ; ".join([*headings, *table.notes.texts]))
    return {float(text.replace(",", ".").replace("−", "-")) for text in found}


def _tidied(match: re.Match[str]) -> str:
    """For MPa(m)1/2 and the like: no brackets, and a sign before the power."""
    return " " if match[0] == "(" else "" if match[0] == ")" else "^"


def _factor(table: Table, kind: str, given: float | None) -> float:
    """From the option `units`, or else from the file if that names exactly one."""
    what = "ΔK" if kind == "toughness" else "da/dN"
    stated = {units.KINDS[kind][0].get(units.spelled(u)): u for u in _stated_units(table, kind)}
    if given is not None:
        if others := [unit for factor, unit in stated.items() if factor != given]:
            table.warn(f"{table.name}: it names {others[0]}, but {what} was read as units says.")
        return given
    if len(stated) != 1 or None in stated:
        found = (
            f"it names {' and '.join(stated.values())}" if stated else "it names none that we know"
        )
        raise InputError(
            f"{table.name}: the unit of {what} is not clear: {found}. Give {_EXAMPLE}."
        )
    ((factor, unit),) = stated.items()
    table.reading.remarks.append(f"{what} is in {unit}{'/cycle' if kind == 'length' else ''}")
    return factor or 0.0


def _curve(table: Table, rows: pd.DataFrame, where: str) -> tuple[Array, Array]:
    """Rising ΔK and rates. The rows may come falling, but not shuffled."""
    if rows["dK"].nunique() < 2 or rows["da/dN"].nunique() < 2:
        raise InputError(f"{table.name}: it needs two or more rates{where}, at rising ΔK.")
    spans = rows[["dK", "da/dN"]].agg(lambda column: column.max() / column.min())
    if spans["da/dN"] < spans["dK"]:
        raise InputError(
            f"{table.name}: ΔK rises faster than the rate{where}, as in no material. Are the "
            "two exchanged?"
        )
    rows = rows.iloc[:: 1 if rows["dK"].iloc[-1] > rows["dK"].iloc[0] else -1]
    steps = rows[["dK", "da/dN"]].diff()
    wrong = (steps < 0).any(axis=1)
    table.refuse(
        wrong & (wrong.cumsum() == 1),
        f"the rate must not fall as ΔK rises{where}. Sort the rows; or, if they are measured "
        "points, fit a curve to them.",
    )
    rows = rows[~(steps == 0).all(axis=1).to_numpy()]
    return rows["dK"].to_numpy(), rows["da/dN"].to_numpy()


def rate_file(
    reading: Reading, factors: tuple[float, float] | None = None, below_zero: str | None = None
) -> RateTable:
    """`factors` are those of the option `units`: of growth, and of K."""
    if below_zero not in (None, "range", "peak"):
        raise InputError("below_zero: it must be range or peak.")
    table = Table(reading, "dK da/dN", "dK da/dN R", corner=f"{_RATE}|({_RANGE})r?|r")
    ratios = _ratios_of_columns(table)
    frame = _wide(table, ratios) if ratios else _long(table)
    if multiple := next((m for m in table.notes.found if m.kind == MULTIPLE), None):
        raise InputError(f"{table.name}: it says {quoted(multiple.unit)}. Multiply that in.")
    length, intensity = factors or (None, None)
    length, intensity = _factor(table, "length", length), _factor(table, "toughness", intensity)
    if frame["da/dN"].nunique() > _MOST_RATES:
        raise InputError(f"{table.name}: it may hold at most {_MOST_RATES:,} different rates.")
    if "R" not in frame and len(noted := _noted_ratios(table)) == 1:
        (frame["R"],) = noted
        table.reading.remarks.append(f"R is {min(noted):g}, as the file says")
    if "R" not in frame:
        return RateTable.of({None: _curve(table, frame, "")}, length, intensity)
    if frame["R"].max() >= 1 or frame["R"].nunique() > _MOST_RATIOS:
        raise InputError(f"{table.name}: R must be below 1, with at most {_MOST_RATIOS} values.")
    if below_zero == "peak":
        frame["dK"] *= 1 - np.minimum(frame["R"].to_numpy(), 0)
    elif below_zero is None and frame["R"].min() < 0:
        table.warn(
            f"{table.name}: below R = 0 its ΔK was taken as the full range. Say so with "
            "below_zero: range; or with below_zero: peak if it is Kmax there, as in ASTM E647."
        )
    curves: dict[float | None, tuple[Array, Array]] = {
        R: _curve(table, rows, f" at R = {R:g}") for R, rows in frame.groupby("R")
    }
    return RateTable.of(curves, length, intensity)

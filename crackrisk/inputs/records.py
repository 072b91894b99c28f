"""Crack length against cycles for several specimens, in long or wide form."""

import re

import numpy as np
import pandas as pd

from crackrisk.errors import InputError, quoted
from crackrisk.inputs.cells import NO_READING, Kind, kind_of
from crackrisk.inputs.curves import SIZE
from crackrisk.inputs.source import Reading
from crackrisk.inputs.table import Column, Rules, Table, listed
from crackrisk.inputs.table.headings import key_of
from crackrisk.risk.calibration import Record

_SPECIMEN = r"(specimen|sample|panel|path|unit|test|coupon)(id|no|number|name)?|id|name"
_CYCLES = r"n|(number|no)?(of)?cycles?(count)?"
_ROLES = {"specimen": _SPECIMEN, "cycles": _CYCLES, "length": SIZE}
_KINDS = {"cycles": "number of cycles", "length": "length"}
_OTHER_QUANTITY = (
    r"d?k(max|min|eff)|dk|dadn|rate|(max|min)?(load|force|stress)(max|min|range)?|[ps](max|min)|"
    r"ratio|time|date|temp\w*|freq\w*|compliance|cm?od|aw|sd|std|stdev|"
    r"(paris|best)?fit(ted)?|predict(ed|ion)|model|theory|afgrow|nasgro|"
)
_FACE = r"front|back|rear|left|right|top|bottom|near|far"
_MEAN = r"mean|average|avg|median"
# A crack may seem to shrink by reading noise: up to this share of its length, or of its growth.
_NOISE_SHARE, _NOISE_OF_GROWTH = 0.05, 0.2
_FORMS = (
    "specimen, cycles and length; or length and a column of cycles for each specimen; "
    "or specimen and the cycles of each reading"
)


def _long(table: Table, roles: dict[str, Column]) -> pd.DataFrame:
    """A row for each reading. Without a column of names, all are of one specimen."""
    specimen = roles.pop("specimen", None)
    if len(roles) < 2:
        unknown = [c for c in table.numeric if c not in (specimen, *roles.values())]
        error = table.needs(_FORMS, ["specimen", "cycles", "length"])
        raise InputError(f"{error} Not understood: {listed(unknown)}.") if unknown else error
    frame = table.read(roles, Rules(label=specimen))
    for role, column in roles.items():
        frame[role] *= table.units.factor(column, _KINDS[role])
    frame["specimen"] = frame.pop("label") if specimen else "1"
    table.refuse(frame["specimen"] == "", "the specimen's name is missing.")
    return frame


def _specimens(table: Table, columns: list[Column]) -> dict[Column, str]:
    """Each column's specimen. The faces of one crack share theirs, and a mean is none."""

    def without(words: str, column: Column) -> str:
        spaced = re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", column.name)
        return key_of(re.sub(rf"(?i)\b({words})\b", "", spaced))

    owner = {c: without(f"{_FACE}|{_MEAN}|face|side|tip", c) for c in columns}
    faces = [c for c in columns if without(_FACE, c) != c.key]
    faced = {owner[c] for c in faces}
    names = {}
    for column in columns:
        is_summary = owner[column] in faced or re.fullmatch(f"{SIZE}|{_CYCLES}|", owner[column])
        if column in faces:
            names[column] = owner[column] or "1"
        elif without(_MEAN, column) == column.key or not is_summary:
            names[column] = column.heading
    if len(faces) > len(faced):
        table.warn(f"{table.name}: {listed(faces)} are taken as the faces of cracks, and averaged.")
    return names


def _by_columns(table: Table, role: str, shared: Column, others: list[Column]) -> pd.DataFrame:
    """A column for each specimen, beside one of lengths or of cycles."""
    own, names = "cycles" if role == "length" else "length", _specimens(table, others)
    said = role, f"{len(names):,} other columns each hold a specimen's {own}"
    wide = table.read(
        {role: shared} | {str(c.index): c for c in names}, Rules(gaps=NO_READING), said
    )
    table.refuse(wide[role].isna(), f"a value is missing in {shared}.")
    common = wide[role] * table.units.factor(shared, _KINDS[role])
    groups: dict[str, list[pd.Series]] = {}
    for column, name in names.items():
        values = wide[str(column.index)] * table.units.factor(column, _KINDS[own])
        is_twice = name in groups and name == column.heading
        groups.setdefault(f"{name} ({column.index + 1})" if is_twice else name, []).append(values)
    parts = [
        pd.DataFrame({"specimen": name, role: common, own: sum(faces) / len(faces)})
        for name, faces in groups.items()
    ]
    return pd.concat(parts).dropna()


def _by_rows(table: Table) -> pd.DataFrame:
    """A row for each specimen under a header of cycles. The corner cell may give the unit."""
    corner, heads = table.columns[0], table.header_numbers()
    columns = {str(column.index): column for column in heads}
    said = "specimen", "the other columns are lengths, each headed by its cycles"
    wide = table.read(columns, Rules(gaps=NO_READING, label=corner), said)
    wide = wide.rename(columns={"label": "specimen"})
    for name, column in columns.items():
        as_length = Column.of(column.index, "", corner.stated)
        wide[name] *= table.units.factor(as_length, "length")
    frame = wide.melt("specimen", var_name="cycles", value_name="length", ignore_index=False)
    factor = table.units.factor(Column.of(0, ""), "number of cycles")
    frame["cycles"] = frame["cycles"].map({str(c.index): n * factor for c, n in heads.items()})
    return frame.dropna().sort_index(kind="stable")


def _wide(table: Table, named: list[tuple[str, Column]]) -> pd.DataFrame:
    """`named` are the columns of cycles and of length. The first is the one that all share."""
    role, shared = min(named, key=lambda pair: pair[1].index)
    others = [
        column
        for column in table.columns
        if column != shared and not re.fullmatch(_OTHER_QUANTITY, column.key)
        if column.index > shared.index or table.layout.kinds[column.index] != Kind.TEXT
    ]
    is_lettered = sum(len(column.key) == 1 for column in others) > 1  # specimens A, B and C
    if len(named) == len(dict(named)) == 2 and not is_lettered:
        return _long(table, dict(named))  # one specimen
    if not others:
        raise table.needs(_FORMS, _ROLES)
    return _by_columns(table, role, shared, others)


def _readings(table: Table) -> pd.DataFrame:
    """The columns specimen, cycles and length, from any of the forms."""
    if table.reading.source.columns:
        roles = table.roles(_ROLES)
        is_wide = len(roles) == 1 and "specimen" not in roles
        return _wide(table, list(roles.items())) if is_wide else _long(table, roles)
    named = [(r, c) for r in _KINDS for c in table.columns if re.fullmatch(_ROLES[r], c.key)]
    if named and any(re.fullmatch(_SPECIMEN, column.key) for column in table.columns):
        return _long(table, table.roles(_ROLES))
    if named:
        return _wide(table, named)
    is_corner = re.fullmatch(f"{_SPECIMEN}|", table.columns[0].key)
    if is_corner and kind_of(table.columns[-1].heading) == Kind.NUMBER:
        return _by_rows(table)
    raise table.needs(_FORMS, _ROLES)


def _record(table: Table, name: str, rows: pd.DataFrame) -> Record | None:
    rows = rows.sort_values(["cycles", "length"])
    size, where = rows["length"], f"in specimen {quoted(name)} the crack"
    longest = size.cummax()
    noise = (_NOISE_SHARE * longest).clip(lower=_NOISE_OF_GROWTH * np.ptp(size))
    table.refuse(longest - size > noise, f"{where} shrinks.")
    table.refuse(rows["cycles"].diff() == 0, f"{where} has two lengths at the same cycles.")
    if size.nunique() < 3 or size.iloc[-1] <= size.iloc[0]:
        table.warn(
            f"{table.name}: specimen {quoted(name)} has fewer than three different lengths, "
            "so it cannot be fitted and was left out."
        )
        return None
    return Record(name, np.array(rows["cycles"]), np.array(size))


def records_file(reading: Reading) -> list[Record]:
    table = Table(reading, "specimen cycles length", corner=f"{_SPECIMEN}|")
    frame = _readings(table)
    table.refuse(
        (frame["cycles"] < 0) | (frame["length"] <= 0), "lengths and cycles must be positive."
    )
    if frame["cycles"].max() < 1000 and (frame["cycles"] % 1).any():
        table.warn(
            f"{table.name}: its cycles end at {frame['cycles'].max():g}, and are not whole. If "
            "they are in thousands or millions, say so with the option unit."
        )
    groups = frame.groupby("specimen", sort=False)
    records = [record for name, rows in groups if (record := _record(table, str(name), rows))]
    if len(records) in (0, 2):
        raise InputError(
            f"{table.name}: scatter needs 3 or more specimens; it has {len(records)}. One alone "
            "can be fitted, with no scatter."
        )
    return records

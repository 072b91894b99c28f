"""Spectra from files, from rows in YAML and from load histories."""

import re
import warnings as python_warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from crackrisk.arrays import Array
from crackrisk.errors import InputError, Problems, quoted, suggestion
from crackrisk.inputs.histories import read_history
from crackrisk.inputs.quantities import quantity
from crackrisk.inputs.tables import Column, Table
from crackrisk.mechanics.rainflow import count_cycles
from crackrisk.mechanics.spectrum import Spectrum

_STRESS = "(?:s|sig|stress|load)?"
ROLES = {
    "max": rf"{_STRESS}(max|maximum|peak|upper){_STRESS}",
    "min": rf"{_STRESS}(min|minimum|valley|trough|lower){_STRESS}",
    "range": rf"{_STRESS}range{_STRESS}|d(s|sig|stress)|sr",
    "amplitude": rf"{_STRESS}(amp|ampl|amplitude|alt|alternating){_STRESS}|(s|sig)a",
    "mean": rf"{_STRESS}mean{_STRESS}|(s|sig)m",
    "R": r"r|(r|stress|load)?ratior?",
    "count": r"ni?|(number|num|no|n|#)?(of)?(counts?|cycles?(counts?)?|occurr?ences?|repetitions?|"
    r"repeats?)(perflight|flight|perblock|n)?|number",
    "frequency": r"pi?|(rel|relative)?(freq|frequency|frequencies)|probability|fraction|share",
    "exceedances": r"(cum|cumulative)?exceed[ae]nces?(perflight)?|"
    r"(cum|cumulative)(counts?|cycles|n|occurr?ences)?",
}
_LABELS = r"|#|i|id|no|nr|index|row|level|step|block|label|name|case|segment|notes?|comments?"
_STRESSES = ("max", "min", "range", "amplitude", "mean")
_OCCURRENCES = ("count", "frequency", "exceedances")


@dataclass(frozen=True, eq=False)
class Loads:
    """A spectrum as the user gave it. Counts make one flight; frequencies do not."""

    spectrum: Spectrum
    per_flight: bool = True
    labels: list[str] = field(default_factory=list)
    ranges_only: bool = False  # each cycle was taken to start from 0, so the peaks are not known


def _levels(
    given: dict[str, Array], name: str, refuse: Callable[[Array, str], None], warnings: list[str]
) -> Loads:
    """From any usual pair of columns to max and min; further columns must agree."""
    span = given.get("range", 2 * given["amplitude"] if "amplitude" in given else None)
    ranges_only = False
    if "max" in given:
        high = given["max"]
        if "min" in given:
            low = given["min"]
        elif "R" in given:
            low = high * given["R"]
        elif span is not None:
            low = high - span
        else:
            low = 2 * given["mean"] - high if "mean" in given else np.minimum(high, 0)
    elif span is not None and "mean" in given:
        high, low = given["mean"] + span / 2, given["mean"] - span / 2
    elif span is not None and "min" in given:
        high, low = given["min"] + span, given["min"]
    elif span is not None and "R" in given:
        refuse(given["R"] == 1, "R is 1, which leaves no range.")
        high = span / (1 - given["R"])
        low = high - span
    elif "range" in given:
        high, low = given["range"], 0 * given["range"]
        ranges_only = True
        warnings.append(f"{name} gives ranges with no mean, so each cycle starts from 0.")
    else:
        raise InputError(
            f"{name}: the stresses are incomplete. Give max and min, range and mean, amplitude "
            "and mean, max and R, or max alone."
        )
    refuse(low > high, "min is above max, or the range is negative.")
    implied = {"range": high - low, "amplitude": (high - low) / 2, "mean": (high + low) / 2}
    slack = 0.02 * np.maximum(np.abs(high), np.abs(low))
    for role in [role for role in implied if role in given]:
        refuse(np.abs(given[role] - implied[role]) > slack, f"the {role} contradicts the others.")
    if "R" in given:
        refuse(np.abs(given["R"] * high - low) > slack, "R contradicts the other columns.")
    role = next((role for role in _OCCURRENCES if role in given), "")
    counts = given[role] if role else np.ones_like(high)
    refuse(counts < 0, f"the {role} must not be negative.")
    if role == "exceedances":
        order = np.lexsort((-high, low - high))
        if np.any(np.diff(counts[order]) < 0):
            order = np.lexsort((low, -high))
        counts = counts.copy()
        counts[order] = np.diff(counts[order], prepend=0)
        refuse(counts < 0, "exceedances must not fall as the cycles get milder.")
    if not counts.any():
        raise InputError(f"{name}: it holds no cycles.")
    if role == "frequency" and min(abs(counts.sum() / whole - 1) for whole in (1, 100)) > 0.01:
        warnings.append(
            f"{name}: the frequencies sum to {counts.sum():.6g} and were scaled to 1. If they are "
            "cycles per flight, call them count."
        )
    return Loads(
        Spectrum(high, low, counts), per_flight=role != "frequency", ranges_only=ranges_only
    )


def _spectrum_columns(table: Table) -> dict[str, Column]:
    roles = {role: column for role, pattern in ROLES.items() if (column := table.find(pattern))}
    others = [c for c in table.columns if c not in roles.values() and c.index in table.numeric]
    if vague := next((c for c in others if re.fullmatch("s|sig|stress(es)?|load", c.key)), None):
        raise InputError(
            f"{table.name}: is the column {quoted(vague.heading)} a range or an amplitude, or a "
            "maximum? Name it range, amplitude or max. Or is the file a history?"
        )
    if not any(role in roles for role in _STRESSES):
        error = table.needs("columns such as max, min and count")
        raise InputError(
            f"{error} If it is a load history, use --history, or {{history: FILE}} in a case."
        )
    stresses = [roles[role] for role in _STRESSES if role in roles]
    complete = len(stresses) + ("R" in roles) > 1 and any(role in roles for role in _OCCURRENCES)
    for column in others:
        if not re.fullmatch(_LABELS, column.key) or not (
            complete or column.key or not column.index
        ):
            message = f"{table.name}: the column {quoted(column.heading)} is not understood"
            if not complete:
                raise InputError(f"{message}. {suggestion(column.key, ROLES)}")
            table.warnings.append(f"{message} and was not used.")
    if len({bool(column.unit) for column in stresses}) > 1:
        raise InputError(f"{table.name}: only some stress columns have a unit. Give each its own.")
    return roles


def spectrum_file(path: Path, warnings: list[str]) -> Loads:
    table = Table(path, warnings)
    roles = _spectrum_columns(table)
    given = dict(zip(roles, table.numbers(*roles.values()), strict=True))
    for role, column in roles.items():
        if role in _STRESSES:
            given[role] = given[role] * table.factor(column, "stress")
        elif not re.fullmatch(
            r"(?i)|-|1|%|n|(cycles?|1)?\s*((/|per)\s*(flight|block))?", column.unit
        ):
            raise InputError(
                f"{table.name}, column {quoted(column.heading)}: expected cycles per flight or a "
                "share of all cycles."
            )
    if "count" in roles and roles["count"].unit == "%":
        given["frequency"] = given.pop("count")
    loads = _levels(given, table.name, table.refuse, warnings)
    unused = [c for c in table.columns if c not in roles.values() and c.index not in table.numeric]
    if unused and len(loads.spectrum) <= 1000:
        loads.labels.extend(cells[unused[0].index] for _, cells in table.rows())
    return loads


def spectrum_rows(rows: list[Any], warnings: list[str]) -> Loads:
    problems, read, labels = Problems(), [], []
    for number, row in enumerate(rows, 1):
        if not isinstance(row, dict):
            raise InputError(f"row {number} must look like {{max: 100, min: 0, count: 1}}.")
        labels.append(str(row.get("label", "")))
        values = {}
        for key in [key for key in row if key != "label"]:
            with problems.collect(f"row {number}, {key}: "):
                if key not in ROLES:
                    raise InputError(f"unknown. {suggestion(str(key), ROLES)}")
                values[key] = quantity(row[key], "stress" if key in _STRESSES else "plain number")
        if values.keys() - set(_OCCURRENCES) == {"max"}:
            values["min"] = min(values["max"], 0.0)
        read.append(values)
    problems.raise_any()
    if not read:
        raise InputError("it holds no cycles.")
    for number, values in enumerate(read, 1):
        if values.keys() != read[0].keys():
            raise InputError(f"row {number} must have the keys of row 1: {', '.join(read[0])}.")

    def refuse(wrong: Array, message: str) -> None:
        if wrong.any():
            raise InputError(f"row {np.argmax(wrong) + 1}: {message}")

    given = {key: np.array([values[key] for values in read]) for key in read[0]}
    loads = _levels(given, "the spectrum", refuse, warnings)
    loads.labels.extend(labels if any(labels) else [])
    return loads


def history_file(path: Path, warnings: list[str], once: bool = False, **options: Any) -> Loads:
    highs, lows, counts = count_cycles(read_history(path, warnings, **options), once=once)
    if not len(counts):
        raise InputError(f"{path.name}: the history holds no cycles: it has only one value.")
    return Loads(Spectrum(highs, lows, counts))


def load_file(path: Path, warnings: list[str], history: bool, once: bool, **options: Any) -> Loads:
    if history:
        return history_file(path, warnings, once, **options)
    if once or any(value is not None for value in options.values()):
        raise InputError("column, scale, offset and once apply only to a history (--history).")
    return spectrum_file(path, warnings)


def read_spectrum(
    file: str | PathLike[str],
    *,
    history: bool = False,
    column: str | int | None = None,
    scale: str | float | None = None,
    offset: str | float | None = None,
    once: bool = False,
) -> Spectrum:
    """A spectrum file, or with `history` a load history counted by rainflow."""
    notes: list[str] = []
    loads = load_file(Path(file), notes, history, once, column=column, scale=scale, offset=offset)
    for note in dict.fromkeys(notes):
        python_warnings.warn(note, stacklevel=2)
    return loads.spectrum

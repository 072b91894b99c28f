"""How long a load history lasts, as far as its column of times shows."""

import re
from collections import deque

import numpy as np
import pandas as pd

from crackrisk.arrays import Array, floats
from crackrisk.errors import InputError
from crackrisk.inputs import units
from crackrisk.inputs.cells import to_number
from crackrisk.inputs.table import Column, Table

HOURS_IN = {"year": 8766.0, "week": 168.0, "day": 24.0, "hour": 1.0, "minute": 1 / 60}
HOURS_IN |= {"second": 1 / 3600}
_ABBREVIATIONS = {"yr": "year", "wk": "week", "d": "day", "sec": "second"}
_TIME = r"t|\w*time\w*|date\w*|zeit|czas|xvalue|elapsed"
_ISO_DATE = r"\d{4}[-/]\d\d[-/]\d\d"
_TIMESTAMP = rf"({_ISO_DATE}|\d\d?[./-]\d\d?[./-]\d{{2,4}})?[ T]*(\d\d?:\d\d(:\d\d([.,]\d+)?)?)?"
_MOST_ROWS_READ_AGAIN = 200_000  # to find the last time; a longer history is judged by its start
_RESTARTED = 1.5  # if the steps add up to so many times the span, the clock was restarted


def hours_per_unit(column: Column) -> float | None:
    """Return the size of the column's unit, or None unless its heading names a unit of time."""
    unit = column.unit.lower()
    if unit and units.is_unit(unit, "duration"):
        return units.factor(unit, "duration")
    if unit == "ms":
        return HOURS_IN["second"] / 1000
    word = unit.removesuffix("s")
    return HOURS_IN.get(_ABBREVIATIONS.get(word, word) or column.key.removesuffix("s"))


def _hours_of_timestamp(cell: str) -> float:
    """A date that may have its day or its month first is left out, which keeps the time of day."""
    match = re.match(_TIMESTAMP, cell)
    if not match or not match[0].strip():
        return np.nan
    hours = sum(
        float(part.replace(",", ".")) / 60**place
        for place, part in enumerate((match[2] or "0").split(":"))
    )
    if re.match(_ISO_DATE, cell):
        return hours + (pd.to_datetime(match[1], errors="coerce").value / 3.6e12)
    return hours if match[2] else np.nan


def _hours(table: Table, column: Column, cells: list[str]) -> Array:
    """Return the time in each cell, in hours from any origin, or NaN where it holds none."""
    factor, decimal = hours_per_unit(column), table.decimal

    def hours(cell: str) -> float:
        try:
            return to_number(cell, decimal) * (factor or np.nan)
        except InputError:
            return _hours_of_timestamp(cell)

    return floats([hours(cell) for cell in cells])


def _duration_by(table: Table, column: Column, samples: int) -> float | None:
    first = _hours(table, column, table.first_cells(column))
    steps = np.diff(first[np.isfinite(first)])
    if not np.any(steps > 0):
        return None
    by_steps = float(np.mean(steps[steps >= 0])) * samples
    if samples > _MOST_ROWS_READ_AGAIN:
        return by_steps
    cells = (row[column.index] for _, row in table.grid.rows() if column.index < len(row))
    times = np.append(first, _hours(table, column, list(deque(cells, maxlen=len(first)))))
    span = float(np.ptp(times[np.isfinite(times)]))
    return by_steps if by_steps > _RESTARTED * span else span


def duration_of(table: Table, load: Column, samples: int) -> float | None:
    """Return the hours that a history of so many `samples` lasts, or None if that is not known."""
    others = [column for column in table.columns if column != load]
    for column in others:
        is_time = re.fullmatch(f"{_TIME}|", column.key) or hours_per_unit(column)
        if is_time and (hours := _duration_by(table, column, samples)):
            return hours
    return None

"""Load histories and turning-point sequences, counted by rainflow."""

import re
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

from crackrisk.arrays import Array
from crackrisk.errors import InputError
from crackrisk.inputs.cells import NO_VALUE, is_number, split_unit, to_number
from crackrisk.inputs.loads import Loads
from crackrisk.inputs.source import Lines, Reading
from crackrisk.inputs.table import Column, Rules, Scale, Table, listed
from crackrisk.mechanics.rainflow import count_cycles, cycles_in_order
from crackrisk.mechanics.spectrum import Spectrum

_NO_READING = (999, 7999, 9999, 99999, 999999)  # what loggers write for a missing sample
_FEW_SAMPLES = 4
_OUT_OF_ORDER = 0.05  # of the steps in time; fewer may be blocks that each start from 0
_TIME = (
    r"t|(elapsed|running|test)?time\w*|date\w*|zeit|czas|sec|seconds?|index|samples?|step|i|no|#|"
    r"record|xvalue\d*"
)


def _first_numbers(table: Table, column: Column) -> list[str]:
    """The column's first cells, if most are numbers or gaps; dates and clock times are not."""
    cells = [row[column.index] for _, row in table.layout.rows if column.index < len(row)]
    numbers = [text for cell in cells if is_number(text := split_unit(cell)[0])]
    filled = [cell for cell in cells if not NO_VALUE.fullmatch(cell)]
    return numbers if 2 * len(numbers) >= len(filled) else []


def _load_column(table: Table) -> tuple[Column, bool]:
    """The one column that is not time, and whether another was only guessed to be time."""
    if len(table.columns) == 1:
        return table.columns[0], False
    decimal = table.grid.decimal(table.layout.rows, table.layout.numeric)
    heads = {c: head for c in table.numeric if (head := _first_numbers(table, c))}
    is_time = {c: re.fullmatch(_TIME, c.key) or c.unit in ("s", "ms", "sec") for c in heads}
    loads, guessed = [column for column in heads if not is_time[column]], False
    if len(loads) > 1 and loads[0].index == 0 and not loads[0].key:
        steps = np.diff([to_number(cell, decimal) for cell in heads[loads[0]]])
        guessed = bool(np.all(steps > 0))  # unnamed and rising
        loads = loads[1:] if guessed else loads
    if len(loads) != 1:
        raise InputError(
            f"column: say which column of {table.name} is the load: {listed(table.columns)}."
        )
    return loads[0], guessed


def _warn_of_odd_samples(table: Table, values: pd.Series) -> None:
    """What is read as a sample, but may be none."""
    largest = values.abs().max()
    if largest in _NO_READING and values[values.abs() < largest].abs().max() < largest / 2:
        line = values.abs().idxmax()
        table.warn(f"{table.grid.at(line)}: {values[line]:g} was read, but may mark a gap.")
    if len(table.columns) == 1 and values.iloc[0] == len(values) - 1 > _FEW_SAMPLES:
        table.warn(f"{table.grid.at(values.index[0])}: it was read, but may count the samples.")
    for column in [c for c in table.numeric if re.fullmatch("t|time|zeit", c.key)]:
        decimal = table.grid.decimal(table.layout.rows, table.layout.numeric)
        with suppress(InputError):  # times that are no plain numbers
            steps = np.diff([to_number(cell, decimal) for cell in _first_numbers(table, column)])
            if min(np.sum(steps <= 0), np.sum(steps >= 0)) > _OUT_OF_ORDER * len(steps):
                table.warn(
                    f"{table.name}: its times repeat or are out of order, as when channels share "
                    "a column. The rows were counted in the order of the file."
                )


def _in_order(stresses: Array, once: bool) -> Spectrum:
    return Spectrum(*cycles_in_order(stresses, once=once))


def history_file(
    reading: Reading,
    column: str | int | None = None,
    scale: object = None,
    offset: object = None,
    once: bool = False,
    gaps: str | None = None,
) -> Loads:
    if gaps not in (None, "join", "refuse"):
        raise InputError("gaps: it must be join or refuse.")
    scaling, table, guessed = Scale(scale, offset), Table(reading), False
    chosen = table.roles({"stress": "(?!)"}).get("stress")  # no heading takes this role by itself
    if column is not None:
        chosen = table.choose(str(column), "column")
    elif chosen is None:
        chosen, guessed = _load_column(table)
    rules = Rules(gaps=NO_VALUE if gaps == "join" else None, samples=True)
    values = table.read({"the load": chosen}, rules)["the load"]
    factor = table.units.stress_factor(chosen, scaling)
    if values.hasnans:
        missing = Lines(values.index[values.isna()])
        reading.skipped["gap"], values = missing, values.dropna()
        table.warn(f"{table.name}, {missing}: a gap was joined. Any cycles within it are lost.")
    if len(values):
        _warn_of_odd_samples(table, values)
    one_way = values.is_monotonic_increasing or values.is_monotonic_decreasing
    if guessed and one_way and values.nunique() > 2:
        raise InputError(
            f"{table.name}: {chosen} never turns, so this is hardly a history. Add a header that "
            "names each column, such as range and count."
        )
    stresses = values.to_numpy() * factor
    stresses += scaling.offset
    if not len(stresses) or not np.ptp(stresses):
        raise InputError(f"{table.name}: the history holds no cycles: it has only one value.")
    spectrum = Spectrum(*count_cycles(stresses, once=once))
    spectrum.ordered = partial(_in_order, stresses, once)
    return Loads(spectrum)

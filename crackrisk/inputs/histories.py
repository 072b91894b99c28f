"""Load histories and turning-point sequences, as stresses in MPa."""

import re
from pathlib import Path

import numpy as np

from crackrisk.arrays import Array
from crackrisk.errors import InputError, Problems, quoted
from crackrisk.inputs import units
from crackrisk.inputs.cells import to_number
from crackrisk.inputs.quantities import quantity, split_number
from crackrisk.inputs.tables import Column, Table, key_of

_TIME = r"t|(elapsed)?time\w*|date\w*|zeit|czas|sec|seconds?|index|samples?|step|i|no|#"
_NOT_STRESS = r".*(strain|eps|ε|force|accel|volt|dms).*"


def _head(table: Table, column: Column) -> Array | None:
    """The column's first values, if most are numbers; dates and clock times are not."""
    values = []
    for _, cells in table.head:
        try:
            values.append(to_number(cells[column.index], table.decimal))
        except (InputError, IndexError):
            continue
    return np.array(values) if 2 * len(values) >= len(table.head) else None


def _choose(table: Table, wanted: str | int | None) -> Column:
    names = ", ".join(f"{c.index + 1} {c.heading}".strip() for c in table.columns)
    if wanted is not None:
        text = str(wanted).strip()
        found = [c for c in table.columns if c.heading.lower() == text.lower()]
        found = found or [c for c in table.columns if str(c.index + 1) == text]
        found = found or [c for c in table.columns if c.key and c.key == key_of(text)]
        if len(found) != 1:
            raise InputError(f"column: {table.name} has no one column {quoted(text)}: {names}.")
        return found[0]
    _ = table.decimal  # if it is in doubt, say so first
    heads = {c: head for c in table.columns if (head := _head(table, c)) is not None}
    if table.width == 1:
        return table.columns[0]
    loads = [c for c in heads if not re.fullmatch(_TIME, c.key) and c.unit not in ("s", "ms")]
    if len(loads) == len(heads) > 1 and not loads[0].key and np.all(np.diff(heads[loads[0]]) > 0):
        loads = loads[1:]  # unnamed and rising: time
    if len(loads) != 1:
        raise InputError(f"column: say which column of {table.name} is the load: {names}.")
    return loads[0]


def read_history(
    path: Path,
    warnings: list[str],
    column: str | int | None = None,
    scale: str | float | None = None,
    offset: str | float | None = None,
) -> Array:
    """value × `scale` + `offset`. A stress unit in the header is converted first."""
    problems, factor, unit, shift = Problems(), 1.0, "", 0.0
    with problems.collect("scale: "):
        if scale is not None:
            factor, unit = split_number(scale)
            factor *= units.factor(unit, "stress")
        if factor == 0:
            raise InputError("it must not be 0.")
    with problems.collect("offset: "):
        shift = 0.0 if offset is None else quantity(offset, "stress")
    problems.raise_any()
    table = Table(path, warnings)
    chosen = _choose(table, column)
    label = f"{table.name}, column {quoted(chosen.heading)},"
    if units.is_unit(chosen.unit, "stress"):
        if unit:
            raise InputError(f"scale: {label} is a stress already. Give scale without a unit.")
        factor *= units.factor(chosen.unit, "stress")
    elif scale is None and (units.spelled(chosen.unit) or re.fullmatch(_NOT_STRESS, chosen.key)):
        raise InputError(
            f"scale: {label} is not a stress. Give scale in MPa per unit: for µm/m on steel, 0.21."
        )
    values = table.numbers(chosen)[0]
    values *= factor
    values += shift
    return values

"""Which unit a column is in: the user's word, else the column's own, else that of a note."""

import re
from collections.abc import Mapping, Sequence

from crackrisk.errors import InputError, Problems, quoted
from crackrisk.inputs import units
from crackrisk.inputs.cells import FRACTION
from crackrisk.inputs.quantities import quantity, split_number
from crackrisk.inputs.source import Reading
from crackrisk.inputs.table.headings import Column
from crackrisk.inputs.table.notes import MULTIPLE, UNKNOWN, Mention, Notes, mentions

_ASSUMED = {"stress": "MPa", "length": "mm", "frequency": "Hz", "spectral density": "MPa^2/Hz"}
_ASSUMED |= {"K/stress": "√mm"}
# For each kind of column, the kinds of mention that may be about it.
_CONCERNS = {
    "stress": {"stress", "load", UNKNOWN, MULTIPLE},
    "length": {"length", UNKNOWN, MULTIPLE},
    "frequency": {"frequency"},
    "spectral density": {"spectral density", "stress", "load", UNKNOWN, MULTIPLE},
    "number of cycles": {"number of cycles"},
    "K/stress": {"K/stress"},
}
_NO_STRESS = re.compile(
    r"strain|(?<!st)eps|ε|force|kraft|accel|volt|dms|displ|stroke|moment|torque|temp(?!l)|"
    r"dehnung|(?-i:(?<![A-Z])[FMN][xyz](?![a-z]{2}))",
    re.I,
)
_SAY = "Say which it is with the option unit"


class ColumnUnits:
    def __init__(
        self, reading: Reading, name: str, notes: Notes, columns: Sequence[Column]
    ) -> None:
        self.reading, self.name, self.notes = reading, name, notes
        self.in_cells: Mapping[int, Mapping[str, int]] = {}  # column: unit: first line
        self._of_others = {
            Mention(c.unit, kind, False): f"the heading of {c}"
            for c in reversed(columns)
            if (kind := units.kind_of(c.unit)) in ("stress", "length")
        }

    def _given(self, column: Column, kind: str) -> str:
        """The option `unit` goes to the columns whose kind it fits."""
        for unit in self.reading.source.units:
            found = units.kind_of(unit)
            is_load = kind == "stress" and (found == "load" or unit == FRACTION)
            if found == kind or is_load or (found is None and kind == "coefficient"):
                self.reading.units_taken.add(unit)
                if units.kind_of(column.unit) == found and not units.same(column.unit, unit):
                    self.reading.warnings.append(
                        f"{self.name}, {column}: read as {unit}, as given."
                    )
                return unit
        return ""

    def _own(self, column: Column) -> str:
        in_cells = self.in_cells.get(column.index, {})
        stated = [*column.stated, *(unit for unit in in_cells if unit)]
        if FRACTION in in_cells:
            stated = [unit for unit in stated if not units.is_unit(unit, "share")] + [FRACTION]
            self.reading.remark(f"{column} has cells in per cent")
        if other := next((unit for unit in stated if not units.same(unit, stated[0])), None):
            raise InputError(f"{self.name}, {column}: it is in {stated[0]} and in {other}. {_SAY}.")
        if "" in in_cells and stated and (FRACTION in in_cells or not column.stated):
            raise InputError(
                f"{self.name}, {column}: some cells have a unit or a per cent sign, as in line "
                f"{max(n for unit, n in in_cells.items() if unit)}, and some have none."
            )
        return stated[0] if stated else ""

    def _noted(self, column: Column, kind: str, own: str, scaled: bool) -> str:
        """The unit that notes declare. One that contradicts the column, or casts doubt, refuses."""
        in_name = dict.fromkeys(mentions(column.name), "its heading")
        found = self._of_others | self.notes.found | in_name
        found = {m: place for m, place in found.items() if m.kind in _CONCERNS.get(kind, ())}
        multiples = {m: place for m, place in found.items() if m.kind == MULTIPLE and not scaled}
        if own:
            of_its_kind = kind if units.kind_of(own) == kind else None
            is_firm = {m: m.declared or m in self.notes.among_rows for m in found}
            is_firm |= {m: True for m in found if "sided" in m.unit.lower()}
            doubts = {
                m: place for m, place in found.items() if is_firm[m] and m.kind == of_its_kind
            }
            self._refuse_doubts(column, own, multiples | doubts)
            return ""
        if re.search("stress|σ", column.name, re.I):
            found = {m: place for m, place in found.items() if m.kind != "load" or m.declared}
        if scaled:  # the scale turns any unit into a stress
            found = {m: place for m, place in found.items() if m.kind == kind and m.declared}
        declared = [m for m in found if m.declared and m.kind in (kind, "load")]
        if not declared:
            self._refuse_doubts(column, _ASSUMED.get(kind, "cycles"), multiples | found)
            return ""
        unit = declared[0].unit
        is_firm = {
            m: m in declared or m.kind == UNKNOWN or m in self.notes.among_rows for m in found
        }
        self._refuse_doubts(column, unit, multiples | {m: found[m] for m in found if is_firm[m]})
        self.reading.remark(f"{unit} is taken from {found[declared[0]]}")
        return unit

    def _refuse_doubts(self, column: Column, unit: str, found: Mapping[Mention, str]) -> None:
        for mention, place in found.items():
            is_its_root = units.same(f"{mention.unit}^2/Hz", unit)
            if not units.same(mention.unit, unit) and not is_its_root:
                cure = f"{_SAY}."
                if mention.kind == MULTIPLE and units.kind_of(unit) == "stress":
                    cure = "Give scale with its unit, as 1000 psi; or else the option unit."
                elif units.kind_of(unit) in ("stress", "spectral density"):
                    cure = f"{_SAY}, or give scale."
                raise InputError(
                    f"{self.name}: {place} says {quoted(mention.unit)}, so {column} may not be in "
                    f"{unit}. {cure}"
                )

    def unit(self, column: Column, kind: str, scaled: bool = False) -> str:
        """Its unit as written, or nothing. Ask after reading the rows, which may hold one."""
        unit = self._given(column, kind)
        if not unit:
            unit = self._own(column)
            unit = self._noted(column, kind, unit, scaled) or unit
        if unit and unit != FRACTION:
            self.reading.units[column.index] = f", in {unit}"
        elif not unit and kind in _ASSUMED and not scaled:
            self.reading.units[column.index] = f", assumed to be in {_ASSUMED[kind]}"
        return unit

    def factor(self, column: Column, kind: str) -> float:
        unit = self.unit(column, kind)
        try:
            return 1.0 if unit == FRACTION and kind == "plain number" else units.factor(unit, kind)
        except InputError as error:
            raise InputError(f"{self.name}, {column}: {error}") from None

    def stress_factor(self, column: Column, scale: "Scale", kind: str = "stress") -> float:
        """To MPa, or to MPa²/Hz. A stress unit is converted first; any other needs a scale."""
        unit, label = self.unit(column, kind, scale.is_given), f"{self.name}, {column},"
        factor = scale.factor if kind == "stress" else scale.factor**2
        if scale.is_given:
            said = self.reading.units.get(column.index, "")
            self.reading.units[column.index] = f"{said}, scaled by {scale.factor:g}"
        if units.is_unit(unit, kind):
            is_noted = not (column.stated or self.reading.source.units)
            if scale.has_unit and is_noted:
                return factor
            if scale.has_unit:
                raise InputError(f"scale: {label} is a stress already. Give scale without a unit.")
            if scale.is_given and is_noted and units.factor(unit, kind) != 1:
                raise InputError(
                    f"scale: a note says that {label} is in {unit}. To convert that first, give "
                    f"the option unit. If scale does it already, write it as {scale.factor:g} MPa."
                )
            return factor * units.factor(unit, kind)
        if FRACTION in self.in_cells.get(column.index, ()) and scale.is_given:
            return factor * self._per_cent(column, unit)
        if not scale.is_given and re.search(r"[\[(]-[\])]", column.heading):
            self.reading.warnings.append(f"{label} is said to have no unit, but was read as MPa.")
        is_named_so = _NO_STRESS.search(" ".join([column.name, *column.above]))
        if not scale.is_given and (unit or is_named_so):
            why = (
                f"{quoted(unit)} is no unit of a stress that we convert" if unit else "by its name"
            )
            raise InputError(
                f"scale: {label} is not a stress: {why}. Give scale in MPa per unit (for µm/m on "
                "steel, 0.21), or overrule the heading with the option unit."
            )
        return factor

    def _per_cent(self, column: Column, unit: str) -> float:
        """Cells such as 90% are read as 0.9, but a scale may be meant for each per cent."""
        if not self.reading.source.units:
            unit = column.unit
        if not units.is_unit(unit, "share"):
            raise InputError(
                f"scale: {self.name}, {column}, has cells in per cent. Is scale for 1% or for "
                "100%? Give the option unit, as % or as fraction."
            )
        return 1 / units.factor(unit, "share")


class Scale:
    """The options that turn a load into a stress: value × `scale` + `offset`."""

    def __init__(self, scale: object = None, offset: object = None) -> None:
        problems, unit = Problems(), ""
        self.is_given, self.factor, self.offset = scale is not None, 1.0, 0.0
        with problems.collect("scale: "):
            if scale is not None:
                self.factor, unit = split_number(scale)
                self.factor *= units.factor(unit, "stress")
            if self.factor == 0:
                raise InputError("it must not be 0.")
        with problems.collect("offset: "):
            self.offset = 0.0 if offset is None else quantity(offset, "stress")
        problems.raise_any()
        self.has_unit = bool(unit)

"""The second step of reading: each line and column of a grid is given a role, and a unit.

`layout` finds the header, `body` goes through the rows, and `notes` watches all other text for
units. A reader asks `Table` for columns by their roles, and gets a DataFrame indexed by line.
"""

import re
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from crackrisk.errors import InputError, quoted, suggestion
from crackrisk.inputs.cells import TOTAL, Kind, bin_middle, is_marked, kind_of, to_number
from crackrisk.inputs.grid import open_grid
from crackrisk.inputs.source import Reading
from crackrisk.inputs.table.body import Body, Rules
from crackrisk.inputs.table.column_units import ColumnUnits, Scale
from crackrisk.inputs.table.headings import Column, key_of
from crackrisk.inputs.table.layout import find_layout
from crackrisk.inputs.table.notes import Notes

__all__ = ["Column", "Rules", "Scale", "Table", "listed"]
_MOST_NAMED = 12  # columns in a message


def listed(columns: Sequence[Column]) -> str:
    more = f" and {len(columns) - _MOST_NAMED:,} more" if len(columns) > _MOST_NAMED else ""
    return ", ".join(map(str, columns[:_MOST_NAMED])) + more


class Table:
    def __init__(self, reading: Reading, *orders: str, corner: str = "") -> None:
        """Each of `orders` names the columns of an array of its width. See also `find_layout`."""
        self.reading, self.grid = reading, open_grid(reading, orders)
        self.name, self.layout = self.grid.name, find_layout(self.grid, corner)
        self.columns, self.has_header = self.layout.columns, bool(self.layout.header)
        self.numeric = [self.columns[i] for i in self.layout.numeric]
        self.notes = Notes()
        self.units = ColumnUnits(reading, self.name, self.notes, self.columns)
        self._look_above()

    def _look_above(self) -> None:
        layout, grid = self.layout, self.grid
        for aside in grid.asides:
            self.notes.add(*aside)
        for line, cells in layout.above:
            self.reading.skipped["above the table"].add(line)
            self.notes.add(f"line {line}", grid.joined(cells))
            kinds = list(map(kind_of, cells))
            if kinds[: len(layout.kinds)] == layout.kinds and len(kinds) > 1:
                self.warn(f"{grid.at(line)}: it looks like a row, but was not read.")
        for line, cells in layout.header:
            if is_marked(cells[0]):  # it may be a sentence after all
                self.notes.add(f"line {line}", grid.joined(cells), sure=False)
            beside = [c for i, c in enumerate(cells) if layout.kinds[i : i + 1] != [Kind.NUMBER]]
            self.notes.add(f"line {line}", " ".join(beside), sure=False)
            self.notes.add(f"line {line}", " ".join(cells[max(layout.numeric, default=0) + 1 :]))
        if len(layout.header) > 1:
            lines = " and ".join(str(line) for line, _ in layout.header[1:])
            self.reading.remarks.append(f"units in line {lines}")

    def warn(self, message: str) -> None:
        self.reading.warnings.append(message)

    def choose(self, wanted: str, option: str) -> Column:
        """The column that the user names by its heading, or by its number from 1."""
        text, key = wanted.strip().lower(), key_of(wanted)
        for found in (
            [c for c in self.columns if c.heading.lower() == text],
            [c for c in self.columns if str(c.index + 1) == text],
            [c for c in self.columns if key and c.key == key],
            [c for c in self.columns if text in map(str.lower, c.above)],
        ):
            if len(found) == 1:
                return found[0]
            if found:
                break
        raise InputError(
            f"{option}: {self.name} has no one column {quoted(wanted)}: {listed(self.columns)}."
        )

    def roles(self, patterns: Mapping[str, str]) -> dict[str, Column]:
        """The columns that the user names, and for the other roles those whose keys match."""
        by_lower, given = {role.lower(): role for role in patterns}, {}
        for role, wanted in self.reading.source.columns:
            if role.lower() not in by_lower:
                raise InputError(f"columns: {role} is no role here. {suggestion(role, patterns)}")
            given[by_lower[role.lower()]] = wanted and self.choose(wanted, "columns")
        found = {role: column for role, column in given.items() if column}
        if len(set(found.values())) < len(found):
            raise InputError("columns: one column cannot have two roles.")
        for role in [role for role in patterns if role not in given]:
            free = [c for c in self.columns if c not in found.values()]
            matches = [c for c in free if re.fullmatch(patterns[role], c.key)]
            if len(matches) > 1:
                raise InputError(
                    f"{self.name}: {listed(matches)} mean the same. Choose one with the option "
                    f"columns, as {{{role}: {matches[0].index + 1}}}."
                )
            if matches:
                found[role] = matches[0]
        return found

    def needs(self, header: str, roles: Iterable[str]) -> InputError:
        example = ", ".join(f"{role}: {number}" for number, role in enumerate(roles, 1))
        found = listed(self.columns) if self.has_header else "none"
        return InputError(
            f"{self.name}: expected a header with {header}; found {found}. Write one, or give "
            f"the option columns, as {{{example}}}."
        )

    def header_numbers(self) -> dict[Column, float]:
        """The numbers that head the columns of a matrix. A column of totals is left out."""
        line, numbers = self.layout.header[0][0], {}
        decimal = self.grid.decimal(
            [self.layout.header[0], *self.layout.rows], range(len(self.columns))
        )
        for column in [c for c in self.columns[1:] if not TOTAL.match(c.heading)]:
            try:
                middle = bin_middle(column.heading, decimal)
                number = to_number(column.heading, decimal) if middle is None else middle
            except InputError as error:
                raise InputError(f"{self.grid.at(line, column.index)}: {error}") from None
            numbers[Column.of(column.index, "")] = number
        return numbers

    def read(
        self,
        roles: Mapping[str, Column],
        rules: Rules | None = None,
        wide: tuple[str, str] | None = None,
    ) -> pd.DataFrame:
        """The numbers as they are written, in a column for each role, indexed by line.

        Of a table with many like columns, `wide` says what the first holds and what the rest do.
        """
        rules, reading = rules or Rules(), self.reading
        body = Body(self.grid, self.layout, self.notes, list(roles.values()), rules)
        frame = body.frame().rename(columns={c.index: role for role, c in roles.items()})
        self.units.in_cells = body.cell_units
        if body.decimal == ",":
            reading.form.append("with decimal commas")
        reading.form.append(self.grid.extent(self.layout.header, frame.index))
        used = {c.index: f"{c} is {role}" for role, c in roles.items()}
        if rules.label:
            used[rules.label.index] = f"{rules.label} names the rows"
        if wide:
            first, *_, last = [rules.label, *roles.values()] if rules.label else roles.values()
            reading.roles |= {first.index: f"{first} is {wide[0]}", last.index: wide[1]}
        else:
            reading.roles |= dict(sorted(used.items()))
        filled = [c for c in self.columns if c.heading or self.layout.kinds[c.index] != Kind.EMPTY]
        if unread := [column for column in filled if column.index not in used]:
            reading.unread.append(listed(unread))
        return frame

    def refuse(self, wrong: pd.Series, message: str) -> None:
        """An error for each of the first lines at which `wrong` is true."""
        if wrong.any():
            lines = wrong.index[wrong.to_numpy()][:5]
            raise InputError(*(f"{self.grid.at(line)}: {message}" for line in lines))

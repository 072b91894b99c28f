"""Any part's service by line sampling, inspection by inspection."""

from collections.abc import Sequence
from copy import copy
from functools import partial, reduce
from typing import Self

import numpy as np

from crackrisk.arrays import Array, floats
from crackrisk.risk.cracks import Cracks
from crackrisk.risk.estimates import GROUPS, Estimate, sampled_estimate
from crackrisk.risk.finds import Finds
from crackrisk.risk.lines import Cut, Lines
from crackrisk.risk.part import Part
from crackrisk.risk.service import NEGLIGIBLE, Service

# Lines by the number of random inputs: enough for a sampling error near 1%.
_LINES = {0: 256, 1: 256, 2: 512, 3: 1024, 4: 1024}
_MOST_LINES, _FEWEST_LINES = 2048, 128
# A reading narrows each line's failures to a few flights, so it takes more lines to cover them all.
_AFTER_A_READING, _MOST_AFTER_A_READING = 2, 8192
_ALLOWANCE = 0.003  # of a result, for interpolation in the tables
_ALLOWANCE_WITH_CORNERS = 0.006  # where an input is itself a table
_CELLS_AT_ONCE = 64  # bounds the memory
_MANY_REPAIRS = 12  # inspections, beyond which repaired cracks get half the lines
_SAMPLES, _GRID_ERROR = slice(GROUPS), GROUPS  # the rows of a probability
_FEWEST_IN_A_SHARE = 4  # lines of each group that a cohort keeps
_FEW_COHORTS = 4  # more than these share out the lines


def lines_for(
    cracks: Cracks,
    effort: float,
    horizon: float,
    seed: int,
    inspections: Sequence[float],
    marks: Sequence[float],
) -> Lines:
    count = _LINES.get(len(cracks.names), _MOST_LINES) * effort
    if len(cracks.names) > 1 and any(finding.size for finding in cracks.part.findings.items):
        count = min(_AFTER_A_READING * count, _MOST_AFTER_A_READING)
    return Lines(cracks, max(int(count), _FEWEST_LINES), horizon, seed, inspections, marks)


class Sampled(Service):
    """A row for each group of lines, and a last one for the error of the grid of repairs."""

    def __init__(
        self,
        part: Part,
        flights: Sequence[float],
        seed: int,
        expected: Sequence[int] = (),
        *,
        effort: float = 1.0,
        lincoln: bool = False,
    ) -> None:
        """No inspection is made yet: `expected` ones only say where to spend effort.

        `effort` is a power of two: 1 for results, and less for a rough look.
        """
        self.part, self.timing = part, part.clock.timing
        self.since, self.born = part.findings.last, part.findings.spans[-1].born
        horizon, marks = max(flights), [*flights, *expected]
        cracks = Cracks(part, part.present_size, lincoln)
        ages, at = ([flight - self.born for flight in some] for some in (expected, marks))
        self.original = lines_for(cracks, effort, horizon - self.born, seed, ages, at)
        self._make_finds = partial(Finds, self.original, effort, seed, expected)
        self._repaired = self._finds = None  # without repairs, no failure depends on the finds
        if expected and part.repair_size is not None:
            self._finds = self._make_finds()
            if len(expected) > _MANY_REPAIRS:
                effort /= 2
            cracks = Cracks(part, part.repair_size, lincoln, is_new=True)
            ages = [flight - expected[0] for flight in expected[1:]]
            marks = [mark - born for mark in marks for born in expected if mark > born]
            self._repaired = lines_for(cracks, effort, horizon - self.since, seed, ages, marks)

    def after(self, *flights: float) -> Self:
        """The same part with further inspections."""
        following = copy(self)
        following.inspections = (*self.inspections, *flights)
        if self._finds:
            following._finds = reduce(Finds.after, flights, self._finds)
        return following

    def finds(self) -> Estimate:
        if not self.inspections:
            return Estimate(floats([]), floats([]))
        return (self._finds or reduce(Finds.after, self.inspections, self._make_finds())).overall()

    @property
    def life_and_scatter(self) -> tuple[float, float]:
        """The median flights from `since` to failure; and the standard deviation of their
        logarithm, or that of a repaired crack's life if it is less."""
        lives = [self.original.usual_ages - (self.since - self.born)]
        if self._repaired:
            lives.append(self._repaired.usual_ages)
        scatter = min(np.ptp(np.log(np.maximum(ages, 1))) / 2 for ages in lives)
        return float(lives[0][1]), float(scatter)

    def landmarks(self, start: float, stop: float, spacing: float) -> Array:
        flights = np.round(self.born + self.original.crowded_ages(spacing))
        if self._repaired:
            later = np.add.outer(floats(self.inspections), self._repaired.crowded_ages(spacing))
            flights = np.append(flights, later)
        return np.unique(flights[(flights > start) & (flights < stop)])

    def corners(self, spacing: float) -> Array:
        flights = self.born + self.original.corner_ages(spacing)
        if self._repaired:
            ages = self._repaired.corner_ages(spacing)
            flights = np.append(flights, np.add.outer(floats(self.inspections), ages))
        return flights

    def failures(self, start: Array, stop: Array, done: int) -> Array:
        rows = np.zeros((GROUPS + 1, len(start)))
        for some in np.array_split(np.arange(len(start)), 1 + len(start) // _CELLS_AT_ONCE):
            rows[_SAMPLES, some] = self._of_original(start[some], stop[some], done)
            if self._repaired and done:
                rows[:, some] += self._of_repaired(self._repaired, start[some], stop[some], done)
        return rows

    def _cut(self, start: Array, stop: Array) -> Cut:
        """Of the crack now in service. Arrays are indexed by group, line and cell."""
        lines = self.original
        return lines.cut(start - self.born, stop - self.born, lines.groups[..., None])

    def _of_original(self, start: Array, stop: Array, done: int) -> Array:
        if not done:
            return GROUPS * self.original.masses(start - self.born, stop - self.born)
        cut = self._cut(start, stop)
        parts, first = cut.properties, cut.start
        miss, missed = self.part.clock.miss(parts, first), np.ones(cut.mass.shape)
        for flight in self.inspections[:done]:
            missed *= miss(cut.reading + parts.speed * (cut.age + self.born - flight))
        return GROUPS * np.sum(cut.mass * self.original.cracks.or_hidden(missed, first, parts), 1)

    def _of_repaired(self, lines: Lines, start: Array, stop: Array, done: int) -> Array:
        """Failures of the cracks that each inspection's repairs leave: its cohort.

        Arrays are indexed by cohort, group, line and cell. Many cohorts share out the
        lines, so that the cost of a step grows with their number and not with its square.
        """
        assert self._finds is not None
        born = floats(self.inspections[:done])[:, None, None, None]
        cohort = np.arange(done)[:, None, None, None]
        shares = min(
            2 ** int(np.log2(max(done / _FEW_COHORTS, 1))),
            lines.count // GROUPS // _FEWEST_IN_A_SHARE,
        )
        index = lines.groups.reshape(GROUPS, shares, -1, 1).swapaxes(0, 1)
        cut = lines.cut(start - born, stop - born, index[cohort.ravel() % shares])
        weight, parts = cut.mass * shares * GROUPS, cut.properties
        miss = self.part.clock.miss(parts, cut.start)
        at_zero = cut.reading + parts.speed * (cut.age + born)
        for number in range(1, done):
            older, flight = slice(number), self.inspections[number]
            weight[older] *= miss(at_zero[older] - parts.speed[older] * flight, older)
        fine, coarse = self._finds.chances(parts, cohort)
        grid_error = np.abs(np.sum(weight * (fine - coarse), axis=(0, 1, 2))) / GROUPS
        return np.vstack([np.sum(weight * fine, axis=(0, 2)), grid_error])

    def estimate(self, rows: Array) -> Estimate:
        sampled = sampled_estimate(rows[_SAMPLES])
        cornered = any(lines and lines.has_corners for lines in (self.original, self._repaired))
        tables = (_ALLOWANCE_WITH_CORNERS if cornered else _ALLOWANCE) * np.abs(
            sampled.value
        ) + np.abs(rows[_GRID_ERROR])
        return Estimate(sampled.value, np.hypot(sampled.error, tables) + NEGLIGIBLE)

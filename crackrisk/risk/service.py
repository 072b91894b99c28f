"""A part's failures through its service, inspection by inspection."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import brentq

from crackrisk.arrays import Array, floats
from crackrisk.risk.finds import Finds
from crackrisk.risk.lines import GROUPS, Cracks, Lines
from crackrisk.risk.part import Part

FOREVER = 1e12  # flights


def cells(start: float, stop: float) -> Array:
    """Edges that crowd towards `stop`: after a sharp inspection, failures set in suddenly."""
    return stop - (stop - start) * np.array([1, 0.6, 0.3, 0.1, 0.015, 0.001, 0])


@dataclass(frozen=True)
class Estimate:
    value: Array
    error: Array  # absolute, numerical

    def __getitem__(self, index: Array) -> "Estimate":
        return Estimate(self.value[index], self.error[index])

    def widened(self, error: Array) -> "Estimate":
        return Estimate(self.value, np.hypot(self.error, error))


@dataclass(frozen=True)
class RiskCurve:
    flights: Array
    risk: Estimate
    sfpof: Estimate


class Service(ABC):
    """Failure probabilities come as one row for each of several independent estimates."""

    inspections: tuple[int, ...] = ()

    @abstractmethod
    def failures(self, start: Array, stop: Array, done: int) -> Array:
        """The chance of failing in (start, stop] if the first `done` inspections are made."""

    @abstractmethod
    def estimate(self, rows: Array) -> Estimate: ...

    def gained(self, start: float, stop: float, done: int) -> float:
        edges = cells(start, stop)
        return float(self.estimate(self.failures(edges[:-1], edges[1:], done).sum(1)).value)

    def _intervals(self, flights: Array) -> list[tuple[int, Array]]:
        """The flights after each number of inspections, led by the last inspection's own."""
        done = np.searchsorted(self.inspections, flights, side="left")
        starts = (0, *self.inspections)
        return [(int(i), np.append(starts[i], flights[done == i])) for i in np.unique(done)]

    def curve(self, flights: Array) -> RiskCurve:
        """Risk and SFPOF at rising `flights`, among which are all inspections up to the last."""
        gains, singles = [], []
        for done, edges in self._intervals(flights):
            gains.append(self.failures(edges[:-1], edges[1:], done))
            singles.append(self.failures(np.maximum(edges[1:] - 1, edges[0]), edges[1:], done))
        single = np.hstack(singles)
        risk = self.estimate(np.cumsum(np.hstack(gains), axis=1))
        failing = self.estimate(single)
        survival = 1 - risk.value + failing.value
        known = survival > 1e-12  # where no part is left, failure is certain
        survival = np.maximum(survival, 1e-12)
        sfpof = np.where(known, np.minimum(failing.value / survival, 1), 1.0)
        doubt = risk.error if self.inspections else np.minimum(risk.error, survival * 0.01)
        error = np.minimum((failing.error + sfpof * doubt) / survival, 1)
        return RiskCurve(
            flights, Estimate(np.minimum(risk.value, 1), risk.error), Estimate(sfpof, error)
        )

    def lincoln(self, flights: Array) -> Estimate:
        """The chance that a crack in service is critical, failed ones included."""
        rows = []
        for done, edges in self._intervals(flights):
            earlier = edges[0] * (1 - np.geomspace(1, 1e-3, 10)) if done else floats([])
            edges = np.append(earlier, edges)
            total = np.cumsum(self.failures(edges[:-1], edges[1:], done), axis=1)
            rows.append(total[:, len(earlier) :])
        estimate = self.estimate(np.hstack(rows))
        return Estimate(np.minimum(estimate.value, 1), estimate.error)

    def life(self, curve: RiskCurve, target: float) -> float | None:
        """Flights until the risk reaches `target`, beyond the curve if need be; None if never."""
        flights, risk = np.append(0, curve.flights), np.append(0, curve.risk.value)
        last = int(np.searchsorted(risk, target)) - 1
        start, before = flights[last], risk[last]
        done = int(np.searchsorted(self.inspections, start, side="right"))
        if last + 1 < len(flights):
            stop = flights[last + 1]
        else:
            stop = 1.25 * start
            while before + (gain := self.gained(start, stop, done)) < target:
                start, stop, before = stop, 2 * stop - 0.5 * start, before + gain
                if start > FOREVER:
                    return None
        if before + self.gained(start, stop, done) <= target:
            return float(stop)
        life = brentq(
            lambda t: before + self.gained(start, t, done) - target, start, stop, rtol=1e-8
        )
        return float(life) if life >= 1 else 0.0


class Sampled(Service):
    """Any part, by line sampling. `effort` is 1 for results, and less for a rough look."""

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
        """No inspection is made yet: `expected` ones only say where to spend effort."""
        self.part, self._lincoln = part, lincoln
        horizon = max(flights)

        def lines(cracks: Cracks, ages: Sequence[float], marks: Sequence[float]) -> Lines:
            count = (256, 256, 512, 1024, 1024, 2048)[min(len(cracks.inputs), 5)] * effort
            return Lines(cracks, max(int(count), 128), horizon, seed, ages, marks)

        self.original = lines(Cracks(part, part.a0, lincoln), expected, [*flights, *expected])
        self._repaired = self._finds = None
        if part.pod is not None:
            self._finds = Finds(part, int(80_000 * effort), seed, lincoln=lincoln)
            if part.repair_size is not None:
                ages = [t - expected[0] for t in expected[1:]]
                marks = [t - i for t in [*flights, *expected] for i in expected if t > i]
                self._repaired = lines(Cracks(part, part.repair_size, lincoln), ages, marks)

    def after(self, *flights: int) -> Self:
        """The same part with further inspections."""
        following = copy(self)
        for flight in flights:
            assert following._finds is not None
            following._finds = following._finds.after(flight)
            following.inspections = (*following.inspections, flight)
        return following

    def checked(self, curve: RiskCurve) -> RiskCurve:
        """This service's curve, its error widened by that of the grid on which repairs are held."""
        if not (self._repaired and self._finds and self.inspections):
            return curve
        rough = copy(self)
        rough._finds = self._finds.coarser()
        other = rough.curve(curve.flights)
        shift = np.maximum.accumulate(np.abs(curve.risk.value - other.risk.value))
        sfpof = curve.sfpof.widened(curve.sfpof.value - other.sfpof.value)
        return RiskCurve(curve.flights, curve.risk.widened(shift), sfpof)

    def finds(self) -> Array:
        return self._finds.overall() if self._finds else floats([])

    def failures(self, start: Array, stop: Array, done: int) -> Array:
        rows = []
        for some in np.array_split(np.arange(len(start)), 1 + len(start) // 64):
            total = self._cohorts(self.original, start[some], stop[some], done, False)
            if self._repaired and done:
                total += self._cohorts(self._repaired, start[some], stop[some], done, True)
            rows.append(total)
        return np.hstack(rows)

    def _cohorts(self, lines: Lines, start: Array, stop: Array, done: int, repaired: bool) -> Array:
        """Failures of the original cracks, or of those left by each inspection's repairs.

        Arrays are indexed by cohort, group, line and cell. Many cohorts share out the
        lines, so that the cost of a step grows with their number and not with its square.
        """
        born = floats(self.inspections[:done] if repaired else [0])[:, None, None, None]
        cohort = np.arange(len(born))[:, None, None, None]
        shares = min(2 ** int(np.log2(max(len(born) / 4, 1))), lines.count // GROUPS // 4)
        index = np.arange(lines.count).reshape(GROUPS, shares, -1, 1).swapaxes(0, 1)
        cut = lines.cut(start - born, stop - born, index[cohort.ravel() % shares])
        weight, parts = cut.mass * shares * GROUPS, cut.properties
        if repaired:
            assert self._finds is not None
            weight *= self._finds.chance(parts, cohort)
        if done > repaired:
            miss = self.part.clock.miss(parts.m)
            at_zero = cut.reading + parts.speed * (cut.age + born)
            for i, flight in enumerate(self.inspections[:done]):
                older = slice(i if repaired else 1)
                weight[older] *= miss(at_zero[older] - parts.speed[older] * flight, older)
        return weight.sum(axis=(0, 2))

    def estimate(self, rows: Array) -> Estimate:
        """Two standard errors between the groups, and an allowance for interpolation."""
        value = rows.mean(0)
        allowance = 0.01 if self._repaired and self.inspections else 0.003
        sampling = 2 * rows.std(0, ddof=1) / np.sqrt(len(rows))
        return Estimate(value, np.hypot(sampling, allowance * value) + 1e-19)

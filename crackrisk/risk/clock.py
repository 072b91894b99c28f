"""The growth kernel read as a countdown, for many cracks that each have their own m."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import expit, logit

from crackrisk.arrays import Array
from crackrisk.mechanics.geometry import SMALLEST, Geometry
from crackrisk.mechanics.growth import GrowthCurve, paris_curve
from crackrisk.risk.distributions import Distribution, PodTable


def locate(x: Array, axis: Array) -> tuple[Array, Array]:
    """The cell of each `x` on an evenly spaced axis, and how far into the cell it is."""
    if len(axis) == 1:
        return np.zeros(np.shape(x), dtype=np.intp), np.zeros(np.shape(x))
    place = (x - axis[0]) * ((len(axis) - 1) / (axis[-1] - axis[0]))
    place = np.clip(place, 0, len(axis) - 1 - 1e-9)
    cell = place.astype(np.intp)
    return cell, place - cell


def between(table: Array, index: Array, share: Array, stride: int = 1) -> Array:
    """Linear interpolation in a table, from the flat `index` to `stride` places on."""
    low = table.take(index)
    return low + share * (table.take(index + stride, mode="clip") - low)


class Clock:
    """`remaining` is the ψ between a size and the `largest` one. Each flight takes some off."""

    def __init__(
        self,
        law: Distribution | GrowthCurve,
        geometry: Geometry,
        largest: float,
        pod: Distribution | PodTable | None,
    ) -> None:
        """`law` is the distribution of Paris' m, or an imported curve."""
        self.largest, self._pod = largest, pod
        if isinstance(law, GrowthCurve):
            self.exponents, self.curves = np.zeros(1), [law]
            return
        low, high = np.clip(law.at([-8.5, 8.5]), 0.1, 20)
        count = int(np.clip((high - low) / 0.04, 9, 161)) if high > low else 1
        self.exponents = np.linspace(low, high, count)
        self.curves = [paris_curve(float(m), geometry) for m in self.exponents]

    @cached_property
    def _log_remaining(self) -> tuple[Array, Array]:
        axis = np.arange(logit(SMALLEST / self.largest), 12, 0.01)
        sizes = self.largest * expit(axis)
        rows = [curve.psi(sizes, self.largest) for curve in self.curves]
        return axis, np.log(np.maximum(rows, 1e-300))

    def remaining(self, size: Array, m: Array) -> Array:
        size = np.clip(size, SMALLEST, self.largest)
        if len(self.curves) == 1:
            return self.curves[0].psi(size, self.largest)
        axis, table = self._log_remaining
        column, along = locate(logit(size / self.largest), axis)
        row, across = locate(m, self.exponents)
        low, high = (between(table, (row + i) * len(axis) + column, along) for i in (0, 1))
        return np.where(size < self.largest, np.exp(low + across * (high - low)), 0.0)

    @cached_property
    def _misses(self) -> tuple[Array, Array, Array, Array]:
        """The chance of a miss against the logit of the clock's reading, a row for each m.

        The rows are aligned where the POD is halfway, so the nearest row serves any m.
        """
        assert self._pod is not None
        sizes = self.largest * expit(np.linspace(logit(1e-6 / self.largest), 12, 8001))
        usual = sizes[1000], sizes[7000]
        rows_of_pod = self._pod.sizes if isinstance(self._pod, PodTable) else [self._pod.median]
        sides = np.outer(rows_of_pod, [1 - 1e-9, 1 + 1e-9])  # the POD may step there
        sizes = np.union1d(sizes, sides[(sides > sizes[0]) & (sides < sizes[-1])])
        misses = self._pod.sf(sizes)
        halfway = np.argmax(misses <= (misses.max() + misses.min()) / 2)
        anchor = np.clip(sizes[halfway], *usual)
        # With an even count, a step at the anchor lies midway between two nodes.
        axis = np.linspace(-40, 40, 64000 if len(self.curves) == 1 else 16000)
        wholes, shifts, rows = [], [], []
        for curve in self.curves:
            readings = curve.psi(np.append(sizes, anchor), self.largest)
            wholes.append(readings[0] * (1 + 1e-9))
            place = logit(np.maximum(readings / wholes[-1], 1e-300))
            shifts.append(place[-1])
            rows.append(np.interp(axis + shifts[-1], place[-2::-1], misses[::-1]))
        return axis, np.log(wholes), np.array(shifts), np.array(rows)

    def miss(self, m: Array) -> Callable[..., Array]:
        """For cracks with these `m`, the chance of a miss as a function of their readings.

        The function's second argument picks the cracks. One past `largest` stays that size.
        """
        axis, log_wholes, shifts, table = self._misses
        row, across = locate(m, self.exponents)
        whole, shift = np.exp(between(log_wholes, row, across)), between(shifts, row, across)
        first = (row + (across > 0.5)) * len(axis)

        def at(reading: Array, which: Any = ...) -> Array:
            share = np.clip(reading / whole[which], 1e-300, 1 - 1e-12)
            column, along = locate(np.log(share / (1 - share)) - shift[which], axis)
            return between(table, first[which] + column, along)

        return at

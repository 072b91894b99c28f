"""The growth kernel read as a countdown, for many cracks that each have their own m."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logit

from crackrisk.arrays import TINY, Array
from crackrisk.mechanics.geometry import SMALLEST, Geometry
from crackrisk.mechanics.growth import GrowthCurve, paris_curve
from crackrisk.risk.distributions import Distribution, PodTable

_M_SCORES = (-8.5, 8.5)  # that the table of m spans: as far as the lines reach
_M_LIMITS = (0.1, 20)  # as for a fixed m
_M_STEP, _M_COUNTS = 0.04, (9, 161)  # ln ψ is nearly linear in m, so this step costs under 1e-4
_LAST_PLACE = 12  # logit of a size's share of the largest: within 1e-5 of it
_PLACE_STEP = 0.01  # in that logit, for the table of ψ
_SMALLEST_SEEN, _POD_SIZES = 1e-6, 8001  # mm, and the sizes at which the POD is looked up
_ANCHORS = [1000, 7000]  # among those sizes, between which the rows of misses are aligned
_SIDE = 1e-9  # of a size: either side of a step in the POD
_READING_REACH = 40  # the logit of a reading, either way: all that a float resolves
# Readings in the table of misses, for one m and for each of several. With an even count, a step
# at the anchor lies midway between two nodes.
_READINGS_FOR_ONE_M, _READINGS_FOR_EACH_M = 64_000, 16_000
_ALMOST_ONE = 1 - 1e-12  # keeps a logit finite
_INSIDE_LAST_CELL = 1e-9  # the end of an axis belongs to its last cell


def locate(x: Array, axis: Array) -> tuple[Array, Array]:
    """The cell of each `x` on an evenly spaced axis, and how far into the cell it is."""
    if len(axis) == 1:
        return np.zeros(np.shape(x), dtype=np.intp), np.zeros(np.shape(x))
    place = (x - axis[0]) * ((len(axis) - 1) / (axis[-1] - axis[0]))
    place = np.clip(place, 0, len(axis) - 1 - _INSIDE_LAST_CELL)
    cell = place.astype(np.intp)
    return cell, place - cell


def between(table: Array, index: Array, share: Array, stride: int = 1) -> Array:
    """Linear interpolation in a table, from the flat `index` to `stride` places on."""
    low = table.take(index)
    return low + share * (table.take(index + stride, mode="clip") - low)


class _Misses(NamedTuple):
    """The chance of a miss against the logit of the clock's reading, a row for each m.

    The rows are aligned where the POD is halfway, so the nearest row serves any m.
    """

    axis: Array
    log_wholes: Array  # by m: ln of the reading of the smallest crack
    shifts: Array  # by m: the logit at which the POD is halfway
    table: Array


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
        low, high = np.clip(law.at(_M_SCORES), *_M_LIMITS)
        count = int(np.clip((high - low) / _M_STEP, *_M_COUNTS)) if high > low else 1
        self.exponents = np.linspace(low, high, count)
        self.curves = [paris_curve(float(m), geometry) for m in self.exponents]

    @cached_property
    def _log_remaining(self) -> tuple[Array, Array]:
        axis = np.arange(logit(SMALLEST / self.largest), _LAST_PLACE, _PLACE_STEP)
        sizes = self.largest * expit(axis)
        rows = [curve.psi(sizes, self.largest) for curve in self.curves]
        return axis, np.log(np.maximum(rows, TINY))

    def remaining(self, size: Array, m: Array) -> Array:
        size = np.clip(size, SMALLEST, self.largest)
        if len(self.curves) == 1:
            return self.curves[0].psi(size, self.largest)
        axis, table = self._log_remaining
        column, along = locate(logit(size / self.largest), axis)
        row, across = locate(m, self.exponents)
        low, high = (between(table, (row + i) * len(axis) + column, along) for i in (0, 1))
        return np.where(size < self.largest, np.exp(low + across * (high - low)), 0.0)

    def _pod_by_size(self) -> tuple[Array, Array, float]:
        """Sizes, the chance of a miss at each, and the size at which the POD is halfway."""
        assert self._pod is not None
        places = np.linspace(logit(_SMALLEST_SEEN / self.largest), _LAST_PLACE, _POD_SIZES)
        even = self.largest * expit(places)
        rows = self._pod.sizes if isinstance(self._pod, PodTable) else [self._pod.median]
        sides = np.outer(rows, [1 - _SIDE, 1 + _SIDE])
        sizes = np.union1d(even, sides[(sides > even[0]) & (sides < even[-1])])
        misses = self._pod.sf(sizes)
        halfway = np.argmax(misses <= (misses.max() + misses.min()) / 2)
        return sizes, misses, np.clip(sizes[halfway], *even[_ANCHORS])

    @cached_property
    def _misses(self) -> _Misses:
        sizes, misses, anchor = self._pod_by_size()
        count = _READINGS_FOR_ONE_M if len(self.curves) == 1 else _READINGS_FOR_EACH_M
        axis = np.linspace(-_READING_REACH, _READING_REACH, count)
        wholes, shifts, rows = [], [], []
        for curve in self.curves:
            readings = curve.psi(np.append(sizes, anchor), self.largest)
            wholes.append(readings[0] * (1 + _SIDE))
            place = logit(np.maximum(readings / wholes[-1], TINY))
            shifts.append(place[-1])
            rows.append(np.interp(axis + shifts[-1], place[-2::-1], misses[::-1]))
        return _Misses(axis, np.log(wholes), np.array(shifts), np.array(rows))

    def miss(self, m: Array) -> Callable[..., Array]:
        """For cracks with these `m`, the chance of a miss as a function of their readings.

        The function's second argument picks the cracks. One past `largest` stays that size.
        """
        axis, log_wholes, shifts, table = self._misses
        row, across = locate(m, self.exponents)
        whole, shift = np.exp(between(log_wholes, row, across)), between(shifts, row, across)
        first = np.where(across > 0.5, row + 1, row) * len(axis)  # of the nearest row

        def at(reading: Array, which: Any = ...) -> Array:
            share = np.clip(reading / whole[which], TINY, _ALMOST_ONE)
            column, along = locate(np.log(share / (1 - share)) - shift[which], axis)
            return between(table, first[which] + column, along)

        return at

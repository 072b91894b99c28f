"""A clock for cracks that change their shape, and so remember where they started.

A plain clock gives each fresh crack its first reading. What the crack is at a later reading is
looked up on the path that starts with that first one.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from crackrisk.arrays import TINY, Array, floats
from crackrisk.mechanics.geometry import Geometry
from crackrisk.risk.clock import between, locate
from crackrisk.risk.growth import Clock, Properties, Reach
from crackrisk.risk.size_clock import SIMILARITY, SizeClock

# The tables' columns are even in the root of ln(first reading / reading), or of ln(toughness /
# first K), and reach these values of the logarithms.
_COLUMNS, _MOST_SPENT, _MOST_TOUGH = 384, 20.0, 9.0
_ROOTS = np.linspace(0, 1, _COLUMNS)
_ROW_SHIFT = 1024.0  # wider than any span of ln life, so that one sorted array holds all rows
_TIMING = 2e-3  # measured against lives that were integrated one by one


class PathTable(Protocol):
    """The paths of one variant, from the longest life to the shortest."""

    depths: Array
    log_lives: Array

    def log_sizes(self, measure: str, left: Array) -> Array: ...

    def log_k(self, left: Array) -> Array: ...

    def left_at_fracture(self, log_levels: Array, pops: bool) -> Array: ...


class _Place(NamedTuple):
    """A path of one row, for each of some cracks."""

    first: Array  # its flat index in a table
    onwards: Array  # the share of the next path
    weight: Array  # of this row


class FrontClock(Clock):
    def __init__(
        self,
        plain: Clock,
        variants: Array,
        rows: Sequence[PathTable],
        reach: Reach,
        measure: str,
        pops: bool,
        speed: float | None = None,
    ) -> None:
        """The `rows` belong to these `variants`; and to this `speed`, if that changes the paths."""
        self._plain, self._variants, self._rows, self._speed = plain, variants, rows, speed
        self._reach, self._measure, self._pops = reach, measure, pops
        self.largest, self.variants = plain.largest, plain.variants
        self.timing = plain.timing + _TIMING
        lives = np.array([-row.log_lives for row in rows])
        self._ends, self._paths = lives[:, [0, -1]].T, lives.shape[1]
        self._keys = (lives + _ROW_SHIFT * np.arange(len(rows))[:, None]).ravel()

    def remaining(self, size: Array, parts: Properties) -> Array:
        return self._plain.remaining(size, parts)

    def growing(self, parts: Properties) -> Array | float:
        return self._plain.growing(parts)

    def _at_usual_speed(self, reading: Array, parts: Properties, back: bool = False) -> Array:
        """The reading that the same fresh crack has at the paths' own speed; or the way `back`."""
        if self._speed is None or not isinstance(self._plain, SizeClock):
            return reading
        usual = replace(parts, speed=np.full(parts.speed.shape, self._speed))
        before, after = (usual, parts) if back else (parts, usual)
        return self._plain.remaining(self._plain.sizes(before)(reading), after)

    def _places(self, start: Array, parts: Properties) -> list[_Place]:
        plain, count = self._plain, len(self._rows)
        numbers = np.arange(count)
        row, across = locate(np.interp(parts.variant, self._variants, numbers), numbers)
        key, places = -np.log(np.maximum(start, TINY)), []
        for near, weight in ((row, 1 - across), (row + 1, across))[:count]:
            own = key
            if isinstance(plain, SizeClock):
                own = key - SIMILARITY * (parts.variant - self._variants[near])
            own = np.clip(own, self._ends[0][near], self._ends[1][near]) + _ROW_SHIFT * near
            place = np.interp(own, self._keys, np.arange(len(self._keys)))
            path = np.minimum(place.astype(np.intp), (near + 1) * self._paths - 2)
            places.append(_Place(path * _COLUMNS, place - path, np.broadcast_to(weight, own.shape)))
        return places

    @staticmethod
    def _look_up(table: Array, places: list[_Place], share: Array, which: Any = ...) -> Array:
        """At this `share` of the logarithm that the table's columns reach."""
        column, along = locate(np.sqrt(np.maximum(share, 0)), _ROOTS)
        total = floats(0)
        for first, onwards, weight in places:
            index = first[which] + column
            low, high = between(table, index, along), between(table, index + _COLUMNS, along)
            total = total + weight[which] * (low + onwards[which] * (high - low))
        return total

    @cached_property
    def _log_sizes(self) -> Array:
        left = np.exp(-_MOST_SPENT * _ROOTS**2)
        return np.array([row.log_sizes(self._measure, left) for row in self._rows])

    def _first_log_k(self, row: PathTable) -> Array:
        return np.log(self._reach.geometry.k(row.depths))[:, None]

    @cached_property
    def _log_k_rises(self) -> Array:
        left = np.exp(-_MOST_SPENT * _ROOTS**2)
        return np.array([row.log_k(left) - self._first_log_k(row) for row in self._rows])

    @cached_property
    def _left_at_fracture(self) -> Array:
        rises = _MOST_TOUGH * _ROOTS**2
        levels = ((row, self._first_log_k(row) + rises) for row in self._rows)
        return np.array([row.left_at_fracture(logs, self._pops) for row, logs in levels])

    def _by_reading(self, table: Array, start: Array, parts: Properties) -> Callable[..., Array]:
        start = np.maximum(self._at_usual_speed(start, parts), TINY)
        places = self._places(start, parts)

        def at(reading: Array, which: Any = ...) -> Array:
            picked = Properties(*(field[which] for field in vars(parts).values()))
            reading = self._at_usual_speed(reading, picked)
            spent = -np.log(np.maximum(reading / start[which], TINY))
            return self._look_up(table, places, spent / _MOST_SPENT, which)

        return at

    def miss(self, parts: Properties, start: Array) -> Callable[..., Array]:
        pod, log_size = self._reach.pod, self._by_reading(self._log_sizes, start, parts)
        assert pod is not None
        smaller = np.ones(start.shape)  # than the first path's crack: it never grows
        if isinstance(self._plain, SizeClock):
            smaller = np.minimum(self._plain.sizes(parts)(start) / self.growing(parts), 1)
        return lambda reading, which=...: pod.sf(smaller[which] * np.exp(log_size(reading, which)))

    def at_fracture(
        self, level: Array, size: Array, start: Array, parts: Properties, geometry: Geometry
    ) -> Array:
        rise, first = np.log(level / geometry.k(size)), self._at_usual_speed(start, parts)
        left = self._look_up(self._left_at_fracture, self._places(first, parts), rise / _MOST_TOUGH)
        return np.where(rise > 0, self._at_usual_speed(first * left, parts, back=True), start)

    def k_by_reading(
        self, size: Array, start: Array, parts: Properties, geometry: Geometry
    ) -> Callable[[Array], Array]:
        first, log_rise = geometry.k(size), self._by_reading(self._log_k_rises, start, parts)
        return lambda reading: first * np.exp(log_rise(reading))

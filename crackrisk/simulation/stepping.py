"""One crack, stepped through its cycles in their order, with no table.

The cycles are taken a handful at a time, so few that the crack hardly moves. Each one still has
its own K, its own plastic zone and its own growth.
"""

from dataclasses import dataclass

import numpy as np

from crackrisk.arrays import TINY, Array
from crackrisk.mechanics.loading import Loading

_MOVE, _MOVE_IN_ZONE = 4e-3, 0.03  # the most that a handful moves the tip: of its size; of the zone
_MOST_IN_A_HANDFUL = 8192
_GOLDEN = (np.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Stretch:
    size: float  # that was reached
    cycles: float  # up to the last that grew the crack


def _rows(loading: Loading, cycles: Array, totals: Array) -> Array:
    """Each cycle's row. Levels that have no order are mixed evenly."""
    places = cycles % totals[-1] if loading.block else (cycles * _GOLDEN) % 1 * totals[-1]
    return np.searchsorted(totals, places, side="right")


def step(loading: Loading, a: float, end: float, most_cycles: float, most_handfuls: int) -> Stretch:
    """From the start of a block, until the crack reaches `end` or either budget is spent."""
    block, model = loading.block or loading.spectrum, loading.interaction
    totals, edge, done, last, handful = np.cumsum(block.count), 0.0, 0, 0.0, 16
    for _ in range(most_handfuls):
        rows = _rows(loading, done + np.arange(handful), totals)
        high, low = block.max[rows] + loading.static, block.min[rows] + loading.static
        growth, farthest = np.zeros(handful), np.full(handful, edge)
        for _ in range(2):  # with the tip held still, and then where that puts it
            at = np.minimum(a + np.cumsum(growth) - growth, end)
            k = loading.geometry.k(at)
            if model:
                zone = model.zone(k * high)
                farthest = np.maximum(np.maximum.accumulate(at + zone), edge)
                depth = np.where(at + zone < farthest, zone / np.maximum(farthest - at, TINY), 1)
                growth = model.growth(loading.law, k * high, k * low, at, depth)
            else:
                growth = loading.law.growth(k, high, low, at)
            growth = np.minimum(growth, end)
        sizes, move = a + np.cumsum(growth), _MOVE * a
        if model:
            move = min(move, _MOVE_IN_ZONE * (farthest[-1] - a))
        taken = min(int(np.searchsorted(sizes, min(a + move, end))) + 1, handful)
        if (grown := np.flatnonzero(growth[:taken])).size:
            last = done + grown[-1] + 1.0
        a, edge, done = float(sizes[taken - 1]), float(farthest[taken - 1]), done + taken
        if a >= end:
            return Stretch(end, last - (a - end) / growth[taken - 1])
        if done >= most_cycles:
            break
        handful = min(2 * taken + 16, _MOST_IN_A_HANDFUL)
    return Stretch(a, last)

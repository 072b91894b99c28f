"""The chance of a find at each inspection, for parts whose properties are known.

Each part's cracks are integrated over their initial size and their draws of the peak stress.
What one inspection finds is repaired, and starts a new cohort of cracks.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtri

from crackrisk.arrays import Array
from crackrisk.mechanics.geometry import SMALLEST
from crackrisk.risk.distributions import Distribution
from crackrisk.risk.growth import Properties
from crackrisk.risk.part import Part

GOLDEN = (np.sqrt(5) - 1) / 2
_SCORES = (-5.0, 6.5)  # of the sizes
_CROWDING = 2.0  # sizes lie closest within this score of the median
_SAMPLES = 3  # of repaired cracks, taken in turn, so that one sample's error is not compounded
_ROW_STEP = np.sqrt(7)  # irrational, so that no two parts draw the same peaks
_INSIDE = 1e-16  # a draw of 0 has no normal score
_GONE = 1e-12  # a cohort of which less is left is dropped


@dataclass(frozen=True)
class _Cohort:
    """Arrays are indexed by part and crack."""

    start: Array  # the clock's first reading
    miss: Callable[[Array], Array]  # by the reading
    life: Array
    weight: Array  # of the cracks that no inspection has found yet
    born: float = 0.0


def scatters(part: Part, size: Distribution | None, lincoln: bool) -> bool:
    """Whether cracks of this size differ from each other in a part with known properties."""
    if size is None:
        return False
    return size.random or (not lincoln and "peak_stress" in part.random_inputs(size))


class Renewal:
    """With `lincoln`, cracks that have failed stay in service and can still be found."""

    def __init__(
        self, part: Part, nodes: Properties, offsets: Array, cracks: int, lincoln: bool
    ) -> None:
        """`nodes` are columns of parts. Each part's `cracks` are shifted by its own offset, a
        share of their spacing, so that the errors of neighbouring parts cancel."""
        self._part, self._nodes, self._offsets = part, nodes, offsets
        self._cracks, self._lincoln = cracks, lincoln
        self._cohorts = [self._sample(part.a0, 0.0)]
        self._repaired: dict[int, _Cohort] = {}  # made when first needed; copies share them
        self.finds: list[Array] = []  # for each inspection, by part

    def _sample(self, size: Distribution, shift: float) -> _Cohort:
        part, offsets = self._part, (self._offsets + shift) % 1
        count = self._cracks if scatters(part, size, self._lincoln) else 1
        low, high = np.arcsinh(np.divide(_SCORES, _CROWDING))
        even = low + (high - low) * (np.arange(count) + offsets) / count
        z = _CROWDING * np.sinh(even)
        weight = np.exp(-(z**2) / 2) * np.cosh(even) if size.random else np.ones_like(z)
        sizes = np.clip(size.at(z), SMALLEST, part.largest)
        nodes = Properties(*(np.broadcast_to(x, z.shape) for x in vars(self._nodes).values()))
        life = np.full(z.shape, np.inf)
        if not self._lincoln:
            rows = np.arange(len(z))[:, None]
            draws = (np.arange(count) * GOLDEN + rows * _ROW_STEP + shift + 0.5) % 1
            life = part.failure(sizes, nodes, ndtri(draws + _INSIDE))[0]
        start = part.clock.remaining(sizes, nodes)
        miss = part.clock.miss(self._nodes, start)
        return _Cohort(start, miss, life, weight / weight.sum(1, keepdims=True))

    def after(self, flight: float) -> Self:
        """The state after one more inspection."""
        found, cohorts = np.zeros(len(self._nodes.speed)), []
        for cohort in self._cohorts:
            age = flight - cohort.born
            present = np.where(cohort.life > age, cohort.weight, 0.0)
            missed = present * cohort.miss(cohort.start - self._nodes.speed * age)
            found += (present - missed).sum(1)
            if missed.max() > _GONE:
                cohorts.append(replace(cohort, weight=missed))
        if self._part.repair_size is not None:
            turn = len(self.finds) % _SAMPLES
            if turn not in self._repaired:
                self._repaired[turn] = self._sample(self._part.repair_size, turn / _SAMPLES)
            new = self._repaired[turn]
            cohorts.append(replace(new, weight=found[:, None] * new.weight, born=flight))
        following = copy(self)
        following._cohorts, following.finds = cohorts, [*self.finds, found]
        return following

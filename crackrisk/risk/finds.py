"""The chance that an inspection finds a crack, as a function of the part's properties.

A repaired part keeps its properties, so fast-growing parts are repaired most and go on to
fail most. The renewal equation is therefore solved on a grid of properties, with a
quadrature over the initial and repaired sizes at each node.
"""

from copy import copy
from typing import Self

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.special import ndtr, ndtri

from crackrisk.arrays import Array
from crackrisk.mechanics.geometry import SMALLEST
from crackrisk.risk.distributions import Distribution
from crackrisk.risk.lines import sobol
from crackrisk.risk.part import Part, Properties

_GOLDEN = (np.sqrt(5) - 1) / 2


class Finds:
    """With `lincoln`, cracks that have failed stay in service and can still be found."""

    def __init__(self, part: Part, effort: int, seed: int, *, lincoln: bool = False) -> None:
        self._part, self._lincoln = part, lincoln
        self._reference = np.array(min(part.a0.median, part.largest / 2))
        names = part.random_inputs()
        normal = ndtri(sobol(max(len(names), 1), 8192, seed))
        scores = 1.6 * normal  # wide enough to take in the parts that fail
        self._parts = part.properties(dict(zip(names, scores.T, strict=False)), (len(scores),))
        weights = np.exp((normal**2 - scores**2).sum(1) / 2)
        self._weights = weights / weights.sum()
        self._axes = self._make_axes(effort)
        pace, toughness, m = (x.reshape(-1, 1) for x in np.meshgrid(*self._axes, indexing="ij"))
        speed = np.exp(pace) * part.clock.remaining(self._reference + 0 * m, m)
        self._nodes = Properties(speed, m, np.exp(toughness))
        self._miss = part.clock.miss(m)
        sizes = max(effort // len(m), 16)
        self._original = self._population(part.a0, sizes)
        self._repaired = part.repair_size and self._population(part.repair_size, sizes)
        self._cohorts = [(0.0, self._original[2])]  # when the cracks began; who is left of them
        self.tables: list[Array] = []

    def _coordinates(self, parts: Properties) -> list[Array]:
        """Growth as a share of a typical life per flight, which depends little on m."""
        typical = self._part.clock.remaining(self._reference + 0 * parts.m, parts.m)
        toughness = np.log(np.minimum(parts.toughness, 1e300))
        return [np.log(parts.speed / typical), toughness * (not self._lincoln), parts.m]

    def _make_axes(self, effort: int) -> list[Array]:
        """Nodes at the quantiles of each property that varies."""
        coordinates = self._coordinates(self._parts)
        varies = [np.ptp(x) > 1e-9 for x in coordinates]
        nodes = effort / 48
        counts = [1, 1, 1]
        counts[2] = 5 if varies[2] else 1
        if varies[1]:
            counts[1] = int(np.sqrt(nodes / counts[2] / 5) if varies[0] else nodes / 4)
        if varies[0]:
            counts[0] = int(min(nodes / counts[1] / counts[2], 512))
        axes = []
        for x, count in zip(coordinates, counts, strict=True):
            order = np.argsort(x)
            reach = np.linspace(-1, 1, count) * np.clip(np.sqrt(count) * 1.3, 2.5, 5.5)
            axis = np.interp(ndtr(reach), np.cumsum(self._weights[order]), x[order])
            ends = [x.min(), x.max()] if count > 20 else []
            axes.append(np.unique(np.append(axis, ends)))
        return axes

    def _population(self, size: Distribution, count: int) -> tuple[Array, Array, Array]:
        """For each node and crack: the clock's first reading, the age at failure, the weight."""
        part, rows = self._part, np.arange(len(self._nodes.m))[:, None]
        if not size.random and (self._lincoln or not part.peak.random):
            count = 1
        # Neighbouring nodes, along any axis, get sizes that fall between each other's.
        place = np.unravel_index(rows, [len(axis) for axis in self._axes])
        offset = (place[0] * _GOLDEN + place[1] * np.sqrt(2) + place[2] * np.sqrt(3) + 0.5) % 1
        z = -5 + 11.5 * (np.arange(count) + offset) / count
        weight = np.exp(-(z**2) / 2) if size.random else np.ones_like(z)
        sizes = np.clip(size.at(z), SMALLEST, part.largest)
        nodes = Properties(*(np.broadcast_to(x, z.shape) for x in vars(self._nodes).values()))
        age = np.full(z.shape, np.inf)
        if not self._lincoln:
            peak = ndtri((np.arange(count) * _GOLDEN + rows * np.sqrt(7) + 0.5) % 1 + 1e-16)
            age = part.failure(sizes, nodes, peak)[0]
        return part.clock.remaining(sizes, nodes.m), age, weight / weight.sum(1, keepdims=True)

    def after(self, flight: float) -> Self:
        """The state after one more inspection."""
        found, cohorts = np.zeros(len(self._nodes.m)), []
        for born, weight in self._cohorts:
            start, fails, _ = self._repaired if born and self._repaired else self._original
            present = weight * (fails > flight - born)
            missed = present * self._miss(start - self._nodes.speed * (flight - born))
            found += (present - missed).sum(1)
            if missed.max() > 1e-12:
                cohorts.append((born, missed))
        if self._repaired:
            cohorts.append((flight, found[:, None] * self._repaired[2]))
        following = copy(self)
        following._cohorts, following.tables = cohorts, [*self.tables, found]
        return following

    def coarser(self) -> Self:
        """The same on every other node, to show how much the grid matters."""
        picks = [np.union1d(np.arange(0, len(axis), 2), len(axis) - 1) for axis in self._axes]
        shape, other = [len(axis) for axis in self._axes], copy(self)
        other._axes = [axis[pick] for axis, pick in zip(self._axes, picks, strict=True)]
        other.tables = [table.reshape(shape)[np.ix_(*picks)].ravel() for table in self.tables]
        return other

    def chance(self, parts: Properties, inspection: Array | int) -> Array:
        """The chance of a find for these parts, at the inspections with these indices."""
        places = [
            np.interp(x, axis, np.arange(len(axis)))
            for x, axis in zip(self._coordinates(parts), self._axes, strict=True)
            if len(axis) > 1
        ]
        shape = [len(axis) for axis in self._axes if len(axis) > 1]
        tables = np.reshape(self.tables, (-1, *shape))
        which = np.broadcast_to(inspection, parts.m.shape)
        return map_coordinates(tables, [which, *places], order=1, mode="nearest")

    def overall(self) -> Array:
        """The chance of a find at each inspection, over all parts."""
        return np.array(
            [self._weights @ self.chance(self._parts, i) for i in range(len(self.tables))]
        )

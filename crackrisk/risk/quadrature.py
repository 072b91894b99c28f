"""The risk without inspections by quadrature, where C is lognormal and the peak is fixed.

Given the other inputs, ln life is then normal, and Gauss–Hermite points integrate the rest.
This is far more exact than line sampling, but only while C's scatter is not the small one.
"""

from functools import lru_cache, reduce

import numpy as np
from scipy.special import ndtr, roots_hermitenorm

from crackrisk.arrays import Array
from crackrisk.risk.distributions import Lognormal
from crackrisk.risk.estimates import Estimate
from crackrisk.risk.lines import Cracks
from crackrisk.risk.part import Paris, Part
from crackrisk.risk.service import NEGLIGIBLE, Service

_rule = lru_cache(maxsize=None)(roots_hermitenorm)
_STEP, _NEAR = 0.08, np.arange(8)
_LAGRANGE = np.linalg.inv(np.vander(_NEAR - 3, increasing=True))


def _points(orders: Array) -> tuple[Array, Array]:
    """Scores, a row for each input, and weights; without the points that add nothing."""
    nodes, weights = zip(*map(_rule, orders), strict=True)
    weight = reduce(np.multiply.outer, [w / w.sum() for w in weights])
    index = np.nonzero(weight > 1e-20)
    return np.array([x[i] for x, i in zip(nodes, index, strict=True)]), weight[index]


def _condensed(scores: Array, weights: Array) -> tuple[Array, Array]:
    """Fewer points with the same sums: each weight goes to eight neighbours on an even grid,
    as interpolation of the normal distribution function between them would share it out."""
    cell, share = np.divmod(scores / _STEP, 1)
    cells, index = np.unique(cell, return_inverse=True)
    moments = [np.bincount(index, x) for x in np.vander(share, 8, increasing=True).T * weights]
    grid, index = np.unique((cells[:, None] + _NEAR - 3).ravel(), return_inverse=True)
    return grid * _STEP, np.bincount(index, (np.transpose(moments) @ _LAGRANGE).ravel())


class Quadrature(Service):
    @staticmethod
    def of(part: Part) -> "Quadrature | None":
        """None if the method does not suit this part."""
        law = part.growth
        if not isinstance(law, Paris) or not isinstance(law.C.value, Lognormal):
            return None
        cracks = Cracks(part, part.a0)
        sigma = law.C.value.sigma * np.sqrt(1 - law.correlation**2)
        if "peak_stress" in cracks.inputs or not sigma:
            return None
        probes = np.eye(len(cracks.inputs))[:, None, :] * np.array([-6.0, 0, 6])[:, None]
        log_life = np.log(np.maximum(cracks.fail(probes)[0], 1e-300))
        strength = np.abs(np.diff(log_life)).max(1) / 6 / sigma
        orders = np.ceil(3 + 17 * strength + 3 * strength**2)
        orders[cracks.inputs.index("C")] = 1
        if orders.max() > 100 or orders.prod() > 1e5:
            return None
        return Quadrature(cracks, sigma, orders.astype(int))

    def __init__(self, cracks: Cracks, sigma: float, orders: Array) -> None:
        fine, coarse = _points(orders), _points(np.maximum(orders * 3 // 4, 1))
        life = cracks.fail(np.hstack([fine[0], coarse[0]]).T)[0]
        scores = np.split(np.log(np.maximum(life, 1e-299)) / sigma, [len(fine[1])])
        self._sigma = sigma
        self._rules = _condensed(scores[0], fine[1]), _condensed(scores[1], coarse[1])

    def risk(self, flights: Array) -> Array:
        """By the full rule and by one three quarters as fine."""
        scores = np.log(np.maximum(flights, 1e-200))[:, None] / self._sigma
        blocks = np.array_split(scores, 1 + len(scores) // 64)
        rows = [np.hstack([ndtr(x - lives) @ w for x in blocks]) for lives, w in self._rules]
        return np.where(flights > 0, rows, 0.0)

    def failures(self, start: Array, stop: Array, done: int) -> Array:
        return np.maximum(self.risk(stop) - self.risk(start), 0)

    def estimate(self, rows: Array) -> Estimate:
        return Estimate(rows[0], np.abs(rows[0] - rows[1]) + 2e-5 * np.abs(rows[0]) + NEGLIGIBLE)

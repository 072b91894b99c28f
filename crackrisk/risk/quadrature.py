"""The risk without inspections by quadrature, where the speed is lognormal and the peak is fixed.

Given the other inputs, ln life is then normal, and Gauss–Hermite points integrate the rest.
This is far more exact than line sampling, but only while that scatter is not the small one.
"""

from functools import lru_cache, reduce

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.special import ndtr, roots_hermitenorm

from crackrisk.arrays import TINY, Array
from crackrisk.risk.cracks import Cracks
from crackrisk.risk.estimates import Estimate
from crackrisk.risk.part import Part
from crackrisk.risk.service import NEGLIGIBLE, Service

_rule = lru_cache(maxsize=None)(roots_hermitenorm)
_NO_WEIGHT = 1e-20  # a point of less weight adds nothing to a risk that is reported
_PROBE = 6.0  # the score at which an input's effect on ln life is measured against the speed's
_ORDER = (3, 17, 3)  # points for an input, as a polynomial in that ratio: for errors near 1e-6
_MOST_ORDER, _MOST_POINTS = 100, 1e5  # beyond these, line sampling is the faster
_SHORTEST_LIFE, _FIRST_MOMENT = 1e-299, 1e-200  # a part that fails at once has failed by any flight
_FLIGHTS_AT_ONCE = 64  # bounds the memory
_ALLOWANCE = 2e-5  # of a risk, for interpolation in the growth curve
_FINE, _COARSE = 0, 1  # the rows of a probability
# The grid of scores onto which the points are condensed, and the neighbours that share a point.
_STEP, _NEAR = 0.08, np.arange(-3, 5)
_LAGRANGE = np.linalg.inv(np.vander(_NEAR, increasing=True))


def _points(orders: Array) -> tuple[Array, Array]:
    """Scores, a row for each input, and weights; without the points that add nothing."""
    nodes, weights = zip(*map(_rule, orders), strict=True)
    weight = reduce(np.multiply.outer, [w / w.sum() for w in weights])
    index = np.nonzero(weight > _NO_WEIGHT)
    return np.array([x[i] for x, i in zip(nodes, index, strict=True)]), weight[index]


def _condensed(scores: Array, weights: Array) -> tuple[Array, Array]:
    """Fewer points with the same sums: each weight goes to eight neighbours on an even grid,
    as interpolation of the normal distribution function between them would share it out."""
    cell, share = np.divmod(scores / _STEP, 1)
    cells, index = np.unique(cell, return_inverse=True)
    moments = [
        np.bincount(index, x) for x in np.vander(share, len(_NEAR), increasing=True).T * weights
    ]
    grid, index = np.unique((cells[:, None] + _NEAR).ravel(), return_inverse=True)
    return grid * _STEP, np.bincount(index, (np.transpose(moments) @ _LAGRANGE).ravel())


class Quadrature(Service):
    @staticmethod
    def of(part: Part) -> "Quadrature | None":
        """None if the method does not suit this part."""
        name, sigma = part.growth.lognormal or ("", 0.0)
        cracks = Cracks(part, part.a0)
        if "peak_stress" in cracks.inputs or not sigma:
            return None
        probes = np.eye(len(cracks.inputs))[:, None, :] * np.array([-_PROBE, 0, _PROBE])[:, None]
        log_life = np.log(np.maximum(cracks.fail(probes)[0], TINY))
        strength = np.abs(np.diff(log_life)).max(1) / _PROBE / sigma
        orders = np.ceil(polyval(strength, _ORDER))
        orders[cracks.inputs.index(name)] = 1
        if orders.max() > _MOST_ORDER or orders.prod() > _MOST_POINTS:
            return None
        return Quadrature(cracks, sigma, orders.astype(int))

    def __init__(self, cracks: Cracks, sigma: float, orders: Array) -> None:
        fine, coarse = _points(orders), _points(np.maximum(orders * 3 // 4, 1))
        life = cracks.fail(np.hstack([fine[0], coarse[0]]).T)[0]
        scores = np.split(np.log(np.maximum(life, _SHORTEST_LIFE)) / sigma, [len(fine[1])])
        self._sigma = sigma
        self._rules = _condensed(scores[0], fine[1]), _condensed(scores[1], coarse[1])

    def risk(self, flights: Array) -> Array:
        """By the full rule and by one three quarters as fine."""
        scores = np.log(np.maximum(flights, _FIRST_MOMENT))[:, None] / self._sigma
        blocks = np.array_split(scores, 1 + len(scores) // _FLIGHTS_AT_ONCE)
        rows = [np.hstack([ndtr(x - lives) @ w for x in blocks]) for lives, w in self._rules]
        return np.where(flights > 0, rows, 0.0)

    def failures(self, start: Array, stop: Array, done: int) -> Array:
        return np.maximum(self.risk(stop) - self.risk(start), 0)

    def estimate(self, rows: Array) -> Estimate:
        fine, coarse = rows[_FINE], rows[_COARSE]
        return Estimate(fine, np.abs(fine - coarse) + _ALLOWANCE * np.abs(fine) + NEGLIGIBLE)

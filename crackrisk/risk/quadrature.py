"""The risk without inspections by quadrature, where C is lognormal and the peak is fixed.

Given the other inputs, ln life is then normal, and Gauss–Hermite points integrate the rest.
This is far more exact than line sampling, but only while C's scatter is not the small one.
"""

from functools import lru_cache

import numpy as np
from scipy.special import ndtr, roots_hermitenorm

from crackrisk.arrays import Array
from crackrisk.risk.distributions import Lognormal
from crackrisk.risk.lines import Cracks
from crackrisk.risk.part import Paris, Part
from crackrisk.risk.service import Estimate, Service

_rule = lru_cache(maxsize=None)(roots_hermitenorm)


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
        self._sigma, self._rules = sigma, []
        for counts in (orders, np.maximum(orders * 3 // 4, 1)):
            nodes, weights = zip(*map(_rule, counts), strict=True)
            u = np.stack(np.meshgrid(*nodes, indexing="ij"), axis=-1).reshape(-1, len(counts))
            weight = np.prod(np.meshgrid(*weights, indexing="ij"), axis=0).ravel()
            weight /= weight.sum()
            keep = weight > 1e-20
            life = cracks.fail(u[keep])[0]
            self._rules.append((np.log(np.maximum(life, 1e-299)) / sigma, weight[keep]))

    def risk(self, flights: Array) -> Array:
        """By the full rule and by one three quarters as fine."""
        scores = np.log(np.maximum(flights, 1e-200))[:, None] / self._sigma
        blocks = np.array_split(scores, 1 + len(scores) // 64)
        rows = [np.hstack([ndtr(x - lives) @ w for x in blocks]) for lives, w in self._rules]
        return np.where(flights > 0, rows, 0.0)

    def failures(self, start: Array, stop: Array, done: int) -> Array:
        return np.maximum(self.risk(stop) - self.risk(start), 0)

    def estimate(self, rows: Array) -> Estimate:
        return Estimate(rows[0], np.abs(rows[0] - rows[1]) + 1e-5 * rows[0] + 1e-19)

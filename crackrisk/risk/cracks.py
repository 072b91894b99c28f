"""A population of cracks, as a function of its inputs' standard normal scores."""

from dataclasses import dataclass

import numpy as np

from crackrisk.arrays import Array
from crackrisk.risk.distributions import Distribution
from crackrisk.risk.growth import Properties, Scores
from crackrisk.risk.part import Part

OLDEST = 1e26  # flights; a crack that never fails gets this age, so that it can be interpolated
_INSIDE = 1e-12  # of the unit cube's faces, where a normal score would be infinite


def sobol(dimensions: int, count: int, seed: int) -> Array:
    from scipy.stats.qmc import Sobol  # a slow import that only the assessment needs

    return Sobol(dimensions, rng=seed).random(count).clip(_INSIDE, 1 - _INSIDE)


@dataclass(frozen=True)
class Cracks:
    """They start from `size` at age zero. With `lincoln`, all flights share one peak stress."""

    part: Part
    size: Distribution
    lincoln: bool = False

    @property
    def inputs(self) -> list[str]:
        return self.part.random_inputs(self.size)

    def fail(self, u: Array) -> tuple[Array, Array, Properties]:
        """Age and clock reading at failure, and the properties, at scores `u[..., input]`."""
        scores = dict(zip(self.inputs, np.moveaxis(u, -1, 0), strict=False))
        return self.at(scores, u.shape[:-1])

    def at(self, scores: Scores, shape: tuple[int, ...]) -> tuple[Array, Array, Properties]:
        """The same, at scores by input that broadcast with each other and with `shape`."""
        zero = np.zeros(shape)
        properties = self.part.properties(scores, zero.shape)
        size, peak = self.size.at(scores.get("a0", zero)), scores.get("peak_stress", zero)
        age, reading = self.part.failure(size, properties, peak, one_peak=self.lincoln)
        return np.minimum(age, OLDEST), reading, properties

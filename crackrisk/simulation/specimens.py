"""New specimens, with constants drawn like those of the tested ones."""

import numpy as np
from numpy.random import Generator
from scipy.integrate import simpson

from crackrisk.arrays import Array
from crackrisk.mechanics.geometry import Geometry


def simulate_lives(
    a0: float,
    limit: float,
    geometry: Geometry,
    stress_range: float,
    log_C: Array,
    m: Array,
    rng: Generator,
) -> Array:
    drawn = rng.multivariate_normal([log_C.mean(), m.mean()], np.cov(log_C, m), 10_000)
    size = np.geomspace(a0, limit, 101)
    log_range = np.log(stress_range * geometry.Y(size) * np.sqrt(np.pi * size))
    return simpson(size * np.exp(-drawn[:, :1] - drawn[:, 1:] * log_range), x=np.log(size))

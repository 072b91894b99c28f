"""Paris constants and their scatter from records of crack length against cycles.

Each specimen's integrated curve N = N₁ + ψ(a₁ → a) / (C·Δσ^m) is fitted by least squares
in N. Rates from neighbouring readings would add noise, and bias the life.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.optimize import brentq, minimize_scalar

from crackrisk.arrays import Array, floats
from crackrisk.mechanics.geometry import Geometry
from crackrisk.mechanics.growth import GrowthCurve, paris_curve

M_RANGE = (0.2, 15.0)
CONFIDENCE = 0.95
_TAILS = np.array([(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])


@dataclass(frozen=True, eq=False)
class Record:
    name: str
    cycles: Array
    sizes: Array

    def cycles_between(self, a0: float, a: float) -> float:
        """As measured, or NaN where the record does not span these sizes."""
        sizes = np.maximum.accumulate(self.sizes)
        if a0 < sizes[0] * (1 - 1e-9) or a > sizes[-1] * (1 + 1e-9):
            return np.nan
        return float(np.diff(np.interp([a0, a], sizes, self.cycles))[0])

    def fit(self, curve: GrowthCurve) -> tuple[float, Array]:
        """ψ per cycle, and the readings' cycles less the fitted ones."""
        psi, cycles = curve.psi(self.sizes[0], self.sizes), self.cycles - self.cycles[0]
        slope = max(psi @ cycles, 1e-300) / (psi @ psi)
        return float(1 / slope), cycles - slope * psi


class Calibration:
    """Without a stress range, pass 1: C is then the lumped coefficient C·Δσ^m."""

    def __init__(self, records: list[Record], geometry: Geometry, stress_range: float) -> None:
        self.records, self.geometry, self.stress_range = records, geometry, stress_range
        self.count = len(records)
        self.m = floats([self._best_m([record]) for record in records])
        fits = [r.fit(self._curve(m)) for r, m in zip(records, self.m, strict=True)]
        self.log_C = np.log([speed for speed, _ in fits]) - self.m * np.log(stress_range)
        self.residuals = [residuals for _, residuals in fits]
        self.m_mean, self.m_sd = float(self.m.mean()), float(self.m.std(ddof=1))
        self.log_C_mean, self.log_C_sd = float(self.log_C.mean()), float(self.log_C.std(ddof=1))
        covariance = np.cov(self.log_C, self.m)[0, 1]
        self.correlation = float(
            np.clip(covariance / max(self.m_sd * self.log_C_sd, 1e-300), -1, 1)
        )

    def _curve(self, m: float) -> GrowthCurve:
        return paris_curve(float(m), self.geometry)

    def _best_m(self, records: list[Record]) -> float:
        def misfit(m: float) -> float:
            curve = self._curve(m)
            return sum(np.sum((r.fit(curve)[1] / np.ptp(r.cycles)) ** 2) for r in records)

        return float(minimize_scalar(misfit, bounds=M_RANGE, options={"xatol": 1e-7}).x)

    @cached_property
    def common_m(self) -> float:
        return self._best_m(self.records)

    @cached_property
    def common_log_C(self) -> Array:
        """Each specimen's ln C when all share `common_m`."""
        curve = self._curve(self.common_m)
        speeds = [record.fit(curve)[0] for record in self.records]
        return np.log(speeds) - self.common_m * np.log(self.stress_range)

    def _log_life(self, a0: float, a: ArrayLike, m: Array, log_C: Array) -> Array:
        psi = np.array([self._curve(value).psi(a0, a) for value in m])
        return (np.log(psi).T - log_C - m * np.log(self.stress_range)).T

    def fitted_lives(self, a0: float, a: ArrayLike) -> Array:
        """Each specimen's life by its own constants, whether or not its test got that far."""
        return np.exp(self._log_life(a0, a, self.m, self.log_C))

    def cycles(self, specimen: int, a0: float, a: float) -> float:
        """By one specimen's constants; negative if `a` is the smaller size."""
        m = self.m[specimen]
        return float(
            self._curve(m).psi(a0, a) / np.exp(self.log_C[specimen]) / self.stress_range**m
        )

    def life(self, a0: float, a: float, share: float) -> float:
        """The life that this share of parts falls short of, if ln C and m are jointly normal.

        Given m, ln life is normal, so only m is integrated numerically.
        """
        u = np.linspace(-5, 5, 41)
        m = np.clip(self.m_mean + self.m_sd * u, *M_RANGE)
        centres = self._log_life(a0, a, m, self.log_C_mean + self._slope * (m - self.m_mean))
        fine = np.linspace(-5, 5, 4001)
        centres, weights = np.interp(fine, u, centres), special.softmax(-(fine**2) / 2)
        sd = max(self.log_C_sd * np.sqrt(1 - self.correlation**2), 1e-9)
        bracket = centres.min() - 10 * sd, centres.max() + 10 * sd
        root = brentq(lambda x: weights @ special.ndtr((x - centres) / sd) - share, *bracket)
        return float(np.exp(root))

    @property
    def _slope(self) -> float:
        return self.correlation * self.log_C_sd / max(self.m_sd, 1e-300)

    def prediction_band(self, a0: float, sizes: Array, share: float) -> Array:
        """Cycles to each size for one more specimen: the lower bound, the middle, the upper."""
        logs = self._log_life(a0, sizes, self.m, self.log_C)
        t = special.stdtrit(self.count - 1, (1 + share) / 2) * np.sqrt(1 + 1 / self.count)
        return np.exp(logs.mean(0) + np.array([[-t], [0], [t]]) * logs.std(0, ddof=1))

    def mean_interval(self, mean: float, sd: float) -> Array:
        return mean + special.stdtrit(self.count - 1, _TAILS) * sd / np.sqrt(self.count)

    def sd_interval(self, sd: float) -> Array:
        return sd * np.sqrt((self.count - 1) / special.chdtri(self.count - 1, _TAILS))

    def correlation_interval(self) -> Array:
        """By Fisher's transformation."""
        centre = np.arctanh(np.clip(self.correlation, -1 + 1e-15, 1 - 1e-15))
        return np.tanh(centre + special.ndtri(_TAILS) / np.sqrt(max(self.count - 3, 1e-9)))

    def life_interval(self, life: float, log_sd: float, share: float) -> Array:
        """About a lognormal quantile, from the noncentral t distribution."""
        score, root = special.ndtri(share), np.sqrt(self.count)
        factors = special.nctdtrit(self.count - 1, score * root, _TAILS) / root
        return life * np.exp((factors - score) * log_sd)

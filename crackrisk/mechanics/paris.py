"""Crack growth by Paris' law under a spectrum: the library's front door."""

import warnings

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from crackrisk.arrays import Array, floats, positive
from crackrisk.errors import InputError
from crackrisk.mechanics.geometry import Geometry, as_geometry
from crackrisk.mechanics.growth import paris_curve
from crackrisk.mechanics.spectrum import Spectrum


class CrackGrowth:
    """da/dN = C·ΔK^m with C in mm/cycle, MPa√mm. Sizes and cycles broadcast as arrays.

    `spectrum` is a `Spectrum`, a table as for `read_spectrum`, or one stress range.
    `geometry` is a `Geometry` or a constant Y.
    `compression` is `ignore`, `full` or `welded`, as in `Spectrum.ranges`. Sizes are in mm.

    >>> CrackGrowth(C=2e-13, m=3, spectrum=100).size(a0=1, cycles=[0, 1e6]).round(2).tolist()
    [1.0, 5.09]
    """

    def __init__(
        self,
        C: float,
        m: float,
        spectrum: Spectrum | float,
        geometry: Geometry | float = 1.0,
        *,
        compression: str = "ignore",
    ) -> None:
        m = float(positive("m", m))
        if getattr(spectrum, "ndim", 0) == 2:
            from crackrisk.inputs.read_spectrum import read_spectrum  # slow, and seldom needed

            spectrum = read_spectrum(spectrum)
        elif not isinstance(spectrum, Spectrum):
            spectrum = Spectrum(positive("spectrum", spectrum))
        self._geometry = as_geometry(geometry)
        self._curve = paris_curve(m, self._geometry)
        self._speed = positive("C", C) * spectrum.mean(spectrum.ranges(compression) ** m)

    def life(self, a0: ArrayLike, a_limit: ArrayLike) -> Array:
        """Cycles to grow from `a0` to `a_limit`, both in mm.

        >>> round(CrackGrowth(2e-13, 3, 100).life(a0=1, a_limit=25))
        1436697
        """
        a0, a_limit = positive("a0", a0), positive("a_limit", a_limit)
        if np.any(a0 >= a_limit):
            raise InputError("a0 must be smaller than a_limit.")
        self._check("a_limit", a0, a_limit)
        return self._curve.psi(a0, a_limit) / self._speed

    def size(self, a0: ArrayLike, cycles: ArrayLike) -> Array:
        """Size in mm after `cycles`; infinite once the crack has run away or cut the plate.

        >>> CrackGrowth(2e-13, 3, 100).size(a0=1, cycles=[1e6, 2e6]).round(2).tolist()
        [5.09, inf]
        """
        a0 = positive("a0", a0)
        size = self._curve.size(a0, self._speed * positive("cycles", cycles, zero=True))
        self._check("a0", a0, np.where(np.isfinite(size), size, a0))
        return size[()]

    def risk(
        self, a0: ArrayLike, a_limit: ArrayLike, cycles: ArrayLike, material_scatter: float
    ) -> Array:
        """Chance of reaching `a_limit` if ln C is normal with this standard deviation.

        >>> print(f"{CrackGrowth(2e-13, 3, 100).risk(1, 25, 1e6, material_scatter=0.2):.3f}")
        0.035
        """
        with np.errstate(divide="ignore"):
            margin = np.log(positive("cycles", cycles, zero=True) / self.life(a0, a_limit))
        return ndtr(margin / positive("material_scatter", material_scatter))

    def _check(self, name: str, smallest: Array, largest: Array) -> None:
        if not floats(largest).size or not smallest.size:
            return
        if largest.max() > self._geometry.end:
            raise InputError(f"{name} lies beyond the plate, at {self._geometry.end:g} mm.")
        if message := self._geometry.range_warning(smallest.min(), largest.max()):
            warnings.warn(message, stacklevel=3)

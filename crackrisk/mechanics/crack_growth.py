"""Crack growth under a spectrum: the library's front door."""

import warnings
from collections.abc import Mapping
from math import inf, isfinite
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from crackrisk.arrays import Array, floats, positive
from crackrisk.errors import InputError
from crackrisk.mechanics import front_growth
from crackrisk.mechanics.doubts import Tip, doubts
from crackrisk.mechanics.geometry import Geometry, as_geometry
from crackrisk.mechanics.growth import paris_curve
from crackrisk.mechanics.history import History
from crackrisk.mechanics.laws import Law, Paris
from crackrisk.mechanics.loading import Loading
from crackrisk.mechanics.progress import Progress
from crackrisk.mechanics.shapes import PartThrough
from crackrisk.mechanics.spectrum import Spectrum

_FEW_BLOCKS = 5
_STOPS = "A crack does not grow, or stops short of a_limit: its life is infinite."


def _spectrum(given: Any) -> Spectrum:
    if given is None:
        raise InputError("spectrum: it needs a value.")
    if getattr(given, "ndim", 0) == 2:
        from crackrisk.inputs.read_spectrum import read_spectrum  # slow, and seldom needed

        return read_spectrum(given)
    return given if isinstance(given, Spectrum) else Spectrum(positive("spectrum", given))


def _warn(*messages: str) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=3)


def _read(name: str, given: Any) -> Any:
    if given is None or isinstance(given, Law):
        return given
    from crackrisk.inputs.laws import read_in_a_program  # slow, and not always needed

    return read_in_a_program(name, given)


class CrackGrowth:
    """Growth by a `law`, or by da/dN = C·ΔK^m with C in mm/cycle, MPa√mm.

    `spectrum` is a `Spectrum`, a table as for `read_spectrum`, or one stress range.
    `geometry` is a `Geometry`, a constant Y, or a `PartThrough`, whose sizes are depths.
    `compression` is `ignore`, `full` or `welded`, as in `Spectrum.ranges`, and is for Paris' law
    alone. `law` is a `Law`; it and `interaction` may also be written as the parameters of those
    names are. `static_stress`, in MPa, is added to every stress. Sizes are in mm. Sizes and cycles
    broadcast as arrays.

    >>> CrackGrowth(C=2e-13, m=3, spectrum=100).size(a0=1, cycles=[0, 1e6]).round(2).tolist()
    [1.0, 5.09]
    >>> weld = growth_law("bs7910", curve="upper", welded=True)
    >>> CrackGrowth(law=weld, spectrum=40).life(a0=[0.5, 1], a_limit=20).round(-4).tolist()
    [inf, 12170000.0]
    """

    def __init__(
        self,
        C: float | None = None,
        m: float | None = None,
        spectrum: Spectrum | float | None = None,
        geometry: Geometry | PartThrough | float = 1.0,
        *,
        compression: str = "ignore",
        law: Law | Mapping[str, Any] | None = None,
        interaction: Mapping[str, Any] | None = None,
        static_stress: float = 0.0,
    ) -> None:
        if (law is None) == (C is None and m is None):
            raise InputError("Give C and m, or law; not both.")
        self._shape = geometry if isinstance(geometry, PartThrough) else None
        through = geometry.through if isinstance(geometry, PartThrough) else geometry
        levels, self._geometry = _spectrum(spectrum), as_geometry(through)
        ranges = levels.ranges(compression)
        self._loading: Loading | None = None
        if law is None and (C is None or m is None):
            raise InputError("Give both C and m.")
        coefficient = positive("C", 1.0 if C is None else C)
        exponent = float(positive("m", 1.0 if m is None else m))
        if law is None and interaction is None and not static_stress and not self._shape:
            self._curve = paris_curve(exponent, self._geometry)
            self._speed = coefficient * levels.mean(ranges**exponent)
            return
        if not isinstance(static_stress, Real) or not isfinite(static_stress):
            raise InputError("static_stress must be a finite number of MPa.")
        chosen = _read("law", law) or Paris(float(coefficient), exponent)
        if compression != "ignore" and not isinstance(chosen, Paris):
            raise InputError(f"compression: {chosen.title} has its own rule for it.")
        self._loading = Loading(
            chosen.with_compression(compression),
            levels,
            self._geometry,
            _read("interaction", interaction),
            float(static_stress),
        )

    def life(
        self, a0: ArrayLike, a_limit: ArrayLike | None = None, *, c_limit: float | None = None
    ) -> Array:
        """Cycles to grow from `a0` to `a_limit`, both in mm.

        A crack that never gets there has an infinite life. One that reaches the law's own
        toughness first ends there. Both come with a warning. A `PartThrough` also ends where
        its c reaches `c_limit`, and without `a_limit` it goes on after breakthrough.

        >>> round(CrackGrowth(2e-13, 3, 100).life(a0=1, a_limit=25))
        1436697
        >>> crack = PartThrough("surface", thickness=10, width=100, aspect=0.5)
        >>> round(CrackGrowth(3e-13, 3, 150, crack).life(a0=1, c_limit=25) / 1000)
        475
        """
        if self._shape and self._loading:
            length = inf if c_limit is None else float(positive("c_limit", c_limit))
            lives, remarks = front_growth.lives(self._loading, self._shape, a0, a_limit, length)
            _warn(*remarks, *([_STOPS] if np.any(lives == inf) else []))
            return lives[()]
        if a_limit is None or c_limit is not None:
            raise InputError("A through crack needs a_limit, and takes no c_limit.")
        a0, a_limit = positive("a0", a0), positive("a_limit", a_limit)
        if np.any(a0 >= a_limit):
            raise InputError("a0 must be smaller than a_limit.")
        self._check("a_limit", a0, a_limit)
        if self._loading is None:
            return self._curve.psi(a0, a_limit) / self._speed
        if not a0.size or not a_limit.size:
            return a0 + a_limit
        end = np.maximum(np.minimum(self._loading.breaking_size(a0), a_limit), a0)
        history = History(self._loading, a0.min(), a_limit.max())
        lives = history.life(a0, end)
        if np.any(lives == inf):
            _warn(_STOPS)
        if np.any(end < np.minimum(a_limit, self._geometry.grid[-1])):
            _warn(f"K reaches the law's toughness at {end.min():.4g} mm, and the life ends there.")
        last = np.minimum(history.plain.curve.stop(a0), end)
        _warn(*doubts([Tip(self._loading, a0.min(), last.max())]))
        return lives[()]

    def size(self, a0: ArrayLike, cycles: ArrayLike) -> Array:
        """Size in mm after `cycles`; infinite once the crack has run away or cut the plate.

        >>> CrackGrowth(2e-13, 3, 100).size(a0=1, cycles=[1e6, 2e6]).round(2).tolist()
        [5.09, inf]
        """
        a0 = positive("a0", a0)
        cycles = positive("cycles", cycles, zero=True)
        if self._shape:
            return self._front(a0, cycles)[0][()]
        if self._loading is None:
            size = self._curve.size(a0, self._speed * cycles)
        elif not a0.size or not cycles.size:
            size = a0 + cycles
        else:
            self._check("a0", a0, a0)
            end = self._loading.breaking_size(a0)
            history = History(self._loading, a0.min(), max(end.max(), 2 * a0.max()))
            size = history.size(a0, np.maximum(end, a0), cycles)
        self._check("a0", a0, np.where(np.isfinite(size), size, a0))
        return size[()]

    def length(self, a0: ArrayLike, cycles: ArrayLike) -> Array:
        """c in mm after `cycles`, for a `PartThrough` whose depth starts at `a0`.

        >>> crack = PartThrough("surface", thickness=10, width=100, aspect=0.5)
        >>> CrackGrowth(3e-13, 3, 150, crack).length(a0=1, cycles=[0, 4e5]).round(1).tolist()
        [2.0, 6.9]
        """
        return self._front(a0, positive("cycles", cycles, zero=True))[1][()]

    def _front(self, a0: ArrayLike, cycles: Array) -> Array:
        if not (self._shape and self._loading):
            raise InputError("geometry: only a PartThrough has a length beside its size.")
        sizes, remarks = front_growth.sizes(self._loading, self._shape, a0, cycles)
        for remark in remarks:
            warnings.warn(remark, stacklevel=3)
        return sizes

    def risk(
        self, a0: ArrayLike, a_limit: ArrayLike, cycles: ArrayLike, material_scatter: float
    ) -> Array:
        """Chance of reaching `a_limit` if ln of the rate is normal with this standard deviation.

        >>> print(f"{CrackGrowth(2e-13, 3, 100).risk(1, 25, 1e6, material_scatter=0.2):.3f}")
        0.035
        """
        if self._loading and self._loading.interaction:
            raise InputError("interaction: life is not inverse to the rate. Use the assessment.")
        spent, life = positive("cycles", cycles, zero=True), self.life(a0, a_limit)
        loading = self._loading
        if loading and loading.block and len(loading.levels) > 1 and np.any(life < inf):
            size = floats([np.sqrt(np.min(a0) * np.min(a_limit))])
            progress = Progress(loading.block, loading.by_row(size, loading.block)[0])
            spent = progress.blocks_by(spent)
            life = np.where(life < inf, progress.blocks_by(np.nan_to_num(life, posinf=0)), inf)
            if life.min() < _FEW_BLOCKS:
                _warn("The life is so few blocks that this risk is rough: the order matters.")
        with np.errstate(divide="ignore"):
            margin = np.log(spent / life)
        return ndtr(margin / positive("material_scatter", material_scatter))

    def _check(self, name: str, smallest: Array, largest: Array) -> None:
        if not floats(largest).size or not smallest.size:
            return
        if largest.max() > self._geometry.end:
            raise InputError(f"{name} lies beyond the plate, at {self._geometry.end:g} mm.")
        first, last = smallest.min(), largest.max()

        def time_at(a: float) -> Array:
            if self._loading is None:
                return self._curve.psi(first, a)
            return History(self._loading.plain, first, max(last, 2 * first)).curve.psi(first, a)

        if message := self._geometry.range_warning(first, last, time_at):
            warnings.warn(message, stacklevel=3)

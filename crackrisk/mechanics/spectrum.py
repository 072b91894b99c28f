"""A load spectrum: stress levels and how often each occurs."""

import numpy as np
from numpy.typing import ArrayLike

from crackrisk.arrays import Array, floats, positive
from crackrisk.errors import InputError

COMPRESSIONS = ("ignore", "full", "welded")
NO_GROWTH = "spectrum: The crack does not grow: no cycle has a stress range in tension."


class Spectrum:
    """Cycles between `max` and `min` in MPa, each occurring `count` times in one flight.

    >>> flight = Spectrum(max=[150, 90], min=[-20, 30], count=[1, 99])
    >>> flight.peak, flight.frequency.tolist(), flight.ranges().tolist()
    (150.0, [0.01, 0.99], [150.0, 60.0])
    """

    # If it was read from a table: how, and what its counts and stresses were given as.
    reading = ""
    counted_as, ranges_only = "count", False

    def __init__(self, max: ArrayLike, min: ArrayLike = 0.0, count: ArrayLike = 1.0) -> None:
        columns = np.atleast_1d(floats(max), floats(min), positive("count", count, zero=True))
        try:
            self.max, self.min, self.count = np.broadcast_arrays(*columns)
        except ValueError:
            raise InputError("spectrum: max, min and count must be equally long.") from None
        if not (np.isfinite(self.max).all() and np.isfinite(self.min).all()):
            raise InputError("spectrum: max and min must be finite.")
        if np.any(self.min > self.max):
            raise InputError("spectrum: min must not be above max.")
        self.cycles = float(self.count.sum())
        if not self.cycles:
            raise InputError("spectrum: it holds no cycles.")

    def __len__(self) -> int:
        return len(self.max)

    @property
    def frequency(self) -> Array:
        """Each level's share of all cycles."""
        return self.count / self.cycles

    @property
    def peak(self) -> float:
        """The highest stress that occurs."""
        return float(self.max[self.count > 0].max())

    def ranges(self, compression: str = "ignore") -> Array:
        """Each level's range, as far as it drives growth.

        `ignore` counts its tensile part. `full` counts all of it, if it reaches tension.
        `welded` counts all of every level: residual tension holds the crack open.
        """
        if compression not in COMPRESSIONS:
            raise InputError("compression must be ignore, full or welded.")
        if compression == "welded":
            return self.max - self.min
        low = self.min if compression == "full" else np.maximum(self.min, 0)
        return np.where(self.max > 0, self.max - low, 0.0)

    def mean(self, per_level: Array) -> float:
        """The mean per cycle of what drives growth, which must not be nothing."""
        mean = float(np.sum(self.frequency * per_level))
        if mean <= 0:
            raise InputError(NO_GROWTH)
        return mean

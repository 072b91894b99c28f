"""Tables of one thing against another: Y, growth, POD, spectral density and histograms."""

from pathlib import Path

import numpy as np

from crackrisk.arrays import Array
from crackrisk.errors import InputError
from crackrisk.inputs import units
from crackrisk.inputs.tables import Column, Table
from crackrisk.mechanics.geometry import Geometry
from crackrisk.risk.distributions import Histogram, PodTable

SIZE = r"a|c|l|size|depth|(half)?(crack|flaw)?(half)?length[a]?|(crack|flaw)(size|depth)?a?"


def _pair(table: Table, x: str, y: str, header: str) -> tuple[Column, Column]:
    first, second = table.find(x), table.find(y)
    if first is None or second is None:
        raise table.needs(header)
    return first, second


def _rising(table: Table, x: Array, y: Array, what: str) -> tuple[Array, Array]:
    """Rows in rising order of `x`. They may come falling, but not shuffled: that hides slips."""
    table.refuse(x < 0, f"the {what} must not be negative.")
    if len(np.unique(x)) < 2:
        raise InputError(f"{table.name}: it needs rows for two or more values of the {what}.")
    way = 1 if x[-1] > x[0] else -1
    table.refuse(way * np.diff(x, prepend=x[0]) < 0, f"the {what} is out of order. Sort the rows.")
    repeats = np.flatnonzero((np.diff(x) == 0) & (np.diff(y) != 0))
    if len(repeats):
        more = f", as at {len(repeats) - 1} more" if len(repeats) > 1 else ""
        table.warnings.append(
            f"{table.where(repeats[0] + 1)}: the {what} is repeated with another value. It is "
            f"taken as a step{more}."
        )
    return x[::way], y[::way]


def _millimetres(table: Table, column: Column, sizes: Array) -> Array:
    if not column.unit and sizes.max() < units.METRES_BELOW:
        table.warnings.append(
            f"{table.name}: its sizes have no unit, so they end at {sizes.max():.4g} mm. That "
            "looks like metres. Write the unit in the header, as a [m] or a [mm]."
        )
    return sizes * table.factor(column, "length")


def geometry_file(path: Path, warnings: list[str]) -> Geometry:
    table = Table(path, warnings)
    header = "a [mm] and Y, or a [in] and K/stress [√in]"
    k = table.find(r"k(i|max)?(over|per)?(s|sig|stress)|ksigma")
    size, value = _pair(table, SIZE, k.key if k else r"ya?|beta|β|f|mk|(geometry)?factory?", header)
    a, y = table.numbers(size, value)
    table.refuse((y < 0) | ((y == 0) & ((a > 0) | (k is None))), "the factor must be above 0.")
    if k is not None and (k.unit or table.factor(size, "length") != 1):
        y = y * table.factor(k, "K/stress")
    elif k is None and value.unit != "a":
        table.factor(value, "plain number")
    a, y = _rising(table, _millimetres(table, size, a), y, "size")
    return Geometry.table(a, y, k_over_stress=k is not None)


def growth_file(path: Path, warnings: list[str]) -> tuple[Array, Array, str]:
    """Times, sizes, and whether the times are flights, hours or cycles."""
    table = Table(path, warnings)
    clocks = {"flights": "flights?", "hours": "(flight|flying)?hours?|fh", "cycles": "cycles?|n"}
    for clock, pattern in clocks.items():
        time = table.find(pattern) or next((c for c in table.columns if c.unit == clock), None)
        if time and (size := table.find(SIZE)):
            break
    else:
        raise table.needs("flights (or hours, or cycles) and a [mm]")
    t, a = table.numbers(time, size)
    if time.unit != clock:
        t = t * table.factor(time, "number of cycles" if clock == "cycles" else "plain number")
    table.refuse(a < 0, "the size must not be negative.")
    way = np.sign(t[-1] - t[0])
    table.refuse(way * np.diff(a, prepend=a[0]) < 0, "the crack shrinks.")
    t, a = _rising(table, t, _millimetres(table, size, a), "time")
    if a[-1] == a[0]:
        raise InputError(f"{table.name}: The crack does not grow.")
    if np.any(np.diff(a) == 0):
        warnings.append(f"{table.name}: a size is repeated. It is taken as a step in time.")
    return t, a, clock


def pod_file(path: Path, warnings: list[str]) -> PodTable:
    table = Table(path, warnings)
    size, chance = _pair(table, SIZE, "poda?|p|probability(ofdetection)?", "a [mm] and POD")
    a, pod = table.numbers(size, chance)
    pod = pod / (100 if "%" in chance.heading else 1)
    table.refuse((pod < 0) | (pod > 1), "POD must lie from 0 to 1, or be headed POD [%].")
    return PodTable(*_rising(table, _millimetres(table, size, a), pod, "size"))


def psd_file(path: Path, warnings: list[str]) -> tuple[Array, Array]:
    """Frequencies in Hz and the one-sided density in MPa²/Hz."""
    table = Table(path, warnings)
    hertz, density = _pair(
        table,
        "f|freq|frequency|hz",
        "s|g|(stress)?(psd|(power)?(spectral)?density)",
        "frequency [Hz] and PSD [MPa^2/Hz]",
    )
    f, s = table.numbers(hertz, density)
    table.refuse(s < 0, "the density must not be negative.")
    s = s * table.factor(density, "spectral density") if density.unit != "f" else s
    f, s = _rising(table, f * table.factor(hertz, "frequency"), s, "frequency")
    if not np.trapezoid(s, f):
        raise InputError(f"{table.name}: the density is 0 throughout. The crack does not grow.")
    return f, s


def histogram_file(path: Path, warnings: list[str]) -> tuple[Histogram, str]:
    """Bins given by their edges or by their centres, and the unit in the header."""
    table = Table(path, warnings)
    weight = table.find(r"n|p|counts?|freq|frequency|probability|weight|share|number")
    low, high = table.find("(bin)?(low|lower|from|min)"), table.find("(bin)?(high|upper|to|max)")
    values = [c for c in table.columns if c != weight and c.index in table.numeric]
    if weight is None or not ((low and high) or len(values) == 1):
        raise table.needs("low, high and count, or value and count")
    if low and high:
        if units.spelled(low.unit) != units.spelled(high.unit):
            raise InputError(f"{table.name}: give low and high the same unit.")
        lows, highs, weights = table.numbers(low, high, weight)
        table.refuse(lows >= highs, "low must be below high.")
        table.refuse(lows < np.append(-np.inf, highs[:-1]), "the bins overlap or are not sorted.")
        edges = np.column_stack([lows, highs]).ravel()
        bins = np.column_stack([weights, 0 * weights]).ravel()[:-1]
    else:
        low = values[0]
        centres, weights = table.numbers(low, weight)
        if len(centres) < 2:
            raise InputError(f"{table.name}: a histogram by centres needs two or more rows.")
        table.refuse(np.diff(centres, prepend=-np.inf) <= 0, "the values must rise.")
        outer = np.concatenate(
            [2 * centres[:1] - centres[1], centres, 2 * centres[-1:] - centres[-2]]
        )
        edges, bins = np.maximum((outer[1:] + outer[:-1]) / 2, min(centres[0], 0)), weights
    table.refuse(weights < 0, "the count must not be negative.")
    used = np.flatnonzero(bins)
    if not len(used):
        raise InputError(f"{table.name}: every count is 0.")
    return Histogram(edges[used[0] : used[-1] + 2], bins[used[0] : used[-1] + 1]), low.unit

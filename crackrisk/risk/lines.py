"""Line sampling: the probability of failing between two ages, far into the tail.

In the space of the inputs' normal scores, parallel lines run in the direction in which
parts get worse. The age at failure is tabulated along each line, so the probability
between two ages on a line is a difference of two normal tails. Only the spread across
the lines is sampled, with Sobol points drawn where a pilot run found the failures.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from crackrisk.arrays import Array, floats
from crackrisk.risk.clock import between
from crackrisk.risk.corners import TOUGHNESS, corners
from crackrisk.risk.distributions import Distribution
from crackrisk.risk.estimates import Estimate
from crackrisk.risk.part import Part, Properties

GROUPS = 8  # of lines; their disagreement is the error estimate
_TOP, _BOTTOM, _NODES = 9.5, -8.0, 72
_KEY = 64.0  # larger than asinh of any age
_WIGGLE = 1e-6  # a smaller fall in asinh(age) along a line is rounding
_STANDARD_ERRORS = 3  # in a stated error
_CORNER_NODES = 600_000  # on all lines together; bounds the memory
_FEWEST_CORNERS = 256  # on each line, however many lines there are
_ROUNDS_BETWEEN_CORNERS = 5
_CORNER_LANDMARKS = 64  # the sharpest corners, at which the SFPOF is looked at flight by flight
_LANDMARK_SCORES = np.arange(8.0, -8.5, -1)


def sampled_estimate(rows: Array) -> Estimate:
    """From one row for each group."""
    return Estimate(rows.mean(0), _STANDARD_ERRORS * rows.std(0, ddof=1) / np.sqrt(len(rows)))


def sobol(dimensions: int, count: int, seed: int) -> Array:
    from scipy.stats.qmc import Sobol  # a slow import that only the assessment needs

    return Sobol(dimensions, rng=seed).random(count).clip(1e-12, 1 - 1e-12)


@dataclass(frozen=True)
class Cracks:
    """A population of cracks that start from `size` at age zero."""

    part: Part
    size: Distribution
    lincoln: bool = False

    @property
    def inputs(self) -> list[str]:
        return self.part.random_inputs(self.size)

    def fail(self, u: Array) -> tuple[Array, Array, Properties]:
        """Age and clock reading at failure, and the properties, at scores `u[..., input]`."""
        scores = dict(zip(self.inputs, np.moveaxis(u, -1, 0), strict=False))
        zero = np.zeros(u.shape[:-1])
        properties = self.part.properties(scores, zero.shape)
        size, peak = self.size.at(scores.get("a0", zero)), scores.get("peak_stress", zero)
        age, reading = self.part.failure(size, properties, peak, one_peak=self.lincoln)
        return np.minimum(age, 1e26), reading, properties


@dataclass(frozen=True)
class Cut:
    """The probability between two ages on each line, and one crack picked from it."""

    mass: Array
    age: Array
    reading: Array
    properties: Properties
    z: Array


def _failure_centres(
    cracks: Cracks, inspections: Array, horizon: float, seed: int
) -> tuple[Array, int]:
    """Mean scores of the parts that fail by a range of risks, and of those that inspection
    misses. Also how many centres are of the first kind."""
    count = 8192
    points = sobol(len(cracks.inputs), count, seed)
    centres, spread, plain = np.zeros((1, points.shape[1])), 3.0, 0
    for _ in range(3):
        u = centres[np.arange(count) * len(centres) // count] + spread * ndtri(points)
        distance = ((u[:, None, :] - centres) ** 2).sum(-1) / (2 * spread**2)
        weight = np.exp(-(u**2).sum(1) / 2) * spread ** u.shape[1] / np.exp(-distance).mean(1)
        weight /= count
        age, reading, properties = cracks.fail(u)
        order = np.argsort(age)
        levels = np.searchsorted(np.cumsum(weight[order]), 10.0 ** np.arange(-13, 0, 2))
        groups = [weight * (age <= max(t, 1)) for t in age[order][np.minimum(levels, count - 1)]]
        plain = len(groups)
        if len(inspections):
            miss, missed = cracks.part.clock.miss(properties.m), weight
            for flight in inspections:
                chance = miss(reading + properties.speed * (age - flight))
                missed = missed * np.where((age > flight) | cracks.lincoln, chance, 1)
            ends = np.append(inspections, horizon)
            picks = np.unique(np.linspace(1, len(ends) - 1, 6).round().astype(int))
            groups += [missed * (age > ends[i - 1]) * (age <= ends[i]) for i in picks]
        found = [g @ u / g.sum() for i, g in enumerate(groups) if i < plain or g.sum() > 1e-18]
        centres, spread = np.array(found), 1.4
    return centres, plain


def _direction(cracks: Cracks, centres: Array) -> Array:
    """A direction along which the age at failure only falls."""
    units = centres / np.maximum(np.linalg.norm(centres, axis=1, keepdims=True), 1)
    is_m = np.array([name == "m" for name in cracks.inputs])
    direction = np.maximum(units.mean(0), 0.5 * units.max(0)).clip(1e-3)
    direction[is_m] = units.mean(0)[is_m]
    if is_m.any() and not is_m.all():  # a larger m may speed one crack and slow another
        probes = centres[:, None] + np.linspace(-5, 5, 21)[:, None] * direction
        if np.any(np.diff(cracks.fail(probes)[0]) > 0):
            direction[is_m] = 0
    return direction / np.linalg.norm(direction) if direction.any() else np.ones(1)


def _in_order_of_age(table: Array) -> Array:
    """The table with each line's nodes sorted by age, and z to match the probability by then.

    Life need not fall all along a line: K may dip as the crack grows, and a larger m may speed
    one crack and slow another.
    """
    for line in np.flatnonzero(np.any(np.diff(table[1]) < -_WIGGLE, axis=1)):
        nodes = table[:, line]
        key = nodes[1] + _WIGGLE * np.linspace(0, 1, nodes.shape[1])  # so that no two are equal
        low, high = np.minimum(key[:-1], key[1:]), np.maximum(key[:-1], key[1:])
        passed = np.clip((key[:, None] - low) / np.maximum(high - low, 1e-100), 0, 1)
        tails = ndtr(-nodes[0, 0]) + passed @ np.diff(ndtr(-nodes[0]))
        nodes[0] = np.clip(-ndtri(np.minimum(tails, 1)), _BOTTOM, _TOP)
        table[:, line] = nodes[:, np.argsort(key)]
    table[0] = np.minimum.accumulate(table[0], axis=1)
    table[1] = np.maximum.accumulate(table[1], axis=1)
    return table


def _merged(table: Array, more: Array) -> Array:
    table = np.concatenate([table, more], axis=2)
    rows, lines, nodes = table.shape
    order = np.argsort(-table[0], kind="stable") + nodes * np.arange(lines)[:, None]
    return table.reshape(rows, -1).take(order, axis=1)  # far faster than take_along_axis


class Lines:
    def __init__(
        self,
        cracks: Cracks,
        count: int,
        horizon: float,
        seed: int,
        inspections: Sequence[float] = (),
        marks: Sequence[float] = (),
    ) -> None:
        """`inspections` are ages at which the cracks will be inspected; `marks` are ages at
        which results are wanted. Both only say where to spend effort."""
        self.cracks, self.count = cracks, count
        self.groups = np.arange(count).reshape(GROUPS, -1)
        dimensions = max(len(cracks.inputs), 1)
        points = sobol(dimensions + 1, count, seed)
        self._pick = points[:, -1]
        self.direction, self.feet = np.ones(1), np.zeros((count, 1))
        self._weights = np.full(count, 1 / count)
        if cracks.inputs:
            centres, plain = _failure_centres(cracks, floats(inspections), horizon, seed)
            self.direction = _direction(cracks, centres[:plain])
            if dimensions > 1:
                self._place_feet(centres, ndtri(points[:, : dimensions - 1]))
        self._tabulate(points[:, -2], horizon, np.arcsinh(np.unique(floats(marks))))

    def _place_feet(self, centres: Array, normal: Array) -> None:
        """Where the lines cross the plane through the origin, and their weights."""
        plane = np.linalg.svd(self.direction[None])[2][1:]
        centres = np.vstack([centres @ plane.T, np.zeros(len(plane))])
        middle = (centres.mean(0) + (centres.max(0) + centres.min(0)) / 2) / 2
        _, spread, axes = np.linalg.svd(centres - middle)
        variance = 1.4 + 1.5 * spread**2 / len(centres)
        feet = middle + (normal * np.sqrt(variance)) @ axes
        weights = np.exp(((normal**2).sum(1) - (feet**2).sum(1)) / 2)
        self.feet, self._weights = feet @ plane, weights / weights.sum()

    def _evaluate(self, z: Array) -> Array:
        """Rows of z, asinh(age), reading, ln speed, m and ln toughness."""
        blocks = []
        for lines in np.array_split(np.arange(self.count), 1 + z.size // 20_000):
            u = self.feet[lines, None, :] + z[lines, :, None] * self.direction
            age, reading, part = self.cracks.fail(u)
            toughness = np.log(np.minimum(part.toughness, 1e300))
            rows = z[lines], np.arcsinh(age), reading, np.log(part.speed), part.m, toughness
            blocks.append(np.array(rows))
        return np.concatenate(blocks, axis=1)

    def _tabulate(self, offsets: Array, horizon: float, marks: Array) -> None:
        """Even nodes, then more where the age bends, at the marks and at the inputs' corners."""
        step = (_TOP - _BOTTOM) / _NODES
        table = self._evaluate(_TOP - step * (np.arange(_NODES) + offsets[:, None]))
        for _ in range(5 if self.count > 512 else 8):
            z, key = table[0], table[1]
            width = -np.diff(z)
            slope = np.diff(key) / width
            bend = np.abs(np.diff(slope)) / (np.abs(slope[:, 1:]) + np.abs(slope[:, :-1]) + 1e-12)
            bend = np.pad(bend, ((0, 0), (1, 1)))
            need = width * (np.maximum(bend[:, 1:], bend[:, :-1]) + 0.02 * width)
            need *= np.where((key[:, :-1] <= np.arcsinh(horizon)) | (z[:, 1:] > 2), 1, 0.1)
            need += 10 * width * (np.diff(np.searchsorted(marks, key)) > 0)
            table = self._halved(table, need)
        at_corners = self._corner_nodes(table)
        self._corner_ages = np.sinh(at_corners[1, :, :_CORNER_LANDMARKS])
        self.has_corners = bool(at_corners.size)
        if self.has_corners:
            table = _merged(table, at_corners)
        # Between corners, as over a sparse bin, the age may change much while z hardly does.
        for _ in range(_ROUNDS_BETWEEN_CORNERS if self.has_corners else 0):
            ages = np.minimum(np.sinh(table[1]), horizon)
            table = self._halved(table, np.diff(ages) * np.sqrt(-np.diff(table[0])))
        table = _in_order_of_age(table)
        self._nodes = table.shape[2]
        self._table = table.reshape(6, -1)
        self._minus_z = -self._table[0]
        shift = _KEY * np.arange(self.count)[:, None]
        self._age_keys, self._z_keys = (table[1] + shift).ravel(), (shift - table[0]).ravel()

    def _halved(self, table: Array, need: Array) -> Array:
        """The table with a node in the middle of each of the cells that need it most."""
        z, cells = table[0], 10 if self.count > 512 else 24
        split = np.argpartition(-need, cells)[:, :cells]
        middles = np.take_along_axis(z[:, 1:] - np.diff(z) / 2, split, axis=1)
        return _merged(table, self._evaluate(middles))

    def _corner_nodes(self, table: Array) -> Array:
        """A node wherever a line passes a row of an input that is a table."""
        most = max(_CORNER_NODES // self.count, _FEWEST_CORNERS)
        found = corners(self.cracks.part, self.cracks.size)[:most]
        if not found:
            return table[..., :0]
        values, z = floats([corner.value for corner in found]), np.empty((self.count, len(found)))
        for quantity in {corner.quantity for corner in found}:
            these = np.array([corner.quantity == quantity for corner in found])
            if quantity == TOUGHNESS:  # it rises along the nodes
                z[:, these] = [
                    np.interp(values[these], line[5], line[0]) for line in table.swapaxes(0, 1)
                ]
            else:
                axis = self.cracks.inputs.index(quantity)
                z[:, these] = (values[these] - self.feet[:, [axis]]) / (self.direction[axis] or 1)
        return self._evaluate(z.clip(table[0, :, -1:], table[0, :, :1]))

    def _find(self, keys: Array, row: Array, wanted: Array, lines: Array) -> tuple[Array, Array]:
        """The node before each wanted value on its line, and the unclipped share beyond it.

        `keys` are the `row` with each line shifted past the last, which costs them digits.
        """
        first = lines * self._nodes
        node = np.searchsorted(keys, wanted + _KEY * lines, side="right") - 1
        node = np.clip(node, first, first + self._nodes - 2)
        low = row.take(node)
        return node, (wanted - low) / np.maximum(row.take(node + 1) - low, 1e-100)

    def _tail(self, age: Array, lines: Array) -> Array:
        """The probability on each line of failing by this age."""
        node, share = self._find(self._age_keys, self._table[1], np.arcsinh(age), lines)
        tail = ndtr(-between(self._table[0], node, share.clip(0, 1)))
        first = lines * self._nodes
        before = (node == first) & (share < 0)
        after = (node == first + (self._nodes - 2)) & (share >= 1)
        return np.where(before | (age <= 0), 0.0, np.where(after, 1.0, tail))

    def cut(self, start: Array, stop: Array, lines: Array) -> Cut:
        """Failures at ages in (start, stop]; the three arguments broadcast together."""
        if start.shape[-1] > 1 and np.array_equal(start[..., 1:], stop[..., :-1]):
            tails = self._tail(np.concatenate([start[..., :1], stop], axis=-1), lines)
            low, high = tails[..., :-1], tails[..., 1:]  # cells that adjoin share their ends
        else:
            low, high = self._tail(start, lines), self._tail(stop, lines)
        z = -ndtri(low + self._pick[lines] * (high - low)).clip(-_TOP, -_BOTTOM)
        node, share = self._find(self._z_keys, self._minus_z, -z, lines)
        share = share.clip(0, 1)
        key, reading, speed, m, toughness = (between(row, node, share) for row in self._table[1:])
        properties = Properties(np.exp(speed), m, np.exp(toughness))
        return Cut(self._weights[lines] * (high - low), np.sinh(key), reading, properties, z)

    @cached_property
    def _quantiles(self) -> Array:
        """The ages by which the probability of having failed passes each whole normal score."""
        z, key = self._table[:2].reshape(2, self.count, -1)
        mass = self._weights[:, None] * np.diff(ndtr(-z), prepend=0)
        order = np.argsort(key, axis=None)
        passed = np.searchsorted(np.cumsum(mass.ravel()[order]), ndtr(-_LANDMARK_SCORES))
        return np.sinh(key.ravel()[order.take(passed, mode="clip")])

    def crowded_ages(self, spacing: float) -> Array:
        """Whole ages around the quantiles that lie within `spacing` of the next."""
        close = np.diff(self._quantiles) < spacing
        ages = self._quantiles[np.append(close, False) | np.append(False, close)]
        return np.unique(np.append(np.ceil(ages), np.floor(ages[:1])))

    def corner_ages(self, spacing: float) -> Array:
        """Whole ages around each corner that most lines pass within `spacing` of each other."""
        early, middle, late = np.quantile(self._corner_ages, [0.25, 0.5, 0.75], axis=0)
        return np.unique(np.ceil(middle[late - early < spacing])[:, None] + [-1, 0, 1])

    def mean_scores(self, age: float) -> Array:
        """Each input's mean score among the cracks that fail by this age."""
        cut = self.cut(np.zeros(1), floats([age]), np.arange(self.count))
        scores = self.feet + cut.z[:, None] * self.direction
        return (cut.mass @ scores / max(cut.mass.sum(), 1e-300))[: len(self.cracks.inputs)]

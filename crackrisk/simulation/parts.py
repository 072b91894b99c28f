"""Parts flown, inspected and repaired one by one."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from crackrisk.arrays import Array, floats
from crackrisk.risk.part import Paris, Part

_STEPS = 128


def _draw(part: Part, rng: Generator, count: int) -> dict[str, Array]:
    drawn = {"factor": np.maximum(part.stress_factor.sample(rng, count), 1e-9)}
    drawn["Kc"] = part.Kc.sample(rng, count) if part.Kc else np.full(count, np.inf)
    if isinstance(law := part.growth, Paris):
        u = rng.multivariate_normal([0, 0], [[1, law.correlation], [law.correlation, 1]], count)
        m = drawn["m"] = np.clip(law.m.at(u[:, 0]), 0.1, 20)
        exponents = np.unique(np.linspace(m.min(), m.max(), 25))
        sums = np.log([np.sum(law.counts * law.ranges**x) for x in exponents])
        C = np.maximum(law.C.value.at(u[:, 1]), 1e-100) * law.C.factor(m)
        drawn["rate"] = C * drawn["factor"] ** m * np.exp(np.interp(m, exponents, sums))
    return {name: values[:, None] for name, values in drawn.items()}


def _fly(
    part: Part, drawn: dict[str, Array], size: Array, rng: Generator
) -> tuple[Array, Array, Array]:
    """Each crack's path, as ages and log sizes, and its age at failure."""
    law, rows = part.growth, np.arange(len(size))
    start = np.log(np.clip(size, 1e-9, part.largest))[:, None]
    path = start + (np.log(part.largest) - start) * np.linspace(0, 1, _STEPS + 1)
    middle = np.exp((path[:, 1:] + path[:, :-1]) / 2)
    k = part.geometry.Y(middle) * np.sqrt(np.pi * middle)
    if isinstance(law, Paris):
        slope = (1 - drawn["m"] / 2) * np.diff(path)  # the midpoint rule's next term follows
        steps = middle * np.diff(path) / (drawn["rate"] * k ** drawn["m"]) * (1 + slope**2 / 24)
    else:
        steps = np.diff(law.psi(law.last, np.exp(path)))
    ages = np.column_stack([np.zeros(len(size)), np.cumsum(steps, axis=1)])
    if part.Kc is None:
        return ages, path, ages[:, -1]
    strength = drawn["Kc"] / drawn["factor"] / part.geometry.k(np.exp(path))
    if part.peak.random:
        rate = np.maximum(-np.log1p(-np.minimum(part.peak.sf(strength), 1 - 1e-16)), 1e-100)
        rise = np.diff(np.log(rate)) + 1e-9  # each step's hazard is taken as exponential
        summed = np.cumsum(steps * rate[:, :-1] * np.expm1(rise) / rise, axis=1)
        due = rng.exponential(size=(len(size), 1)) - np.column_stack([rows * 0, summed])
    else:
        due = np.log(np.maximum(strength, 1e-300) / part.peak.median)
    i = np.maximum(np.argmax(due <= 0, axis=1) - 1, 0)
    share = np.clip(due[rows, i] / np.maximum(due[rows, i] - due[rows, i + 1], 1e-300), 0, 1)
    early = np.zeros(len(size))
    if part.peak.random:
        share = np.log1p(share * np.expm1(rise[rows, i]).clip(-1 + 1e-15)) / rise[rows, i]
        early = np.clip(1 - rate[:, 0] / rate[rows, i], 0, 1) / 2  # peaks meet each flight's end
    broken = np.maximum(ages[rows, i] + share * steps[rows, i] - early, 0)
    return ages, path, np.where(np.any(due <= 0, axis=1), broken, ages[:, -1])


def simulate_service(
    part: Part, inspections: Sequence[int], rng: Generator, count: int
) -> tuple[Array, Array, Array]:
    """Each part's flights to failure without and with inspections, and the finds at each."""
    finds, plain, inspected = np.zeros(len(inspections)), [], []
    for batch in np.array_split(np.arange(count), 1 + count // 2000):
        drawn, live = _draw(part, rng, len(batch)), np.arange(len(batch))
        born, size = np.zeros(len(batch)), part.a0.sample(rng, len(batch))
        fails = np.full(len(batch), np.inf)
        while len(live):
            ages, path, life = _fly(part, {n: x[live] for n, x in drawn.items()}, size, rng)
            if not born.any():
                plain.append(life)
            found = np.full(len(live), np.nan)
            for number, flight in enumerate(inspections):
                assert part.pod is not None
                rows = np.flatnonzero(np.isnan(found) & (born < flight) & (born + life > flight))
                age = flight - born[rows]
                i = np.clip((ages[rows] <= age[:, None]).sum(1) - 1, 0, _STEPS - 1)
                share = (age - ages[rows, i]) / (ages[rows, i + 1] - ages[rows, i])
                now = np.exp(path[rows, i] + share * (path[rows, i + 1] - path[rows, i]))
                seen = rows[rng.random(len(rows)) >= part.pod.sf(now)]
                found[seen] = flight
                finds[number] += len(seen)
            missed = np.isnan(found)
            fails[live[missed]] = (born + life)[missed]
            if part.repair_size is None:
                break
            live, born = live[~missed], found[~missed]
            size = part.repair_size.sample(rng, len(live))
        inspected.append(fails)
    return np.concatenate(plain), np.concatenate(inspected), floats(finds)

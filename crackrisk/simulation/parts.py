"""Parts flown, inspected and repaired one by one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from crackrisk.arrays import Array, floats
from crackrisk.risk.part import Paris, Part

_STEPS = 128
BATCH = 2000  # parts at once; bounds the memory

Drawn = dict[str, Array]  # the properties of some parts, as columns


def parts_with(part: Part, factor: Array, Kc: Array, u_m: Array, u_C: Array) -> Drawn:
    """`u_m` and `u_C` are independent normal scores."""
    drawn = {"factor": np.maximum(factor, 1e-9), "Kc": Kc}
    drawn["rate"] = np.full(len(factor), part.speed_factor)
    if isinstance(law := part.growth, Paris):
        m = drawn["m"] = np.clip(law.m.at(u_m), 0.1, 20)
        exponents = np.unique(np.linspace(m.min(), m.max(), 25))
        sums = np.log([np.sum(law.counts * law.ranges**x) for x in exponents])
        u = law.correlation * u_m + np.sqrt(1 - law.correlation**2) * u_C
        C = np.maximum(law.C.value.at(u), 1e-100) * law.C.factor(m)
        drawn["rate"] *= C * drawn["factor"] ** m * np.exp(np.interp(m, exponents, sums))
    return {name: values[:, None] for name, values in drawn.items()}


@dataclass(frozen=True)
class Paths:
    """A row for each crack."""

    ages: Array
    log_sizes: Array
    life: Array  # the age at failure

    def size(self, rows: Array, age: Array) -> Array:
        i = np.clip((self.ages[rows] <= age[:, None]).sum(1) - 1, 0, _STEPS - 1)
        share = (age - self.ages[rows, i]) / (self.ages[rows, i + 1] - self.ages[rows, i])
        before, after = self.log_sizes[rows, i], self.log_sizes[rows, i + 1]
        return np.exp(before + share * (after - before))


def fly(part: Part, drawn: Drawn, size: Array, endurance: Array) -> Paths:
    """A random peak breaks a part when its summed hazard passes its `endurance`."""
    law, rows = part.growth, np.arange(len(size))
    start = np.log(np.clip(size, 1e-9, part.largest))[:, None]
    path = start + (np.log(part.largest) - start) * np.linspace(0, 1, _STEPS + 1)
    if isinstance(law, Paris):
        middle = np.exp((path[:, 1:] + path[:, :-1]) / 2)
        k = part.geometry.Y(middle) * np.sqrt(np.pi * middle)
        slope = (1 - drawn["m"] / 2) * np.diff(path)  # the midpoint rule's next term follows
        steps = middle * np.diff(path) / k ** drawn["m"] * (1 + slope**2 / 24)
    else:
        steps = np.diff(law.psi(law.last, np.exp(path)))
    steps = steps / drawn["rate"]
    ages = np.column_stack([np.zeros(len(size)), np.cumsum(steps, axis=1)])
    if part.Kc is None:
        return Paths(ages, path, ages[:, -1])
    strength = drawn["Kc"] / drawn["factor"] / part.geometry.k(np.exp(path))
    if part.peak.random:
        rate = np.maximum(-np.log1p(-np.minimum(part.peak.sf(strength), 1 - 1e-16)), 1e-100)
        rise = np.diff(np.log(rate)) + 1e-9  # each step's hazard is taken as exponential
        summed = np.cumsum(steps * rate[:, :-1] * np.expm1(rise) / rise, axis=1)
        due = endurance[:, None] - np.column_stack([rows * 0, summed])
    else:
        due = np.log(np.maximum(strength, 1e-300) / part.peak.median)
    i = np.maximum(np.argmax(due <= 0, axis=1) - 1, 0)
    share = np.clip(due[rows, i] / np.maximum(due[rows, i] - due[rows, i + 1], 1e-300), 0, 1)
    early = np.zeros(len(size))
    if part.peak.random:
        share = np.log1p(share * np.expm1(rise[rows, i]).clip(-1 + 1e-15)) / rise[rows, i]
        # Peaks meet each flight's end, so their hazards sum faster than the integral.
        per_flight = np.clip(rise[rows, i] / np.maximum(steps[rows, i], 1e-9), 1e-3, 1e3)
        lead = np.log(per_flight / -np.expm1(-per_flight)) / per_flight
        early = np.clip(1 - rate[:, 0] / rate[rows, i], 0, 1) * lead
    broken = np.maximum(ages[rows, i] + share * steps[rows, i] - early, 0)
    return Paths(ages, path, np.where(np.any(due <= 0, axis=1), broken, ages[:, -1]))


def serve(
    part: Part, drawn: Drawn, inspections: Sequence[int], rng: Generator
) -> tuple[Array, Array, Array]:
    """Each part's flights to failure without and with inspections, and which of those find it."""
    count = len(drawn["factor"])
    live, born, size = np.arange(count), np.zeros(count), part.a0.sample(rng, count)
    fails, finds = np.full(count, np.inf), np.zeros((count, len(inspections)), dtype=bool)
    lives = []
    while len(live):
        these = {name: values[live] for name, values in drawn.items()}
        paths = fly(part, these, size, rng.exponential(size=len(live)))
        lives.append(paths.life)
        found = np.full(len(live), np.nan)
        for number, flight in enumerate(inspections):
            assert part.pod is not None
            rows = np.flatnonzero(np.isnan(found) & (born < flight) & (born + paths.life > flight))
            misses = part.pod.sf(paths.size(rows, flight - born[rows]))
            seen = rows[rng.random(len(rows)) >= misses]
            found[seen] = flight
            finds[live[seen], number] = True
        missed = np.isnan(found)
        fails[live[missed]] = (born + paths.life)[missed]
        if part.repair_size is None:
            break
        live, born = live[~missed], found[~missed]
        size = part.repair_size.sample(rng, len(live))
    return lives[0], fails, finds


def simulate_service(
    part: Part, inspections: Sequence[int], rng: Generator, count: int
) -> tuple[Array, Array, Array]:
    """Each part's flights to failure without and with inspections, and the finds at each."""
    batches = []
    for batch in np.array_split(np.arange(count), 1 + count // BATCH):
        factor = part.stress_factor.sample(rng, len(batch))
        Kc = part.Kc.sample(rng, len(batch)) if part.Kc else np.full(len(batch), np.inf)
        drawn = parts_with(part, factor, Kc, *rng.normal(size=(2, len(batch))))
        batches.append(serve(part, drawn, inspections, rng))
    plain, inspected, finds = (np.concatenate(arrays) for arrays in zip(*batches, strict=True))
    return plain, inspected, floats(finds.sum(0))

"""A simulation that reaches small risks, by drawing bad parts more often and weighting them less.

Each part serves as any simulated part does, which settles when it is repaired. At its start
and at each repair it is then given a probe: a crack that is never removed, and whose failure
counts with the chance that every inspection missed it. A pilot run learns which parts fail.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.special import log_ndtr, logsumexp

from crackrisk.arrays import Array
from crackrisk.risk.distributions import Distribution
from crackrisk.risk.part import Part
from crackrisk.simulation.parts import BATCH, fly, serve
from crackrisk.simulation.paths import Drawn, parts_with

_INPUTS = ("a0", "peak_stress", "stress_factor", "Kc", "m", "C", "rate_factor")
_PILOT_PARTS, PARTS = 2000, 6000
_WIDE, _NARROW = 2.6, 1.15  # spreads of the scores: about the origin, and about a failed part
_CENTRES = 56  # failed parts about which the next run is drawn
_WIDE_CENTRES = 8  # beside them, so that a failure that the pilot missed can still turn up


@dataclass(frozen=True)
class Failures:
    """An entry for each probe that failed."""

    part: Array  # its part's number
    flight: Array  # not rounded
    chance: Array

    def within(self, edges: Array) -> tuple[Array, Array]:
        """The chance of failing between each two edges, and its standard error."""
        cell = np.searchsorted(edges, np.maximum(self.flight, 1e-9)) - 1
        inside, cells = (cell >= 0) & (cell < len(edges) - 1), len(edges) - 1
        keys, index = np.unique(self.part[inside] * cells + cell[inside], return_inverse=True)
        by_part = np.bincount(index, self.chance[inside])
        chance, squares = (np.bincount(keys % cells, x, cells) for x in (by_part, by_part**2))
        return chance, np.sqrt(np.maximum(squares - chance**2 / PARTS, 0))


def simulate_failures(
    part: Part, inspections: Sequence[int], horizon: int, rng: Generator
) -> Failures:
    sizes = part.repair_size if part.repair_size and part.repair_size.random else part.a0
    random = np.isin(_INPUTS, part.random_inputs(sizes))
    centres, spreads = np.zeros((1, random.sum())), np.array([_WIDE])
    for count in (_PILOT_PARTS, _PILOT_PARTS, PARTS):
        scores, weights = _draw_scores(centres, spreads, count, rng)
        u = np.zeros((count, len(_INPUTS)))
        u[:, random] = scores
        numbers, flights, chances = [], [], []
        for batch in np.array_split(np.arange(count), count // BATCH):
            for rows, flight, missed in _probes(part, u[batch], inspections, horizon, rng):
                numbers.append(batch[rows])
                flights.append(flight)
                chances.append(weights[batch[rows]] * missed)
        failures = Failures(*map(np.concatenate, (numbers, flights, chances)))
        if total := failures.chance.sum():
            picked = rng.choice(failures.part, _CENTRES, p=failures.chance / total)
            centres = np.vstack([scores[picked], np.zeros((_WIDE_CENTRES, random.sum()))])
            spreads = np.repeat([_NARROW, _WIDE], [_CENTRES, _WIDE_CENTRES])
    return failures


def _draw_scores(centres: Array, spreads: Array, count: int, rng: Generator) -> tuple[Array, Array]:
    """Scores from an equal mixture of normal distributions, and their weights."""
    which, dimensions = rng.integers(len(centres), size=count), centres.shape[1]
    scores = centres[which] + spreads[which, None] * rng.normal(size=(count, dimensions))
    distances = ((scores[:, None] - centres) ** 2).sum(2) / spreads**2
    log_mixture = logsumexp(-distances / 2 - dimensions * np.log(spreads), axis=1)
    return scores, np.exp(-(scores**2).sum(1) / 2 - log_mixture) * len(centres) / count


def _probes(
    part: Part, u: Array, inspections: Sequence[int], horizon: int, rng: Generator
) -> list[tuple[Array, Array, Array]]:
    """For each time at which cracks begin: the parts whose probe fails by the horizon, when
    it does, and the chance that it was not found before."""
    u_size, u_peak, u_factor, u_Kc, u_m, u_C, u_rate = u.T
    Kc = np.maximum(part.Kc.at(-u_Kc), 1e-9) if part.Kc else np.full(len(u), np.inf)
    factors = part.stress_factor.at(u_factor), part.rate_factor.at(u_rate)
    drawn: Drawn = parts_with(part, *factors, Kc, u_m, u_C)
    births: list[tuple[Distribution, dict[int, Array]]] = [(part.a0, {0: np.arange(len(u))})]
    if part.repair_size is not None and inspections:
        finds = serve(part, drawn, inspections, rng)[2]
        repaired = {flight: np.flatnonzero(finds[:, i]) for i, flight in enumerate(inspections)}
        births.append((part.repair_size, repaired))
    probes = []
    for size, cohorts in births:
        paths = fly(part, drawn, size.at(u_size), -log_ndtr(u_peak))
        for born, rows in cohorts.items():
            rows = rows[born + paths.life[rows] <= horizon]
            fails, missed = born + paths.life[rows], np.ones(len(rows))
            for flight in (flight for flight in inspections if flight > born):
                assert part.pod is not None
                whole = np.flatnonzero(fails > flight)
                ages = np.full(len(whole), flight - born)
                missed[whole] *= part.pod.sf(paths.size(rows[whole], ages))
            probes.append((rows, fails, missed))
    return probes

"""Pilot runs for a part with findings: where its cracks lie now, and which of them fail first.

A measured size leaves a thin, bent sheet in the space of scores, which no fixed sample finds.
So a population is moved there in stages (sequential Monte Carlo), and on into the early failures
(subset simulation). It aims the lines and judges the model. No risk is taken from it.
"""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from numpy.random import Generator
from scipy.special import logsumexp, ndtr, softmax

from crackrisk.arrays import Array
from crackrisk.errors import InputError
from crackrisk.risk.cracks import Cracks
from crackrisk.risk.distributions import Fixed
from crackrisk.risk.likelihood import log_likelihood, log_survival
from crackrisk.risk.part import Part

_MEMBERS = 1024
_JUDGES = 8192  # members that judge the findings: enough to tell a chance of 1e-3 from 1e-2
_MOVES = 10  # of each member, after each stage
_SHORTEST, _LONGEST = 0.03, 1.5  # move, as a share of the gap between two other members
_JITTER = 0.02  # in scores, lest a population collapse for good
_FARTHEST = 25.0  # no score goes beyond
_KEPT = 0.3  # of the population, in effect, by one stage
_POWERS = np.geomspace(1, 1e-14, 48)  # shares of what is left of a factor that one stage may apply
_MOST_STAGES = 60
_EARLIEST, _LEVELS = 0.07, 11  # each level keeps this share, so the last is a risk of 2e-13

Logs = Callable[[Array], Array]  # of scores


def _moved(u: Array, log_weight: Logs, rng: Generator) -> Array:
    """By Metropolis steps along the gaps between members, which follow the population's shape."""

    def log_density(u: Array) -> Array:
        return log_weight(u) - (u**2).sum(1) / 2

    count, now = len(u), log_density(u)
    for _ in range(_MOVES):
        gaps = u[rng.permutation(count)] - u[rng.permutation(count)]
        lengths = _SHORTEST * (_LONGEST / _SHORTEST) ** rng.random((count, 1))
        trial = u + lengths * (gaps + _JITTER * rng.normal(size=u.shape))
        trial = trial.clip(-_FARTHEST, _FARTHEST)
        then = log_density(trial)
        is_taken = then - now > -rng.exponential(size=count)
        u, now = np.where(is_taken[:, None], trial, u), np.where(is_taken, then, now)
    return u


def _annealed(u: Array, before: Logs, after: Logs, rng: Generator) -> Array:
    """A population with the first of these weights, brought to the second."""

    def between(power: float, u: Array) -> Array:
        return after(u) if power >= 1 else (1 - power) * before(u) + power * after(u)

    power = 0.0
    for _ in range(_MOST_STAGES):
        logs = (1 - power) * _POWERS[:, None] * (after(u) - before(u))
        weights = softmax(logs, axis=1)
        stage = np.argmax(1 / (weights**2).sum(1) >= _KEPT * len(u))
        power += (1 - power) * _POWERS[stage]
        u = _moved(u[rng.choice(len(u), len(u), p=weights[stage])], partial(between, power), rng)
        if stage == 0:
            break
    return u


def _prior(u: Array) -> Array:
    return np.zeros(len(u))


def _surviving(cracks: Cracks, u: Array, failed_by: float = np.inf) -> Array:
    """ln of the weight, given survival so far; and given failure by an age, if there is one."""
    age = cracks.fail(u)[0]
    logs = cracks.log_weight(u) + log_survival(age, cracks.survived)
    return np.where(age <= failed_by, logs, -np.inf)


@lru_cache(maxsize=8)
def populations(cracks: Cracks, seed: int) -> list[tuple[float, Array]]:
    """The scores of all cracks, and of ever fewer that fail ever earlier; each with the age by
    which they have failed."""
    rng, weight = np.random.default_rng(seed), partial(_surviving, cracks)
    u = _annealed(rng.normal(size=(_MEMBERS, cracks.dimensions)), _prior, weight, rng)
    found = [(np.inf, u)]
    for _ in range(_LEVELS):
        ages = cracks.fail(u)[0]
        age = float(np.quantile(ages, _EARLIEST, method="higher"))
        u = u[rng.choice(np.flatnonzero(ages <= age), _MEMBERS)]
        u = _moved(u, partial(weight, failed_by=age), rng)
        found.append((age, u))
        if age < cracks.survived + 1:
            break
    return found


def missed(cracks: Cracks, inspections: Array, horizon: float, seed: int) -> Array:
    """The scores of cracks that these inspections miss, and that fail by about the horizon."""
    age, u = [level for level in populations(cracks, seed) if level[0] >= horizon][-1]
    before = partial(_surviving, cracks, failed_by=age)

    def after(u: Array) -> Array:
        chance = cracks.missed(inspections, *cracks.fail(u))
        return before(u) + np.log(np.maximum(chance, np.finfo(float).eps ** 2))

    return _annealed(u, before, after, np.random.default_rng(seed))


def chances(part: Part, seed: int) -> list[float]:
    """For each finding, the chance that the model gave it after the earlier ones: that of
    surviving so long and of the outcome, or of a reading as far out on either side."""
    cracks, rng = Cracks(part, Fixed(part.smallest), is_new=True), np.random.default_rng(seed)
    u, found = rng.normal(size=(_JUDGES, cracks.dimensions)), []

    def up_to(count: int, u: Array) -> Array:
        past = cracks.past(u)[:count]
        survival = sum(logs for _, logs in past)
        return np.zeros(len(u)) + survival + log_likelihood(part, [seen for seen, _ in past])

    for number, finding in enumerate(part.findings.items):
        before, after = partial(up_to, number), partial(up_to, number + 1)
        outcome, survival = cracks.past(u)[number]
        if outcome.residual is None:
            found.append(float(np.exp(logsumexp(after(u) - before(u))) / len(u)))
        else:
            sides = (np.mean(np.exp(survival) * ndtr(way * outcome.residual)) for way in (1, -1))
            found.append(2 * float(min(sides)))
        u = _annealed(u, before, after, rng)
        if np.median(cracks.past(u)[number][1]) < -1:
            raise InputError(
                f"findings: by the model no part survives to flight {finding.flight:,.0f} with "
                "these findings, so there is no risk to update. The model is in doubt: check the "
                "stresses, the material, a0 and the findings' units."
            )
    return found

"""How well parts explain the findings."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from crackrisk.arrays import Array, floats
from crackrisk.risk.findings import Finding, Span
from crackrisk.risk.growth import Properties
from crackrisk.risk.part import Part

_LEAST_CHANCE = 1e-30  # of an outcome that the POD rules out, so that some part always explains it
# ln of a part's weight falls so fast as its life falls short. That is a step for the integration,
# and a slope that a pilot can climb.
_STEEP = 1e6


class Outcome(NamedTuple):
    finding: Finding
    log_chance: Array  # if the crack is not hidden; for a reading, less a constant
    residual: Array | None = None  # of the crack from the reading, in standard deviations


def log_survival(life: Array, age: float) -> Array:
    return -_STEEP * np.maximum(np.arcsinh(age) - np.arcsinh(life), 0)


def outcomes(part: Part, span: Span, start: Array, parts: Properties) -> Iterator[Outcome]:
    """For cracks with these first readings, each finding of their span."""
    is_read = [finding.size is not None for finding in span.findings]
    seen = part.clock.seen(parts, start) if any(is_read) else None
    miss = None if all(is_read) else part.clock.miss(parts, start)
    for finding in span.findings:
        reading = start - parts.speed * (finding.flight - span.born)
        if finding.size is not None and seen:
            residual = (seen(reading) - finding.size) / finding.sd
            yield Outcome(finding, -(residual**2) / 2, residual)
        elif miss:
            chance = 1 - miss(reading) if finding.found else miss(reading)
            yield Outcome(finding, np.log(np.maximum(chance, _LEAST_CHANCE)))


def log_likelihood(part: Part, found: Sequence[Outcome]) -> Array:
    """A hidden crack explains any clean inspection, and no find."""
    total, share = floats(sum(outcome.log_chance for outcome in found)), part.hidden_share
    if not share:
        return total
    total = total + np.log1p(-share)
    if any(outcome.finding.found for outcome in found):
        return total
    return np.logaddexp(total, np.log(share))


def hidden(part: Part, start: Array, parts: Properties) -> Array | float:
    """The chance that the crack now in service is hidden, for cracks with these first readings."""
    if not part.hidden_share or part.findings.any_found:
        return 0.0
    clean = list(outcomes(part, part.findings.spans[-1], start, parts))
    return np.minimum(part.hidden_share * np.exp(-log_likelihood(part, clean)), 1)

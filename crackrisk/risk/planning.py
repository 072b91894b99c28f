"""Planning: search for a schedule, and keep it only if it holds when assessed as a given one."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from crackrisk.risk.assessment import Assessment
from crackrisk.risk.estimates import Target
from crackrisk.risk.floor import floor
from crackrisk.risk.part import Part
from crackrisk.risk.sampled import Sampled
from crackrisk.risk.scan import first_flights, scan
from crackrisk.risk.search import NotFound, Sfpof, TooMany, largest_share, latest, with_margin

_ROUGH = 1 / 8  # the effort of a first search, which learns where the failures lie
_CAREFUL = 1 / 2  # the effort of a second search, if the first finds nothing
_NEARLY_SAFE = 1.5  # times the target: up to here a rough look cannot tell if inspections are due
_ROOM = 0.995  # of the target is aimed at, since the assessment samples a little differently
_TYPICAL_ERROR = 0.015  # of a risk, left free by the rough search
_ATTEMPTS = 6  # each tightens the limit; one or two are usual
_MOST_TIGHTENING = 0.25  # of the limit, in one attempt


class Impossible(Exception):
    """No schedule can hold the target. The message is the proof."""


def plan(part: Part, flights: Sequence[float], target: Target, seed: int) -> Assessment:
    """Inspections that hold the target with its error. Raises `Impossible` or `NotFound`."""
    horizon = int(np.ceil(max(flights)))
    guess = sorted({max(horizon * quarters // 4, 1) for quarters in (1, 2, 3)})
    sampled = partial(Sampled, part, [*flights, horizon], seed)
    rough = sampled(guess, effort=_ROUGH)
    uninspected = target.measure(scan(rough, first_flights(rough, 0, horizon)))
    if uninspected.lower < _NEARLY_SAFE * target.level:
        assessment = Assessment(part, flights, (), target, seed)
        if assessment.within_target:
            return assessment
    search = _for_risk if target.sfpof is None else _for_sfpof
    try:
        return search(rough, flights, target, seed)
    except NotFound as failure:
        least = floor(part, flights, target, seed)
        if least.lower > target.level:
            name = "a risk" if target.sfpof is None else "an SFPOF"
            raise Impossible(
                f"inspecting in every flight would still leave {name} of {least.lower:.2g} or more"
            ) from None
        if isinstance(failure, TooMany):
            raise
    return search(sampled(guess, effort=_CAREFUL), flights, target, seed)


def _full_sample(
    rough: Sampled, flights: Sequence[float], seed: int, expected: Sequence[int]
) -> Sampled:
    horizon = int(np.ceil(max(flights)))
    return Sampled(rough.part, [*flights, horizon], seed, expected or [horizon])


def _tightening(excess: float, attempt: int) -> float:
    """The factor on a limit whose schedule came to `excess` times the target."""
    return max(_ROOM ** (2**attempt) / excess, _MOST_TIGHTENING)


def _failed(assessment: Assessment) -> NotFound:
    return NotFound(
        f"the last schedule tried comes to {assessment.measure.value:.3g} "
        f"± {assessment.measure.error:.1g} when assessed"
    )


def _for_sfpof(rough: Sampled, flights: Sequence[float], target: Target, seed: int) -> Assessment:
    horizon, limit = int(np.ceil(max(flights))), Sfpof(_ROOM * target.level)
    service = _full_sample(rough, flights, seed, latest(rough, horizon, limit).inspections)
    for attempt in range(_ATTEMPTS):
        inspections = latest(service, horizon, limit).inspections
        assessment = Assessment(rough.part, flights, inspections, target, seed)
        if assessment.within_target:
            return assessment
        excess = float(assessment.measure.upper) / target.level
        limit = Sfpof(limit.level * _tightening(excess, attempt))
    raise _failed(assessment)


def _for_risk(rough: Sampled, flights: Sequence[float], target: Target, seed: int) -> Assessment:
    horizon = int(np.ceil(max(flights)))
    draft, limit = largest_share(rough, horizon, (1 - _TYPICAL_ERROR) * target.level)
    service = _full_sample(rough, flights, seed, draft.inspections)
    for attempt in range(_ATTEMPTS):
        draft = latest(service, horizon, limit)
        excess = float(with_margin(draft.risk_at(horizon))) / target.level
        if excess <= 1 or attempt == _ATTEMPTS - 1:
            assessment = Assessment(rough.part, flights, draft.inspections, target, seed)
            if assessment.within_target:
                return assessment
            excess = float(assessment.measure.upper) / target.level
        limit = replace(limit, share=limit.share * _tightening(excess, attempt))
    raise _failed(assessment)

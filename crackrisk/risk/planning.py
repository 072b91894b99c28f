"""Planning: search for a schedule, and keep it only if it holds when assessed as a given one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from crackrisk.risk.assessment import Assessment
from crackrisk.risk.estimates import Target
from crackrisk.risk.floor import floor, hidden_floor
from crackrisk.risk.margin import within_margin
from crackrisk.risk.part import Part
from crackrisk.risk.regular import Regular, Search
from crackrisk.risk.sampled import Sampled
from crackrisk.risk.scan import whole_curve
from crackrisk.risk.search import (
    MOST,
    NotFound,
    Sfpof,
    TooMany,
    largest_share,
    latest,
    with_margin,
)

_ROUGH = 1 / 8  # the effort of a first search, which learns where the failures lie
_CAREFUL = 1 / 2  # the effort of a second search, if the first finds nothing
_NEARLY_SAFE = 1.5  # times the target: up to here a rough look cannot tell if inspections are due
_ROOM = 0.995  # of the target is aimed at, since the assessment samples a little differently
_TYPICAL_ERROR = 0.015  # of a risk, left free by the rough search
_FAR = 0.5  # of the target: a quick look is not so far off
_ATTEMPTS = 6  # each tightens the limit; one or two are usual
_MOST_TIGHTENING = 0.25  # of the limit, in one attempt


class Impossible(Exception):
    """No schedule can hold the target. The message is the proof."""


@dataclass(frozen=True)
class Assessed:
    """Some inspections, with the growth as it is and with the margin."""

    risk: Assessment
    faster: Assessment  # the same object if there is no margin
    between: Assessment | None = None  # at a rate within the margin, if one may be the worst
    regular: Regular | None = None  # the schedule that they follow, if they were planned so

    @property
    def worst(self) -> Assessment:
        found = filter(None, (self.faster, self.risk, self.between))
        return max(found, key=lambda assessment: float(assessment.measure.upper))

    @property
    def within_target(self) -> bool:
        return self.worst.within_target


@dataclass(frozen=True)
class Planner:
    part: Part
    flights: Sequence[float]
    target: Target
    seed: int
    margin: float = 1.0  # the target must hold with growth up to so many times faster
    step: int = 1  # inspections fall on its multiples
    is_regular: bool = False

    @property
    def horizon(self) -> int:
        return int(np.ceil(max(self.flights)))

    @cached_property
    def parts(self) -> list[Part]:
        """The one with the margin first."""
        return [self.part.faster(self.margin), self.part] if self.margin > 1 else [self.part]

    def assessed(self, inspections: Sequence[int], faster: Assessment | None = None) -> Assessed:
        """`faster` spares the work for the first of the parts."""
        faster = faster or self._assess(self.parts[0], inspections)
        if self.margin == 1:
            return Assessed(faster, faster)
        found = Assessed(self._assess(self.part, inspections), faster)
        return replace(found, between=self._between(found)) if found.within_target else found

    def _between(self, found: Assessed) -> Assessment | None:
        """The worst rate that a quick look finds, assessed in full unless it is far from both the
        target and the ends of the margin."""
        inspections = found.risk.inspections
        if not inspections and self.target.sfpof is None:  # a faster crack only fails sooner
            return None
        service = self.sampled(self.parts[0], _ROUGH, inspections)
        results = within_margin(service, inspections, found.risk.horizon, self.target)
        factor, result = max(results, key=lambda pair: pair[1], default=(1.0, 0.0))
        if result <= min(_FAR * self.target.level, float(found.worst.measure.upper)):
            return None
        return self._assess(self.part.faster(factor), inspections)

    def _assess(self, part: Part, inspections: Sequence[int]) -> Assessment:
        return Assessment(part, self.flights, inspections, self.target, self.seed)

    def sampled(self, part: Part, effort: float, expected: Sequence[int] = ()) -> Sampled:
        """With no `expected` inspections, ready for any."""
        since = part.findings.last
        quarters = {since + max((self.horizon - since) * i // 4, 1) for i in (1, 2, 3)}
        flights = [*self.flights, self.horizon]
        return Sampled(part, flights, self.seed, expected or sorted(quarters), effort=effort)

    def plan(self) -> Assessed:
        """Inspections that hold the target with its error. Raises `Impossible` or `NotFound`."""
        rough = self.sampled(self.parts[0], _ROUGH)
        uninspected = self.target.measure(whole_curve(rough, self.horizon))
        is_nearly_safe = uninspected.lower < _NEARLY_SAFE * self.target.level
        if is_nearly_safe and (found := self.assessed(())).within_target:
            return found
        if proof := self.hidden_excess(self.parts[0]):
            raise Impossible(proof)
        if self.is_regular:
            self._prove_impossible()  # first, since this search is slow to give up
            return self._regular(rough)
        faster = self._latest(rough)
        found = self.assessed(faster.inspections, faster)
        # The last moment for a fast crack may be no use for a slower one.
        return found if found.within_target else self._regular(rough)

    def hidden_excess(self, part: Part) -> str | None:
        """The proof that the hidden cracks alone exceed the target, if they do."""
        if not part.hidden_share:
            return None
        least = hidden_floor(part, self.flights, self.target, self.seed)
        if least.lower <= self.target.level:
            return None
        return f"the cracks of hidden_share alone give {self.target.kind} of {least.value:.2g}"

    def _prove_impossible(self) -> None:
        least = floor(self.parts[0], self.flights, self.target, self.seed, self.step)
        when = "in every flight" if self.step == 1 else f"every {self.step:,} flights"
        if least.lower > self.target.level:
            raise Impossible(
                f"inspecting {when} would still leave {self.target.kind} of {least.lower:.2g} "
                "or more"
            ) from None

    def _regular(self, rough: Sampled) -> Assessed:
        services = [rough, *(self.sampled(part, _ROUGH) for part in self.parts[1:])]
        proposals = Search(services, self.horizon, self.target, self.step).proposals()
        failure = NotFound(
            f"no regular one that was tried, with up to {MOST} inspections, keeps within it"
        )
        for schedule in islice(proposals, _ATTEMPTS):
            faster = self._assess(self.parts[0], schedule.flights(self.horizon))
            failure = _failed(faster)
            if faster.within_target:
                found = self.assessed(faster.inspections, faster)
                if found.within_target:
                    return replace(found, regular=schedule)
                failure = _failed(found.worst)
        raise failure

    def _latest(self, rough: Sampled) -> Assessment:
        search = self._for_risk if self.target.sfpof is None else self._for_sfpof
        try:
            return search(rough)
        except NotFound as failure:
            self._prove_impossible()
            if isinstance(failure, TooMany):
                raise
        return search(self.sampled(rough.part, _CAREFUL))

    def _for_sfpof(self, rough: Sampled) -> Assessment:
        horizon, limit = self.horizon, Sfpof(_ROOM * self.target.level)
        expected = latest(rough, horizon, limit, self.step).inspections
        service = self.sampled(rough.part, 1.0, expected or [horizon])
        for attempt in range(_ATTEMPTS):
            inspections = latest(service, horizon, limit, self.step).inspections
            assessment = self._assess(rough.part, inspections)
            if assessment.within_target:
                return assessment
            excess = float(assessment.measure.upper) / self.target.level
            limit = Sfpof(limit.level * _tightening(excess, attempt))
        raise _failed(assessment)

    def _for_risk(self, rough: Sampled) -> Assessment:
        horizon, level = self.horizon, self.target.level
        draft, limit = largest_share(rough, horizon, (1 - _TYPICAL_ERROR) * level, self.step)
        service = self.sampled(rough.part, 1.0, draft.inspections or [horizon])
        for attempt in range(_ATTEMPTS):
            draft = latest(service, horizon, limit, self.step)
            excess = float(with_margin(draft.risk_at(horizon))) / level
            if excess <= 1 or attempt == _ATTEMPTS - 1:
                assessment = self._assess(rough.part, draft.inspections)
                if assessment.within_target:
                    return assessment
                excess = float(assessment.measure.upper) / level
            limit = replace(limit, share=limit.share * _tightening(excess, attempt))
        raise _failed(assessment)


def _tightening(excess: float, attempt: int) -> float:
    """The factor on a limit whose schedule came to `excess` times the target."""
    return max(_ROOM ** (2**attempt) / excess, _MOST_TIGHTENING)


def _failed(assessment: Assessment) -> NotFound:
    return NotFound(
        f"the last schedule tried comes to {assessment.measure.value:.3g} "
        f"± {assessment.measure.error:.1g} when assessed"
    )

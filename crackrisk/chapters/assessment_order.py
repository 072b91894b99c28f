"""The load orders under which an assessment must meet its target."""

from dataclasses import dataclass
from functools import cached_property
from math import inf, isclose

import numpy as np

from crackrisk.arrays import TINY, Array, floats
from crackrisk.display import DOWN, UP, about
from crackrisk.families.laws import LawFamily
from crackrisk.mechanics.laws import Paris
from crackrisk.mechanics.load_order import ADVICE, IN_WORDS, NOTABLE_DIFFERENCE
from crackrisk.mechanics.loading import Loading
from crackrisk.mechanics.spectrum import LISTED, MIXED
from crackrisk.risk.assessment import Assessment
from crackrisk.risk.part import Part
from crackrisk.risk.planning import Assessed
from crackrisk.risk.timeline import LoadSequence

_SIZES_IN_A_BLOCK = 8  # at which each row's share of the growth is evaluated
_NOTABLY_SEVERE = 1.1  # times the damage of an average flight


def order_of(part: Part) -> str:
    return LISTED if part.sequence else MIXED


def flights_differ(loading: Loading, cycles_per_flight: float) -> bool:
    """Whether the order of the rows can make one flight more damaging than another."""
    if loading.block is None or len(loading.levels) == 1:
        return False
    blocks = cycles_per_flight / loading.block.cycles
    return blocks < 1 / NOTABLE_DIFFERENCE and not isclose(blocks, round(blocks), rel_tol=1e-6)


@dataclass(frozen=True)
class LoadOrders:
    """For a part whose block of loads does not fit a whole number of times into one flight."""

    mixed: Assessment  # of the part with evenly mixed loads and no further inspection
    loading: Loading  # with the rows in their listed order
    cycles_per_flight: float
    is_listed: bool  # the order is known; otherwise it may be either

    def _growth_by_row(self) -> Array:
        """Return each row's share of the growth in the last block of a typical early failure.

        Under Paris' law the shares do not depend on the crack. Under other laws they do, and the
        last block is the one whose order decides the flight of failure.
        """
        part, crack, block = self.mixed.part, self.mixed.early_failure, self.loading.block
        assert block is not None
        variant = float(crack.properties.variant)
        if not isinstance(part.growth, LawFamily):  # its variant is the exponent m
            assert isinstance(self.loading.law, Paris)
            return block.count * block.ranges(self.loading.law.compression) ** variant
        flights = min(block.cycles / self.cycles_per_flight, crack.flights_left)
        before_failure = flights * (np.arange(_SIZES_IN_A_BLOCK) + 0.5) / _SIZES_IN_A_BLOCK
        sizes = part.size_with(
            crack.end + crack.properties.speed * before_failure, crack.properties
        )
        growth = self.loading.by_row(sizes, block, np.exp(variant))
        return np.mean(growth / np.maximum(growth.sum(axis=1, keepdims=True), TINY), axis=0)

    @cached_property
    def sequence(self) -> LoadSequence:
        assert self.loading.block is not None
        return LoadSequence(self.loading.block, self._growth_by_row(), self.cycles_per_flight)

    @cached_property
    def _largest_effect(self) -> float:
        """The most by which the order can change a span that the result depends on, as its share.

        Those spans are the life that remains, the service that remains, and the time in which a
        crack is large enough to be detected.
        """
        part, crack, life = self.mixed.part, self.mixed.early_failure, self.mixed.uninspected_life
        spans = [min(life or inf, self.mixed.horizon) - part.findings.last]
        if part.pod is not None:
            detectable = part.clock.remaining(floats(part.pod.median), crack.properties)
            if detectable > crack.end:
                spans.append(float((detectable - crack.end) / crack.properties.speed))
        return self.sequence.swing / max(min(spans), 1)

    @cached_property
    def parts(self) -> list[Part]:
        """The part under each order for which the target must be met."""
        mixed = self.mixed.part
        listed = mixed.but(sequence=self.sequence)
        if self.is_listed and not mixed.has_random_peak:
            return [listed]
        return [listed, mixed] if self._largest_effect > NOTABLE_DIFFERENCE else [mixed]

    @property
    def extra_margin(self) -> float:
        """A factor on the growth rate that covers the approximation for a random peak stress.

        In a listed block, the integration gives each flight peak loads in proportion to its damage,
        where really each has one. That moves a failure by less than the order itself can.
        """
        is_approximate = self.mixed.part.has_random_peak and len(self.parts) > 1
        return 1 + self._largest_effect if is_approximate else 1.0

    def warnings(self, assessed: Assessed) -> list[str]:
        found = []
        if assessed.other_order and not self.is_listed:
            found.append(self._both_orders(assessed.risk, assessed.other_order.risk))
        if self.extra_margin > 1:
            found.append(
                "peak_stress is drawn alike in every flight, but the flights of the listed block "
                "differ. The results are approximate for that combination. They are those of the "
                "listed order or of an even mix, whichever is worse, and the target counts as met "
                f"only if it is also met with growth {about(self.extra_margin, UP)} times faster."
            )
        severity = float(self.sequence.severity(self.sequence.most_severe))
        is_only_mixed = not any(part.sequence for part in self.parts)
        if is_only_mixed and assessed.risk.target.sfpof and severity > _NOTABLY_SEVERE:
            found.append(
                "The SFPOF is that of an average flight. If the rows of the spectrum follow each "
                f"other in time, its most severe flight has up to {about(severity, UP)} times that."
                + ("" if self.is_listed else f" {ADVICE}")
            )
        return found

    @staticmethod
    def _both_orders(governing: Assessment, other: Assessment) -> str:
        def results(risk: Assessment) -> str:
            text = f"{IN_WORDS[order_of(risk.part)]} there is {risk.target.kind} of "
            text += about(risk.measure.value, UP)
            if risk.life is not None:
                since = risk.part.findings.last
                text += f" and a life of {about(risk.life - since, DOWN)} flights"
                text += " after the last finding" if since else ""
            return text

        return (
            f"The order of the loads matters, and load_order is not set. With the rows "
            f"{results(governing)}; {results(other)}. The results are the first of these, and the "
            f"target counts as met only if it is met in both orders. {ADVICE}"
        )

"""What an assessment adds for a growth law: its risk without retardation, and its doubts."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

import numpy as np

from crackrisk.arrays import TINY, floats
from crackrisk.chapters.assessment_order import LoadOrders
from crackrisk.display import DOWN, about
from crackrisk.families.laws import LawFamily
from crackrisk.mechanics.doubts import Tip, doubts
from crackrisk.risk.assessment import Assessment
from crackrisk.risk.growth import Properties
from crackrisk.risk.service import FOREVER
from crackrisk.risk.timeline import Timeline

_FIRST_TO_FAIL = "A part among the first to fail"
_AFTER_FINDINGS = "One of the first to fail after the findings, from the last on"
_SLACK = 1.01  # by which the table may exceed a stepped life
_MOST_SHORTFALL = 1e6
_NO_STRESS = 1e-30


@dataclass(frozen=True)
class LawChecks:
    risk: Assessment  # without findings, and never inspected
    family: LawFamily
    orders: LoadOrders | None  # None if every flight does the same damage

    def unretarded(self, risk: Assessment) -> float:
        part = replace(risk.part, growth=self.family.without_interaction())
        return float(risk.of(part).curve.risk.value[-1])

    def _both_lives(self, a0: float, one: Properties, since: int = 0) -> tuple[float, float]:
        """Return the flights that a crack of size `a0` at flight `since` has left: by the risk's
        table, and by stepping. `one` holds the properties of one part."""
        part, loading = self.risk.part, self.family.loading
        cycles_per_flight = loading.spectrum.cycles * self.family.blocks
        if since and loading.block:
            block = loading.block.starting_after(since * cycles_per_flight)
            loading = replace(loading, spectrum=block)
        peak = np.maximum(part.peak.median + self.family.dead_load(one), _NO_STRESS)
        factor, level = np.exp(one.variant[0]), (one.toughness / peak)[0]
        cycles = self.family.life_alone(loading, a0, factor, one.speed[0], level, part.largest)
        if not cycles:
            return 0.0, 0.0
        timeline = Timeline(since, self.orders.sequence if self.orders else None)
        time = part.failure(floats([a0]), one, np.zeros(1), one_peak=True)[0][0]
        tabulated = float(timeline.flights(since + time)) - since if time < FOREVER else inf
        return tabulated, cycles / cycles_per_flight

    def _lives_from_new(self, scores: dict[str, float]) -> tuple[float, float]:
        part, u = self.risk.part, {name: floats([score]) for name, score in scores.items()}
        a0 = max(float(part.a0.at(scores.get("a0", 0.0))), part.smallest)
        return self._both_lives(a0, part.properties(u, (1,)))

    @cached_property
    def lives(self) -> dict[str, tuple[float, float]]:
        """Flights by the risk's table, and as the chapter `growth` computes them."""
        parts = {"The median part": {}, _FIRST_TO_FAIL: self.risk.first_to_fail}
        found = {name: self._lives_from_new(scores) for name, scores in parts.items()}
        if self.orders and not self.family.retards:  # else the plastic zone is not known
            part, crack = self.orders.mixed.part, self.orders.mixed.early_failure
            if since := part.findings.last:
                reading = crack.end + crack.properties.speed * crack.flights_left
                size = float(part.size_with(floats(reading), crack.properties))
                one = Properties(*np.atleast_1d(*vars(crack.properties).values()))
                found[_AFTER_FINDINGS] = self._both_lives(size, one, since)
        return found

    @cached_property
    def _most_apart(self) -> tuple[float, float]:
        """Without interaction, the order within a flight cannot change which flight is the last."""
        loading = self.family.loading
        within = 0 if loading.retards else 1
        if loading.block is None or len(loading.levels) == 1:
            return 1.0, 1.0
        apart = [x for x in self.lives.values() if x[0] > max(_SLACK * x[1], x[1] + within) > 0]
        return max(apart, key=lambda x: x[0] / max(x[1], TINY), default=(1.0, 1.0))

    @property
    def shortfall(self) -> float:
        """How many times shorter a stepped life is than the table's; 1 if not notably."""
        tabulated, alone = self._most_apart
        return min(tabulated / max(alone, TINY), _MOST_SHORTFALL)

    def warnings(self, tips: list[Tip]) -> list[str]:
        """`tips` are those of the median part's crack."""
        found = doubts(tips)
        if self.risk.uninspected_life is None:
            found.append(
                "Nearly all cracks do not grow, or arrest, so the risk never reaches target_risk. "
                "That rests on the law's threshold, which does not scatter here, and below which "
                "small cracks may yet grow."
            )
        if self.shortfall > 1:
            tabulated, alone = self._most_apart
            found.append(
                "The risk's table follows the order of the cycles only roughly. A part that lasts "
                f"{about(tabulated, DOWN)} flights in that table lasts {about(alone, DOWN)} when "
                "it is stepped, so the risk is understated. The target counts as met only if it is "
                "also met with growth that much faster."
            )
        if self.family.arrests:
            found.append(
                "K falls as the crack grows, so some cracks arrest. They are taken not to grow at "
                "all, so p_find is rough, and the risk from a random peak_stress understated."
            )
        return found

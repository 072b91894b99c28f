"""What an assessment adds for a growth law: its risk without retardation, and its doubts."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

import numpy as np

from crackrisk.arrays import floats
from crackrisk.chapters import material
from crackrisk.families.laws import LawFamily
from crackrisk.mechanics.history import History
from crackrisk.risk.assessment import Assessment
from crackrisk.risk.service import FOREVER

_FIRST_TO_FAIL = "A part among the first to fail"
_SLACK = 1.01  # by which the table may exceed a stepped life, if that is by over a flight
_NO_STRESS = 1e-30


@dataclass(frozen=True)
class LawChecks:
    risk: Assessment
    family: LawFamily

    def unretarded_risk(self) -> float:
        risk, part = self.risk, replace(self.risk.part, growth=self.family.without_interaction())
        arguments = [risk.horizon], risk.inspections, risk.target, risk.seed
        return float(Assessment(part, *arguments, side_result=True).curve.risk.value[-1])

    def _both_lives(self, scores: dict[str, float]) -> tuple[float, float]:
        part, loading = self.risk.part, self.family.loading
        u = {name: floats([score]) for name, score in scores.items()}
        one, zero = part.properties(u, (1,)), np.zeros(1)
        a0 = np.maximum(part.a0.at(u.get("a0", zero)), part.smallest)
        factor = float(np.exp(one.variant[0]))
        end = np.minimum(loading.breaking_size(a0, factor), part.largest)
        if part.Kc is not None:
            peak = np.maximum(part.peak.median + self.family.dead_load(one), _NO_STRESS)
            end = np.minimum(end, part.geometry.size_at(one.toughness / peak, a0))
        if a0[0] >= end[0]:
            return 0.0, 0.0
        cycles = History(loading, a0[0], end[0], factor, float(one.speed[0])).life(a0, end)[0]
        tabulated = part.failure(a0, one, zero, one_peak=True)[0][0]
        alone = cycles / loading.spectrum.cycles / self.family.blocks
        return tabulated if tabulated < FOREVER else inf, alone

    @cached_property
    def lives(self) -> dict[str, tuple[float, float]]:
        """Flights by the risk's table, and as the chapter `growth` computes them."""
        parts = {"The median part": {}, _FIRST_TO_FAIL: self.risk.first_to_fail}
        return {name: self._both_lives(scores) for name, scores in parts.items()}

    def warnings(self, final: float) -> list[str]:
        """`final` is the size at which the median part fails."""
        found = material.doubts(self.family.loading, self.risk.part.a0.median, final)
        tabulated, alone = self.lives[_FIRST_TO_FAIL]
        if self.risk.uninspected_life is None:
            found.append(
                "Nearly all cracks do not grow, or arrest, so the risk never reaches target_risk. "
                "That rests on the law's threshold, which does not scatter here, and below which "
                "small cracks may yet grow."
            )
        elif tabulated < inf and tabulated > max(_SLACK * alone, alone + 1):
            found.append(
                f"The order of the cycles matters here. A part among the first to fail lasts "
                f"{alone:,.0f} flights when stepped, not the {tabulated:,.0f} that the risk is "
                "computed with, so the risk is understated."
            )
        if self.family.arrests:
            found.append(
                "K falls as the crack grows, so some cracks arrest. They are taken not to grow at "
                "all, which understates p_find, and the risk from a random peak_stress."
            )
        return found

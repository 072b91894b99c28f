"""What an assessment adds for findings: their checks, and what they changed."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from crackrisk.arrays import TINY, Array, columns_of, floats
from crackrisk.display import length
from crackrisk.errors import InputError, percent
from crackrisk.risk import posterior
from crackrisk.risk.assessment import Assessment
from crackrisk.risk.findings import Finding, Findings
from crackrisk.risk.growth import Properties
from crackrisk.risk.lines import MEMBERS, Lines
from crackrisk.risk.part import Part
from crackrisk.risk.service import FOREVER

_NEARLY_IMPOSSIBLE = 1e-3  # a chance below which the model is in doubt
_SHARES = (0.05, 0.5, 0.95)


def conflicts(values: Mapping[str, Any]) -> list[str]:
    findings: Findings | None = values.get("findings")
    if not findings:
        return []
    found, last = [], findings.last
    if values.get("pod", 0) is None and any(item.size is None for item in findings.items):
        found.append("pod: a finding with no size needs it.")
    if values.get("repair_size", 0) is None and len(findings.spans) > 1:
        found.append("repair_size: a finding that was repaired needs it.")
    inspections = values.get("inspections") or []
    reported = {item.flight for item in findings.items}
    if unknown := [flight for flight in inspections if flight <= last and flight not in reported]:
        found.append(
            f"inspections: flight {unknown[0]:,} comes before the last finding, at {last:,}, but "
            "has no finding. Add what it showed to findings, or remove it."
        )
    if "flights" in values and max(values["flights"]) <= last:
        found.append(f"flights: give one after the last finding, at flight {last:,}.")
    return found


def refuse_failed_sizes(findings: Findings, final: float) -> None:
    """`final` is the size, as an inspection sees it, at which the median part fails."""
    for finding in findings.items:
        if finding.size is not None and finding.size >= final:
            raise InputError(
                f"findings: {length(finding.size, digits=4)} at flight {finding.flight:,} is not "
                f"below the size at which the part fails, {length(final, digits=4)}. If the size "
                "is right, the part is at its limit now."
            )


def outcome(finding: Finding) -> str:
    if not finding.found:
        return "Nothing found"
    return ("Found" if finding.size is None else "Measured") + (
        ", repaired" if finding.repaired else ""
    )


def _quantiles(values: Array, weights: Array) -> Array:
    order = np.argsort(values, axis=None)
    weights = weights.ravel()[order]
    return np.interp(_SHARES, (weights.cumsum() - weights / 2) / weights.sum(), values.flat[order])


@dataclass(frozen=True)
class Updating:
    part: Part
    seed: int

    @cached_property
    def chances(self) -> list[float]:
        return posterior.chances(self.part, self.seed)

    def warnings(self) -> list[str]:
        return [
            f"The model is in doubt: it gives the finding at flight {finding.flight:,} a chance of "
            f"{percent(max(chance, TINY))}. The update then rests on the far tails of the inputs, "
            "or cannot follow the finding at all. Check the stresses, the material, a0 and the "
            "finding, or widen the scatter."
            for finding, chance in zip(self.part.findings.items, self.chances, strict=True)
            if chance < _NEARLY_IMPOSSIBLE
        ] + self._unfollowed()

    def _unfollowed(self) -> list[str]:
        part = self.part
        if part.random_inputs(part.present_size) or not part.findings.any_found:
            return []
        return [
            "Nothing scatters in this part, so the findings cannot change its crack: the risk is "
            "that of the inputs, whatever was measured. Give a0 and the growth rate their scatter."
        ]

    def table(self) -> dict[str, list[Any]]:
        items = self.part.findings.items
        return {
            "Flight": [item.flight for item in items],
            "Outcome": list(map(outcome, items)),
            "Size [mm]": [item.size for item in items],
            "Its standard deviation [mm]": [item.sd or None for item in items],
            "Chance by the model": [percent(max(chance, TINY)) for chance in self.chances],
        }

    def _rates(self, parts: Properties) -> Array:
        """Over the later part of the growth, in which a threshold matters least."""
        size = np.sqrt(self.part.a0.median * self.part.largest)
        return parts.speed / self.part.clock.remaining(np.full(parts.speed.shape, size), parts)

    def _described(self, lines: Lines) -> dict[str, Array]:
        part, members = lines.cracks.part, lines.members(MEMBERS)
        scores, zero = lines.cracks.scores(lines.scores(members)), np.zeros(members.mass.shape)
        first = "a0" if len(part.findings.spans) == 1 else "a0 0"
        usual = float(self._rates(self.part.but(speed_factor=1.0).properties({}, ())))
        rates = self._rates(members.properties) / usual if usual > 1 / FOREVER else zero + np.nan
        age = self.part.findings.last - part.findings.spans[-1].born
        now = part.clock.seen(members.properties, members.start)(
            members.start - members.properties.speed * age
        )
        values = {
            "Initial size [mm]": part.a0.at(scores.get(first, zero)),
            "Growth rate, over that of the median part": rates,
            f"Size at flight {self.part.findings.last:,} [mm]": now,
        }
        return {name: _quantiles(floats(x), members.mass) for name, x in values.items()}

    def changes(self, before: Assessment, after: Assessment) -> dict[str, list[Any]]:
        """Quantiles of what the findings bear on."""
        was, now = (self._described(risk.fresh.original) for risk in (before, after))
        rows = [
            (name, when, *found[name])
            for name in now
            for when, found in (("before", was), ("after", now))
        ]
        names = "Quantity", "Findings", *(f"{share:.0%}" for share in _SHARES)
        return columns_of(names, rows)

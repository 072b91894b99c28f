"""The risk of one part against flights, with given or planned inspections."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from crackrisk.arrays import Array, floats
from crackrisk.risk import planning
from crackrisk.risk.part import Paris, Part
from crackrisk.risk.quadrature import Quadrature
from crackrisk.risk.service import Estimate, RiskCurve, Sampled, Service


class Assessment:
    """With a POD and `inspections=None`, the inspections are planned: to `target_sfpof` if
    there is one, else to `target_risk`."""

    def __init__(
        self,
        part: Part,
        flights: Sequence[float],
        inspections: Sequence[int] | None = None,
        target_risk: float = 1e-5,
        target_sfpof: float | None = None,
        seed: int = 1,
    ) -> None:
        self.part, self.flights, self.seed = part, floats(flights), seed
        self.target_risk, self.target_sfpof = target_risk, target_sfpof
        self.horizon = int(np.ceil(max([*flights, *(inspections or [])])))
        self.planned = inspections is None and part.pod is not None
        self.no_schedule: str | None = None
        try:
            self.fresh, self.inspected = self._plan() if self.planned else self._given(inspections)
        except planning.NoSchedule as reason:
            self.no_schedule = str(reason)
            self.fresh, self.inspected = self._given(None)
        self.inspections = self.inspected.inspections

    def _sampled(
        self, expected: Sequence[int], effort: float = 1, lincoln: bool = False
    ) -> Sampled:
        if self.part.repair_size is not None and len(expected) > 12:
            effort /= 2
        flights = [*self.flights, self.horizon]
        return Sampled(self.part, flights, self.seed, expected, effort=effort, lincoln=lincoln)

    def _given(self, inspections: Sequence[int] | None) -> tuple[Sampled, Sampled]:
        fresh = self._sampled(inspections or ())
        return fresh, fresh.after(*(inspections or ()))

    def _plan(self) -> tuple[Sampled, Sampled]:
        """Plan roughly, to learn where the failures lie; then in full."""
        horizon = self.horizon
        rough = self._sampled([horizon * i // 4 + i for i in (1, 2, 3)], effort=1 / 8)
        if self.target_sfpof is not None:
            fresh = self._sampled(planning.for_sfpof(rough, horizon, self.target_sfpof).inspections)
            return fresh, planning.for_sfpof(fresh, horizon, self.target_sfpof)
        if rough.gained(0, horizon, 0) < 1.2 * self.target_risk:
            fresh = self._sampled(())
            if fresh.gained(0, horizon, 0) <= self.target_risk:
                return fresh, fresh
            rough = fresh
        draft, share = planning.share_of_risk(rough, horizon, self.target_risk)
        fresh = self._sampled(draft.inspections)
        for attempt in range(1, 7):  # if none holds the target, the results say so
            inspected, _ = planning.with_share(fresh, horizon, share)
            curve = inspected.curve(self._grid(inspected.inspections))
            if (excess := curve.risk.value[-1] / self.target_risk) <= 1:
                break
            share *= 0.99**attempt / excess
        self.curve = inspected.checked(curve)
        return fresh, inspected

    def _grid(self, inspections: Sequence[int]) -> Array:
        """Whole flights that draw the sawtooth, and the flights asked for."""
        ends = np.unique([0, *inspections, self.horizon])
        cells = max(96 // len(ends), 5)
        inner = np.linspace(ends[:-1], ends[1:], cells + 1).round().ravel()
        grid = np.unique(np.concatenate([inner, ends[:-1] + 1, ends[1:] - 1, self.flights]))
        return grid[grid > 0]

    @cached_property
    def _uninspected(self) -> tuple[Service, RiskCurve]:
        """By quadrature where that converges and line sampling agrees; else line sampling."""
        grid = self._grid(self.inspections)
        sampled = self.fresh.curve(grid)
        if quadrature := Quadrature.of(self.part):
            curve = quadrature.curve(grid)
            exact, rough = curve.risk, sampled.risk
            agrees = np.abs(exact.value - rough.value) <= 3 * rough.error
            if np.all((agrees & (exact.error <= rough.error)) | (rough.value < 1e-14)):
                return quadrature, curve
        return self.fresh, sampled

    @property
    def route(self) -> str:
        exact = not self.inspections and isinstance(self._uninspected[0], Quadrature)
        return "quadrature" if exact else "line sampling"

    @property
    def uninspected_curve(self) -> RiskCurve:
        return self._uninspected[1]

    @cached_property
    def curve(self) -> RiskCurve:
        if not self.inspections:
            return self.uninspected_curve
        return self.inspected.checked(self.inspected.curve(self._grid(self.inspections)))

    @property
    def asked(self) -> Array:
        """Where the flights asked for stand in the curves."""
        return np.searchsorted(self.curve.flights, self.flights)

    @cached_property
    def lincoln(self) -> Estimate:
        """Along the curve. With a fixed peak and no inspections it is the risk itself."""
        if not self.inspections and "peak_stress" not in self.part.random_inputs(self.part.a0):
            return self.curve.risk
        service = self._sampled(self.inspections, effort=1 / 2, lincoln=True)
        return service.after(*self.inspections).lincoln(self.curve.flights)

    @cached_property
    def finds(self) -> Array:
        return self.inspected.finds()

    @cached_property
    def sfpof_in_service(self) -> Array:
        """Along the curve: SFPOF among the parts that have neither failed nor been retired."""
        curve = self.curve
        if self.part.repair_size is not None or not self.inspections:
            return curve.sfpof.value
        done = np.searchsorted(self.inspections, curve.flights, side="left")
        retired = np.append(0, np.cumsum(self.finds))[done]
        surviving = 1 - curve.risk.value
        flying = surviving - retired
        share = np.where(flying > 1e-3, surviving / np.maximum(flying, 1e-3), np.nan)
        return np.minimum(curve.sfpof.value * share, 1)

    def uninspected_life_at(self, risk: float) -> float | None:
        service, curve = self._uninspected
        return service.life(curve, risk)

    @cached_property
    def uninspected_life(self) -> float | None:
        return self.uninspected_life_at(self.target_risk)

    @cached_property
    def life(self) -> float | None:
        if not self.inspections:
            return self.uninspected_life
        return self.inspected.life(self.curve, self.target_risk)

    @cached_property
    def drivers(self) -> dict[str, float]:
        """Each input's share of the squared normal scores of the parts that fail first."""
        lines = self.fresh.original
        squares = lines.mean_scores(max(self.uninspected_life or self.horizon, 1)) ** 2
        shares = dict(zip(lines.cracks.inputs, squares / max(squares.sum(), 1e-300), strict=True))
        if isinstance(self.part.growth, Paris) and self.part.growth.correlation:
            shares["C and m"] = shares.pop("C") + shares.pop("m")
        return {name: float(shares[name]) for name in sorted(shares, key=lambda n: -shares[n])}

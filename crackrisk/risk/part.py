"""One part whose properties scatter, and the flight in which a given crack fails it."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

import numpy as np
from scipy.special import log_ndtr

from crackrisk.arrays import Array
from crackrisk.mechanics.geometry import SMALLEST, Geometry
from crackrisk.mechanics.growth import Imported
from crackrisk.risk.clock import Clock
from crackrisk.risk.distributions import NEXT_TO_NOTHING, Coefficient, Distribution, Fixed, PodTable
from crackrisk.risk.hazard import PeakHazard

Scores = dict[str, Array]  # standard normal values by input; a larger one is worse, but for m
# The clock ends beyond the critical size of a very tough part under very mild stresses.
_TOUGHEST, _MILDEST = 8, -4  # their scores
_MOST_MILD = 20  # times below the median stress, since a normal one may reach 0
_BEYOND_CRITICAL = 10  # times that size
# The hazard's table spans the toughnesses on a circle of scores, within factors of their median.
_HAZARD_REACH, _HAZARD_ANGLES = 7.5, 65
_MOST_BRITTLE, _MOST_TOUGH = 300, 30
_NO_STRESS = 1e-30  # MPa; a peak that is not tensile


@dataclass(frozen=True, eq=False)
class Paris:
    C: Coefficient
    m: Distribution
    ranges: Array
    counts: Array  # per flight
    correlation: float = 0.0  # of ln C and m


@dataclass(frozen=True)
class Properties:
    """What a part keeps for life, through any repair."""

    speed: Array  # ψ per flight
    m: Array
    toughness: Array  # Kc over the stress factor


@dataclass(frozen=True, eq=False)
class Part:
    a0: Distribution
    growth: Paris | Imported
    geometry: Geometry
    peak: Distribution
    Kc: Distribution | None = None
    a_limit: float = inf
    stress_factor: Distribution = Fixed(1.0)  # noqa: RUF009 (frozen)
    pod: Distribution | PodTable | None = None
    repair_size: Distribution | None = None
    speed_factor: float = 1.0  # on the growth rate

    def faster(self, factor: float) -> "Part":
        other = replace(self, speed_factor=self.speed_factor * factor)
        vars(other).update(vars(self) | vars(other))  # no cached table depends on the speed
        return other

    def random_inputs(self, size: Distribution | None = None) -> list[str]:
        """The random properties, and with a crack's `size` all that its failure depends on."""
        inputs = {"stress_factor": self.stress_factor, "Kc": self.Kc}
        if isinstance(self.growth, Paris):
            inputs = {"C": self.growth.C.value, "m": self.growth.m} | inputs
        if size is not None:
            inputs = {"a0": size} | inputs | {"peak_stress": self.peak if self.Kc else None}
        return [name for name, value in inputs.items() if value is not None and value.random]

    @cached_property
    def largest(self) -> float:
        """The size at which every crack has failed."""
        largest = min(self.a_limit, float(self.geometry.grid[-1]))
        if isinstance(self.growth, Imported):
            largest = min(largest, self.growth.last)
        if self.Kc is not None:
            mildest = [
                max(float(x.at(_MILDEST)), x.median / _MOST_MILD)
                for x in (self.stress_factor, self.peak)
            ]
            k = self.Kc.at(_TOUGHEST) / np.prod(mildest)
            largest = min(largest, _BEYOND_CRITICAL * float(self.geometry.size_at(k, largest)))
        return largest

    @cached_property
    def clock(self) -> Clock:
        law = self.growth.m if isinstance(self.growth, Paris) else self.growth
        return Clock(law, self.geometry, self.largest, self.pod)

    @cached_property
    def _log_sums(self) -> Array:
        """ln ΣΔσ^m of a flight, at the clock's values of m."""
        assert isinstance(self.growth, Paris)
        ranges, counts = self.growth.ranges, self.growth.counts
        return np.log([np.sum(counts * ranges**m) for m in self.clock.exponents])

    @cached_property
    def _hazard(self) -> PeakHazard:
        angles = np.linspace(0, 2 * np.pi, _HAZARD_ANGLES)
        scores = {
            "Kc": _HAZARD_REACH * np.cos(angles),
            "stress_factor": _HAZARD_REACH * np.sin(angles),
        }
        toughness = self.properties(scores, angles.shape).toughness
        median = float(self.properties({}, ()).toughness)
        span = (
            max(toughness.min(), median / _MOST_BRITTLE),
            min(toughness.max(), median * _MOST_TOUGH),
        )
        return PeakHazard(self.clock, self.geometry, self.peak, span)

    def inputs_at(self, u: Scores, shape: tuple[int, ...]) -> dict[str, Array]:
        """What the parts at these scores keep for life. C is in mm/cycle, MPa√mm."""
        zero, found = np.zeros(shape), dict[str, Array]()

        def draw(distribution: Distribution, score: Array) -> Array:
            return np.maximum(distribution.at(score), NEXT_TO_NOTHING * distribution.median)

        if isinstance(law := self.growth, Paris):
            exponents, u_m = self.clock.exponents, u.get("m", zero)
            m = np.clip(law.m.at(u_m), exponents[0], exponents[-1])
            u_C = law.correlation * u_m + np.sqrt(1 - law.correlation**2) * u.get("C", zero)
            found |= {"C": draw(law.C.value, u_C) * law.C.factor(m), "m": m}
        if self.Kc is not None:
            found["Kc"] = draw(self.Kc, -u.get("Kc", zero))
        return found | {"stress_factor": draw(self.stress_factor, u.get("stress_factor", zero))}

    def properties(self, u: Scores, shape: tuple[int, ...]) -> Properties:
        inputs = self.inputs_at(u, shape)
        factor = inputs["stress_factor"]
        toughness = inputs.get("Kc", inf) / factor
        if isinstance(self.growth, Imported):
            return Properties(np.full(shape, self.speed_factor), np.zeros(shape), toughness)
        m = inputs["m"]
        log_load = np.interp(m, self.clock.exponents, self._log_sums) + m * np.log(factor)
        return Properties(self.speed_factor * inputs["C"] * np.exp(log_load), m, toughness)

    def failure(
        self, size: Array, part: Properties, u_peak: Array, *, one_peak: bool = False
    ) -> tuple[Array, Array]:
        """Flights until a crack of `size` fails, and the clock's reading then.

        A random peak fails the part once its hazard, summed over the flights, passes an
        exponential draw, given by `u_peak`. With `one_peak`, `u_peak` is instead the score
        of a peak that every flight shares, which is what Lincoln's probability amounts to.
        """
        size = np.clip(size, SMALLEST, self.largest)
        start = self.clock.remaining(size, part.m)
        if self.Kc is None:
            return start / part.speed, np.zeros_like(start)

        def flights_to(peak: Array) -> Array:
            critical = self.geometry.size_at(part.toughness / np.maximum(peak, _NO_STRESS), size)
            return np.maximum(start - self.clock.remaining(critical, part.m), 0) / part.speed

        if one_peak or not self.peak.random:
            flights = flights_to(self.peak.at(u_peak))
        else:
            hazard, draw = self._hazard, -log_ndtr(u_peak)
            flights = hazard.flights(size, start, part.speed, part.m, part.toughness, draw)
            # Exact bounds, which close in as the peak's scatter vanishes.
            flights = np.minimum(flights, flights_to(hazard.stress_at(draw)))
            flights = np.maximum(flights, flights_to(hazard.stress_at(draw / (flights + 1))))
        return flights, np.maximum(start - part.speed * flights, 0)

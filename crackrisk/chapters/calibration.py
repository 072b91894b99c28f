"""The chapter that fits Paris constants and their scatter to test data."""

from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy.special import ndtri

from crackrisk.arrays import Array, floats
from crackrisk.chapters.study import SEED, Result, Study, geometry_parameters
from crackrisk.errors import InputError, quoted
from crackrisk.inputs import readers
from crackrisk.inputs.parameters import Inputs, Parameter
from crackrisk.inputs.records import records_file
from crackrisk.papers.tomaszek import GaussianCrack
from crackrisk.risk.calibration import M_RANGE, Calibration
from crackrisk.simulation.specimens import simulate_lives

_LENGTH = readers.number("length")
_SHARES = {"life_p05": 0.05, "life_median": 0.5, "life_p95": 0.95}


class CalibrationStudy(Study):
    title = "Paris constants and their scatter from tests"
    source = "virkler1979"
    headline = ("life_p05", "life_median", "life_p95", "m_mean", "m_sd", "correlation")
    parameters: ClassVar = {
        "data": Parameter(readers.file(records_file), "example:alloy_a.csv", "file of a–N records"),
        **geometry_parameters(1, 100),
        "stress_range": Parameter(readers.number("stress"), None, "range in the tests", unit="MPa"),
        "a0": Parameter(_LENGTH, "0.9 in", "life starts here; null: from the data", True, "mm"),
        "a_limit": Parameter(_LENGTH, "1.6 in", "life ends here; null: from the data", True, "mm"),
        "seed": SEED,
    }

    def __init__(self, inputs: Inputs) -> None:
        super().__init__(inputs)
        p, self.geometry = self.p, self._take_geometry()
        self.records = p.data
        smallest = min(record.sizes.min() for record in p.data)
        largest = max(record.sizes.max() for record in p.data)
        self.a0 = p.a0 or max(record.sizes[0] for record in p.data)
        self.limit = p.a_limit or largest
        if self.a0 >= self.limit:
            raise InputError(f"a0: {self.a0:g} mm must be below a_limit, {self.limit:g} mm.")
        if largest >= self.geometry.end:
            raise InputError(f"width: data has a crack of {largest:g} mm, beyond the plate.")
        for name in ("a0", "a_limit"):
            if "data" in inputs.users and name not in inputs.users:
                self.warn(f"data is yours, but {name} is still the example's {inputs.raw[name]}.")
        if self.a0 < smallest * (1 - 1e-9) or self.limit > largest * (1 + 1e-9):
            self.warn(
                f"The life from {self.a0:.4g} to {self.limit:.4g} mm is extrapolated: the data "
                f"span {smallest:.4g} to {largest:.4g} mm."
            )
        if len(p.data) < 10:
            self.warn(f"{len(p.data)} specimens say little about scatter: mind the intervals.")
        self.warn(self.geometry.range_warning(min(smallest, self.a0), max(largest, self.limit)))

    @cached_property
    def fit(self) -> Calibration:
        return Calibration(self.records, self.geometry, self.p.stress_range or 1.0)

    @cached_property
    def lives(self) -> Array:
        return self.fit.fitted_lives(self.a0, self.limit)

    @cached_property
    def measured(self) -> Array:
        """NaN for a specimen whose record does not span the life."""
        return floats([record.cycles_between(self.a0, self.limit) for record in self.records])

    @property
    def reached(self) -> Array:
        """Each specimen's life: as measured, or else by its fit."""
        return np.where(np.isnan(self.measured), self.lives, self.measured)

    def ranked(self) -> tuple[Array, Array, Array]:
        """For probability paper: the sorted lives, Blom's scores, and which were measured."""
        order, count = np.argsort(self.reached, kind="stable"), self.fit.count
        scores = ndtri((np.arange(count) + 0.625) / (count + 0.25))
        return self.reached[order], scores, ~np.isnan(self.measured[order])

    @property
    def C_unit(self) -> str:
        return "mm/cycle, MPa√mm" if self.p.stress_range else "mm/cycle, with ΔK/Δσ in √mm"

    def _results(self) -> dict[str, Result]:
        fit, log_sd = self.fit, float(np.log(self.lives).std(ddof=1))
        for record, m in zip(self.records, fit.m, strict=True):
            if not M_RANGE[0] + 0.01 < m < M_RANGE[1] - 0.01:
                self.warn(
                    f"data: specimen {quoted(record.name)} does not follow Paris' law with any m "
                    f"from {M_RANGE[0]:g} to {M_RANGE[1]:g}, and distorts the scatter."
                )
        common_sd = float(fit.common_log_C.std(ddof=1))
        lumped = "C" if self.p.stress_range else "the lumped coefficient"
        estimates = {}
        for key, share in _SHARES.items():
            life = fit.life(self.a0, self.limit, share)
            about = "Median life" if share == 0.5 else f"Life that {share:.0%} fall short of"
            estimates[key] = Result(life, "cycle", about), fit.life_interval(life, log_sd, share)
        spreads = {
            "log_life_sd": (log_sd, "Standard deviation of ln life"),
            "m_sd": (fit.m_sd, "Standard deviation of m"),
            "C_sigma": (fit.log_C_sd, f"Standard deviation of ln of {lumped}, m varying"),
            "material_scatter": (
                common_sd,
                f"Standard deviation of ln of {lumped} at the common m",
            ),
        }
        estimates |= {
            "m_mean": (
                Result(fit.m_mean, "", "Mean of m"),
                fit.mean_interval(fit.m_mean, fit.m_sd),
            ),
            "C_median": (
                Result(np.exp(fit.log_C_mean), self.C_unit, f"Median of {lumped}, m varying"),
                np.exp(fit.mean_interval(fit.log_C_mean, fit.log_C_sd)),
            ),
            "correlation": (
                Result(fit.correlation, "", "Correlation of ln C and m"),
                fit.correlation_interval(),
            ),
            "C_common": (
                Result(
                    np.exp(fit.common_log_C.mean()),
                    self.C_unit,
                    f"Median of {lumped} at the common m",
                ),
                np.exp(fit.mean_interval(fit.common_log_C.mean(), common_sd)),
            ),
            **{
                k: (Result(sd, "", about), fit.sd_interval(sd))
                for k, (sd, about) in spreads.items()
            },
        }
        return {
            **{key: result for key, (result, _) in estimates.items()},
            "m_common": Result(fit.common_m, "", "The one m that fits all specimens best"),
            "specimens": Result(fit.count, "", "Specimens fitted"),
            **{
                f"{key}_interval": Result(interval, result.unit, f"95% interval of {key}")
                for key, (result, interval) in estimates.items()
            },
        }

    def for_assessment(self) -> str:
        """YAML. With so strong a correlation, rounding further would change the scatter."""
        lines = [
            f"C: lognormal(median {self['C_median']:.7e}, sigma {self['C_sigma']:.8g})"
            " mm/cycle, MPa√mm",
            f"m: normal(mean {self['m_mean']:.8g}, sd {self['m_sd']:.8g})",
            f"correlation: {self['correlation']:.9f}",
        ]
        if not self.p.stress_range:
            lines += [
                "# C holds the tests' stress range: it fits only their load and their geometry.",
                "spectrum: [{max: 1, min: 0, count: 1}]  # set count to the cycles in a flight",
                "Kc: null",
                f"a0: {self.a0:.8g} mm",
                f"a_limit: {self.limit:.8g} mm",
                *(
                    f"{name}: {self.inputs.with_files(name, lambda file: repr(file.path.name))}"
                    for name in ("geometry", "width", "radius")
                    if name not in self.unused
                ),
            ]
        return "\n".join(lines)

    def for_load_mix(self) -> str:
        return (
            f"C: {self['C_common']:.7e} mm/cycle, MPa√mm\n"
            f"m: {self['m_common']:.8g}\n"
            f"material_scatter: {self['material_scatter']:.4g}"
        )

    def estimates(self) -> dict[str, list[Any]]:
        keys = [key for key in self.results if f"{key}_interval" in self.results]
        return {
            "Quantity": [self.results[key].about for key in keys],
            "Estimate": [self[key] for key in keys],
            "From": [self[f"{key}_interval"][0] for key in keys],
            "To": [self[f"{key}_interval"][1] for key in keys],
            "Unit": [self.results[key].unit for key in keys],
        }

    @cached_property
    def tomaszek(self) -> GaussianCrack:
        """The load-mix model with these tests' median life."""
        m = self.fit.common_m
        unit_speed = GaussianCrack(self.a0, self.limit, 1.0, m, self.geometry, 1.0, 1.0)
        C = unit_speed.median / self["life_median"]
        return GaussianCrack(self.a0, self.limit, C, m, self.geometry, 1.0, 1.0)

    def tomaszek_to(self, limit: float) -> GaussianCrack:
        model = self.tomaszek
        return GaussianCrack(self.a0, limit, model.speed, model.m, self.geometry, 1.0, 1.0)

    def paths(self) -> list[tuple[Array, Array]]:
        """Each specimen's readings, with its cycles counted from `a0`."""
        paths = []
        for i, record in enumerate(self.records):
            start = np.interp(self.a0, np.maximum.accumulate(record.sizes), record.cycles)
            if not record.sizes[0] <= self.a0 <= record.sizes[-1]:
                start = record.cycles[0] - self.fit.cycles(i, self.a0, record.sizes[0])
            paths.append((record.cycles - start, record.sizes))
        return paths

    def rates(self) -> tuple[Array, Array]:
        """ΔK and da/dN from neighbouring readings. They are shown, not fitted."""
        middle = np.concatenate([(r.sizes[1:] + r.sizes[:-1]) / 2 for r in self.records])
        rate = np.concatenate([np.diff(r.sizes) / np.diff(r.cycles) for r in self.records])
        return self.fit.stress_range * self.geometry.k(middle[rate > 0]), rate[rate > 0]

    def comparison(self) -> dict[str, Any]:
        fit, shares = self.fit, list(_SHARES.values())
        arguments = self.a0, self.limit, self.geometry, fit.stress_range, fit.log_C, fit.m
        return {
            "Quantity": [self.results[key].about for key in _SHARES],
            "Computed [cycles]": [self[key] for key in _SHARES],
            "Simulated [cycles]": np.quantile(simulate_lives(*arguments, self.rng()), shares),
            "Among the specimens [cycles]": np.quantile(self.reached, shares),
        }

"""The chapter on growth under a Gaussian stress process."""

from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from crackrisk.arrays import floats
from crackrisk.chapters.study import SEED, Result, Study
from crackrisk.errors import InputError
from crackrisk.inputs import curves, readers
from crackrisk.inputs.parameters import Inputs, Parameter
from crackrisk.papers.smolsky import FirstPassage, Smolsky, StressProcess
from crackrisk.simulation.stress_process import Observed, simulate

# The paper's Table 1 at a2 = 1e4. For each a1: its upper and lower figures at μ − 3σ … μ.
PRINTED_TABLE = {
    2: ((0.647, 7.74, 34.3, 56.4), (0.629, 7.66, 34.3, 56.6)),
    4: ((0.908, 10.9, 48.5, 79.8), (0.889, 10.8, 48.5, 80)),
    6: ((1.11, 13.3, 59.4, 97.7), (1.09, 13.2, 59.4, 97.9)),
    8: ((1.28, 15.4, 68.6, 112.8), (1.25, 15.3, 68.6, 113.1)),
    10: ((1.42, 17.2, 76.6, 126.1), (1.4, 17.1, 76.7, 126.4)),
}


def table_one() -> dict[str, list[Any]]:
    rows: list[tuple[Any, ...]] = []
    for a1, (upper, lower) in PRINTED_TABLE.items():
        passage = FirstPassage(a1, 1e4)
        t = passage.time([-3, -2, -1, 0])
        densities = passage.birnbaum_saunders(t), passage.exact(t), lower, passage.lognormal(t)
        rows += zip([a1] * 4, ["μ − 3σ", "μ − 2σ", "μ − σ", "μ"], upper, *densities, strict=True)
    names = "a₁", "ln t", "Printed, upper", "Birnbaum–Saunders", "Exact", "Printed, lower"
    return dict(zip([*names, "Lognormal"], map(list, zip(*rows, strict=True)), strict=True))


class SmolskyStudy(Study):
    title = "Life under a random stress process"
    source = "smolsky1979"
    headline = ("life", "life_as_published", "life_median", "life_mean")
    parameters: ClassVar = {
        "a0": Parameter(readers.number("length"), 2, "initial half-length", unit="mm"),
        "beta": Parameter(readers.number("length"), 0.1, "growth constant β", unit="mm"),
        "Kc": Parameter(readers.number("toughness"), "1100 MPa√mm", "fracture toughness"),
        "stress_mean": Parameter(readers.number("stress", -1e6), 0, "mean stress", unit="MPa"),
        "stress_rms": Parameter(
            readers.number("stress"), 60, "standard deviation of the stress", True, "MPa"
        ),
        "band": Parameter(readers.band, [0.5, 10], "ends of a flat stress spectrum", True, "Hz"),
        "psd": Parameter(readers.file(curves.psd_file), None, "file of spectral density instead"),
        "target_risk": Parameter(readers.probability(), 1e-5, "accepted chance of fracture"),
        "seed": SEED,
    }

    @classmethod
    def conflicts(cls, values: dict[str, Any]) -> list[str]:
        missing = [name for name in ("stress_rms", "band") if values.get(name, 0) is None]
        return [
            f"{name}: without psd it needs a value." for name in missing if not values.get("psd")
        ]

    def __init__(self, inputs: Inputs) -> None:
        super().__init__(inputs)
        p = self.p
        if p.psd is None:
            stress = StressProcess(p.stress_mean, floats(p.band), np.ones(2)).with_rms(p.stress_rms)
        else:
            stress = StressProcess(p.stress_mean, *p.psd)
            reason = f"psd gives the spectrum, and a standard deviation of {stress.sd():.4g} MPa"
            self.unused |= {"stress_rms": reason, "band": reason}
        self.model = model = Smolsky(p.a0, p.beta, p.Kc, stress)
        if p.stress_mean < -8 * model.s0:
            raise InputError("stress_mean: The crack does not grow: the stress is never tensile.")
        if model.risk_at_start >= 0.5 or model.life_mean <= 0:
            raise InputError(
                f"a0: at {p.a0:g} mm the strength from Kc is {float(model.strength(0)):.4g} MPa, "
                "within the usual stresses. The part breaks at once."
            )
        if model.risk_at_start > p.target_risk:
            self.warn(
                f"At any instant the stress passes the initial strength with a chance of "
                f"{model.risk_at_start:.2g}, above target_risk. The part has no life at this risk."
            )
        irregularity = model.s1**2 / (model.s0 * model.s2)
        if irregularity > 0.9:
            self.warn(
                "The load is narrow-band, where the paper's diffusion understates scatter: "
                "diffusion and life_sd are too small, and life_as_published too long."
            )

    def _results(self) -> dict[str, Result]:
        model, risk = self.model, self.p.target_risk
        lives = {
            "life": (
                model.life(risk) if model.risk_at_start <= risk else 0.0,
                "Life at the target risk, against the largest peak",
            ),
            "life_as_published": (model.passage.life(risk), "Life as the paper reads its model"),
            "life_median": (model.life(0.5), "Median life, against the largest peak"),
            "life_mean": (model.life_mean, "The paper's mean life, against one draw of stress"),
        }
        return {
            "drift": Result(model.drift, "1/(mm·s)", "Drift I of 1/l"),
            "diffusion": Result(model.diffusion, "1/(mm²·s)", "Diffusion coefficient D of 1/l"),
            **{key: Result(value, "s", about) for key, (value, about) in lives.items()},
            "life_sd": Result(model.life_sd, "s", "The paper's standard deviation of life"),
            **{f"{k}_hours": Result(v / 3600, "h", about) for k, (v, about) in lives.items()},
        }

    @cached_property
    def observed(self) -> Observed:
        p, stress = self.p, self.model.stress
        return simulate(p.a0, p.beta, p.Kc, stress.mean, stress.hertz, stress.density, self.rng())

    def comparison(self) -> dict[str, list[Any]]:
        seen = self.observed
        rows = {
            "Drift [1/(mm·s)]": (self["drift"], seen.drift),
            "Diffusion [1/(mm²·s)]": (self["diffusion"], seen.diffusion),
        }
        if len(seen.lives) >= 5:
            rows["Median life [s]"] = self["life_median"], float(np.median(seen.lives))
        return {
            "Quantity": list(rows),
            "Computed": [computed for computed, _ in rows.values()],
            "Simulated": [simulated for _, simulated in rows.values()],
            "Simulated / computed": [b / a for a, b in rows.values()],
        }

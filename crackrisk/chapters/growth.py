"""The chapter on one crack, with no scatter."""

from dataclasses import replace
from functools import cached_property
from math import inf
from typing import Any, ClassVar

import numpy as np

from crackrisk.arrays import TINY, Array, floats
from crackrisk.chapters import material
from crackrisk.chapters.base import Result, Study, geometry_parameters
from crackrisk.chapters.load_mix import COMPRESSION, FLIGHT, TimeUnit, time_units, with_twins
from crackrisk.errors import InputError
from crackrisk.inputs import readers
from crackrisk.inputs.parameters import Inputs, Parameter
from crackrisk.mechanics.history import History, Trace
from crackrisk.mechanics.spectrum import Spectrum
from crackrisk.simulation.stepping import step

_LENGTH = readers.number("length")
_LARGEST_REAL = 1e6  # mm
_NEAR_THRESHOLD = 1.1  # times the stresses, at which a life that is infinite is looked at again
_FRAGILE = 3  # times shorter under those stresses; an exponent of 4 alone gives 1.5
_SHARE_WORK, _SHARE_SIZES = 2_000_000, (6, 400)  # sizes times rows, and the sizes, for the shares
_CHECK_CYCLES, _CHECK_HANDFULS, _STRETCHES = 3_000_000, 4000, 4  # for the whole check


class GrowthStudy(Study):
    title = "The growth of one crack"
    source = "usaf2002"
    headline = ("life", "a_final", "first_inspection", "repeat_interval")
    parameters: ClassVar = {
        "a0": Parameter(_LENGTH, 1, "initial crack size", unit="mm"),
        "a_limit": Parameter(
            _LENGTH,
            None,
            "size that counts as failure",
            unit="mm",
            manual="A size that counts as failure, beside or in place of `Kc`",
        ),
        "Kc": Parameter(readers.number("toughness"), None, "fracture toughness, with its unit"),
        "C": Parameter(readers.coefficient, "2e-13 mm/cycle, MPa√mm", "Paris coefficient"),
        "m": Parameter(readers.number(low=0.1, high=20), 3, "Paris exponent"),
        **material.LAW,
        **geometry_parameters("edge_tension", 100),
        "spectrum": Parameter(
            readers.spectrum,
            [{"max": 100, "min": 0, "count": 1000}],
            "file, rows or history",
            manual="See Loads above",
        ),
        "compression": COMPRESSION,
        **FLIGHT,
        "a_detectable": Parameter(_LENGTH, None, "size that an inspection finds", unit="mm"),
        "life_factor": Parameter(
            readers.number(low=1, high=1000),
            2,
            "divides the times to inspection",
            optional=True,
            manual="Divides the life to give the first inspection, and the life from "
            "`a_detectable` to give the interval. It is 2 unless you set it",
        ),
    }

    @classmethod
    def conflicts(cls, values: dict[str, Any]) -> list[str]:
        return super().conflicts(values | {"Kc": 0})  # the plate's edge may end the life

    def __init__(self, inputs: Inputs) -> None:
        super().__init__(inputs)
        p, self.geometry = self.p, self._take_geometry()
        self.loading = material.take_loading(self)
        self.toughness = min(p.Kc or inf, self.loading.law.toughness)
        self.peak = float(self.loading.peak())
        self.critical = self._critical(self.peak)
        self.end = min(self.critical, p.a_limit or inf, float(self.geometry.grid[-1]))
        if p.a0 >= self.end:
            raise InputError(
                f"a0: {p.a0:g} mm must be below the critical size, {self.end:.4g} mm at the "
                f"highest stress of {self.peak:.4g} MPa."
            )
        if self.end > _LARGEST_REAL:
            raise InputError("a_limit: nothing ends this crack's life. Give it, or Kc.")
        self.history = History(self.loading, p.a0, self.end)
        self.time_units: list[TimeUnit] = time_units(self)

    def _critical(self, peak: float) -> float:
        if self.toughness == inf or peak <= 0:
            return inf
        return float(self.geometry.size_at(self.toughness / peak, self.p.a0))

    @property
    def values(self) -> dict[str, Any]:
        """`spectrum` is one whole block, and `law` the one in force, even if C and m give it."""
        return super().values | {"spectrum": self.p.spectrum.handed_out(), "law": self.loading.law}

    @property
    def ending(self) -> str:
        """What ends the life, unless the crack stops first."""
        if self.end == self.p.a_limit:
            return "a_limit"
        if self.end < self.critical:
            return "plate"
        return "Kc" if self.toughness == self.p.Kc else "law"

    @cached_property
    def trace(self) -> Trace:
        return self.history.trace(self.p.a0, self.end)

    @cached_property
    def plain_trace(self) -> Trace:
        """Without interaction."""
        plain = self.history.plain
        return self.trace if plain is self.history else plain.trace(self.p.a0, self.end)

    @property
    def life(self) -> float:
        return float(self.trace.cycles[-1])

    @property
    def final(self) -> float:
        return float(self.trace.sizes[-1])

    def life_with(self, **values: Any) -> float | None:
        changed = replace(self.inputs, values=self.inputs.values | values)
        if self.conflicts(changed.values) or self.life == inf:
            return None
        try:
            life = type(self)(changed).life
        except InputError:
            return None
        return life if life < inf else None

    def _detectable_life(self) -> float:
        """From `a_detectable` to the end; infinite if there is no interval to give."""
        p = self.p
        if p.a_detectable is None:
            return inf
        if p.a_detectable >= self.end:
            self.warn(
                f"a_detectable is not below the size at which the part fails, {self.end:.4g} mm. "
                "No inspection finds the crack in time, so there is no repeat interval."
            )
            return inf
        if p.a_detectable <= p.a0:
            return self.life
        if self.life == inf:
            return float(self.history.life(floats(p.a_detectable), floats(self.end)))
        return self.life - self.history.time_at(self.trace, p.a_detectable)

    def _results(self) -> dict[str, Result]:
        p, factor = self.p, self.p.life_factor or 1
        lives = {"life": (self.life, "Life to the final size")}
        if p.interaction:
            plain = self.plain_trace.cycles[-1]
            lives["life_without_interaction"] = plain, "The life without retardation"
        lives |= {
            "first_inspection": (self.life / factor, "First inspection: the life over life_factor"),
            "repeat_interval": (
                self._detectable_life() / factor,
                "Repeat interval: the life from a_detectable, over life_factor",
            ),
        }
        results = {"a_final": Result(self.final, "mm", "Size at which the crack ends or stops")}
        if self.toughness < inf:
            results["a_critical"] = Result(self.critical, "mm", "Size at which the peak breaks it")
        self._warn_of_the_life()
        return results | with_twins(lives, self.time_units)

    def _warn_of_the_life(self) -> None:
        p = self.p
        self.warn(self.geometry.range_warning(p.a0, self.final))
        for message in material.doubts(self.loading, p.a0, self.final):
            self.warn(message)
        if self.ending == "plate" and self.life < inf and self.inputs.users:
            self.warn(
                "Nothing ends the life until the crack cuts through the plate, and a real part "
                "breaks before that. Give Kc or a_limit."
            )
        if self.life == inf:
            self.warn(f"{self.standstill} There is no life to report. {self._if_higher()}")
            return
        evenly = self.history.plain.curve.psi(p.a0, self.end) * self.loading.spectrum.cycles
        if self._life_if_higher < evenly / _FRAGILE:
            self.warn(f"The life hangs on the threshold. {self._if_higher()}")

    @property
    def standstill(self) -> str:
        """Why the life is infinite."""
        if self.peak <= 0 and not self.loading.law.grows_in_compression:
            return "The crack does not grow: no cycle reaches tension."
        if self.plain_trace.cycles[-1] < inf:
            return f"Retardation arrests the crack at {self.final:.4g} mm."
        if self.final <= self.p.a0:
            return "The crack does not grow: no cycle passes the law's threshold."
        return f"The crack arrests at {self.final:.4g} mm, where K falls below the threshold."

    @cached_property
    def _life_if_higher(self) -> float:
        """To the same size, so that only the growth counts."""
        higher = History(self.loading.plain, self.p.a0, self.end, _NEAR_THRESHOLD)
        return float(higher.curve.psi(self.p.a0, self.end)) * self.loading.spectrum.cycles

    def _if_higher(self) -> str:
        start = f"With stresses {_NEAR_THRESHOLD - 1:.0%} higher"
        start += " and no interaction" if self.p.interaction else ""
        if self._life_if_higher == inf:
            return f"{start} it would not reach its limit either."
        return f"{start} it would be about {self._life_if_higher:.2g} cycles."

    @cached_property
    def shares(self) -> tuple[Spectrum, Array]:
        """The rows of the spectrum, and the share of the crack's growth that each causes."""
        loading, trace = self.loading, self.trace
        rows = loading.block or loading.spectrum
        growth = np.zeros(len(rows)) if trace.by_row is None else trace.by_row.copy()
        if trace.tabulated:
            count = int(np.clip(_SHARE_WORK / max(len(rows), loading.cost), *_SHARE_SIZES))
            edges = np.geomspace(*trace.tabulated, count + 1)
            by_row = loading.by_row(np.sqrt(edges[1:] * edges[:-1]), rows)
            growth += np.diff(edges) / np.maximum(by_row.sum(axis=1), TINY) @ by_row
        return rows, growth / max(growth.sum(), TINY)

    def comparison(self) -> dict[str, list[Any]]:
        """The whole life stepped, if that is cheap; else stretches of it."""
        starts = floats([self.p.a0])
        if self.life > _CHECK_CYCLES:
            starts = np.unique(np.geomspace(self.p.a0, self.final, _STRETCHES + 1)[:-1].round(9))
        block = self.loading.spectrum.cycles
        cycles = _CHECK_CYCLES / len(starts) * (1 if len(starts) > 1 else 1.1)
        if block < cycles:
            cycles -= cycles % block
        rows = []
        for start in np.maximum(starts, self.p.a0):
            reached = step(self.loading, start, self.end, cycles, _CHECK_HANDFULS // len(starts))
            if reached.size > start:
                computed = float(self.history.life(floats(start), floats(reached.size)))
                error = 100 * (computed / reached.cycles - 1)
                rows.append((start, reached.size, computed, reached.cycles, error))
        names = "From [mm]", "To [mm]", "Computed [cycles]", "Stepped [cycles]", "Difference [%]"
        return {name: [row[i] for row in rows] for i, name in enumerate(names)}

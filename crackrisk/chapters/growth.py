"""The chapter on one crack, with no scatter."""

from dataclasses import replace
from functools import cached_property
from math import inf
from typing import Any, ClassVar

from crackrisk.chapters import material
from crackrisk.chapters.base import Result, Study
from crackrisk.chapters.geometries import PART_THROUGH, POD_MEASURES, geometry_parameters
from crackrisk.chapters.load_mix import COMPRESSION, FLIGHT, TimeUnit, time_units, with_twins
from crackrisk.chapters.one_crack import OneCrack, ThroughCrack
from crackrisk.chapters.one_front import FrontCrack
from crackrisk.display import amount
from crackrisk.errors import InputError
from crackrisk.inputs import readers
from crackrisk.inputs.parameters import Inputs, Parameter
from crackrisk.mechanics.doubts import doubts

_LENGTH = readers.number("length")
_NEAR_THRESHOLD = 1.1  # times the stresses, at which a life that is infinite is looked at again
_FRAGILE = 3  # times shorter under those stresses; an exponent of 4 alone gives 1.5


class GrowthStudy(Study):
    title = "The growth of one crack"
    source = "usaf2002"
    headline: tuple[str, ...] = ("life", "a_final", "first_inspection", "repeat_interval")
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
        **PART_THROUGH,
        "spectrum": Parameter(
            readers.spectrum,
            [{"max": 100, "min": 0, "count": 1000}],
            "file, rows or history",
            manual="See Loads above",
        ),
        "compression": COMPRESSION,
        **FLIGHT,
        "a_detectable": Parameter(_LENGTH, None, "size that an inspection finds", unit="mm"),
        "pod_measures": replace(
            POD_MEASURES,
            manual="What `a_detectable` is for a [surface or corner crack](cracks.md): `depth`, "
            "unless you set `length`",
        ),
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
        self._take_geometry()
        self.loading = material.take_loading(self)
        self.crack: OneCrack
        if self.shape:
            self.crack = FrontCrack(self.loading, self.p, self.shape)
            self.headline = (*self.headline[:2], "c_final", *self.headline[2:])
        else:
            self.crack = ThroughCrack(self.loading, self.p)
        if self.p.a_detectable is None:
            self.unused["pod_measures"] = "there is no a_detectable"
        self.time_units: list[TimeUnit] = time_units(self)

    @property
    def values(self) -> dict[str, Any]:
        """`spectrum` is one whole block, and `law` the one in force, even if C and m give it."""
        return super().values | {"spectrum": self.p.spectrum.handed_out(), "law": self.loading.law}

    @property
    def life(self) -> float:
        return self.crack.life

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
        life = self.crack.life_from(p.a_detectable)
        if life is None:
            self.warn(
                "a_detectable is not below the size at which the part fails. No inspection finds "
                "the crack in time, so there is no repeat interval."
            )
        return inf if life is None else life

    def _results(self) -> dict[str, Result]:
        p, crack, factor = self.p, self.crack, self.p.life_factor or 1
        lives = {"life": (self.life, "Life to the final size")}
        if p.interaction:
            plain = crack.plain_trace.cycles[-1]
            lives["life_without_interaction"] = plain, "The life without retardation"
        lives |= {
            "first_inspection": (self.life / factor, "First inspection: the life over life_factor"),
            "repeat_interval": (
                self._detectable_life() / factor,
                "Repeat interval: the life from a_detectable, over life_factor",
            ),
        }
        results = {"a_final": Result(crack.final, "mm", "Size at which the crack ends or stops")}
        length = None
        if isinstance(crack, FrontCrack):
            length, (cycles, *_) = crack.trace.lengths[-1], crack.breakthrough or (inf,)
            lives["breakthrough"] = cycles, "Time at which it becomes a through crack"
        elif crack.toughness < inf:
            results["a_critical"] = Result(crack.critical, "mm", "Size at which the peak breaks it")
        results["c_final"] = Result(length, "mm", "Its c then, if it began as a part-through crack")
        self._warn_of_the_life()
        return results | with_twins(lives, self.time_units)

    def _warn_of_the_life(self) -> None:
        crack = self.crack
        for message in crack.range_warnings():
            self.warn(message)
        for message in doubts(crack.tips):
            self.warn(message)
        if crack.ending == "plate" and self.life < inf and self.inputs.users:
            self.warn(
                "Nothing ends the life until the crack cuts through the plate, and a real part "
                f"breaks before that. Give {'a limit' if self.p.Kc else 'Kc or a_limit'}."
            )
        if self.life == inf:
            self.warn(f"{self.standstill} There is no life to report. {self._if_higher()}")
        elif self._life_if_higher < crack.even_life(1) / _FRAGILE:
            self.warn(f"The life hangs on the threshold. {self._if_higher()}")

    @property
    def standstill(self) -> str:
        """Why the life is infinite."""
        crack = self.crack
        if crack.peak <= 0 and not self.loading.law.grows_in_compression:
            return "The crack does not grow: no cycle reaches tension."
        if crack.plain_trace.cycles[-1] < inf:
            return f"Retardation arrests the crack at {amount(crack.final, 'mm')}."
        if not crack.grows:
            return "The crack does not grow: no cycle passes the law's threshold."
        return (
            f"The crack arrests at {amount(crack.final, 'mm')}, where K falls below the threshold."
        )

    @cached_property
    def _life_if_higher(self) -> float:
        return self.crack.even_life(_NEAR_THRESHOLD)

    def _if_higher(self) -> str:
        start = f"With stresses {_NEAR_THRESHOLD - 1:.0%} higher"
        start += " and no interaction" if self.p.interaction else ""
        if self._life_if_higher == inf:
            return f"{start} it would not reach its limit either."
        return f"{start} it would be about {self._life_if_higher:.2g} cycles."

    def comparison(self) -> dict[str, list[Any]]:
        return self.crack.comparison()

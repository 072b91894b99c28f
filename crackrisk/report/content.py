"""What a chapter shows, apart from where it is shown: in a notebook, or to a program."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

from crackrisk.chapters.fingerprint import SHORT
from crackrisk.display import show
from crackrisk.report import links, sketches
from crackrisk.report.figures import Line
from crackrisk.report.wording import as_typed, with_unit


class Content(ABC):
    """A chapter's sections, in `report/chapters/`, write their content to one of these."""

    def __init__(self, study: Any) -> None:
        self.study, self.chapter = study, study.inputs.chapter

    @property
    def sections(self) -> Mapping[str, Callable[["Content"], None]]:
        """By name, in the order of the chapter's notebook."""
        return import_module(f"crackrisk.report.chapters.{self.chapter}").SECTIONS

    @abstractmethod
    def say(self, *sentences: str) -> None:
        """A paragraph of Markdown. Never pass it a user's text."""

    @abstractmethod
    def verbatim(self, text: str) -> None: ...

    @abstractmethod
    def warnings(self) -> None: ...

    @abstractmethod
    def table(
        self, name: str, caption: str, columns: Mapping[str, Any], digits: int = 4, most: int = 200
    ) -> None:
        """A page shows `most` of its rows, to so many `digits`."""

    @abstractmethod
    def figure(
        self, name: str, caption: str, *series: Line, x: str, y: str, **options: Any
    ) -> None:
        """`name` is the figure's anchor and file name, on which citations rely."""

    def value(self, key: str) -> str:
        """A result with its unit, and in flights and hours where those are known."""
        results = self.study.results
        text = with_unit(results[key].value, results[key].unit)
        twins = [results.get(f"{key}_{unit}") for unit in ("flights", "hours")]
        known = [with_unit(twin.value, twin.unit) for twin in twins if twin and twin.value]
        return f"{text} ({', '.join(known)})" if known else text

    def headline(self) -> list[tuple[str, str, str]]:
        """The main results: each one's key, meaning and value."""
        return [
            (key, self.study.results[key].about, self.value(key)) for key in self.study.headline
        ]

    def input_rows(self) -> list[tuple[str, str, str, str]]:
        """Each parameter that is set: its name, value, source and meaning."""
        study, rows = self.study, []
        for name, parameter in study.parameters.items():
            raw = study.inputs.with_files(name, lambda file: file.name)
            if raw is None:
                continue
            value, items = as_typed(raw), raw if isinstance(raw, list) else [raw]
            if parameter.unit and all(isinstance(item, int | float) for item in items):
                value += f" {parameter.unit}"
            source = "yours" if name in study.inputs.users else "example"
            if other := study.inputs.links.get(name):
                source = other.inputs.chapter
                value = f"the fit of {source}, fingerprint {other.fingerprint[:SHORT]}"
            if name in study.unused:
                source = f"unused: {study.unused[name]}"
            rows.append((name, value, source, parameter.about))
        return rows

    def _load(self, values: Mapping[str, Any]) -> str:
        """The end of the sketch's line on the stress."""
        if stress := values.get("stress_range"):
            return f"; its range is {show(getattr(stress, 'median', stress))} MPa"
        if loads := values.get("spectrum"):
            return f"; the spectrum's peak is {show(loads.spectrum.peak)} MPa"
        return ""

    def sketch(self) -> None:
        study = self.study
        if "geometry" not in study.parameters or "geometry" in study.unused:
            return
        values = {name: value for name, value in vars(study.p).items() if name not in study.unused}
        self.figure(
            "geometry",
            "The crack, its load and the meaning of the sizes. It is not to scale.",
            *sketches.sketch(study.given_geometry.name, values, self._load(values)),
            x="Across the page [cm]",
            y="Up the page [cm]",
            frame=sketches.FRAME,
        )

    def inputs(self) -> None:
        self.sketch()
        caption = "Inputs, each marked as yours, the example's or unused."
        if unset := [name for name, raw in self.study.inputs.raw.items() if raw is None]:
            caption += f" Not set: {', '.join(unset)}."
        header = "Parameter", "Value", "Source", "Meaning"
        columns = zip(*self.input_rows(), strict=True)
        self.table("inputs", caption, dict(zip(header, columns, strict=True)))
        if self.study.inputs.links:
            links.describe(self)
        if readings := self.study.inputs.readings:
            names, accounts = [name for name, _ in readings], [str(r) for _, r in readings]
            self.table(
                "files", "How each file was read.", {"Parameter": names, "Reading": accounts}
            )

    def single_results(self) -> None:
        single = {k: r for k, r in self.study.results.items() if not isinstance(r.value, list)}
        columns = {
            "Key": list(single),
            "Value": [r.value for r in single.values()],
            "Unit": [r.unit for r in single.values()],
            "Meaning": [r.about for r in single.values()],
        }
        self.table("results", "Single results, by their keys in the results file.", columns, 5)

"""A notebook's one handle: it reads the parameters, and shows what the study found."""

import html
from base64 import b64encode
from collections.abc import Mapping
from typing import Any

from IPython.display import display

from crackrisk import __version__
from crackrisk.chapters import assignments, prepare, study_class
from crackrisk.chapters.fingerprint import SHORT
from crackrisk.errors import InputError, nearest
from crackrisk.inputs.parameters import Given, unknown_names
from crackrisk.report import figures
from crackrisk.report.blocks import MIME, Block, table_block
from crackrisk.report.wording import as_typed, with_unit


def _given(chapter: str, variables: Mapping[str, Any]) -> dict[str, Given]:
    """What papermill injected, and what the user edited in the parameters cell."""
    parameters = study_class(chapter).parameters
    injected = [cell for cell in variables.get("In", []) if cell.startswith("# Parameters\n")]
    names = list(assignments(injected[-1])) if injected else []
    slips = [
        name
        for name, value in variables.items()
        if isinstance(value, int | float | str | list) and len(name) > 2
        if not name.startswith("_") and nearest(name, parameters)
    ]
    if unknown := unknown_names(chapter, names + slips, parameters):
        raise InputError(*unknown.values())
    names += [
        n for n, p in parameters.items() if repr(variables.get(n, p.example)) != repr(p.example)
    ]
    return {name: Given(variables[name]) for name in names}


def _html(text: str) -> str:
    """Escaped, and with each dollar sign or backslash alone, so that MathJax sees no maths."""
    return html.escape(text).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


class Page:
    def __init__(self, chapter: str, variables: Mapping[str, Any]) -> None:
        """`variables` are the notebook's `globals()`."""
        self.chapter = chapter
        self.study: Any = prepare(chapter, _given(chapter, variables), defaults={})

    def _show(self, block: Block, **forms: Any) -> None:
        data = {MIME: block | {"chapter": self.chapter}, "text/plain": f"[{block['kind']}]"}
        data |= {name.replace("_", "/"): form for name, form in forms.items()}
        display(data, raw=True, metadata={"image/png": {"width": 700}})

    def say(self, *sentences: str) -> None:
        """A paragraph of Markdown. Never pass it a user's text."""
        text = " ".join(sentence for sentence in sentences if sentence)
        display({"text/markdown": text, "text/plain": text}, raw=True)

    def value(self, key: str) -> str:
        """A result with its unit, and in flights and hours where those are known."""
        found = [self.study.results.get(key + suffix) for suffix in ("", "_flights", "_hours")]
        first, *twins = (
            with_unit(r.value, r.unit) for r in found if r and (r.value or r is found[0])
        )
        return f"{first} ({', '.join(twins)})" if twins else first

    def verbatim(self, text: str) -> None:
        self._show({"kind": "verbatim", "text": text}, text_html=f"<pre>{_html(text)}</pre>")

    def table(
        self, name: str, caption: str, columns: Mapping[str, Any], digits: int = 4, most: int = 200
    ) -> None:
        block = table_block(columns, digits, name, caption, most)
        rows = [("th", block["header"]), *(("td", row) for row in block["rows"])]
        body = "".join(
            "<tr>" + "".join(f"<{tag}>{_html(cell)}</{tag}>" for cell in row) + "</tr>"
            for tag, row in rows
        )
        self._show(block, text_html=f"<p>{_html(block['caption'])}</p><table>{body}</table>")

    def figure(
        self, name: str, caption: str, *series: figures.Line, x: str, y: str, **options: Any
    ) -> None:
        """`name` is the figure's anchor and file name, on which citations rely."""
        study = self.study
        images, csv = figures.render(series, x, y, study.fingerprint, **options)
        encoded = {form: b64encode(content).decode() for form, content in images.items()}
        rows = [row for row in self._input_rows() if row[0] not in {"seed", *study.unused}]
        block = {
            "kind": "figure",
            "name": name,
            "caption": caption,
            "inputs": "; ".join(f"{key} = {value}" for key, value, _, _ in rows),
            "source": study.source,
            "version": __version__,
            "fingerprint": study.fingerprint,
            "csv": csv,
        }
        png = encoded.pop("png")
        self._show(block | encoded, image_png=png)
        self._show({"kind": "nothing"}, text_html=f"<p><em>{_html(caption)}</em></p>")

    def warnings(self) -> None:
        if items := self.study.warnings:
            listed = "".join(f"<li>{_html(item)}</li>" for item in items)
            box = f'<div class="alert alert-warning"><b>Warnings</b><ul>{listed}</ul></div>'
            self._show({"kind": "warnings", "items": items}, text_html=box)

    def _input_rows(self) -> list[tuple[str, str, str, str]]:
        study, rows = self.study, []
        for name, parameter in study.parameters.items():
            raw = study.inputs.with_files(name, lambda file: file.name)
            if raw is None:
                continue
            numbers = raw if isinstance(raw, list) else [raw]
            bare = parameter.unit and all(isinstance(item, int | float) for item in numbers)
            source = "yours" if name in study.inputs.users else "example"
            if name in study.unused:
                source = f"unused: {study.unused[name]}"
            value = as_typed(raw) + (f" {parameter.unit}" if bare else "")
            rows.append((name, value, source, parameter.about))
        return rows

    def inputs(self) -> None:
        unset = [name for name, raw in self.study.inputs.raw.items() if raw is None]
        caption = "Inputs, each marked as yours, the example's or unused."
        caption += f" Not set: {', '.join(unset)}." if unset else ""
        header = "Parameter", "Value", "Source", "Meaning"
        columns = zip(*self._input_rows(), strict=True)
        self.table("inputs", caption, dict(zip(header, columns, strict=True)))
        if readings := self.study.inputs.readings:
            names, accounts = [name for name, _ in readings], [str(r) for _, r in readings]
            self.table(
                "files", "How each file was read.", {"Parameter": names, "Reading": accounts}
            )

    def record(self) -> None:
        """The notebook's last call: the single results, and the record that the build stores."""
        study = self.study
        single = {k: r for k, r in study.results.items() if not isinstance(r.value, list)}
        columns = {
            "Key": list(single),
            "Value": [r.value for r in single.values()],
            "Unit": [r.unit for r in single.values()],
            "Meaning": [r.about for r in single.values()],
        }
        self.table("results", "Single results, by their keys in the results file.", columns, 5)
        record = {
            "kind": "record",
            "title": study.title,
            "document": study.document(),
            "inputs": self._input_rows(),
            "headline": [
                (key, study.results[key].about, self.value(key)) for key in study.headline
            ],
        }
        short = study.fingerprint[:SHORT]
        self._show(record, text_html=f"<p>crackrisk {__version__}, fingerprint {short}</p>")

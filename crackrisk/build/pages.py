"""The book's source folder: the executed notebooks, the fixed pages and three generated ones."""

import json
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from crackrisk.build.folder import write_json
from crackrisk.build.provenance import Record
from crackrisk.chapters.fingerprint import SHORT
from crackrisk.inputs.cases import Case
from crackrisk.report.blocks import MIME, Block, anchor, blocks_of, table_block
from crackrisk.report.wording import markdown_text
from crackrisk.resources import BOOK, DOCS, PROJECT


def _notebook(*content: str | Block) -> dict[str, Any]:
    """A page in the form of an executed notebook, so that it is shown as the chapters are."""
    cells: list[dict[str, Any]] = []
    for number, item in enumerate(content):
        cell: dict[str, Any] = {"cell_type": "markdown", "metadata": {}, "source": item}
        if not isinstance(item, str):
            output = {"output_type": "display_data", "data": {MIME: item}, "metadata": {}}
            cell = {"cell_type": "code", "metadata": {"tags": ["remove-input"]}, "source": "..."}
            cell |= {"execution_count": None, "outputs": [output]}
        cells.append(cell | {"id": f"cell-{number}"})
    # The search would show a heading, which may be the user's title, as markup.
    metadata = {"language_info": {"name": "python"}, "nosearch": True}
    return {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}


def _table(header: tuple[str, ...], rows: list[Any]) -> Block:
    return table_block(dict(zip(header, zip(*rows, strict=True), strict=True)))


def _first_page(record: Record, summaries: Mapping[str, Block], notes: list[str]) -> dict[str, Any]:
    front = [(key.title(), record["report"].get(key)) for key in ("author", "document", "revision")]
    front.append(("Fingerprint", record["fingerprint"][:SHORT]))
    answers = [
        (name if i == 0 else "", about, value)
        for name, summary in summaries.items()
        for i, (_, about, value) in enumerate(summary["headline"])
    ]
    warned: dict[str, list[str]] = {note: [] for note in notes}
    used: dict[tuple[str, ...], list[str]] = {}
    for name, summary in summaries.items():
        for warning in summary["document"]["warnings"]:
            warned.setdefault(warning, []).append(name)
        for key, value, source, _ in summary["inputs"]:
            if key != "seed" and not source.startswith("unused"):
                used.setdefault((key, value, source), []).append(name)
    warnings = [f"{text} ({', '.join(names)})" if names else text for text, names in warned.items()]
    examples = sorted({key for key, _, source in used if source == "example"})
    inputs = [
        (*row, "all" if len(n) == len(summaries) else ", ".join(n)) for row, n in used.items()
    ]
    return _notebook(
        f"# {markdown_text(record['report']['title'])}",
        _table(("Report", ""), [row for row in front if row[1]]),
        "## Answers",
        _table(("Chapter", "Quantity", "Answer"), answers),
        "## Warnings",
        {"kind": "warnings", "items": warnings} if warnings else "There are none.",
        "## Inputs",
        f"**Left at the example's value:** {', '.join(f'`{key}`' for key in examples)}."
        if examples
        else "Every value is the author's own.",
        *([_table(("Parameter", "Value", "Source", "Chapters"), inputs)] if inputs else []),
    )


def _figures_page(stage: Path, summaries: Mapping[str, Block]) -> str:
    lines = ["# List of figures", ""]
    for name in summaries:
        notebook = json.loads((stage / "notebooks" / f"{name}.ipynb").read_bytes())
        lines += [
            f"- {{numref}}`{anchor(block)}`, `{name}/{block['name']}`: "
            + markdown_text(block["caption"].split(". ")[0].rstrip(".") + ".")
            for block in blocks_of(notebook)
            if block["kind"] == "figure"
        ]
    return "\n".join(lines) + "\n"


def _provenance_page(record: Record) -> dict[str, Any]:
    chapters = record["chapters"]
    hashes = "fingerprint", "resolved", "notebook", "library"
    files = {path: digest for c in chapters.values() for path, digest in c["inputs"].items()}
    versions = [("crackrisk", record["crackrisk"]), *record["packages"].items()]
    return _notebook(
        "# Provenance",
        f"This report's fingerprint is `{record['fingerprint'][:SHORT]}`. It is a hash of the "
        "chapters' fingerprints, which their figures carry. Each of those hashes the resolved "
        "inputs with the seed, the notebook and the library. The output folder has the whole "
        "record in `provenance.json`, and `crackrisk verify` makes every number again from it.",
        _table(
            ("Chapter", "Fingerprint", "Inputs", "Notebook", "Library"),
            [(name, *(c[key][:SHORT] for key in hashes)) for name, c in chapters.items()],
        ),
        "## Input files",
        _table(("Copy in the output folder", "SHA-256"), list(files.items()))
        if files
        else "No file was read.",
        "## Versions",
        _table(("Package", "Version"), versions),
    )


def write_pages(
    source: Path,
    stage: Path,
    record: Record,
    summaries: Mapping[str, Block],
    case: Case,
    whole_book: bool,
) -> list[tuple[str, bool]]:
    """Returns the pages of the PDF in order, each with whether it is a numbered chapter."""
    for name in ("notation.md", "references.md", "references.bib"):
        shutil.copyfile(BOOK / name, source / name)
    shutil.copyfile(PROJECT / "_config.yml", source / "_config.yml")
    for name in summaries:
        shutil.copyfile(stage / "notebooks" / f"{name}.ipynb", source / f"{name}.ipynb")
    if whole_book:
        shutil.copyfile(BOOK / "index.md", source / "index.md")
    else:
        write_json(source / "index.ipynb", _first_page(record, summaries, case.warnings))
    write_json(source / "provenance.ipynb", _provenance_page(record))
    (source / "figures.md").write_text(_figures_page(stage, summaries), "utf-8")
    reference = ["notation", "figures", "provenance", "references"]
    parts = [
        {"caption": "Chapters", "numbered": 1, "chapters": [{"file": name} for name in summaries]},
        {"caption": "Reference", "chapters": [{"file": name} for name in reference]},
    ]
    if whole_book:
        manual = yaml.safe_load((PROJECT / "_toc.yml").read_text("utf-8"))["parts"][-1]
        shutil.copytree(DOCS, source / "docs")
        parts.append(manual)
    write_json(source / "_toc.yml", {"format": "jb-book", "root": "index", "parts": parts})
    return [(name, name in summaries) for name in ("index", *summaries, *reference)]

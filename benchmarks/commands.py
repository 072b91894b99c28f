"""Whole commands: the book, a rebuild and a sweep."""

import csv
import json
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from benchmarks.measure import Row, against, agree, run, seconds
from crackrisk.report.blocks import record_of
from crackrisk.resources import BOOK, BOOK_CASE, DOCS, PROJECT


def read(path: Path) -> Any:
    return json.loads(path.read_bytes())


def plain_build(folder: Path, case: dict[str, Any]) -> float:
    """Papermill on each notebook in turn, then Jupyter Book with execution off."""
    for source in (BOOK, DOCS):
        shutil.copytree(source, folder / source.name)
    shutil.copy(PROJECT / "_toc.yml", folder)
    config = yaml.safe_load((PROJECT / "_config.yml").read_text("utf-8"))
    config["execute"]["execute_notebooks"] = "off"
    (folder / "_config.yml").write_text(yaml.safe_dump(config))
    total = 0.0
    for name, given in case["chapters"].items():
        words = BOOK / f"{name}.ipynb", f"book/{name}.ipynb", "-y", yaml.safe_dump(given or {})
        total += run(folder, "papermill", *words, "--no-request-save-on-cell-execute")[0]
    return total + run(folder, "jupyter-book", "build", ".")[0]


def _book(folder: Path) -> Iterator[Row]:
    case = yaml.safe_load(BOOK_CASE.read_text("utf-8"))
    full, memory = run(folder, "crackrisk", "build", "-o", "ours", memory=True)
    plain = plain_build(folder / "plain", case)
    for name in case["chapters"]:
        theirs = record_of(read(folder / "plain" / "book" / f"{name}.ipynb")) or {}
        ours = read(folder / "ours" / "results" / f"{name}.json")
        agree(name, ours["results"] != theirs["document"]["results"], 0)
    peer, note = "papermill, then Jupyter Book", f"identical; {memory:,.0f} MB"
    yield against("The full book", full, peer, plain, 1 / 0.6, note)
    for name, change in (("risk_and_life", {"a0": 0.6}), ("assessment", {"target_risk": 2e-5})):
        case["chapters"][name] = (case["chapters"][name] or {}) | change
        (folder / "case.yml").write_text(yaml.safe_dump(case, sort_keys=False))
        again = run(folder, "crackrisk", "build", "case.yml", "-o", "ours")[0]
        agree("Chapters executed", abs((folder / "log.txt").read_text().count(": executed") - 1), 0)
        note = f"{len(case['chapters']) - 1} reused"
        yield against(f"Rebuild, `{name}` changed", again, "the full build", full, 3, note)


def _sweep(folder: Path) -> Iterator[Row]:
    (folder / "rows.csv").write_text("a0\n" + "".join(f"{i / 500}\n" for i in range(1, 1001)))
    sweep = run(folder, "crackrisk", "sweep", "risk_and_life", "rows.csv")[0]
    single = run(folder, "crackrisk", "run", "risk_and_life", "-p", "a0", 2)[0]
    *_, last = csv.DictReader((folder / "_build" / "sweep.csv").read_text("utf-8").splitlines())
    life = read(folder / "_build" / "results" / "risk_and_life.json")["results"]["life"]["value"]
    agree("The sweep", abs(float(last["life"]) - life), 0)
    yield against("Sweep of 1,000 rows", sweep, "three single runs", 3 * single, 1, "identical")
    start_up = min(run(folder, "crackrisk", "--help")[0] for _ in range(5))
    yield {"Command": "`crackrisk --help`", "Time": seconds(start_up)}


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield from _book(Path(folder))
        yield from _sweep(Path(folder))

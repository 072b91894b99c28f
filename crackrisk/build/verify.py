"""`verify`: make a folder's numbers again with the installed notebooks, and compare."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import isclose
from pathlib import Path
from typing import Any

from crackrisk import __version__
from crackrisk.build import provenance
from crackrisk.build.folder import OutputFolder, scratch_folder
from crackrisk.build.pipeline import stage_chapters
from crackrisk.chapters import prepare
from crackrisk.chapters.fingerprint import inputs_digest, library_digest, notebook_digest
from crackrisk.chapters.study import RESULTS_FORMAT, Study
from crackrisk.errors import InputError, Problems
from crackrisk.inputs.parameters import Given, file_digest

TOLERANCE = 1e-6  # relative


@dataclass
class Verdict:
    differences: Problems = field(default_factory=Problems)
    notes: list[str] = field(default_factory=list)
    chapters: list[str] = field(default_factory=list)


def _agree(stored: Any, fresh: Any, slack: float = 1e-300) -> bool:
    if isinstance(stored, list) and isinstance(fresh, list):
        return len(stored) == len(fresh) and all(map(_agree, stored, fresh, [slack] * len(fresh)))
    if type(stored) in (int, float) and type(fresh) in (int, float):
        return isclose(stored, fresh, rel_tol=TOLERANCE, abs_tol=slack)
    return stored == fresh


def _rows(path: Path) -> list[list[Any]]:
    def number(cell: str) -> float | str:
        try:
            return float(cell)
        except ValueError:
            return cell

    text = path.read_text("utf-8-sig", errors="replace").replace("\0", "")
    return [list(map(number, row)) for row in csv.reader(io.StringIO(text))]


def _csv_difference(stored: Path, fresh: Path) -> str | None:
    old, new = _rows(stored), _rows(fresh)
    if len(old) != len(new):
        return f"it has {len(old)} rows, now {len(new)}"
    # A difference of two near numbers keeps fewer digits than they have.
    slack = [1e-6 if re.search(r"Difference|Residual", str(h)) else 1e-300 for h in new[0]]
    for line, (was, now) in enumerate(zip(old, new, strict=True), 1):
        if len(was) != len(now) or not all(map(_agree, was, now, slack)):
            return f"line {line} is {was}, now {now}"
    return None


def _file_differences(folder: OutputFolder, files: dict[str, str], what: str) -> Iterator[str]:
    for name, digest in files.items():
        path = folder.inside(name)
        if path is None or not path.is_file():
            yield f"{what} {name} is missing from the folder."
        elif file_digest(path) != digest:
            yield f"{what} {name} has changed since the run."


def _study(folder: OutputFolder, name: str, record: provenance.Record) -> Study:
    """The recorded chapter, if its inputs are intact and are the only files it names."""
    problems = Problems(_file_differences(folder, record["inputs"], "the input"))
    problems.raise_any()
    given = {
        key: Given(value, folder.root, only=frozenset(record["inputs"]))
        for key, value in record["parameters"].items()
    }
    return prepare(name, given)


def _hashes_fit(study: Study, record: provenance.Record) -> bool:
    """As far as this library and notebook can make the recorded hashes again."""
    if record.get("library") != library_digest():
        return True
    if record.get("resolved") != inputs_digest(study.inputs):
        return False
    same_notebook = record.get("notebook") == notebook_digest(study.inputs.chapter)
    return not same_notebook or record["fingerprint"] == study.fingerprint


def _other_numpy(record: provenance.Record) -> bool:
    """Its versions may draw other random numbers from one seed."""
    return record.get("packages", {}).get("numpy") != provenance.packages()["numpy"]


def _compare(
    folder: OutputFolder, stage: Path, name: str, record: provenance.Record
) -> Iterator[str]:
    results = f"results/{name}.json"
    stored = provenance.read_stored(folder.root / results, RESULTS_FORMAT)
    fresh = provenance.read_stored(stage / results, RESULTS_FORMAT)["results"]
    if not all(isinstance(stored.get(key), dict) for key in ("parameters", "results")):
        raise InputError(f"{results} is damaged.")
    for key in sorted({*stored["parameters"], *record["parameters"]}):
        if stored["parameters"].get(key) != record["parameters"].get(key):
            yield f"the input {key} differs between {results} and {provenance.NAME}."
    if stored.get("fingerprint") != record["fingerprint"]:
        yield f"the fingerprint differs between {results} and {provenance.NAME}."
    same_library = record.get("library") == library_digest()
    for key in fresh | stored["results"] if same_library else stored["results"]:
        was, now = stored["results"].get(key), fresh.get(key)
        if not isinstance(was, dict) or now is None:
            yield f"the result {key} is {'no longer computed' if was else 'missing'}."
        elif was.get("unit") != now["unit"] or not _agree(was.get("value"), now["value"]):
            old, new = (f"{str(r.get('value'))[:200]} {r.get('unit')}".strip() for r in (was, now))
            yield f"the result {key} is {old}, now {new}."
    exports = dict(record.get("exports", {}))
    by_hash = ("/inputs.csv", "/results.csv", *["/check.csv"] * _other_numpy(record))
    for path in [path for path in exports if path.endswith(".csv")]:
        file = folder.inside(path)
        if file is None or not file.is_file() or not (stage / path).is_file():
            yield f"the data {path} is missing, from the folder or from this version."
        elif path.endswith(by_hash):  # the first two were compared above, as numbers
            yield from _file_differences(folder, {path: exports[path]}, "the table")
        elif difference := _csv_difference(file, stage / path):
            yield f"the data {path} differs: {difference}."
    images = {path: digest for path, digest in exports.items() if not path.endswith(".csv")}
    yield from _file_differences(folder, images, "the figure")


def verify(root: Path) -> Verdict:
    if not (root / provenance.NAME).is_file():
        raise InputError(
            f"{root} has no {provenance.NAME}. Name the output folder of a build or run."
        )
    folder, record, verdict = OutputFolder(root), provenance.read(root), Verdict()
    chapters, report, studies = record["chapters"], record.get("report") or {}, {}
    for name, chapter in chapters.items():
        with verdict.differences.collect(f"{name}: "):
            study = _study(folder, name, chapter)
            provenance.read_stored(root / "results" / f"{name}.json", RESULTS_FORMAT)
            studies[name] = study
            if not _hashes_fit(study, chapter):
                raise InputError("its inputs are not those that its fingerprint was made from.")
    versions = {str(part.get("crackrisk")) for part in (record, *chapters.values())} - {__version__}
    if versions:
        verdict.notes.append(
            f"Made with crackrisk version {', '.join(sorted(versions))}; this is {__version__}."
        )
    elif any(study.fingerprint != chapters[name]["fingerprint"] for name, study in studies.items()):
        verdict.notes.append(
            "The fingerprint is now another: the library, a notebook or an input changed."
        )
    if any(map(_other_numpy, chapters.values())):
        verdict.notes.append(
            "Made with another NumPy, whose random numbers may differ. The tables of simulated "
            "checks are compared with their hashes, not with new simulations."
        )
    if (root / "report.pdf").is_file() and "pdf" in report:
        verdict.differences += _file_differences(
            folder, {"report.pdf": report["pdf"]}, "the report"
        )
    shown = report.get("chapters", {})
    verdict.notes += [
        f"{name} was run again after the build: the HTML and PDF do not show what is verified here."
        for name, chapter in chapters.items()
        if report and shown.get(name) != chapter["fingerprint"]
    ]
    with scratch_folder() as stage:
        stage_chapters(studies, stage)
        for name in studies:
            with verdict.differences.collect(f"{name}: "):
                verdict.differences += (
                    f"{name}: {d}" for d in _compare(folder, stage, name, chapters[name])
                )
    verdict.chapters = list(studies)
    return verdict

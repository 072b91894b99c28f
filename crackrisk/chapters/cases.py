"""A case file's chapters, checked and ready to compute."""

from pathlib import Path
from typing import Any

from crackrisk import display
from crackrisk.chapters import load_case, prepare
from crackrisk.chapters.base import Study
from crackrisk.errors import InputError, Problems
from crackrisk.inputs.cases import Case
from crackrisk.inputs.parameters import Given, with_tables
from crackrisk.inputs.source import file_digest
from crackrisk.starters import folder_of


def _as_written(given: Given) -> Any:
    """The value, with a file as its content."""

    def content(name: Any) -> Any:
        return file_digest(path) if (path := given.folder / name).is_file() else name

    return with_tables(given.value, content)


def _mark_examples(case: Case, studies: dict[str, Study]) -> None:
    """Whatever is still as `crackrisk new` wrote it. A chapter that was added since has the
    common values."""
    assert case.started_from is not None
    starter = load_case(folder_of(case.started_from) / "case.yml", Problems())
    case.examples = [key for key, text in case.front.items() if starter.front.get(key) == text]
    for chapter, study in studies.items():
        written = starter.chapters.get(chapter, starter.common)
        study.inputs.starters = {
            name
            for name, given in case.chapters[chapter].items()
            if name in written and _as_written(given) == _as_written(written[name])
        }


def check_case(path: Path) -> tuple[Case, dict[str, Study]]:
    problems = Problems()
    case, studies = load_case(path, problems), {}
    for name, given in case.chapters.items():
        try:
            with display.using(case.display):
                studies[name] = prepare(name, given)
            studies[name].inputs.display = case.display
        except InputError as error:
            problems += [p if p.startswith(path.name) else f"{name}: {p}" for p in error.problems]
    problems.raise_any()
    if case.started_from:
        _mark_examples(case, studies)
    return case, studies

"""Case files: a report's front matter, its chapters and their parameters."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from crackrisk.errors import InputError, Problems, quoted, suggestion
from crackrisk.inputs.parameters import LINKS, Given
from crackrisk.inputs.yaml_files import Mapping, read_mapping, typed

FORMAT = 1
FRONT_MATTER = ("title", "author", "document", "revision")
_KEYS = ("format", *FRONT_MATTER, "common", "chapters")


class NewerFormat(InputError):
    """A later release wrote this file."""


def check_format(found: Any, known: int, name: str) -> None:
    if type(found) is not int or found < 1:
        raise InputError(f"{name}: format must be a whole number, not {quoted(found)}.")
    if found > known:
        raise NewerFormat(
            f"{name} has format {found}, which is newer than this crackrisk reads ({known}). "
            "Upgrade crackrisk."
        )


@dataclass
class Case:
    front: dict[str, str] = field(default_factory=dict)
    chapters: dict[str, dict[str, Given]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def _given(section: Any, path: Path, what: str) -> dict[str, Given]:
    if section is None:
        return {}
    if not isinstance(section, Mapping):
        raise InputError(f"{what} must hold indented lines of the form name: value.")
    return {
        name: Given(typed(value), path.parent, f"{path.name}, line {section.lines[name]}: ")
        for name, value in section.items()
    }


def _write_out_links(given: dict[str, Given], case: Case) -> None:
    """`law: calibration` takes in that chapter's parameters, and so does `pod: detection`."""
    for name, chapter in LINKS.items():
        if name in given and given[name].value == chapter and chapter in case.chapters:
            values = {key: source.value for key, source in case.chapters[chapter].items()}
            given[name] = replace(given[name], value={chapter: values})


def read_parameters(path: Path, problems: Problems, warnings: list[str]) -> dict[str, Given]:
    """A file for `-f`."""
    content = read_mapping(path, problems, warnings)
    if "chapters" in content:
        raise InputError(f"{path.name} is a case file. Use: crackrisk build {path}")
    return _given(content, path, path.name)


def read_case(
    path: Path,
    chapters: Collection[str],
    parameters_of: Callable[[str], Collection[str]],
    problems: Problems,
) -> Case:
    case = Case()
    content = read_mapping(path, problems, case.warnings)
    check_format(typed(content.get("format", FORMAT)), FORMAT, path.name)

    def at(key: str, section: Any = content) -> str:
        line = section.lines.get(key) if isinstance(section, Mapping) else None
        return f"{path.name}, line {line}: " if line else f"{path.name}: "

    problems += [
        f"{at(key)}{key} is not a key of a case file. {suggestion(key, _KEYS)}"
        for key in content
        if key not in _KEYS
    ]
    for key in FRONT_MATTER:
        value = content.get(key)
        if value is not None and (not isinstance(value, str) or len(value) > 500):
            problems.append(f"{at(key)}{key} must be text of at most 500 characters. Quote it.")
        elif value and (text := "".join(c for c in " ".join(value.split()) if c.isprintable())):
            case.front[key] = text
        elif key == "title":
            problems.append(f"{at(key)}the case needs a title.")
    common: dict[str, Given] = {}
    with problems.collect(at("common")):
        common = _given(content.get("common"), path, "common")
    chosen = content.get("chapters")
    if isinstance(chosen, list) and all(isinstance(name, str) for name in chosen):
        chosen = dict.fromkeys(chosen)
    if not isinstance(chosen, dict) or not chosen:
        problems.append(f"{at('chapters')}chapters must name one or more of {', '.join(chapters)}.")
        return case
    for name, section in chosen.items():
        with problems.collect(at(name, chosen)):
            if name not in chapters:
                raise InputError(f"{name} is not a chapter. {suggestion(name, chapters)}")
            shared = {key: value for key, value in common.items() if key in parameters_of(name)}
            case.chapters[str(name)] = shared | _given(section, path, name)
    for given in case.chapters.values():
        _write_out_links(given, case)
    known = list(dict.fromkeys(key for name in case.chapters for key in parameters_of(name)))
    problems += [
        f"{value.where}no chosen chapter has {key}, given under common. {suggestion(key, known)}"
        for key, value in common.items()
        if known and key not in known
    ]
    return case

"""A chapter's parameters: what they are, who set them, and what they resolve to."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

from crackrisk.errors import InputError, Problems, quoted, suggestion
from crackrisk.inputs import yaml_files
from crackrisk.inputs.tables import MOST_BYTES
from crackrisk.inputs.text import check_file
from crackrisk.resources import DATA

EXAMPLE_PREFIX = "example:"
T = TypeVar("T")


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass(frozen=True)
class InputFile:
    path: Path
    digest: str

    @property
    def stored(self) -> str:
        """Where an output folder keeps its copy."""
        return f"inputs/{self.digest[:12]}/{self.path.name}"


@lru_cache(maxsize=8)
def _read_once(reader: Callable[..., T], file: InputFile, options: tuple) -> tuple[T, list[str]]:
    warnings: list[str] = []
    return reader(file.path, warnings, **dict(options)), warnings


@dataclass
class Context:
    """What a reader of one parameter may use: files, and a place for warnings."""

    folder: Path = Path()
    only: frozenset[str] | None = None
    warnings: list[str] = field(default_factory=list)
    files: dict[str, InputFile] = field(default_factory=dict)  # by the text that names them
    bare: bool = False  # a value was read that had no unit

    def path(self, text: str) -> Path:
        if text.startswith(EXAMPLE_PREFIX):
            return DATA / Path(text.removeprefix(EXAMPLE_PREFIX)).name
        path = self.folder / text
        return path if path.exists() or "\\" not in text else self.folder / text.replace("\\", "/")

    def read(self, text: object, reader: Callable[..., T], **options: Any) -> T:
        if not isinstance(text, str) or not text.strip() or "\0" in text or len(text) > 250:
            raise InputError(f"expected the name of a file, not {quoted(text)}.")
        if self.only is not None and text not in self.only:
            raise InputError(f"{quoted(text)} is not among the recorded input files.")
        path = self.path(text)
        check_file(path, MOST_BYTES)
        file = self.files[text] = InputFile(path, file_digest(path))
        value, warnings = _read_once(reader, file, tuple(options.items()))
        self.warnings.extend(warnings)
        return value


Reader = Callable[[Any, Context], Any]


@dataclass(frozen=True)
class Parameter:
    read: Reader
    example: Any
    about: str
    optional: bool = False  # besides those whose example is None
    unit: str = ""  # of a bare number


@dataclass(frozen=True)
class Given:
    """A value from the user, with the folder its paths start from and the place it stands."""

    value: Any
    folder: Path = Path()
    where: str = ""
    only: frozenset[str] | None = None  # the files that it may name, if not any


@dataclass
class Inputs:
    chapter: str
    raw: dict[str, Any] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)
    given: set[str] = field(default_factory=set)
    users: set[str] = field(default_factory=set)  # `given`, unless by the book's own case
    bare: set[str] = field(default_factory=set)  # written with no unit
    files: dict[str, dict[str, InputFile]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def with_files(self, name: str, replacement: Callable[[InputFile], str]) -> Any:
        """A raw value with each file's name replaced."""
        files, raw = self.files[name], self.raw[name]
        if not files:
            return raw
        if isinstance(raw, dict):
            return raw | {"history": replacement(files[raw["history"]])}
        return replacement(files[raw])


def normalised(name: str, value: Any) -> Any:
    """Plain data. The command line gives lists, mappings and null as text."""
    if isinstance(value, str) and value.strip().lower() in ("null", "none", "~"):
        return None
    if isinstance(value, str) and value.lstrip()[:1] in ("[", "{"):
        problems = Problems()
        value = yaml_files.parse(str(value), name, problems)
        problems.raise_any()
    if isinstance(value, Path):
        return str(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    return yaml_files.typed(list(value) if isinstance(value, tuple | range) else value)


def unknown_names(chapter: str, names: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    return {
        name: f"{name} is not a parameter of {chapter}. {suggestion(name, known)}"
        for name in names
        if name not in known
    }


def resolve(
    chapter: str,
    parameters: Mapping[str, Parameter],
    given: Mapping[str, Given],
    defaults: Mapping[str, Any],
    problems: Problems,
) -> Inputs:
    """Read every value. One that is wrong adds to `problems` and is left out of `values`."""
    inputs = Inputs(chapter, given=set(given) & set(parameters))
    for name, message in unknown_names(chapter, given, parameters).items():
        problems.append(given[name].where + message)
    for name, parameter in parameters.items():
        source = given.get(name) or Given(defaults.get(name, parameter.example))
        context = Context(source.folder, source.only)
        with problems.collect(f"{source.where}{name}: "):
            raw = inputs.raw[name] = normalised(name, source.value)
            if raw is None and not parameter.optional and parameter.example is not None:
                raise InputError("it needs a value.")
            inputs.values[name] = None if raw is None else parameter.read(raw, context)
            if name in given or raw != parameter.example:
                inputs.users.add(name)
            if context.bare:
                inputs.bare.add(name)
        inputs.files[name] = context.files
        inputs.warnings += [f"{name}: {warning}" for warning in context.warnings]
    return inputs

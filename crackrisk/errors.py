"""Mistakes in a user's input, and the means to report them all at once."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """One or more mistakes, each naming its parameter, or its file and line.

    >>> try:
    ...     Spectrum(max=100, min=150)
    ... except InputError as error:
    ...     print(error.problems)
    ['spectrum: min must not be above max.']
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = list(dict.fromkeys(problems))

    def __str__(self) -> str:
        return "\n".join(self.problems)

    def _render_traceback_(self) -> list[str]:
        """What IPython shows in place of a traceback."""
        return [f"InputError: {problem}" for problem in self.problems]


class Problems(list[str]):
    """Collects mistakes so that one does not hide the next."""

    @contextmanager
    def collect(self, prefix: str = "") -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.extend(prefix + problem for problem in error.problems)

    def raise_any(self) -> None:
        if self:
            raise InputError(*self)


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known name that `word` is most likely a slip for."""
    by_lower = {name.lower(): name for name in known}
    matches = get_close_matches(word.lower(), by_lower, n=1, cutoff=0.7)
    return by_lower[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    names = list(known)
    match = nearest(word, names)
    return f"Did you mean {match}?" if match else f"Choose from: {', '.join(names)}."


def quoted(value: object) -> str:
    """A user's value, short enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def percent(share: float) -> str:
    """A share for a message, which calls nothing 0% or 100% that is not."""
    if 0.001 <= share <= 0.99 or share in (0, 1):
        return f"{100 * share:.{1 if share < 0.1 else 0}f}%"
    return "under 0.1%" if share < 0.001 else "over 99%"

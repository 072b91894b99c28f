"""How a report shows numbers, units and time. Nothing here changes a stored result.

Sentences are made deep in the chapters, so the display in force is that of the context, and is not
handed down. A program that sets none gets SI units and flights.
"""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from math import isfinite, sqrt
from typing import Any

SYSTEMS = ("SI", "US")
PERIODS = ("flight", "year", "hour", "cycle", "block")
DOWN, UP, NEAREST = ROUND_FLOOR, ROUND_CEILING, ROUND_HALF_EVEN
PROSE_DIGITS = 3
_EXACT_DIGITS = 9  # what lies beyond is the arithmetic's, and moves no value to the safe side
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
INCH, KSI = 25.4, 6.894757293168361
_US = {  # each with its size in the library's unit
    "mm": ("in", INCH),
    "1/mm": ("1/in", 1 / INCH),
    "√mm": ("√in", sqrt(INCH)),
    "mm/cycle": ("in/cycle", INCH),
    "1/(mm·s)": ("1/(in·s)", 1 / INCH),
    "1/(mm²·s)": ("1/(in²·s)", 1 / INCH**2),
    "MPa": ("ksi", KSI),
    "MPa√mm": ("ksi√in", KSI * sqrt(INCH)),
}
# Code, mathematics, roles, quoted text and a leading name are not prose.
_QUOTED = r"""(?<!\w)'(?:[^']|(?<=\w)'(?=\w))*'(?!\w)|(?<!\w)"[^"]*"(?!\w)"""
_KEPT = rf"`[^`]*`|\$\$.*?\$\$|\$[^$\n]*\$|{_QUOTED}|\A\w+:"
_FLIGHT = r"(?:\b(?P<article>[Aa]) )?(?<![\w#.])(?P<word>[Ff]light)(?P<plural>s?)\b"
_CYCLE = r"(?<![\w/-])(?<![Ll]oad )(?P<cycle>[Cc]ycles?)\b"


@dataclass(frozen=True)
class Display:
    units: str = "SI"
    period: str = "flight"  # what one pass of the spectrum is called

    def unit(self, unit: str) -> tuple[str, float]:
        """What is shown in place of one of the library's units, and its size in that."""
        if self.units == "SI":
            return unit, 1.0
        return _US.get(unit, (unit, 1.0))

    def label(self, label: str) -> tuple[str, float]:
        """The same for a heading or an axis, which ends with its unit in square brackets."""
        if not (match := re.fullmatch(r"(.*)\[([^\[\]]*)\]", label, re.S)):
            return self.words(label), 1.0
        unit, size = self.unit(match[2])
        return self.words(f"{match[1]}[{unit}]"), size

    def words(self, text: str, kept: Collection[str] = ()) -> str:
        """Our own prose, with the period in place of each flight. `kept` is the user's text."""
        if self.period == "flight":
            return text

        def changed(match: re.Match[str]) -> str:
            if match.lastgroup == "cycle":  # the period now has that name
                return f"{'Load' if match[0][0] == 'C' else 'load'} {match[0].lower()}"
            if not match["word"]:
                return match[0]
            word = self.period.title() if match["word"][0] == "F" else self.period
            article = match["article"] or ""
            if article:
                article += "n " if self.period == "hour" else " "
            return article + word + match["plural"]

        patterns = [*map(re.escape, sorted(kept, key=len, reverse=True)), _KEPT, _FLIGHT]
        if self.period == "cycle":
            patterns.append(_CYCLE)
        return re.sub("|".join(filter(None, patterns)), changed, text, flags=re.S)


_IN_FORCE = ContextVar("display", default=Display())  # noqa: B039 (frozen)


def in_force() -> Display:
    return _IN_FORCE.get()


def use(display: Display) -> None:
    """From now on, as in a notebook."""
    _IN_FORCE.set(display)


@contextmanager
def using(display: Display) -> Iterator[None]:
    token = _IN_FORCE.set(display)
    try:
        yield
    finally:
        _IN_FORCE.reset(token)


def as_written(text: str) -> str:
    """Return a user's words for a sentence, in quotes if the page would otherwise change them."""
    return text if in_force().words(text) == text else repr(text)


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_RAISED)


def show(value: Any, digits: int = 4, *, most: int = 12) -> str:
    """Any value in a few characters. A list is cut after `most` items."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        items = [show(item, digits) for item in value[:most]]
        between = "; " if any("," in item for item in items) else ", "
        if len(value) > most:
            items.append(f"… ({len(value):,} in all)")
        return between.join(items) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    if value is None or not isfinite(value):
        return "–"
    if 10**digits <= abs(value) < 1e12:
        text = f"{value:,.0f}"
    elif value == 0 or 1e-3 <= abs(value) < 1e12:
        text = f"{float(f'{value:.{digits}g}'):,.{digits + 2}g}"
    else:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        text = f"{float(mantissa):.{digits}g}×{power_of_ten(int(exponent))}"
    return text.replace("-", "−")


def about(value: Any, side: str = NEAREST, digits: int = PROSE_DIGITS) -> str:
    """A number for a sentence, rounded to this side. A count, or a planned flight, stays whole."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list):
        return show([about(item, side, digits) for item in value])
    if isinstance(value, float) and isfinite(value):
        exact = f"{value:.{_EXACT_DIGITS}g}"
        value = float(Context(digits, side).create_decimal(exact))
    return show(value, digits)


def number(value: Any, unit: str, side: str = NEAREST, digits: int = PROSE_DIGITS) -> str:
    """As `about`, in the unit that is shown for this one. For the first of two with one unit."""
    size = in_force().unit(unit)[1]
    if size != 1 and value is not None:
        value = [item / size for item in value] if isinstance(value, list) else value / size
    return about(value, side, digits)


def amount(value: Any, unit: str, side: str = NEAREST, digits: int = PROSE_DIGITS) -> str:
    """The same with its unit."""
    if value is None:
        return "none"
    text = number(value, unit, side, digits)
    if not unit or (isinstance(value, list) and not value):
        return text
    if unit not in ("cycle", "flight", "year"):
        return f"{text} {in_force().unit(unit)[0]}"
    if isinstance(value, list):
        return f"{unit}{'s' if len(value) > 1 else ''} {text}"
    return f"{text} {unit}{'' if text == '1' else 's'}"


def length(value: Any, side: str = NEAREST, digits: int = PROSE_DIGITS) -> str:
    return amount(float(value), "mm", side, digits)


def stress(value: Any, side: str = NEAREST, digits: int = PROSE_DIGITS) -> str:
    return amount(float(value), "MPa", side, digits)


def span(low: Any, high: Any, unit: str, digits: int = PROSE_DIGITS) -> str:
    first = number(float(low), unit, digits=digits)
    return f"{first} to {amount(float(high), unit, digits=digits)}"


def coefficient(C: float, m: float) -> str:
    """Paris' C, whose conversion depends on m. It is an input, so it has a digit more."""
    (rate, per_rate), (K, per_K) = map(in_force().unit, ("mm/cycle", "MPa√mm"))
    return f"{show(C * per_K**m / per_rate)} {rate}, {K}"

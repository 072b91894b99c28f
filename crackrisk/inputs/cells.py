"""Numbers in table cells: decimal commas, thousands separators and typographic signs."""

import re
from collections.abc import Iterable
from math import isfinite

from crackrisk.errors import InputError, quoted

_SIGNS = str.maketrans({"−": "-", "–": "-", "‐": "-", "’": "'", "\u00a0": " ", "\u202f": " "})
_SIGNS |= str.maketrans({"\u2009": " ", "\u200b": "", "\ufeff": ""})
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_NUMBERS = {
    decimal: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+)(?:[{decimal}]\d*)?|[{decimal}]\d+)"
        r"(?:[eE][+-]?\d+)?"
    )
    for decimal, group in (".,", ",.")
}
_NOT_A_NUMBER = re.compile(r"[+-]?(nan|inf(inity)?|n/?a|null|none|#.*[!?]|#n/a|-+)", re.I)
NAMES = {".": "point", ",": "comma"}


def tidy(cell: str) -> str:
    return cell.translate(_SIGNS).strip()


def stands_for_number(cell: str) -> bool:
    """Whether this is a number or was meant as one, as NaN or a slip of the finger is."""
    text = tidy(cell)
    return bool(re.fullmatch(r"[+-]?[.,]?\d\S*( \d\S*)*", text) or _NOT_A_NUMBER.fullmatch(text))


def to_number(cell: str, decimal: str) -> float:
    text = tidy(cell)
    if _NUMBERS[decimal].fullmatch(text):
        digits = re.sub("[,' ]" if decimal == "." else "[.' ]", "", text)
        if isfinite(number := float(digits.replace(",", "."))):
            return number
    elif any(pattern.fullmatch(text) for pattern in _NUMBERS.values()):
        raise InputError(
            f"{quoted(cell)} does not fit the decimal {NAMES[decimal]} of the other numbers."
        )
    raise InputError(f"{quoted(cell)} is not a number." if text else "a value is missing.")


def decimal_mark(
    cells: Iterable[tuple[int, str]], delimiter: str, name: str, warnings: list[str]
) -> str:
    """The mark that these cells, each with its line, show to be the decimal one."""
    doubtful: dict[str, tuple[int, str]] = {}
    for line, cell in cells:
        text = tidy(cell)
        if either := _EITHER.fullmatch(text):
            doubtful.setdefault(either[1], (line, cell))
        elif len(fits := [mark for mark in ".," if _NUMBERS[mark].fullmatch(text)]) == 1:
            return fits[0]
    suspect = "." if delimiter == ";" and "." in doubtful else ","
    if suspect not in doubtful or delimiter == ",":
        return "."
    line, cell = doubtful[suspect]
    cure = "'# decimal: comma' or '# decimal: point' as a line above the table"
    if delimiter == ";" and suspect == ",":
        warnings.append(
            f"{name}, line {line}: the comma in {cell} was read as a decimal comma, as is usual "
            f"between semicolons. To settle it, put {cure}."
        )
        return ","
    raise InputError(
        f"{name}, line {line}: {cell} is ambiguous: its {NAMES[suspect]} may be a decimal mark or "
        f"a thousands separator. Put {cure}."
    )

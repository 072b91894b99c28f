"""Output that stays readable where it is not Unicode, as when Windows redirects it to a file."""

import io
import re
import unicodedata
from typing import Any, TextIO, cast

_RAISED = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(_RAISED, "-0123456789")
_POWER = re.compile(f"(?:(?<=\\d)(×)|(?<![\\d.]))10(⁻?[{_RAISED[1:]}]+)")
_SIGNS = {"−": "-", "–": "-", "—": "-", "±": "+/-", "×": "x", "·": "*", "…": "...", "√": "sqrt"}
_SIGNS |= {"≤": "<=", "≥": ">=", "≈": "~", "≠": "!=", "→": "->", "∞": "inf", "°": "deg"}
_SIGNS |= {"µ": "u", "μ": "u", "‘": "'", "’": "'", "“": '"', "”": '"', "\u00a0": " "}


def _has(encoding: str, text: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeError:
        return False
    return True


def _spelled(character: str) -> str:
    """A sign in ASCII. Any other character is left to be escaped, so that names stay distinct."""
    name = unicodedata.name(character, "")
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", name):
        spelled = greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
        return _SIGNS.get(character, spelled)
    return _SIGNS.get(character, character)


def plain(text: str, encoding: str) -> str:
    """The text in what this encoding has.

    >>> plain("6.994×10⁻⁵ at ΔK = −3 MPa√mm", "cp1252")
    '6.994e-05 at DeltaK = -3 MPa sqrt(mm)'
    """
    if text.isascii():
        return text

    def power(match: re.Match[str]) -> str:
        return f"{'' if match[1] else '1'}e{int(match[2].translate(_LOWERED)):+03d}"

    def raised(match: re.Match[str]) -> str:
        return match[0] if _has(encoding, match[0]) else f"^{match[0].translate(_LOWERED)}"

    text = re.sub(f"[{_RAISED}]+", raised, _POWER.sub(power, text))
    if not _has(encoding, "√"):
        text = re.sub(r"√(\w+)", r"√(\1)", re.sub(r"(?<=\w)√", " √", text))
    return "".join(c if _has(encoding, c) else _spelled(c) for c in text)


class _Plain:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        self._stream.write(plain(text, self._stream.encoding))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def readable(stream: TextIO) -> TextIO:
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    stream.reconfigure(errors="backslashreplace")
    return stream if _has(stream.encoding, _RAISED) else cast(TextIO, _Plain(stream))

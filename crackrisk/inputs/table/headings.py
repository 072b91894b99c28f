"""A column's heading, taken apart into its name and its unit."""

import re
import unicodedata
from dataclasses import dataclass

from crackrisk.inputs import units

_BRACKETS = re.compile(r"(.*?)\s*(?:\[(.*)\]|\((.*)\)|\{(.*)\}|<(.*)>)")
_SEPARATOR = re.compile(r"\s+in\s+|_in_|\s*[/,:]\s*|[\s_.]+|(?=%$)")
_NOT_BEFORE_A_UNIT = re.compile(r"(s|σ|sig|sigma)(?=_m$)|.*\b(from|not)\b", re.I)
PERIOD = re.compile(
    r"(?:/|(?<![a-z])per[\s_]*)\s*((?:\d[\d,. ]*)?[\s_]*(?:(?:flight|flying)[\s_]*hour|flight|"
    r"block|mission|year|yr|annum|month|week|day|hour|hr|h|fh)s?)(?![a-z])",
    re.I,
)


def key_of(name: str) -> str:
    """A name without its case, spaces and accents."""
    name = re.sub("^[óÓ]|[σΣ]|sigma", "s", name, flags=re.I)  # ó is σ in the Greek code page
    name = unicodedata.normalize("NFKD", re.sub("[Δ∆δ]|delta", "d", name, flags=re.I))
    return re.sub(r"[^\w#]|_", "", name.lower())


def unbracketed(unit: str) -> str:
    return unit[1:-1].strip() if re.fullmatch(r"\[.*\]|\([^()]*\)", unit) else unit


def name_and_unit(heading: str) -> tuple[str, str]:
    """From `Smax [ksi]`, `Smax (ksi)`, `Smax in ksi`, `Smax/ksi`, `Smax_ksi` or `ksi`."""
    if match := _BRACKETS.fullmatch(heading):
        unit = next(group for group in match.groups()[1:] if group is not None).strip()
        if not re.search(r"\S\(\d+\)$", heading):  # Strain(2) is a channel
            return match[1], unit
    if re.fullmatch(r'[^"]+["″]', heading):
        return heading[:-1].strip(), "in"
    if units.kind_of(heading) and not units.is_also_a_word(heading):
        return heading, heading
    for separator in _SEPARATOR.finditer(heading[:200], 1):
        name, unit = heading[: separator.start()], heading[separator.end() :]
        kind = units.kind_of(unit)
        is_word = units.is_also_a_word(unit) and kind not in ("stress", "length", "load")
        if kind and not is_word and not _NOT_BEFORE_A_UNIT.match(heading):
            return name, unit
    return heading, ""


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    name: str  # the heading without its unit
    key: str
    stated: tuple[str, ...]  # the units in its heading and in rows of units
    period: str  # what its counts are per, if it says so
    above: tuple[str, ...] = ()  # its other cells above the first row

    @staticmethod
    def of(
        index: int, heading: str, unit_cells: tuple[str, ...] = (), above: tuple[str, ...] = ()
    ) -> "Column":
        heading = " ".join(heading.split())
        cells = [unbracketed(cell) for cell in unit_cells if cell != heading]
        period = PERIOD.search(" ".join([heading, *cells]))
        name, unit = name_and_unit(PERIOD.sub("", heading).strip(" _"))
        found = [text for cell in (unit, *cells) if (text := PERIOD.sub("", cell).strip())]
        found = [text for text in found if units.spelled(text)]
        if cells and unit in found[:-1] and not units.kind_of(unit):
            found.remove(unit)  # beside a row of units, `max (gross)` is a name
        return Column(
            index, heading, name, key_of(name), tuple(found), period[1] if period else "", above
        )

    @property
    def unit(self) -> str:
        return self.stated[0] if self.stated else ""

    def __str__(self) -> str:
        heading = self.heading if len(self.heading) <= 60 else self.heading[:57] + "..."
        return f"column {self.index + 1} '{heading}'" if heading else f"column {self.index + 1}"

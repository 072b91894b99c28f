"""Units, as factors to mm, MPa and MPa√mm.

A short table does better here than a general units library: it reads what engineers write
(`MPa√m`, `ksi sqrt(in)`), refuses all else, and costs no start-up time.
"""

import re
from functools import lru_cache
from math import sqrt

from crackrisk.display import KSI
from crackrisk.errors import InputError, quoted

LENGTH = {"mm": 1.0, "cm": 10.0, "m": 1e3, "um": 1e-3, "in": 25.4, "mil": 0.0254, "ft": 304.8}
STRESS = {"mpa": 1.0, "gpa": 1e3, "kpa": 1e-3, "pa": 1e-6, "ksi": KSI, "psi": KSI / 1e3}
STRESS |= {"mn/m2": 1.0}
STRESS |= {"n/mm^2": 1.0, "n/mm2": 1.0, "mn/m^2": 1.0, "n/m^2": 1e-6, "kgf/mm^2": 9.80665}
ROOT_LENGTH = {f"√{name}": sqrt(factor) for name, factor in LENGTH.items()}
INTENSITY = {s + root: STRESS[s] * r for s in STRESS for root, r in ROOT_LENGTH.items()}
INTENSITY |= {"n/mm^1.5": 1.0, "mn/m^1.5": sqrt(1e3), "n/m^1.5": 1e-6 * sqrt(1e3)}
FREQUENCY = {"hz": 1.0, "1/s": 1.0, "khz": 1e3}
DENSITY = {f"{s}^2/hz": f**2 for s, f in STRESS.items()}
DENSITY |= {f"({s})^2/hz": f**2 for s, f in STRESS.items()}
HOURS = {"h": 1.0, "hr": 1.0, "hour": 1.0, "hours": 1.0, "min": 1 / 60, "s": 1 / 3600}
CYCLES = {"cycle": 1.0, "cycles": 1.0, "kcycles": 1e3, "kilocycles": 1e3, "megacycles": 1e6}
CYCLES |= {"n": 1.0, "thousands": 1e3, "millions": 1e6, "1000cycles": 1e3, "x1000": 1e3}
FORCE = {"n": 1.0, "kn": 1e3, "mn": 1e6, "lbf": 4.4482216152605, "kip": 4448.2216152605}
FORCE |= {"kips": FORCE["kip"], "kgf": 9.80665}
SHARE = {"%": 0.01, "percent": 0.01, "fraction": 1.0}

# Units that we know and do not convert. A load in one of them needs a scale.
_FORCE = r"[km]?n|dan|(kilo)?newtons?|k?lb[fs]?|kips?|kgf?|kp|tonf|tonnes?|кн|кгс"
_LOAD = re.compile(
    rf"({_FORCE})([·*.-]?(mm|m|in|ft))?|\w+/(mm|cm|m|in|ft|s)\^?2|[hm]?bar|tsi|[kp]sf|kpsi|msi|%|"
    r"percent|(u|micro-?)(strains?|eps|e|ε)|(um|mm|m)[/\\]m|mm/mm|u?in/in|m?v(/v)?|mvv|volts?|g"
)
_OTHER = re.compile(r"ms|secs?|seconds?|(°|deg)[cfk]?|rad|ts|rn|flights?|(mm|m|in)/(s|cycle)")

# No limit, hole or table of crack sizes ends below this many mm, and most do below as many metres.
METRES_BELOW = 0.25

# The kinds of quantity: their units, the factor of a bare number, and an example.
KINDS: dict[str, tuple[dict[str, float], float | None, str]] = {
    "length": (LENGTH, 1.0, "0.5 mm or 0.02 in"),
    "stress": (STRESS, 1.0, "100 MPa or 15 ksi"),
    "toughness": (INTENSITY, None, "35 MPa√m, 1100 MPa√mm or 32 ksi sqrt(in)"),
    "K/stress": (ROOT_LENGTH, None, "K/stress [√mm] or K/stress [sqrt(in)]"),
    "force": (FORCE, None, "8.8 kN or 2000 lbf"),
    "frequency": (FREQUENCY, 1.0, "10 Hz"),
    "spectral density": (DENSITY, 1.0, "MPa^2/Hz"),
    "duration": (HOURS, 1.0, "1.5 h or 90 min"),
    "number of cycles": (CYCLES, 1.0, "1000 cycles"),
    "share": (SHARE, 1.0, "0.9 or 90%"),
    "plain number": ({}, 1.0, "3 or 1e-5, with no unit"),
}
_SPELLINGS = [
    (r"inch(es)?|\"|″|^in\.$", "in"),
    (r"microns?|micromet(re|er)s?", "um"),
    (r"millimet(re|er)s?|мм", "mm"),
    (r"centimet(re|er)s?", "cm"),
    (r"met(re|er)s?", "m"),
    (r"mils|thou\b", "mil"),
    (r"megapascals?|мпа", "mpa"),
    (r"pascals?", "pa"),
    (r"\*\*", "^"),
    (r"\^\(?(0[.,]5|\.5|1/2)\)?|\^?½", "^.5"),
    (r"\^\(?(1[.,]5|3/2)\)?", "^1.5"),
    (r"[*·⋅.\- ]*\^\(?-(1\.5|3/2)\)?", "^-1.5"),
    (r"(?:sqrt|root|√) ?\(? ?([a-z]+) ?\)?", r"√\1"),
    (r"(mm|cm|um|m|in|ft)\^\.5", r"√\1"),
    (r"[*·⋅.\- ]+√", "√"),
    (r"[*·⋅. ]+(mm|m)\^-1\.5", r"/\1^1.5"),
    (r" ", ""),
]


@lru_cache(maxsize=4096)
def spelled(unit: str) -> str:
    """The one spelling that the tables use."""
    text = " ".join(unit.split()).replace("µ", "u").replace("μ", "u").replace("²", "^2").lower()
    for pattern, replacement in _SPELLINGS:
        text = re.sub(pattern, replacement, text)
    return "" if text in ("-", "1", "–") else text


def is_unit(unit: str, kind: str) -> bool:
    return spelled(unit) in KINDS[kind][0]


@lru_cache(maxsize=4096)
def kind_of(unit: str) -> str | None:
    """One of `KINDS`, or `load` or `other`; None if this is no unit that we know."""
    name = spelled(unit)
    if name not in STRESS and _LOAD.fullmatch(name):
        return "load"
    for kind, (known, _, _) in KINDS.items():
        if name in known:
            return kind
    if re.fullmatch(r".+2/(hz|\(?rad/s\)?)", name):
        return "spectral density"
    if name in ("rad/s", "rpm"):
        return "frequency"
    return "other" if _OTHER.fullmatch(name) else None


def is_also_a_word(unit: str) -> bool:
    """Whether only its place can show that this is a unit, as for `in`, `N` and `bar`."""
    name = unit.lower()
    words = r"in|min|mil|ft|bar|pa|mn|nm|kg|kp|lb|dan|ue|ms|ts|rn|(cycle|flight|hour|second)s?"
    return len(name) == 1 or bool(re.fullmatch(f"{words}|fraction|percent|nin|msi", name))


def same(unit: str, other: str) -> bool:
    """Whether two spellings, such as MPa and N/mm², mean one unit."""
    known = KINDS.get(kind_of(unit) or "", ({},))[0]
    first, second = spelled(unit), spelled(other)
    return known.get(first, first) == known.get(second, second)


def factor(unit: str, kind: str) -> float:
    units, bare, example = KINDS[kind]
    name = spelled(unit)
    if name in units:
        return units[name]
    if not name and bare is not None:
        return bare
    problem = f"{quoted(unit)} is no unit of a {kind}" if name else "the unit is missing"
    raise InputError(f"{problem}. Write it like {example}.")


def paris_units(unit: str) -> tuple[float, float]:
    """The factors of growth per cycle and of K in a unit of Paris' C."""
    match = re.fullmatch(r"(.+?)\s*(?:/|per)\s*cyc(?:le)?s?\s*[,;]?\s*(.+)", unit.strip(), re.I)
    if not match or not is_unit(match[1], "length") or not is_unit(match[2], "toughness"):
        problem = f"{quoted(unit)} is not understood" if unit else "the units are missing"
        raise InputError(
            f"{problem}. Give those of growth and of K, like 3.2e-12 m/cycle, MPa√m or "
            "2e-13 mm/cycle, MPa√mm or 1e-9 in/cycle, ksi sqrt(in)."
        )
    return factor(match[1], "length"), factor(match[2], "toughness")

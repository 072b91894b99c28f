"""The page on the growth of one crack."""

from math import inf

import numpy as np

from crackrisk.arrays import Array, floats
from crackrisk.chapters.growth import GrowthStudy
from crackrisk.mechanics.history import Trace
from crackrisk.mechanics.laws import Law
from crackrisk.mechanics.spectrum import Spectrum
from crackrisk.report.content import Content
from crackrisk.report.figures import Bars, Level, Line, Wide
from crackrisk.report.wording import show

_ENDINGS = {
    "a_limit": "the given `a_limit`",
    "Kc": "its critical size under `Kc`",
    "law": "its critical size under the law's own toughness",
    "plate": "where it cuts through the plate",
}
_POINTS = 400
_MOST_BARS, _MOST_CURVES = 12, 3
_LOWEST_RATE, _HIGHEST_RATE = 1e-10, 10  # mm/cycle; far beyond any that is measured
_STANDING = 1e6  # cycles for which a crack is drawn that never grows


def answer(page: Content) -> None:
    study, p = page.study, page.study.p
    law = study.loading.law.title
    if study.life == inf:
        page.say(f"**{study.standstill}** That is by {law}.")
    else:
        page.say(
            f"**The crack grows from {show(p.a0)} to {page.value('a_final')} in "
            f"{page.value('life')}.** It ends at {_ENDINGS[study.ending]}, and grows by {law}.",
        )
    if p.interaction and study["life_without_interaction"] is not None:
        page.say(
            f"That is with retardation by {p.interaction.title}, which is not conservative.",
            f"Without it the life is {page.value('life_without_interaction')}.",
        )
    times = []
    if study["first_inspection"] is not None:
        times.append(f"the first inspection falls at {page.value('first_inspection')}")
    if study["repeat_interval"] is not None:
        times.append(f"the repeat interval is {page.value('repeat_interval')}")
    if times:
        page.say(
            f"With a factor of {show(p.life_factor or 1)} on life, {', and '.join(times)}.",
            "Give `a_detectable` for a repeat interval." if p.a_detectable is None else "",
        )
    page.warnings()


def equation(law: Law) -> str:
    return f"By {law.title}, {law.equation}"


def inputs(page: Content) -> None:
    page.inputs()
    page.say(equation(page.study.loading.law))


def _points(trace: Trace, until: float) -> tuple[Array, Array]:
    """Evenly in time and in size. A crack that stops is drawn standing, up to `until`."""
    cycles, sizes = np.where(trace.cycles < inf, trace.cycles, until), trace.sizes
    by_time = np.searchsorted(cycles, np.linspace(0, cycles[-1], _POINTS))
    by_size = np.searchsorted(sizes, np.linspace(sizes[0], sizes[-1], _POINTS))
    kept = np.union1d(np.append(by_time, by_size).clip(max=len(sizes) - 1), len(sizes) - 1)
    return cycles[kept], sizes[kept]


def history(page: Content) -> None:
    study, p, unit = page.study, page.study.p, page.study.time_units[-1]
    traces = {"Crack": study.trace}
    if p.interaction:
        traces = {"With interaction": study.trace, "Without interaction": study.plain_trace}
    until = 1.5 * max(t.cycles[t.cycles < inf].max() for t in traces.values()) or _STANDING
    curves = {name: _points(trace, until) for name, trace in traces.items()}
    page.figure(
        "size",
        "Crack size against time.",
        *(Line(name, cycles / unit.cycles, sizes) for name, (cycles, sizes) in curves.items()),
        Level("Detectable size", y=p.a_detectable or np.nan),
        x=unit.label,
        y="Crack size [mm]",
    )
    if study.toughness == inf:
        page.say("Without a toughness there is no residual strength to draw. Give `Kc` for that.")
        return
    strengths = {name: study.toughness / study.geometry.k(a) for name, (_, a) in curves.items()}
    page.figure(
        "strength",
        "Residual strength against time: the stress at which K reaches the toughness. Yield of "
        "the net section is not considered.",
        *(Line(name, curves[name][0] / unit.cycles, y) for name, y in strengths.items()),
        Level("Highest stress", y=study.peak),
        x=unit.label,
        y="Residual strength [MPa]",
    )


def _by_ratio(study: GrowthStudy) -> dict[float, tuple[float, float]]:
    """For the stress ratios that do most of the growth, their least and largest stress range."""
    (rows, shares), static = study.shares, study.loading.static
    high, low = rows.max + static, rows.min + static
    counts = (high > 0) & (high > low) & (rows.count > 0)
    ratios = np.round(np.maximum(low[counts] / high[counts], -5), 1 if len(rows) > 9 else 2)
    ratios, ranges = np.minimum(ratios, 0.95) + 0.0, (high - low)[counts]
    values, index = np.unique(ratios, return_inverse=True)
    chosen = values[np.argsort(-np.bincount(index, shares[counts]), kind="stable")[:_MOST_CURVES]]
    return {R: (ranges[ratios == R].min(), ranges[ratios == R].max()) for R in sorted(chosen)}


def law(page: Content) -> None:
    study, a0 = page.study, page.study.p.a0
    rows, k = study.loading.levels, study.geometry.k(np.geomspace(a0, study.final, _POINTS))
    spans = _by_ratio(study) or {0.0: (np.min(rows.max - rows.min), np.max(rows.max - rows.min))}
    largest = max(k.max() * high for _, high in spans.values()) or 1.0
    smallest = max(min(k.min() * low for low, _ in spans.values()), largest / 300)
    lines: list[Line] = []
    used_x, used_y = [], []
    for R, (low, high) in spans.items():
        used = np.geomspace(max(k.min() * low, smallest), max(k.max() * high, smallest), _POINTS)
        dK = np.geomspace(smallest / 2, largest * 1.5, _POINTS)
        rates = [study.loading.law.rate(x / (1 - R), x * R / (1 - R), a0) for x in (dK, used)]
        rates = [np.where(rate < _HIGHEST_RATE, rate, np.nan) for rate in rates]
        lines.append(Line(f"R = {show(R)}", dK, rates[0]))
        used_x += [*used, np.nan]
        used_y += [*rates[1], np.nan]
    page.figure(
        "law",
        "The law at the stress ratios that do most of the growth, and the range of ΔK that this "
        "crack uses at each. ΔK is the full range, before any retardation.",
        *lines,
        Wide("Used by this crack", used_x, used_y),
        x="ΔK [MPa√mm]",
        y="da/dN [mm/cycle]",
        log="xy",
        floor=_LOWEST_RATE,
    )


def _grouped(rows: Spectrum, shares: Array) -> tuple[list[str], Array, Array]:
    """Names, cycles and shares: of each different level, or of bands of range if they are many."""
    levels, first, index = np.unique(
        rows.max + 1j * rows.min, return_index=True, return_inverse=True
    )
    if len(levels) <= _MOST_BARS:
        order = np.argsort(first)
        names = [f"{show(x.imag, 3)} to {show(x.real, 3)}" for x in levels[order]]
        return names, np.bincount(index, rows.count)[order], np.bincount(index, shares)[order]
    ranges = rows.max - rows.min
    counts, edges = np.histogram(ranges, _MOST_BARS, (0, ranges.max()), weights=rows.count)
    names = [f"range to {show(edge, 3)}" for edge in edges[1:]]
    return names, counts, np.histogram(ranges, edges, weights=shares)[0]


def shares(page: Content) -> None:
    study = page.study
    if study.final <= study.p.a0:
        return
    names, counts, growth = _grouped(*study.shares)
    columns = {
        "Level [MPa]": names,
        "Share of the cycles [%]": 100 * counts / counts.sum(),
        "Share of the growth [%]": 100 * growth,
    }
    caption = "Each load level's share of the crack's growth in length"
    caption += ", with its stresses before static_stress." if study.p.static_stress else "."
    page.figure(
        "shares",
        caption,
        Bars("Share of the growth", np.arange(len(names)) + 1, 100 * floats(growth)),
        x="Level [MPa]",
        y="Share [%]",
        names=names,
    )
    page.table("shares", caption, columns, 3)


def check(page: Content) -> None:
    comparison = page.study.comparison()
    if not comparison["From [mm]"]:
        page.say("Stepped cycle by cycle, the crack did not grow in the cycles that were tried.")
        return
    page.table(
        "check",
        "The computed growth beside a separate stepping, cycle by cycle. A long life is checked "
        "in stretches, each from the start of a block; a stretch may differ by part of a block.",
        comparison,
        digits=3,
    )


SECTIONS = {
    "answer": answer,
    "inputs": inputs,
    "history": history,
    "law": law,
    "shares": shares,
    "check": check,
}

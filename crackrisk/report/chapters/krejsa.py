"""The page on failure, detection and inspection by year."""

import numpy as np

from crackrisk.display import show
from crackrisk.report.content import Content
from crackrisk.report.figures import Level, Line, joined


def _schedule(page: Content) -> str:
    study = page.study
    years = page.value("inspection_years")
    if study.schedule.fails_at is not None:
        last = max(study.schedule.fails_at - 1, 0)
        until = f" Until then, inspect in {years}." if study["inspection_years"] else ""
        return f"**No schedule holds the target beyond year {last}.**{until}"
    if study["inspection_years"]:
        return (
            f"**Inspect in {years}.** Each inspection falls in the last whole year below the "
            "target, given that the one before it found nothing."
        )
    return f"**No inspection is needed within {study.p.years} years.**"


def answer(page: Content) -> None:
    study, p = page.study, page.study.p
    failed = study["p_failed"]
    page.say(
        _schedule(page),
        f"The target is a chance of failure of {show(p.target_risk)}. With no inspection the",
        f"chance is {show(failed[0], 3)} in year 0 and {show(failed[-1], 3)} in year {p.years}.",
    )
    page.warnings()


def resistance(page: Content) -> None:
    study, p = page.study, page.study.p
    due = study["inspection_years"]
    model, shown = study.model, sorted({*due[:1], p.years})
    effects = [Line(f"Load effect E in year {year}", *model.load_effect(year)) for year in shown]
    page.figure(
        "resistance_and_load",
        "Distributions of the resistance and of the load effect. Where they overlap, structures "
        "fail.",
        Line("Resistance R", *model.resistance()),
        *effects,
        x=f"R and E [mm^{show(1 - p.m / 2)}]",
        y="Chance of a smaller value [–]",
        log="x",
    )
    if p.a_limit is not None:
        share = 1 - model.chance_yield_size_below(p.a_limit)
        page.say(
            f"`a_limit` governs in {share:.1%} of structures, and yield of the section in the rest."
        )


def states(page: Content) -> None:
    study = page.study
    undetected, detected, failed = study.events
    page.figure(
        "events",
        "Chances that the crack is undetectable (U), detectable (D) or has caused failure (F).",
        Line("P(U)", study.years, undetected),
        Line("P(D)", study.years, detected),
        Line("P(F)", study.years, failed),
        x="Time [years]",
        y="Probability [–]",
    )
    index = np.array(study["reliability_index"], dtype=float)
    page.figure(
        "reliability_index",
        "The reliability index with no inspection.",
        Line("Reliability index β", study.years, index),
        Level("Target", y=study.target_index),
        x="Time [years]",
        y="β [–]",
    )
    columns = {
        "Year": study.years,
        "P(U)": undetected,
        "P(D)": detected,
        "P(F)": failed,
        "β": index,
    }
    page.table("years", "The three states and the reliability index by year.", columns, most=26)


def inspections(page: Content) -> None:
    study, p = page.study, page.study.p
    due, failed = study["inspection_years"], study["p_failed"]
    page.figure(
        "inspections",
        "Chance of failure with no inspection"
        + (", and after each inspection that finds nothing." if due else "."),
        Line("No inspection", study.years, failed),
        Line("Nothing found at the last inspection", *joined(study.schedule.curves)),
        Level("Target", y=p.target_risk),
        x="Time [years]",
        y="P(F) [–]",
        log="y",
        floor=p.target_risk / 1e4,
    )


def check(page: Content) -> None:
    study = page.study
    page.table(
        "check",
        "The integrated chances beside a simulation that draws each structure and grows its crack.",
        study.comparison(),
    )


SECTIONS = {
    "answer": answer,
    "inputs": Content.inputs,
    "resistance": resistance,
    "states": states,
    "inspections": inspections,
    "check": check,
}

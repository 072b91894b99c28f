"""The passages that the three chapters on Tomaszek's model share."""

import numpy as np

from crackrisk.display import show
from crackrisk.report.content import Content
from crackrisk.report.figures import Level, Line, Points

_SMALL_SCATTER = 0.035  # half of what Virkler measured
_MOST_POINTS = 60  # in the figure of the spectrum


def answer(page: Content) -> None:
    study, p = page.study, page.study.p
    page.say(
        f"**Plan with {page.value('life_with_scatter')}.** By then the crack has grown from",
        f"{show(p.a0)} mm to its limit of {show(study.limit)} mm with a chance of",
        f"{show(p.target_risk)}, if ln C scatters between parts with a standard deviation of",
        f"{show(p.material_scatter)}. That limit applies because {study.limit_reason}.",
    )
    risk = float(study.model.risk(study["life_as_published"]))
    page.say(
        f"The paper's model, corrected, gives {page.value('life')}; read as the paper reads it,",
        f"{page.value('life_as_published')}, at which the corrected risk is {show(risk, 3)}.",
        f"The median life is {page.value('life_median')}.",
    )
    mix = study.model.log_scatter(p.target_risk)
    page.say(
        "The paper's only scatter is the random mix of loads. Here it moves the life by",
        f"{show(100 * mix, 2)}% (one standard deviation).",
        "That is a small part of real scatter:"
        if mix < _SMALL_SCATTER
        else "Real scatter comes on top:",
        "nominally identical panels in one laboratory, under identical loads, differ by about 7%",
        "(measured by Virkler, Hillberry and Goel), and parts in service by more.",
    )
    page.warnings()


def spectrum(page: Content) -> None:
    """Ranges against how often they are exceeded: readable for any number of levels."""
    levels = page.study.spectrum
    ranges = levels.max - levels.min
    order = np.argsort(-ranges, kind="stable")
    exceeded = np.cumsum(levels.frequency[order])
    picks = np.arange(len(order))
    if len(order) > _MOST_POINTS:
        picks = np.unique(np.geomspace(1, len(order), _MOST_POINTS).round().astype(int)) - 1
    page.figure(
        "spectrum",
        f"The load spectrum: {len(levels):,} levels, with a highest stress of "
        f"{show(levels.peak)} MPa.",
        Points("Range, max − min", exceeded[picks], ranges[order][picks]),
        x="Share of cycles with at least this range [–]",
        y="Stress range [MPa]",
        log="x",
    )


def inputs(page: Content) -> None:
    page.inputs()
    spectrum(page)


def risk_curves(page: Content) -> None:
    study, time = page.study, page.study.time_units[-1]
    cycles = study.whole_life()
    page.figure(
        "risk",
        "Chance that the crack has reached its limit, against time.",
        Line("With material scatter", cycles / time.cycles, study.risk_with_scatter(cycles)),
        Line("Load mix only", cycles / time.cycles, study.model.risk(cycles)),
        Line("As published", cycles / time.cycles, study.published.risk(cycles)),
        Level("Target risk", y=study.p.target_risk),
        x=time.label,
        y="Risk [–]",
        log="y",
        floor=min(study.p.target_risk, 1e-5) / 200,
    )


def check(page: Content) -> None:
    study = page.study
    page.table(
        "check",
        f"The results beside {len(study.simulated_lives):,} simulated cracks that draw the level "
        "of every cycle at random. The simulation integrates Paris' law by a route of its own.",
        study.comparison(),
        digits=2,
    )

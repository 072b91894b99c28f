"""The page on the risk of one part, and when to inspect."""

import numpy as np

from crackrisk.chapters.assessment import AssessmentStudy
from crackrisk.report.chapters.growth import equation
from crackrisk.report.content import Content
from crackrisk.report.figures import Bars, Level, Line
from crackrisk.report.wording import show, with_unit
from crackrisk.simulation.paths import evaluates_the_law


def conclusion(study: AssessmentStudy) -> str:
    """The verdict, in Markdown."""
    verdict, risk = study.verdict, study.risk
    kind = "a risk" if risk.target.sfpof is None else "an SFPOF"
    goal, horizon = f"{kind} of {show(risk.target.level)}", f"flight {risk.horizon:,}"
    if risk.no_schedule:
        return f"**No schedule can hold the part to {goal} up to {horizon}.**"
    if verdict.no_plan:
        return f"**No schedule was found that holds the part to {goal} up to {horizon}.**"
    if risk.planned and risk.inspections:
        when = with_unit(study["planned_inspections"], "flight")
        if study.p.flight_hours:
            when += f" ({with_unit(study['planned_inspections_hours'], 'h')})"
        return f"**Inspect at {when}.** That holds the part to {goal} up to {horizon}."
    outcome = "is not shown to stay within"
    if verdict.holds:
        outcome = "stays within"
    elif verdict.exceeds:
        outcome = "exceeds"
    inspections = "With the given inspections" if risk.inspections else "Without inspections"
    return f"**{inspections}, the part {outcome} {goal} by {horizon}.**"


def answer(page: Content) -> None:
    study, p = page.study, page.study.p
    risk, target = study.risk, show(p.target_risk)
    sentences = [
        conclusion(study),
        f"The risk by then is {show(study['risk_at_horizon'], 3)}, and the largest SFPOF",
        f"{show(study['sfpof_max'], 3)}.",
        f"With growth that is 10% faster, the risk would be {show(study['risk_if_faster'], 3)}.",
    ]
    if risk.inspections:
        uninspected = risk.uninspected_curve.risk.value[-1]
        sentences.append(f"Never inspected, the risk would be {show(uninspected, 3)}.")
    if p.interaction:
        sentences.append(
            f"That is with retardation by {p.interaction.title}, which is not conservative. "
            f"Without it the risk would be {show(study['risk_without_interaction'], 3)}."
        )
    page.say(*sentences)
    if risk.life is None:
        sentences = [f"The risk never reaches {target}."]
    else:
        sentences = [f"The risk reaches {target} after {page.value('life')}."]
    if risk.inspections and risk.uninspected_life is not None:
        sentences.append(f"Never inspected, it does after {page.value('life_uninspected')}.")
    if risk.drivers:
        sentences.append(f"The input that drives it most is `{study['driver']}`.")
    page.say(*sentences)
    page.warnings()


def inputs(page: Content) -> None:
    page.inputs()
    if law := page.study.p.law:
        page.say(equation(law))
    if (front := page.study.front) and front.limits.depth == np.inf:
        page.say(
            "A crack that reaches the far face goes on at once as a through crack of the same c.",
            "So does one whose K reaches `Kc` at the end of a. Both are conventions."
            if front.pops
            else "Under a random peak, K reaching `Kc` at either end counts as failure. That is "
            "conservative where a through crack would survive it.",
        )


def risks(page: Content) -> None:
    study, p = page.study, page.study.p
    risk, curve = study.risk, study.risk.curve
    page.table(
        "risk",
        f"The risks at the flights asked for, each with its numerical error (±), by {risk.route}.",
        study.risk_table(),
        digits=3,
    )
    label = "Inspected" if risk.inspections else "Never inspected"
    risk_lines, sfpof_lines = (
        [Line(label, curve.flights, curve.risk.value)],
        [Line(label, curve.flights, curve.sfpof.value)],
    )
    if risk.inspections:
        plain = risk.uninspected_curve
        risk_lines.append(Line("Never inspected", plain.flights, plain.risk.value))
        sfpof_lines.append(Line("Never inspected", plain.flights, plain.sfpof.value))
    page.figure(
        "risk",
        "Cumulative chance of failure against flights.",
        *risk_lines,
        Level("Target risk", y=p.target_risk),
        x="Time [flights]",
        y="Risk [–]",
        log="y",
        floor=min(1e-12, p.target_risk / 10),
        hours=p.flight_hours,
    )
    page.figure(
        "sfpof",
        "Chance of failure in a single flight.",
        *sfpof_lines,
        Line(f"{label}, Lincoln's form", curve.flights, risk.lincoln.value),
        Level("Target SFPOF", y=p.target_sfpof or np.nan),
        x="Time [flights]",
        y="SFPOF [–]",
        log="y",
        floor=1e-14,
        hours=p.flight_hours,
    )


def inspections(page: Content) -> None:
    study, p = page.study, page.study.p
    risk, made = study.risk, study.risk.inspections
    if not made:
        return
    columns = {"Flight": made}
    if p.flight_hours:
        columns["Hours"] = np.multiply(made, p.flight_hours)
    columns |= {"Interval [flights]": np.diff(made, prepend=0), "Chance of a find": risk.finds}
    columns |= {"± Chance": study["p_find_error"]}
    page.table("inspections", "The inspections, and the chance of a find at each.", columns, 3)
    a = np.geomspace(study.part.largest / 1e4, study.part.largest, 200)
    measure = p.pod_measures if study.shape else "size"
    page.figure(
        "pod",
        "Chance that one inspection finds a crack, against its size.",
        Line("POD", a, 1 - p.pod.sf(a)),
        x=f"Crack {measure} [mm]",
        y="Probability of detection [–]",
        log="x",
    )


def drivers(page: Content) -> None:
    study = page.study
    risk = study.risk
    if risk.drivers:
        page.figure(
            "drivers",
            "What drives the risk: each input's share of the squared normal scores of the parts "
            "that fail first when never inspected.",
            Bars(
                "Share", np.arange(len(risk.drivers)) + 1, 100 * np.array([*risk.drivers.values()])
            ),
            x="Input",
            y="Share [%]",
            names=list(risk.drivers),
        )


def check(page: Content) -> None:
    study = page.study
    page.table(
        "check",
        "The results beside a simulation that flies, inspects and repairs parts one by one. It can "
        "confirm only risks large enough to show in so few parts, so smaller ones are not listed.",
        study.comparison(),
        digits=3,
    )
    if study.law_checks:
        lives = study.law_checks.lives
        source = "evaluate the law along each crack"
        if not evaluates_the_law(study.part):
            source = "take their growth from that table, as the law is too costly here"
        tabulated, alone = zip(*lives.values(), strict=True)
        page.table(
            "lives",
            "Lives from the risk's table of growth curves, beside those of the same parts computed "
            "one by one, as in the chapter growth. A dash is a crack that stops. The simulations "
            f"{source}.",
            {"Part": list(lives), "From the table [flights]": tabulated, "Alone [flights]": alone},
        )
    if check := study.verdict.check:
        page.table(
            "refutation",
            "The attempt to refute that the target holds: a simulation that draws bad parts more "
            "often and weights them less. It refutes the claim if its risk exceeds the integrated "
            "one, or its SFPOF in any flights the target, by four standard errors.",
            check.table(),
            digits=3,
        )


SECTIONS = {
    "answer": answer,
    "inputs": inputs,
    "risks": risks,
    "inspections": inspections,
    "drivers": drivers,
    "check": check,
}

"""The words in which the assessment gives its answer."""

from crackrisk.chapters.assessment import AssessmentStudy
from crackrisk.report.wording import show, with_unit


def answer(study: AssessmentStudy) -> str:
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

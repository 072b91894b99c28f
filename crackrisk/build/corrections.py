"""The results of release 0.1 that have since been corrected. `verify` names them as such."""

from collections.abc import Callable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from crackrisk.build.agreement import agree_within_errors, as_list
from crackrisk.chapters.geometries import formula_of

Values = dict[str, Any]  # by name: the values of parameters, or of results


@dataclass(frozen=True)
class Change:
    """One chapter as it was stored, and as it is computed now."""

    parameters: Values
    old: Values
    new: Values
    old_warnings: str = ""
    reread: bool = False  # a file holds something that release 0.1 could misread


def _reread(change: Change) -> bool:
    return change.reread


def _hole_with_edges(change: Change) -> bool:
    formula = formula_of(change.parameters)
    return bool(formula and formula.cracks and change.parameters["width"])


def _always(change: Change) -> bool:
    return True


def _repeated_repairs(change: Change) -> bool:
    """Repairs explain a difference only if the risks before the first of them agree."""
    inspections = change.new["inspections"]
    if change.parameters.get("repair_size") is None or len(inspections) < 2:
        return False
    early = [i for i, flight in enumerate(change.new["flights"]) if flight <= inspections[0]]
    old, new = (
        {
            key: [value for i, value in enumerate(as_list(values.get(key))) if i in early]
            for key in ("risk", "risk_error")
        }
        for values in (change.old, change.new)
    )
    return agree_within_errors(old, new, "risk")


def _random_peak(change: Change) -> bool:
    peak = change.parameters.get("peak_stress")
    return peak is not None and peak.random


def _upper_bounds(change: Change) -> bool:
    return "the risks are upper bounds" in change.old_warnings


def _plan_missed(change: Change) -> bool:
    return not change.old.get("planned_inspections") and bool(change.new.get("planned_inspections"))


def _target_lost(change: Change) -> bool:
    return change.old.get("target_met") is True


@dataclass(frozen=True)
class Correction:
    chapter: str
    keys: str  # patterns of result keys, between spaces
    reason: str
    applies: Callable[[Change], bool] = _always


_INSPECTED = "risk risk_at_horizon sfpof* p_find life life_hours"
CORRECTIONS = (  # the first that fits is named
    Correction("*", "*", "Release 0.1 could misread a file like this one.", _reread),
    Correction("*", "*", "Release 0.1 ignored the plate's width at a hole.", _hole_with_edges),
    Correction(
        "assessment",
        f"{_INSPECTED} inspections planned_inspections* target_met",
        "Release 0.1 planned no inspections where some are needed and can be found.",
        _plan_missed,
    ),
    Correction(
        "assessment",
        "target_met",
        "Release 0.1 did not show that the target holds in every flight, numerical error included.",
        _target_lost,
    ),
    Correction(
        "assessment",
        _INSPECTED,
        "With repeated repairs, release 0.1 could be off by more than its stated error.",
        _repeated_repairs,
    ),
    Correction(
        "assessment", "sfpof_max", "Release 0.1 could step over a narrow peak of the SFPOF."
    ),
    Correction(
        "assessment",
        f"{_INSPECTED} life_uninspected*",
        "Where life both rises and falls with an input, release 0.1 gave only bounds.",
        _upper_bounds,
    ),
    Correction(
        "assessment",
        "risk risk_at_horizon sfpof sfpof_in_service life*",
        "With a random peak_stress, release 0.1 put failures up to half a flight early.",
        _random_peak,
    ),
    Correction(
        "smolsky",
        "life life_hours life_median life_median_hours",
        "Release 0.1 left out the scatter of growth.",
    ),
    Correction(
        "calibration",
        "life_p05 life_p95 log_life_sd m_sd C_sigma correlation material_scatter *_interval",
        "Release 0.1 counted reading noise and fitting error as scatter between specimens.",
    ),
    Correction(
        "calibration",
        "life_median m_mean C_median m_common C_common",
        "Release 0.1 fitted the specimens without allowing for reading noise.",
    ),
)
# The chapters whose figures and tables have been redrawn or resampled since.
REDRAWN = ("assessment", "calibration", "smolsky")
REDRAWN_DATA = ("/spectrum.csv",)  # and those of any chapter


def reason_for(chapter: str, key: str, change: Change) -> str | None:
    """Why this result is now another, if it is one that was corrected."""
    for correction in CORRECTIONS:
        named = any(fnmatchcase(key, pattern) for pattern in correction.keys.split())
        if fnmatchcase(chapter, correction.chapter) and named and correction.applies(change):
            return correction.reason
    return None

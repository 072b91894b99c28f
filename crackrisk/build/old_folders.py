"""How `verify` compares the results of release 0.1 with today's."""

from collections.abc import Iterator
from typing import Any

from crackrisk.build.agreement import ERROR, agree_within_errors, as_list, csv_rows, described
from crackrisk.build.corrections import Change, Values, reason_for
from crackrisk.build.folder import OutputFolder
from crackrisk.build.provenance import Record
from crackrisk.chapters.base import Study
from crackrisk.chapters.fingerprint import library_digest
from crackrisk.chapters.geometries import dimensions

_PLAN = "planned_inspections"


def is_old(record: Record) -> bool:
    """Whether release 0.1 executed this chapter."""
    version = str(record.get("crackrisk"))
    return version.startswith("0.1.") and record.get("library") != library_digest()


def reread(study: Study) -> list[str]:
    """How each file is read now, if it is more than a plain table."""
    return [str(reading) for _, reading in study.inputs.readings if reading.remarks]


def values_of(results: Record) -> Values:
    return {key: result.get("value") for key, result in results.items() if isinstance(result, dict)}


def stored_plan(stored: Record) -> Any:
    """The inspections that were planned, if any. Today's planner would choose other flights."""
    return values_of(stored["results"]).get(_PLAN)


def _as_planned(new: Values, flight_hours: float | None) -> Values:
    """The results of given inspections, as if those had been planned."""
    plan = new["inspections"]
    hours = {f"{_PLAN}_hours": [flight * flight_hours for flight in plan]} if flight_hours else {}
    return new | {_PLAN: plan} | hours


def tabled_values(folder: OutputFolder, record: Record) -> set[Any]:
    """The cells of the chapter's tables, which have recorded hashes as its results file has not."""
    paths = [
        folder.inside(name) for name in record.get("exports", {}) if name.startswith("tables/")
    ]
    return {
        cell for path in paths if path and path.is_file() for row in csv_rows(path) for cell in row
    }


def _is_tabled(value: Any, tabled: set[Any]) -> bool:
    cells = [str(item).lower() if isinstance(item, bool) else item for item in as_list(value)]
    return all(
        cell is None or (not isinstance(cell, list | dict) and cell in tabled) for cell in cells
    )


def changed_results(
    study: Study, stored: Record, fresh: Record, tabled: set[Any]
) -> Iterator[tuple[str, str | None]]:
    """Each result that is now another: what changed, and the reason if it is a correction.

    A value that the folder's own tables do not bear out was edited, and is no correction.
    """
    old, new = values_of(stored["results"]), values_of(fresh)
    if plan := stored_plan(stored):
        new = _as_planned(new, study.p.flight_hours)
        if not _is_tabled(plan, tabled):
            yield f"the result {_PLAN} is not the plan in the folder's tables.", None
    change = Change(
        dimensions(study.inputs), old, new, str(stored.get("warnings")), bool(reread(study))
    )
    for key, was in stored["results"].items():
        if key.endswith(ERROR):
            continue
        if key not in old or key not in new:
            yield f"the result {key} is {'no longer computed' if was else 'missing'}.", None
            continue
        now = {"value": new[key], "unit": fresh[key]["unit"]}
        if was.get("unit") != now["unit"]:
            yield described(key, was, now), None
        elif not agree_within_errors(old, new, key):
            reason = reason_for(study.inputs.chapter, key, change)
            if reason and _is_tabled(old[key], tabled):
                yield described(key, was, now, most=None), reason
            else:
                yield described(key, was, now), None

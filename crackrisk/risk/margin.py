"""A quick look at a schedule, at one growth rate or at all those within a margin.

Where lives scatter little, the risk is a sawtooth in the rate: it leaps each time that failure
comes just before an inspection. So both ends of a margin may hold while most rates between do not.
A slower crack is a faster one with the inspections and the horizon drawn closer, so one sample
serves every rate. With a random peak or interaction that is only nearly so.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from crackrisk.arrays import Array, floats
from crackrisk.risk.estimates import Estimate, Target
from crackrisk.risk.sampled import Sampled
from crackrisk.risk.scan import first_flights, scan
from crackrisk.risk.search import Draft

_CELLS = 8  # in which an interval is first looked through for peaks
_STEP = 0.5  # between the rates, in standard deviations of ln life: a peak is then missed by 3%
_MOST_STEPS = 24  # with finer teeth than these would show, each is looked at
_BEYOND_A_TOOTH = np.arange(4)  # standard deviations, within which it has its top
_HAIR = 1e-3  # of a life: enough to put a failure before an inspection
_SMOOTH = 2  # flights over which failures must spread for the SFPOF to go with the rate


def result_of(
    service: Sampled,
    flights: Sequence[float],
    horizon: float,
    target: Target,
    bound: float = np.inf,
) -> Estimate:
    """What the target limits, with these inspections. It stops once that passes the `bound`."""
    draft, worst = Draft(service), Estimate(floats(0), floats(0))
    for end in (*flights, horizon):
        rows = draft.rows_at(end)
        if target.sfpof is None:
            worst = draft.service.estimate(rows)
        else:
            cells = np.union1d(first_flights(draft.service, draft.start, end, _CELLS), end)
            peak = scan(draft.service, cells, draft.start, draft.risk).sfpof_max
            worst = max(worst, peak, key=lambda estimate: float(estimate.value))
        if worst.value > bound or end == horizon:
            break
        draft = Draft(draft.service.after(end), rows)
    return worst


def _shares(service: Sampled, ends: Array, margin: float) -> Array:
    """Rates to look at, as shares of that with the whole margin. `ends` count from `since`."""
    life, scatter = service.life_and_scatter
    steps = int(np.ceil(np.log(margin) / max(_STEP * scatter, _HAIR)))
    shares = np.geomspace(1 / margin, 1, min(steps, _MOST_STEPS) + 1)[1:-1]
    if steps > _MOST_STEPS:
        teeth = np.outer(life / ends, np.exp(_HAIR + scatter * _BEYOND_A_TOOTH))
        shares = np.append(np.unique(teeth[(teeth > 1 / margin) & (teeth < 1)]), shares)
    return shares


def within_margin(
    service: Sampled, flights: Sequence[int], horizon: int, target: Target, bound: float = np.inf
) -> Iterator[tuple[float, float]]:
    """Factors on the rate between 1 and the `service`'s own, each with what the target limits."""
    margin, since = service.part.speed_factor, service.since
    ends, (life, scatter) = floats([*flights, horizon]) - since, service.life_and_scatter
    for share in _shares(service, ends, margin):
        weight = share if target.sfpof is not None and life * scatter > _SMOOTH else 1.0
        *closer, end = since + share * ends
        found = result_of(service, closer, end, target, bound / weight)
        yield float(share * margin), float(weight * found.value)

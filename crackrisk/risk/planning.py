"""Inspection schedules: each inspection as late as a target allows."""

from collections.abc import Callable

import numpy as np

from crackrisk.arrays import Array, floats
from crackrisk.risk.service import Sampled, cells

MOST = 60  # inspections in a planned schedule


class NoSchedule(Exception):
    """The message says why."""


def _last_within(load: Callable[[Array], Array], start: int, horizon: int, guess: float) -> int:
    """The last flight up to which `load` stays at or below 1, searching on from `start`."""
    low, at_low, reach = start, 0.0, 1.3 * guess
    while True:
        steps = np.linspace(0, reach, 6 if start else 48)[1:]
        flights = np.unique(np.minimum(np.ceil(low + steps), horizon))
        loads = load(flights)
        if (over := np.flatnonzero(loads > 1)).size:
            break
        if flights[-1] == horizon:
            return horizon
        low, at_low, reach = int(flights[-1]), loads[-1], 2 * reach
    high, at_high = int(flights[over[0]]), loads[over[0]]
    if over[0]:
        low, at_low = int(flights[over[0] - 1]), loads[over[0] - 1]
    stalls = 0  # interpolations in a row that did not halve the bracket
    while high - low > 1:
        halve = stalls >= 2 or at_low <= 0
        share = 0.5 if halve else np.log(at_low) / np.log(at_low / at_high)
        flight = int(np.clip(low + share * (high - low), low + 1, high - 1))
        value, before = load(floats([flight]))[0], high - low
        if value > 1:
            high, at_high = flight, value
        else:
            low, at_low = flight, value
        stalls = 0 if halve or high - low <= before / 2 else stalls + 1
    return low


def _plan(
    service: Sampled, horizon: int, load: Callable[[Sampled, int, float, Array], Array]
) -> tuple[Sampled, float]:
    """Inspect whenever `load` is about to pass 1. Also gives the risk at the horizon."""
    start, guess, risk = 0, float(horizon), 0.0
    while True:
        done = len(service.inspections)
        due = _last_within(lambda t: load(service, start, risk, t), start, horizon, guess)  # noqa: B023
        risk += service.gained(start, due, done)
        if due == horizon:
            return service, risk
        if due == 0:
            raise NoSchedule("the first flight already exceeds it")
        if due == start:
            raise NoSchedule(f"it is exceeded in the flight after an inspection at flight {due}")
        if done == MOST:
            raise NoSchedule(f"{MOST} inspections, the most that are planned, last to flight {due}")
        service, start, guess = service.after(due), due, due - start


def _gained(service: Sampled, start: int, flights: Array) -> Array:
    """The risk gained from `start` to each of the rising `flights`."""
    edges = np.union1d(cells(start, flights[0]), flights)
    gains = service.failures(edges[:-1], edges[1:], len(service.inspections))
    return np.cumsum(gains.mean(0))[-len(flights) :]


def for_sfpof(service: Sampled, horizon: int, target: float) -> Sampled:
    def load(service: Sampled, start: int, risk: float, flights: Array) -> Array:
        failing = service.failures(flights - 1, flights, len(service.inspections)).mean(0)
        if target * horizon > 1e-3:  # else so few have failed that all count as surviving
            risk = risk + _gained(service, start, flights) - failing
        return failing / np.maximum(1 - risk, 1e-300) / target + (risk > 1 - 1e-9) * 2

    return _plan(service, horizon, load)[0]


def with_share(service: Sampled, horizon: int, share: float) -> tuple[Sampled, float]:
    """Inspect whenever the risk has grown by `share`, not counting the first flight's."""
    first = service.gained(0, 1, 0)

    def load(service: Sampled, start: int, risk: float, flights: Array) -> Array:
        return _gained(service, start, flights) / (share + (0 if start else first))

    return _plan(service, horizon, load)


def share_of_risk(service: Sampled, horizon: int, target: float) -> tuple[Sampled, float]:
    """The largest equal share per interval that keeps the whole risk within `target`.

    Cumulative risk cannot be won back, so inspecting only when all of it is spent would
    leave nothing for the flights that follow.
    """
    budget = target - service.gained(0, 1, 0)
    if budget <= 0:
        raise NoSchedule("the first flight already exceeds it")
    intervals, too_large = 2, budget
    while True:
        share = 0.995 * budget / intervals
        best, risk = with_share(service, horizon, share)
        if risk <= target or intervals > 2 * MOST:
            break
        more = 1 if len(best.inspections) >= intervals else intervals
        intervals, too_large = max(len(best.inspections) + 1, intervals + more), share
    for _ in range(3):  # spend what the last interval leaves over
        if risk > 0.97 * target:
            break
        trial = min(share * 0.99 * target / risk, (share + too_large) / 2)
        planned, total = with_share(service, horizon, trial)
        if total <= target:
            best, risk, share = planned, total, trial
        else:
            too_large = trial
    return best, share

"""Lives of a corner crack at a hole, and its assessment."""

from collections.abc import Iterator
from functools import partial
from math import cos, pi, sqrt
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.laws import NASGRO
from benchmarks.measure import Row, against, agree, best
from crackrisk import CrackGrowth, PartThrough, Spectrum, compute

T, R, WIDTH, LIMIT, C, STRESS = 6.0, 3.0, 50.0, 4.8, 3e-13, 100.0
COUNT, SOLVED = 10_000, 200


def slopes(a: float, state: Any) -> tuple[float, float]:
    """Of c and the cycles against a, in plain floats."""
    c, d = state[0], a / T
    u = min(a / c, c / a)
    if a <= c:
        M = 1.13 - 0.09 * u + (0.89 / (0.2 + u) - 0.54) * d**2
        M += (0.5 - 1 / (0.65 + u) + 14 * (1 - u) ** 24) * d**4
        M *= (1 + 0.04 * u) * (1 - 0.7 * (1 - d) * (u - 0.2) * (1 - u))
        ends = 1.1, (1.1 + 0.35 * d**2) * sqrt(u)
    else:
        M = (sqrt(u) * (1 + 0.04 * u) + u**4 * (0.2 * d**2 - 0.11 * d**4)) * (1.13 - 0.09 * u)
        ends = 1.1 * sqrt(u), 1.1 + 0.35 * u * d**2
    area, angle = a * c / (T * R), pi * (2 * R + c) * sqrt(d) / (2 * WIDTH - 2 * c)
    M *= (0.85 + 0.15 * d**0.25) * sqrt((4 / pi + area / 2) / (4 / pi + area))
    M *= STRESS * sqrt(pi * a / (1 + 1.464 * u**1.65) / cos(pi * R / WIDTH) / cos(angle))
    rates = []
    for end, turn in zip(ends, (cos(0.85 * pi / 2), 1), strict=True):
        x = 1 / (1 + c / R * turn)
        hole = (1 + x * (0.358 + x * (1.425 + x * (2.156 * x - 1.578)))) / (1 + 0.13 * x**2)
        rates.append(C * (M * end * hole) ** 3)
    return rates[1] / rates[0], 1 / rates[0]


def _lives() -> Row:
    depths = np.geomspace(0.05, 2, COUNT)
    crack, some = PartThrough("hole_one_corner", T, 1, WIDTH, R), slice(None, None, COUNT // SOLVED)

    def peer() -> list[float]:
        return [solve_ivp(slopes, (a, LIMIT), [a, 0], rtol=1e-4).y[1, -1] for a in depths[some]]

    time, lives = best(lambda: CrackGrowth(C, 3, STRESS, crack).life(depths, LIMIT))
    peer_time, solved = best(peer, 3)
    agree("The lives", off := np.abs(lives[some] / solved - 1).max(), 1e-3)
    name, note = f"solve_ivp, scaled from {SOLVED}", f"differ by {off:.0e}"
    return against("10,000 two-point lives", time, name, peer_time * COUNT / SOLVED, 100, note)


def _assessments() -> Iterator[Row]:
    plate = {"radius": R, "width": f"{WIDTH} mm", "flights": 1000}
    plate |= {"stress_factor": "normal(mean 1, sd 0.1)", "pod": "lognormal(median 0.8, sigma 0.5)"}
    plate |= {"repair_size": "lognormal(mean 0.2, sd 0.1)", "inspections": [250, 500, 750]}
    corner = {"geometry": "hole_one_corner", "thickness": T, "aspect": 1, "pod_measures": "length"}
    law = {"law": NASGRO, "rate_factor": "lognormal(median 1, sigma 0.3)", "Kc": None}
    law |= {"spectrum": Spectrum([100, 80, 60], [-30, 8, 36], [1, 10, 100])}
    cases = {"Paris": {"cycles_per_flight": 500}, "NASGRO": law}
    cases["Paris, planned"] = cases["Paris"] | {"inspections": None}
    for name, case in cases.items():
        assess = partial(compute, "assessment", **plate | case)
        time = best(partial(assess, **corner), 3)[0]
        peer_time = best(partial(assess, geometry="hole_one_crack"), 3)[0]
        work = f"Assessment of a corner crack, {name}"
        yield against(work, time, "a through crack", peer_time, 1 / 3, "")


def rows() -> Iterator[Row]:
    yield _lives()
    yield from _assessments()

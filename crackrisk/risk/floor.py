"""A floor under every schedule's risk, which proves that a target is out of reach.

Whatever the schedule, a crack that inspections in every flight would all have missed fails
the part. Repairs can only add failures to those.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from crackrisk.arrays import Array
from crackrisk.risk.distributions import PodTable
from crackrisk.risk.estimates import GROUPS, Estimate, Target
from crackrisk.risk.part import Part
from crackrisk.risk.sampled import Sampled
from crackrisk.risk.scan import first_flights, scan

# The flights before a failure are taken one by one at first, and then in growing blocks.
# A block's inspections all get the chance of its last, when the crack is largest.
_SINGLY, _BLOCKS = 32, 48
_EFFORT = 1 / 2  # a proof rests on the lower end of the error, so a wider one only weakens it


class _NeverFound(Sampled):
    """The failures of original cracks that are missed in every flight."""

    def failures(self, start: Array, stop: Array, done: int) -> Array:
        cut = self.original.cut(start, stop, self.original.groups[..., None])
        miss, speed = self.part.clock.miss(cut.properties, cut.start), cut.properties.speed
        last = np.minimum(np.ceil(cut.age), np.ceil(stop)) - 1  # the last inspection
        blocks = np.geomspace(_SINGLY, max(stop.max(), _SINGLY), _BLOCKS)
        weight = cut.mass * GROUPS
        for newer, older in pairwise(np.union1d(np.arange(_SINGLY), np.ceil(blocks))):
            count = np.clip(last - newer, 0, older - newer)
            weight *= miss(cut.reading + speed * (cut.age - last + newer)) ** count
        return np.vstack([weight.sum(axis=1), np.zeros(len(start))])


def floor(part: Part, flights: Sequence[float], target: Target, seed: int) -> Estimate:
    """The least that any schedule can leave of the result that the target limits."""
    if isinstance(part.pod, PodTable):  # the blocks need a POD that never falls
        part = replace(part, pod=PodTable(part.pod.sizes, np.maximum.accumulate(part.pod.pod)))
    service = _NeverFound(part, flights, seed, effort=_EFFORT)
    horizon = np.ceil(max(flights))
    return target.measure(scan(service, first_flights(service, 0, horizon)))

"""A growth curve from another program: a family of one."""

import numpy as np

from crackrisk.arrays import Array
from crackrisk.mechanics.growth import Imported
from crackrisk.risk.clock import CurveClock
from crackrisk.risk.growth import Clock, Growth, Reach, Values


class ImportedFamily(Growth):
    def __init__(self, curve: Imported) -> None:
        self.curve = curve

    @property
    def largest(self) -> float:
        return self.curve.last

    def bends(self) -> tuple[Array, Array]:
        return self.curve.flights, self.curve.sizes

    def pace(self, values: Values) -> tuple[Array, Array]:
        return np.ones_like(values["stress_factor"]), np.zeros_like(values["stress_factor"])

    def clock(self, reach: Reach) -> Clock:
        return CurveClock(np.zeros(1), [self.curve], reach.largest, reach.pod)

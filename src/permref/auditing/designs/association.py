"""f(x, y, m, seed), where x and y are independent and each is a random sample."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from permref.auditing.data import effects
from permref.auditing.data.distributions import (
    HEAVY_TAILED,
    NORMAL,
    SKEWED,
    THREE_VALUES,
    Distribution,
    exactly_summable,
)
from permref.auditing.data.units import Data, Shape, Units, high_then_low
from permref.auditing.designs.design import (
    ComparedShapes,
    Design,
    Planned,
    PlanShapes,
    Shapes,
    Starter,
)
from permref.lattice import Floats
from permref.permutation.bulk import shuffles, statistics


@dataclass(frozen=True)
class Points(Shape):
    count: int
    distribution_of_y: Distribution = NORMAL

    @property
    def id(self) -> str:
        return f"{self.count} points, y {self.distribution_of_y.id}, x"

    @property
    def label(self) -> str:
        return f"{self.count} points, y {self.distribution_of_y.label}, x"

    @property
    def group_sizes(self) -> tuple[int]:
        return (self.count,)

    def total(self, symmetric: bool) -> int | None:
        return math.factorial(self.count) if self.distribution_of_y.continuous else None

    def units(self, rng: np.random.Generator) -> Units:
        y = self.distribution_of_y.draw(rng, (self.count,))
        return Units(exactly_summable(y, self.group_sizes))


class AssociationDesign(Design):
    name = "association"
    unit = "points"
    arguments: ClassVar = {"x": "the outcome", "y": "another measurement of the same units"}
    starter = Starter(
        python="values, labels, blocks = x, y, np.zeros(len(y))",
        r="values <- x\nlabels <- y\nblocks <- 0 * y",
    )
    plan = PlanShapes(
        m_20=Points(10),
        usual=Points(20),
        m_19=Points(15),
        skewed=Points(16, SKEWED),
        skewed_m_100=Points(25),
        heavy_tailed=Points(18, HEAVY_TAILED),
        m_999=Points(20),
        medium=Points(50),
        tiny=Points(4),
        tiny_skewed=Points(5, SKEWED),
        three_values=Points(12, THREE_VALUES),
        rare_ones=Points(14, THREE_VALUES),
        constant=Points(8),
        large=Points(180),
        more=(Planned(Points(400), NORMAL, m=19, share=0.04),),
    )
    shapes = Shapes(
        usual=Points(20),
        unbalanced=Points(20, SKEWED),
        small=Points(4),
        large=Points(80),
        regular=Points(30),
        fine=Points(30),
        hundreds=Points(300),
    )
    compared = ComparedShapes(
        usual=(Points(10), Points(12, SKEWED), Points(14), Points(11, HEAVY_TAILED)),
        tiny=(Points(4), Points(5), Points(6, SKEWED)),
    )
    statistics = statistics.OF_ASSOCIATION
    shuffles = (shuffles.SHUFFLE_X,)
    own_effects = (effects.U_SHAPE,)
    large_sizes = (35, 90, 200)

    def arrange(self, high: Floats, low: Floats) -> Data:
        return Data(Units(high_then_low(high, low)), np.r_[high, low])

    def separated(self, n: int, reverse: bool = False) -> Data:
        x = super().separated(n, reverse).outcome
        falling = (self.alternative == "less") != reverse
        return Data(Units(np.argsort(np.argsort(-x if falling else x)).astype(float)), x)

    def countable(self) -> Data:
        return Data(Units(np.array([1.0, 2, 3, 4, 6])), np.array([1.0, 3, 3, 7, 6]))

"""f(x, y, m, seed), where x and y are independent and each is a random sample."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from permref.auditing.data import effects, laws
from permref.auditing.data.units import Data, Floats, Shape, Units, high_then_low
from permref.auditing.designs.design import Design, Planned, Shapes, Starter


@dataclass(frozen=True)
class Points(Shape):
    count: int
    law_of_y: laws.Law = laws.NORMAL

    @property
    def label(self) -> str:
        return f"{self.count} points, y {self.law_of_y.name}, x"

    @property
    def group_sizes(self) -> tuple[int]:
        return (self.count,)

    def total(self, symmetric: bool) -> int | None:
        return math.factorial(self.count) if self.law_of_y.continuous else None

    def units(self, rng: np.random.Generator) -> Units:
        y = self.law_of_y.draw(rng, (self.count,))
        return Units(laws.exactly_summable(y, self.group_sizes))


class Association(Design):
    name = "association"
    unit = "points"
    arguments: ClassVar = {"x": "the outcome", "y": "another measurement of the same units"}
    starter = Starter(
        python="values, labels, blocks = x, y, np.zeros(len(y))",
        r="values <- x\nlabels <- y\nblocks <- 0 * y",
    )
    plan = (
        Planned(Points(10), laws.NORMAL, m=20, share=1.0),
        Planned(Points(20), laws.NORMAL, m=99, share=1.5),
        Planned(Points(15), laws.NORMAL, m=19, share=1.3),
        Planned(Points(16, laws.SKEWED), laws.SKEWED, m=99, share=1.0),
        Planned(Points(25), laws.SKEWED, m=100, share=1.0),
        Planned(Points(18, laws.HEAVY_TAILED), laws.HEAVY_TAILED, m=199, share=0.7),
        Planned(Points(20), laws.NORMAL, m=999, share=0.2),
        Planned(Points(50), laws.NORMAL, m=39, share=0.5),
        Planned(Points(4), laws.NORMAL, m=999, share=0.3),
        Planned(Points(5, laws.SKEWED), laws.SKEWED, m=99, share=0.7),
        Planned(Points(12, laws.THREE_VALUES), laws.THREE_VALUES, m=99, share=1.0),
        Planned(Points(14, laws.THREE_VALUES), laws.RARE_ONES, m=99, share=0.7),
        Planned(Points(8), laws.CONSTANT, m=99, share=0.04),
        Planned(Points(180), laws.NORMAL, m=19, share=0.04),
        Planned(Points(400), laws.NORMAL, m=19, share=0.04),
    )
    shapes = Shapes(
        usual=Points(20),
        unbalanced=Points(20, laws.SKEWED),
        small=Points(4),
        large=Points(80),
        regular=Points(30),
        hundreds=Points(300),
    )
    own_effects = (("a U-shaped relation", [effects.bend]),)
    large_sizes = (35, 90)

    def arrange(self, high: Floats, low: Floats) -> Data:
        return Data(Units(high_then_low(high, low)), np.r_[high, low])

    def separated(self, n: int, reverse: bool = False) -> Data:
        x = super().separated(n, reverse).outcome
        falling = (self.alternative == "less") != reverse
        return Data(Units(np.argsort(np.argsort(-x if falling else x)).astype(float)), x)

    def countable(self) -> Data:
        return Data(Units(np.array([1.0, 2, 3, 4, 6])), np.array([1.0, 3, 3, 7, 6]))

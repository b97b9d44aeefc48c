"""f(x, y, m, seed), where the values of x and y together are exchangeable."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from permref.auditing.data.distributions import (
    NORMAL,
    THREE_VALUES,
)
from permref.auditing.data.units import Arguments, Data, FixedShape, Units
from permref.auditing.designs.design import (
    ComparedShapes,
    Design,
    Planned,
    PlanShapes,
    Shapes,
    Starter,
)
from permref.lattice import Floats
from permref.permutation.bulk import statistics
from permref.permutation.bulk.sample import Sample


class TwoSamples(Units):
    def __init__(self, in_x: int, in_y: int, blocks: Floats | None = None) -> None:
        super().__init__(np.repeat([1.0, 0.0], [in_x, in_y]), blocks)
        self._in_x = in_x

    def arguments(self, outcome: Floats) -> Arguments:
        return {"x": outcome[: self._in_x], "y": outcome[self._in_x :]}


@dataclass(frozen=True)
class Samples(FixedShape):
    in_x: int
    in_y: int

    @property
    def id(self) -> str:
        return f"{self.in_x} v {self.in_y}"

    @property
    def group_sizes(self) -> tuple[int, int]:
        return self.in_x, self.in_y

    def fixed_units(self) -> Units:
        return TwoSamples(self.in_x, self.in_y)


class TwoSampleDesign(Design):
    name = "two-sample"
    arguments: ClassVar = {"x": "the first sample", "y": "the second sample"}
    starter = Starter(
        python="values, labels = np.concatenate([x, y]), np.repeat([1.0, 0.0], [len(x), len(y)])\n"
        "blocks = np.zeros(len(labels))",
        r="values <- rbind(as.matrix(x), as.matrix(y))\n"
        "labels <- rep(1:0, c(NROW(x), NROW(y)))\n"
        "blocks <- 0 * labels",
    )
    greater = "x tends to exceed y"
    plan = PlanShapes(
        m_20=Samples(5, 5),
        usual=Samples(10, 10),
        m_19=Samples(8, 8),
        skewed=Samples(4, 16),
        skewed_m_100=Samples(14, 4),
        heavy_tailed=Samples(12, 9),
        m_999=Samples(12, 12),
        medium=Samples(40, 40),
        tiny=Samples(3, 3),
        tiny_skewed=Samples(2, 5),
        three_values=Samples(6, 6),
        rare_ones=Samples(4, 9),
        constant=Samples(4, 4),
        large=Samples(600, 600),
        more=(
            Planned(Samples(260, 90), NORMAL, m=39, share=0.15),
            Planned(Samples(150, 150), THREE_VALUES, m=39, share=0.1),
        ),
    )
    shapes = Shapes(
        usual=Samples(10, 10),
        unbalanced=Samples(4, 16),
        small=Samples(3, 3),
        large=Samples(60, 60),
        regular=Samples(15, 15),
        fine=Samples(30, 30),
        hundreds=Samples(180, 120),
    )
    compared = ComparedShapes(
        usual=(Samples(6, 14), Samples(12, 7), Samples(9, 9), Samples(5, 17), Samples(15, 6)),
        tiny=(Samples(3, 3), Samples(3, 4), Samples(6, 3)),
    )
    statistics = (
        statistics.MEAN_DIFFERENCE,
        statistics.WELCH_T,
        statistics.RANK_SUM,
        statistics.MEDIAN_DIFFERENCE,
        statistics.KS,
        statistics.ENERGY,
        statistics.WASSERSTEIN,
        *statistics.OF_SPREAD,
        statistics.STUDENT_T,
        statistics.SUM_DIFFERENCE,
        statistics.F,
    )
    lopsided = Samples(10, 40)
    wrong_side_shape = Samples(9, 9)
    large_sizes = (35, 600)

    def arrange(self, high: Floats, low: Floats) -> Data:
        return Data(TwoSamples(len(high), len(low)), np.r_[high, low])

    def arguments_of(self, sample: Sample, x: Floats, y: Floats) -> Arguments:
        return {"x": x[y == 1], "y": x[y == 0]}

    def with_a_group_of_one(self) -> dict[tuple[int, int], Data]:
        return self._by_sizes([([9], [1, 2, 3, 5]), ([2], [1])])

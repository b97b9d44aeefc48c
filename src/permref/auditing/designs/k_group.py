"""f(x, y, m, seed), where x is exchangeable and y holds the number of each value's group."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from permref.auditing.data import effects
from permref.auditing.data.distributions import (
    NORMAL,
)
from permref.auditing.data.effects import EffectKind
from permref.auditing.data.units import Data, FixedShape, Units, group_numbers
from permref.auditing.designs.design import (
    ComparedShapes,
    Design,
    Planned,
    PlanShapes,
    Shapes,
    Starter,
    middling_groups,
)
from permref.lattice import Floats
from permref.permutation.bulk import statistics

_MOST_SIZES_NAMED = 4


@dataclass(frozen=True)
class Groups(FixedShape):
    sizes: tuple[int, ...]

    @property
    def id(self) -> str:
        if len(self.sizes) > _MOST_SIZES_NAMED:
            return f"{self.size} in {len(self.sizes)} groups"
        return " v ".join(map(str, self.sizes))

    @property
    def group_sizes(self) -> tuple[int, ...]:
        return self.sizes

    def fixed_units(self) -> Units:
        return Units(group_numbers(self.sizes))


class KGroupDesign(Design):
    name = "k-group"
    arguments: ClassVar = {"x": "the outcome", "y": "each value's group number, from 0"}
    starter = Starter(
        python="values, labels, blocks = x, y, np.zeros(len(y))",
        r="values <- x\nlabels <- y\nblocks <- 0 * y",
    )
    greater = "x rises with the group number"
    plan = PlanShapes(
        m_20=Groups((3, 3, 3)),
        usual=Groups((6, 6, 6)),
        m_19=Groups((5, 5, 5)),
        skewed=Groups((3, 5, 10)),
        skewed_m_100=Groups((9, 4, 3, 3)),
        heavy_tailed=Groups((4, 4, 4, 4)),
        m_999=Groups((7, 7, 7)),
        medium=Groups((20, 20, 20)),
        tiny=Groups((2, 2, 2)),
        tiny_skewed=Groups((1, 2, 2)),
        three_values=Groups((4, 4, 4)),
        rare_ones=Groups((3, 4, 6)),
        constant=Groups((3, 3, 3)),
        large=Groups((200, 200, 200)),
        more=(
            Planned(Groups((150, 60, 90)), NORMAL, m=39, share=0.1),
            Planned(Groups((3,) * 12), NORMAL, m=99, share=0.2),
        ),
    )
    shapes = Shapes(
        usual=Groups((6, 6, 6)),
        unbalanced=Groups((3, 5, 12)),
        small=Groups((2, 2, 2)),
        large=Groups((40, 40, 40)),
        regular=Groups((10, 10, 10)),
        fine=Groups((16, 16, 16)),
        hundreds=Groups((120, 80, 100)),
    )
    compared = ComparedShapes(
        usual=(Groups((3, 5, 9)), Groups((8, 4, 3, 3)), Groups((5, 5, 5)), Groups((4, 10, 4))),
        tiny=(Groups((2, 2, 2)), Groups((2, 2, 3)), Groups((4, 2, 2))),
    )
    statistics = (*statistics.OF_GROUPS, *statistics.OF_TREND)
    lopsided = Groups((10, 20, 20))
    own_effects = (EffectKind("a middle group apart", "a middle group apart", [effects.bend]),)
    large_sizes = (25, 200)

    def arrange(self, high: Floats, low: Floats) -> Data:
        return self._in_order([high, low, low])

    def middling(self) -> Data:
        groups = middling_groups(3)
        return self._in_order(groups[::-1] if self.alternative == "less" else groups)

    def countable(self) -> Data:
        return self._in_order([[5.0, 7.0, 8.0], [3.0, 6.0], [1.0, 3.0]])

    def _in_order(self, highest_first: Sequence[Floats | list[float]]) -> Data:
        groups = highest_first if self.alternative == "two-sided" else highest_first[::-1]
        return Data(Units(group_numbers(list(map(len, groups)))), np.concatenate(groups))

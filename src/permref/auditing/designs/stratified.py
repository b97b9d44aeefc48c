"""f(x, y, z, m, seed), where x is exchangeable within each stratum z, and y is the group."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from permref.auditing.data import effects
from permref.auditing.data.distributions import (
    NORMAL,
)
from permref.auditing.data.effects import EffectKind
from permref.auditing.data.units import (
    Arguments,
    Data,
    Shape,
    Units,
    group_numbers,
    high_then_low,
)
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

# From one stratum to the next, in standard deviations of the noise.
_RISE = 3


class InStrata(Units):
    def __init__(self, groups: Floats, strata: Floats, spreads: Floats | float = 1.0) -> None:
        super().__init__(groups, strata)
        self._spreads = np.reshape(spreads, (-1, 1))

    def arguments(self, outcome: Floats) -> Arguments:
        return super().arguments(outcome) | {"z": self.blocks}

    def null_outcome(self, noise: Floats) -> Floats:
        outcome: Floats = noise * self._spreads + _RISE * self.blocks[:, None]
        return outcome


@dataclass(frozen=True)
class Strata(Shape):
    """In each stratum, the sizes of groups 0 and 1. A share that changes confounds the level."""

    counts: tuple[tuple[int, int], ...]
    spreads: tuple[int, ...] = (1,)
    sorted_rows: bool = True

    @property
    def id(self) -> str:
        if len(self.counts) > 3:
            return f"{sum(self.group_sizes)} in {len(self.counts)} strata"
        return ", ".join(f"{zeros} v {ones}" for zeros, ones in self.counts)

    @property
    def group_sizes(self) -> list[int]:
        return list(map(sum, self.counts))

    def units(self, rng: np.random.Generator) -> Units:
        strata = group_numbers(self.group_sizes)
        groups = group_numbers([count for pair in self.counts for count in pair]) % 2
        rows = np.argsort(rng.random(len(strata)) + self.sorted_rows * strata)
        spreads = np.resize(self.spreads, len(self.counts))[strata[rows].astype(int)]
        return InStrata(groups[rows], strata[rows], spreads)


def _opposite_shifts(noise: Floats, units: Units) -> Floats:
    return noise + 2 * effects.standardised(units) * (-1) ** units.blocks[:, None]


# The stratum that is most even varies most, so that a free shuffle of residuals is too narrow.
_CONFOUNDED = Strata(((7, 2), (4, 4), (2, 7)), spreads=(1, 4, 1))
_LOPSIDED = Strata(((12, 2), (3, 3)), spreads=(1, 3), sorted_rows=False)
_FEW_AND_LARGE = Strata(((130, 70), (60, 90)), spreads=(1, 2))


class StratifiedDesign(Design):
    name = "stratified"
    arguments: ClassVar = {
        "x": "the outcome",
        "y": "each value's group, 0 or 1",
        "z": "each value's stratum number, from 0",
    }
    starter = Starter(
        python="values, labels, blocks = x, y, z", r="values <- x\nlabels <- y\nblocks <- z"
    )
    use_of_z = "Permute only within each stratum."
    plan = PlanShapes(
        m_20=Strata(((4, 2), (2, 4)), (1, 2)),
        usual=_CONFOUNDED,
        m_19=Strata(((2, 6), (4, 4), (6, 2)), (4, 2, 1), False),
        skewed=_LOPSIDED,
        skewed_m_100=Strata(((3, 1), (2, 2), (1, 3)) * 3, (1, 2)),
        heavy_tailed=Strata(((8, 3), (2, 7)), (3, 1), False),
        m_999=Strata(((6, 6), (6, 6)), (1, 3)),
        medium=Strata(((15, 5), (10, 10), (5, 15)), (1, 2, 4)),
        tiny=Strata(((2, 2), (2, 2)), (1, 2)),
        tiny_skewed=Strata(((3, 1), (1, 2)), (2, 1)),
        three_values=Strata(((4, 3), (3, 4))),
        rare_ones=Strata(((6, 2), (3, 5)), (1,), False),
        constant=Strata(((2, 2), (2, 2))),
        large=Strata(((12, 8), (8, 12)) * 10, (1, 2)),
        more=(
            Planned(_FEW_AND_LARGE, NORMAL, m=39, share=0.1),
            Planned(Strata(((1, 1),) * 16, (1, 2, 4), False), NORMAL, m=99, share=0.2),
        ),
    )
    shapes = Shapes(
        usual=_CONFOUNDED,
        unbalanced=_LOPSIDED,
        small=Strata(((2, 2), (2, 2)), (1, 2)),
        large=Strata(((30, 30), (30, 30))),
        regular=Strata(((5, 5), (5, 5), (5, 5))),
        fine=Strata(((8, 8), (8, 8), (8, 8))),
        hundreds=_FEW_AND_LARGE,
    )
    compared = ComparedShapes(
        usual=(
            _CONFOUNDED,
            Strata(((9, 4), (3, 5)), (1, 3), False),
            Strata(((2, 5), (4, 4), (5, 3)), (3, 2, 1), False),
            Strata(((5, 5), (5, 5)), (1, 2)),
        ),
        tiny=(
            Strata(((2, 2), (2, 2)), (1, 2)),
            Strata(((3, 1), (2, 3)), (2, 1), False),
            Strata(((1, 3), (3, 2)), (1, 3), False),
        ),
    )
    statistics = (
        statistics.MEAN_DIFFERENCE,
        *statistics.WITHIN_STRATA,
        statistics.WELCH_T,
        statistics.RANK_SUM,
        statistics.MEDIAN_DIFFERENCE,
        statistics.KS,
        statistics.STUDENT_T,
    )
    shuffles = (shuffles.WITHIN_STRATA,)
    own_effects = (
        EffectKind(
            "opposite shifts in different strata",
            "opposite shifts in different strata",
            [_opposite_shifts],
        ),
    )

    def arrange(self, high: Floats, low: Floats) -> Data:
        strata = np.r_[np.arange(len(high)), np.arange(len(low))] % 2.0
        return Data(InStrata(high_then_low(high, low), strata), np.r_[high, low])

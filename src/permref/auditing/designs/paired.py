"""f(x, y, m, seed), where the two values of each pair are exchangeable."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from permref.auditing.data.distributions import (
    NORMAL,
)
from permref.auditing.data.effects import EffectKind
from permref.auditing.data.units import Arguments, Data, FixedShape, Units, averaging
from permref.auditing.designs.design import (
    ComparedShapes,
    Design,
    Planned,
    PlanShapes,
    Shapes,
    Starter,
)
from permref.auditing.designs.two_sample import TwoSamples
from permref.lattice import Floats
from permref.permutation.bulk import shuffles, statistics
from permref.permutation.bulk.sample import Sample


class PairedSamples(TwoSamples):
    def __init__(self, pairs: int, shared: float = 0, uneven: bool = False) -> None:
        super().__init__(pairs, pairs, np.tile(np.arange(pairs, dtype=float), 2))
        self._shared, self._uneven = shared, uneven

    def null_outcome(self, noise: Floats) -> Floats:
        """Both values of a pair are treated alike, so they stay exchangeable."""
        if self._shared:
            noise = noise + self._shared * np.roll(noise, len(noise) // 2, axis=0)
        if self._uneven:
            pair = self.blocks[:, None]
            noise = noise * 2 ** (pair % 4) + pair
        return noise


@dataclass(frozen=True)
class Pairs(FixedShape):
    count: int
    # The share of its partner that each value gains.
    shared: float = 0
    # Whether the pairs differ in level and in spread.
    uneven: bool = False

    @property
    def id(self) -> str:
        correlation = 2 * self.shared / (1 + self.shared**2)
        pairs = f"{self.count} {'uneven ' * self.uneven}pairs"
        return f"{pairs} (r = {correlation:.1f})" if self.shared else pairs

    @property
    def size(self) -> int:
        return self.count

    @property
    def group_sizes(self) -> tuple[int, int]:
        return self.count, self.count

    def fixed_units(self) -> Units:
        return PairedSamples(self.count, self.shared, self.uneven)


def _correlation(noise: Floats, units: Units) -> Floats:
    shared: Floats = 3 * averaging(units.blocks) @ noise
    return noise + shared


_OPPOSED, _ALIKE = Pairs(20, shared=-0.5), Pairs(20, shared=0.5)


class PairedDesign(Design):
    name = "paired"
    unit = "pairs"
    arguments: ClassVar = {
        "x": "the first value of each pair",
        "y": "the second value of each pair",
    }
    starter = Starter(
        python="values, labels = np.concatenate([x, y]), np.repeat([1.0, 0.0], [len(x), len(y)])\n"
        "blocks = np.tile(np.arange(len(x)), 2)",
        r="values <- rbind(as.matrix(x), as.matrix(y))\n"
        "labels <- rep(1:0, c(NROW(x), NROW(y)))\n"
        "blocks <- rep(seq_len(NROW(x)), 2)",
    )
    greater = "x tends to exceed y"
    plan = PlanShapes(
        m_20=Pairs(8),
        usual=Pairs(16),
        m_19=Pairs(14),
        skewed=Pairs(15),
        skewed_m_100=Pairs(18),
        heavy_tailed=Pairs(20),
        m_999=Pairs(22),
        medium=Pairs(40),
        tiny=Pairs(4),
        tiny_skewed=Pairs(5),
        three_values=Pairs(10),
        rare_ones=Pairs(12),
        constant=Pairs(6),
        large=Pairs(72),
        more=(
            Planned(_OPPOSED, NORMAL, m=99, share=0.4),
            Planned(_ALIKE, NORMAL, m=99, share=0.2),
            Planned(Pairs(17, uneven=True), NORMAL, m=99, share=0.15),
            Planned(Pairs(600), NORMAL, m=39, share=0.1),
        ),
    )
    shapes = Shapes(
        usual=Pairs(16),
        unbalanced=Pairs(13),
        small=Pairs(4),
        large=Pairs(60),
        regular=Pairs(28),
        fine=Pairs(40),
        hundreds=Pairs(300),
        dependent=(_OPPOSED, _ALIKE),
    )
    compared = ComparedShapes(
        usual=(Pairs(16), Pairs(17, shared=0.5), Pairs(18, shared=-0.5), Pairs(17)),
        tiny=(Pairs(5), Pairs(6, shared=0.5), Pairs(6, shared=-0.5)),
    )
    statistics = (
        statistics.MEAN_DIFFERENCE,
        statistics.SIGNED_RANKS,
        statistics.SIGNS,
        statistics.MEDIAN_OF_DIFFERENCES,
        statistics.MEDIAN_DIFFERENCE,
        statistics.UNPAIRED_RANK_SUM,
        statistics.PAIRED_T,
        statistics.WELCH_T,
        statistics.SUM_DIFFERENCE,
    )
    shuffles = (shuffles.SIGN_FLIPS,)
    own_effects = (
        EffectKind("correlation within pairs", "correlation within pairs", [_correlation]),
    )
    wrong_side_shape = Pairs(9)
    large_sizes = (33, 72, 600)

    def arrange(self, high: Floats, low: Floats) -> Data:
        return Data(PairedSamples(len(high)), np.r_[high, low])

    def arguments_of(self, sample: Sample, x: Floats, y: Floats) -> Arguments:
        pairs = np.arange(len(y) // 2)
        first = np.where(y[pairs] == 1, pairs, pairs + len(pairs))
        return {"x": x[first], "y": x[(first + len(pairs)) % len(y)]}

"""What every design of experiment offers: null data for simulation, and fixed data for probes."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from permref.auditing.data import distributions, effects
from permref.auditing.data.distributions import Distribution, exactly_summable
from permref.auditing.data.effects import Effect, EffectKind
from permref.auditing.data.null_data import NullData, Simulated
from permref.auditing.data.units import Arguments, Data, Shape
from permref.lattice import Floats
from permref.permutation.bulk.sample import Sample
from permref.permutation.bulk.shuffles import SHUFFLE, Shuffle
from permref.permutation.bulk.statistics import Statistic


class NotApplicableError(Exception):
    """The design has no such data, so the probe that asked for them is left out."""


class Planned(NamedTuple):
    """One kind of null data, the m to ask for, and its share of `replicates`."""

    shape: Shape
    distribution: Distribution
    m: int
    share: float


# The scenarios of every design, for one outcome: their distribution, m and share. At m = 20 and 100
# b/m rejects most, and at m = 19, 39 and 99 a p-value can be exactly 0.05.
_STANDARD_PLAN = {
    "m_20": (distributions.NORMAL, 20, 1.0),
    "usual": (distributions.NORMAL, 99, 1.5),
    "m_19": (distributions.NORMAL, 19, 1.3),
    "skewed": (distributions.SKEWED, 99, 1.0),
    "skewed_m_100": (distributions.SKEWED, 100, 1.0),
    "heavy_tailed": (distributions.HEAVY_TAILED, 199, 0.7),
    "m_999": (distributions.NORMAL, 999, 0.2),
    "medium": (distributions.NORMAL, 39, 0.5),
    "tiny": (distributions.NORMAL, 999, 0.3),
    "tiny_skewed": (distributions.SKEWED, 99, 0.7),
    "three_values": (distributions.THREE_VALUES, 99, 1.0),
    "rare_ones": (distributions.RARE_ONES, 99, 0.7),
    "constant": (distributions.CONSTANT, 99, 0.04),
    "large": (distributions.NORMAL, 19, 0.04),
}


class PlanShapes(NamedTuple):
    """A design's shape for each standard scenario. A `Planned` replaces the whole scenario."""

    m_20: Shape
    usual: Shape
    m_19: Shape
    skewed: Shape
    skewed_m_100: Shape
    heavy_tailed: Shape
    m_999: Shape
    medium: Shape
    tiny: Shape | Planned
    tiny_skewed: Shape | Planned
    three_values: Shape
    rare_ones: Shape | None
    constant: Shape | None
    large: Shape
    # Whatever else its null hypothesis allows.
    more: tuple[Planned, ...] = ()

    def planned(self) -> Iterator[Planned]:
        for role, standard in _STANDARD_PLAN.items():
            if given := getattr(self, role):
                yield given if isinstance(given, Planned) else Planned(given, *standard)
        yield from self.more


class Shapes(NamedTuple):
    """The shapes for several outcomes, effects and importance sampling."""

    usual: Shape
    unbalanced: Shape
    small: Shape
    large: Shape
    # Its units have one size, and are too many to enumerate.
    regular: Shape
    # Like it, but so large that a statistic of ranks seldom ties.
    fine: Shape
    # Past the sample size at which software turns to an approximation.
    hundreds: Shape
    # With whatever dependence between units the null hypothesis allows, and `usual` lacks.
    dependent: tuple[Shape, ...] = ()


class ComparedShapes(NamedTuple):
    """The shapes on which a target is compared with the reference tests."""

    # Small, so that a slight fault shows, but with too many relabellings for software to list.
    usual: tuple[Shape, ...]
    # With few enough relabellings to list, and few enough values to print.
    tiny: tuple[Shape, ...]


class Starter(NamedTuple):
    """Code that turns the arguments into values, labels and blocks, for `permref starter`."""

    python: str
    r: str


class Design(ABC):
    name: ClassVar[str]
    # Whether it has a plan and shapes; otherwise it brings its own null data.
    simulates: ClassVar[bool] = True
    # What a sample size counts.
    unit: ClassVar[str] = "observations"
    # What the target gets before m and seed.
    arguments: ClassVar[Mapping[str, str]]
    starter: ClassVar[Starter]
    # What a one-sided test with the alternative "greater" looks for.
    greater: ClassVar[str] = "x rises with y"
    # How a test should respect z, where the design has one.
    use_of_z: ClassVar[str] = ""
    plan: ClassVar[PlanShapes]
    shapes: ClassVar[Shapes]
    compared: ClassVar[ComparedShapes]
    # Of its reference tests. Where two give the same p-values, the earlier is reported.
    statistics: ClassVar[tuple[Statistic, ...]] = ()
    shuffles: ClassVar[tuple[Shuffle, ...]] = (SHUFFLE,)
    # Groups whose first is small, for the question of equal means with unequal spreads.
    lopsided: ClassVar[Shape | None] = None
    # How many times α the size may be. Above 1 only where no method is exact.
    allowance: ClassVar[float] = 1
    own_effects: ClassVar[Sequence[EffectKind]] = ()
    # Values in each group, just past where a count of relabellings overflows an integer or a float.
    # The last is also large enough for software to turn to an approximation.
    large_sizes: ClassVar[tuple[int, ...]] = (35, 200)

    def __init__(self, alternative: str) -> None:
        self.alternative = alternative

    @abstractmethod
    def arrange(self, high: Floats, low: Floats) -> Data:
        """Two groups of values in this design, so that `high` above `low` means "greater"."""

    def null_data(self, many: bool) -> list[tuple[NullData, int, float]]:
        """Each kind, with its m and its share. The plan is for one outcome."""
        planned = self.plan.planned()
        return [(Simulated(one.shape, one.distribution), one.m, one.share) for one in planned]

    def effect_kinds(self) -> list[EffectKind]:
        return [effects.SHIFT, effects.SPREAD, effects.SHAPE, *self.own_effects]

    def planted(
        self, effect: Effect | None, large: bool, count: int, outcomes: int = 1
    ) -> list[Data]:
        """Normal data sets with an effect, or without. The noise is the same for every effect."""
        shape, rng = self.shapes.large if large else self.shapes.usual, np.random.default_rng(5)
        sets = []
        for _ in range(count):
            units = shape.units(rng)
            noise = rng.standard_normal((len(units), outcomes))
            noise = exactly_summable(effect(noise, units) if effect else noise, shape.group_sizes)
            columns = units.null_outcome(noise)
            sets.append(Data(units, columns if outcomes > 1 else columns[:, 0]))
        return sets

    def null_sets(self, count: int) -> list[Data | Arguments]:
        """Unrounded, and too large to enumerate: only the target's own statistic can tie."""
        rng = np.random.default_rng(6)
        sets = (self.shapes.regular.units(rng) for _ in range(count))
        return [
            Data(units, units.null_outcome(rng.standard_normal((len(units), 1)))[:, 0])
            for units in sets
        ]

    def strong(self) -> Data | Arguments:
        """Data whose p-value should be the least that m allows, where there are such."""
        return self.separated(12)

    def typical(self) -> Data | Arguments:
        """Ordinary data, which even a user's own null hypothesis can give."""
        return self.middling()

    @property
    def wrong_side_shape(self) -> Shape:
        """For null data with an effect on the side that a one-sided test must ignore."""
        return self.shapes.usual

    def arguments_of(self, sample: Sample, x: Floats, y: Floats) -> Arguments:
        """Those of one draw, from its outcomes with a row for each unit, and its predictor."""
        structures = (sample.covariates, sample.clusters, sample.blocks)
        z = next(one for one in structures if one is not None)
        return dict(zip(self.arguments, (x, y, z), strict=False))

    def separated(self, n: int, reverse: bool = False) -> Data:
        """The largest effect that there is: for the alternative, or with `reverse` against it."""
        return self._directed(range(2 * n, 4 * n, 2), range(n), reverse)

    def tiny(self) -> dict[tuple[int, int], Data]:
        """Separated groups, by their sizes."""
        return self._by_sizes([([4, 5, 6], [1, 2.5, 3.25]), ([3, 4], [1, 2.5])])

    def with_a_group_of_one(self) -> dict[tuple[int, int], Data]:
        return {}

    def constant(self) -> Data:
        """All-equal data, on which every relabelling ties with the observed one."""
        return self._directed([2] * 4, [2] * 4)

    def outlier(self, reverse: bool = False) -> Data:
        """One value differs, so that half the relabellings or more tie with the observed one."""
        return self._directed([2, 2, 2, 7], [2] * 4, reverse)

    def twin_outliers(self) -> Data:
        """Each group has the same outlier, so that no relabelling shows less of a difference."""
        return self._directed([2, 2, 2, 7], [2, 2, 2, 7])

    def identical(self) -> Data:
        """Two groups with the same values."""
        values = [1, 2, 4, 8, 16, 32]
        return self._directed(values, values)

    def mirrored(self, n: int) -> Data:
        """Two groups with the same values in opposite orders, so that no pair is tied."""
        values = np.random.default_rng(n).standard_normal(n).round(3).tolist()
        return self._directed(values, values[::-1])

    def tied(self) -> list[Data]:
        """Small whole numbers, on which many relabellings tie."""
        pairs = [([3, 5, 6, 7, 8], [1, 2, 3, 4, 7]), ([6, 9, 11, 13], [1, 2, 3, 5])]
        return [self._directed(high, low) for high, low in pairs]

    def countable(self) -> Data:
        """Data with ties, and with no more relabellings than can all be asked about."""
        return self.tied()[0]

    def middling(self) -> Data:
        """Groups of 12 without ties, a little apart, whose p-value is neither small nor near 1."""
        high, low = middling_groups(2)
        return self._directed(high, low)

    def _directed(self, high: Sequence[float], low: Sequence[float], reverse: bool = False) -> Data:
        groups = np.array(high, float), np.array(low, float)
        return self.arrange(*(groups[::-1] if (self.alternative == "less") != reverse else groups))

    def _by_sizes(
        self, pairs: Sequence[tuple[Sequence[float], Sequence[float]]]
    ) -> dict[tuple[int, int], Data]:
        return {(len(x), len(y)): self._directed(x, y) for x, y in pairs}


def middling_groups(count: int) -> list[list[float]]:
    """Nearly the same 12 values in each group, but a little higher in the first."""
    rng = np.random.default_rng(12)
    data = rng.permuted(np.tile(rng.standard_normal(12), (count, 1)), axis=1)
    data += 0.05 * rng.standard_normal(data.shape)
    data[0] += 0.45
    groups: list[list[float]] = exactly_summable(data, [12] * count).tolist()
    return groups

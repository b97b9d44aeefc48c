"""Sources of data sets in which the null hypothesis is true."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from itertools import accumulate, pairwise
from statistics import fmean
from typing import ClassVar, NamedTuple

import numpy as np

from permref.auditing.data import effects
from permref.auditing.data.distributions import Distribution, exactly_summable
from permref.auditing.data.outcomes import Dependence, Outcomes
from permref.auditing.data.units import Arguments, Data, Shape, Units
from permref.lattice import Floats
from permref.permutation.exchangeability import Rows

_LARGEST_SEED = 2**31 - 1
# With fewer relabellings, a draw often repeats the observed one.
_TIE_FREE_TOTAL = 2000
# Enough to give a share to within about 0.01.
_SETS_FOR_A_SHARE = 2000


def stream(seed: int, *purpose: int) -> np.random.Generator:
    """Random numbers that are independent of those for any other purpose."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=purpose))


def fresh_seeds(rng: np.random.Generator, count: int) -> list[int]:
    seeds: list[int] = rng.integers(1, _LARGEST_SEED, count).tolist()
    return seeds


class Weighting(NamedTuple):
    """How importance sampling drew some data sets: all that it takes to weight them back."""

    # Of each data set, relative to its density under plain sampling.
    densities: Floats
    # The bin of the sampling density that each data set fell in, and the number of bins.
    bins: Rows
    bin_count: int
    # The index of the level that the sampling aims at, and the rate allowed at every level.
    focus: int
    bounds: Floats


class NullSample(NamedTuple):
    data_sets: list[Arguments]
    weighting: Weighting | None = None


class NullData(ABC):
    """The traits are those of ordinary data, unless a source says otherwise."""

    outcomes: Outcomes | None
    # Whether the traits below are known of these data, and not merely assumed.
    traits_are_known: ClassVar[bool] = True

    @property
    @abstractmethod
    def id(self) -> str: ...

    @property
    @abstractmethod
    def label(self) -> str: ...

    @abstractmethod
    def draw(self, rng: np.random.Generator, count: int) -> NullSample: ...

    @property
    def plain(self) -> "NullData":
        """The data that these stand for, once any weights are applied."""
        return self

    def total(self, symmetric: bool) -> int | None:
        """The number of relabellings, where it is known and the data have no ties."""
        return None

    @property
    def size(self) -> int | None:
        """The sample size, where it is known."""
        return None

    def all_equal_share(self) -> float:
        """The share of data sets that no relabelling changes."""
        return 0

    @property
    def dependent(self) -> bool:
        """Whether its outcomes depend on each other."""
        return self.outcomes is not None and self.outcomes.relation.dependence > Dependence.NONE

    @property
    def discrete(self) -> bool:
        """Whether values tie, so that a statistic may be undefined."""
        return False

    @property
    def has_ties(self) -> bool:
        """Whether a draw often ties with the observed statistic."""
        return False

    @property
    def on_wrong_side(self) -> bool:
        return False

    @property
    def ordinary(self) -> bool:
        """Whether any test should answer."""
        return not (self.discrete or self.on_wrong_side)

    @property
    def tie_free(self) -> bool:
        """Whether a sound test's size should be near α: no ties, and no effect at all."""
        partly_real = self.outcomes is not None and bool(self.outcomes.with_effect)
        return self.ordinary and not (self.has_ties or partly_real)


@dataclass(frozen=True)
class Simulated(NullData):
    """Noise from one distribution, on units of one shape."""

    shape: Shape
    distribution: Distribution
    outcomes: Outcomes | None = None
    # Times the predictor, it is added to every outcome, on the side that the null includes.
    shift: float = 0.0
    # The signs of the real effects, in turn.
    signs: tuple[int, ...] = (1, -1)

    @property
    def id(self) -> str:
        one = f"{self.shape.id} {'wrong side' if self.shift else self.distribution.id}"
        return f"{one}, {self.outcomes.id}" if self.outcomes else one

    @property
    def label(self) -> str:
        one = f"{self.shape.label} {'wrong side' if self.shift else self.distribution.label}"
        return f"{one}, {self.outcomes.label}" if self.outcomes else one

    def total(self, symmetric: bool) -> int | None:
        return self.shape.total(symmetric) if self.ordinary else None

    @property
    def size(self) -> int:
        return self.shape.size

    def all_equal_share(self) -> float:
        if self.distribution.continuous:
            return 0
        rng = np.random.default_rng(0)
        sets = (self.shape.units(rng) for _ in range(_SETS_FOR_A_SHARE))
        return fmean(
            one.exchangeability.is_all_equal(self.distribution.draw(rng, (len(one), self.width)))
            for one in sets
        )

    @property
    def discrete(self) -> bool:
        return not self.distribution.continuous or bool(
            self.outcomes and self.outcomes.flat is not None
        )

    @property
    def has_ties(self) -> bool:
        return self.discrete or (self.shape.total(False) or 0) < _TIE_FREE_TOTAL

    @property
    def on_wrong_side(self) -> bool:
        return bool(self.shift)

    @property
    def width(self) -> int:
        return (self.outcomes and self.outcomes.count) or 1

    def draw(self, rng: np.random.Generator, count: int) -> NullSample:
        return NullSample([one.arguments for one in self.data_sets(rng, count)])

    def data_sets(self, rng: np.random.Generator, count: int) -> list[Data]:
        return [self.from_noise(units, noise) for units, noise in self.noise(rng, count)]

    def noise(self, rng: np.random.Generator, count: int) -> list[tuple[Units, Floats]]:
        """The units of each data set, and its noise, with a column for each outcome."""
        sets = [self.shape.units(rng) for _ in range(count)]
        noise = self.distribution.draw(rng, (sum(map(len, sets)), self.width)).astype(float)
        if self.shift:
            noise += self.shift * np.concatenate([units.predictor for units in sets])[:, None]
        if self.outcomes and (real := list(self.outcomes.with_effect)):
            planted = [effects.shift(1)(np.zeros(1), units) for units in sets]
            noise[:, real] += np.concatenate(planted) * np.resize(self.signs, len(real))
        noise = exactly_summable(noise, self.shape.group_sizes)
        spans = pairwise(accumulate(map(len, sets), initial=0))
        return [(units, noise[a:b]) for units, (a, b) in zip(sets, spans, strict=True)]

    def from_noise(self, units: Units, noise: Floats) -> Data:
        columns = units.null_outcome(noise)
        return Data(
            units, self.outcomes.relation.apply(columns) if self.outcomes else columns[:, 0]
        )

"""Habits that let a size pass α without being faults, and how far each may take it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from permref import lattice
from permref.auditing.error_rates import LEVELS
from permref.auditing.scenarios import Scenario
from permref.auditing.simulation.tally import KEPT_VALUES, Tally
from permref.lattice import Floats

# In standard errors of a share of the draws. With few relabellings a size moves by about one of
# them, and otherwise by a fraction of one.
_ERRORS_WITH_TIES, _ERRORS_WITHOUT_TIES = 4.5, 1.25
# On the normal data of a weighted test it moves by less than a tenth of one.
_ERRORS_WHEN_WEIGHTED = 0.4
# A user's own data are taken to have ties unless their p-values fill this share of the grid.
_FILLED_SHARE = 0.75
# Four digits, as some programs print, still tell a half step from a whole one.
_PRINTING_SLACK = 5.1e-5
# As a share of a step. With more, any number would seem to lie on the grid.
_WIDEST_SLACK = 0.03
# A mid-p value averages 1/2 or more, and varies no more than a uniform one.
_STANDARD_ERRORS = 5


class Allowance(ABC):
    # How many times α the size may be at the most, as reports give it.
    factor: ClassVar[float] = 1
    # Whether it is a matter of luck, which evens out over different kinds of data.
    evens_out: ClassVar[bool] = False

    @abstractmethod
    def excess(self, scenario: Scenario, seen: Sequence[float] | None) -> Floats | float:
        """What is added to each level, given the distinct p-values seen in the scenario.

        Those are None under importance sampling, whose bounds are fixed beforehand.
        """

    def is_borne_out(self, pooled: Tally) -> bool:
        """Whether the null p-values of the tie-free scenarios fit the habit."""
        return True


@dataclass(frozen=True)
class FixedDraws(Allowance):
    """The same draws serve every data set, so within a scenario their luck does not even out."""

    # By the m that is asked for, the number of draws that the target makes.
    draws: Mapping[int, int]

    evens_out: ClassVar = True

    def excess(self, scenario: Scenario, seen: Sequence[float] | None) -> Floats | float:
        if scenario.m not in self.draws:
            return 0
        draws, data = self.draws[scenario.m], scenario.data
        if seen is None:
            errors = _ERRORS_WHEN_WEIGHTED
        else:
            is_coarse = len(seen) < _FILLED_SHARE * min(draws, KEPT_VALUES)
            has_ties = data.has_ties if data.traits_are_known else is_coarse
            errors = _ERRORS_WITH_TIES if has_ties else _ERRORS_WITHOUT_TIES
        return errors * np.sqrt(LEVELS * (1 - LEVELS) / draws)


class TiesShown(Enum):
    """What a mid-p test's answers show on continuous data.

    Without a tie, a count is a whole number of steps of 1/(m+1). A tie that counts half leaves half
    a step, in about half of the answers that have ties.
    """

    NONE = auto()
    # Every answer has a half step, as when the observed data count half.
    OBSERVED = auto()
    ANY = auto()


@dataclass(frozen=True)
class HalvedTies(Allowance):
    """A mid-p value is at least half of the p-value that counts its ties in full."""

    ties: TiesShown
    tails: int
    counts_observed_in_full: bool

    factor: ClassVar = 2

    def excess(self, scenario: Scenario, seen: Sequence[float] | None) -> Floats | float:
        step = self.tails / (scenario.m + 1)
        if scenario.data.has_ties:
            return LEVELS
        if self.ties is TiesShown.NONE:
            return 0
        if self.ties is TiesShown.OBSERVED:
            return np.minimum(LEVELS, step / 2)
        # A p-value of c steps would be at most 2c − 1 steps with its ties counted in full. An
        # enumeration has other steps.
        if self.counts_observed_in_full and seen and on_steps(np.array(seen), 1 / step, 2).all():
            return np.maximum(LEVELS - step, 0)
        return LEVELS

    def is_borne_out(self, pooled: Tally) -> bool:
        return pooled.mean > 1 / 2 - _STANDARD_ERRORS / math.sqrt(12 * max(pooled.answered, 1))


def on_steps(values: Floats, steps: float, parts: int = 1) -> NDArray[np.bool_]:
    """Which values are multiples of 1/`steps`, or of so many `parts` of that."""
    return lattice.on_grid(values, min(_PRINTING_SLACK, _WIDEST_SLACK / steps), parts * steps)

"""A whole permutation test, as a choice of parts."""

from dataclasses import dataclass
from enum import Enum

from permref.auditing.models.formula import Formula
from permref.permutation.bulk.shuffles import Shuffle
from permref.permutation.bulk.statistics import Statistic
from permref.permutation.bulk.tails import RAW, Adjustment, Tail


class Ties(Enum):
    """The least and the most that a draw counts when it equals the observed statistic."""

    FULL = 1.0, 1.0
    HALF = 0.5, 0.5
    NONE = 0.0, 0.0
    # As when rounding parts some, or one tail is taken as all but the other.
    SOME = 0.0, 1.0

    def __init__(self, least: float, most: float) -> None:
        self.least, self.most = least, most


@dataclass(frozen=True)
class Model:
    statistic: Statistic
    shuffle: Shuffle
    tail: Tail
    formula: Formula = Formula()  # noqa: RUF009
    ties: Ties = Ties.FULL
    adjustment: Adjustment = RAW
    # What the draws get, if it is not what the data get.
    statistic_of_draws: Statistic | None = None
    # Whether the p-values of several outcomes come back in another order, whichever it is.
    misordered: bool = False
    # Whether the draws stop at every order of the values, while the formula still divides by m.
    runs_out: bool = False

    # The rest are never fitted. Only a direct probe can show them.

    # By m, how many draws that are independent would give as much as those made.
    independent_draws: tuple[tuple[int, float], ...] = ()
    # Whether data that do not vary get the least p-value.
    flat_is_extreme: bool = False
    # Whether p comes from a normal curve with the mean and spread of the draws.
    fits_a_curve: bool = False

    @property
    def of_draws(self) -> Statistic:
        return self.statistic_of_draws or self.statistic

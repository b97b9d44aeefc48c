"""A sequential test of the error rate at one level, on null data drawn where the target rejects.

Such data are weighted back, so reports and the rest of the code call this a weighted test.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permref.auditing.data import distributions
from permref.auditing.data.null_data import NullData, Simulated
from permref.auditing.designs.own_null import OwnNullDesign
from permref.auditing.error_rates import LEVELS, TAIL_ALPHA, USUAL_ALPHA, level_index
from permref.auditing.models.mistakes import CHOSEN_SIDES, SIZE_OF_DATA
from permref.auditing.models.model import Model
from permref.auditing.scenarios import Scenario, Setup, with_outcomes_needed
from permref.auditing.simulation import e_values
from permref.auditing.simulation.batches import BatchQueue
from permref.auditing.simulation.budget import Deadline
from permref.auditing.simulation.e_values import WeightedSums, provable_ratio
from permref.auditing.simulation.ranked_data import RankedDraws, RankedRelabellings, Sampling
from permref.auditing.simulation.sampling_density import fitted_density
from permref.auditing.simulation.state import State, TallyKey
from permref.auditing.simulation.tally import Tally, merged
from permref.lattice import Floats
from permref.permutation.bulk import tails


class Focus(NamedTuple):
    """The level that one weighted test aims at, and its calls."""

    alpha: float
    m: int
    # So many that a rank among them is known about as well as the target knows its p-value.
    candidates: int
    # The calls of each round, as shares of `replicates`. The density is fitted between rounds.
    rounds: tuple[float, ...]
    # The rounds before a target can be found innocent.
    sure_rounds: int
    # The share of a time budget by which its first turn must end.
    ends_by: float


# The first two m are multiples of 2/α, less one, so that a doubled test too can have a size of
# exactly α. At the third, one draw more or less matters. `e_values` divides its risk for this many.
FOCUSES: tuple[Focus, Focus, Focus] = (
    Focus(USUAL_ALPHA, 399, 1000, (0.1, 0.2, 0.4, 0.8, 1.5, 2.0), 3, ends_by=0.56),
    Focus(TAIL_ALPHA, 9999, 10_000, (0.025, 0.035, 0.06, 0.12, 0.16), 2, ends_by=0.62),
    Focus(USUAL_ALPHA, 19, 300, (0.1, 0.2, 0.4, 0.8, 1.1), 3, ends_by=0.66),
)
# A guide that takes more than this for each relabelling gets fewer candidates in proportion.
_USUAL_WORK = 200
# Each is a call of the user's own functions, which is far too dear for the tail.
_OWN_CANDIDATES = 40


class Guidance(NamedTuple):
    """What the comparison with the models has found, for the simulation to aim by."""

    # The model that fits, or else the nearest. None under a user's own null hypothesis.
    model: Model | None = None
    is_match: bool = False
    # Null data like those on which the target's p-values were too small.
    scenarios: tuple[Scenario, ...] = ()


def focuses(setup: Setup) -> tuple[Focus, ...]:
    if isinstance(setup.design, OwnNullDesign):
        return FOCUSES[:1] if setup.design.guide else ()
    # With one m for all, the last would repeat the first.
    return FOCUSES[:2] if setup.m else FOCUSES


# It stops once the size that all its calls could prove is this many standard errors too high.
_RULED_OUT = 3
# As the logarithm of an e-value: worth more calls, however few errors there have been.
_PROMISING = 3
# With fewer errors than this, their variance is anyone's guess.
_LEAST_HITS = 10
# Half of the 10% that a claim may miss is left for stopping early, and for the variance's error.
_POWER, _VARIANCE_MARGIN = (1 + e_values.POWER) / 2, 1.25


class ImportanceTest:
    def __init__(
        self,
        focus: Focus,
        setup: Setup,
        state: State,
        bounds: Callable[[Scenario], Floats],
        guide: Model | None,
        may_be_skewed: bool,
    ) -> None:
        self.focus, self._guide = focus, guide
        self.alpha, self.level = focus.alpha, level_index(focus.alpha)
        self._setup, self._state = setup, state
        self._data, self._m = _plain_data(focus, setup, may_be_skewed), setup.m or focus.m
        self.plain_scenario = Scenario(self._data, self._m, 0)
        self.bounds = bounds(self.plain_scenario)
        self._allowance = self.bounds[self.level] / LEVELS[self.level]
        self._rounds = [math.ceil(share * setup.replicates) for share in focus.rounds]
        self._least_calls = sum(self._rounds[: focus.sure_rounds])
        # Unadjusted, any one of the outcomes may be rejected.
        outcomes = (self._data.outcomes and self._data.outcomes.count) or 1
        self._threshold = focus.alpha * (1 if setup.error_rate.adjusts else outcomes)
        self.scenario = self._scenario(None, 0)
        self._tallies: list[Tally] = []

    @property
    def tally(self) -> Tally:
        return merged(self._tallies, with_weights=True)

    def run(self, queue: BatchQueue, until: Deadline) -> None:
        """It may be called again, with more time."""
        self._tallies = []
        for stage, calls in enumerate(self._rounds):
            scenario = self._scenario(self.tally.weighted, calls)
            key = TallyKey(scenario.id, f"round {stage} against {self._allowance:g} alpha")
            self._tallies.append(tally := self._state.tallies[key])
            doing = f"Weighing alpha = {self.alpha:g}"
            queue.until_decided(scenario, stage, tally, self._undecided, until, doing)
            if tally.asked < calls or not self._undecided():
                return

    def proved_levels(self, risk_per_level: float) -> NDArray[np.bool_]:
        """At each level, whether the error rate is proved above its bound."""
        if (sums := self.tally.weighted) is None:
            return np.zeros(len(LEVELS), bool)
        proved: NDArray[np.bool_] = e_values.proves(sums.log_e_value, risk_per_level)
        proved[self.level] |= self._is_proved(sums)
        return proved

    def detectable_size(self, hurried: bool) -> float | None:
        """For this target with its p-values scaled down. `hurried` if time limited the calls."""
        if (sums := (tally := self.tally).weighted) is None:
            return None
        calls = tally.asked if hurried or tally.hopeless else sum(self._rounds)
        if math.isinf(size := self._provable_size(sums, calls)):
            return None
        # Whatever the estimate lacks of α may lie where the weighted data seldom go.
        estimate, error = sums.estimate(self.level)
        return e_values.rounded_up(max(size * max(1, self.alpha / estimate), estimate + 2 * error))

    def _scenario(self, earlier: WeightedSums | None, calls: int) -> Scenario:
        sampling = Sampling(fitted_density(self._threshold, earlier), self.level, self.bounds)
        design, data, guide = self._setup.design, self._data, self._guide
        if isinstance(design, OwnNullDesign) and design.guide:
            # Nothing says where the user's statistic is centred, or which way it points.
            return Scenario(
                RankedDraws(data, tails.SMALLER, _OWN_CANDIDATES, sampling, design.guide),
                self._m,
                calls,
            )
        assert guide
        assert isinstance(data, Simulated)
        tail = tails.SMALLER if guide.tail in CHOSEN_SIDES else guide.tail
        tail = tails.ABSOLUTE if guide.tail is SIZE_OF_DATA else tail
        share = min(1, _USUAL_WORK / guide.statistic.work(data.size))
        candidates = math.ceil(share * self.focus.candidates)
        ranked = RankedRelabellings(data, tail, candidates, sampling, guide.statistic)
        return Scenario(ranked, self._m, calls)

    def _undecided(self) -> bool:
        if (sums := (tally := self.tally).weighted) is None:
            return True
        if self._is_proved(sums) or tally.hopeless:
            return False
        if tally.asked < self._least_calls:
            return True
        estimate, error = sums.estimate(self.level)
        size = self._provable_size(sums, sum(self._rounds))
        # Without errors to fit the density to, the calls are better spent on the suspects.
        if math.isinf(size) and self.alpha == USUAL_ALPHA:
            return bool(sums.log_e_value[self.level] > _PROMISING)
        sought = size if math.isfinite(size) else self._allowance * self.alpha
        return bool(estimate + _RULED_OUT * error >= sought)

    def _is_proved(self, sums: WeightedSums) -> bool:
        return bool(e_values.proves(sums.log_e_value[self.level], e_values.RISK_PER_WEIGHTED_TEST))

    def _provable_size(self, sums: WeightedSums, calls: int) -> float:
        if np.sum(sums.hits) < _LEAST_HITS:
            return math.inf
        estimate, error = sums.estimate(self.level)
        variance = _VARIANCE_MARGIN * sums.calls.sum() * (error / estimate) ** 2
        ratio = provable_ratio(calls, variance, e_values.RISK_PER_WEIGHTED_TEST, _POWER)
        return float(ratio * self._allowance * self.alpha)


def _plain_data(focus: Focus, setup: Setup, may_be_skewed: bool) -> NullData:
    design = setup.design
    if not design.simulates:
        return design.null_data(setup.error_rate.many)[0][0]
    is_main = focus is FOCUSES[0]
    shape = design.shapes.fine if focus.alpha == USUAL_ALPHA else design.shapes.regular
    noise = distributions.SKEWED if is_main and may_be_skewed else distributions.NORMAL
    return with_outcomes_needed(setup, Simulated(shape, noise))

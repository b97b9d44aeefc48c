"""Null simulation: weighted tests, a screen of every scenario, and the most suspect again."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from permref.auditing import evidence
from permref.auditing.batches import Dealer
from permref.auditing.budget import Budget, Deadline
from permref.auditing.clues import Allowance
from permref.auditing.data.units import Floats
from permref.auditing.designs.design import NotApplicableError
from permref.auditing.evidence import Inflation
from permref.auditing.formula import Formula, infer
from permref.auditing.levels import LEVELS, USUAL_ALPHA, level_index
from permref.auditing.scenarios import Scenario, Setup, plan
from permref.auditing.state import State
from permref.auditing.tally import Tally, merged
from permref.auditing.weighting.weighted_test import FOCUSES, WeightedTest

# The weighted tests and the suspects share this many times `replicates`.
_FOLLOW_UP_SHARE = 8
# The end of a batch. Thirteen calls that all give p = 0.2 or less are a proof.
_SURVEY_CALLS = 19
# As log likelihood ratios: worth trying again, and no longer worth it.
_LEAST_SUSPICION, _GIVE_UP = 2.0, -2.5
# Having been picked as the worst, a suspect's excess overstates the true one.
_SHRINKAGE = 0.7
# The shares of a time budget by which each weighted test, the screen, and all else must end.
_WEIGHTED_END, _SCREEN_ENDS, _ALL_ENDS = (0.52, 0.6), 0.88, 0.96


class _Suspect(NamedTuple):
    score: float
    scenario: Scenario
    level: int
    odds_ratio: float


class Simulation:
    def __init__(self, setup: Setup, state: State, allowances: Sequence[Allowance]) -> None:
        self.setup, self._state, self._allowances = setup, state, allowances
        self.scenarios = plan(setup)
        self.risk_per_level = evidence.risk_per_level(len(self.scenarios))
        self.weighted: list[WeightedTest] = []
        with suppress(NotApplicableError):
            self.weighted = [
                WeightedTest(focus, setup, state, self._weighted_bounds) for focus in FOCUSES
            ]
        self._confirmed: list[Inflation] = []
        self._retries: list[tuple[Scenario, Tally]] = []

    def run(self, dealer: Dealer, budget: Budget) -> None:
        """Breadth first, then the most telling calls."""
        self.survey(dealer, budget.deadline(_ALL_ENDS))
        for test, share in zip(self.weighted, _WEIGHTED_END, strict=False):
            test.run(dealer, budget.deadline(share))
        dealer.in_step(self.scenarios, budget.deadline(_SCREEN_ENDS))
        for test in self.weighted:
            test.run(dealer, budget.deadline(_ALL_ENDS))
        left = _FOLLOW_UP_SHARE * self.setup.replicates
        left -= sum(test.tally.asked for test in self.weighted)
        for stage, suspect in enumerate(self._suspects(), start=1):
            if self.inflations() or left <= 0:
                return
            left -= self._retry(suspect, stage, left, dealer, budget.deadline(_ALL_ENDS))

    def survey(self, dealer: Dealer, until: Deadline) -> None:
        """A few calls in every scenario: enough to prove a gross fault in any one."""
        dealer.in_turn(self.scenarios, _SURVEY_CALLS, until)

    def unsurveyed(self) -> list[Scenario]:
        tallies = ((one, self.tally(one)) for one in self.scenarios)
        return [
            one
            for one, tally in tallies
            if tally.asked < min(one.replicates, _SURVEY_CALLS) and not tally.hopeless
        ]

    def tally(self, scenario: Scenario) -> Tally:
        return self._state.tallies[scenario.label]

    def screened(self) -> list[tuple[Scenario, Tally]]:
        return [(one, self.tally(one)) for one in self.scenarios if self.tally(one).asked]

    def everything(self) -> list[tuple[Scenario, Tally]]:
        weighted = [(test.scenario, test.tally) for test in self.weighted]
        return [*self.screened(), *weighted, *self._retries]

    def tie_free(self) -> list[tuple[Scenario, Tally]]:
        """The tie-free scenarios that the target answers, where its size should be nearest α."""
        return [(one, t) for one, t in self.screened() if one.data.tie_free and t.answered]

    def pooled(self) -> Tally:
        return merged(tally for _, tally in self.tie_free())

    def formula(self) -> Formula | None:
        """From the tie-free scenario with the most answers for each possible b."""
        scenario = max(
            (one for one in self.scenarios if one.data.tie_free),
            key=lambda one: self.tally(one).answered / (one.m + 1),
        )
        return infer(scenario, self.tally(scenario).values, self.setup)

    def inflations(self) -> list[Inflation]:
        usual = level_index(USUAL_ALPHA)
        curves: list[tuple[Scenario | None, Tally]] = [*self.screened(), (None, self.pooled())]
        found = []
        for scenario, tally in curves:
            bounds = self.bounds(scenario)
            strength = evidence.log_evidence(tally.rejections, tally.asked, bounds)
            proved = evidence.proves(strength, self.risk_per_level)
            if scenario is None:
                proved[usual] |= evidence.proves(strength[usual], evidence.RISK_USUAL_LEVEL)
            if proved.any():
                level = evidence.level_to_report(proved)
                found.append(Inflation(scenario, level, tally, bounds[level]))
        weighted = (test.inflation(self.risk_per_level) for test in self.weighted)
        return [*found, *self._confirmed, *filter(None, weighted)]

    def granted(self) -> list[Allowance]:
        pooled = self.pooled() if self._allowances else Tally()
        return [one for one in self._allowances if one.is_borne_out(pooled)]

    @property
    def allowance(self) -> float:
        """How many times α the error rate may be, at the most."""
        return self.setup.design.allowance * max((one.factor for one in self.granted()), default=1)

    def bounds(self, scenario: Scenario | None) -> Floats:
        """The rate allowed at each level, in one scenario or in those pooled."""
        if scenario is not None:
            return self._bounds(self.granted(), scenario, self.tally(scenario).values)
        allowances = [one for one in self.granted() if one.when_pooled]
        each = [self._bounds(allowances, one, tally.values) for one, tally in self.tie_free()]
        highest: Floats = np.max(each or [self.setup.design.allowance * LEVELS], axis=0)
        return np.minimum(highest, 1)

    def _weighted_bounds(self, scenario: Scenario) -> Floats:
        """They are fixed before the screen can bear an allowance out, so each is granted."""
        return self._bounds(self._allowances, scenario, None)

    def _bounds(
        self, allowances: Sequence[Allowance], scenario: Scenario, seen: Sequence[float] | None
    ) -> Floats:
        excess = sum(one.excess(scenario, seen) for one in allowances)
        return np.minimum(self.setup.design.allowance * LEVELS + excess, 1)

    def _suspects(self) -> list[_Suspect]:
        suspects = []
        for scenario, tally in self.screened():
            bounds = self.bounds(scenario)
            scores = evidence.suspicion(tally.rejections, tally.asked, bounds)
            level = int(np.argmax(scores))
            if scores[level] >= _LEAST_SUSPICION and not tally.hopeless:
                bound = bounds[level]
                rate = bound + _SHRINKAGE * (tally.rejections[level] / tally.asked - bound)
                odds_ratio = rate / (1 - rate) * (1 - bound) / bound
                suspects.append(_Suspect(scores[level], scenario, level, odds_ratio))
        return sorted(suspects, key=lambda suspect: -suspect.score)[: evidence.SUSPECTS]

    def _retry(
        self, suspect: _Suspect, stage: int, most: int, dealer: Dealer, until: Deadline
    ) -> int:
        """A sequential test of one scenario at one level, chosen beforehand, on fresh data."""
        _, scenario, level, odds_ratio = suspect
        tally = self._state.tallies[f"{scenario.label}: retry {stage} at {level}, {odds_ratio:.6g}"]
        bound = self.bounds(scenario)[level]

        def strength() -> float:
            return float(
                evidence.log_evidence(tally.rejections[level], tally.asked, bound, [odds_ratio])
            )

        def undecided() -> bool:
            return _GIVE_UP < strength() < -math.log(evidence.RISK_PER_SUSPECT)

        again = replace(scenario, replicates=min(most, 2 * _FOLLOW_UP_SHARE * scenario.replicates))
        dealer.in_sequence(again, stage, tally, undecided, until, "Trying suspects again")
        if evidence.proves(strength(), evidence.RISK_PER_SUSPECT):
            self._confirmed.append(Inflation(scenario, level, tally, bound))
        self._retries.append((scenario, tally))
        return tally.asked

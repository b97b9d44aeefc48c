"""Null data sets in batches, each a pure function of the seed, and counted in a fixed order."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

from permref.auditing.data.null_data import fresh_seeds
from permref.auditing.error_rates import ErrorRate
from permref.auditing.scenarios import Scenario, Setup
from permref.auditing.simulation.budget import Deadline
from permref.auditing.simulation.e_values import WeightedSums
from permref.auditing.simulation.state import State, TallyKey
from permref.auditing.simulation.tally import Tally
from permref.report import Progress
from permref.targets.giving_up import ask_each
from permref.targets.pool import Run
from permref.targets.runner import Runner

_LARGEST_BATCH = 128
# A batch cannot be cut short, so it holds no more permutations than 128 calls at m = 999.
_MOST_DRAWS = 128_000


class Batch(NamedTuple):
    scenario: Scenario
    error_rate: ErrorRate
    seed: int
    # Which round or retry it belongs to; each has random numbers of its own.
    stage: int
    start: int
    size: int

    def run(self, runner: Runner) -> tuple[str, int, Tally]:
        scenario, outcomes = self.scenario, self.scenario.data.outcomes
        rng = scenario.stream(self.seed, self.stage, self.start)
        sample = scenario.data.draw(rng, self.size)
        drawn = zip(sample.data_sets, fresh_seeds(rng, self.size), strict=True)
        questions = [arguments | {"m": scenario.m, "seed": seed} for arguments, seed in drawn]
        answers = [self.error_rate.read(one, outcomes) for one in ask_each(runner, questions)]
        tally, errors = Tally.of(questions, answers), self.error_rate.errors(answers, outcomes)
        tally.rejections = errors.sum(axis=0, dtype=float)
        tally.weighted = sample.weighting and WeightedSums.of(errors, sample.weighting)
        return scenario.id, self.start, tally


class BatchQueue:
    """Gives batches to the workers, and adds what comes back to the audit's state."""

    def __init__(self, run: Run, state: State, setup: Setup, progress: Progress) -> None:
        self._run, self._state, self._setup, self._progress = run, state, setup, progress

    def survey(self, scenarios: Sequence[Scenario], calls: int, until: Deadline) -> None:
        """The first calls of every scenario, as many of a small one as of a large one."""
        each = (self._batches(one, 0, _LARGEST_BATCH) for one in scenarios)
        batches = heapq.merge(*each, key=lambda batch: batch.start)
        self._advance(scenarios, takewhile(lambda batch: batch.start < calls, batches), until)

    def screen(self, scenarios: Sequence[Scenario], until: Deadline) -> None:
        """All scenarios advance together, so that a run cut short has its share of each."""
        each = (self._batches(one, 0, _LARGEST_BATCH) for one in scenarios)
        batches = heapq.merge(*each, key=lambda batch: batch.start / batch.scenario.replicates)
        self._advance(scenarios, batches, until)

    def _advance(
        self, scenarios: Sequence[Scenario], batches: Iterable[Batch], until: Deadline
    ) -> None:
        tallies = {one.id: self._state.tallies[TallyKey(one.id)] for one in scenarios}
        planned = sum(one.replicates for one in scenarios)
        for _ in self._count(batches, tallies, until):
            self._progress("Simulating", sum(one.asked for one in tallies.values()), planned)

    def until_decided(
        self,
        scenario: Scenario,
        stage: int,
        tally: Tally,
        undecided: Callable[[], bool],
        until: Deadline,
        doing: str,
    ) -> None:
        """Add to `tally` until the scenario is complete, or the question decided."""
        if not undecided():
            return
        largest = min(_LARGEST_BATCH, max(2, _MOST_DRAWS // scenario.m))
        batches = self._batches(scenario, stage, largest)
        for _ in self._count(batches, {scenario.id: tally}, until):
            self._progress(doing, tally.asked, scenario.replicates)
            if not undecided():
                return

    def _count(
        self, batches: Iterable[Batch], tallies: dict[str, Tally], until: Deadline
    ) -> Iterator[None]:
        def wanted() -> Iterator[Callable[[Runner], tuple[str, int, Tally]]]:
            for batch in batches:
                if until.has_passed:
                    return
                if _is_due(batch.start, tallies[batch.scenario.id]):
                    yield batch.run

        for scenario_id, start, more in self._run(wanted()):
            # Asked again on arrival, so that batches run ahead by other workers change nothing.
            if _is_due(start, tallies[scenario_id]):
                tallies[scenario_id].add(more)
                self._state.save()
            yield

    def _batches(self, scenario: Scenario, stage: int, largest: int) -> Iterator[Batch]:
        """They start small, so that a slow target sees every scenario within its time."""
        start = 0
        while start < scenario.replicates:
            size = min(max(2, start // 2), largest, scenario.replicates - start)
            yield Batch(scenario, self._setup.error_rate, self._setup.seed, stage, start, size)
            start += size


def _is_due(start: int, tally: Tally) -> bool:
    return start >= tally.asked and not tally.hopeless

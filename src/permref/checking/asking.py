"""Putting cases to a target within a time budget, and giving up on those that it cannot finish."""

import random
import time
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from permref.checking.family import Family
from permref.checking.judgement import CheckedCase, Truth
from permref.report import Progress
from permref.targets.answers import ANSWERED, SKIPPED, Answer
from permref.targets.giving_up import is_hopeless
from permref.targets.runner import Runner

# Progress is shown, and hopeless cases are dropped, only between batches.
_LARGEST_BATCH = 256
# A batch that is cut short costs the target a restart, so each takes a small part of the time left.
_BATCHES_AHEAD = 16
# Overflow shows only at the largest totals. They get this share of the time, whatever came before.
_KEPT_FOR_LARGEST = 0.1

# The name of a trait and a class within it, such as ("total", 6); see `Family.traits`.
Trait = tuple[str, int]


class _HangRecord:
    """Learns which classes of case have only ever timed out or killed the process."""

    def __init__(self, family: Family[Any]) -> None:
        self._family = family
        self._strikes: Counter[Trait] = Counter()
        self._answered: Counter[Trait] = Counter()
        self._abandoned: set[Trait] = set()

    def record(self, case: CheckedCase, answer: Answer) -> None:
        if answer.status == ANSWERED:
            self._answered.update(self._traits(case))
        elif answer.costly:
            self._strikes.update(self._traits(case))
        self._abandoned = set(filter(self._is_hopeless, self._strikes))

    def is_worth_asking(self, case: CheckedCase) -> bool:
        # Larger totals cost more, unless the target has a second method: each decade gets one try.
        given_up = [size for kind, size in self._abandoned if kind == "total"]
        decade = "total", self._family.traits(case)["total"]
        tried = self._strikes[decade] and not self._answered[decade]
        if tried and given_up and decade[1] > min(given_up):
            return False
        return self._abandoned.isdisjoint(self._traits(case))

    def _is_hopeless(self, trait: Trait) -> bool:
        # The total is the likeliest reason for a hang, so any other trait is allowed one more.
        forgiven = 0 if trait[0] == "total" else 1
        return is_hopeless(self._strikes[trait] - forgiven, self._answered[trait])

    def _traits(self, case: CheckedCase) -> list[Trait]:
        return [("any", 0), *self._family.traits(case).items()]


def ask_all(
    runner: Runner, truths: Sequence[Truth], family: Family[Any], seconds: float, progress: Progress
) -> list[Answer]:
    """An answer for each truth. Small totals go first, each decade with its share of the time.

    Time is by the runner's clock, or a pause could leave out the very cases that would fail.
    """
    by_decade = defaultdict(list)
    for truth in random.Random(0).sample(list(truths), len(truths)):
        by_decade[family.traits(truth.case)["total"]].append(truth.case)
    decades = [cases for _, cases in sorted(by_decade.items())]
    answers: dict[CheckedCase, Answer] = {}
    hangs, now = _HangRecord(family), runner.clock.now
    # The cases whose decade has not had its turn, and the seconds that a case took lately.
    waiting, pace = len(truths), 0.0

    def ask_until(until: float, pending: list[CheckedCase]) -> None:
        nonlocal pace
        while pending := [
            one for one in pending if one not in answers and hangs.is_worth_asking(one)
        ]:
            progress(f"Asking {runner.target.name}", len(answers), len(truths))
            if (left := until - (started := now())) < 0:
                break
            cases = pending[: _batch_size(left, pace)]
            given = runner.ask([case.question for case in cases], time.monotonic() + left)
            pace = max(now() - started, 0) / len(given)
            for case, answer in zip(cases, given, strict=False):
                answers[case] = answer
                hangs.record(case, answer)
            # Time lost to a hang is not taken from the decade's other cases.
            until = min(end, until + runner.target.time_limit * given[-1].costly)

    with runner.clock.watching():
        # Asking nothing starts the target, which is not charged to the budget.
        runner.ask([])
        end = now() + seconds
        for cases in decades:
            if len(cases) == waiting:
                runner.ask([])
                end, pace = max(end, now() + _KEPT_FOR_LARGEST * seconds), 0.0
            # A decade may take up to twice its even share of the time that is left.
            ask_until(now() + (end - now()) * min(1, 2 * len(cases) / waiting), cases)
            waiting -= len(cases)
        # What is left of the time goes to the decades that their share did not cover.
        for cases in decades:
            ask_until(end, cases)
    return [answers.get(truth.case, Answer(SKIPPED)) for truth in truths]


def _batch_size(seconds_left: float, pace: float) -> int:
    fitting = seconds_left / (_BATCHES_AHEAD * pace) if pace else _LARGEST_BATCH
    return max(1, min(_LARGEST_BATCH, int(fitting)))

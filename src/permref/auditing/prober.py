"""Asking a target about fixed data, on behalf of the probes."""

import math
from collections.abc import Callable, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from permref.auditing.budget import Deadline
from permref.auditing.data.outcomes import Outcomes
from permref.auditing.data.units import Arguments, Data
from permref.auditing.scenarios import USUAL_M, Setup
from permref.auditing.state import State
from permref.auditing.streams import fresh_seeds, stream
from permref.auditing.tally import Tally, kind_of, merged
from permref.report import Finding, FindingKind, Severity
from permref.targets.answers import ANSWERED, Answer, Question
from permref.targets.giving_up import ask_each
from permref.targets.reproducers import reproducer
from permref.targets.runner import Runner

# Enough for a test to enumerate small data, or to draw each relabelling of them several times.
LARGE_M = 999
_SEEDS = 500
_SHOWN_VALUES = 12
_FIRST_PROBES = 3


class Replies(NamedTuple):
    name: str
    questions: list[Question]
    answers: list[Answer]

    @property
    def values(self) -> list[float]:
        """The p-values of the first outcome, or none unless every question got one."""
        return numbers if len(numbers := self.answered) == len(self.questions) else []

    @property
    def answered(self) -> list[float]:
        return [p for p in map(_first_p, self.answers) if not math.isnan(p)]

    @property
    def least(self) -> list[float]:
        """Of each answer that holds a p-value, the least over its outcomes."""
        each = (one.values or (one.value,) for one in self.answers if one.status == ANSWERED)
        numbers = ([p for p in values if not math.isnan(p)] for values in each)
        return [min(values) for values in numbers if values]

    @property
    def refusal(self) -> str | None:
        """Why the first question got no p-value, if it was asked and got none."""
        if self.answers and math.isnan(_first_p(answer := self.answers[0])):
            return answer.detail or ("NaN" if answer.status == ANSWERED else kind_of(answer))
        return None

    @property
    def mean(self) -> float:
        return fmean(self.values) if self.values else math.nan

    def all(self, holds: Callable[[float], bool]) -> bool:
        return bool(self.values) and all(map(holds, self.values))

    def starting_at(self, index: int) -> "Replies":
        return Replies(self.name, self.questions[index:], self.answers[index:])


def _first_p(answer: Answer) -> float:
    return answer.values[0] if answer.values and answer.status == ANSWERED else answer.value


class Prober:
    """Asks each named question once, and remembers the answers in the audit's state."""

    def __init__(self, runner: Runner, state: State, setup: Setup, until: Deadline) -> None:
        self.setup, self.design = setup, setup.design
        self._runner, self._state = runner, state
        self._seeds = fresh_seeds(stream(setup.seed), _SEEDS)
        self._judged: dict[str, Replies] = {}
        self._acquitted: set[str] = set()
        self._all_equal: set[str] = set()
        self._calls: dict[str, int] = {}
        self.until = until
        # Whether time ran out before some question was put.
        self.cut_short = False

    def m(self, wanted: int = USUAL_M) -> int:
        return self.setup.m or wanted

    def arguments(self, data: Data | Arguments) -> Arguments:
        """A target of several outcomes gets one outcome twice, which changes its p-value least."""
        if not isinstance(data, Data):
            return data
        twice = self.setup.promise.many and data.outcome.ndim == 1
        return data.units.arguments(np.c_[data.outcome, data.outcome] if twice else data.outcome)

    def ask(
        self,
        name: str,
        data: Data | Arguments | list[Data | Arguments],
        seeds: Sequence[int],
        m: int = USUAL_M,
        judged: bool = True,
    ) -> Replies:
        """One data set with each seed, or a list of them with a seed each.

        `seeds` are positions in one fixed list, so that two probes can share their seeds.
        """
        sets = data if isinstance(data, list) else [data] * len(seeds)
        questions = [
            self.arguments(one) | {"m": self.m(m), "seed": self._seeds[seed % _SEEDS]}
            for one, seed in zip(sets, seeds, strict=True)
        ]
        if isinstance(data, Data) and data.units.is_all_equal(data.outcome):
            self._all_equal.add(name)
        return self.put(name, questions, judged)

    def put(self, name: str, questions: list[Question], judged: bool) -> Replies:
        """Unless the answers are `judged`, an impossible value among them is no error."""
        answers = self._state.probes.setdefault(name, [])
        # Data that make the target hang or die are not tried with further seeds.
        while len(answers) < len(questions) and not (
            self.gave_up or any(a.costly for a in answers)
        ):
            rest = questions[len(answers) : None if answers else 1]
            if not (more := ask_each(self._runner, rest, self.until.monotonic)):
                self.cut_short = True
                break
            answers += map(self._read, rest, more)
            self._state.probe_examples.setdefault(name, (questions[0], answers[0]))
            self._state.save()
        replies, self._calls[name] = Replies(name, questions, answers), len(answers)
        if judged:
            self._judged[name] = replies
        return replies

    def found(self, kind: FindingKind, severity: Severity, text: str, *shown: Replies) -> Finding:
        """A finding, with the p-values of `shown` and code that asks the first of each again."""
        evidence = {"p_values": [replies.values[:_SHOWN_VALUES] for replies in shown]}
        code = self.reproduce([replies.questions[0] for replies in shown])
        return kind.found(severity, text, evidence, code)

    def note_that_it_repeats(self) -> None:
        """A resumed run will then take any other answer for a change of the target."""
        self._state.repeats = True

    def reproduce(self, questions: Sequence[Question]) -> str:
        return reproducer(self._runner.target, questions)

    def acquit(self, replies: Replies) -> None:
        """Their impossible values have an innocent explanation."""
        self._acquitted.add(replies.name)

    def tally(self, with_all_equal: bool = True) -> Tally:
        left_out = self._acquitted | (set() if with_all_equal else self._all_equal)
        judged = (one for name, one in self._judged.items() if name not in left_out)
        return merged(Tally.of(one.questions, one.answers) for one in judged)

    @property
    def calls(self) -> int:
        return sum(self._calls.values())

    @property
    def gave_up(self) -> bool:
        """Whether the first probes, small and large, all made the target hang or die."""
        costly = [any(a.costly for a in got) for got in self._state.probes.values() if got]
        return len(costly) >= _FIRST_PROBES and all(costly)

    def _read(self, question: Question, answer: Answer) -> Answer:
        if not self.setup.promise.many:
            return answer
        count = question["x"].shape[1] if self.design.simulates else None
        return self.setup.promise.read(answer, Outcomes(count))

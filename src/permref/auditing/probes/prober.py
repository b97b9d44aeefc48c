"""Asking a target about chosen data, on behalf of the probes."""

import math
import zlib
from collections.abc import Callable, Sequence
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from permref.auditing.data.null_data import fresh_seeds, stream
from permref.auditing.data.outcomes import Outcomes
from permref.auditing.data.units import Arguments, Data
from permref.auditing.scenarios import USUAL_M, Setup
from permref.auditing.simulation.budget import Deadline
from permref.auditing.simulation.state import State
from permref.auditing.simulation.tally import Example, Tally, kind_of, merged
from permref.targets.answers import ANSWERED, Answer, Question
from permref.targets.giving_up import ask_each, is_hopeless
from permref.targets.runner import Runner

# Enough for a test to enumerate small data, or to draw each relabelling of them several times.
LARGE_M = 999
# More than any one question needs.
_SEEDS = 500
# A shrunk example has this many decimals: the first, or failing that the second.
_SHRUNK_DECIMALS = (1, 2)


class Replies(NamedTuple):
    """The answers to one set of questions. There are fewer if time ran out, or the target hung."""

    id: str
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
    def minima(self) -> list[float]:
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
        return Replies(self.id, self.questions[index:], self.answers[index:])


def _first_p(answer: Answer) -> float:
    return answer.values[0] if answer.values and answer.status == ANSWERED else answer.value


class Prober:
    """Asks each set of questions once, and remembers the answers in the audit's state.

    The id of a set keys its answers in checkpoints, and is never printed. Other questions need
    another id.
    """

    def __init__(self, runner: Runner, state: State, setup: Setup, until: Deadline) -> None:
        self.setup, self.design = setup, setup.design
        self._runner, self._state = runner, state
        self._seeds = fresh_seeds(stream(setup.seed), _SEEDS)
        self._judged: dict[str, Replies] = {}
        self._acquitted: set[str] = set()
        self._all_equal: set[str] = set()
        self._replies: dict[str, Replies] = {}
        self.until = until
        # Whether time ran out before some question was put.
        self.cut_short = False

    def m(self, wanted: int = USUAL_M) -> int:
        """The m that is really asked for: the user's, if one was given."""
        return self.setup.m or wanted

    def arguments(self, data: Data | Arguments) -> Arguments:
        """A target of several outcomes gets one outcome twice, which changes its p-value least."""
        if not isinstance(data, Data):
            return data
        twice = self.setup.error_rate.many and data.outcome.ndim == 1
        return (data.changed(lambda one: np.c_[one, one]) if twice else data).arguments

    def ask(
        self,
        question_id: str,
        data: Data | Arguments | list[Data | Arguments],
        seed_positions: Sequence[int],
        m: int = USUAL_M,
        judged: bool = True,
    ) -> Replies:
        """One data set with each seed, or a list of them with a seed each.

        The positions are in one fixed list of seeds, so that two probes can share theirs. If the
        user gave an m, it replaces `m`.
        """
        sets = data if isinstance(data, list) else [data] * len(seed_positions)
        questions = [
            self.arguments(one) | {"m": self.m(m), "seed": self._seeds[position % _SEEDS]}
            for one, position in zip(sets, seed_positions, strict=True)
        ]
        if isinstance(data, Data) and data.units.exchangeability.is_all_equal(data.outcome):
            self._all_equal.add(question_id)
        return self.put(question_id, questions, judged)

    def put(self, question_id: str, questions: list[Question], judged: bool) -> Replies:
        """Unless the answers are `judged`, an impossible value among them is no error."""
        # A user's own function need not draw the same data twice.
        earlier = self._replies.get(question_id) if self.design.simulates else None
        if earlier and not _are_alike(earlier.questions, questions):
            raise RuntimeError(f"two different sets of questions have the id {question_id!r}")
        answers = self._state.probes.setdefault(question_id, [])
        # Data that make the target hang or die are not tried with further seeds.
        while len(answers) < len(questions) and not (
            self.gave_up or any(a.costly for a in answers)
        ):
            rest = questions[len(answers) : None if answers else 1]
            if not (more := ask_each(self._runner, rest, self.until.monotonic)):
                self.cut_short = True
                break
            answers += map(self._read, rest, more)
            self._state.probe_examples.setdefault(question_id, (questions[0], answers[0]))
            self._state.save()
        replies = self._replies[question_id] = Replies(question_id, questions, answers)
        if judged:
            self._judged[question_id] = replies
        return replies

    def shrunk(self, example: Example) -> Example:
        """The example with its data rounded, if they still give such a p-value."""
        question, answer = example
        for decimals in _SHRUNK_DECIMALS:
            short = {name: _rounded(value, decimals) for name, value in question.items()}
            if all(np.array_equal(short[name], value) for name, value in question.items()):
                break
            for new in self.put(f"shortened {_checksum(short)}", [short], judged=False).answers:
                kind = kind_of(new)
                if kind == kind_of(answer) and (kind != "valid" or new.value <= answer.value):
                    return short, new
        return example

    def note_that_it_repeats(self) -> None:
        """A resumed run will then take any other answer for a change of the target."""
        self._state.repeats = True

    def acquit(self, replies: Replies) -> None:
        """Their impossible values have an innocent explanation."""
        self._acquitted.add(replies.id)

    def tally(self, with_all_equal: bool = True) -> Tally:
        """Of the answers that are judged."""
        left_out = self._acquitted | (set() if with_all_equal else self._all_equal)
        judged = (one for one in self._judged.values() if one.id not in left_out)
        return merged(Tally.of(one.questions, one.answers) for one in judged)

    @property
    def calls(self) -> int:
        return sum(len(one.answers) for one in self._replies.values())

    @property
    def gave_up(self) -> bool:
        """Whether the first probes, small and large, all made the target hang or die."""
        costly = [any(a.costly for a in got) for got in self._state.probes.values() if got]
        return is_hopeless(costly.count(True), costly.count(False))

    def _read(self, question: Question, answer: Answer) -> Answer:
        if not self.setup.error_rate.many:
            return answer
        count = question["x"].shape[1] if self.design.simulates else None
        return self.setup.error_rate.read(answer, Outcomes(count))


def _are_alike(some: Sequence[Question], others: Sequence[Question]) -> bool:
    """Only the first of each is compared, which is enough to catch an id that is used twice."""
    pairs = zip(some[0].values(), others[0].values(), strict=True)
    return len(some) == len(others) and all(np.array_equal(a, b, equal_nan=True) for a, b in pairs)


def _rounded(value: Any, decimals: int) -> Any:
    is_floats = isinstance(value, np.ndarray) and value.dtype.kind == "f"
    return np.round(value, decimals) + 0.0 if is_floats else value


def _checksum(question: Question) -> int:
    return zlib.crc32(repr([np.asarray(value).tolist() for value in question.values()]).encode())

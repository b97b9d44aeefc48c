"""Asking again, to learn whether a target still answers as it did."""

import time
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from permref.auditing.tally import Example
from permref.targets.answers import Answer
from permref.targets.giving_up import ask_each
from permref.targets.runner import Runner

# These many are asked however long they take.
_AT_LEAST = 12
# With fewer comparisons, a target that draws at random might repeat itself by chance.
_ENOUGH_REPEATS = 24
# Sums taken in another order, as threads may take them, differ by less.
_TOLERANCE = 1e-9


class Repeat(NamedTuple):
    # "unknown" if it differs from itself too, or if nothing could be compared.
    result: Literal["same", "changed", "unknown"]
    asked: int
    # The new answers that differ from the old.
    differing: list[Example]


def ask_again(runner: Runner, examples: Sequence[Example], seconds: float) -> Repeat:
    until, questions = time.monotonic() + seconds, [question for question, _ in examples]
    now = ask_each(runner, questions[:_AT_LEAST])
    now += ask_each(runner, questions[_AT_LEAST:], until)
    compared = [
        (question, old, new)
        for (question, old), new in zip(examples, now, strict=False)
        if not new.limit
    ]
    differing = [(question, new) for question, old, new in compared if not _agree(old, new)]
    if not differing:
        return Repeat("same" if compared else "unknown", len(compared), [])
    trials = (differing * _ENOUGH_REPEATS)[:_ENOUGH_REPEATS]
    repeats = all(_agree(new, ask_each(runner, [question])[0]) for question, new in trials)
    return Repeat("changed" if repeats else "unknown", len(compared), differing)


def _agree(one: Answer, other: Answer) -> bool:
    first, second = (answer.values or (answer.value,) for answer in (one, other))
    return len(first) == len(second) and bool(
        np.allclose(first, second, rtol=_TOLERANCE, atol=0, equal_nan=True)
    )

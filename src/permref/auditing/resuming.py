"""Asking again, to learn whether a target still gives the answers that are stored."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from permref.auditing.data.outcomes import Outcomes
from permref.auditing.probes.observation import Observation
from permref.auditing.scenarios import Setup
from permref.auditing.simulation.state import State
from permref.auditing.simulation.tally import Example, Tally
from permref.inputs import InputError
from permref.report.codes import AuditCode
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


class Resumption(NamedTuple):
    observations: list[Observation]
    # The answers that differed on asking again, from a target that never repeated itself.
    new_answers: Tally


def resume(runner: Runner, state: State, setup: Setup, path: Path, seconds: float) -> Resumption:
    """Stored answers count only if the target still gives them."""
    repeat = ask_again(runner, state.examples(), seconds)
    if repeat.differing and _copies_may_have_spoilt(runner, state, seconds):
        state.forget_answers_of_copies()
        repeat = ask_again(runner, state.examples(), seconds)
    if repeat.result == "changed" or (repeat.differing and state.repeats):
        raise InputError(
            f"the target no longer answers as it did when {path} was written "
            f"({len(repeat.differing)} of {repeat.asked} answers differ); delete that file, or "
            "choose another, to audit it afresh"
        )
    facts = {"path": path, "calls": state.calls, "repeat": repeat}
    evidence = {"stored_calls": state.calls, "asked_again": repeat.asked}
    if repeat.result == "same":
        if state.copies == "unchecked":
            state.copies = None
        return Resumption(
            [Observation(AuditCode.RESUMED, "note", facts, evidence=evidence)], Tally()
        )
    outcomes = Outcomes(None) if setup.error_rate.many else None
    answers = [setup.error_rate.read(new, outcomes) for _, new in repeat.differing]
    return Resumption(
        [Observation(AuditCode.RESUME_UNCONFIRMED, "warning", facts, evidence=evidence)],
        Tally.of([question for question, _ in repeat.differing], answers),
    )


def _copies_may_have_spoilt(runner: Runner, state: State, seconds: float) -> bool:
    """Copies serve the simulation alone, so the probes must still be answered as before."""
    if state.copies != "unchecked" or runner.target.kind == "callable":
        return False
    alone = [one for one in state.probe_examples.values() if not one[1].limit]
    return ask_again(runner, alone, seconds).result == "same"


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

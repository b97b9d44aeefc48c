"""When to stop asking a target that hangs or dies, since each such call costs a time limit."""

import math
import time
from collections.abc import Sequence

from permref.targets.answers import SKIPPED, Answer, Question
from permref.targets.runner import Runner

# Two may be the machine's doing.
_STRIKES = 3


def is_hopeless(strikes: int, survived: int, worth: int = 0) -> bool:
    """Whether to give up on a kind of question, of which `strikes` were costly.

    By default, one that `survived` keeps it going. With `worth`, each strike needs that many.
    """
    return strikes >= _STRIKES and survived < max(1, worth * strikes)


def ask_each(
    runner: Runner, questions: Sequence[Question], until: float = math.inf
) -> list[Answer]:
    """Every answer, unless time runs out or the latest questions show it to be hopeless."""
    answers: list[Answer] = []
    while len(answers) < len(questions) and not runner.interrupted and time.monotonic() < until:
        strikes = sum(answer.costly for answer in answers[-_STRIKES:])
        if is_hopeless(strikes, _STRIKES - strikes):
            return answers + [Answer(SKIPPED, costly=True)] * (len(questions) - len(answers))
        answers += runner.ask(questions[len(answers) :], until)
    return answers

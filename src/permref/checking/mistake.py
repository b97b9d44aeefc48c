"""A wrong method that might account for a target's answers, and the evidence that it needs."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permref.checking.judgement import Result
from permref.report import FindingKind

Floats = NDArray[np.float64]


class Fault(NamedTuple):
    kind: FindingKind
    # What follows "It", as in "behaves as b/m".
    deed: str
    # In place of the usual one.
    fix: str | None = None


class Support(NamedTuple):
    """How a mistake's values compare with the answers."""

    following: Sequence[Result]
    # Answers that follow another method, and that no threshold of size parts from the first.
    against: Sequence[Result]
    # Wrong answers that neither this mistake nor an earlier one accounts for.
    astray: Sequence[Result]


def seldom_contradicted(support: Support) -> bool:
    """A formula that most cases contradict, in no pattern, fits the rest by accident."""
    return len(support.against) <= len(support.following)


class Mistake(NamedTuple):
    # Several faults, if it takes them together to give its values.
    faults: Sequence[Fault]
    name: str
    # What it gives in each case. If it could give several values, the one nearest the answer.
    values: Callable[[Sequence[Result]], Floats]
    is_shown_by: Callable[[Support], bool] = seldom_contradicted

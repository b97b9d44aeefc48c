"""What a target promises of its p-values, and so what counts as an error in one answer."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from permref.auditing.data.outcomes import Dependence, Outcomes
from permref.auditing.levels import LEVELS
from permref.targets.answers import ANSWERED, Answer

WRONG_LENGTH = "wrong_length"


class Promise(NamedTuple):
    """That at each level α, the mean of `error` is at most α."""

    measure: str
    # From the numbers of null outcomes rejected, of all those rejected, and of null outcomes.
    error: Callable[[Any, Any, Any], Any]
    many: bool = True
    # Whether each p-value allows for the others.
    adjusts: bool = False
    # The most for which the usual methods are proved.
    dependence: Dependence = Dependence.ANY

    def read(self, answer: Answer, outcomes: Outcomes | None) -> Answer:
        """The answer, with `value` set to the p-value that best stands for it."""
        if outcomes is None or answer.status != ANSWERED:
            return answer
        if not answer.values or len(answer.values) != (outcomes.count or len(answer.values)):
            detail = f"It returned {len(answer.values)} for {outcomes.count or 'its'} outcomes."
            return answer._replace(status=WRONG_LENGTH, detail=detail)
        p = np.array(answer.values)
        if (impossible := p[(p <= 0) | (p > 1)]).size:
            return answer._replace(value=float(impossible[np.argmax(np.abs(impossible - 0.5))]))
        if outcomes.flat is not None and math.isnan(p[outcomes.flat]):
            p[outcomes.flat] = 1
        null = p if outcomes.is_null is None else p[outcomes.is_null]
        if outcomes.count is None and not np.isnan(null).all():
            null = null[~np.isnan(null)]
        typical = null.min() if self.adjusts or np.isnan(null).any() else null[0]
        return answer._replace(value=float(typical))

    def errors(self, answers: Sequence[Answer], outcomes: Outcomes | None) -> NDArray[Any]:
        """For each answer and level, a number from 0 to 1. A missing p-value rejects nothing."""
        if outcomes is None:
            return np.array([one.value for one in answers])[:, None] <= LEVELS
        rows = [one.values if one.status == ANSWERED else () for one in answers]
        lengths = np.array(list(map(len, rows)), int)
        owner = np.repeat(np.arange(len(rows)), lengths)
        level = np.searchsorted(LEVELS, np.array([p for row in rows for p in row]))
        known = outcomes.is_null
        null = np.ones(len(level), bool) if known is None else np.resize(known, len(level))

        def rejected(among: Any) -> Any:
            cells = owner[among] * (len(LEVELS) + 1) + level[among]
            counts = np.bincount(cells, minlength=len(rows) * (len(LEVELS) + 1))
            return counts.reshape(-1, len(LEVELS) + 1)[:, :-1].cumsum(axis=1)

        false, nulls = rejected(null), np.bincount(owner[null], minlength=len(rows))[:, None]
        every = false if known is None else rejected(slice(None))
        return np.asarray(self.error(false, every, nulls), float)


ONE_P_VALUE = Promise("rejection rate", lambda false, rejected, nulls: false, many=False)
PROMISES = {
    "raw": Promise("rejection rate", lambda false, rejected, nulls: false / np.maximum(nulls, 1)),
    "fwer": Promise(
        "family-wise error rate", lambda false, rejected, nulls: false > 0, adjusts=True
    ),
    "fdr": Promise(
        "false discovery rate",
        lambda false, rejected, nulls: false / np.maximum(rejected, 1),
        adjusts=True,
        dependence=Dependence.COPIES,
    ),
}

"""A zero on large, separated samples may be a true p-value that no double can hold."""

from collections.abc import Iterator

import numpy as np

from permref.auditing.clues import Clue
from permref.auditing.data.units import Data
from permref.auditing.prober import Prober, Replies
from permref.auditing.probes import common
from permref.report.codes import AuditCode

# No count of draws comes near this, and nor does a difference from 1. It is as in `check`.
_NEAR_UNDERFLOW = 1e-270
_BISECTIONS = 24


def probe(prober: Prober) -> Iterator[Clue]:
    if 0 in common.separated(prober).answered:
        return
    explained = []
    for n in prober.design.large_sizes:
        zeros = common.separated(prober, n)
        if 0 in zeros.answered and (tiny := _just_above_zero(prober, n, zeros)):
            prober.acquit(zeros)
            explained.append((n, zeros, tiny))
    for n, zeros, tiny in explained[:1]:
        message = (
            f"Separated groups of {n} give p = 0, and the same groups a little less apart give "
            f"{tiny.values[0]:.2g}. So the zero is an underflow, and not a count of no draws."
        )
        yield Clue(prober.found(AuditCode.UNDERFLOW_ZERO, "warning", message, zeros, tiny))


def _just_above_zero(prober: Prober, n: int, zeros: Replies) -> Replies | None:
    """Fade the separated data into a shuffle of them, looking for where p leaves zero."""
    units, separated = prober.design.separated(n)
    shuffled = np.random.default_rng(0).permutation(separated)
    weak, strong = 0.0, 1.0
    for _ in range(_BISECTIONS):
        share = (weak + strong) / 2
        data = Data(units, share * separated + (1 - share) * shuffled)
        name = f"separated, {n} a group, faded to {share!r}"
        replies = prober.ask(name, data, [0], zeros.questions[0]["m"], judged=False)
        if not replies.all(lambda p: p >= 0):
            break
        if replies.all(lambda p: 0 < p < _NEAR_UNDERFLOW):
            return replies
        weak, strong = (share, strong) if replies.values[0] else (weak, share)
    return None

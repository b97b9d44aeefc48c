"""Questions that several probes read. Each is put to the target only once."""

import math

import numpy as np

from permref.auditing.designs.design import NotApplicableError
from permref.auditing.probes.prober import Prober, Replies

# In each group: enough that a draw all but never ties with the separated data.
SEPARATED_SIZE = 10
# With more values than this in a group, a slow test is asked for few permutations.
_MANY_VALUES, _FEW_DRAWS = 100, 19
# A doubled test gives 2/(m+1) at the least, and 0.2 is small at no m.
_LEAST_COUNTS, _NEVER_LEAST = 2.5, 0.2


def separated(prober: Prober, n: int = SEPARATED_SIZE, reverse: bool = False) -> Replies:
    question_id = f"separated, {n} a group{', reversed' * reverse}"
    data = prober.design.separated(n, reverse)
    return prober.ask(question_id, data, range(3), prober.m() if n < _MANY_VALUES else _FEW_DRAWS)


def constant(prober: Prober) -> Replies:
    return prober.ask("all-equal data", prober.design.constant(), range(12))


def outlier(prober: Prober, reverse: bool = False) -> Replies:
    question_id = f"one outlier{', reversed' * reverse}"
    return prober.ask(question_id, prober.design.outlier(reverse), range(12))


def one_seed(prober: Prober) -> Replies:
    return prober.ask("one seed", prober.design.typical(), [0] * 4)


def ten_seeds(prober: Prober) -> Replies:
    return prober.ask("ten seeds", prober.design.typical(), range(10))


def is_at_floor(prober: Prober, replies: Replies) -> bool:
    """Whether no draw was counted as extreme, with any seed."""
    return replies.all(lambda p: p <= min(_LEAST_COUNTS / (prober.m() + 1), _NEVER_LEAST))


def bottoms_out_above_zero(prober: Prober) -> bool:
    """Whether separated groups give 1/(m+1), so that a zero elsewhere is no count of no draws."""
    try:
        sides = [separated(prober), separated(prober, prober.design.large_sizes[0])]
    except NotApplicableError:
        return False
    least = 1 / (prober.m() + 1)
    return all(side.values and math.isclose(np.median(side.values), least) for side in sides)

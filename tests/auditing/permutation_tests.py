"""Valid and faulty permutation tests, written without permref."""

import math
from functools import cache, lru_cache
from itertools import combinations

import numpy as np
import scipy


@lru_cache(30_000)
def orders(n, m, seed):
    """Kept, since audits with one seed put the same questions to every test."""
    places = np.arange(n)[None].repeat(m, axis=0)
    return np.random.default_rng(seed).permuted(places, axis=1).astype(np.min_scalar_type(n))


def shuffled(x, y, m, seed):
    return np.concatenate([x, y]).take(orders(len(x) + len(y), m, seed))


def gap(first, second):
    """The difference in means along the last axis, without the overhead of `mean`."""
    return first.sum(axis=-1) / first.shape[-1] - second.sum(axis=-1) / second.shape[-1]


def differences(x, y, m, seed, shuffle=shuffled):
    """The observed difference in means, and m permuted ones."""
    rows = shuffle(x, y, m, seed)
    return gap(x, y), gap(rows[:, : len(x)], rows[:, len(x) :])


def count(x, y, m, seed, shuffle=shuffled):
    seen, drawn = differences(x, y, m, seed, shuffle)
    return np.count_nonzero(abs(drawn) >= abs(seen) - 1e-13 * abs(np.concatenate([x, y])).max())


def tails(x, y, m, seed):
    seen, drawn = differences(x, y, m, seed)
    return int((drawn >= seen).sum()), int((drawn <= seen).sum())


def plus_one(x, y, m, seed):
    return (count(x, y, m, seed) + 1) / (m + 1)


def doubled(x, y, m, seed):
    return min(1, 2 * (min(tails(x, y, m, seed)) + 1) / (m + 1))


def greater(x, y, m, seed):
    return (tails(x, y, m, seed)[0] + 1) / (m + 1)


def besag_clifford(x, y, m, seed):
    seen, drawn = differences(x, y, m, seed)
    hits = np.flatnonzero(np.abs(drawn) >= abs(seen))
    return 10 / (hits[9] + 1) if len(hits) >= 10 else (len(hits) + 1) / (m + 1)


def randomised(x, y, m, seed):
    """Exactly uniform under the null, so that every level is at the edge of validity."""
    seen, drawn = map(np.abs, differences(x, y, m, seed))
    share = 1 - np.random.default_rng([seed, 1]).random()
    return ((drawn > seen).sum() + share * (1 + (drawn == seen).sum())) / (m + 1)


def spread_ratio(x, y, m, seed):
    rows = np.vstack([np.concatenate([x, y]), shuffled(x, y, m, seed)])
    ratio = np.abs(rows[:, : len(x)]).mean(axis=1) / (1e-3 + np.abs(rows[:, len(x) :]).mean(axis=1))
    return (ratio >= ratio[0]).mean()


@cache
def every_split(n, k):
    return np.array([[*one, *(set(range(n)) - set(one))] for one in combinations(range(n), k)])


def without_replacement(x, y, m, seed):
    n = len(x) + len(y)
    if math.comb(n, len(x)) > 2000:
        return plus_one(x, y, m, seed)
    others = np.random.default_rng(seed).permutation(every_split(n, len(x))[1:])[:m]
    return (count(x, y, m, seed, lambda *_: np.r_[x, y][others]) + 1) / (len(others) + 1)


def sign_flips(x, y, m, seed, add=1):
    signs = np.random.default_rng(seed).choice([-1, 1], (m, len(x)))
    return ((np.abs(signs @ (x - y)) >= abs(sum(x - y))).sum() + add) / (m + add)


def k_groups(values, groups, m, seed, compare=np.greater_equal):
    members = groups[:, None] == np.unique(groups)
    rows = np.vstack([values, shuffled(values, [], m, seed)])
    between = ((rows @ members) ** 2 / members.sum(axis=0)).sum(axis=1)
    return (compare(between[1:], between[0]).sum() + 1) / (m + 1)


def own_seed(x, y, m, seed):
    return plus_one(x, y, m, 42)


def rounded_up(x, y, m, seed):
    return math.ceil(1000 * plus_one(x, y, m, seed) - 1e-9) / 1000


def equation_1(x, y, m, seed):
    """Where relabellings are few, and above it by at most 1/(2 total) where they are many."""
    total = math.comb(len(x) + len(y), len(x)) // (1 + (len(x) == len(y)))
    if total > 300:
        return plus_one(x, y, m, seed)
    return scipy.special.bdtr(count(x, y, m, seed), m, np.arange(1, total + 1) / total).mean()


def rank_sum(x, y, m, seed, test=plus_one):
    pooled = np.concatenate([x, y])
    ranks = sum(np.sort(pooled).searchsorted(pooled, side) for side in ("left", "right")) / 2
    return test(ranks[: len(x)], ranks[len(x) :], m, seed)


VALID = {
    test.__name__: test
    for test in (
        *(plus_one, doubled, besag_clifford, randomised, spread_ratio, without_replacement),
        *(own_seed, rounded_up, equation_1, rank_sum),
    )
}


def of_size(test, size, alpha=0.05):
    """Faulty at α alone: what should lie between α and `size` is reported as α."""
    return lambda *a: alpha if alpha < (p := test(*a)) <= size * (1 + 1e-9) else p


def scaled(test, factor):
    return lambda *arguments: test(*arguments) / factor


def strict(x, y, m, seed):
    seen, drawn = differences(x, y, m, seed)
    return ((np.abs(drawn) > abs(seen)).sum() + 1) / (m + 1)


def mid_p(x, y, m, seed):
    return (strict(x, y, m, seed) + plus_one(x, y, m, seed)) / 2


def lancaster(x, y, m, seed):
    """A mid-p value in which the observed data count half too."""
    return mid_p(x, y, m, seed) - 0.5 / (m + 1)


def mid_p_one_short(x, y, m, seed):
    return max(mid_p(x, y, m, seed) - 1 / (m + 1), 1 / (m + 1))


def nan_is_extreme(x, y, m, seed):
    return 1 / (m + 1) if np.ptp(np.r_[x, y]) == 0 else plus_one(x, y, m, seed)


def shared_state(x, y, m, seed):
    each = m // 4
    return (4 * count(x, y, each, seed) + 1) / (4 * each + 1)


def stops_when_significant(x, y, m, seed):
    seen, drawn = differences(x, y, m, seed)
    running = (np.cumsum(np.abs(drawn) >= abs(seen)) + 1) / np.arange(2, m + 2)
    return next(iter(running[running <= 0.05]), running[-1])


def size_7_percent(x, y, m, seed):
    return of_size(randomised, 0.07)(x, y, m, seed)


def overflowing(x, y, m, seed):
    total = math.comb(len(x) + len(y), len(x)) % 2**32
    return plus_one(x, y, m, seed) if total > 0 and len(x) < 100 else 1 / (m + 1)


def within_groups(x, y, m, seed):
    """A bootstrap of each group around the pooled mean."""
    rng = np.random.default_rng(seed)
    return np.hstack([rng.choice(g - g.mean(), (m, len(g))) for g in (x, y)])


def never_observed(x, y, m, seed):
    seen, drawn = differences(x, y, m, seed)
    others = np.abs(drawn[np.abs(drawn) != abs(seen)])
    return ((others >= abs(seen)).sum() + 1) / (len(others) + 1) if len(others) else 1


def naive_swaps(x, y, m, seed):
    rng = np.random.default_rng(seed)
    rows, each = np.tile(np.r_[x, y], (m, 1)), np.arange(m)
    for i in range(min(rows.shape[1], 30)):
        j = rng.integers(rows.shape[1], size=m)
        rows[each, i], rows[each, j] = rows[each, j], rows[each, i]
    return rows


def with_shuffle(shuffle):
    return lambda x, y, m, seed: (count(x, y, m, seed, shuffle) + 1) / (m + 1)


def first_draw_as_observed(x, y, m, seed):
    drawn = np.abs(differences(x, y, m + 1, seed)[1])
    return (drawn >= drawn[0]).mean()


def fitted_normal(x, y, m, seed):
    seen, drawn = differences(x, y, m, seed)
    return (
        2 * (1 - scipy.special.ndtr(abs(seen - drawn.mean()) / drawn.std())) if drawn.std() else 1
    )


def signed_tail(x, y, m, seed):
    return (tails(x, y, m, seed)[int(x.mean() < y.mean())] + 1) / (m + 1)


def t_against_differences(x, y, m, seed):
    seen, drawn = differences(x, y, m, seed)
    error = math.sqrt(x.var() / len(x) + y.var() / len(y)) or 1
    return ((np.abs(drawn) >= abs(seen) / error).sum() + 1) / (m + 1)


def enumerating(compare):
    """Every split of small data, in doubles."""

    def test(x, y, m, seed):
        if math.comb(len(x) + len(y), len(x)) > m:
            return plus_one(x, y, m, seed)
        splits = every_split(len(x) + len(y), len(x))
        seen, drawn = map(np.abs, differences(x, y, m, seed, lambda *_: np.r_[x, y][splits]))
        return min(len(drawn), compare(drawn, seen)) / len(drawn)

    return test


def with_hair(drawn, seen):
    return (drawn >= seen * (1 - 1e-14)).sum()


# The test, and the cause that it must be given, if the evidence can single one out.
FAULTY = {
    "b/m": (lambda x, y, m, s: count(x, y, m, s) / m, "uses_estimate"),
    "b/(m+1)": (lambda x, y, m, s: count(x, y, m, s) / (m + 1), "uses_estimate"),
    "(b+1)/m": (lambda x, y, m, s: (count(x, y, m, s) + 1) / m, "uses_b_plus_1_over_m"),
    "b/m with a floor": (lambda x, y, m, s: max(count(x, y, m, s), 1) / m, "floored_count"),
    "(b+1/2)/(m+1)": (lambda x, y, m, s: (count(x, y, m, s) + 0.5) / (m + 1), None),
    "halved": (lambda *a: plus_one(*a) / 2, None),
    "divided by 10": (scaled(plus_one, 10), None),
    "strict": (strict, "ties_not_counted"),
    "no cap": (
        lambda x, y, m, s: 2 * (min(tails(x, y, m, s)) + 1) / (m + 1),
        "doubled_without_cap",
    ),
    "not doubled": (lambda x, y, m, s: (min(tails(x, y, m, s)) + 1) / (m + 1), "tail_not_doubled"),
    "signed tail": (signed_tail, "tail_not_doubled"),
    "b doubled": (
        lambda x, y, m, s: min(1, (2 * min(tails(x, y, m, s)) + 1) / (m + 1)),
        "count_in_steps",
    ),
    "NaN is extreme": (nan_is_extreme, "degenerate_significant"),
    "0.05 for no difference": (
        lambda x, y, m, s: 0.05 if x.mean() == y.mean() else plus_one(x, y, m, s),
        "degenerate_significant",
    ),
    "shared state": (shared_state, "count_in_steps"),
    "never extreme": (lambda x, y, m, s: 1 / (m + 1), "constant_p"),
    "always zero": (lambda *_: 0.0, "constant_p"),
    "rounded": (lambda *a: round(plus_one(*a), 3), "rounded_output"),
    "fitted normal": (fitted_normal, "fitted_tail"),
    "t against differences": (t_against_differences, "shift_or_scale_matters"),
    "optional stopping": (stops_when_significant, None),
    "size 0.07": (size_7_percent, None),
    "size 0.055": (of_size(plus_one, 0.055), None),
    "randomised, size 0.06": (scaled(randomised, 1.2), None),
    "ranks, size 0.06": (of_size(rank_sum, 0.06), None),
    "thrice too liberal in the tail": (
        lambda *a: p / 3 if (p := plus_one(*a)) < 0.003 else p,
        None,
    ),
    "overflow": (overflowing, None),
    "bootstrap": (with_shuffle(within_groups), "wrong_relabelling"),
    "observed split dropped": (never_observed, None),
    "wrong above 0.2": (lambda *a: p * 0.8 if (p := plus_one(*a)) > 0.25 else p, None),
    "wrong if unbalanced": (
        lambda x, y, m, s: plus_one(x, y, m, s) / (1 + (len(x) > 3 * len(y))),
        None,
    ),
}

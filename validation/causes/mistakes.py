"""Mistakes, each a change to a sound procedure, with the finding code that is its right name."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from validation.causes import counting, relabelling, statistics
from validation.causes.statistics import unchanged

KNOWN_CODES = (
    "uses_estimate",
    "uses_b_plus_1_over_m",
    "floored_count",
    "ties_not_counted",
    "tail_not_doubled",
    "doubled_without_cap",
    "count_in_steps",
    "draws_repeat",
    "wrong_relabelling",
    "structure_ignored",
    "statistics_differ",
    "not_adjusted",
    "outcomes_misordered",
    "degenerate_significant",
    "rounded_output",
)


class Mistake(NamedTuple):
    name: str
    # None if it is of no known kind.
    code: str | None
    # From a procedure to the parts that replace its own.
    parts: Callable
    # Another code that describes it truly.
    also: str | None = None

    @property
    def true_codes(self):
        return {self.code, self.also} - {None}

    def made_in(self, procedure):
        return replace(procedure, **self.parts(procedure))


def _replacing(name, code, also=None, **parts):
    return Mistake(name, code, lambda _: parts, also)


def _formula(name, code, of_b_and_m):
    return _replacing(name, code, formula=lambda hits: of_b_and_m(hits.sum(-1), hits.shape[-1]))


def _afterwards(name, code, change):
    return Mistake(name, code, lambda test: {"adjust": lambda p: change(test.adjust(p))})


# The count and the tail.

B_OVER_M = _formula("b/m", "uses_estimate", lambda b, m: b / m)
B_OVER_M_PLUS_1 = _formula("b/(m+1)", "uses_estimate", lambda b, m: b / (m + 1))
B_PLUS_1_OVER_M = _formula("(b+1)/m", "uses_b_plus_1_over_m", lambda b, m: (b + 1) / m)
FLOORED = _formula("max(b, 1)/m", "floored_count", lambda b, m: np.maximum(b, 1) / m)
STRICT = _replacing(
    "ties left out", "ties_not_counted", extreme=lambda null, observed, rng: null > observed
)
SMALLER_TAIL = _replacing("the smaller tail", "tail_not_doubled", tail=counting.smaller)
TAIL_BY_SIGN = _replacing(
    "the tail of the observed sign",
    "tail_not_doubled",
    tail=lambda upper, null, observed: np.where(
        observed >= 0, upper(null, observed), upper(-null, -observed)
    ),
)
NO_CAP = _replacing(
    "no cap at 1", "doubled_without_cap", tail=lambda *parts: 2 * counting.smaller(*parts)
)
DOUBLED_COUNT = _replacing(
    "(2b+1)/(m+1)",
    "count_in_steps",
    tail=counting.smaller,
    formula=lambda hits: np.minimum((2 * hits.sum(-1) + 1) / (hits.shape[-1] + 1), 1),
)
UNGUARDED = _replacing("NaN beats every draw", "degenerate_significant", guards_undefined=False)


def rounded(decimals):
    name = f"rounded to {decimals} decimals"
    return _afterwards(name, "rounded_output", lambda p: np.round(p, decimals))


# The draws.


def _repeating(name, code, also, distinct):
    """Only `distinct(m)` draws are made, and they are used in turn."""

    def parts(test):
        def relabel(sample, m, rng):
            made = min(distinct(m), m)
            draws, turns = test.relabel(sample, made, rng), np.arange(m) % made
            if draws.y.ndim > 1:
                return draws._replace(y=draws.y[turns])
            return draws._replace(x=draws.x[..., turns, :])

        return {"relabel": relabel}

    return Mistake(name, code, parts, also)


def workers_share_a_seed(workers):
    name = f"{workers} workers share a seed"
    return _repeating(name, "count_in_steps", "draws_repeat", lambda m: -(-m // workers))


def few_shuffles(count):
    return _repeating(f"{count} shuffles reused", "draws_repeat", "count_in_steps", lambda m: count)


ONE_SHUFFLE = _repeating("one shuffle reused", "draws_repeat", None, lambda m: 1)


def _relabelling(name, relabel):
    return _replacing(name, "wrong_relabelling", relabel=relabel)


def _relabelling_raw_data(name, relabel):
    def parts(test):
        return {"relabel": relabel, "statistic": test.statistic.afresh()}

    return Mistake(name, "wrong_relabelling", parts)


CUT_EVENLY = _relabelling("cut into equal groups", relabelling.cut_evenly)
DRAWN_APART = _relabelling("groups drawn apart", relabelling.groups_drawn_apart)
SATTOLO = _relabelling("Sattolo's shuffle", relabelling.single_cycles)
OUTCOMES_APART = _relabelling("each outcome shuffled apart", relabelling.each_outcome_apart)
ZERO_ONE_SIGNS = _relabelling("signs of 0 and 1", relabelling.signs_of_zero_and_one)
ROW_BOOTSTRAP = _relabelling("bootstrap of rows", relabelling.bootstrap_rows)
ADJACENT_STRATA = _relabelling("strata assumed adjacent", relabelling.adjacent_strata)
ADJACENT_CLUSTERS = _relabelling("clusters assumed adjacent", relabelling.adjacent_clusters)
ACROSS_STRATA = _relabelling("shuffled across strata", relabelling.shuffle)
FULL_FIT = _relabelling("residuals added to the full fit", relabelling.around_the_full_fit)
RAW_PREDICTOR = _relabelling("raw predictor shuffled", relabelling.shuffle_labels)
GROUP_BOOTSTRAP = _relabelling_raw_data(
    "bootstrap within groups", relabelling.bootstrap_within_groups
)
UNPAIRED = _relabelling_raw_data("pairing ignored", relabelling.pooled_pairs)
ACROSS_CLUSTERS = _relabelling_raw_data("rows shuffled across clusters", relabelling.shuffle)
CELLS = _replacing("cells shuffled", "wrong_relabelling", statistic=statistics.MANTEL_OF_CELLS)

# A free shuffle is the wrong way to relabel strata or clusters, so that code is true too.
BLOCKS_IGNORED = _replacing(
    "z unused", "structure_ignored", "wrong_relabelling", relabel=relabelling.shuffle
)
COVARIATES_IGNORED = _replacing(
    "z unused", "structure_ignored", relabel=relabelling.shuffle, statistic=statistics.PEARSON
)


def data_get(statistic):
    return _replacing(f"the data get {statistic.name}", "statistics_differ", observe=statistic.of)


# Several outcomes.

NOT_ADJUSTED = _replacing(
    "not adjusted", "not_adjusted", compare=counting.own_draws, adjust=unchanged
)
LEFT_SORTED = _afterwards("left sorted", "outcomes_misordered", np.sort)
REVERSED = _afterwards("outcomes reversed", "outcomes_misordered", np.flip)


def _sorted_twice(test):
    """The order that sorted the p-values is applied again, in place of its inverse."""

    def adjust(p):
        order = np.argsort(p)
        return test.adjust(p)[order][order]

    return {"adjust": adjust}


SORTED_TWICE = Mistake("order not inverted", "outcomes_misordered", _sorted_twice)


# Mistakes of no known kind.

_ALPHA = 0.05


def _stop_when_significant(hits):
    running = (hits.cumsum() + 1) / np.arange(2, len(hits) + 2)
    return running[np.argmax(np.append(running[:-1] <= _ALPHA, True))]


def _last_batch_lost(hits, batch=16):
    m = len(hits)
    return (hits[: m - m % batch].sum() + 1) / (m + 1)


def _wild_draws_dropped(null, observed, rng):
    tame = null <= null.mean() + 2.5 * null.std()
    return counting.at_least(null, observed, rng) & tame


def _normal_curve_for_large_samples(test):
    """Its standard error is that of the pooled mean, not of the difference."""

    def p_value(sample, m, rng):
        n = len(sample.y)
        if n <= 60 or not sample.x.std() > 0:
            return test(sample, m, rng)
        z = statistics.MEANS.of(sample) / (sample.x.std(ddof=1) / np.sqrt(n))
        return max(2 * ndtr(-abs(z)), np.finfo(float).eps)

    return p_value


def _draws_capped_for_large_samples(test):
    """The denominator is still that of the m asked for."""

    def p_value(sample, m, rng):
        made = min(m, 20) if len(sample.y) > 100 else m
        p = test(sample, made, rng)
        return p if p == 1 else p * (made + 1) / (m + 1)

    return p_value


def _second_try(test):
    def p_value(sample, m, rng):
        p = test(sample, m, rng)
        return min(p, test(sample, m, rng)) if _ALPHA < p < 4 * _ALPHA else p

    return p_value


def _outliers_dropped_by_group(test):
    def p_value(sample, m, rng):
        wild = np.zeros(len(sample.y), dtype=bool)
        for rows in (sample.y == 0, sample.y == 1):
            values = sample.x[rows]
            wild[rows] = np.abs(values - values.mean()) > 1.5 * values.std()
        return test(sample._replace(x=sample.x[~wild], y=sample.y[~wild]), m, rng)

    return p_value


def _rows_stacked_twice(test):
    return lambda sample, m, rng: test(
        sample._replace(x=np.tile(sample.x, 2), y=np.tile(sample.y, 2)), m, rng
    )


def _best_of_values_and_ranks(test):
    return lambda sample, m, rng: min(
        test(sample, m, rng), test(statistics.RANK_SUM.prepare(sample), m, rng)
    )


STOPS_EARLY = _replacing("stops once significant", None, formula=_stop_when_significant)
BATCH_LOST = _replacing("the last batch is lost", None, formula=_last_batch_lost)
DRAW_DROPPED = _replacing(
    "the loop starts at 1", None, formula=lambda hits: (hits[1:].sum() + 1) / (len(hits) + 1)
)
OVERFLOW = _formula("the count wraps at 256", None, lambda b, m: (b % 256 + 1) / (m + 1))
BURN_IN = _formula("burn-in counted in m", None, lambda b, m: (b + 1) / (m + m // 3 + 1))
HALVED = _afterwards("an omnibus p halved", None, lambda p: p / 2)
OTHER_SIDE = _replacing("the other side", None, "wrong_tail", tail=counting.less)
WILD_DRAWS = _replacing("outlying draws discarded", None, extreme=_wild_draws_dropped)
LARGE_NORMAL = _replacing(
    "a wrong normal curve for large samples", None, around=_normal_curve_for_large_samples
)
LARGE_CAPPED = _replacing(
    "fewer draws for large samples", None, around=_draws_capped_for_large_samples
)
SECOND_TRY = _replacing("a near miss is tried again", None, around=_second_try)
OUTLIERS = _replacing("outliers dropped by group", None, around=_outliers_dropped_by_group)
BEST_OF_TWO = _replacing("the better of two tests", None, around=_best_of_values_and_ranks)
# The two copies of a row are shuffled apart, which is a wrong way to relabel the real rows.
STACKED = _replacing("rows stacked twice", None, "wrong_relabelling", around=_rows_stacked_twice)
ROOT_OF_K = _replacing(
    "multiplied by the root of k", None, adjust=lambda p: np.minimum(p * np.sqrt(len(p)), 1)
)
HOLM_NOT_MONOTONE = _replacing(
    "no running maximum",
    None,
    adjust=counting.in_rising_order(lambda p: p * np.arange(len(p), 0, -1)),
)
MINIMUM_FROM_BELOW = _replacing(
    "the running minimum starts at the wrong end",
    None,
    adjust=counting.in_rising_order(
        lambda p: np.minimum.accumulate(p * len(p) / np.arange(1, len(p) + 1))
    ),
)

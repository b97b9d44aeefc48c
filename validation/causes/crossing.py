"""The subjects of the study: designs, statistics, habits and mistakes, crossed."""

from dataclasses import dataclass, replace
from functools import partial, reduce

from validation.causes import counting, relabelling
from validation.causes import mistakes as wrong
from validation.causes import statistics as stat
from validation.causes.procedure import Procedure


@dataclass(frozen=True)
class Subject:
    """A sound procedure, and the mistakes that are made in it, if any."""

    twin: Procedure
    mistakes: tuple[wrong.Mistake, ...] = ()

    @property
    def name(self):
        return "; ".join([self.twin.name, *([one.name for one in self.mistakes] or ["sound"])])

    @property
    def target(self):
        return reduce(lambda test, one: one.made_in(test), self.mistakes, self.twin).target

    @property
    def options(self):
        """What `audit` must be told of it."""
        return {key: getattr(self.twin, key) for key in ("design", "alternative", "outcomes")}

    @property
    def true_codes(self):
        return set().union(*(one.true_codes for one in self.mistakes))


_TAILS = {
    "absolute": ("two-sided", counting.absolute),
    "doubled": ("two-sided", counting.doubled),
    "omnibus": ("two-sided", counting.greater),
    "greater": ("greater", counting.greater),
    "less": ("less", counting.less),
}
# Sound choices, as the parts that they replace.
_HABITS = {
    "raw": {"outcomes": "raw"},
    "max-T": {"outcomes": "fwer", "compare": counting.max_t},
    "step-down": {"outcomes": "fwer", "compare": counting.step_down},
    "Holm": {"outcomes": "fwer", "adjust": counting.holm},
    "Bonferroni": {"outcomes": "fwer", "adjust": counting.bonferroni},
    "Benjamini-Hochberg": {"outcomes": "fdr", "adjust": counting.benjamini_hochberg},
    "distinct splits": {"relabel": relabelling.distinct_splits},
    "distinct signs": {"relabel": relabelling.distinct_signs},
    "all splits if few": {"relabel": relabelling.all_splits_if_few},
    "all signs if few": {"relabel": relabelling.all_signs_if_few},
    "data among the m": {"draws": lambda m: m - 1},
    "always 499 draws": {"draws": lambda m: 499},
    "always 1,000 draws": {"draws": lambda m: 1000},
    "stops at 10 hits": {"formula": counting.besag_clifford(10)},
    "stops at 20 hits": {"formula": counting.besag_clifford(20)},
    "ties broken at random": {"extreme": counting.ties_broken_at_random},
    "Freedman-Lane": {"relabel": relabelling.freedman_lane},
    "Manly": {"relabel": relabelling.shuffle},
    "Draper-Stoneman": {"relabel": relabelling.shuffle_labels},
    "ter Braak": {"relabel": relabelling.ter_braak},
    "Smith": {"relabel": relabelling.smith},
}


def _procedure(design, relabel, statistic, *habits, tail=None):
    tail = tail or ("omnibus" if statistic.omnibus else "absolute")
    name = f"{design}: " + ", ".join([statistic.name, tail, *habits])
    alternative, tail_rule = _TAILS[tail]
    plain = Procedure(name, design, alternative, statistic, relabel, tail_rule)
    return reduce(lambda test, habit: replace(test, **_HABITS[habit]), habits, plain)


two = partial(_procedure, "two-sample", relabelling.shuffle)
pairs = partial(_procedure, "paired", relabelling.flip_signs)
groups = partial(_procedure, "k-group", relabelling.shuffle)
points = partial(_procedure, "association", relabelling.shuffle)
strata = partial(_procedure, "stratified", relabelling.within_strata)
# The first shuffles a summary of each cluster, and the second keeps the rows.
clusters = partial(_procedure, "clustered", relabelling.shuffle)
cluster_rows = partial(_procedure, "clustered", relabelling.whole_clusters)
regression = partial(_procedure, "covariates", relabelling.shuffle)

_SOUND = [
    two(stat.MEANS),
    two(stat.MEANS, tail="doubled"),
    two(stat.MEANS, tail="greater"),
    two(stat.MEANS, "distinct splits"),
    two(stat.MEANS, "all splits if few", tail="doubled"),
    two(stat.MEANS, "data among the m"),
    two(stat.MEANS, "stops at 10 hits"),
    two(stat.MEANS, "ties broken at random"),
    two(stat.STUDENT, "always 1,000 draws"),
    two(stat.WELCH),
    two(stat.WELCH, tail="less"),
    two(stat.WELCH, "data among the m", tail="doubled"),
    two(stat.RANK_SUM),
    two(stat.RANK_SUM, "all splits if few", tail="greater"),
    two(stat.RANK_SUM, "ties broken at random", tail="doubled"),
    two(stat.MEDIANS),
    two(stat.MEDIANS, "distinct splits", tail="doubled"),
    two(stat.KS),
    two(stat.ENERGY),
    two(stat.VARIANCE_RATIO, tail="doubled"),
    two(stat.VARIANCES),
    two(stat.TRIMMED),
    two(stat.WINSORISED, tail="doubled"),
    two(stat.UPPER_QUARTILES, tail="greater"),
    two(stat.QUARTILE_RANGES),
    two(stat.SKEWNESS),
    two(stat.NORMAL_SCORES),
    two(stat.SAVAGE, tail="doubled"),
    two(stat.KUIPER),
    two(stat.WASSERSTEIN),
    two(stat.MEANS, "raw"),
    two(stat.WELCH, "max-T"),
    two(stat.STUDENT, "step-down"),
    two(stat.RANK_SUM, "Holm", tail="doubled"),
    two(stat.MEANS, "Benjamini-Hochberg"),
    two(stat.TRIMMED, "Bonferroni"),
    pairs(stat.PAIRED_MEAN),
    pairs(stat.PAIRED_MEAN, "all signs if few", tail="doubled"),
    pairs(stat.PAIRED_MEAN, "distinct signs", tail="greater"),
    pairs(stat.PAIRED_T, "stops at 20 hits"),
    pairs(stat.PAIRED_T, "data among the m", tail="less"),
    pairs(stat.SIGNED_RANK),
    pairs(stat.SIGNED_RANK, "always 499 draws", tail="doubled"),
    pairs(stat.SIGNS, "ties broken at random"),
    pairs(stat.PAIRED_MEDIAN),
    pairs(stat.PAIRED_TRIMMED),
    pairs(stat.SIGNED_ROOTS, tail="greater"),
    pairs(stat.PAIRED_T, "max-T"),
    pairs(stat.PAIRED_T, "step-down", tail="greater"),
    pairs(stat.PAIRED_MEAN, "Benjamini-Hochberg", tail="doubled"),
    groups(stat.F),
    groups(stat.F, "stops at 10 hits"),
    groups(stat.F, "data among the m"),
    groups(stat.KRUSKAL),
    groups(stat.TREND, tail="greater"),
    groups(stat.RANK_TREND, tail="less"),
    groups(stat.RANGE_OF_MEDIANS),
    groups(stat.RANGE_OF_TRIMMED),
    groups(stat.VAN_DER_WAERDEN),
    groups(stat.F, "max-T"),
    groups(stat.KRUSKAL, "Bonferroni"),
    points(stat.PEARSON),
    points(stat.PEARSON, tail="doubled"),
    points(stat.PEARSON, "always 499 draws", tail="greater"),
    points(stat.SPEARMAN),
    points(stat.SPEARMAN, "stops at 20 hits", tail="less"),
    points(stat.KENDALL),
    points(stat.DISTANCE_CORRELATION),
    points(stat.MANTEL),
    points(stat.QUADRANT),
    points(stat.WINSORISED_CORRELATION),
    points(stat.GAUSSIAN_RANK, tail="doubled"),
    points(stat.PEARSON, "step-down"),
    points(stat.SPEARMAN, "Benjamini-Hochberg"),
    strata(stat.ALIGNED_MEANS),
    strata(stat.MEANS, tail="doubled"),
    strata(stat.STRATUM_DIFFERENCES, tail="greater"),
    strata(stat.VAN_ELTEREN),
    strata(stat.ALIGNED_RANKS, "data among the m"),
    strata(stat.ALIGNED_TRIMMED),
    strata(stat.ABOVE_MEDIAN, tail="doubled"),
    strata(stat.T_GIVEN_STRATA, "max-T"),
    strata(stat.ALIGNED_MEANS, "Holm"),
    clusters(stat.CLUSTER_MEANS),
    clusters(stat.CLUSTER_WELCH, tail="doubled"),
    clusters(stat.CLUSTER_RANKS, tail="less"),
    cluster_rows(stat.MEANS),
    cluster_rows(stat.RANK_SUM, "stops at 10 hits", tail="greater"),
    clusters(stat.CLUSTER_TRIMMED),
    clusters(stat.CLUSTER_MAXIMA),
    clusters(stat.CLUSTER_WELCH, "step-down"),
    cluster_rows(stat.MEANS, "raw"),
    regression(stat.PARTIAL_T, "Freedman-Lane"),
    regression(stat.PARTIAL_T, "Freedman-Lane", tail="greater"),
    regression(stat.PARTIAL_F, "Freedman-Lane", "data among the m"),
    regression(stat.PARTIAL_T, "Manly"),
    regression(stat.PARTIAL_T, "Draper-Stoneman"),
    regression(stat.PARTIAL_T, "ter Braak"),
    regression(stat.PARTIAL_T, "Smith", tail="doubled"),
    regression(stat.HUH_JHUN),
    regression(stat.PARTIAL_T, "Freedman-Lane", "max-T"),
    regression(stat.PARTIAL_T, "Freedman-Lane", "Benjamini-Hochberg"),
]

_ONE_KNOWN_MISTAKE = [
    (two(stat.WELCH), wrong.B_OVER_M),
    (two(stat.KS), wrong.B_OVER_M_PLUS_1),
    (pairs(stat.SIGNED_RANK, tail="doubled"), wrong.B_OVER_M),
    (groups(stat.F), wrong.B_OVER_M),
    (points(stat.DISTANCE_CORRELATION), wrong.B_OVER_M),
    (strata(stat.VAN_ELTEREN, tail="greater"), wrong.B_OVER_M_PLUS_1),
    (regression(stat.PARTIAL_T, "Freedman-Lane"), wrong.B_OVER_M),
    (pairs(stat.PAIRED_T, "max-T"), wrong.B_OVER_M),
    (two(stat.MEANS, "Benjamini-Hochberg"), wrong.B_OVER_M),
    (two(stat.MEDIANS), wrong.B_PLUS_1_OVER_M),
    (groups(stat.KRUSKAL), wrong.B_PLUS_1_OVER_M),
    (points(stat.PEARSON, tail="less"), wrong.B_PLUS_1_OVER_M),
    (clusters(stat.CLUSTER_MEANS), wrong.B_PLUS_1_OVER_M),
    (pairs(stat.PAIRED_MEAN, "raw"), wrong.B_PLUS_1_OVER_M),
    (two(stat.ENERGY), wrong.FLOORED),
    (pairs(stat.PAIRED_MEAN, tail="greater"), wrong.FLOORED),
    (points(stat.SPEARMAN), wrong.FLOORED),
    (regression(stat.PARTIAL_T, "Manly"), wrong.FLOORED),
    (two(stat.WELCH, "step-down"), wrong.FLOORED),
    (two(stat.MEANS), wrong.STRICT),
    (two(stat.MEDIANS, tail="greater"), wrong.STRICT),
    (two(stat.KS), wrong.STRICT),
    (pairs(stat.SIGNS), wrong.STRICT),
    (groups(stat.KRUSKAL), wrong.STRICT),
    (points(stat.KENDALL), wrong.STRICT),
    (strata(stat.MEANS, tail="doubled"), wrong.STRICT),
    (two(stat.RANK_SUM, "Holm"), wrong.STRICT),
    (two(stat.MEANS, tail="doubled"), wrong.SMALLER_TAIL),
    (two(stat.VARIANCE_RATIO, tail="doubled"), wrong.SMALLER_TAIL),
    (pairs(stat.PAIRED_T, tail="doubled"), wrong.TAIL_BY_SIGN),
    (points(stat.SPEARMAN, tail="doubled"), wrong.TAIL_BY_SIGN),
    (clusters(stat.CLUSTER_WELCH, tail="doubled"), wrong.SMALLER_TAIL),
    (regression(stat.PARTIAL_T, "Freedman-Lane", tail="doubled"), wrong.SMALLER_TAIL),
    (two(stat.WELCH, "Bonferroni", tail="doubled"), wrong.SMALLER_TAIL),
    (two(stat.RANK_SUM, tail="doubled"), wrong.NO_CAP),
    (pairs(stat.PAIRED_MEDIAN, tail="doubled"), wrong.NO_CAP),
    (points(stat.PEARSON, tail="doubled"), wrong.NO_CAP),
    (strata(stat.STRATUM_DIFFERENCES, tail="doubled"), wrong.NO_CAP),
    (two(stat.MEANS, "raw", tail="doubled"), wrong.NO_CAP),
    (two(stat.WELCH, tail="doubled"), wrong.DOUBLED_COUNT),
    (pairs(stat.PAIRED_MEAN, tail="doubled"), wrong.DOUBLED_COUNT),
    (cluster_rows(stat.MEANS, tail="doubled"), wrong.DOUBLED_COUNT),
    (two(stat.MEANS), wrong.workers_share_a_seed(4)),
    (groups(stat.F), wrong.workers_share_a_seed(2)),
    (regression(stat.PARTIAL_T, "Freedman-Lane", "max-T"), wrong.workers_share_a_seed(8)),
    (two(stat.RANK_SUM), wrong.ONE_SHUFFLE),
    (groups(stat.TREND, tail="greater"), wrong.ONE_SHUFFLE),
    (strata(stat.ALIGNED_MEANS), wrong.ONE_SHUFFLE),
    (pairs(stat.PAIRED_T), wrong.few_shuffles(10)),
    (points(stat.PEARSON), wrong.few_shuffles(5)),
    (two(stat.MEANS), wrong.CUT_EVENLY),
    (two(stat.MEDIANS, tail="greater"), wrong.CUT_EVENLY),
    (two(stat.MEANS, tail="doubled"), wrong.GROUP_BOOTSTRAP),
    (two(stat.KS), wrong.GROUP_BOOTSTRAP),
    (two(stat.MEANS), wrong.DRAWN_APART),
    (two(stat.WELCH), wrong.SATTOLO),
    (two(stat.STUDENT, "max-T"), wrong.OUTCOMES_APART),
    (pairs(stat.PAIRED_MEAN), wrong.UNPAIRED),
    (pairs(stat.PAIRED_MEAN, "Holm", tail="greater"), wrong.UNPAIRED),
    (pairs(stat.PAIRED_T), wrong.ROW_BOOTSTRAP),
    (pairs(stat.PAIRED_MEAN), wrong.ZERO_ONE_SIGNS),
    (groups(stat.F), wrong.GROUP_BOOTSTRAP),
    (groups(stat.TREND, tail="greater"), wrong.CUT_EVENLY),
    (points(stat.MANTEL), wrong.CELLS),
    (points(stat.PEARSON), wrong.ROW_BOOTSTRAP),
    (strata(stat.MEANS, tail="doubled"), wrong.ADJACENT_STRATA),
    (strata(stat.ALIGNED_MEANS), wrong.ACROSS_STRATA),
    (cluster_rows(stat.MEANS), wrong.ADJACENT_CLUSTERS),
    (clusters(stat.CLUSTER_MEANS), wrong.ACROSS_CLUSTERS),
    (regression(stat.PARTIAL_T, "Freedman-Lane"), wrong.FULL_FIT),
    (regression(stat.SLOPE, "Freedman-Lane"), wrong.RAW_PREDICTOR),
    (strata(stat.MEANS, tail="doubled"), wrong.BLOCKS_IGNORED),
    (strata(stat.RANK_SUM, tail="greater"), wrong.BLOCKS_IGNORED),
    (cluster_rows(stat.MEANS), wrong.BLOCKS_IGNORED),
    (cluster_rows(stat.RANK_SUM, "max-T"), wrong.BLOCKS_IGNORED),
    (regression(stat.PARTIAL_T, "Freedman-Lane"), wrong.COVARIATES_IGNORED),
    (two(stat.STUDENT), wrong.data_get(stat.WELCH)),
    (two(stat.MEANS), wrong.data_get(stat.MEDIANS)),
    (two(stat.MEANS, tail="greater"), wrong.data_get(stat.WELCH)),
    (pairs(stat.PAIRED_MEDIAN), wrong.data_get(stat.PAIRED_MEAN)),
    (groups(stat.F), wrong.data_get(stat.KRUSKAL)),
    (points(stat.PEARSON), wrong.data_get(stat.SPEARMAN)),
    (cluster_rows(stat.MEANS), wrong.data_get(stat.CLUSTER_MEANS)),
    (regression(stat.SLOPE, "Freedman-Lane"), wrong.data_get(stat.PARTIAL_T)),
    (two(stat.WELCH, "max-T"), wrong.NOT_ADJUSTED),
    (pairs(stat.PAIRED_MEAN, "Benjamini-Hochberg"), wrong.NOT_ADJUSTED),
    (groups(stat.F, "Holm"), wrong.NOT_ADJUSTED),
    (strata(stat.T_GIVEN_STRATA, "step-down"), wrong.NOT_ADJUSTED),
    (two(stat.WELCH, "step-down"), wrong.LEFT_SORTED),
    (points(stat.PEARSON, "Benjamini-Hochberg"), wrong.LEFT_SORTED),
    (pairs(stat.PAIRED_T, "Holm"), wrong.SORTED_TWICE),
    (clusters(stat.CLUSTER_MEANS, "raw"), wrong.REVERSED),
    (two(stat.WELCH), wrong.UNGUARDED),
    (pairs(stat.PAIRED_T, tail="greater"), wrong.UNGUARDED),
    (groups(stat.F), wrong.UNGUARDED),
    (points(stat.PEARSON), wrong.UNGUARDED),
    (two(stat.MEANS), wrong.rounded(2)),
    (points(stat.SPEARMAN, tail="greater"), wrong.rounded(3)),
    (strata(stat.VAN_ELTEREN), wrong.rounded(2)),
    (groups(stat.F, "max-T"), wrong.rounded(2)),
]

_TWO_MISTAKES = [
    (two(stat.MEANS), wrong.B_OVER_M, wrong.STRICT),
    (two(stat.MEANS, tail="doubled"), wrong.B_OVER_M, wrong.SMALLER_TAIL),
    (two(stat.MEDIANS), wrong.CUT_EVENLY, wrong.B_OVER_M),
    (two(stat.RANK_SUM, tail="doubled"), wrong.NO_CAP, wrong.B_PLUS_1_OVER_M),
    (two(stat.STUDENT), wrong.data_get(stat.WELCH), wrong.FLOORED),
    (two(stat.WELCH, "Holm"), wrong.LEFT_SORTED, wrong.B_OVER_M),
    (pairs(stat.PAIRED_MEAN), wrong.UNPAIRED, wrong.STRICT),
    (pairs(stat.SIGNED_RANK, tail="doubled"), wrong.SMALLER_TAIL, wrong.STRICT),
    (pairs(stat.PAIRED_T, "max-T"), wrong.NOT_ADJUSTED, wrong.FLOORED),
    (groups(stat.F), wrong.UNGUARDED, wrong.workers_share_a_seed(4)),
    (groups(stat.KRUSKAL), wrong.FLOORED, wrong.rounded(2)),
    (points(stat.PEARSON, tail="doubled"), wrong.data_get(stat.SPEARMAN), wrong.NO_CAP),
    (points(stat.SPEARMAN), wrong.few_shuffles(10), wrong.B_OVER_M),
    (strata(stat.MEANS, tail="doubled"), wrong.BLOCKS_IGNORED, wrong.B_OVER_M),
    (cluster_rows(stat.MEANS, tail="doubled"), wrong.ADJACENT_CLUSTERS, wrong.DOUBLED_COUNT),
    (
        regression(stat.PARTIAL_T, "Freedman-Lane", tail="doubled"),
        wrong.SMALLER_TAIL,
        wrong.B_OVER_M_PLUS_1,
    ),
]

_ONE_UNKNOWN_MISTAKE = [
    (two(stat.MEANS), wrong.STOPS_EARLY),
    (two(stat.MEANS), wrong.LARGE_NORMAL),
    (two(stat.WELCH), wrong.OUTLIERS),
    (two(stat.MEANS), wrong.BEST_OF_TWO),
    (two(stat.RANK_SUM, tail="greater"), wrong.OTHER_SIDE),
    (pairs(stat.PAIRED_MEAN), wrong.OVERFLOW),
    (pairs(stat.PAIRED_T), wrong.DRAW_DROPPED),
    (groups(stat.F), wrong.HALVED),
    (groups(stat.KRUSKAL), wrong.WILD_DRAWS),
    (points(stat.PEARSON), wrong.STACKED),
    (points(stat.SPEARMAN), wrong.LARGE_CAPPED),
    (strata(stat.ALIGNED_MEANS), wrong.BURN_IN),
    (clusters(stat.CLUSTER_WELCH), wrong.SECOND_TRY),
    (regression(stat.PARTIAL_T, "Freedman-Lane"), wrong.BATCH_LOST),
    (two(stat.WELCH, "Bonferroni"), wrong.ROOT_OF_K),
    (pairs(stat.PAIRED_T, "Holm"), wrong.HOLM_NOT_MONOTONE),
    (two(stat.MEANS, "Benjamini-Hochberg"), wrong.MINIMUM_FROM_BELOW),
]

SOUND = [Subject(procedure) for procedure in _SOUND]
FAULTY = [
    Subject(procedure, tuple(mistakes))
    for procedure, *mistakes in (*_ONE_KNOWN_MISTAKE, *_TWO_MISTAKES, *_ONE_UNKNOWN_MISTAKE)
]
SUBJECTS = {subject.name: subject for subject in (*FAULTY, *SOUND)}

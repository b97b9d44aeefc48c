"""The study of causes is only as good as its labels, so they are checked here without an audit."""

from collections import Counter
from functools import cache

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist, squareform

from permref.report import Finding
from validation.causes import FAULTY, SOUND, SUBJECTS, mistakes, scoring, statistics
from validation.causes.crossing import Subject
from validation.causes.statistics import Sample

KINDS = {
    "skewed": lambda rng, shape: rng.lognormal(size=shape),
    "tied": lambda rng, shape: rng.integers(3, size=shape) / 10,
    "constant": lambda rng, shape: np.zeros(shape),
}


def null_data(subject, kind, n, rng):
    """Unbalanced, with unsorted strata and clusters, and with related outcomes."""

    def values(rows):
        if not subject.twin.outcomes:
            return KINDS[kind](rng, rows)
        columns = KINDS[kind](rng, (rows, 4))
        return columns + (subject.twin.outcomes != "fdr") * columns[:, :1]

    rows = rng.permutation(n)
    blocks = rows % 2.0
    z = rng.standard_normal((n, 1))
    return {
        "two-sample": lambda: (values(n // 3), values(n - n // 3)),
        "paired": lambda: (lambda level: (level + values(n), level + values(n)))(values(n)),
        "k-group": lambda: (values(n), np.sort(np.minimum(rows % 6, 2.0))),
        "association": lambda: (values(n), KINDS[kind](rng, n)),
        "stratified": lambda: ((values(n).T * (1 + 3 * blocks)).T, 1.0 * (rows % 6 < 3), blocks),
        "clustered": lambda: (
            values(n) + values(n)[rows * 2 // 3],
            1.0 * (rng.permutation(rows.max() * 2 // 3 + 1) % 3 == 0)[rows * 2 // 3],
            1.0 * (rows * 2 // 3),
        ),
        "covariates": lambda: (values(n), z[:, 0] + rng.standard_normal(n), z),
    }[subject.twin.design]()


def test_the_study_has_its_planned_make_up():
    assert len(SUBJECTS) == len(FAULTY) + len(SOUND)
    known = [one.mistakes[0].code for one in FAULTY if len(one.mistakes) == 1]
    kinds = Counter(filter(None, known))
    assert set(kinds) == set(mistakes.KNOWN_CODES)
    assert len(FAULTY) >= 120
    assert kinds.total() / len(FAULTY) == pytest.approx(0.75, abs=0.01)
    assert len(SOUND) >= 100
    assert sum(not one.twin.statistic.common for one in SOUND) >= len(SOUND) / 5


@pytest.mark.parametrize("subject", SOUND, ids=lambda one: one.name)
def test_a_sound_test_holds_its_level(subject):
    rng, target, level, calls = np.random.default_rng(0), subject.target, 0.2, 50
    smallest = 12 if subject.twin.design == "covariates" else 6
    rejected = 0
    for kind, n in [("skewed", 18), ("tied", smallest), ("constant", smallest)]:
        for seed in range(calls):
            p = np.atleast_1d(target(*null_data(subject, kind, n, rng), 39, seed))
            assert np.all((p > 0) & (p <= 1))
            rejected += (p[0] if subject.twin.outcomes == "raw" else p.min()) <= level
    assert rejected <= stats.binom.isf(1e-4, 3 * calls, level)


@pytest.mark.parametrize("subject", FAULTY, ids=lambda one: one.name)
def test_each_mistake_changes_the_p_values(subject):
    """Other draws change them anyway, so a wrong relabelling must do more than chance would."""

    def differs(mistake, kind, n, m, seed):
        others = tuple(one for one in subject.mistakes if one is not mistake)
        data = null_data(subject, kind, n, np.random.default_rng(seed))
        p, q = (one.target(*data, m, seed) for one in (subject, Subject(subject.twin, others)))
        if mistake.code in ("wrong_relabelling", "structure_ignored", "statistics_differ"):
            angles = np.arcsin(np.sqrt(np.minimum([p, q], 1)))
            return np.max(np.abs(angles[0] - angles[1])) * np.sqrt(2 * m) > 6
        return np.max(np.abs(p - q)) > 1e-9

    settings = [("skewed", 18, 1999), ("tied", 6, 1999), ("constant", 6, 99), ("skewed", 120, 99)]
    for mistake in subject.mistakes:
        assert any(differs(mistake, *one, seed) for seed in range(40) for one in settings)


@cache
def tied_values():
    return np.random.default_rng(1).lognormal(size=(2, 15)).round(1)


def distance_correlation_squared(x, y):
    centring = np.eye(len(x)) - 1 / len(x)
    a, b = (centring @ squareform(pdist(one[:, None])) @ centring for one in (x, y))
    return (a * b).sum() / np.sqrt((a * a).sum() * (b * b).sum())


@pytest.mark.parametrize(
    ("statistic", "expected"),
    [
        (statistics.STUDENT, lambda a, b: stats.ttest_ind(a, b).statistic),
        (statistics.WELCH, lambda a, b: stats.ttest_ind(a, b, equal_var=False).statistic),
        (statistics.RANK_SUM, lambda a, b: stats.mannwhitneyu(a, b).statistic - 6 * 9 / 2),
        (statistics.MEDIANS, lambda a, b: np.median(a) - np.median(b)),
        (statistics.KS, lambda a, b: stats.ks_2samp(a, b).statistic),
        (statistics.ENERGY, lambda a, b: stats.energy_distance(a, b) ** 2),
        (statistics.F, lambda a, b: stats.f_oneway(a, b).statistic),
        (statistics.KRUSKAL, lambda a, b: stats.kruskal(a, b).statistic),
    ],
)
def test_statistics_of_groups_agree_with_scipy(statistic, expected):
    x = tied_values()[0]
    assert statistic.of(Sample(x, np.repeat([1.0, 0.0], [6, 9]))) == pytest.approx(
        expected(x[:6], x[6:])
    )


def mantel(x, y):
    return stats.pearsonr(pdist(x[:, None]), pdist(y[:, None])).statistic


@pytest.mark.parametrize(
    ("statistic", "expected"),
    [
        (statistics.PAIRED_T, lambda x, y: stats.ttest_rel(x, y).statistic),
        (statistics.SPEARMAN, lambda x, y: stats.spearmanr(x, y).statistic),
        (statistics.KENDALL, lambda x, y: stats.kendalltau(x, y).statistic),
        (statistics.DISTANCE_CORRELATION, distance_correlation_squared),
        (statistics.MANTEL, mantel),
        (statistics.MANTEL_OF_CELLS, mantel),
    ],
)
def test_statistics_of_pairs_agree_with_scipy(statistic, expected):
    x, y = tied_values()
    assert statistic.of(Sample(x, y)) == pytest.approx(expected(x, y))


def test_an_audit_names_its_model_s_mistakes_its_causes_and_its_warnings():
    findings = [
        Finding("inflated_size", "error", "", symptom_of="fitted_tail"),
        Finding("ties_not_counted", "warning", ""),
        Finding("too_conservative", "warning", "", symptom_of="constant_p"),
        Finding("rounded_output", "note", ""),
    ]
    direct = {"fitted_tail", "ties_not_counted"}
    assert scoring.named_codes(findings, None) == direct
    assert scoring.named_codes(findings, {"mistakes": ["draws_repeat"]}) == {
        *direct,
        "draws_repeat",
    }


@pytest.mark.parametrize(
    ("made", "named", "expected"),
    [
        ([mistakes.STRICT], set(), "unnamed"),
        ([mistakes.STRICT], {"ties_not_counted"}, "rightly named"),
        ([mistakes.STRICT], {"ties_not_counted", "uses_estimate"}, "misnamed"),
        ([mistakes.workers_share_a_seed(2)], {"draws_repeat"}, "rightly named"),
        ([mistakes.STRICT, mistakes.B_OVER_M], {"uses_estimate"}, "one of two named"),
        ([mistakes.OVERFLOW], {"uses_estimate"}, "misnamed"),
    ],
)
def test_naming(made, named, expected):
    assert scoring.naming(Subject(SOUND[0].twin, tuple(made)), named) == expected

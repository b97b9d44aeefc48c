from functools import partial

import numpy as np
import pytest

from permref import audit
from tests.auditing import structured_tests as known
from tests.auditing.reading import assert_fails_for, codes

SERIES = """
import numpy as np

def two_series(rng):
    print("drawing")
    noise = rng.standard_normal((2, 40))
    return tuple(sum(np.roll(noise, lag, axis=1) for lag in range(6)))

def shifts(x, y, m, seed):
    lags = np.r_[0, np.random.default_rng(seed).integers(len(x), size=m)]
    sizes = np.abs(y[(np.arange(len(y)) + lags[:, None]) % len(y)] @ (x - x.mean()))
    return (sizes >= sizes[0] - 1e-9).mean()
"""


def test_a_time_series_from_a_file(tmp_path, call_permref):
    (tmp_path / "series.py").write_text(SERIES)
    null = f"{tmp_path / 'series.py'}:two_series"
    assert_fails_for(
        audit(known.two_sided(known.covariance), null=null, replicates=40, jobs=2), None
    )
    options = ["--null", null, "--replicates", 80, "--checkpoint", tmp_path / "run"]
    for _ in range(2):
        run = call_permref("audit", f"{tmp_path / 'series.py'}:shifts", *options)
        assert (run.returncode, run.stdout[:4]) == (0, "PASS"), run.stderr
    assert "resumed" in run.stdout
    assert "drawing" not in run.stdout


def gene_sets(rng):
    return {
        "scores": rng.standard_normal(30),
        "sets": np.eye(3, dtype=bool).repeat(10, axis=1),
        "tag": "a",
    }


def enrichment(scores, sets, tag, m, seed):
    assert (sets.dtype, tag) == (bool, "a")
    return known.share_as_large(scores[known.orders(len(scores), m, seed)] @ sets.T)


def test_any_arguments_and_any_number_of_outcomes():
    assert audit(enrichment, null=gene_sets, outcomes="raw", replicates=60).verdict == "pass"
    assert audit(enrichment, null=gene_sets, outcomes="fwer", replicates=60).verdict == "fail"


def test_a_test_that_ignores_the_data_is_not_passed():
    report = audit(
        lambda x, m, seed: (seed % m + 1) / m, null=lambda rng: rng.random(5), replicates=60
    )
    assert (report.verdict, codes(report, "warning")) == ("inconclusive", {"no_response"})


def overlap(table, m, seed, observed=True):
    """Whether the rows of a table have their high values in the same columns."""
    drawn = np.random.default_rng(seed).permuted(np.tile(table, (m + 1, 1, 1)), axis=2)
    drawn[:observed] = table
    return known.share_as_large((drawn.sum(axis=1) ** 2).sum(axis=1))


def unrelated_rows(rng):
    return rng.gamma(1.0, size=(4, 6))


@pytest.mark.parametrize(
    ("observed", "shared", "verdict"), [(1, 10, "pass"), (1, 0.5, "pass"), (0, 10, "inconclusive")]
)
def test_the_p_value_must_respond_to_an_effect_that_is_given(observed, shared, verdict):
    def alike_rows(rng):
        return shared * rng.gamma(1.0, size=6) + unrelated_rows(rng)

    test, options = partial(overlap, observed=observed), {"replicates": 60, "m": 99}
    assert "see --effect" in audit(test, null=unrelated_rows, **options).summary
    report = audit(test, null=unrelated_rows, effect=alike_rows, **options)
    assert (report.verdict, "no_response" in codes(report, "warning")) == (verdict, not observed)


@pytest.mark.parametrize(
    ("effect", "words"),
    [
        (lambda rng: (rng.random(3), 1), r"arguments that --null does, \(x\); it returned \(x, y"),
        (lambda rng: 1 / 0, "with --effect: ZeroDivisionError"),
        ("effect.R:draw", "no file effect.R, which --effect names"),
    ],
)
def test_a_bad_effect_is_refused(effect, words):
    with pytest.raises(ValueError, match=words):
        audit(overlap, null=unrelated_rows, effect=effect)


def test_labels_shuffled_in_place_are_served_in_one_process(tmp_path):
    values, labels = np.arange(20.0) ** 2, np.arange(20.0) % 2

    def relabel(rng):
        rng.shuffle(labels)
        return values, labels

    sound = known.two_sided(known.covariance)
    assert audit(sound, null=relabel, replicates=60).verdict == "pass"
    with pytest.raises(ValueError, match="different data for the same rng"):
        audit(sound, null=relabel, checkpoint=tmp_path / "run")


@pytest.mark.parametrize(
    ("null", "words"),
    [
        (lambda rng: np.random.default_rng(1).random((2, 5)), "same data every time"),
        (lambda rng: None, "returned None"),
        (lambda rng: 1 / 0, "ZeroDivisionError"),
        (lambda: 1, "TypeError"),
        (lambda rng: (rng.random(3), [[1], [2, 3]]), "rectangular"),
        (lambda rng: {"m": rng.random(3)}, "name m is taken"),
        ("missing.py:null", "no file"),
        ("null.R:null", "no file"),
        ("cmd:Rscript null.R", "function in Python or R"),
        ("numpy:missing", "AttributeError"),
    ],
)
def test_a_bad_null_is_refused_and_accuses_nobody(null, words):
    with pytest.raises(ValueError, match=words):
        audit(lambda *_: 0.0, null=null)

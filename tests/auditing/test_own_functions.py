import gc
import math
import pickle
import subprocess
import tempfile
from fractions import Fraction

import numpy as np
import psutil
import pytest
from scipy import stats

from permref import audit
from permref.auditing.designs.own_functions import CallLimits, DataSource, DeclaredStatistic
from permref.inputs import InputError
from tests.auditing import structured_tests as known
from tests.targets.processes import has_ended, wait_until

needs_r = pytest.mark.needs_r


@pytest.fixture
def in_r(tmp_path):
    def spec(code):
        (tmp_path / "own.R").write_text(f"f <- {code}\n", encoding="utf-8")
        return f"{tmp_path / 'own.R'}:f"

    return spec


def draws(spec, count=1, seed=0, **limits):
    return DataSource("--null", spec, CallLimits(**limits)).draw(np.random.default_rng(seed), count)


@needs_r
def test_r_values_arrive_as_themselves(in_r):
    (got,) = draws(
        in_r("""function() {
          cat("drawing"); warning("careful")
          list(c(1 / 3, -0, 2^-1074, -Inf, .Machine$double.xmax), g = factor(c("é", "b", "é")),
               1:3, flags = c(TRUE, FALSE), gaps = c(1L, NA), matrix(1:6 / 2, 2), tag = "a b",
               nothing = NULL, frame = data.frame(a = 1:2, b = c(0.1, 0.2)), d = dist(c(0, 3)),
               cube = array(1:8, c(2, 2, 2)), one = matrix(7), series = ts(c(1.5, 2)))
        }""")
    )
    doubles = np.array([1 / 3, -0.0, 5e-324, -math.inf, np.finfo(float).max])
    assert got["x"].tobytes() == doubles.tobytes()
    expected = {"x": doubles, "g": ["é", "b", "é"], "z": [1, 2, 3], "flags": [True, False]}
    expected |= {"gaps": [1, math.nan], "a6": [[0.5, 1.5, 2.5], [1, 2, 3]], "tag": "a b"}
    expected |= {"nothing": None, "frame": [[1, 0.1], [2, 0.2]], "d": [[0.0, 3], [3, 0]]}
    expected |= {"cube": [[[1, 5], [3, 7]], [[2, 6], [4, 8]]], "one": [[7.0]], "series": [1.5, 2]}
    assert list(got) == list(expected)
    for name, value in expected.items():
        np.testing.assert_array_equal(got[name], value, strict=True)


@needs_r
@pytest.mark.parametrize(
    ("code", "shapes"),
    [
        ("function() c(a = 1, b = 2)", {"x": (2,)}),
        ("function(n = 4) matrix(rnorm(2 * n), n)", {"x": (4, 2)}),
        ("function(n = 3, seed) data.frame(v = rnorm(n) + seed, g = 'a')", {"v": (3,), "g": (3,)}),
        ("function(s) list(s, 1:2)", {"x": (), "y": (2,)}),
    ],
)
def test_each_form_of_r_function(in_r, code, shapes):
    (got,) = draws(in_r(code))
    assert {name: np.shape(value) for name, value in got.items()} == shapes


@needs_r
def test_the_seed_that_is_given_is_the_one_that_was_set(in_r):
    got = draws(in_r("function(seed) list(seed, rnorm(2))"), 2)[1]
    script = f"set.seed({got['x']:.0f}); cat(sprintf('%a', rnorm(2)))"
    printed = subprocess.check_output(["Rscript", "-e", script], text=True)
    assert got["y"].tolist() == list(map(float.fromhex, printed.split()))


@needs_r
def test_r_draws_depend_on_the_rng_alone(in_r):
    spec = in_r(
        "local({ base <- runif(1); function() { x <- runif(2); RNGkind('Wich'); base + x }})"
    )
    source = DataSource("--null", spec)
    other = source.draw(np.random.default_rng(1), 3)
    again = pickle.loads(pickle.dumps(source)).draw(np.random.default_rng(0), 3)
    np.testing.assert_equal(again, draws(spec, 3))
    assert len({one["x"][0] for one in other + again}) == 6


@needs_r
def test_data_sets_that_share_one_seed_still_differ(in_r):
    class FirstSeedRepeats:
        def __init__(self):
            self.seeds = [np.full(2000, 5), np.arange(6, 2006)]

        def integers(self, *_):
            return self.seeds.pop(0)

    sets = DataSource("--null", in_r("function() runif(2)")).draw(FirstSeedRepeats(), 2000)
    values = np.array([one["x"] for one in sets])
    assert len(np.unique(values, axis=0)) == 2000
    assert stats.kstest(values.ravel(), "uniform").pvalue > 0.001


@needs_r
@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("function() stop('no luck')", "no luck"),
        ("function() NULL", "returned nothing"),
        ("function() list(1, list(1, 2:3))", "argument 2 must be a vector"),
        ("function() list(d = data.frame(1, 'a'))", "argument d is a data frame of both"),
        ("function() c('a', NA)", "missing label"),
        ("function() list(y = 1, 2)", "two arguments are called y"),
        ("function() list(m = 1)", "name m is taken"),
        ("function(a, b) b", '"b" is missing'),
        ("function() quit(status = 3)", "R ended with exit code 3"),
        ("function() repeat {}", "R gave no answer in"),
        ("3", "'f' of mode 'function' was not found"),
    ],
)
def test_a_bad_r_function_is_refused_and_leaves_no_process(in_r, code, words):
    before = set(psutil.Process().children(recursive=True))
    with pytest.raises(InputError, match=f"cannot draw data with --null: .*{words}"):
        draws(in_r(code), seconds=0.5)
    gc.collect()
    assert set(psutil.Process().children(recursive=True)) <= before


@needs_r
def test_a_batch_may_outlast_the_limit_of_a_call(in_r):
    sets = draws(in_r("function(seed) { Sys.sleep(0.1); c(seed, Sys.getpid()) }"), 30, seconds=1)
    seeds, processes = np.transpose([one["x"] for one in sets])
    assert (len(set(seeds)), len(set(processes))) == (30, 1)


@needs_r
def test_an_audit_with_r_data_is_the_same_on_two_cores_and_resumes(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.setenv("TMPDIR", str(scratch))
    (tmp_path / "data.R").write_text(f"""
        cat(Sys.getpid(), "", file = "{(tmp_path / "pids").as_posix()}", append = TRUE)
        null <- function() list(rnorm(12), rnorm(12))
        effect <- function(seed) {{ x <- rnorm(12); list(x, x + rnorm(12) / 5) }}
    """)
    test = known.two_sided(known.covariance)
    options = {name: f"{tmp_path / 'data.R'}:{name}" for name in ("null", "effect")}
    options |= {"replicates": 60, "m": 99}
    alone = audit(test, **options, checkpoint=tmp_path / "run")
    assert len((tmp_path / "pids").read_text().split()) == 2
    shared = audit(test, **options, jobs=2)
    resumed = audit(test, **options, checkpoint=tmp_path / "run")
    assert alone.verdict == "pass"
    assert alone.tables == shared.tables == resumed.tables
    gc.collect()
    wait_until(lambda: all(has_ended(int(pid)) for pid in (tmp_path / "pids").read_text().split()))
    assert not list(scratch.glob("permref-*"))


@needs_r
@pytest.mark.needs_module("distributed")
def test_r_data_on_a_cluster_are_the_same_and_their_r_ends_with_the_audit(in_r):
    from distributed import LocalCluster

    options = {"null": in_r("function() list(rnorm(12), rnorm(12))"), "replicates": 20, "m": 19}
    test = known.two_sided(known.covariance)
    local = {"host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster:
        report = audit(test, **options, scheduler=cluster.scheduler_address)
        (worker,) = cluster.workers.values()
        assert not psutil.Process(worker.pid).children()
    assert report.tables == audit(test, **options).tables


SETS = [{"x": np.array([1.0, 2, 6]), "y": np.array([0.0, k])} for k in (1, 2, 3)]
WELCH = [[(3 - k / 2) / math.sqrt(7 / 3 + k**2 / 4)] for k in (1, 2, 3)]
NAN = math.nan


def alters_its_data(x, y):
    print("computing")
    x -= y[1]
    return x.sum() + min(1 / np.float64(0), 0)


def fills_one_array(x, y, out=np.zeros(2)):  # noqa: B008
    out[:] = y
    return out


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (alters_its_data, [[6], [3], [0]]),
        (fills_one_array, [[0, 1], [0, 2], [0, 3]]),
        (lambda x, y: stats.ttest_ind(x, y, equal_var=False), WELCH),
        (lambda x, y: Fraction(1, int(y[1]) - 2), [[-1], [NAN], [1]]),
        (lambda x, y: [None, NAN, [1, None]][int(y[1]) - 1], [[NAN, NAN], [NAN, NAN], [1, NAN]]),
        (lambda x, y: np.ma.masked_less(y, 2).mean(), [[NAN], [2], [3]]),
        (lambda x, y: None, [[NAN]] * 3),
        pytest.param("function(x, y) { print(x); t.test(x, y) }", WELCH, marks=needs_r),
        pytest.param(
            "function(x, y) switch(y[2], NULL, stop('no'), list(a = 1L, b = NA))",
            [[NAN, NAN], [NAN, NAN], [1, NAN]],
            marks=needs_r,
        ),
        pytest.param("function(x, y) crossprod(y) / 3", [[1 / 3], [4 / 3], [3]], marks=needs_r),
    ],
)
def test_values_of_a_statistic(in_r, capsys, function, expected):
    statistic = DeclaredStatistic(function if callable(function) else in_r(function))
    np.testing.assert_allclose(statistic.values(SETS), np.array(expected, float), strict=True)
    assert statistic.values([]).shape == (0, 1)
    assert (SETS[0]["x"].tolist(), capsys.readouterr().out) == ([1, 2, 6], "")


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda x: 0, "every data set, first with TypeError"),
        (lambda x, y: "1.5", "returned '1.5'"),
        (lambda x, y: [None, "1.5"], "not a number"),
        (lambda x, y: 1j, "not a number"),
        (lambda x, y: np.eye(2), "not a number"),
        (lambda x, y: [1, [2, 3]], "not a number"),
        (lambda x, y: x[: int(y[1])], "3 values for one data set and 1 for another"),
        pytest.param("function(x, y) stop('no luck')", "first with no luck", marks=needs_r),
        pytest.param("function(x, y) '1.5'", 'returned "1.5"', marks=needs_r),
        pytest.param("function(x, y) x[1:y[2]]", "3 values for one", marks=needs_r),
        pytest.param("function(x, y) quit()", "R ended", marks=needs_r),
    ],
)
def test_a_bad_statistic_is_refused(in_r, function, words):
    statistic = DeclaredStatistic(function if callable(function) else in_r(function))
    with pytest.raises(InputError, match=f"--statistic .*{words}"):
        statistic.values(SETS)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("own.py", "k = {}\ndef f(x, y): return k * y[1]"),
        pytest.param("own.R", "k <- {}\nf <- function(x, y) k * y[2]", marks=needs_r),
    ],
)
def test_a_statistic_in_a_file(tmp_path, name, code):
    path, fingerprints = tmp_path / name, []
    with pytest.raises(InputError, match=r"no file .* --statistic"):
        DeclaredStatistic(f"{path}:f")
    for k in (1, 10, 1):
        path.write_text(code.format(k))
        statistic = pickle.loads(pickle.dumps(DeclaredStatistic(f"{path}:f")))
        assert statistic.values(SETS).tolist() == [[k], [2 * k], [3 * k]]
        assert statistic.title == f"{path}:f"
        fingerprints.append(statistic.fingerprint)
        statistic.close()
    assert fingerprints[0] == fingerprints[2] != fingerprints[1]
    for wrong in ("missing", "k"):
        with pytest.raises(InputError, match=f"cannot load --statistic: .*{wrong}"):
            DeclaredStatistic(f"{path}:{wrong}")

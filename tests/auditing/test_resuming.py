"""One seed gives one result: on any workers, and across an interruption."""

import json
import sys
from pathlib import Path

import pytest

from permref import audit
from permref.auditing import checkpoint, run
from tests.auditing import outcome_tests
from tests.auditing import permutation_tests as known
from tests.auditing.reading import codes, finding

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
# With these, every stage of the simulation runs.
TARGET = f"{Path(known.__file__)}:randomised"
OPTIONS = {"replicates": 120, "seed": 3}
EVER_NEW = (1 / n for n in range(1, 10**6))


@pytest.fixture(scope="module")
def alone():
    return audit(TARGET, **OPTIONS)


def test_cores(alone):
    assert audit(TARGET, jobs=2, **OPTIONS).to_dict() == alone.to_dict()
    assert audit(known.randomised, jobs=2, **OPTIONS).details == alone.details
    assert (
        audit(known.randomised, replicates=120, seed=4).details["curves"] != alone.details["curves"]
    )


@pytest.mark.needs_module("distributed")
def test_a_cluster_serves_several_outcomes():
    from distributed import LocalCluster

    test = outcome_tests.adjusted(outcome_tests.max_t, "covariates")
    options = {"design": "covariates", "outcomes": "fwer", "replicates": 30}
    local = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp://"}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **local) as cluster:
        report = audit(test, scheduler=cluster.scheduler_address, **options)
    assert report.details == audit(test, **options).details


SHARING = """
import os, pathlib, sys
sys.path.insert(0, {root!r})
from tests.auditing.permutation_tests import plus_one
MARKS = pathlib.Path(__file__).parent
(MARKS / f"copy {{os.getpid()}}").touch()
DISTURBED = len(list(MARKS.glob("copy *"))) > 1

def f(x, y, m, seed):
    return plus_one(x, y, m, seed) / (1 + 9 * DISTURBED)
"""


def test_free_cores_are_used_only_where_copies_agree(alone, tmp_path, monkeypatch):
    monkeypatch.setattr(run, "_free_cores", lambda runner: 2)
    assert audit(TARGET, jobs=None, **OPTIONS).to_dict() == alone.to_dict()
    (tmp_path / "t.py").write_text(SHARING.format(root=str(Path(__file__).parents[2])))
    report = audit(f"{tmp_path / 't.py'}:f", jobs=None, replicates=60)
    assert (report.verdict, "one_core" in codes(report, "note")) == ("pass", True)


@pytest.mark.parametrize("recorded", [True, False], ids=["recorded", "as in 1.1.0"])
def test_answers_that_copies_spoilt_are_not_resumed(tmp_path, monkeypatch, recorded):
    def interrupt(now, done, of):
        if now == "Simulating" and done > 200:
            raise KeyboardInterrupt

    monkeypatch.setattr(run, "_free_cores", lambda runner: 2)
    monkeypatch.setattr(checkpoint, "_SECONDS_BETWEEN_SAVES", 0.05)
    (tmp_path / "t.py").write_text(SHARING.format(root=str(Path(__file__).parents[2])))
    target, path = f"{tmp_path / 't.py'}:f", tmp_path / "run"
    with pytest.raises(KeyboardInterrupt):
        audit(target, jobs=None, replicates=60, checkpoint=path, progress=interrupt)
    stored = json.loads(path.read_text())
    assert any(tally["asked"] for tally in stored["tallies"].values())
    if not recorded:
        del stored["copies"], stored["run"]["independent"], stored["run"]["effect"]
        content = {key: value for key, value in stored.items() if key[:3] not in ("for", "sha")}
        path.write_text(json.dumps(stored | {"sha256": checkpoint._digest(content)}))
    for _ in range(2):
        for mark in tmp_path.glob("copy *"):
            mark.unlink()
        report = audit(target, jobs=None, replicates=60, checkpoint=path)
        assert {"one_core", "resumed"} <= codes(report, "note")
        assert report.details == audit(known.plus_one, replicates=60).details


@pytest.mark.parametrize("stage", ["Weighing alpha = 0.05", "Simulating", "Trying suspects again"])
def test_resuming_loses_nothing_and_repeats_only_what_it_says(alone, tmp_path, monkeypatch, stage):
    monkeypatch.setattr(checkpoint, "_SECONDS_BETWEEN_SAVES", 1)
    calls = []

    def counted(*arguments):
        calls.append(1)
        return known.randomised(*arguments)

    def interrupt(now, done, of):
        if now == stage and done > (500 if stage == "Simulating" else 5):
            # One more batch is counted and saved, and then the run is stopped.
            if checkpoint._SECONDS_BETWEEN_SAVES == 0:
                monkeypatch.setattr(checkpoint, "_SECONDS_BETWEEN_SAVES", 1)
                raise KeyboardInterrupt
            monkeypatch.setattr(checkpoint, "_SECONDS_BETWEEN_SAVES", 0)

    with pytest.raises(KeyboardInterrupt):
        audit(counted, checkpoint=tmp_path / "run", progress=interrupt, **OPTIONS)
    resumed = audit(counted, checkpoint=tmp_path / "run", **OPTIONS)
    assert resumed.details == alone.details
    asked_again = finding(resumed, "resumed").evidence["asked_again"]
    assert len(calls) == alone.details["calls"] + asked_again


@pytest.mark.parametrize(
    "changed",
    [
        lambda *_: 0.0,
        lambda *a: known.of_size(known.plus_one, 0.06)(*a),
        lambda *a: 1 / 0,
        lambda *a: next(EVER_NEW),
    ],
)
def test_a_changed_function_is_refused(tmp_path, changed):
    audit(lambda *a: known.plus_one(*a), replicates=60, checkpoint=tmp_path / "run")
    stored = (tmp_path / "run").read_bytes()
    changed.__qualname__ = json.loads(stored)["run"]["target"]
    with pytest.raises(ValueError, match="no longer answers as it did"):
        audit(changed, replicates=60, checkpoint=tmp_path / "run")
    assert (tmp_path / "run").read_bytes() == stored


@pytest.mark.parametrize("target", ["wrap.py:f", "wrap:f", f"cmd:{sys.executable} -B wrap.py"])
def test_a_change_behind_the_target_is_refused(tmp_path, monkeypatch, target):
    monkeypatch.chdir(tmp_path)
    Path("wrap.py").write_text(
        "import json, sys\nfrom inner import f\nif __name__ == '__main__':\n"
        "    for line in sys.stdin: print(f(**json.loads(line)), flush=True)\n"
    )
    Path("inner.py").write_text("def f(x, y, m, seed): return (seed % m + 1) / m")
    audit(target, replicates=3, checkpoint="run")
    Path("inner.py").write_text("def f(x, y, m, seed): return 0.0")
    with pytest.raises(ValueError, match="no longer answers as it did"):
        audit(target, replicates=3, checkpoint="run")


def test_a_target_that_cannot_repeat_itself_is_resumed_with_a_warning(tmp_path):
    seeds, broken = iter(range(10**6)), []

    def unseeded(x, y, m, seed):
        return known.plus_one(x, y, m, next(seeds)) - len(broken) / (m + 1)

    audit(unseeded, replicates=60, checkpoint=tmp_path / "run")
    report = audit(unseeded, replicates=60, checkpoint=tmp_path / "run")
    assert (report.verdict, "resume_unconfirmed" in codes(report, "warning")) == ("pass", True)
    broken.append(True)
    assert audit(unseeded, replicates=60, checkpoint=tmp_path / "run").verdict != "pass"


SLOW = """
import pathlib, time
def f(x, y, m, seed):
    if len(x) == 600 and pathlib.Path(__file__).with_name("slow").exists():
        time.sleep(60)
    return (seed % m + 1) / m
"""


def test_time_outs_are_asked_again_under_a_larger_limit(tmp_path):
    (tmp_path / "t.py").write_text(SLOW)
    (tmp_path / "slow").touch()
    target, options = f"{tmp_path / 't.py'}:f", {"replicates": 3, "checkpoint": tmp_path / "run"}
    assert "target_timed_out" in codes(audit(target, time_limit=1, **options), "warning")
    (tmp_path / "slow").unlink()
    assert "target_timed_out" in codes(audit(target, time_limit=1, **options), "warning")
    resumed = audit(target, time_limit=30, **options)
    assert resumed.details == audit(target, replicates=3).details
    assert not {"target_timed_out", "fails_on_large_samples"} & codes(resumed, "warning")


def test_a_foreign_or_damaged_checkpoint_is_refused_and_kept(tmp_path):
    path = tmp_path / "run"
    audit(known.plus_one, replicates=5, checkpoint=path)
    text = path.read_text()
    stored = json.loads(text)
    with pytest.raises(ValueError, match="another seed"):
        audit(known.plus_one, replicates=5, checkpoint=path, seed=1)
    path.write_text(json.dumps(stored, sort_keys=True, indent=1), encoding="utf-16")
    assert "resumed" in codes(audit(known.plus_one, replicates=5, checkpoint=path), "note")
    for content, words in (
        (json.dumps(stored | {"format_version": 99}), "upgrade permref"),
        (json.dumps(stored | {"probes": {}}), "damaged"),
        (text[:5000], "damaged"),
        (text[:20], "damaged"),
        ('{"my": "data"}', "not a checkpoint"),
        ("[" * 100_000, "not a checkpoint"),
    ):
        path.write_text(content)
        with pytest.raises(ValueError, match=words):
            audit(known.plus_one, replicates=5, checkpoint=path)
        assert path.read_text() == content


def test_a_checkpoint_that_cannot_be_written_costs_no_verdict(tmp_path, monkeypatch):
    def full(path, text):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(checkpoint, "write_text", full)
    report = audit(known.plus_one, replicates=60, checkpoint=tmp_path / "run")
    assert (report.verdict, "checkpoint_not_saved" in codes(report, "warning")) == ("pass", True)

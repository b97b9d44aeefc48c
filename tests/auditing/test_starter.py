import shlex

import pytest

from permref import audit
from permref.auditing.designs import DESIGNS
from permref.auditing.starter import starter_code

# Each design once, and between them every alternative and every error rate.
CHOICES = list(
    zip(
        DESIGNS,
        ("two-sided", "less", "greater", "two-sided", "greater", "two-sided", "two-sided"),
        ("fdr", "fwer", None, "raw", None, "fwer", None),
        strict=True,
    )
)


@pytest.mark.parametrize("name", ["t.py", pytest.param("t.R", marks=pytest.mark.needs_r)])
@pytest.mark.parametrize(("design", "alternative", "outcomes"), CHOICES)
def test_a_starter_passes_as_it_is(tmp_path, name, design, alternative, outcomes):
    path = tmp_path / name
    path.write_text(starter_code(path, design, alternative, outcomes))
    options = {"design": design, "alternative": alternative, "outcomes": outcomes}
    report = audit(f"{path}:p_value", replicates=65, m=39, strict=True, **options)
    assert report.verdict == "pass", report.findings


def test_the_command_names_the_next_one_and_replaces_nothing(tmp_path, call_permref):
    run = call_permref("starter", "my test.py", "--design", "clustered", cwd=tmp_path)
    command = ["permref", "audit", "my test.py:p_value", "--design", "clustered"]
    assert shlex.split(run.stdout.splitlines()[-1]) == command
    assert "def p_value(x, y, z, m, seed):" in (tmp_path / "my test.py").read_text()
    for name, words in (("my test.py", "exists"), ("test.jl", "must end in")):
        run = call_permref("starter", name, cwd=tmp_path)
        assert (run.returncode, words in run.stderr) == (2, True)

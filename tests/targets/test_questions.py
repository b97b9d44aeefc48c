"""Every kind of argument and answer, in every kind of target."""

import json
import math
import re
import runpy
import subprocess
import sys
import tempfile
import venv
from dataclasses import replace

import numpy as np
import pytest

from permref.targets.reproducers import reproducer
from permref.targets.resolve import resolve
from permref.targets.start import runner_for

# Each gives back the shape of its first argument, and then its elements row by row.
ECHOES = {
    "t.py": """
import numpy as np
def f(x, *rest):
    given = [*x.shape, *x.ravel().astype(float).tolist()]
    x[...] = 0
    return given
""",
    "t.R": "f <- function(x, ...) if (is.null(dim(x))) c(length(x), x) else c(dim(x), aperm(x))",
    "program.py": """
import json, sys
for line in sys.stdin:
    items, shape = [json.loads(line)["x"]], []
    while isinstance(items[0], list):
        shape, items = [*shape, len(items[0])], sum(items, [])
    print(json.dumps(shape + [float(item) for item in items]), flush=True)
""",
}
R = pytest.param("t.R", marks=pytest.mark.needs_r)
MATRIX = [[0.1, 1 / 3, 5e-324], [-0.0, 1e308, -7.0]]
ARRAYS = [
    [0.1, 0.2],
    MATRIX,
    np.array(MATRIX).T,
    np.arange(24, dtype=np.int16).reshape(2, 3, 4),
    np.array([[True], [False]]),
    np.array([0.1], np.float32),
    np.random.default_rng(0).random((50, 400)),
]


def target_in(folder, name, source, outcomes=True, python=None):
    path = folder / name.replace("callable", "t.py")
    path.write_text(source)
    spec = f'cmd:"{sys.executable}" "{path}"' if name == "program.py" else f"{path}:f"
    spec = runpy.run_path(str(path))["f"] if name == "callable" else spec
    return replace(resolve(spec, {}, python, 30, 1024), outcomes=outcomes)


def ask(target, questions):
    with runner_for(target) as runner:
        return runner.ask(questions)


def echo(array):
    return [float(number).hex() for number in (*np.shape(array), *np.ravel(array))]


@pytest.mark.parametrize("name", ["callable", "t.py", R, "program.py"])
def test_arrays_cross_exactly_and_are_never_changed(tmp_path, name):
    arrays = [*ARRAYS, np.array([math.nan, math.inf, -math.inf]), ARRAYS[2]]
    expected = list(map(echo, arrays))
    if name == "program.py":
        expected[-2] = "unrepresentable"
    target = target_in(tmp_path, name, ECHOES.get(name, ECHOES["t.py"]))
    answers = ask(target, [{"x": x, "flag": True, "seed": np.int64(1)} for x in arrays])
    assert [list(map(float.hex, a.values)) or a.status for a in answers] == expected


SCALARS = {"a": 2**70, "b": 0.1, "c": True, "d": 'é "\n', "e": None, "z": np.array(["u", "v"])}


def test_python_gets_each_type_with_or_without_numpy(tmp_path):
    source = "def f(*a): raise ValueError([getattr(v, 'dtype', v) for v in a])"
    question = SCALARS | {"i": np.array([[1, 2]], np.uint8), "k": np.array([True])}
    venv.create(tmp_path / "env", symlinks=True)
    for python, arrays in (
        (None, [np.dtype("U1"), np.dtype("uint8"), np.dtype(bool)]),
        (tmp_path / "env/bin/python", [["u", "v"], [[1, 2]], [True]]),
    ):
        (answer,) = ask(target_in(tmp_path, "t.py", source, python=python), [question])
        assert answer.detail == f"ValueError: {[*SCALARS.values()][:5] + arrays}"


@pytest.mark.needs_r
def test_r_gets_each_type_and_leaves_no_files(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.setenv("TMPDIR", str(scratch))
    wanted = r'list(2^70, 0.1, TRUE, "\u00e9 \"\n", NULL, c("u", "v"))'
    target = target_in(tmp_path, "t.R", f"f <- function(...) +identical(list(...), {wanted})")
    same, too_long = ask(target, [SCALARS, {"x": np.array([2**53 + 1])}])
    assert (same.values, too_long.status) == ((1,), "unrepresentable")
    assert not list(scratch.iterdir())


PAIR, GAP, ONE = "(0.25, 0.5)", "(0.25, nan)", "(0.25,)"
VECTORS = {
    "callable": {
        "(.25, .5)": PAIR,
        "np.array([[.25], [.5]])": PAIR,
        "[[.25, .5]]": PAIR,
        "pd.Series([.25, None], dtype='Float64')": GAP,
        "pd.DataFrame({'t': [1, 2], 'p-val': [.25, .5]})": PAIR,
        "np.ma.array([.25, .5], mask=[0, 1])": GAP,
        "[.25, None]": GAP,
        "np.float32(.25)": ONE,
        "namedtuple('R', 'statistic pvalue')(9, [.25, .5])": PAIR,
        "{'p': [.25, .5], 'p_adj': [.5, .5]}": "rubbish",
        "np.ones((2, 2))": "rubbish",
        "np.array([True, False])": "rubbish",
        "['0.5']": "rubbish",
        "None": "rubbish",
    },
    "t.R": {
        "c(a = .25, p = .5)": PAIR,
        "cbind(c(.25, .5))": PAIR,
        "list(.25, NULL)": GAP,
        "c(.25, NA)": GAP,
        ".25": ONE,
        "data.frame(t = 1:2, p.value = c(.25, .5))": PAIR,
        "list(p = c(.25, .5), p.adj = c(.5, .5))": "rubbish",
        "diag(2)": "rubbish",
        "c(TRUE, FALSE)": "rubbish",
        "NULL": "rubbish",
    },
    "program.py": {
        "[0.25, null]": GAP,
        ".25 .5": PAIR,
        "0.25,NA": GAP,
        "0.25": ONE,
        "NA": "refused",
    },
}
NUMBERS = {
    "callable": {
        "namedtuple('R', 'statistic pvalue')(9, .25)": "0.25",
        "SimpleNamespace(p_value=np.array([.25]), p=3)": "0.25",
        "{'statistic': 9, 'P-value': .25}": "0.25",
        "pd.DataFrame({'t': [1], 'p-val': [.25]})": "0.25",
        "pd.Series([.25])": "0.25",
        "SimpleNamespace(pvalue=[.25, .5])": "rubbish",
        "(9, .25)": "rubbish",
        "True": "rubbish",
    },
    "t.R": {
        "binom.test(3, 3)": "0.25",
        "c(statistic = 9, p = .25)": "0.25",
        "list(p = 3, pvalue = .25)": "0.25",
        "NA": "nan",
        "list(statistic = 9)": "rubbish",
    },
}
EVALUATE = {
    "callable": "import numpy as np, pandas as pd\nfrom collections import namedtuple\n"
    "from types import SimpleNamespace\nf = lambda code: eval(code)",
    "t.R": "f <- function(code) eval(parse(text = code))",
    "program.py": "import json, sys\nfor q in sys.stdin: print(json.loads(q)['code'], flush=True)",
}


@pytest.mark.parametrize("name", ["callable", R, "program.py"])
def test_vector_answers(tmp_path, name):
    answers = ask(target_in(tmp_path, name, EVALUATE[name]), [{"code": c} for c in VECTORS[name]])
    shown = [str(answer.values or answer.status) for answer in answers]
    assert dict(zip(VECTORS[name], shown, strict=True)) == VECTORS[name]


@pytest.mark.parametrize("name", ["callable", R])
def test_the_p_value_is_taken_from_a_result_object(tmp_path, name):
    target = target_in(tmp_path, name, EVALUATE[name], outcomes=False)
    answers = ask(target, [{"code": code} for code in NUMBERS[name]])
    shown = [f"{a.value:.9g}" if a.status == "answered" else a.status for a in answers]
    assert dict(zip(NUMBERS[name], shown, strict=True)) == NUMBERS[name]


@pytest.mark.parametrize("name", ["t.py", R, "program.py"])
def test_reproducers_print_the_vector(tmp_path, name):
    arrays = [[[1.5, 2.0], [3.0, 4.0]], np.arange(8).reshape(2, 2, 2)]
    arrays += [] if name == "program.py" else [[math.nan, -math.inf]]
    questions = [{"x": x, "label": "a 'b' \\n " * 12, "m": 9} for x in arrays]
    code = reproducer(target_in(tmp_path, name, ECHOES[name]), questions)
    (tmp_path / "again").write_text(code)
    program = {"t.py": sys.executable, "t.R": "Rscript", "program.py": "sh"}[name]
    printed = subprocess.check_output([program, tmp_path / "again"], text=True)
    words = printed.replace("[1]", "").translate(str.maketrans("[],", "   ")).split()
    assert [float(word).hex() for word in words] == [one for x in arrays for one in echo(x)]


# Each prints its arguments in a form that tells any two apart.
SHOWS_ARGUMENTS = {
    "t.py": "def f(*given): return [(x.dtype.name, x.shape, x.tobytes().hex()) for x in given]",
    "t.R": """f <- function(...) {
        for (x in list(...)) cat(typeof(x), dim(x), sprintf("%a", x), "")
        invisible()
    }""",
    "program.py": "print(input())",
}


@pytest.mark.parametrize("name", ["t.py", R, "program.py"])
def test_reproducers_are_short_and_give_the_same_arguments(tmp_path, name):
    narrow = np.arange(80.0).reshape(40, 2) - 10
    awkward = np.array([[-0.0, 10.0, 1.05], [1e15, 1e16, 2.0**53 - 1], [-100.0, 2e-7, 0.0]])
    question = {"x": narrow, "y": awkward, "z": np.array([3.0, -0.0]), "a4": np.ones((2, 2, 2))}
    target = target_in(tmp_path, name, SHOWS_ARGUMENTS[name])
    (tmp_path / "again").write_text(reproducer(target, [question]))
    program = {"t.py": sys.executable, "t.R": "Rscript", "program.py": "sh"}[name]
    printed = subprocess.check_output([program, tmp_path / "again"], text=True)
    if name == "t.R":
        words = printed.replace("NULL", "").split()
        given = [float.fromhex(word).hex() if "x" in word else word for word in words]
        assert given == [
            str(word)
            for x in question.values()
            for word in ("double", *x.shape * (x.ndim > 1), *map(float.hex, x.ravel("F").tolist()))
        ]
    elif name == "t.py":
        given = [(x.dtype.name, x.shape, x.tobytes().hex()) for x in question.values()]
        assert printed.strip() == str(given)
    else:
        assert printed.strip() == json.dumps({key: x.tolist() for key, x in question.items()})

    lines = reproducer(target, [{"x": narrow}]).splitlines()
    rows = [line for line in lines if re.search(r"\d, -?\d", line)]
    assert len(rows) <= 10
    assert all(len(line) <= 80 and (".0" in line) == (name == "program.py") for line in rows)

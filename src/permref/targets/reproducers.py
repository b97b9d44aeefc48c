"""Code, in the target's own language, that asks it a question again."""

import codecs
import json
import math
import re
import shlex
import textwrap
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from permref.inputs import integer_text
from permref.targets.answers import Question
from permref.targets.encoding import for_command, plain
from permref.targets.target import Target

_WIDTH = 72
# What is left for the rows of a matrix, once they are indented within a call.
_ROWS_WIDTH = _WIDTH - 6
# Python refuses to read more than 4,300 decimal digits.
_LONGEST_DECIMAL = 4000
# The needless end of a whole number. Without it, -0.0 would lose its sign in Python.
_POINT_ZERO = re.compile(r"(?<!-0)\.0\b")
_R_WORDS = {"None": "NULL", "True": "TRUE", "False": "FALSE"}
_R_WORDS |= {"nan": "NaN", "inf": "Inf", "-inf": "-Inf"}


def reproducer(target: Target, questions: Sequence[Question]) -> str:
    """A script that prints the target's answer to each question."""
    if target.kind == "command":
        return "\n".join(_pipe(target, question) for question in questions)
    if target.direct_call:
        return "\n".join(target.direct_call.format(**question) for question in questions)
    in_r = target.kind == "r"
    loading, name = _load_in_r(target) if in_r else _load_in_python(target)
    calls = [_call(name, question, in_r) for question in questions]
    if not in_r and any("np." in call for call in calls) and "import numpy as np" not in loading:
        loading.insert(0, "import numpy as np")
    return "\n".join([*loading, *calls])


def _pipe(target: Target, question: Question) -> str:
    """A POSIX shell command. The program reads one line, however many it is shown on."""
    if (request := for_command(question)) is None:
        return "# JSON cannot hold this question's NaN or infinity."
    command = shlex.join(target.program)
    if "], [" not in request and "\\" not in request:
        return f"echo {shlex.quote(request)} \\\n  | {command}"
    # Numbers stay as they were sent, since many programs read 2 and 2.0 as different types.
    rows = re.split(r"(?<=\], )", request)
    pieces = (re.split(r"(?<=, )", row) if len(row) > _ROWS_WIDTH else [row] for row in rows)
    lines = _packed([piece for row in pieces for piece in row])
    words = " \\\n    ".join(map(shlex.quote, lines))
    return f"{{ printf %s {words}; echo; }} \\\n  | {command}"


def _call(name: str, question: Question, in_r: bool) -> str:
    arguments = list(map(r_literal if in_r else python_literal, question.values()))
    end = "), digits = 17)" if in_r else "))"
    if any("\n" in argument for argument in arguments):
        shown = (argument if "\n" in argument else _fill(argument) for argument in arguments)
        lines = textwrap.indent(",\n".join(shown), "    ")
        return f"print({name}(\n{lines}\n{end}"
    return _fill(f"print({name}({', '.join(arguments)}{end}")


def _fill(code: str) -> str:
    """Break lines between the items of a list, and never within a string."""
    if "'" in code or '"' in code:
        return code
    return textwrap.fill(
        code, _WIDTH, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )


def _pieces(path: str) -> list[str]:
    """A long path as several string literals, each short enough for a line."""
    step = _WIDTH - 12
    return [json.dumps(path[i : i + step], ensure_ascii=False) for i in range(0, len(path), step)]


def _load_in_r(target: Target) -> tuple[list[str], str]:
    if target.from_catalogue:
        lines = Path(target.location).read_text(encoding="utf-8").splitlines()
        return [line for line in lines if line and not line.startswith("#")], target.function_name
    first, *rest = _pieces(target.location)
    path = "paste0(" + ",\n  ".join([first, *rest]) + ")" if rest else first
    with suppress(OSError):
        if Path(target.location).read_bytes().startswith(codecs.BOM_UTF8):
            path += ', encoding = "UTF-8-BOM"'
    return [f"source({path})"], target.function_name


def _load_in_python(target: Target) -> tuple[list[str], str]:
    name, dot, attribute = target.function_name.partition(".")
    if target.function is not None:
        module = getattr(target.function, "__module__", None) or "__main__"
        if module == "__main__" or not target.name.isidentifier():
            return [f"# target is the function under test, {target.name}"], "target"
        return [f"from {module} import {target.name}"], target.name
    if target.from_catalogue:
        source = Path(target.location).read_text(encoding="utf-8")
        code = re.sub(r'\A""".*?"""', "", source, flags=re.DOTALL)
        return [line for line in code.splitlines() if line], target.function_name
    if not target.location.lower().endswith(".py"):
        return [f"from {target.location} import {name}"], target.function_name
    first, *rest = _pieces(target.location)
    path = "(" + "\n        ".join([first, *rest]) + ")" if rest else first
    return [
        "import os, runpy, sys",
        f"path = {path}",
        "sys.path.insert(0, os.path.dirname(path))",
        f'target = runpy.run_path(path)["{name}"]{dot}{attribute}',
    ], "target"


def python_literal(value: Any) -> str:
    """An argument as Python source. A line of a matrix holds whole rows."""
    if not isinstance(value := plain(value), np.ndarray):
        return _python_items(value)
    usual = value.dtype == np.float64 or value.dtype.kind == "U"
    dtype = "" if usual else f', dtype="{value.dtype}"'
    if not value.size:
        return f"np.empty({value.shape}{dtype})"
    items = _python_items(value.tolist())
    if value.dtype.kind == "f":
        items = _POINT_ZERO.sub("", items)
        if usual and not re.search("[.e]", items):
            dtype = ", dtype=float"
    return f"np.array({items}{dtype})"


def _python_items(value: Any) -> str:
    if isinstance(value, list):
        items = list(map(_python_items, value))
        return f"[{_lines(items) if isinstance(value[0], list) else ', '.join(items)}]"
    if type(value) is int:
        text = integer_text(value)
        return text if len(text) < _LONGEST_DECIMAL else f"{value:#x}"
    if isinstance(value, float) and not math.isfinite(value):
        return repr(value).replace("inf", "np.inf").replace("nan", "np.nan")
    return repr(value)


def r_literal(value: Any) -> str:
    """An argument as R source. A line of a matrix holds whole rows."""
    value = plain(value)
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    if not isinstance(value, np.ndarray):
        text = integer_text(value) if type(value) is int else repr(value)
        return _R_WORDS.get(text, _POINT_ZERO.sub("", text))
    if value.ndim == 1:
        return f"c({', '.join(map(r_literal, value.tolist()))})" if value.size else "numeric()"
    if value.ndim == 2 and value.size:
        return f"rbind({_lines(list(map(r_literal, value)))})"
    return f"array({r_literal(value.ravel('F'))}, c{value.shape})"


def _lines(rows: list[str]) -> str:
    lines = _packed([*(f"{row}, " for row in rows[:-1]), rows[-1]])
    return "\n" + textwrap.indent("\n".join(map(str.rstrip, lines)), "  ") + "\n"


def _packed(rows: list[str]) -> list[str]:
    """The same text, with as many rows to a line as fit."""
    lines = rows[:1]
    for row in rows[1:]:
        joined = lines[-1] + row
        if "\n" in joined or len(joined.rstrip()) > _ROWS_WIDTH:
            lines.append(row)
        else:
            lines[-1] = joined
    return lines

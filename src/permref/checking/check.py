"""The function `check`: from its options to a run, and from the run to a report."""

import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

from permref.checking import defaults
from permref.checking.baseline import BaselineSource, read_baseline
from permref.checking.data.family import DataFamily
from permref.checking.family import Family, as_options
from permref.checking.formulas.family import FormulaFamily
from permref.checking.judgement import Limits, checked_rtol
from permref.checking.report.summary import build_report
from permref.checking.run import run_file, run_target
from permref.files.reader import TABLE_SUFFIXES
from permref.inputs import InputError, positive_number, whole_number
from permref.report import Progress, Report, no_progress
from permref.targets import catalogue
from permref.targets.resolve import TargetSpec, resolve
from permref.targets.target import MEMORY_LIMIT_MB

MAX_SEARCH = 100_000


def check(
    target: TargetSpec,
    *,
    formula: str = defaults.FORMULA,
    statistic: str | None = None,
    design: str | None = None,
    alternative: str | None = None,
    two_sided: str | None = None,
    zeros: str | None = None,
    rtol: float = defaults.RTOL,
    max_total: int | None = None,
    max_m: int | None = None,
    search: int = 0,
    seed: int = 0,
    baseline: BaselineSource | None = None,
    python: str | os.PathLike[str] | None = None,
    time_limit: float = defaults.SECONDS_PER_CALL,
    time_budget: float = defaults.SECONDS_IN_ALL,
    memory_limit: float = MEMORY_LIMIT_MB,
    progress: Progress = no_progress,
) -> Report:
    """Compare an implementation with the reference tables, and name the cause of any error.

    `target` is a function, a string as on the command line, or the path of a file of answers. It
    is called as `target(b, m, total)`, and `formula` is "exact", "integral" or "upper_bound".

    With `statistic`, a name as in `exhaustive`, it is an exact test called as `target(x, y)`.
    Then `design` is "two-sample" or "paired"; `alternative` is "two-sided", "greater" or "less";
    `two_sided` is "absolute" or "double"; and `zeros`, for signed ranks, is "drop" or "pratt".
    The first of each is the default, and `max_total` limits the number of relabellings.

    `search` adds that many random cases. With `baseline`, an earlier report, only what got worse
    is an error. Times are in seconds, per call and for all the cases, and memory is in MB.

    >>> report = check(lambda b, m, total: b / m)
    >>> report.verdict, report.findings[0].code
    ('fail', 'uses_estimate')
    """
    family, limits = select_cases(
        formula=formula,
        statistic=statistic,
        design=design,
        alternative=alternative,
        two_sided=two_sided,
        zeros=zeros,
        max_total=max_total,
        max_m=max_m,
    )
    rtol = checked_rtol(rtol)
    search, seed = whole_number("search", search, 0, MAX_SEARCH), whole_number("seed", seed)
    seconds = positive_number("time_budget", time_budget)
    judged = {**family.settings, "rtol": rtol}
    earlier = None if baseline is None else read_baseline(baseline, judged)
    if not callable(target) and _is_answer_file(target, family.adapters):
        if search:
            raise InputError("--search needs a program to ask; a file of answers is fixed")
        subject = os.fspath(target)
        run = run_file(subject, family, limits, rtol, progress)
    else:
        _require_matching_adapter(target, family)
        resolved = resolve(target, family.adapters, python, time_limit, memory_limit)
        subject = resolved.name
        run = run_target(
            resolved,
            family,
            limits,
            rtol,
            progress,
            seconds=seconds,
            search=search,
            seed=seed,
            baseline=earlier,
        )
    settings = {**judged, **limits._asdict(), "search": search, "seed": seed}
    return build_report(run, earlier, subject, settings)


def select_cases(
    *,
    formula: str,
    statistic: str | None,
    max_total: int | None,
    max_m: int | None,
    **of_data: str | None,
) -> tuple[Family[Any], Limits]:
    """The cases that the keywords of `check` choose. The pytest helpers take the same ones."""
    return family_for(formula, max_m, statistic, **of_data), Limits(max_total, max_m).checked()


def family_for(
    formula: str, max_m: int | None, statistic: str | None, **of_data: str | None
) -> Family[Any]:
    """`of_data` holds design, alternative, two_sided and zeros, each None if it was not given."""
    given = {name: value for name, value in of_data.items() if value is not None}
    if statistic is None:
        if given:
            raise InputError(f"{as_options(given)} needs --statistic")
        return FormulaFamily(formula)
    if formula != defaults.FORMULA or max_m is not None:
        raise InputError("--formula and --max-m are for f(b, m, total), and not for --statistic")
    return DataFamily(statistic, **given)


def _require_matching_adapter(target: object, family: Family[Any]) -> None:
    """Refuse an adapter for exact tests that was named without the options that it serves."""
    uses = [
        as_options({"statistic": statistic, "design": design})
        for (design, statistic), adapters in catalogue.EXACT_TESTS.items()
        if isinstance(target, str) and target in adapters.keys() - family.adapters.keys()
    ]
    if uses:
        raise InputError(f"{target} is checked with {', or '.join(uses)}")


def _is_answer_file(target: object, adapters: Collection[str]) -> bool:
    text = os.fspath(target) if isinstance(target, str | os.PathLike) else ""
    if text in adapters or text.startswith("cmd:") or text.lower().endswith((".py", ".r")):
        return False
    return text == "-" or text.lower().endswith(TABLE_SUFFIXES) or Path(text).is_file()

"""Are an implementation's numbers right?"""

import os
from collections.abc import Collection
from pathlib import Path

from permref.checking import defaults
from permref.checking.baseline import BaselineSource, read_baseline
from permref.checking.choice import family_for, require_served
from permref.checking.conclusion import conclude
from permref.checking.judgement import checked_rtol
from permref.checking.run import Run
from permref.checking.truths import Limits
from permref.files.reader import TABLE_SUFFIXES
from permref.inputs import InputError, positive_number, whole_number
from permref.report import Progress, Report, no_progress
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
    test = {"design": design, "alternative": alternative, "two_sided": two_sided, "zeros": zeros}
    family = family_for(formula, max_m, statistic, **test)
    rtol, limits = checked_rtol(rtol), Limits(max_total, max_m).checked()
    search, seed = whole_number("search", search, 0, MAX_SEARCH), whole_number("seed", seed)
    judged = {**family.settings, "rtol": rtol}
    earlier = None if baseline is None else read_baseline(baseline, judged)
    run = Run(family, rtol, limits, progress, earlier)
    if not callable(target) and _is_answer_file(target, family.adapters):
        if search:
            raise InputError("--search needs a program to ask; a file of answers is fixed")
        subject = os.fspath(target)
        run.read(subject)
    else:
        require_served(target, family)
        resolved = resolve(target, family.adapters, python, time_limit, memory_limit)
        subject = resolved.name
        run.ask(resolved, positive_number("time_budget", time_budget), search, seed)
    settings = {**judged, **limits._asdict(), "search": search, "seed": seed}
    return conclude(run, subject, settings)


def _is_answer_file(target: object, adapters: Collection[str]) -> bool:
    text = os.fspath(target) if isinstance(target, str | os.PathLike) else ""
    if text in adapters or text.startswith("cmd:") or text.lower().endswith((".py", ".r")):
        return False
    return text == "-" or text.lower().endswith(TABLE_SUFFIXES) or Path(text).is_file()

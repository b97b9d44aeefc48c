"""Is a permutation test valid?"""

import math
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from permref.auditing import defaults
from permref.auditing.checkpoint import Checkpoint
from permref.auditing.data.outcomes import Dependence
from permref.auditing.data.units import Data
from permref.auditing.designs import DESIGNS
from permref.auditing.designs.design import Design, NotApplicableError
from permref.auditing.designs.own_null import NullSpec, OwnNullDesign
from permref.auditing.error_rates import BY_OUTCOMES, ONE_P_VALUE, ErrorRate
from permref.auditing.run import AuditRun, Resources
from permref.auditing.scenarios import Setup
from permref.inputs import InputError, brief, one_of, positive_number, whole_number
from permref.permutation.question import ALTERNATIVES
from permref.permutation.statistics import NAMES
from permref.report import Progress, Report, no_progress
from permref.targets import catalogue
from permref.targets.resolve import TargetSpec, resolve
from permref.targets.sources import require_apart
from permref.targets.start import runner_for
from permref.targets.target import MEMORY_LIMIT_MB

MAX_AUDITED_M = 10**6
MAX_JOBS = 256


def audit(
    target: TargetSpec,
    *,
    design: str | None = None,
    alternative: str = "two-sided",
    m: int | None = None,
    statistic: str | None = None,
    replicates: int = defaults.REPLICATES,
    seed: int = 0,
    tests: int = defaults.TESTS,
    jobs: int | None = 1,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    python: str | os.PathLike[str] | None = None,
    time_limit: float = defaults.TIME_LIMIT,
    time_budget: float | None = None,
    memory_limit: float = MEMORY_LIMIT_MB,
    progress: Progress = no_progress,
    outcomes: str | None = None,
    weak: bool = False,
    null: NullSpec | None = None,
    strict: bool = False,
    independent: bool = False,
    effect: NullSpec | None = None,
) -> Report:
    """Test `target(x, y, m, seed)` from the outside, with probes and null simulation.

    An error needs an impossible value, or an error rate proved above α; a valid test that obeys
    its seed gets one with a chance of at most 0.001.

    `design` is "two-sample", "paired", "k-group" or "association"; or "stratified", "clustered" or
    "covariates", whose targets take z after y. `null(rng)` replaces the design, and returns the
    arguments before m and seed. `effect(rng)` is like it, but draws data with a real effect, to
    which the p-value must then respond.

    With `outcomes`, x has a column for each outcome, and the target returns a p-value for each:
    "raw" ones, or adjusted for "fwer" or "fdr". `weak` tries only data with no real effect, and
    `independent` only outcomes that are independent of each other.

    Without `m`, several are tried. At most about 20 times `replicates` calls are made. `statistic`,
    a name as in `permutation_test`, adds a test of the shuffle itself. `strict` makes errors of
    warnings of fragility. `jobs=None` uses the free cores where that is safe. See docs/auditing.md.

    >>> audit(lambda x, y, m, seed: 0.0, replicates=20).verdict
    'fail'
    """
    for name, flag in (("weak", weak), ("independent", independent), ("strict", strict)):
        if flag not in (True, False):
            raise TypeError(f"{name} must be True or False, got {brief(flag)}")
    adapters = catalogue.TESTS[one_of("alternative", alternative, ALTERNATIVES)]
    if isinstance(target, str) and (null is None or target not in adapters):
        design, outcomes, weak = _as_the_adapter_needs(target, alternative, design, outcomes, weak)
    if independent and null is not None:
        raise InputError("with --null your own data say how outcomes depend; omit --independent")
    setup = Setup(
        _design(design, alternative, statistic, null, effect),
        _error_rate(outcomes, weak, independent),
        bool(weak),
        None if m is None else whole_number("m", m, 1, MAX_AUDITED_M),
        statistic,
        whole_number("replicates", replicates, 1, 10**9),
        whole_number("seed", seed),
    )
    if statistic is not None and setup.error_rate.adjusts:
        raise InputError(
            "--statistic tests one p-value's distribution, and an adjusted one has another"
        )
    tests = whole_number("tests", tests, 1, 10**10)
    jobs = None if jobs is None else whole_number("jobs", jobs, 1, MAX_JOBS)
    budget = math.inf if time_budget is None else positive_number("time_budget", time_budget)
    resolved = resolve(target, adapters, python, time_limit, memory_limit)
    resolved = replace(resolved, outcomes=setup.error_rate.many)

    settings: dict[str, Any] = {"design": setup.design.name, "alternative": alternative}
    settings |= {"m": setup.m, "statistic": statistic, "replicates": setup.replicates}
    settings |= {"seed": setup.seed, "outcomes": outcomes, "weak": setup.weak, "null": None}
    settings |= {"independent": bool(independent), "effect": None}
    identity = dict(settings)
    if isinstance(setup.design, OwnNullDesign):
        for name, function in (("null", setup.design.null), ("effect", setup.design.effect)):
            if function:
                settings[name], identity[name] = function.title, function.fingerprint
        if not setup.design.null.repeats:
            _require_one_process(checkpoint, scheduler, jobs)
            jobs = 1
    stored = None if checkpoint is None else Checkpoint(Path(checkpoint), resolved, identity)
    require_apart([stored.path if stored else None], [target, null, effect])
    settings |= {"tests": tests, "time_budget": time_budget, "strict": bool(strict)}
    with runner_for(resolved) as runner, runner.clock.watching():
        resources = Resources(jobs, scheduler, stored, budget, progress)
        return AuditRun(runner, setup, resources).report(settings)


def _as_the_adapter_needs(
    name: str, alternative: str, design: str | None, outcomes: str | None, weak: bool
) -> tuple[str | None, str | None, bool]:
    """The design, outcomes and weakness: a ready adapter's own, or else those given."""
    sides = [side for side, adapters in catalogue.TESTS.items() if name in adapters]
    if not sides:
        return design, outcomes, weak
    if alternative not in sides:
        raise InputError(f"the {name} adapter is {' or '.join(sides)} only")
    adapter = catalogue.TESTS[alternative][name]
    if design is not None and one_of("design", design, DESIGNS) != adapter.design:
        raise InputError(f"this adapter is for the {adapter.design} design")
    if outcomes is not None and adapter.outcomes is None:
        raise InputError("this adapter returns one p-value; leave out --outcomes")
    return adapter.design, outcomes or adapter.outcomes, weak or adapter.weak


def _error_rate(outcomes: str | None, weak: bool, independent: bool) -> ErrorRate:
    if outcomes is None:
        if weak or independent:
            option = "--weak" if weak else "--independent"
            raise InputError(f"{option} is about several outcomes; give --outcomes too")
        return ONE_P_VALUE
    error_rate = BY_OUTCOMES[one_of("outcomes", outcomes, BY_OUTCOMES)]
    return error_rate._replace(dependence=Dependence.NONE) if independent else error_rate


def _design(
    name: str | None,
    alternative: str,
    statistic: str | None,
    null: NullSpec | None,
    effect: NullSpec | None,
) -> Design:
    if null is None and effect is not None:
        raise InputError("--effect goes with --null; a built-in design plants its own effects")
    if null is None:
        design = DESIGNS[one_of("design", name or next(iter(DESIGNS)), DESIGNS)](alternative)
    elif name is None:
        design = OwnNullDesign(alternative, null, effect)
    else:
        raise InputError("--null replaces the design; give only one of the two")
    if statistic is not None:
        # The reference test knows which statistics suit a design, and says so before the long run.
        try:
            units = design.enumerable_shape.units(np.random.default_rng(0))
        except NotApplicableError:
            raise InputError("--statistic is for two samples, pairs and k groups") from None
        data = Data(units, np.square(np.arange(len(units), dtype=np.float64)))
        design.exhaustive_p(data, one_of("statistic", statistic, NAMES), alternative)
    return design


def _require_one_process(checkpoint: object, scheduler: str | None, jobs: int | None) -> None:
    if checkpoint or scheduler or (jobs or 1) > 1:
        raise InputError(
            "--null gave different data for the same rng, so workers or a resumed run might share "
            "data and accuse a sound test. Draw only from that rng, and change no array in place"
        )

"""permref audit"""

from pathlib import Path
from typing import Annotated

import typer

from permref.auditing import defaults
from permref.cli import options
from permref.cli.output import finish, progress_display, require_outputs
from permref.inputs import parse_count
from permref.targets.target import MEMORY_LIMIT_MB


def audit(
    target: Annotated[
        str,
        typer.Argument(
            help="f(x, y, m, seed) as file.py:name, module:name, file.R:name or "
            "'cmd:PROGRAM ARGS'; or a name that `permref adapters` lists."
        ),
    ],
    design: options.AuditDesign = None,
    alternative: options.AuditAlternative = "two-sided",
    outcomes: options.Outcomes = None,
    weak: Annotated[
        bool,
        typer.Option("--weak", help="With --outcomes, try only data in which no effect is real."),
    ] = False,
    independent: Annotated[
        bool,
        typer.Option(
            "--independent", help="With --outcomes, try only outcomes that are independent."
        ),
    ] = False,
    null: Annotated[
        str | None,
        typer.Option(
            metavar="FILE:NAME",
            help="In place of a design: name(rng) returns the arguments before m and seed, drawn "
            "under your own null hypothesis.",
        ),
    ] = None,
    effect: Annotated[
        str | None,
        typer.Option(
            metavar="FILE:NAME",
            help="With --null: a function like it that draws data with a real effect, to which "
            "the p-value must respond.",
        ),
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Fail on warnings of fragility too.")
    ] = False,
    m: Annotated[str | None, options.m(help="Ask for this m alone, not several.")] = None,
    statistic: Annotated[
        str | None,
        options.statistic(
            help="The statistic that the test is meant to use: a name such as welch_t, or "
            "FILE:NAME for a function of the target's arguments without m and seed.",
        ),
    ] = None,
    replicates: Annotated[
        str, typer.Option(metavar="R", help="Null data sets in each main scenario.")
    ] = str(defaults.REPLICATES),
    seed: options.Seed = "0",
    tests: Annotated[
        str, typer.Option(metavar="N", help="Report the family-wise error for this many tests.")
    ] = str(defaults.TESTS),
    jobs: Annotated[
        str | None,
        typer.Option(
            metavar="J", help="Cores to use. By default the free ones, where that is safe."
        ),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    checkpoint: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save progress here, and resume from it.")
    ] = None,
    python: options.PythonPath = None,
    time_limit: options.TimeLimit = defaults.TIME_LIMIT,
    time_budget: Annotated[
        float | None, options.time_budget(help="Stop and report after about this long.")
    ] = None,
    memory_limit: options.MemoryLimit = MEMORY_LIMIT_MB,
    as_json: options.AsJson = False,
    html: options.HtmlFile = None,
    junit: options.JunitFile = None,
) -> None:
    """Is a permutation test valid?

    The target runs with your rights.

    \b
    Example:
      permref audit my_code.py:permutation_test --html audit.html
    """
    from permref.auditing.audit import audit as run_audit

    require_outputs([html, junit, checkpoint], [target, null, effect, statistic])
    with progress_display() as progress:
        report = run_audit(
            target,
            design=design,
            alternative=alternative,
            m=options.optional_count("--m", m),
            statistic=statistic,
            replicates=parse_count("--replicates", replicates),
            seed=parse_count("--seed", seed),
            tests=parse_count("--tests", tests),
            jobs=options.optional_count("--jobs", jobs),
            scheduler=scheduler,
            checkpoint=checkpoint,
            python=python,
            time_limit=time_limit,
            time_budget=time_budget,
            memory_limit=memory_limit,
            progress=progress,
            outcomes=outcomes,
            weak=weak,
            null=null,
            strict=strict,
            independent=independent,
            effect=effect,
        )
    finish(report, as_json, html, junit)

"""Options that several commands share, and how every command's options are parsed."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperOption

from permref.designs import parse_groups, total_permutations
from permref.inputs import InputError, parse_count

# Options whose help and default differ between commands, used as in
# `m: Annotated[str | None, options.m(help="...")] = None`.
m = partial(typer.Option, "--m", metavar="M")
alternative = partial(typer.Option, "--alternative", metavar="NAME")
design = partial(typer.Option, "--design", metavar="NAME")
formula = partial(typer.Option, "--formula", metavar="NAME")
statistic = partial(typer.Option, "--statistic", metavar="NAME")
sheet = partial(typer.Option, "--sheet", metavar="NAME")
time_budget = partial(typer.Option, "--time-budget", metavar="SECONDS")

# The rest are whole annotations. Counts are text, so that 9,999 and 1e6 can be typed.
Seed = Annotated[str, typer.Option(metavar="S", help="One seed gives one result.")]
Digits = Annotated[str, typer.Option(metavar="D", help="Significant digits, all of them proved.")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="Such as cp1252.")]

# Where a report goes.
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of text.")]
HtmlFile = Annotated[
    Path | None,
    typer.Option("--html", metavar="FILE", help="Also write a self-contained HTML report."),
]
JunitFile = Annotated[
    Path | None, typer.Option("--junit", metavar="FILE", help="Also write JUnit XML.")
]

# How `check` and `audit` run a target.
PythonPath = Annotated[
    str | None,
    typer.Option("--python", metavar="PATH", help="Run a Python target with this interpreter."),
]
TimeLimit = Annotated[float, typer.Option(metavar="SECONDS", help="For one call of the target.")]
MemoryLimit = Annotated[float, typer.Option(metavar="MB", help="For the target's process.")]

# The total number of relabellings, which `design_total` works out from these four.
Total = Annotated[
    str | None,
    typer.Option(
        metavar="N", help="Equally likely values of the statistic, the observed included."
    ),
]
Groups = Annotated[
    str | None,
    typer.Option(metavar="SIZES", help="Group sizes, such as 5v5 or 3,3,4; for blocks, 2,2/3,3."),
]
Pairs = Annotated[str | None, typer.Option(metavar="N", help="Number of pairs, for sign flips.")]
TwoSided = Annotated[
    bool,
    typer.Option(
        "--two-sided", help="The statistic ignores a swap of equal-sized groups, as |t| and F do."
    ),
]

# What `audit` asks of a target, and so what `starter` writes one for.
AuditDesign = Annotated[
    str | None,
    design(
        help="two-sample (default), paired, k-group or association; or, for "
        "f(x, y, z, m, seed), stratified, clustered or covariates.",
    ),
]
AuditAlternative = Annotated[str, alternative(help="two-sided, greater or less.")]
Outcomes = Annotated[
    str | None,
    typer.Option(
        metavar="PROMISE",
        help="x has a column for each outcome, and the target returns a p-value for each: raw, "
        "or adjusted for the family-wise error (fwer) or the false discovery rate (fdr).",
    ),
]


def optional_count(name: str, text: str | None) -> int | None:
    return None if text is None else parse_count(name, text)


def design_total(
    total: str | None, groups: str | None, pairs: str | None, two_sided: bool
) -> int | None:
    """The total that the design options give, or None if none was given."""
    if sum(option is not None for option in (total, groups, pairs)) > 1:
        raise InputError("give only one of --total, --groups and --pairs")
    if groups is not None:
        return total_permutations(parse_groups(groups), two_sided)
    if pairs is not None:
        return total_permutations(parse_count("--pairs", pairs), two_sided, paired=True)
    if two_sided:
        raise InputError("--two-sided needs --groups or --pairs; --total is used as given")
    return optional_count("--total", total)


class Commands(typer.Typer):
    """A group in which every command refuses a repeated option that takes one value."""

    def command(self, name: str | None = None, **settings: Any) -> Callable[[Any], Any]:
        return super().command(name, cls=_Command, **settings)


class _Command(TyperCommand):
    # The context is Click's or, in later releases of Typer, Typer's own.
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        # The parser lists an option each time that it meets it, however it is spelled.
        *_, met = self.make_parser(ctx).parse_args(list(args))
        for option, times in Counter(met).items():
            if times > 1 and isinstance(option, TyperOption) and _takes_one_value(option):
                raise InputError(f"{option.opts[0]} takes one value, but was given {times} times")
        return super().parse_args(ctx, args)


def _takes_one_value(option: TyperOption) -> bool:
    return not (option.multiple or option.is_flag or option.count)

"""permref size"""

from typing import Annotated

import typer

from permref.cli import options
from permref.cli.output import print_json
from permref.inputs import brief, checked_alpha, integer_text, parse_count


def size(
    rule: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="How a count b becomes a p-value: estimate is b/m, upper_bound is (b+1)/(m+1), "
            "and exact and integral are equations (1) and (2) of Phipson and Smyth (2010).",
        ),
    ],
    m: Annotated[str, options.m(help="Number of random permutations.")],
    alpha: Annotated[
        str, typer.Option(metavar="LEVEL", help="Significance level, such as 0.05 or 5%.")
    ] = "0.05",
    total: options.Total = None,
    groups: options.Groups = None,
    pairs: options.Pairs = None,
    two_sided: options.TwoSided = False,
    without_replacement: Annotated[
        bool,
        typer.Option(
            "--without-replacement",
            help="No permutation is drawn twice, and the observed one is never drawn.",
        ),
    ] = False,
    digits: options.Digits = "15",
    as_json: options.AsJson = False,
) -> None:
    """Print how often a p-value rule rejects a true null hypothesis.

    That is the test's size, or type I error: the chance that p <= alpha, for data without ties.
    A valid rule keeps it at or below alpha. It is computed exactly, not simulated.

    With --groups, --pairs or --total, permutations are drawn with replacement, so they can repeat.
    Without them, none repeats, or there are endlessly many, as in a Monte Carlo test.

    \b
    Examples:
      permref size --rule estimate --m 20 --alpha 5% --groups 5v5
      permref size --rule upper_bound --m 9,999 --alpha 0.01
    """
    from permref.reference.type_one_error import exceeds, size_routes
    from permref.reference.values import settle

    draws, outcomes = parse_count("m", m), options.design_total(total, groups, pairs, two_sided)
    replace = outcomes is not None and not without_replacement
    ways = size_routes(rule, draws, alpha, outcomes, replace)
    rate = settle(ways, parse_count("digits", digits))
    valid = not exceeds(ways, checked_alpha(alpha))
    if as_json:
        inputs = {"rule": rule, "m": draws, "alpha": alpha, "replace": replace}
        shown_total = None if outcomes is None else integer_text(outcomes)
        print_json(inputs | {"total": shown_total, "size": str(rate), "valid": valid})
        return
    drawn = f"with replacement from {brief(outcomes)}" if replace else "without replacement"
    print(f"rule {rule}, m = {draws}, drawn {drawn}")
    print(f"type I error {rate}: {'within' if valid else 'above'} alpha = {alpha}")

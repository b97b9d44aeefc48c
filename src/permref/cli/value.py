"""permref value"""

from fractions import Fraction
from typing import Annotated

import typer

from permref.cli import options
from permref.cli.output import print_json
from permref.inputs import InputError, brief, integer_text, parse_count

_LABELS = {
    "exact": "exact, equation (1)",
    "integral": "integral, equation (2)",
    "upper_bound": "upper_bound, (b+1)/(m+1)",
    "estimate": "estimate, b/m (invalid)",
}


def value(
    b: Annotated[
        str,
        typer.Argument(help="How many of the permutations were at least as extreme as the data."),
    ],
    m: Annotated[
        str, typer.Argument(help="Number of random permutations, drawn with replacement.")
    ],
    total: options.Total = None,
    groups: options.Groups = None,
    pairs: options.Pairs = None,
    two_sided: options.TwoSided = False,
    digits: options.Digits = "30",
    as_json: options.AsJson = False,
) -> None:
    """Print the p-value for B out of M permutations, every digit proved.

    Give the design with --groups, --pairs or --total. The line "exact" is the p-value: equation
    (1) of Phipson and Smyth (2010). The others are there to compare: their approximation (2),
    the usual (B+1)/(M+1), which is a little too large, and B/M, which can be too small.

    \b
    Examples:
      permref value 0 100 --groups 5v5
      permref value 3 9,999 --pairs 12 --two-sided
    """
    from permref.reference.rounding import rational_text
    from permref.reference.values import certified, integral

    count, draws, places = parse_count("b", b), parse_count("m", m), parse_count("digits", digits)
    outcomes = options.design_total(total, groups, pairs, two_sided)
    if outcomes is None:
        raise InputError("give the design: --groups 5v5, --pairs 10 or --total 252")
    proved = {
        "exact": certified(count, draws, outcomes, places),
        "integral": integral(count, draws, outcomes, places),
    }
    texts = {name: str(enclosure) for name, enclosure in proved.items()} | {
        "upper_bound": rational_text(Fraction(count + 1, draws + 1), places),
        "estimate": rational_text(Fraction(count, draws), places) if draws else None,
    }
    undecided = [name for name, enclosure in proved.items() if not enclosure.decimal_decided]
    if as_json:
        inputs = {"b": count, "m": draws, "total": integer_text(outcomes), "digits": places}
        print_json(inputs | texts | {"method": proved["exact"].method, "undecided": undecided})
        return
    print(f"b = {count}, m = {draws}, total = {brief(outcomes)}")
    for name, label in _LABELS.items():
        print(f"{label:<26}{texts[name] or 'undefined'}")
    for name in undecided:
        print(f"{name} is too near a rounding midpoint, so it has one more proved digit.")

"""permref test"""

import sys
from typing import Annotated, Any

import typer

from permref.cli import options
from permref.cli.output import print_json
from permref.inputs import parse_count


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def run_test(
    file: Annotated[str, typer.Argument(help="A spreadsheet or CSV file; - for standard input.")],
    value: Annotated[
        list[str] | None,
        _option("COLUMN", "The measurements. Repeat it if each group has a column of its own."),
    ] = None,
    group: Annotated[str | None, _option("COLUMN", "Names each row's group.", "--group")] = None,
    pair: Annotated[str | None, _option("COLUMN", "Names each row's pair or subject.")] = None,
    paired: Annotated[
        bool, typer.Option("--paired", help="The --value columns of one row are a pair.")
    ] = False,
    strata: Annotated[
        list[str] | None, _option("COLUMN", "Relabel only within these blocks; may be repeated.")
    ] = None,
    x: Annotated[
        str | None, _option("GROUP", "The group that is x; by default the first.", "--x")
    ] = None,
    keep: Annotated[
        list[str] | None, _option("GROUP", "Compare only these groups; repeat it for each.")
    ] = None,
    statistic: Annotated[
        str | None, options.statistic(help="mean_difference, student_t, welch_t, rank_sum or f.")
    ] = None,
    alternative: Annotated[
        str, options.alternative(help="two-sided, greater (x tends to be higher) or less.")
    ] = "two-sided",
    two_sided: Annotated[
        str, _option("RULE", "absolute, or double for twice the smaller tail.")
    ] = "absolute",
    m: Annotated[
        str | None, options.m(help="Relabellings to sample, if exact is out of reach.")
    ] = None,
    seed: options.Seed = "0",
    places: Annotated[
        int | None, _option("D", "Round the values to D decimal places first.", "--round")
    ] = None,
    decimal_mark: Annotated[
        str | None, _option("MARK", "point or comma, where 1,234 could be read either way.")
    ] = None,
    use_lines: Annotated[
        list[str] | None, _option("LINES", "These rows are data, not summaries; such as 6,9-11.")
    ] = None,
    skip_lines: Annotated[list[str] | None, _option("LINES", "Leave these rows out.")] = None,
    sheet: Annotated[str | None, options.sheet(help="A workbook's sheet.")] = None,
    encoding: options.Encoding = None,
    as_json: options.AsJson = False,
) -> None:
    """The exact permutation p-value of the data in a file.

    \b
    Examples:
      permref test plants.csv --value height --group treatment
      permref test visits.xlsx --value after --value before --paired
    """
    from permref.analysis import report
    from permref.analysis.analyse import Request, analyse
    from permref.files.reader import read_every_row

    request = Request(
        values=value or [],
        group=group,
        pair=pair,
        paired=paired,
        strata=strata or [],
        x=x,
        keep=keep or [],
        statistic=statistic,
        alternative=alternative,
        two_sided=two_sided,
        m=options.optional_count("--m", m),
        seed=parse_count("--seed", seed),
        decimal_mark=decimal_mark,
        places=places,
        use_lines=use_lines or [],
        skip_lines=skip_lines or [],
    )
    table = read_every_row(file, encoding=encoding, sheet=sheet, columns=request.columns)
    analysis = analyse(table, request, lambda wait: print(wait, file=sys.stderr, flush=True))
    if as_json:
        print_json(report.document(analysis))
    else:
        print(report.text(analysis))

"""permref inspect"""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from permref.cli import options
from permref.cli.output import finish, require_outputs
from permref.inputs import InputError
from permref.report.text import printable


def inspect(
    file: Annotated[
        str, typer.Argument(help="Text, a workbook, Parquet or an archive; - for standard input.")
    ],
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A column's heading or number; may be repeated."),
    ] = None,
    m: Annotated[str | None, options.m(help="Permutations drawn.")] = None,
    m_column: Annotated[str | None, typer.Option(metavar="NAME", help="The column of m.")] = None,
    b_column: Annotated[str | None, typer.Option(metavar="NAME", help="The column of b.")] = None,
    formula: Annotated[
        str | None, options.formula(help="estimate, upper_bound, ..., if you know it.")
    ] = None,
    total: options.Total = None,
    groups: options.Groups = None,
    pairs: options.Pairs = None,
    two_sided: options.TwoSided = False,
    alpha: Annotated[str, typer.Option(metavar="A", help="The level for discoveries.")] = "0.05",
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the table with corrected columns.")
    ] = None,
    sheet: Annotated[
        str | None, options.sheet(help="A workbook's sheet, or a table in a zip.")
    ] = None,
    encoding: options.Encoding = None,
    as_json: options.AsJson = False,
    html: options.HtmlFile = None,
) -> None:
    """What made a file's permutation p-values, and what follows?

    \b
    Example:
      permref inspect results.csv --out corrected.csv
    """
    from permref.files.writer import require_writable_format
    from permref.inspecting.inspect import Options, inspection, with_note

    require_outputs([out, html], [file])
    if out is not None:
        require_writable_format(out)
    draws = options.optional_count("--m", m)
    design = options.design_total(total, groups, pairs, two_sided)
    given = Options(column, draws, m_column, b_column, formula, design, alpha, sheet, encoding)
    report, write = inspection(file, given)
    if out is None:
        finish(report, as_json, html)
    try:
        note = write(out)
    except (InputError, OSError) as error:
        finish(report, as_json, html, also=[partial(_raise, error)])
    # A program that reads the JSON must learn what was assumed, as a person does.
    report = with_note(report, note) if as_json else report
    finish(report, as_json, html, also=[partial(print, printable(note), file=sys.stderr)])


def _raise(error: Exception) -> NoReturn:
    raise error

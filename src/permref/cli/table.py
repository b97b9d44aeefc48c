"""permref table"""

from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from permref.cli import options
from permref.cli.output import finish, print_json, progress_display
from permref.inputs import InputError, parse_count
from permref.report import no_progress

app = options.Commands(
    no_args_is_help=True,
    help="List, show, make and verify reference tables.\n\n\b\nExample:\n  permref table list",
)


class Format(StrEnum):
    CSV = "csv"
    JSON = "json"
    MARKDOWN = "markdown"
    LATEX = "latex"


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the table.")]
Force = Annotated[bool, typer.Option("--force", help="Replace tables of the same name.")]


@app.command("list")
def list_tables(
    form: Annotated[Format | None, typer.Option("--format", help="Plain text by default.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """List the reference tables.

    \b
    Example:
      permref table list
    """
    from permref.tables.export import FORMATS
    from permref.tables.store import table_entries

    tables = [
        {key: entry[key] for key in ("name", "rows", "title")} for entry in table_entries().values()
    ]
    if as_json or form == Format.JSON:
        print_json({"tables": tables})
    elif form:
        print(FORMATS[form]([{k: str(v) for k, v in table.items()} for table in tables]), end="")
    else:
        print("\n".join("{name:<16}{rows:>6,}  {title}".format(**table) for table in tables))


@app.command()
def show(
    name: Annotated[str, typer.Argument(help="A table's name, or the path of one of yours.")],
    form: FormatOption = Format.CSV,
    digits: options.Digits = "50",
    as_json: options.AsJson = False,
) -> None:
    """Print a table, rounded afresh from the certified values.

    \b
    Example:
      permref table show table1 --format latex --digits 9
    """
    from permref.parallel import map_rows
    from permref.tables.export import FORMATS
    from permref.tables.rows import DIGITS, case_of, compute_row
    from permref.tables.store import read_cases, read_rows, table_entries

    places = parse_count("digits", digits)
    own_file = name == "-" or (name not in table_entries() and Path(name).is_file())
    rows = [] if own_file else read_rows(name)
    if own_file or places != DIGITS:
        cases = read_cases(Path(name)) if own_file else list(map(case_of, rows))
        rows = map_rows(partial(compute_row, digits=places), cases, "", no_progress)
    print(FORMATS[Format.JSON if as_json else form](rows), end="")


@app.command()
def make(
    b: Annotated[str, typer.Option("--b", metavar="LIST", help="Counts, such as 0..5,50.")],
    m: Annotated[str, typer.Option("--m", metavar="LIST", help="Draws, such as 999,1e4.")],
    total: Annotated[str | None, typer.Option(metavar="LIST", help="Totals.")] = None,
    groups: options.Groups = None,
    pairs: options.Pairs = None,
    two_sided: options.TwoSided = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write here, with a manifest; else print.")
    ] = None,
    name: Annotated[str, typer.Option(help="The table's name in DIR.")] = "custom",
    force: Force = False,
    form: FormatOption = Format.CSV,
    as_json: options.AsJson = False,
) -> None:
    """Make a table of every possible combination of your b, m and total.

    \b
    Example:
      permref table make --b 0..5 --m 999,9999 --groups 6,6 --out my_tables
    """
    from permref.tables.build import compute_table, write_tables
    from permref.tables.export import FORMATS
    from permref.tables.grids import own_grid, parse_counts

    # A list of totals stands in for --total, which takes one.
    single = options.design_total(total and "1", groups, pairs, two_sided)
    if single is None:
        raise InputError("give the design: --groups 5,5, --pairs 10 or --total 252,924")
    totals = parse_counts("total", total) if total else [single]
    grid = own_grid(parse_counts("b", b), parse_counts("m", m), totals)
    with progress_display() as progress:
        if out is None:
            text = FORMATS[Format.JSON if as_json else form](compute_table(name, grid, progress))
        else:
            write_tables(out, {name: grid}, force, progress)
    if out is None:
        print(text, end="")
    elif as_json:
        print_json({"path": str(out / f"{name}.csv"), "rows": len(grid.cases)})
    else:
        print(f"Wrote {len(grid.cases):,} rows to {out / name}.csv")


@app.command()
def build(
    out: Annotated[Path, typer.Argument(help="The folder to write.")], force: Force = False
) -> None:
    """Build all the reference tables again, on every core.

    \b
    Example:
      permref table build reference_tables --force
    """
    from permref.tables.build import write_tables
    from permref.tables.grids import reference_grids

    with progress_display() as progress:
        write_tables(out, reference_grids(), force, progress)
    print(f"Wrote the reference tables to {out}")


@app.command()
def verify(
    path: Annotated[
        Path | None, typer.Argument(help="A folder or one CSV; the shipped tables by default.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Recompute every value in the tables, and name any row that differs.

    \b
    Example:
      permref table verify my_tables
    """
    from permref.tables import store
    from permref.tables import verify as verifying

    with progress_display() as progress:
        report = verifying.verify(path or store.reference_folder(), progress)
    finish(report, as_json)

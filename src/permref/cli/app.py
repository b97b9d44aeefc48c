"""The `permref` command and its subcommands."""

from typing import Annotated

import typer

from permref._version import __version__
from permref.cli import (
    adapters,
    audit,
    check,
    cite,
    inspect,
    size,
    starter,
    table,
    test,
    validate,
    value,
)
from permref.cli.options import Commands

NEGATIVE_NUMBERS_ARE_ARGUMENTS = {"ignore_unknown_options": True}

app = Commands(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(validate.validate)
app.command(context_settings=NEGATIVE_NUMBERS_ARE_ARGUMENTS)(value.value)
app.command()(size.size)
app.add_typer(table.app, name="table")
app.command()(cite.cite)
app.command("test")(test.run_test)
app.command()(check.check)
app.command()(audit.audit)
app.command()(starter.starter)
app.command()(adapters.adapters)
app.command()(inspect.inspect)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"permref {__version__}")
        raise typer.Exit


@app.callback()
def _permref(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Certified permutation p-values, and checks of other software against them.

    \b
    Example:
      permref value 0 100 --groups 5,5
    """

"""permref starter"""

from pathlib import Path
from typing import Annotated

import typer

from permref.cli import options
from permref.files.atomic import write_text
from permref.inputs import InputError
from permref.report.text import printable


def starter(
    file: Annotated[Path, typer.Argument(help="A new file, ending in .py for Python or .R for R.")],
    design: options.AuditDesign = None,
    alternative: options.AuditAlternative = "two-sided",
    outcomes: options.Outcomes = None,
) -> None:
    """Write a first target for `audit`, to put your own call into.

    \b
    Example:
      permref starter my_test.R --design stratified
    """
    from permref.auditing.designs import DESIGNS
    from permref.auditing.starter import audit_command, starter_code

    choices = (design or next(iter(DESIGNS)), alternative, outcomes)
    code = starter_code(file, *choices)
    if file.exists() or file.is_symlink():
        raise InputError(f"{file} exists; choose another name")
    write_text(file, code)
    print(printable(f"Wrote {file}. It works as it is. Put your own call into p_value, then run:"))
    print(printable(f"  {audit_command(file, *choices)}"))

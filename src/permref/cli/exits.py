"""How the command ends."""

import sys

from permref.report.text import printable

VERDICT_CODES = {"pass": 0, "fail": 1, "inconclusive": 3}
CANNOT_RUN = 2
INTERNAL_ERROR = 70
INTERRUPTED = 130


class VerdictExit(SystemExit):
    """The only exit that may have code 1, which Python and Typer use for their own troubles."""


def complain(problem: object) -> None:
    if isinstance(problem, OSError) and problem.strerror:
        problem = (
            f"{problem.filename}: {problem.strerror}" if problem.filename else problem.strerror
        )
    print(f"permref: {printable(str(problem))}", file=sys.stderr)

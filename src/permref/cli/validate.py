"""permref validate"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from permref.cli import options
from permref.cli.output import command_line, finish, progress_display
from permref.inputs import parse_count


def validate(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the reports go.")] = Path(
        "permref-results"
    ),
    seed: options.Seed = "0",
    as_json: options.AsJson = False,
) -> None:
    """Run everything once, on every core.

    It recomputes the tables, checks our permp and R's statmod, and measures type I error. Faults
    in other software are reported, and do not fail the run.

    \b
    Example:
      permref validate --out results
    """
    from permref.validating import validate as pipeline

    chosen_seed = parse_count("--seed", seed)
    pipeline.make_folder(out)
    with progress_display() as progress:
        validation = pipeline.validate(chosen_seed, progress)

    def save() -> None:
        validation.save(out, command_line())
        print(f"\nThe full report is {out / 'index.html'}", file=sys.stderr)

    finish(validation.report, as_json, also=[save])

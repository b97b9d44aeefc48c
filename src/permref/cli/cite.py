"""permref cite"""

import textwrap
from typing import Annotated

import typer

from permref.cli import options
from permref.cli.output import print_json
from permref.inputs import parse_count


def cite(
    case_id: Annotated[str | None, typer.Argument(help="The id of a table row.")] = None,
    digits: options.Digits = "50",
    as_json: options.AsJson = False,
) -> None:
    """Print BibTeX, and a sentence with the value of a case.

    \b
    Example:
      permref cite b0-m100-n252 --digits 12
    """
    from permref.tables.citation import bibtex, case_sentence

    sentence = case_sentence(case_id, parse_count("digits", digits)) if case_id else None
    if as_json:
        print_json({"sentence": sentence, "bibtex": bibtex()})
        return
    if sentence:
        print(
            textwrap.fill(sentence, 80, break_long_words=False, break_on_hyphens=False), end="\n\n"
        )
    print(bibtex(), end="")

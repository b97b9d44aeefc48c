"""Rows as CSV, JSON, Markdown or LaTeX."""

import csv
import io
import json
import re
from collections.abc import Callable

from permref.tables.rows import Row, columns_of
from permref.tables.store import FORMAT_VERSION

# Markdown and LaTeX are for people, and leave out the columns whose names end in these.
_FOR_PROGRAMS = ("id", "_double", "_log", "method", "flags")
_LATEX_SPECIALS = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}


def as_csv(rows: list[Row]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def as_json(rows: list[Row]) -> str:
    """Small counts and doubles are JSON numbers; every other value is a string."""
    columns = columns_of(rows[0])

    def typed(column: str, text: str) -> object:
        if columns[column][0] == "integer":
            return int(text)
        return float(text) if column.endswith("_double") else text

    records = [{column: typed(column, text) for column, text in row.items()} for row in rows]
    return json.dumps({"format_version": FORMAT_VERSION, "rows": records}, indent=2) + "\n"


def as_markdown(rows: list[Row]) -> str:
    header, *body = _reader_columns(rows)
    lines = [header, ["--:"] * len(header), *body]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def as_latex(rows: list[Row]) -> str:
    header, *body = [" & ".join(map(_latex_cell, line)) + r" \\" for line in _reader_columns(rows)]
    start = rf"\begin{{tabular}}{{{'r' * (header.count(' & ') + 1)}}}"
    return "\n".join([start, r"\hline", header, r"\hline", *body, r"\hline", r"\end{tabular}", ""])


FORMATS: dict[str, Callable[[list[Row]], str]] = {
    "csv": as_csv,
    "json": as_json,
    "markdown": as_markdown,
    "latex": as_latex,
}


def _reader_columns(rows: list[Row]) -> list[list[str]]:
    header = [column for column in rows[0] if not column.endswith(_FOR_PROGRAMS)]
    return [header, *([row[column] for column in header] for row in rows)]


def _latex_cell(text: str) -> str:
    if scientific := re.fullmatch(r"([\d.]+)e(-\d+)", text):
        return rf"${scientific[1]} \times 10^{{{scientific[2]}}}$"
    return re.sub(r"[\\~^&%$#_{}]", lambda c: _LATEX_SPECIALS.get(c[0], "\\" + c[0]), text)

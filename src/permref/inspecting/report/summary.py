"""The report as a whole: its JSON, and the tables and the headline that are drawn from that."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from permref.files.sheet import Sheet
from permref.inspecting.columns import Column
from permref.inspecting.consequences import Assessed, Consequence, OpenCandidate, is_matrix
from permref.inspecting.programs import defaulting_to
from permref.inspecting.report import findings, phrases
from permref.inspecting.selection import Selection
from permref.report import Report, Table
from permref.report.plot_data import Histogram

# The JSON object for a column or a matrix.
Facts = dict[str, Any]

_METHODS = {"bonferroni": "Bonferroni", "holm": "Holm", "benjamini_hochberg": "Benjamini–Hochberg"}
_HISTOGRAM_BINS = 20
# The terminal gets no more rows of columns, or tables of discoveries, than fit on a screen or two.
_SHOWN_COLUMNS, _SHOWN_EFFECTS = 12, 3


def build_report(
    table: Sheet, selection: Selection, assessments: Sequence[Assessed], settings: dict[str, Any]
) -> Report:
    columns: list[Facts] = []
    matrices: list[Facts] = []
    # A person is shown a matrix in place of its columns.
    shown: list[Facts] = []
    for assessed in assessments:
        parts, matrix = _facts(assessed)
        columns += parts
        matrices += [matrix] if matrix else []
        shown += [matrix] if matrix else parts
    others = _other_columns(table, selection)
    report = Report(
        command="inspect",
        subject=table.name,
        summary="",
        findings=[
            *findings.about_reading_the_file(table, selection),
            *(finding for one in assessments for finding in findings.about_column(one)),
            # A user who names the columns need not be told of the rest.
            *findings.about_left_out(table, selection, [] if settings["column"] else others),
        ],
        conclusive=bool(columns) and all(facts["formula"] for facts in columns),
        details={
            "columns": columns,
            "matrices": matrices,
            "left_out": {
                table.header[index]: findings.LEFT_OUT[reason]
                for index, reason in selection.left_out.items()
            },
            "other_columns": [table.header[index] for index in others],
        },
        tables=_tables(shown),
        plots=[Histogram(facts["name"], facts["histogram"], facts["zeros"]) for facts in shown],
        settings=settings,
    )
    return replace(report, summary=_headline(shown, report.verdict))


def _other_columns(table: Sheet, selection: Selection) -> list[int]:
    """Those that were neither inspected nor left out for a reason of their own."""
    seen = {part.index for one in selection.inspected for part in one.column.parts}
    return sorted(set(range(len(table.header))) - seen - set(selection.left_out))


# The JSON


def _facts(assessed: Assessed) -> tuple[list[Facts], Facts | None]:
    """The facts on each part of a column, and on all of them together if they are a matrix."""
    column, inference, known = assessed.inspected
    settled = inference.settled
    shared = {
        "m": inference.m,
        "m_range": settled and settled.m_range,
        "formula": settled and settled.formula.name,
        "layout": known.program and known.program.name,
        "readings": [
            {"formula": one.formula.name, "m": one.single_m} for one in inference.candidates
        ],
        "open_readings": list(map(_open_reading, assessed.open_candidates)),
    }

    def facts_on(part: Column, effect: Consequence | None) -> Facts:
        return _cell_counts(part) | shared | {"consequence": effect and effect._asdict()}

    parts = list(map(facts_on, column.parts, assessed.by_part))
    if not is_matrix(column):
        return parts, None
    name = f"{column.name} to {column.parts[-1].name}"
    return parts, facts_on(column, assessed.as_matrix) | {"name": name, "columns": len(parts)}


def _cell_counts(column: Column) -> Facts:
    positive = np.minimum(column.values[column.usable & ~column.zeros], 1)
    # Bins are closed on the right, as a grid from 1/(m+1) to 1 is.
    bins = np.ceil(positive * (_HISTOGRAM_BINS - 1e-9)).astype(int) - 1
    return {
        "name": column.name,
        "rows": len(column.values),
        "zeros": int(column.zeros.sum()),
        "impossible": int(column.impossible.sum()),
        "missing": int(np.isnan(column.values).sum()),
        "bounded": int(column.bounded.sum()),
        "histogram": np.bincount(bins, minlength=_HISTOGRAM_BINS).tolist(),
    }


def _open_reading(one: OpenCandidate) -> dict[str, Any]:
    candidate = one.candidate
    return {
        "formula": candidate.formula.name,
        "m": candidate.single_m,
        "text": phrases.of_candidate(candidate),
        "verdict": "pass" if candidate.is_valid else "fail",
        "discoveries": {"before": one.before, "after": one.after},
        "usual_in": defaulting_to(candidate),
        "option": findings.option_for(one),
    }


# The headline and the tables


def _headline(columns: Sequence[Facts], verdict: str) -> str:
    if not columns:
        return "No column of p-values was found."
    if verdict == "inconclusive":
        return "The file alone does not show how these p-values were computed."
    if verdict == "pass":
        return "The formula counts the observed data, and no p-value is impossible."
    text = "Some of these p-values are not valid."
    for facts, method in product(columns, reversed(_METHODS)):
        if (effect := facts["consequence"]) and effect["before"][method] > effect["after"][method]:
            return (
                f"{text} Correcting {_subject(facts)} takes its {_METHODS[method]} discoveries "
                f"from {effect['before'][method]:,} to {effect['after'][method]:,}."
            )
    return text


def _tables(columns: Sequence[Facts]) -> list[Table]:
    if not columns:
        return []
    shown = columns[:_SHOWN_COLUMNS]
    rows = [
        [
            facts["name"],
            *(f"{facts[key]:,}" for key in ("rows", "zeros", "missing")),
            f"{facts['m']:,}" if facts["m"] else "by row" if facts["m_range"] else "?",
            facts["formula"] or "?",
        ]
        for facts in shown
    ]
    more = f"And {len(columns) - len(shown):,} more in --json." if len(columns) > len(shown) else ""
    header = ["column", "cells", "zeros", "missing", "m (permutations)", "formula"]
    effects = [_discoveries_table(facts) for facts in shown if facts["consequence"]]
    return [Table("Columns", header, rows, more), *effects[:_SHOWN_EFFECTS]]


def _discoveries_table(facts: Facts) -> Table:
    effect = facts["consequence"]
    rows = [
        [label, *(f"{effect[when][key]:,}" for when in ("before", "after", "least_m"))]
        for key, label in _METHODS.items()
    ]
    caption = (
        "The last column is the least m at which any could survive; for Benjamini–Hochberg, if the "
        "rows now at b = 0 stayed there."
    )
    title = f"Discoveries in {_subject(facts)} at alpha = {effect['alpha']:g}"
    header = ["method", "as given (tests)", "corrected (tests)", "permutations needed"]
    return Table(title, header, rows, caption)


def _subject(facts: Facts) -> str:
    return "the matrix" if "columns" in facts else repr(facts["name"])

"""The report as a whole: its JSON, and the tables and the headline that are drawn from that."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from permref.files.sheet import Sheet
from permref.inspecting import findings
from permref.inspecting.candidates import ANY_FINE_GRID
from permref.inspecting.columns import Column
from permref.inspecting.correction import Assessed, Consequence, OpenCandidate
from permref.inspecting.headings import all_programs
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
    described = list(map(_facts, assessments))
    columns = [facts for parts, _ in described for facts in parts]
    # A person is shown a matrix in place of its columns.
    shown = [facts for parts, matrix in described for facts in ([matrix] if matrix else parts)]
    seen = {part.index for one in selection.inspected for part in one.column.parts}
    others = sorted(set(range(len(table.header))) - seen - set(selection.left_out))
    found = [finding for one in assessments for finding in findings.about_column(one)]
    # A user who names the columns need not be told of the rest.
    found += findings.about_table(table, selection, [] if settings["column"] else others)
    report = Report(
        command="inspect",
        subject=table.name,
        summary="",
        findings=found,
        conclusive=bool(columns) and all(facts["formula"] for facts in columns),
        details={
            "columns": columns,
            "matrices": [matrix for _, matrix in described if matrix],
            "left_out": {table.header[i]: why.value for i, why in selection.left_out.items()},
            "other_columns": [table.header[index] for index in others],
        },
        tables=_tables(shown),
        plots=[Histogram(facts["name"], facts["histogram"], facts["zeros"]) for facts in shown],
        settings=settings,
    )
    return replace(report, summary=_headline(assessments, report.verdict))


def _facts(assessed: Assessed) -> tuple[list[Facts], Facts | None]:
    """The facts on each part of a column, and on all of them together if they are a matrix."""
    one = assessed.inspected
    column, settled, program = one.column, one.settled, one.known.program
    candidates = [fit.candidate for fit in one.fits] + [ANY_FINE_GRID] * one.may_hide_grid
    each_m = {candidate.single_m for candidate in candidates}
    agreed_m = each_m.pop() if len(each_m) == 1 and one.known.has_counts else None
    shared = {
        "m": settled.single_m if settled else agreed_m,
        "m_range": settled and settled.m_range,
        "formula": settled and settled.formula.name,
        "layout": program and program.name,
        "readings": [{"formula": each.formula.name, "m": each.single_m} for each in candidates],
        "open_readings": list(map(_open_reading, assessed.open_candidates)),
    }

    def facts_on(part: Column, effect: Consequence | None) -> Facts:
        return _cell_counts(part) | shared | {"consequence": effect and effect._asdict()}

    parts = list(map(facts_on, column.parts, assessed.by_part))
    if len(parts) <= 2:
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
    candidate, m = one.candidate, one.candidate.single_m
    alike = (p for p in all_programs() if p.formula is candidate.formula and not p.m_differs_by_row)
    return {
        "formula": candidate.formula.name,
        "m": m,
        "text": findings.of_candidate(candidate),
        "verdict": "pass" if candidate.is_valid else "fail",
        "discoveries": {"before": one.before, "after": one.after},
        "usual_in": list(dict.fromkeys(p.name for p in alike if m and p.usual_m == m)),
        "option": f"--m {m}" if one.is_settled_by_m else f"--formula {candidate.formula.name}",
    }


def _headline(assessments: Sequence[Assessed], verdict: str) -> str:
    """The column that gives the verdict: what it is, what would change, and what to do."""
    if not assessments:
        return "No column of p-values was found."
    deciding = [one for one in assessments if one.inspected.verdict == verdict]
    first = max(deciding, key=lambda one: (bool(_change(one)), bool(one.open_candidates)))
    more = f" The findings have {len(deciding) - 1:,} more." * (len(deciding) > 1)
    what, option = _what_it_is(first)
    advice = f" Give {option}." * bool(option)
    return f"{findings.subject(first.inspected.column)} {what}{_change(first)}{advice}{more}"


def _what_it_is(assessed: Assessed) -> tuple[str, str]:
    """The rest of a sentence that starts with the column's name, and any option that would help."""
    one, readings = assessed.inspected, assessed.open_candidates
    settled, named = one.settled, findings.of_candidate
    if one.column.impossible.any():
        return "is not valid: it has values outside 0 to 1.", ""
    if settled and settled.is_valid:
        no_zero = "has no zero, and " * (not one.has_zero)
        return f"{no_zero}fits {named(settled)}, which is {findings.validity(settled)}.", ""
    if settled:
        option = "--m-column or --b-column" if settled.varies else "--m"
        advice = f"{option} to see which discoveries stand" * (settled.m is None)
        return f"is not valid: it is {named(settled)}, which leaves out the observed data.", advice
    if not readings:
        return findings.doubt(one), ""
    texts = [f"the {findings.validity(each)} {named(each)}" for each, *_ in readings]
    if one.looks_exact or not one.is_counted:
        texts.insert(0, "an exact test" if one.looks_exact else "ordinary p-values, rounded")
    by_m = {each.is_settled_by_m for each in readings if each.candidate.m is not None} == {True}
    return f"may be {', or '.join(texts)}.", f"{'--m' if by_m else '--formula'} to decide"


def _change(assessed: Assessed) -> str:
    """A sentence on the discoveries that a correction would change, if there are any."""
    for one in assessed.open_candidates:
        if one.after not in (None, one.before):
            counts = f"from {one.before:,} to {one.after:,}"
            return f" If it is invalid, its Benjamini–Hochberg discoveries fall {counts}."
    lead = " Correcting it" if assessed.inspected.m_is_proved else " At that m, correcting it"
    effects = filter(None, [assessed.as_matrix] if assessed.as_matrix else assessed.by_part)
    for (method, name), effect in product(reversed(_METHODS.items()), effects):
        before, after = effect.before[method], effect.after[method]
        if before != after and method == "benjamini_hochberg":
            return f"{lead} takes its {name} discoveries from {before:,} to {after:,}."
        if before != after:
            kept = f"Benjamini–Hochberg discoveries ({effect.after['benjamini_hochberg']:,})"
            return f"{lead} leaves its {kept} standing, but changes those by {name}'s method."
    return ""


def _tables(columns: Sequence[Facts]) -> list[Table]:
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
    # The findings say all that there is to say of a single column.
    return [Table("Columns", header, rows, more)] * (len(rows) > 1) + effects[:_SHOWN_EFFECTS]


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
    subject = "the matrix" if "columns" in facts else repr(facts["name"])
    title = f"Discoveries in {subject} at alpha = {effect['alpha']:g}"
    header = ["method", "as given (tests)", "corrected (tests)", "permutations needed"]
    return Table(title, header, rows, caption)

"""The inspection as tables, a sentence, and a note of what was left out."""

from collections.abc import Sequence
from itertools import product
from typing import Any

from permref.files.sheet import Sheet
from permref.inputs import brief
from permref.inspecting.consequences import METHODS
from permref.inspecting.selection import Selection
from permref.report import Finding, Table
from permref.report.codes import InspectCode

_SHOWN_COLUMNS = 12
_SHOWN_EFFECTS = 3
_NAMES_PER_REASON = 8


def tables(columns: Sequence[dict[str, Any]]) -> list[Table]:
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
    effects = [_discoveries(facts) for facts in shown if facts["consequence"]]
    return [Table("Columns", header, rows, more), *effects[:_SHOWN_EFFECTS]] if columns else []


def sentence(columns: Sequence[dict[str, Any]], verdict: str) -> str:
    if not columns:
        return "No column of p-values was found."
    if verdict == "inconclusive":
        return "The file alone does not show how these p-values were computed."
    if verdict == "pass":
        return "The formula counts the observed data, and no p-value is impossible."
    text = "Some of these p-values are not valid."
    for facts, method in product(columns, reversed(METHODS)):
        if (effect := facts["consequence"]) and effect["before"][method] > effect["after"][method]:
            return (
                f"{text} Correcting {_subject(facts)} takes its {METHODS[method]} discoveries "
                f"from {effect['before'][method]:,} to {effect['after'][method]:,}."
            )
    return text


def other_columns(table: Sheet, chosen: Selection) -> list[int]:
    """Those that were neither inspected nor left out for a reason of their own."""
    seen = {part.index for one in chosen.inspected for part in one.column.parts}
    return sorted(set(range(len(table.header))) - seen - set(chosen.left_out))


def about_selection(table: Sheet, chosen: Selection, were_named: bool) -> list[Finding]:
    by_reason: dict[str, list[int]] = {}
    for index, reason in chosen.left_out.items():
        by_reason.setdefault(reason, []).append(index)
    if not were_named and (others := other_columns(table, chosen)):
        by_reason["text or other numbers"] = others
    reasons = "; ".join(f"{_listing(table, them)} ({why})" for why, them in by_reason.items())
    if not chosen.inspected:
        return [InspectCode.NO_P_VALUE_COLUMN.found("warning", f"Left out {reasons or 'nothing'}.")]
    return [InspectCode.FILE_NOTE.found("note", f"Left out {reasons}.")] if reasons else []


def _listing(table: Sheet, indices: list[int]) -> str:
    names = [brief(table.header[i] or f"column {i + 1}") for i in indices[:_NAMES_PER_REASON]]
    more = len(indices) - len(names)
    return ", ".join(names) + f" and {more:,} more" * (more > 0)


def _subject(facts: dict[str, Any]) -> str:
    return "the matrix" if "columns" in facts else repr(facts["name"])


def _discoveries(facts: dict[str, Any]) -> Table:
    effect = facts["consequence"]
    rows = [
        [label, *(f"{effect[when][key]:,}" for when in ("before", "after", "least_m"))]
        for key, label in METHODS.items()
    ]
    caption = (
        "The last column is the least m at which any could survive; for Benjamini–Hochberg, if the "
        "rows now at b = 0 stayed there."
    )
    title = f"Discoveries in {_subject(facts)} at alpha = {effect['alpha']:g}"
    header = ["method", "as given (tests)", "corrected (tests)", "permutations needed"]
    return Table(title, header, rows, caption)

"""All that is reported of one column, or of several that were read together."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from permref.inspecting import headings
from permref.inspecting.columns import Column
from permref.inspecting.consequences import consequence, corrected
from permref.inspecting.open_readings import open_readings
from permref.inspecting.report.findings import column_findings
from permref.inspecting.selection import Inspected
from permref.report import Finding

_BINS = 20


class Outcome(NamedTuple):
    # JSON data for each column.
    columns: list[dict[str, Any]]
    # The same for all their cells as one family of tests, if they are a matrix.
    matrix: dict[str, Any] | None
    findings: list[Finding]


def outcome(one: Inspected, alpha: Fraction, total: int | None) -> Outcome:
    column, inference, _ = one
    settled, after, height = inference.settled, corrected(one, total), len(column.sheet)
    shared = {
        "m": inference.m,
        "m_range": settled and settled.m_range,
        "formula": settled and settled.formula,
        "layout": one.known.tool and one.known.tool.name,
        "readings": [{"formula": fit.formula, "m": fit.single_m} for fit in inference.readings],
        "open_readings": (still_open := open_readings(one, alpha)),
    }

    def facts(part: Column, rows: slice) -> dict[str, Any]:
        effect = None
        if settled and after is not None and not headings.is_family_wise(part.name):
            effect = consequence(part.values, after[rows], settled.at(rows), alpha, total)
        return _tallies(part) | shared | {"consequence": effect}

    spans = {part: slice(i * height, (i + 1) * height) for i, part in enumerate(column.parts)}
    columns = [facts(part, rows) for part, rows in spans.items()]
    matrix = None
    if len(columns) > 2:
        name = f"{column.name} to {column.parts[-1].name}"
        matrix = facts(column, slice(None)) | {"name": name, "columns": len(columns)}
    effects = [each["consequence"] for each in columns]
    by_chance = sum(each["zeros_expected_by_chance"] for each in effects) if all(effects) else None
    found = column_findings(one, by_chance, still_open)
    return Outcome(columns, matrix, list(found))


def _tallies(column: Column) -> dict[str, Any]:
    positive = np.minimum(column.values[column.usable & ~column.zeros], 1)
    # Bins are closed on the right, as a grid from 1/(m+1) to 1 is.
    bins = np.ceil(positive * (_BINS - 1e-9)).astype(int) - 1
    return {
        "name": column.name,
        "rows": len(column.values),
        "zeros": int(column.zeros.sum()),
        "impossible": int(column.impossible.sum()),
        "missing": int(np.isnan(column.values).sum()),
        "bounded": int(column.bounded.sum()),
        "histogram": np.bincount(bins, minlength=_BINS).tolist(),
    }

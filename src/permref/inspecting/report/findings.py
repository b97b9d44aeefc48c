"""The finding codes of `inspect`, and the findings for one column."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permref.inspecting.inference.evidence import Inference
from permref.inspecting.open_readings import describe
from permref.inspecting.programs import Tool
from permref.inspecting.selection import Inspected
from permref.report import Finding, FindingKind, Severity
from permref.report.codes import InspectCode

_CAUTIONS = {
    "mid_p": (InspectCode.MID_P, "Ties count half, so a p-value with ties is too small."),
    "b_plus_half_over_m": (
        InspectCode.HALF_COUNT,
        "Each p-value is about 1/(2m) below (b+1)/(m+1).",
    ),
}


def column_findings(
    one: Inspected, expected_zeros: float | None, open_readings: Sequence[dict[str, Any]]
) -> Iterator[Finding]:
    column, inference, _ = one

    def found(
        kind: FindingKind, severity: Severity, text: str, rows: NDArray[np.bool_] | None = None
    ) -> Finding:
        evidence: dict[str, object] = {"column": column.name}
        if len(column.parts) > 1:
            evidence["columns"] = [part.name for part in column.parts]
        if rows is not None:
            lines = column.lines(rows)
            evidence |= {"rows": int(rows.sum()), "first_lines": lines[:5]}
            text = text.format(rows=f"{rows.sum():,} of {len(rows):,}", line=lines[0])
        return kind.found(severity, f"{column.label} {text}", evidence)

    yield (cause := found(*_reading(one, open_readings)))
    if column.zeros.any():
        text = "has {rows} values of zero, the first on line {line}."
        if inference.accuses:
            zeros = found(
                InspectCode.ZERO_P, "error", text + _by_chance(expected_zeros), column.zeros
            )
            yield replace(zeros, symptom_of=cause.code if cause.severity == "error" else None)
        else:
            yield found(
                InspectCode.PRINTED_ZERO, "warning", f"{text} They may be rounded.", column.zeros
            )
    if column.impossible.any():
        text = "has {rows} values outside 0 to 1, the first on line {line}."
        yield found(InspectCode.IMPOSSIBLE_P, "error", text, column.impossible)
    if tool := one.known.tool:
        layout = found(
            InspectCode.LAYOUT, "note", f"has the layout of {tool.name}, {_role(tool, inference)}."
        )
        yield replace(layout, evidence={**layout.evidence, "source": tool.source})
    for rows, what in (
        (np.isnan(column.values), "missing"),
        (column.bounded, "given only as a bound"),
    ):
        if rows.any():
            yield found(InspectCode.MISSING_VALUES, "note", f"has {{rows}} values {what}.", rows)


def _by_chance(zeros: float | None) -> str:
    if zeros is None:
        return ""
    return f" Chance alone would give {zeros:{',.1f' if zeros >= 0.1 else '.1g'}}."


def _role(tool: Tool, inference: Inference) -> str:
    if inference.tool:
        return "which decided the reading"
    if not inference.settled:
        return "but the values do not bear out its formula"
    agree = inference.settled.formula == tool.formula
    return "and the values agree" if agree else "but the values overrule its formula"


def _reading(
    one: Inspected, open_readings: Sequence[dict[str, Any]]
) -> tuple[FindingKind, Severity, str]:
    inference = one.inference
    settled, basis = inference.settled, inference.basis
    if settled is None and not inference.contenders:
        if inference.looks_exact:
            return (
                InspectCode.EXACT_TEST,
                "note",
                f"looks like an exact test, with no m to find. {basis}",
            )
        return InspectCode.NO_FIT, "note", f"fits no permutation formula. {basis}"
    if settled is None:
        fits = ", and also ".join(reading.text for reading in inference.contenders)
        lines = [f"fits {fits}. {basis}", *map(describe, open_readings)]
        if not inference.is_permutation:
            lines.insert(1, "If they are only rounded, there is nothing to correct.")
        return InspectCode.AMBIGUOUS, "warning", "\n".join(lines)
    text = f"is {settled.text}. {basis}"
    if settled.m is None and not settled.varies:
        text += " Several values of m fit; --m gives the true one."
    elif others := [reading.text for reading in inference.contenders if reading is not settled]:
        text += f" It also fits {', or '.join(others)}."
    if not settled.is_valid:
        if inference.may_be_rounded:
            return (
                InspectCode.USES_ESTIMATE,
                "warning",
                f"{text} A larger m, rounded, would look the same.",
            )
        return InspectCode.USES_ESTIMATE, "error", text
    if settled.formula in _CAUTIONS:
        kind, caution = _CAUTIONS[settled.formula]
        return kind, "warning", f"{text} {caution}"
    return InspectCode.FORMULA, "note", text

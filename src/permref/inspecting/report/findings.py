"""The findings: on each inspected column, on the choice of columns, and on the corrected table."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from permref.files.sheet import Sheet
from permref.formulas import B_PLUS_HALF_OVER_M, MID_P, CountFormula
from permref.inputs import brief
from permref.inspecting.candidates import CandidateFormula
from permref.inspecting.columns import Column
from permref.inspecting.consequences import Assessed, OpenCandidate
from permref.inspecting.correction import Correction
from permref.inspecting.inference.evidence import Inference
from permref.inspecting.programs import Program, defaulting_to
from permref.inspecting.report import phrases
from permref.inspecting.selection import LeftOut, Selection
from permref.report import Finding, FindingKind, Severity
from permref.report.codes import InspectCode

LEFT_OUT = {
    LeftOut.ADJUSTED: "adjusted or transformed",
    LeftOut.TEXT: "text or empty",
    LeftOut.OTHER_NUMBERS: "counts or other numbers, not p-values",
    LeftOut.UNNAMED: "between 0 and 1, but not named as p-values",
    LeftOut.UNNAMED_AND_OUT_OF_RANGE: "not named as p-values, and not all between 0 and 1",
    LeftOut.NO_GRID: "not on a grid of counts",
    LeftOut.ROUNDED: "taken for ordinary p-values, rounded",
}
# These formulas pass, but with a warning.
_CAUTIONS: dict[CountFormula, tuple[FindingKind, str]] = {
    MID_P: (InspectCode.MID_P, "Ties count half, so a p-value with ties is too small."),
    B_PLUS_HALF_OVER_M: (InspectCode.HALF_COUNT, "Each p-value is about 1/(2m) below (b+1)/(m+1)."),
}
# A list in a finding is cut short at these lengths, since a matrix may have thousands of columns.
_MOST_LINES, _MOST_LEFT_OUT, _MOST_CORRECTED = 5, 8, 10


def about_column(assessed: Assessed) -> Iterator[Finding]:
    """The finding on a column's formula, followed by those on its cells and its layout."""
    column, inference, known = assessed.inspected
    if inference.settled:
        formula = _about_settled(column, inference, inference.settled)
    else:
        formula = _about_unsettled(column, inference, assessed.open_candidates)
    yield formula
    if column.zeros.any():
        yield _about_zeros(assessed, formula)
    if (rows := column.impossible).any():
        text = f"{_has(rows)} outside 0 to 1, {_first_line(column, rows)}."
        yield _finding(column, InspectCode.IMPOSSIBLE_P, "error", text, rows)
    if program := known.program:
        text = f"has the layout of {program.name}, {_role(program, inference)}."
        layout = _finding(column, InspectCode.LAYOUT, "note", text)
        yield replace(layout, evidence={**layout.evidence, "source": program.source})
    for rows, what in (
        (np.isnan(column.values), "missing"),
        (column.bounded, "given only as a bound"),
    ):
        if rows.any():
            text = f"{_has(rows)} {what}."
            yield _finding(column, InspectCode.MISSING_VALUES, "note", text, rows)


def _about_settled(column: Column, inference: Inference, settled: CandidateFormula) -> Finding:
    text = f"is {phrases.of_candidate(settled)}. {phrases.of_reasons(inference.reasons)}"
    if settled.m is None and not settled.varies:
        text += " Several values of m fit; --m gives the true one."
    elif others := [one for one in inference.contenders if one is not settled]:
        text += f" It also fits {', or '.join(map(phrases.of_candidate, others))}."
    if not settled.is_valid and inference.may_be_rounded:
        text += " A larger m, rounded, would look the same."
        return _finding(column, InspectCode.USES_ESTIMATE, "warning", text)
    if not settled.is_valid:
        return _finding(column, InspectCode.USES_ESTIMATE, "error", text)
    if settled.formula in _CAUTIONS:
        kind, caution = _CAUTIONS[settled.formula]
        return _finding(column, kind, "warning", f"{text} {caution}")
    return _finding(column, InspectCode.FORMULA, "note", text)


def _about_unsettled(
    column: Column, inference: Inference, open_candidates: list[OpenCandidate]
) -> Finding:
    reasons = phrases.of_reasons(inference.reasons)
    if inference.contenders:
        fits = ", and also ".join(map(phrases.of_candidate, inference.contenders))
        lines = [f"fits {fits}. {reasons}", *map(_if_it_is, open_candidates)]
        if not inference.is_permutation:
            lines.insert(1, "If they are only rounded, there is nothing to correct.")
        return _finding(column, InspectCode.AMBIGUOUS, "warning", "\n".join(lines))
    if inference.looks_exact:
        text = f"looks like an exact test, with no m to find. {reasons}"
        return _finding(column, InspectCode.EXACT_TEST, "note", text)
    return _finding(column, InspectCode.NO_FIT, "note", f"fits no permutation formula. {reasons}")


def _if_it_is(one: OpenCandidate) -> str:
    programs = defaulting_to(one.candidate)
    usual = f" (the default in {', '.join(programs)})" if programs else ""
    counted = f"Benjamini–Hochberg discoveries ({one.before:,})"
    if one.candidate.is_valid:
        meaning = f"the p-values are valid, and the {counted} stand"
    elif one.after is None:
        meaning = f"the p-values are too small, and the {counted} may not stand"
    elif one.after == one.before:
        meaning = f"the p-values are too small; correcting them leaves the {counted} as they are"
    else:
        meaning = (
            f"the p-values are too small; correcting them takes the {counted} to {one.after:,}"
        )
    formula = phrases.of_candidate(one.candidate)
    return f"If it is {formula}{usual}, {meaning}. Say so with {option_for(one)}."


def option_for(one: OpenCandidate) -> str:
    """The option that states a candidate: --m where that is enough, since papers often give m."""
    if one.is_settled_by_m:
        return f"--m {one.candidate.single_m}"
    return f"--formula {one.candidate.formula.name}"


def _about_zeros(assessed: Assessed, formula: Finding) -> Finding:
    column, inference, _ = assessed.inspected
    text = f"{_has(column.zeros)} of zero, {_first_line(column, column.zeros)}."
    if not inference.accuses:
        text += " They may be rounded."
        return _finding(column, InspectCode.PRINTED_ZERO, "warning", text, column.zeros)
    if all(assessed.by_part):
        expected = sum(effect.zeros_expected_by_chance for effect in filter(None, assessed.by_part))
        text += f" Chance alone would give {expected:{',.1f' if expected >= 0.1 else '.1g'}}."
    zeros = _finding(column, InspectCode.ZERO_P, "error", text, column.zeros)
    return replace(zeros, symptom_of=formula.code if formula.severity == "error" else None)


def _role(program: Program, inference: Inference) -> str:
    if inference.program:
        return "which decided the reading"
    if not inference.settled:
        return "but the values do not bear out its formula"
    agree = inference.settled.formula is program.formula
    return "and the values agree" if agree else "but the values overrule its formula"


def _finding(
    column: Column,
    kind: FindingKind,
    severity: Severity,
    predicate: str,
    rows: NDArray[np.bool_] | None = None,
) -> Finding:
    """A finding whose sentence has the column for its subject, and may concern some `rows`."""
    evidence: dict[str, object] = {"column": column.name}
    if len(column.parts) > 1:
        evidence["columns"] = [part.name for part in column.parts]
    if rows is not None:
        evidence |= {"rows": int(rows.sum()), "first_lines": column.lines(rows)[:_MOST_LINES]}
    return kind.found(severity, f"{_subject(column)} {predicate}", evidence)


def _subject(column: Column) -> str:
    first, last, count = column.name, column.parts[-1].name, len(column.parts)
    if count == 1:
        return f"Column {first!r}"
    if count == 2:
        return f"The pair of columns {first!r} and {last!r}"
    return f"The matrix of {count:,} columns from {first!r} to {last!r}"


def _has(rows: NDArray[np.bool_]) -> str:
    return f"has {rows.sum():,} of {len(rows):,} values"


def _first_line(column: Column, rows: NDArray[np.bool_]) -> str:
    return f"the first on line {column.lines(rows)[0]}"


# Notes on the table as a whole


def file_note(text: str) -> Finding:
    return InspectCode.FILE_NOTE.found("note", text)


def about_reading_the_file(table: Sheet, selection: Selection) -> Iterator[Finding]:
    yield from map(file_note, table.notes)
    if selection.has_placeholders:
        yield file_note(
            "Took the zeros on the matrix's diagonal, and in any empty triangle, as placeholders."
        )


def about_left_out(table: Sheet, selection: Selection, others: list[int]) -> Iterator[Finding]:
    """Name the columns left out for a reason, and the `others`, which could not be p-values."""
    by_reason: dict[str, list[int]] = {}
    for index, reason in selection.left_out.items():
        by_reason.setdefault(LEFT_OUT[reason], []).append(index)
    if others:
        by_reason["text or other numbers"] = others

    def named(indices: list[int]) -> str:
        names = [brief(table.header[i] or f"column {i + 1}") for i in indices]
        return _listed(names, _MOST_LEFT_OUT)

    reasons = "; ".join(f"{named(indices)} ({why})" for why, indices in by_reason.items())
    if not selection.inspected:
        yield InspectCode.NO_P_VALUE_COLUMN.found("warning", f"Left out {reasons or 'nothing'}.")
    elif reasons:
        yield file_note(f"Left out {reasons}.")


def about_writing(
    path: Path, written: Sheet, selection: Selection, added: dict[int, Correction], escaped: int
) -> str:
    """Say what --out wrote and what it assumed. `escaped` cells were given an apostrophe."""
    notes = [f"Wrote {path}, adding {_listed(written.header[-len(added) :], _MOST_CORRECTED)}."]
    by_assumption: dict[str, list[str]] = {}
    for index, (_, assumed) in added.items():
        if assumed:
            name = repr(written.header[index])
            by_assumption.setdefault(phrases.of_candidate(assumed), []).append(name)
    notes += [
        f"The correction of {_listed(names, _MOST_CORRECTED)} assumes {assumption}, which is not "
        "settled."
        for assumption, names in by_assumption.items()
    ]
    inspected = (part for one in selection.inspected for part in one.column.parts)
    if unsettled := [part.name for part in inspected if part.index not in added]:
        notes.append(f"Not corrected, as m is not settled: {_listed(unsettled, _MOST_CORRECTED)}.")
    if escaped:
        notes.append(
            f"{escaped:,} cells that a spreadsheet would run as formulas now start with '."
        )
    return " ".join(notes)


def _listed(names: list[str], most: int) -> str:
    more = len(names) - most
    return ", ".join(names[:most]) + (f" and {more:,} more" if more > 0 else "")

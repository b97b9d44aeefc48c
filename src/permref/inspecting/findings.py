"""The findings: on each inspected column, on the choice of columns, and on the corrected table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from permref.files.sheet import Sheet
from permref.formulas import B_PLUS_HALF_OVER_M, EXACT, MID_P, CountFormula
from permref.inputs import brief
from permref.inspecting.candidates import Candidate, Known, Source
from permref.inspecting.columns import Column, Mask
from permref.inspecting.correction import Assessed, Correction, OpenCandidate
from permref.inspecting.headings import Program
from permref.inspecting.rules import Inspected, Rule
from permref.inspecting.selection import Selection
from permref.report import Finding, FindingKind, Severity
from permref.report.codes import InspectCode

# These formulas pass, but with a warning.
_CAUTIONS: dict[CountFormula, tuple[FindingKind, str]] = {
    MID_P: (InspectCode.MID_P, "Ties count half, so a p-value with ties is too small."),
    B_PLUS_HALF_OVER_M: (InspectCode.HALF_COUNT, "Each p-value is about 1/(2m) below (b+1)/(m+1)."),
}
_SOURCES = {
    "m": "m in column {!r}",
    "b": "b in column {!r}",
    "neighbour": "the reading of {!r}",
    "past": "the value 1 + 1/{:,}",
    "option": "the given m = {:,}",
    "heading": "the {:,} permutations that the heading states",
    "preamble": "the {:,} permutations that the file's text states",
}
# A list in a finding is cut short at these lengths, since a matrix may have thousands of columns.
_MOST_LINES, _MOST_LEFT_OUT, _MOST_CORRECTED = 5, 8, 10


def of_candidate(candidate: Candidate) -> str:
    """Such as "b/m with m = 1,000"."""
    formula = candidate.formula.text
    if candidate.m_range is None:
        return f"{formula} with an {'m that differs by row' if candidate.varies else 'unknown m'}"
    least, most = candidate.m_range
    m = f"m = {least:,}" if least == most else f"m from {least:,} to {most:,}"
    total = f" and total = {brief(candidate.total)}" if candidate.total else ""
    return f"{formula} with {m}{total}"


def of_sources(sources: Sequence[Source]) -> str:
    """Such as "the given m = 999 and b in column 'hits'"."""
    return " and ".join(_SOURCES[place].format(detail) for place, detail in sources)


def of_printing(column: Column) -> str:
    """Such as "to 3 decimals"."""
    style, precision, *_ = column.sample.printing
    kept = precision.digits if style == "digits" else precision.decimals
    return "in full" if style == "full" else f"to {kept} {style[: -1 if kept == 1 else None]}"


def subject(column: Column) -> str:
    first, last, count = column.name, column.parts[-1].name, len(column.parts)
    if count > 2:
        return f"The matrix of {count:,} columns from {first!r} to {last!r}"
    return f"The pair of columns {first!r} and {last!r}" if count == 2 else f"Column {first!r}"


def about_column(assessed: Assessed) -> Iterator[Finding]:
    """The finding on a column's formula, followed by those on its cells and its layout."""
    one, column = assessed.inspected, assessed.inspected.column
    yield _about_settled(one, one.settled) if one.settled else _about_unsettled(assessed)
    if one.has_zero:
        yield _about_zeros(assessed)
    if (rows := column.impossible).any():
        text = f"{_has(rows)} outside 0 to 1, the first on line {column.lines(rows)[0]}."
        yield _finding(column, InspectCode.IMPOSSIBLE_P, "error", text, rows)
    if program := one.known.program:
        layout = _finding(column, InspectCode.LAYOUT, "note", _about_layout(one, program))
        yield replace(layout, evidence={**layout.evidence, "source": program.source})
    absent = {"missing": np.isnan(column.values), "given only as a bound": column.bounded}
    for what, rows in absent.items():
        if rows.any():
            yield _finding(
                column, InspectCode.MISSING_VALUES, "note", f"{_has(rows)} {what}.", rows
            )


def _about_settled(one: Inspected, settled: Candidate) -> Finding:
    text = f"is {of_candidate(settled)}. {_grounds(one)}"
    if settled.m is None and not settled.varies:
        text += " Several values of m fit; --m gives the true one."
    elif settled.m is not None and not one.m_is_proved:
        which = (
            "the program's default"
            if one.preferences(one.chosen[0]).default
            else "only the likeliest"
        )
        text += f" That m is {which}; --m gives the true one."
    if not settled.is_valid:
        return _finding(one.column, InspectCode.USES_ESTIMATE, "error", text)
    rivals = sorted(
        (f for f in one.fits if not f.candidate.is_valid), key=lambda f: not f.as_written
    )
    if rivals:
        text += f" The values alone also fit the invalid {of_candidate(rivals[0].candidate)}."
    if settled.formula in _CAUTIONS:
        kind, caution = _CAUTIONS[settled.formula]
        return _finding(one.column, kind, "warning", f"{text} {caution}")
    return _finding(one.column, InspectCode.FORMULA, "note", text)


def _grounds(one: Inspected) -> str:
    """What shows that the values are counts, and what more the rule rests on."""
    fit = (one.chosen or one.likeliest)[0]
    known, best = one.known, fit.candidate
    if known.has_counts:
        text = f"The values follow from {of_sources(known.sources)}"
    elif not one.shows_grid:
        by_heading = not known.program and not known.formula
        text = "The heading says that the values are counts" if by_heading else "The values fit it"
    elif best.varies:
        text = "The values are simple fractions of differing denominators"
    else:
        step, below = 1 / Fraction(best.steps), "1/(2 total) below " * (best.formula is EXACT)
        text = f"The values are {below}multiples of {step.numerator}/{step.denominator:,}"
    if one.rule is Rule.NAMED and not known.has_counts:
        namer = "--formula" if known.formula else "the layout"
        return f"{text}, and {namer} names the formula."
    if one.preferences(fit).pile:
        return f"{text}; {one.sample.frequencies[0]:,} sit on the first step, and none is zero."
    return f"{text}, and {'include' if one.has_zero else 'none is'} zero."


def _about_unsettled(assessed: Assessed) -> Finding:
    one, readings = assessed.inspected, assessed.open_candidates
    text = doubt(one)
    if one.rule in (Rule.PRINTED_ZERO, Rule.OPEN):
        text += f" {_grounds(one)}"
    if readings:
        lines = [text, *map(_if_it_is, readings)]
        return _finding(one.column, InspectCode.AMBIGUOUS, "warning", "\n".join(lines))
    kind = InspectCode.EXACT_TEST if one.rule is Rule.EXACT_TEST else InspectCode.NO_FIT
    return _finding(one.column, kind, "note", text)


def doubt(one: Inspected) -> str:
    """Why an unsettled column is so, as the rest of a sentence that starts with its name."""
    known = one.known
    if not len(one.sample.values):
        return "has no usable value."
    if one.rule is Rule.EXACT_TEST:
        return "looks like an exact test, which counts every relabelling and has no m."
    if one.rule is Rule.NO_FIT and (known.has_counts or known.formula):
        given = f" with {of_sources(known.sources)}" * known.has_counts
        alone = Inspected(one.column, Known()).settled
        rest = f" By itself it fits {of_candidate(alone)}." if alone else ""
        return f"fits no {known.formula.name if known.formula else 'known'} formula{given}.{rest}"
    if one.rule in (Rule.PRINTED_ZERO, Rule.OPEN):
        return "does not settle its formula."
    if not one.sample.informative.any():
        return "has no value between 0 and 1 to tell ordinary p-values from counts."
    if one.open_fits:
        return f"may hold ordinary p-values, printed {of_printing(one.column)}, or counts."
    hidden = ", though a fine one would not show" * one.may_hide_grid
    return (
        f"looks like ordinary p-values, not permutation ones: printed {of_printing(one.column)}, "
        f"they prove no grid of counts{hidden}."
    )


def _if_it_is(one: OpenCandidate) -> str:
    if one.candidate.is_valid:
        return f"If it is {of_candidate(one.candidate)}, it is valid."
    counted = f"Benjamini–Hochberg discoveries ({one.before:,})"
    fate = "stand" if one.after == one.before else f"fall to {one.after or 0:,} once corrected"
    fate = "may not stand" if one.after is None else fate
    effect = f", and its {counted} {fate}" if one.before else ""
    return f"If it is {of_candidate(one.candidate)}, it is too small{effect}."


def _about_zeros(assessed: Assessed) -> Finding:
    one, column = assessed.inspected, assessed.inspected.column
    text = f"{_has(column.zeros)} of zero, the first on line {column.lines(column.zeros)[0]}."
    if not (one.settled and one.has_true_zero):
        cause = "underflow" if column.sample.printing.style == "full" else "rounding"
        text += f" They may come of {cause}."
        return _finding(column, InspectCode.PRINTED_ZERO, "warning", text, column.zeros)
    if column.sample.printing.is_uncut:
        text += " The other numbers in the file are not rounded, so nor are these."
    if all(assessed.by_part):
        expected = sum(effect.zeros_expected_by_chance for effect in filter(None, assessed.by_part))
        text += f" Chance alone would give {expected:{',.1f' if expected >= 0.1 else '.1g'}}."
    zeros = _finding(column, InspectCode.ZERO_P, "error", text, column.zeros)
    return replace(zeros, symptom_of=InspectCode.USES_ESTIMATE.code)


def _about_layout(one: Inspected, program: Program) -> str:
    role = "but the values do not bear out its formula"
    if one.settled and one.settled.formula is program.formula:
        role = "and the values fit its formula"
    elif one.known.formula:
        role = "but another formula was given"
    text = f"has the layout of {program.name}, {role}."
    if m := one.known.unused_m:
        text += f" The given m = {m:,} is not used: that program divides each row by a share of it."
    return text


def _finding(
    column: Column, kind: FindingKind, severity: Severity, predicate: str, rows: Mask | None = None
) -> Finding:
    """A finding whose sentence has the column for its subject, and may concern some `rows`."""
    evidence: dict[str, object] = {"column": column.name}
    if len(column.parts) > 1:
        evidence["columns"] = [part.name for part in column.parts]
    if rows is not None:
        evidence |= {"rows": int(rows.sum()), "first_lines": column.lines(rows)[:_MOST_LINES]}
    return kind.found(severity, f"{subject(column)} {predicate}", evidence)


def _has(rows: Mask) -> str:
    return f"has {rows.sum():,} of {len(rows):,} values"


def file_note(text: str) -> Finding:
    return InspectCode.FILE_NOTE.found("note", text)


def about_reading_the_file(table: Sheet, selection: Selection) -> Iterator[Finding]:
    yield from map(file_note, table.notes)
    if any(one.column.parts[0].placeholders is not None for one in selection.inspected):
        yield file_note(
            "Took the zeros on the matrix's diagonal, and in any empty triangle, as placeholders."
        )


def about_left_out(table: Sheet, selection: Selection, others: list[int]) -> Iterator[Finding]:
    """Name the columns left out for a reason, and the `others`, which could not be p-values."""
    by_reason: dict[str, list[int]] = {}
    for index, reason in selection.left_out.items():
        by_reason.setdefault(reason.value, []).append(index)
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
            by_assumption.setdefault(of_candidate(assumed), []).append(name)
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

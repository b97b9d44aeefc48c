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
from permref.inspecting.rules import Inspected
from permref.inspecting.selection import Selection
from permref.report import Finding, Severity
from permref.report.codes import InspectCode as Code

# These formulas pass, but with a warning.
_CAUTIONS: dict[CountFormula, tuple[Code, str]] = {
    MID_P: (Code.MID_P, " Ties count half, so a p-value with ties is too small."),
    B_PLUS_HALF_OVER_M: (Code.HALF_COUNT, " Each p-value is about 1/(2m) below (b+1)/(m+1)."),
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
_MOST_LINES, _MOST_NAMES = 5, 8


def of_candidate(candidate: Candidate) -> str:
    """Such as "b/m with m = 1,000"."""
    formula = candidate.formula.text
    if candidate.m_range is None:
        return f"{formula} with an {'m that differs by row' if candidate.varies else 'unknown m'}"
    least, most = candidate.m_range
    m = f"m = {least:,}" if least == most else f"m from {least:,} to {most:,}"
    total = f" and total = {brief(candidate.total)}" if candidate.total else ""
    return f"{formula} with {m}{total}"


def validity(candidate: Candidate) -> str:
    valid = "slightly liberal" if candidate.formula in _CAUTIONS else "valid"
    return valid if candidate.is_valid else "invalid"


def of_sources(sources: Sequence[Source]) -> str:
    """Such as "the given m = 999 and b in column 'hits'"."""
    return " and ".join(_SOURCES[place].format(detail) for place, detail in sources)


def subject(column: Column) -> str:
    first, last, count = column.name, column.parts[-1].name, len(column.parts)
    if count > 2:
        return f"The matrix of {count:,} columns from {first!r} to {last!r}"
    return f"The pair of columns {first!r} and {last!r}" if count == 2 else f"Column {first!r}"


def about_column(assessed: Assessed) -> Iterator[Finding]:
    """The finding on a column's formula, followed by those on its cells and its layout."""
    one, column = assessed.inspected, assessed.inspected.column
    if one.settled:
        yield _about_settled(one, one.settled)
    elif assessed.open_candidates:
        lines = [doubt(one), *map(_if_it_is, assessed.open_candidates)]
        yield _finding(column, Code.AMBIGUOUS, "warning", "\n".join(lines))
    else:
        kind = Code.EXACT_TEST if one.looks_exact else Code.NO_FIT
        yield _finding(column, kind, "note", doubt(one))
    if one.has_zero:
        yield _about_zeros(assessed)
    if column.impossible.any():
        yield _about_cells(column, Code.IMPOSSIBLE_P, "error", column.impossible, "outside 0 to 1")
    if one.known.program:
        yield _about_layout(one, one.known.program)
    for rows, what in (np.isnan(column.values), "missing"), (column.bounded, "given as a bound"):
        if rows.any():
            yield _about_cells(column, Code.MISSING_VALUES, "note", rows, what)


def _about_settled(one: Inspected, settled: Candidate) -> Finding:
    text = f"is {of_candidate(settled)}. {_grounds(one)}"
    if settled.m is None and not settled.varies:
        text += " Several values of m fit; --m gives the true one."
    elif settled.m is not None and not one.m_is_proved:
        which = "program's default" if one.known.is_default(settled.single_m) else "likeliest"
        text += f" That m is only the {which}; --m gives the true one."
    if not settled.is_valid:
        return _finding(one.column, Code.USES_ESTIMATE, "error", text)
    if rivals := [fit for fit in one.fits if not fit.candidate.is_valid]:
        rival = max(rivals, key=lambda fit: fit.as_written).candidate
        text += f" The values alone also fit the invalid {of_candidate(rival)}."
    kind, caution = _CAUTIONS.get(settled.formula, (Code.FORMULA, ""))
    return _finding(one.column, kind, "warning" if caution else "note", text + caution)


def _grounds(one: Inspected) -> str:
    """What shows that the values are counts, and what more the rule rests on."""
    known, fit = one.known, (one.chosen or one.likeliest)[0]
    if known.has_counts:
        text = f"The values fit {of_sources(known.sources)}"
    elif not one.shows_grid:
        text = "The values are too few or too short to show a grid"
    elif fit.candidate.varies:
        text = "The values are simple fractions of differing denominators"
    else:
        step = 1 / Fraction(fit.candidate.steps)
        below = "1/(2 total) below " * (fit.candidate.formula is EXACT)
        text = f"The values are {below}multiples of {step.numerator}/{step.denominator:,}"
    if one.rule == "named" and not known.has_counts:
        return f"{text}, and {'--formula' if known.formula else 'the layout'} names the formula."
    if one.preferences(fit).pile:
        return f"{text}; {one.sample.frequencies[0]:,} sit on the first step, and none is zero."
    return f"{text}, and {'some are' if one.has_zero else 'none is'} zero."


def doubt(one: Inspected) -> str:
    """Why an unsettled column is so, as the rest of a sentence that starts with its name."""
    known, (style, precision, *_) = one.known, one.sample.printing
    if not len(one.sample.values):
        return "has no usable value."
    if one.rule == "exact test":
        return "looks like an exact test, which counts every relabelling and has no m."
    if one.rule == "no fit" and (known.has_counts or known.formula):
        given = f" with {of_sources(known.sources)}" * known.has_counts
        alone = Inspected(one.column, Known()).settled
        rest = f" By itself it fits {of_candidate(alone)}." if alone else ""
        return f"fits no {known.formula.name if known.formula else 'known'} formula{given}.{rest}"
    if one.rule in ("printed zero", "open"):
        return f"does not settle its formula. {_grounds(one)}"
    if not one.sample.informative.any():
        return "has no value between 0 and 1 to tell ordinary p-values from counts."
    kept = precision.digits if style == "digits" else precision.decimals
    printed = "in full" if style == "full" else f"to {kept} {style[:-1] if kept == 1 else style}"
    if one.open_fits:
        return f"may hold ordinary p-values, printed {printed}, or counts."
    hidden = ", though a fine one would not show" * one.may_hide_grid
    return f"looks like ordinary p-values. Printed {printed}, they prove no grid of counts{hidden}."


def _if_it_is(one: OpenCandidate) -> str:
    fate = "stand" if one.after == one.before else f"fall to {one.after or 0:,} once corrected"
    fate = "may not stand" if one.after is None else fate
    effect = f", and its Benjamini–Hochberg discoveries ({one.before:,}) {fate}" * bool(one.before)
    meaning = validity(one.candidate) if one.candidate.is_valid else f"too small{effect}"
    return f"If it is {of_candidate(one.candidate)}, it is {meaning}."


def _about_zeros(assessed: Assessed) -> Finding:
    one, column, effects = assessed.inspected, assessed.inspected.column, assessed.by_part
    if not (one.settled and one.has_true_zero):
        cause = f" {'Rounding' if one.sample.printing.is_short else 'Underflow'} may explain that."
        return _about_cells(column, Code.PRINTED_ZERO, "warning", column.zeros, "of zero", cause)
    more = " Nothing in the file shows rounding." * one.sample.printing.is_uncut
    if all(effects):
        expected = sum(effect.zeros_expected_by_chance for effect in effects if effect)
        more += f" Chance alone would give {expected:{',.1f' if expected >= 0.1 else '.1g'}}."
    zeros = _about_cells(column, Code.ZERO_P, "error", column.zeros, "of zero", more)
    return replace(zeros, symptom_of=Code.USES_ESTIMATE.code)


def _about_layout(one: Inspected, program: Program) -> Finding:
    role = "another formula was given" if one.known.formula else "the values do not bear it out"
    agrees = one.settled and one.settled.formula is program.formula
    text = f"has the layout of {program.name}{'' if agrees else f', but {role}'}."
    if m := one.known.unused_m:
        text += f" The given m = {m:,} is not used: that program divides each row by a share of it."
    return _finding(one.column, Code.LAYOUT, "note", text, source=program.source)


def _about_cells(
    column: Column, kind: Code, severity: Severity, rows: Mask, what: str, more: str = ""
) -> Finding:
    count, lines = int(rows.sum()), column.lines(rows)[:_MOST_LINES]
    text = f"has {count:,} of {len(rows):,} values {what}, the first on line {lines[0]}.{more}"
    return _finding(column, kind, severity, text, rows=count, first_lines=lines)


def _finding(column: Column, kind: Code, severity: Severity, text: str, **more: object) -> Finding:
    """A finding whose sentence has the column for its subject."""
    names = {"columns": [part.name for part in column.parts]} if len(column.parts) > 1 else {}
    return kind.found(severity, f"{subject(column)} {text}", {"column": column.name} | names | more)


def about_table(table: Sheet, selection: Selection, others: list[int]) -> Iterator[Finding]:
    """How it was read, and what was left out: for a reason, or among the `others`."""
    notes = list(table.notes)
    if any(one.column.parts[0].placeholders is not None for one in selection.inspected):
        notes.append("Took the diagonal, and any triangle of zeros, as placeholders.")
    reasons = {index: reason.value for index, reason in selection.left_out.items()}
    by_reason: dict[str, list[str]] = {}
    for index, why in (reasons | dict.fromkeys(others, "text or other numbers")).items():
        by_reason.setdefault(why, []).append(brief(table.header[index] or f"column {index + 1}"))
    lists = "; ".join(f"{_listed(names)} ({why})" for why, names in by_reason.items())
    yield from (Code.FILE_NOTE.found("note", note) for note in notes)
    if not selection.inspected:
        yield Code.NO_P_VALUE_COLUMN.found("warning", f"Left out {lists or 'nothing'}.")
    elif lists:
        yield Code.FILE_NOTE.found("note", f"Left out {lists}.")


def about_writing(
    path: Path, written: Sheet, selection: Selection, added: dict[int, Correction], escaped: int
) -> str:
    """Say what --out wrote and what it assumed. `escaped` cells were given an apostrophe."""
    notes = [f"Wrote {path}, adding {_listed(written.header[-len(added) :])}."]
    by_assumption: dict[str, list[str]] = {}
    for index, (_, assumed) in added.items():
        if assumed:
            by_assumption.setdefault(of_candidate(assumed), []).append(repr(written.header[index]))
    for text, names in by_assumption.items():
        notes.append(f"The correction of {_listed(names)} assumes {text}, which is not settled.")
    if doubted := [repr(written.header[index]) for index in added if index in selection.left_out]:
        notes.append(f"Only for this file, took {_listed(doubted)} for permutation p-values.")
    inspected = (part for one in selection.inspected for part in one.column.parts)
    if unsettled := [part.name for part in inspected if part.index not in added]:
        notes.append(f"Not corrected, as m is not settled: {_listed(unsettled)}.")
    if escaped:
        notes += [f"{escaped:,} cells that a spreadsheet would run as formulas now start with '."]
    return " ".join(notes)


def _listed(names: list[str]) -> str:
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {more:,} more" if more > 0 else "")

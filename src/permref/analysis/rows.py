"""Which rows hold observations."""

import re
from collections.abc import Sequence

import numpy as np

from permref.analysis.columns import Columns
from permref.analysis.labels import is_same, tidy
from permref.files import cells
from permref.files.sheet import Sheet, named_lines
from permref.files.summaries.evidence import Certainty
from permref.files.summaries.search import find_summaries
from permref.inputs import InputError, brief

_LINES = re.compile(r"\s*(\d{1,12})\s*(?:[-–]\s*(\d{1,12})\s*)?")


def rows_at(sheet: Sheet, option: str, typed: Sequence[str]) -> list[int]:
    """The positions of the rows on lines typed as 6,9-11."""
    chosen = np.zeros(len(sheet), bool)
    for item in (item for text in typed for item in text.split(",")):
        if not (match := _LINES.fullmatch(item)):
            raise InputError(f"{option} takes line numbers such as 6,9-11, not {brief(item)}")
        here = (sheet.lines >= int(match[1])) & (sheet.lines <= int(match[2] or match[1]))
        if not here.any():
            raise InputError(f"{option} {item.strip()}: the table in {sheet.name} has no row there")
        chosen |= here
    return np.flatnonzero(chosen).tolist()


def without_skipped(
    sheet: Sheet, skip: Sequence[str], use: Sequence[str], notes: list[str]
) -> Sheet:
    rows = rows_at(sheet, "--skip-lines", skip)
    if both := sorted({*rows} & {*rows_at(sheet, "--use-lines", use)}):
        raise InputError(f"{sheet.where(both[0])} is in both --skip-lines and --use-lines")
    if len(rows) == len(sheet):
        raise InputError(f"--skip-lines leaves no rows in {sheet.name}")
    if rows:
        notes.append(f"Left out by --skip-lines: {named_lines(sheet.lines[rows].tolist())}.")
    return sheet.without(rows)


def without_summaries(
    sheet: Sheet,
    columns: Columns,
    keep: Sequence[str],
    use: Sequence[str],
    decimal_mark: str | None,
    notes: list[str],
) -> Sheet:
    """Summary rows are passed over with a note. One that may be either is the user's to decide."""
    found = find_summaries(
        sheet,
        columns.values,
        columns.labels,
        decimal_mark=decimal_mark,
        trusted=list(map(tidy, keep)),
        known_data=set(rows_at(sheet, "--use-lines", use)),
    )
    rows: dict[Certainty, list[int]] = {certainty: [] for certainty in Certainty}
    for row, suspect in found.items():
        is_sure = suspect.certainty in (Certainty.CERTAIN, Certainty.LABELLED)
        if is_sure or _would_count(sheet, columns, keep, row):
            rows[Certainty.CERTAIN if is_sure else suspect.certainty].append(row)

    def lines(certainty: Certainty) -> tuple[str, str]:
        numbers = sheet.lines[rows[certainty]].tolist()
        return named_lines(numbers), named_lines(numbers, as_option=True)

    def why(some: list[int]) -> str:
        return f"{'the first' if some[1:] else 'it'} {found[some[0]].reason}"

    if doubtful := rows[Certainty.DOUBTFUL]:
        said, typed = lines(Certainty.DOUBTFUL)
        raise InputError(
            f"{sheet.name}, {said} may hold {'summaries' if doubtful[1:] else 'a summary'}: "
            f"{why(doubtful)}. For observations, give --use-lines {typed}; otherwise "
            f"delete the summaries, or leave out whole rows with --skip-lines {typed}"
        )
    if sure := rows[Certainty.CERTAIN]:
        said, typed = lines(Certainty.CERTAIN)
        notes.append(
            f"Passed over the summary row{'s' * (len(sure) > 1)} on {said}: {why(sure)}. "
            f"--use-lines {typed} overrules this."
        )
    if possible := rows[Certainty.POSSIBLE]:
        said, typed = lines(Certainty.POSSIBLE)
        notes.append(
            f"Counted {said} as data, though {why(possible)}. --skip-lines {typed} overrules this."
        )
    return sheet.without(sure)


def _would_count(sheet: Sheet, columns: Columns, keep: Sequence[str], row: int) -> bool:
    if columns.group is None:
        return True
    label = tidy(str(sheet.columns[columns.group][row]))
    return any(is_same(label, name) for name in keep) if keep else not cells.is_missing_label(label)

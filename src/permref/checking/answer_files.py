"""For software that cannot be called: writing out the questions, and judging a file of answers."""

from pathlib import Path
from typing import Any

import numpy as np

from permref.checking.family import Family
from permref.checking.judgement import Limits, Result, judge
from permref.files import cells
from permref.files.reader import read_sheet
from permref.files.sheet import TEXT, Sheet
from permref.files.writer import write_sheet
from permref.inputs import LimitError
from permref.report import Progress
from permref.tables.cases import Case
from permref.tables.store import located
from permref.targets.answers import ANSWERED, Answer

MAX_ROWS = 100_000
_ANSWER_COLUMNS = ("p", "pvalue", "pval")
# Statistical packages and spreadsheets hold no larger count.
_LARGEST_WRITTEN_TOTAL = 10**15 - 1


def write_cases(path: Path, family: Family[Any], limits: Limits) -> int:
    """Write the questions with an empty column p, and count them."""
    cases = [truth.case for truth in family.table_truths(limits)]
    if limits.max_total is None:
        cases = [c for c in cases if not isinstance(c, Case) or c.total <= _LARGEST_WRITTEN_TOTAL]
    rows = [{"id": case.id, **family.cells(case), "p": ""} for case in cases]
    grid = np.array([list(row.values()) for row in rows], TEXT)
    write_sheet(Sheet("", list(rows[0]), list(grid.T), np.arange(len(rows))), path)
    return len(rows)


def judge_file(
    path: str, family: Family[Any], rtol: float, limits: Limits, progress: Progress
) -> list[Result]:
    sheet = read_sheet(path)
    if len(sheet) > MAX_ROWS:
        raise LimitError(f"{sheet.name} has more than the limit of {MAX_ROWS:,} answers")
    case_at = family.reader(sheet)
    column = sheet.index(next(filter(sheet.has, _ANSWER_COLUMNS), "p"))
    values, texts = sheet.numbers(column).tolist(), sheet.columns[column].tolist()
    known = {truth.case: truth for truth in family.table_truths(Limits())}
    results = []
    for row in range(len(sheet)):
        progress("Judging the answers", row, len(sheet))
        with located(sheet.where(row)):
            if limits.admit(case := case_at(row)):
                truth = known.get(case) or known.setdefault(case, family.truth(case))
                results.append(judge(truth, _answer(texts[row], values[row]), rtol))
    return results


def _answer(text: str, value: float) -> Answer:
    if cells.is_bound(text):
        return Answer("refused", detail=f"the file has only the bound {text.strip()}")
    if cells.is_missing(text) and "nan" not in text.lower():
        return Answer("refused", detail="the file has no value")
    return Answer(ANSWERED, value)

"""What made a column of p-values?"""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from permref.files.atomic import require_writable
from permref.files.reader import read_every_row
from permref.files.sheet import Sheet
from permref.files.summaries.foot import without_foot
from permref.files.writer import require_writable_format
from permref.inputs import MAX_M, InputError, brief, checked_alpha, one_of, whole_number
from permref.inspecting.candidates import FORMULAS
from permref.inspecting.corrected_table import write_corrected
from permref.inspecting.inference.evidence import Known
from permref.inspecting.inference.from_counts import count_column
from permref.inspecting.outcome import outcome
from permref.inspecting.report import summary
from permref.inspecting.selection import select
from permref.report import Report
from permref.report.codes import InspectCode
from permref.report.plot_data import Histogram

if TYPE_CHECKING:
    import pandas as pd


class Options(NamedTuple):
    column: str | Sequence[str] | None
    m: int | None
    m_column: str | None
    b_column: str | None
    formula: str | None
    total: int | None
    alpha: float | str
    sheet: str | None
    encoding: str | None


def inspect_results(
    path_or_frame: "str | os.PathLike[str] | pd.DataFrame | pd.Series[Any]",
    *,
    column: str | Sequence[str] | None = None,
    m: int | None = None,
    m_column: str | None = None,
    b_column: str | None = None,
    formula: str | None = None,
    total: int | None = None,
    alpha: float | str = 0.05,
    out: str | os.PathLike[str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Report:
    """Infer m and the formula behind a table's permutation p-values, and show what follows.

    `m`, `m_column`, `b_column` and `formula` settle what the values leave open. `out` gets the
    table with corrected columns added: (b+1)/(m+1), or equation (1) if `total` is given.
    If a correction rests on a reading that is not settled, the report's last finding says so.

    >>> import pandas as pd
    >>> report = inspect_results(pd.DataFrame({"p": [b / 99 for b in range(50)]}))
    >>> report.verdict, report.to_dict()["columns"][0]["m"]
    ('fail', 99)
    """
    if out is not None:
        given = [path_or_frame] if isinstance(path_or_frame, str | os.PathLike) else []
        require_writable(Path(out), *map(Path, given))
        require_writable_format(Path(out))
    options = Options(column, m, m_column, b_column, formula, total, alpha, sheet, encoding)
    report, write = inspection(path_or_frame, options)
    return report if out is None else with_note(report, write(Path(out)))


def with_note(report: Report, note: str) -> Report:
    return replace(report, findings=[*report.findings, InspectCode.FILE_NOTE.found("note", note)])


def inspection(source: Any, options: Options) -> tuple[Report, Callable[[Path], str]]:
    """The report, and apart from it the means to write the corrected table, which may fail."""
    level = checked_alpha(options.alpha)
    if level == 0:
        raise InputError("alpha must be above 0")
    total = None if options.total is None else whole_number("total", options.total, 2)
    column = [options.column] if isinstance(options.column, str | int) else options.column
    names = list(map(str, () if column is None else column))
    table = _sheet(source, options, names)
    known = _known(table, options, total)
    chosen = select(table, names, known)

    outcomes = [outcome(one, level, total) for one in chosen.inspected]
    columns = [facts for one in outcomes for facts in one.columns]
    shown = [facts for one in outcomes for facts in ([one.matrix] if one.matrix else one.columns)]
    found = [InspectCode.FILE_NOTE.found("note", note) for note in (*table.notes, *chosen.notes)]
    found += [finding for one in outcomes for finding in one.findings]
    settings = {key: getattr(options, key) for key in ("m", "m_column", "b_column", "formula")}
    report = Report(
        command="inspect",
        subject=table.name,
        summary="",
        findings=[*found, *summary.about_selection(table, chosen, bool(names))],
        conclusive=bool(columns) and all(facts["formula"] for facts in columns),
        details={
            "columns": columns,
            "matrices": [one.matrix for one in outcomes if one.matrix],
            "left_out": {table.header[index]: why for index, why in chosen.left_out.items()},
            "other_columns": [table.header[i] for i in summary.other_columns(table, chosen)],
        },
        tables=summary.tables(shown),
        plots=[Histogram(facts["name"], facts["histogram"], facts["zeros"]) for facts in shown],
        settings={"column": names, **settings, "total": total, "alpha": float(level)},
    )
    write = partial(write_corrected, table, chosen, known)
    return replace(report, summary=summary.sentence(shown, report.verdict)), write


def _sheet(source: Any, options: Options, names: list[str]) -> Sheet:
    if isinstance(source, str | os.PathLike):
        columns = [*names, *filter(None, (options.m_column, options.b_column))]
        table = read_every_row(
            os.fspath(source), sheet=options.sheet, encoding=options.encoding, columns=columns
        )
        return without_foot(table)
    if not hasattr(source, "axes"):
        raise TypeError(f"path_or_frame must be a path or a DataFrame, got {brief(source)}")
    return Sheet.from_frame(source if source.ndim == 2 else source.to_frame(source.name or "p"))


def _known(table: Sheet, options: Options, total: int | None) -> Known:
    m, m_column, b_column, formula = options.m, options.m_column, options.b_column, options.formula
    if m is not None and m_column is not None:
        raise InputError("give --m or --m-column, not both")
    draws: Any = None if m is None else whole_number("m", m, 1, MAX_M)
    sources = [f"the given m = {draws:,}"] if draws else []
    if m_column is not None:
        draws = count_column(table, table.index(m_column), 1)
        sources.append(f"m in column {m_column!r}")
    b = None if b_column is None else count_column(table, table.index(b_column), 0)
    if b is not None:
        sources.append(f"b in column {b_column!r}")
        if draws is not None and (b > draws).any():
            raise InputError(f"{table.where(int((b > draws).argmax()))}: b is larger than m")
    is_exact = formula is not None and one_of("formula", formula, FORMULAS) == "exact"
    if is_exact and (not total or draws is None):
        raise InputError(
            "--formula exact needs --m or --m-column, and --total, --groups or --pairs"
        )
    return Known(draws, b, total, formula, " and ".join(sources))

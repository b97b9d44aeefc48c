"""Recompute the tables, check two implementations, and measure type I error."""

import json
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from permref.auditing.audit import audit
from permref.checking.check import check
from permref.files.atomic import require_writable, write_text
from permref.inputs import InputError
from permref.interrupts import interrupts_held
from permref.parallel import on_every_core
from permref.reference.rational import direct_sum
from permref.reference.rounding import rational_text
from permref.report import Finding, Progress, Report, Severity, Table
from permref.report.codes import ValidateCode
from permref.report.html import html_page
from permref.tables.build import compute_table
from permref.tables.export import as_csv
from permref.tables.grids import reference_grids
from permref.tables.rows import DIGITS, Row
from permref.tables.store import reference_folder
from permref.tables.verify import verify
from permref.targets.answers import TargetError
from permref.targets.resolve import R_ADVICE
from permref.validating import null_study


class Validation(NamedTuple):
    report: Report
    # The report of each step, by the name of its page.
    pages: dict[str, Report]
    table1: list[Row]

    def save(self, folder: Path, command_line: str) -> None:
        """Write each step's report beside an index page."""
        files = {"table1.csv": as_csv(self.table1)}
        for name, part in (self.pages | {"index": self.report}).items():
            files[f"{name}.json"] = json.dumps(part.to_dict(), indent=2) + "\n"
            files[f"{name}.html"] = html_page(part, command_line)
        # The folder must not be left with pages from two runs.
        with interrupts_held():
            make_folder(folder)
            for name, text in files.items():
                write_text(folder / name, text)


def make_folder(folder: Path) -> None:
    if folder.is_file():
        raise InputError(f"{folder} is a file; --out takes a folder")
    folder.mkdir(parents=True, exist_ok=True)
    require_writable(folder / "index.html")


def validate(seed: int, progress: Progress) -> Validation:
    """Run every step, on every core."""
    table1 = compute_table("table1", reference_grids()["table1"], progress)
    tables = verify(reference_folder(), progress)
    # The longest step goes first, and the many short ones fill the cores around it.
    tasks: list[Callable[[], Any]] = [
        partial(audit, "permref", seed=seed),
        _check_statmod,
        partial(check, "permref"),
        *null_study.simulations(seed),
    ]
    stage, results = "Checking, auditing and simulating", list[Any]()
    progress(stage, 0, len(tasks))
    for result in on_every_core(tasks):
        results.append(result)
        progress(stage, len(results), len(tasks))
    audited, statmod, checked, *simulated = results
    ours = {
        "tables": ("The reference tables, recomputed", tables),
        "check-permp": ("Our permp against the tables", checked),
        "audit-permref": ("Our test, audited", audited),
    }
    theirs, found = _statmod_pages(statmod)
    rates = null_study.rates(simulated)

    outcomes = {"Table 1 by series, exact sum and quadrature": _matches_exact_sums(table1)}
    outcomes |= {title: report.verdict == "pass" for title, report in ours.values()}
    outcomes["Simulated rates against theory"] = all(one["agrees"] for one in rates[:-1])
    found += [
        ValidateCode.OWN_CHECK_FAILED.found("error", f"Failed: {step}.")
        for step, held in outcomes.items()
        if not held
    ]
    if not rates[-1]["agrees"]:
        found.append(
            ValidateCode.OTHER_SOFTWARE.found("warning", "SciPy's rate is not that of (b+1)/(m+1).")
        )
    pages = ours | theirs
    verb = "hold" if all(outcomes.values()) else "do not all hold"
    summary = (
        f"permref's own values and predictions {verb}. "
        f"The common p-value b/m rejected {rates[0]['rate']:.1%} of true null hypotheses at the 5% "
        f"level, and (b+1)/(m+1) rejected {rates[1]['rate']:.1%}."
    )
    steps = [[step, "holds" if held else "FAILS"] for step, held in outcomes.items()]
    report = Report(
        command="validate",
        subject="",
        summary=summary,
        findings=found,
        details={
            "steps": outcomes,
            "type_one_error": rates,
            "pages": [
                {"file": f"{name}.html", "title": title, "verdict": part.verdict}
                for name, (title, part) in pages.items()
            ],
        },
        tables=[
            Table("Our own checks", ["step", "result"], steps),
            _table1(table1),
            null_study.table(rates),
        ],
        settings={"seed": seed},
        versions={name: version(name) for name in ("mpmath", "numpy", "scipy")},
    )
    return Validation(report, {name: part for name, (_, part) in pages.items()}, table1)


def _check_statmod() -> Report | None:
    try:
        return check("statmod")
    except TargetError:
        return None


def _statmod_pages(report: Report | None) -> tuple[dict[str, tuple[str, Report]], list[Finding]]:
    if report is None:
        message = f"Skipped R's statmod::permp, which could not be loaded; {R_ADVICE}."
        return {}, [ValidateCode.STEP_SKIPPED.found("note", message)]
    name = f"statmod {report.versions['statmod']}"
    found = [ValidateCode.OTHER_SOFTWARE.found("note", f"{name}: {report.summary}")]
    for one in report.findings:
        if one.code in ("negative_p", "method_switch"):
            severity: Severity = "warning" if one.severity == "error" else one.severity
            found.append(
                ValidateCode.OTHER_SOFTWARE.found(
                    severity, f"{name}: {one.message}", {}, one.reproducer
                )
            )
    return {"check-statmod": ("R's statmod::permp against the tables", report)}, found


def _matches_exact_sums(rows: list[Row]) -> bool:
    """`compute_table` has already required quadrature to agree."""
    sums = (direct_sum(int(row["b"]), int(row["m"]), int(row["total"])) for row in rows)
    return [rational_text(value, DIGITS) for value in sums] == [row["exact"] for row in rows]


def _table1(rows: list[Row]) -> Table:
    lines = []
    for row in rows:
        b, m = int(row["b"]), int(row["m"])
        equations = (f"{Decimal(row[name]):.9f}" for name in ("exact", "integral"))
        lines.append([row["b"], f"{b / m:.2f}", *equations, f"{(b + 1) / (m + 1):.4f}"])
    header = ["b", "b/m", "equation (1)", "equation (2)", "(b+1)/(m+1)"]
    return Table("Table 1 of Phipson and Smyth (2010), computed: 5 v 5, m = 100", header, lines)

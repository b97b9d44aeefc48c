"""The tables of accuracy by regime, and the map of correct digits."""

import math
import statistics
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from permref.checking.family import Family
from permref.checking.judgement import Result
from permref.checking.report.findings import evidence_of
from permref.report import Table
from permref.report.plot_data import DigitsMap
from permref.targets.answers import FAILURES


def by_regime(results: Sequence[Result], family: Family[Any]) -> list[dict[str, Any]]:
    groups = defaultdict(list)
    for result in results:
        groups[family.regime(result.truth.case, result.truth)].append(result)
    return [{"regime": name} | _figures(groups[name]) for name in family.regimes if groups[name]]


def tables(regimes: list[dict[str, Any]]) -> list[Table]:
    worst = [
        [regime["regime"], regime["worst"]["id"], f"{regime['worst']['relative_error']:.1e}"]
        for regime in regimes
        if regime["wrong"]
    ]
    header = ["regime", "case", "relative error"]
    return [_regime_table(regimes), *([Table("Worst cases", header, worst)] if worst else [])]


def _regime_table(regimes: list[dict[str, Any]]) -> Table:
    def ulps(value: float | None) -> str:
        return "-" if value is None else f"{value:.2f}" if value < 100 else f"{value:.0e}"

    rows = [
        [
            regime["regime"],
            *(f"{regime[key]:,}" for key in ("answered", "wrong", "refused", "skipped")),
            ulps(regime["median_ulps"]),
            ulps(regime["max_ulps"]),
            "-" if regime["correct_digits"] is None else f"{regime['correct_digits']:.1f}",
        ]
        for regime in regimes
    ]
    # The line breaks keep a terminal from wrapping the names of the regimes instead.
    counts = (f"cases\n{outcome}" for outcome in ("answered", "wrong", "refused", "skipped"))
    header = ["regime", *counts, "median\nerror,\nulps", "largest\nerror,\nulps", "correct\ndigits"]
    caption = (
        "An ulp is a unit in the last place of a double. The correct digits are those of the "
        "worst case."
    )
    return Table("Accuracy by regime", header, rows, caption)


def digits_map(results: Sequence[Result], family: Family[Any]) -> DigitsMap:
    """The fewest correct digits in each cell."""
    least: dict[tuple[int, int], float] = {}
    for result in results:
        if result.answered and (result.wrong or not result.truth.underflows):
            cell = family.cell(result.truth.case, result.truth)
            least[cell] = min(least.get(cell, math.inf), result.digits)
    rounded = {cell: round(digits, 1) for cell, digits in sorted(least.items())}
    return DigitsMap(rounded, *family.map_layout)


def _figures(results: list[Result]) -> dict[str, Any]:
    answered = [result for result in results if result.answered]
    measured = [result for result in answered if result.wrong or not result.truth.underflows]
    refused = sum(result.outcome in FAILURES for result in results)
    worst = max(measured, key=lambda result: result.error, default=None)
    ulps = [result.ulps for result in measured]
    return {
        "answered": len(answered),
        "wrong": sum(result.wrong for result in results),
        "refused": refused,
        "skipped": len(results) - len(answered) - refused,
        "median_ulps": statistics.median_low(ulps) if ulps else None,
        "max_ulps": max(ulps, default=None),
        "correct_digits": worst and round(worst.digits, 1),
        "worst": worst and evidence_of(worst),
    }

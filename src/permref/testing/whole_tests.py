"""An audit as one line of a test."""

from typing import Any

from permref.auditing.audit import audit
from permref.report import Report
from permref.report.terminal import plain_text
from permref.targets.resolve import TargetSpec


def assert_valid(function: TargetSpec, **options: Any) -> Report:
    """Audit `function(x, y, m, seed)`, and fail unless it passes. Options are those of `audit`.

    An inconclusive audit fails too. The failure holds the causes, reproducers and fixes.
    """
    __tracebackhide__ = True
    report = audit(function, **options)
    if report.verdict != "pass":
        raise AssertionError(plain_text(report))
    return report

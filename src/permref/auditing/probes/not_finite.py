"""Data that hold a NaN or an infinity. Any answer will do but a small p-value."""

from collections.abc import Iterator

import numpy as np

from permref.auditing.clues import Clue
from permref.auditing.data.units import Data
from permref.auditing.prober import Prober
from permref.auditing.probes import common
from permref.report.codes import AuditCode


def probe(prober: Prober) -> Iterator[Clue]:
    data, clean = prober.design.middling(), common.ten_seeds(prober)
    if not clean.values or common.is_least(prober, clean):
        return
    # Neither change matters to a test that drops the value, or takes ranks.
    order = np.argsort(data.outcome)
    for name, value, row in (
        ("a NaN", np.nan, order[len(order) // 2]),
        ("an infinity", np.inf, order[-1]),
    ):
        spoilt = Data(
            data.units, np.where(np.arange(len(order)) == row, value, data.short().outcome)
        )
        replies = prober.ask(f"with {name}", spoilt, range(10), judged=False)
        if common.is_least(prober, replies):
            message = (
                f"Data that give p = {clean.mean:.2g} give {replies.values[0]:.3g} once one "
                f"value is {name}."
            )
            yield Clue(prober.found(AuditCode.NONFINITE_SIGNIFICANT, "warning", message, replies))
            return

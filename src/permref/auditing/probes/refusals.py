"""Tiny and degenerate data, which also draw out impossible p-values."""

from collections.abc import Iterator
from contextlib import suppress

from permref.auditing.clues import Clue
from permref.auditing.designs.design import NotApplicableError
from permref.auditing.prober import LARGE_M, Prober
from permref.auditing.probes import common
from permref.report.codes import AuditCode


def probe(prober: Prober) -> Iterator[Clue]:
    tiny = [prober.ask(*named, range(3), LARGE_M) for named in prober.design.tiny().items()]
    # Several outcomes are put on one scale by their variances, so one value is outside that use.
    judged = not prober.setup.promise.many
    lone = [
        prober.ask(*named, range(3), LARGE_M, judged)
        for named in prober.design.with_a_group_of_one().items()
    ]
    if not judged and (zero := next((one for one in lone if one.all(lambda p: p <= 0)), None)):
        message = f"It gives p = {zero.values[0]:g} for {zero.name}, where a group has no variance."
        yield Clue(prober.found(AuditCode.ZERO_FOR_GROUP_OF_ONE, "warning", message, zero))
    identical = prober.ask("x equal to y", prober.design.identical(), range(3))
    asked = [common.constant(prober), identical, *tiny, *lone]
    with suppress(NotApplicableError):
        asked.insert(1, common.outlier(prober))
    if refused := [replies for replies in asked if replies.refusal]:
        names = ", ".join(replies.name for replies in refused)
        message = f"It gives no p-value for {names}: {refused[0].refusal}"
        yield Clue(prober.found(AuditCode.DEGENERATE_REFUSED, "note", message, refused[0]))

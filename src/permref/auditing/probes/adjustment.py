"""Does a p-value that is promised as adjusted allow for the other outcomes?"""

from collections.abc import Iterator

from permref.auditing.clues import Cause, Clue
from permref.auditing.prober import LARGE_M, Prober
from permref.auditing.probes import common
from permref.auditing.results import Results
from permref.report.codes import AuditCode

_OTHERS, _SETS = 15, 6
# Any adjustment for so many outcomes takes a p-value below this most of the way to 1.
_ROOM_TO_RISE = 0.6


def probe(prober: Prober, results: Results) -> Iterator[Clue]:
    if not (prober.setup.promise.adjusts and results.any_symptom(lambda one: one.is_inflation)):
        return
    data = prober.design.middling().short()
    alone = prober.ask("with no other outcome", data, range(_SETS), LARGE_M)
    sets = [common.beside_noise(data, _OTHERS, seed) for seed in range(_SETS)]
    among = prober.ask(f"beside {_OTHERS} outcomes", [*sets], range(_SETS), LARGE_M)
    noise = 0.8 / prober.m(LARGE_M) ** 0.5
    if abs(among.mean - alone.mean) < noise < alone.mean < _ROOM_TO_RISE:
        message = (
            f"An outcome gets p = {alone.mean:.2f} on average, and still {among.mean:.2f} with "
            f"{_OTHERS} unrelated outcomes beside it."
        )
        cause = Cause("its p-values are not adjusted", lambda symptom: symptom.is_inflation)
        yield Clue(prober.found(AuditCode.NOT_ADJUSTED, "warning", message, alone, among), cause)

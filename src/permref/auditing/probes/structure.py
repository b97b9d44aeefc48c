"""Does the test use its strata, clusters or covariates at all?"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from permref.auditing.clues import Cause, Clue
from permref.auditing.prober import Prober, Replies
from permref.auditing.probes import common
from permref.auditing.results import Results
from permref.report.codes import AuditCode

_SETS = 6


def probe(prober: Prober, results: Results) -> Iterator[Clue]:
    if not (prober.design.use_of_z and results.any_symptom(lambda one: one.is_inflation)):
        return
    rng = np.random.default_rng(3)
    sets = [prober.arguments(one.short()) for one in prober.design.planted(None, False, _SETS)]
    mixed = [one | {"z": rng.permutation(one["z"])} for one in sets]
    before = prober.ask("z as it is", [*sets], range(_SETS))
    after = prober.ask("z shuffled", [*mixed], range(_SETS), judged=False)
    # The confounding may drive every p-value to its least, whatever the test makes of z.
    if before.values == after.values and _is_flexible(prober, before):
        message = "With the rows of z shuffled it gives the very same p-values, so it ignores z."
        finding = prober.found(AuditCode.STRUCTURE_IGNORED, "warning", message, before, after)
        cause = Cause("it ignores z", lambda symptom: symptom.is_inflation)
        yield Clue(replace(finding, fix=prober.design.use_of_z), cause)


def _is_flexible(prober: Prober, before: Replies) -> bool:
    """Whether equal p-values mean something: they vary, here or on data that z cannot confound."""
    if len(set(before.values)) > 2:
        return True
    data = prober.arguments(prober.design.middling())
    mixed = data | {"z": np.random.default_rng(3).permutation(data["z"])}
    after = prober.ask("ten seeds, z shuffled", mixed, range(10), judged=False)
    return len(set(after.values)) > 1 and after.values == common.ten_seeds(prober).values

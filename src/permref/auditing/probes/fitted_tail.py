"""P-values that come from a curve fitted to the draws, and not from a count."""

from collections.abc import Iterator

from permref import lattice
from permref.auditing.clues import Cause, Clue
from permref.auditing.prober import Prober
from permref.auditing.probes import common
from permref.auditing.results import Results
from permref.report.codes import AuditCode

# A tie broken at random gives so small a share of 1/(m+1), with all three seeds, once in 10^9.
_FAR_BELOW = 1e-3
# A count over any likely number of draws is a simpler fraction than this.
_LARGEST_DENOMINATOR = 10**5


def probe(prober: Prober, results: Results) -> Iterator[Clue]:
    values = [p for p in results.simulation.pooled().values if 0 < p < 1]
    counted = sum(lattice.simplest_denominator(p, 1e-14) < _LARGEST_DENOMINATOR for p in values)
    if results.formula or 2 * counted >= len(values):
        return
    strong, seeds = common.separated(prober, prober.design.large_sizes[0]), common.ten_seeds(prober)
    m = strong.questions[0]["m"]
    if strong.all(lambda p: p < _FAR_BELOW / (m + 1)) and len(set(seeds.values)) > 1:
        message = (
            f"Its p-values vary with the seed but lie on no grid, and {m} draws give p = "
            f"{strong.values[0]:.2g}. So they come from a curve fitted to the draws."
        )
        cause = Cause("it fits a curve to the draws", lambda symptom: symptom.is_too_small)
        yield Clue(prober.found(AuditCode.FITTED_TAIL, "note", message, strong), cause)

"""From weighed readings to the one that is settled, if any is."""

import math
from collections.abc import Sequence

from permref.inspecting.candidates import Reading
from permref.inspecting.inference.evidence import Inference, Known
from permref.inspecting.inference.odds import Weighed, is_round
from permref.inspecting.inference.sample import Sample

# The lead that valid readings need over invalid ones, or the reverse.
_DECISIVE = math.log(100)
# The lead that a round m needs over another, and the evidence without which m is not named at all.
_CLEAR_M, _VISIBLE = math.log(5), math.log(20)
_CONTENDERS, _WORTH_A_MENTION = 3, math.log(1e4)


def decided(sample: Sample, weighed: Sequence[Weighed], known: Known, basis: str) -> Inference:
    """The outcome for values that are known to be counts. `weighed` is in order, and not empty."""
    best = weighed[0]
    tool = known.tool if known.tool and known.tool.formula == best.reading.formula else None
    settled = None
    if _is_decisive(sample, weighed, vouched=bool(tool or known.formula), told=bool(known.formula)):
        settled = best.reading if _m_is_clear(weighed, known) else best.reading._replace(m=None)
    near = [one for one in weighed if one.weight > best.weight - _WORTH_A_MENTION]
    return Inference(
        [one.reading for one in weighed],
        settled,
        basis,
        contenders=contenders(near if settled else weighed),
        float32=sample.float32,
        unrounded=best.unrounded,
        tool=tool if settled else None,
    )


def contenders(weighed: Sequence[Weighed]) -> tuple[Reading, ...]:
    """The likeliest valid reading, the likeliest invalid one, and any close behind the best."""
    leaders = {one.reading.is_valid: rank for rank, one in reversed(list(enumerate(weighed)))}
    close = [i for i, one in enumerate(weighed) if one.weight > weighed[0].weight - _CLEAR_M]
    ranks = list(dict.fromkeys([*leaders.values(), *close]))[:_CONTENDERS]
    return tuple(weighed[rank].reading for rank in sorted(ranks))


def _is_decisive(sample: Sample, weighed: Sequence[Weighed], vouched: bool, told: bool) -> bool:
    best = weighed[0]
    opposed = [one for one in weighed if one.reading.is_valid != best.reading.is_valid]
    leads = all(best.weight - one.weight >= _DECISIVE for one in opposed)
    if best.reading.is_valid:
        # Neither a rare formula nor a zero that was rounded is for us to assume.
        is_plain = vouched or best.reading.formula in ("upper_bound", "exact")
        return leads and (told or best.evidence > _VISIBLE or (is_plain and not sample.has_zero))
    # Without a zero, b/m cannot be told from a count that includes the observed data.
    return leads if vouched else sample.has_zero and not opposed


def _m_is_clear(weighed: Sequence[Weighed], known: Known) -> bool:
    best = weighed[0]
    if known.m is not None or best.reading.single_m is None:
        return True
    rivals = (one for one in weighed[1:] if one.reading.formula == best.reading.formula)
    suggested = known.tool and known.tool.suggests(best.reading.m)
    supported = best.evidence > _VISIBLE or best.unrounded or suggested or known.b is not None
    lead = _CLEAR_M if is_round(best.reading.m) else _DECISIVE
    return bool(supported) and all(best.weight - one.weight >= lead for one in rivals)

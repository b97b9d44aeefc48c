"""The words for a candidate formula, for the source of a count, and for an inference's reasons."""

from collections.abc import Sequence
from fractions import Fraction
from typing import assert_never

from permref.inputs import brief
from permref.inspecting.candidates import CandidateFormula
from permref.inspecting.inference import evidence
from permref.inspecting.inference.evidence import PlainReason

_PLAIN_REASONS = {
    PlainReason.NO_USABLE_VALUE: "It has no usable value.",
    PlainReason.NO_GRID: (
        "The values lie on no grid of counts, or too few digits were printed to show it."
    ),
    PlainReason.HEADING_SAYS_PERMUTATION: "The heading says that they are counts.",
    PlainReason.NO_ZERO_TO_TELL_BY: (
        "With no zero, a count that includes the observed data looks like b/m."
    ),
    PlainReason.RESTS_ON_GIVEN_FORMULA: "That rests on the given formula.",
    PlainReason.POWERS_OF_TWO: (
        "Its values are fractions over powers of 2, as sign and signed-rank tests give."
    ),
    PlainReason.DIFFERING_DENOMINATORS: (
        "The values are simple fractions of differing denominators."
    ),
    PlainReason.FORMULA_AS_GIVEN: "The formula is the given one.",
    PlainReason.LIKE_EXACT_TESTS: "Exact tests on samples of differing sizes give those too.",
}


def of_candidate(candidate: CandidateFormula) -> str:
    """Such as "b/m with m = 1,000"."""
    formula = candidate.formula.text
    if candidate.m_range is None:
        return f"{formula} with an {'m that differs by row' if candidate.varies else 'unknown m'}"
    least, most = candidate.m_range
    m = f"m = {least:,}" if least == most else f"m from {least:,} to {most:,}"
    total = f" and total = {brief(candidate.total)}" if candidate.total else ""
    return f"{formula} with {m}{total}"


def of_sources(sources: Sequence[evidence.CountSource]) -> str:
    """Such as "the given m = 999 and b in column 'hits'"."""
    return " and ".join(map(_of_source, sources))


def _of_source(source: evidence.CountSource) -> str:
    if isinstance(source, evidence.CountColumn):
        return f"{source.quantity} in column {source.heading!r}"
    if source.place == "option":
        return f"the given m = {source.m:,}"
    place = "heading" if source.place == "heading" else "file's text"
    return f"the {source.m:,} permutations that the {place} states"


def of_reasons(reasons: Sequence[evidence.InferenceReason]) -> str:
    """One sentence for each reason."""
    return " ".join(map(_of_reason, reasons))


def _of_reason(reason: evidence.InferenceReason) -> str:  # noqa: C901 (a flat list of cases)
    match reason:
        case PlainReason():
            return _PLAIN_REASONS[reason]
        case evidence.OnGrid():
            return _of_grid(reason)
        case evidence.OnShiftedGrid(steps):
            return f"The values lie 1/(2 total) below multiples of 1/{steps:,.0f}."
        case evidence.OnExactTestGrid():
            return f"It looks like an exact test, which would give that grid: {_of_test(reason)}."
        case evidence.LikeRounding(kept, unit):
            return (
                f"P-values of any kind, rounded to {kept} {unit}, look like this, so the values "
                "prove nothing."
            )
        case evidence.FitsCounts(sources, is_settled):
            if is_settled:
                return f"That rests on {of_sources(sources)}."
            return f"With {of_sources(sources)}, the values do not settle it."
        case evidence.ContradictsCounts(sources, formula):
            name = formula.name if formula else "known"
            return f"No {name} formula gives these values from {of_sources(sources)}."
        case evidence.FitsWithoutCounts(candidate):
            return f"By themselves they fit {of_candidate(candidate)}."
        case evidence.FitsProgram(name):
            return f"That is what {name} computes, and the values fit it."
        case evidence.FitsNeighbour(heading):
            return f"It has few distinct values, and they fit the reading of {heading!r}."
        case _:
            assert_never(reason)


def _of_grid(grid: evidence.OnGrid) -> str:
    step = 1 / Fraction(grid.steps)
    multiples = f"The values are multiples of {step.numerator}/{step.denominator:,}"
    if grid.has_zero:
        return f"{multiples}, and include zero."
    if grid.on_first_step > 1:
        return f"{multiples}; {grid.on_first_step:,} sit on the first step, and none is zero."
    return f"{multiples}, and none is zero."


def _of_test(test: evidence.OnExactTestGrid) -> str:
    if isinstance(test.design, int):
        return f"{test.design} pairs have {test.total:,} sign flips"
    first, second = test.design
    return f"groups of {first} and {second} have {test.total:,} relabellings"

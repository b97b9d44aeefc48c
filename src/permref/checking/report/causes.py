"""The sentences that name a cause, and say in which cases it shows."""

from collections.abc import Sequence
from typing import assert_never

from permref.checking.diagnosis import (
    Cancellation,
    ErrorCause,
    Float32Output,
    FlooredOutput,
    MethodChange,
    RoundedOutput,
    cause_codes,
)
from permref.checking.family import Fault
from permref.checking.judgement import Result
from permref.checking.switches import Region
from permref.inputs import brief


def statement(cause: ErrorCause) -> str:
    """The cause in one sentence."""
    match cause.defect:
        case Fault(behaviour=behaviour):
            text = f"{_where(cause)} it {behaviour}.".strip()
            return text[0].upper() + text[1:]
        case Float32Output():
            return "Every result is a float32."
        case RoundedOutput(digits, significant):
            unit = "significant digits" if significant else "decimal places"
            return f"Every result is rounded to {digits} {unit}."
        case FlooredOutput(floor):
            return f"No result is below {floor:.6g}."
        case Cancellation(from_one):
            minuend = "1" if from_one else "a much larger number"
            return f"Small results carry the rounding error of subtracting from {minuend}."
        case _:
            assert_never(cause.defect)


def causes_in_words(causes: Sequence[ErrorCause], wrong: Sequence[Result]) -> str:
    """All the causes together, for the summary."""
    if not causes:
        return "The answers do not single out a cause."
    text = "The cause:" if len(causes) == 1 else f"There are {len(causes)} causes:"
    clauses = (sentence[0].lower() + sentence[1:-1] for sentence in map(statement, causes))
    text += f" {'; and '.join(clauses)}."
    explained = cause_codes(causes)
    if left := sum(result not in explained for result in wrong):
        text += f" No cause was found for {left:,} of them."
    return text


def change_in_words(change: MethodChange) -> str:
    measure, (low, high) = change.switch.measure, change.switch.sizes
    start = "above" if high - low == 1 else f"from {measure} = {_size_text(high)}"
    opening = f"{change.condition.capitalize()}, it" if change.condition else "It"
    return (
        f"{opening} changes method: {change.below} up to {measure} = {_size_text(low)}, "
        f"{change.above} {start}."
    )


def _where(cause: ErrorCause) -> str:
    if cause.patchy:
        return "in part of its range"
    text = ", and ".join(f"{one.condition} {_sizes(one)}".strip() for one in cause.regions)
    return f"{text}," if any(region.condition for region in cause.regions) else text


def _sizes(region: Region) -> str:
    if (switch := region.switch) is None:
        return "at any size"
    last, first = map(_size_text, switch.sizes)
    if switch.mistaken_above:
        return f"from {switch.measure} = {first} up"
    return f"up to {switch.measure} = {last}"


def _size_text(size: int) -> str:
    return f"{size:,}" if size < 10**20 else brief(size)

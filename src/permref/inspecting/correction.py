"""The corrected columns of a table: by the settled reading, or else by one that is assumed."""

from typing import NamedTuple

from permref.files.sheet import Sheet
from permref.inspecting.candidates import Reading
from permref.inspecting.columns import Column
from permref.inspecting.consequences import corrected
from permref.inspecting.inference.evidence import Known
from permref.inspecting.selection import MOST_SEARCHED_APART, Inspected, Selection, as_if_named
from permref.lattice import Floats


class Correction(NamedTuple):
    values: Floats
    # The reading behind the values, if the report does not settle it.
    assumed: Reading | None


def corrections(table: Sheet, chosen: Selection, known: Known) -> dict[int, Correction]:
    """By the column's position, for each column that some reading with an m fits."""
    found: dict[int, Correction] = {}
    for one in chosen.inspected:
        if one.inference.settled or one.known.has_counts or not known.has_counts:
            found |= _by_column(one, known.total, is_reported=True)
        else:
            # The report did not apply the given counts here, but no assumption may go against them.
            found |= _by_column(as_if_named(one.column, known), known.total, is_reported=False)
    if not found:
        for index in chosen.considered[:MOST_SEARCHED_APART]:
            alone = as_if_named(Column(table, index), known)
            found |= _by_column(alone, known.total, is_reported=False)
    return dict(sorted(found.items()))


def _by_column(one: Inspected, total: int | None, is_reported: bool) -> dict[int, Correction]:
    inference = one.inference
    settled = inference.settled if inference.settled and inference.settled.m is not None else None
    reading = settled or _reading_to_assume(one)
    if reading is None:
        return {}
    # Only the likeliest reading is known to give the values without rounding.
    unrounded = inference.unrounded and reading is (settled or inference.contenders[0])
    taken = inference._replace(settled=reading, unrounded=unrounded)
    values = corrected(one._replace(inference=taken), total)
    assert values is not None
    parts, assumed = one.column.parts, None if settled and is_reported else reading
    return {
        part.index: Correction(own, assumed)
        for part, own in zip(parts, values.reshape(len(parts), -1), strict=True)
    }


def _reading_to_assume(one: Inspected) -> Reading | None:
    """The likeliest; but an invalid one where a zero or a known m gives ground to suspect it."""
    usable = [reading for reading in one.inference.contenders if reading.m is not None]
    if not one.inference.settled and (one.column.zeros.any() or one.known.has_counts):
        usable.sort(key=lambda reading: reading.is_valid)
    return usable[0] if usable else None

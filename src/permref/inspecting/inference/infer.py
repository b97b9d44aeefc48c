"""The order in which the evidence on a column is heard.

An m or b that the user gives comes first. Failing that come the values by themselves, then counts
found elsewhere in the file, and last the program whose layout the table has.
"""

from typing import NamedTuple

from permref.formulas import EXACT
from permref.inspecting.candidates import is_usual
from permref.inspecting.columns import Column
from permref.inspecting.inference import other_grids
from permref.inspecting.inference.evidence import (
    FitsWithoutCounts,
    Inference,
    Known,
    PlainReason,
    nothing_fits,
)
from permref.inspecting.inference.from_counts import (
    from_counts,
    from_explaining_column,
    from_stated_m,
)
from permref.inspecting.inference.from_values import from_values
from permref.inspecting.inference.sample import samples


class Inspected(NamedTuple):
    column: Column
    inference: Inference
    # What it was inferred with.
    known: Known


def inspect_column(column: Column, known: Known, trusts_file: bool = True) -> Inspected:
    """Infer what made a column. With `trusts_file`, an m that the file states applies to it."""
    return Inspected(column, _infer(column, known, trusts_file), known)


def _infer(column: Column, known: Known, trusts_file: bool) -> Inference:
    if not len(column.sampled_rows):
        return nothing_fits(PlainReason.NO_USABLE_VALUE)
    differs = known.program and known.program.m_differs_by_row
    # The number that the program was asked for is not what it divides by. Equation (1) has no
    # meaning without its m, and is none of these programs' own.
    if differs and isinstance(known.m, int) and known.formula is not EXACT:
        known = known._replace(m=None)
    if known.has_counts:
        return _with_given_counts(column, known)
    alone = from_values(column, known._replace(program=None))
    # A usual m that the values show by themselves needs no further evidence.
    if alone.settled and is_usual(alone.m) and not alone.may_be_rounded and not known.program:
        return alone
    found = from_explaining_column(column, known) or (trusts_file and from_stated_m(column, known))
    if found and (found.settled or not alone.settled or alone.may_be_rounded):
        return found
    return _with_program(column, known, alone)


def _with_given_counts(column: Column, known: Known) -> Inference:
    """If the values contradict the counts, nothing is settled, but what they do fit is noted."""
    found = from_counts(column, known)
    if found.candidates or known.formula:
        return found
    alone = from_values(column, Known())
    if not alone.settled:
        return found
    return nothing_fits(*found.reasons, FitsWithoutCounts(alone.settled))


def _with_program(column: Column, known: Known, alone: Inference) -> Inference:
    """A layout may add to what the values show `alone`, but not overturn a verdict of theirs."""
    if known.program is None:
        return alone
    if known.program.m_differs_by_row:
        *_, loosest = samples(column)
        found = other_grids.from_program_by_row(loosest, known.program) or alone
    else:
        found = from_values(column, known)
    values_decide = alone.settled and not alone.may_be_rounded
    adds_nothing = found.settled == alone.settled
    return alone if values_decide and (adds_nothing or found.accuses != alone.accuses) else found

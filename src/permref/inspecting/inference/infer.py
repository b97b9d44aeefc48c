"""What made a column: its values first, then whatever else is known."""

from permref.inspecting.columns import Column
from permref.inspecting.inference import other_grids
from permref.inspecting.inference.evidence import Inference, Known, nothing_fits
from permref.inspecting.inference.from_counts import from_counts
from permref.inspecting.inference.from_file import from_explaining_column, from_stated_m
from permref.inspecting.inference.from_values import from_values
from permref.inspecting.inference.odds import is_usual
from permref.inspecting.inference.sample import samples


def infer(column: Column, known: Known, trusts_file: bool = True) -> Inference:
    """`trusts_file` lets a number of permutations that the file states stand for this column."""
    if not len(column.rows):
        return nothing_fits("It has no usable value.")
    if known.tool and known.tool.m_differs_by_row and isinstance(known.m, int):
        # The number that the program was asked for is not what it divides by.
        known = known._replace(m=None)
    if known.has_counts:
        return _with_counts(column, known)
    alone = from_values(column, known._replace(tool=None))
    # A usual m that the values show by themselves needs no second witness.
    if alone.settled and is_usual(alone.m) and not alone.may_be_rounded and not known.tool:
        return alone
    found = from_explaining_column(column, known) or (trusts_file and from_stated_m(column, known))
    if found and (found.settled or not alone.settled or alone.may_be_rounded):
        return found
    return _with_tool(column, known, alone)


def _with_counts(column: Column, known: Known) -> Inference:
    found = from_counts(column, known)
    if found.readings or known.formula:
        return found
    alone = from_values(column, Known())
    if not alone.settled:
        return found
    return nothing_fits(f"{found.basis} By themselves they fit {alone.settled.text}.")


def _with_tool(column: Column, known: Known, alone: Inference) -> Inference:
    tool = known.tool
    if tool is None:
        return alone
    if tool.m_differs_by_row:
        *_, loosest = samples(column)
        found = other_grids.by_row(loosest, tool) or alone
    else:
        found = from_values(column, known)
    values_decide = alone.settled and not alone.may_be_rounded
    adds_nothing = found.settled == alone.settled
    return alone if values_decide and (adds_nothing or found.accuses != alone.accuses) else found

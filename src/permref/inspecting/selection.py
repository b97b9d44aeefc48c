"""Which columns hold permutation p-values, and what made each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from permref.files.sheet import Sheet, spread_rows
from permref.inspecting import headings
from permref.inspecting.columns import Column, pooled
from permref.inspecting.inference.evidence import Inference, Known
from permref.inspecting.inference.from_values import from_values
from permref.inspecting.inference.infer import infer
from permref.inspecting.inference.odds import is_usual
from permref.inspecting.programs import Tool
from permref.inspecting.shortlist import (
    Candidate,
    all_probabilities,
    find_candidates,
    named_candidates,
)

# With this many distinct values, a column shows its own grid.
_RICH = 20
# Searching for a grid takes time, so more columns than this are only searched together.
MOST_SEARCHED_APART = 50


class Inspected(NamedTuple):
    column: Column
    inference: Inference
    # What it was inferred with.
    known: Known


class Selection(NamedTuple):
    inspected: list[Inspected]
    # By position, why a column that could hold p-values is not among them.
    left_out: dict[int, str]
    notes: list[str]
    # The columns that came nearest to being taken for permutation p-values, left out or not.
    considered: list[int]


def select(sheet: Sheet, names: list[str], known: Known) -> Selection:
    candidates = named_candidates(sheet, names) if names else find_candidates(sheet)
    taken, left_out = candidates.taken, candidates.left_out
    for column in _probes(sheet, candidates.unnamed):
        if _proves_itself(column):
            taken.append(Candidate(pooled([Column(sheet, part.index) for part in column.parts])))
        else:
            left_out |= _because(column, "between 0 and 1, but not named as p-values")
    considered = [part.index for column, _ in taken for part in column.parts]
    if not names and not any(headings.is_p_value(sheet.header[index]) for index in considered):
        considered = sorted({*considered, *all_probabilities(sheet)})
    found = []
    for column, tool in taken:
        is_meant = bool(names) or _is_meant(column, tool, taken)
        own = known._replace(tool=tool) if is_meant else Known()
        trusts_file = bool(tool) or (is_meant and not headings.is_parametric(column.name))
        found += _together_or_apart(column, own, trusts_file)
    found = [_with_help(one, found) for one in found]
    if not names:
        found = [_unless_another_is_valid(one, found) for one in found]
        reasons = [_reason_to_leave_out(one, found) for one in found]
        for one, reason in zip(found, reasons, strict=True):
            left_out |= _because(one.column, reason) if reason else {}
        found = [one for one, reason in zip(found, reasons, strict=True) if not reason]
    found.sort(key=lambda one: one.column.index)
    return Selection(found, dict(sorted(left_out.items())), candidates.notes, considered)


def as_if_named(column: Column, known: Known) -> Inspected:
    """The column read by itself, whatever its heading and its neighbours suggest."""
    return Inspected(column, infer(column, known), known)


def _because(column: Column, reason: str) -> dict[int, str]:
    return {part.index: reason for part in column.parts}


def _probes(sheet: Sheet, indices: list[int]) -> Iterator[Column]:
    small = sheet.take(spread_rows(len(sheet))) if indices else sheet
    columns = [Column(small, i) for i in indices]
    yield from columns if len(columns) <= MOST_SEARCHED_APART else [pooled(columns)]


def _proves_itself(column: Column) -> bool:
    """Steps of 1/1001 or 1/999 come only of permutations, where steps of 1/200 may be shares."""
    try:
        if (
            headings.is_other_quantity(column.name)
            or column.impossible.any()
            or not len(column.rows)
        ):
            return False
    except ValueError:
        return False
    found = from_values(column, Known())
    best = found.readings[0] if found.is_permutation and not found.may_be_rounded else None
    return best is not None and is_usual(best.single_m) and best.steps % 10 != 0


def _says_permutation(column: Column, tool: Tool | None) -> bool:
    return tool is not None or headings.is_permutation(column.name)


def _is_meant(column: Column, tool: Tool | None, taken: list[Candidate]) -> bool:
    """Whether a number of permutations is about this column, and not about one beside it."""
    if any(_says_permutation(*other) for other in taken):
        return _says_permutation(column, tool)
    all_parametric = all(headings.is_parametric(other.column.name) for other in taken)
    return all_parametric or not headings.is_parametric(column.name)


def _together_or_apart(column: Column, known: Known, trusts_file: bool) -> list[Inspected]:
    together = Inspected(column, infer(column, known, trusts_file), known)
    if not 1 < len(column.parts) <= MOST_SEARCHED_APART or _share_a_grid(together):
        return [together]
    apart = [Inspected(part, infer(part, known, trusts_file), known) for part in column.parts]
    return apart if any(one.inference.is_permutation for one in apart) else [together]


def _share_a_grid(together: Inspected) -> bool:
    """Whether the columns have a grid, and none of them keeps to a coarser one."""
    if not together.inference.is_permutation:
        return False
    best = together.inference.readings[0]
    if best.single_m is None or best.halves_ties or best.steps % 1 or together.known.has_counts:
        return True
    for part in together.column.parts:
        counts = np.rint(part.distinct[0] * best.steps).astype(np.int64)
        if len(counts) >= _RICH and np.gcd.reduce(np.append(counts, int(best.steps))) > 1:
            return False
    return True


def _with_help(own: Inspected, found: list[Inspected]) -> Inspected:
    """A column with few distinct values takes the reading of a richer one that it fits."""
    values = own.column.distinct[0]
    if not 0 < len(values) < _RICH or own.known.tool or headings.is_parametric(own.column.name):
        return own
    slack = np.minimum(own.column.precision.slack(values), 1e-3 * values + 1e-12)
    for other, inference, _ in found[:MOST_SEARCHED_APART]:
        settled = inference.settled
        helps = inference.m not in (None, own.inference.m) and len(other.distinct[0]) > len(values)
        if settled and helps and settled.fits(values, slack):
            basis = f"It has few distinct values, and they fit the reading of {other.name!r}."
            return own._replace(inference=inference._replace(basis=basis, tool=None))
    return own


def _unless_another_is_valid(own: Inspected, found: list[Inspected]) -> Inspected:
    """If m explains a valid column, it is no evidence against rounded p-values beside it."""
    has_valid = any(one.inference.settled and not one.inference.accuses for one in found)
    if not own.inference.accuses or not has_valid or _says_permutation(own.column, own.known.tool):
        return own
    return Inspected(own.column, infer(own.column, Known(), trusts_file=False), Known())


def _reason_to_leave_out(own: Inspected, found: list[Inspected]) -> str | None:
    column, inference, known = own
    if inference.is_permutation or _says_permutation(column, known.tool):
        return None
    if column.impossible.any() and not headings.plainly_names_p_value(column.name):
        return "not named as p-values, and not all between 0 and 1"
    if not any(one.inference.is_permutation for one in found):
        return None
    if not inference.contenders:
        return "not on a grid of counts"
    beside_named = any(_says_permutation(one.column, one.known.tool) for one in found)
    if beside_named or headings.is_parametric(column.name):
        return "taken for ordinary p-values, rounded"
    return None

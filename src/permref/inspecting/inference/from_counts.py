"""Inference when m or b is known, from an option or from the file."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from permref.files.sheet import Sheet
from permref.inputs import MAX_M, InputError
from permref.inspecting.candidates import FORMULAS, Reading, draws_implied
from permref.inspecting.columns import Column
from permref.inspecting.inference.decision import decided
from permref.inspecting.inference.evidence import Inference, Known, nothing_fits
from permref.inspecting.inference.from_values import USUAL_M
from permref.inspecting.inference.odds import Weighed, ranked
from permref.inspecting.inference.sample import Sample, samples
from permref.inspecting.inference.shifted_grid import shifted_reading
from permref.lattice import Floats

# These can pass for b/m, zeros and all, so they are offered only if the values show their grid.
_ONLY_IF_SHOWN = ("b_over_m_plus_1", "b_plus_half_over_m")


def count_column(sheet: Sheet, index: int, least: int) -> Floats:
    """A column of counts; halves are allowed, for ties."""
    values = sheet.numbers(index, counts=True)
    with np.errstate(all="ignore"):
        bad = (values < least) | (values > MAX_M) | (2 * values % (1 + least) > 0)
    if bad.any():
        row = int(bad.argmax())
        raise InputError(
            f"{sheet.where(row)}: column {sheet.header[index]!r} must hold counts from {least} to "
            f"{MAX_M:,}, got {values[row]:g}"
        )
    return values


def from_counts(column: Column, known: Known) -> Inference:
    m = _one_if_constant(column.each_row(known.m)) if np.ndim(known.m) else known.m
    known = known._replace(m=m, b=None if known.b is None else column.each_row(known.b))
    for sample in samples(column, by_row=known.b is not None or bool(np.ndim(m))):
        readings = list(_candidates(sample, known))
        # An m that is free to differ by row explains anything, so it is a last resort.
        constant = [reading for reading in readings if not np.ndim(reading.m)]
        weighed = ranked(sample, constant or readings, known)
        weighed = [one for one in weighed if _is_worth_listing(one, weighed, known)]
        if weighed and sample.fits_whole_column(weighed[0].reading):
            found = decided(sample, weighed, known, f"That rests on {known.source}.")
            if found.settled:
                return found
            basis = f"With {known.source}, the values do not settle it."
            if not sample.has_zero and not found.readings[0].is_valid:
                basis += " With no zero, a count that includes the observed data looks like b/m."
            return found._replace(basis=basis)
    return nothing_fits(
        f"No {known.formula or 'known'} formula gives these values from {known.source}."
    )


def _candidates(sample: Sample, known: Known) -> Iterator[Reading]:
    for formula in [known.formula] if known.formula else FORMULAS:
        if formula == "exact" and (known.total is None or known.m is None):
            continue
        reading = Reading(formula, known.m, known.total if formula == "exact" else None)
        if known.b is not None:
            yield from _giving_values(sample, reading, known.b)
        else:
            yield reading
    if known.b is None and not known.formula and np.all(known.m != 1):
        plain = sample.aligned(Reading("upper_bound", known.m))
        if not plain.fits(sample.values, sample.slack):
            # Some programs count the observed data among their permutations.
            yield Reading("upper_bound", known.m - 1)
            if known.total is None and isinstance(known.m, int):
                yield from filter(None, [shifted_reading(sample, known.m)])


def _giving_values(sample: Sample, reading: Reading, b: Floats) -> list[Reading]:
    """The reading with each m that takes b to the values: one for all rows, if any will do."""
    here = b[sample.rows]
    if (here % 1 > 0).any() and not reading.halves_ties:
        return []

    def gives_values(m: Any) -> bool:
        gaps = np.abs(sample.aligned(reading._replace(m=m)).p_values(here) - sample.values)
        # With no m for a row, only a zero can be right.
        unexplained = np.isnan(gaps) & ~np.isnan(here) & (sample.values > 0) & (reading.m is None)
        return not ((gaps > sample.slack) | unexplained).any()

    if reading.m is not None:
        return [reading] * gives_values(reading.m)
    implied = draws_implied(reading.formula, b, sample.column.values)
    told = implied[sample.rows][~np.isnan(implied[sample.rows])]
    constant = {int(np.median(told)), *USUAL_M} if len(told) else set()
    fitting = [reading._replace(m=m) for m in sorted(constant) if gives_values(m)]
    return fitting or [reading._replace(m=implied)] * gives_values(implied)


def _is_worth_listing(one: Weighed, weighed: list[Weighed], known: Known) -> bool:
    formula = one.reading.formula
    if formula not in _ONLY_IF_SHOWN or formula in (
        known.formula,
        known.tool and known.tool.formula,
    ):
        return True
    plain = [other.evidence for other in weighed if other.reading.formula not in _ONLY_IF_SHOWN]
    return one.evidence > max(plain, default=-np.inf) + 1


def _one_if_constant(m: Floats) -> Any:
    told = m[~np.isnan(m)]
    return int(told[0]) if len(told) and not np.ptp(told) else m

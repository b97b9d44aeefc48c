"""The table again, with corrected columns added."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from permref.files.sheet import TEXT, Sheet
from permref.files.writer import write_sheet
from permref.inputs import InputError
from permref.inspecting.correction import Correction, corrections
from permref.inspecting.inference.evidence import Known
from permref.inspecting.selection import Selection
from permref.lattice import Floats

_MOST_NAMED = 10


def write_corrected(table: Sheet, chosen: Selection, known: Known, path: Path) -> str:
    """Write it, and say what was done and what was assumed."""
    added = corrections(table, chosen, known)
    if not added:
        raise InputError(f"nothing was written to {path}: {_obstacle(chosen, known)}")
    header, columns = list(table.header), list(table.columns)
    for index, correction in added.items():
        name = f"{table.header[index]}_corrected"
        while name in header:
            name += "_again"
        header.append(name)
        columns.append(_as_text(correction.values, table.decimal_mark))
    marked = write_sheet(replace(table, header=header, columns=columns), path)
    notes = [f"Wrote {path}, adding {_listed(header[len(table.header) :])}."]
    notes += _assumptions(table, added)
    inspected = (part for one in chosen.inspected for part in one.column.parts)
    if unsettled := [part.name for part in inspected if part.index not in added]:
        notes.append(f"Not corrected, as m is not settled: {_listed(unsettled)}.")
    if marked:
        notes.append(f"{marked:,} cells that a spreadsheet would run as formulas now start with '.")
    return " ".join(notes)


def _obstacle(chosen: Selection, known: Known) -> str:
    if not chosen.inspected:
        return "no column holds p-values. Name one with --column"
    unsettled = "m and the formula are not settled for any column"
    if known.has_counts:
        return f"{unsettled}, as the values do not fit {known.source}"
    return f"{unsettled}. Give --m, --m-column or --b-column"


def _assumptions(table: Sheet, added: dict[int, Correction]) -> list[str]:
    names: dict[str, list[str]] = {}
    for index, (_, assumed) in added.items():
        if assumed:
            names.setdefault(assumed.text, []).append(repr(table.header[index]))
    return [
        f"The correction of {_listed(columns)} assumes {reading}, which is not settled."
        for reading, columns in names.items()
    ]


def _listed(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def _as_text(values: Floats, decimal_mark: str) -> Any:
    distinct, position = np.unique(values, return_inverse=True)
    texts = ["NA" if np.isnan(p) else repr(p).replace(".", decimal_mark) for p in distinct.tolist()]
    return np.array(texts, TEXT)[position]

"""From rows of cells to a table."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from permref.files import cells, layout
from permref.files.formulas import ColumnFormula
from permref.files.layout import Heading, Row
from permref.files.sheet import TEXT, Sheet, require_few_cells
from permref.inputs import InputError, brief

# Rows that die young are never scanned by the garbage collector.
_CELLS_PER_CHUNK = 1000
_LONGEST_PREAMBLE = 100_000
_RUN_OF_NA = 3


def assemble(
    rows: Iterator[Row],
    name: str,
    notes: list[str],
    formulas: Iterable[tuple[int, int, ColumnFormula]] = (),
) -> Sheet:
    """The table in `rows`, without its titles, comments and footer."""
    filled = (row for row in rows if any(map(str.strip, row[1])))
    sample = list(islice(filled, 1))
    if not sample:
        raise InputError(f"{name} is empty")
    while (
        len(sample) < _LONGEST_PREAMBLE
        and layout.is_comment(sample[-1][1])
        and (row := next(filled, None))
    ):
        sample.append(row)
    sample += islice(filled, layout.SAMPLE_ROWS)
    found = layout.find_layout(sample)
    if found.has_units:
        notes.append(f"Passed over the units on line {found.last_line_before_data}.")
    repeats: list[int] = []
    records = _records(chain(sample, rows), found, name, notes, repeats)
    width = len(found.header)
    lines, blocks = [], []
    while chunk := list(islice(records, max(1, _CELLS_PER_CHUNK // width))):
        numbers, texts = zip(*chunk, strict=True)
        lines.append(np.array(numbers))
        blocks.append(np.array(list(chain.from_iterable(texts)), TEXT).reshape(-1, width))
        require_few_cells(len(blocks) * max(width, _CELLS_PER_CHUNK), name)
    if not blocks:
        raise InputError(f"{name} has a header but no rows")
    numbered = np.concatenate(lines)
    grid, stop = np.empty((len(numbered), width), TEXT), len(numbered)
    while blocks:
        block = blocks.pop()
        grid[stop - len(block) : stop], stop = block, stop - len(block)
    kept = [i for i, heading in enumerate(found.header) if heading or (grid[:, i] != "").any()]
    above = (" ".join(row) for line, row in sample if line <= found.last_line_before_data)
    header = [found.header[i] for i in kept]
    places = {old: new for new, old in enumerate(kept)}
    return Sheet(
        name,
        header,
        [grid[:, i] for i in kept],
        numbered,
        notes=notes,
        preamble="\n".join(above),
        has_header=not found.is_made_up,
        header_repeats=repeats,
        formulas={(line, places[i]): one for line, i, one in formulas if i in places},
    )


def _records(
    rows: Iterator[Row], found: Heading, name: str, notes: list[str], repeats: list[int]
) -> Iterator[Row]:
    """The data rows, all of the header's width. Lines that repeat the header go in `repeats`."""
    header, width, last_skipped = found.header, len(found.header), found.last_line_before_data
    needed = max((i + 1 for i, heading in enumerate(header) if heading), default=width)
    footer: Row | None = None
    for line, row in rows:
        if line <= last_skipped or not row:
            continue
        if row == header:
            repeats.append(line)
            continue
        # Nearly every row starts with a letter or a digit, and needs no closer look.
        if not row[0][:1].isalnum() and _is_filler(row, width):
            continue
        fits = len(row) == width or _loses_nothing(row, width, needed)
        if fits and footer is None:
            yield line, row if len(row) == width else (row + [""] * width)[:width]
        elif spanned := len(re.findall(r"(\r\n?|\n)(?=.)", "".join(row), re.DOTALL)) * (not fits):
            raise InputError(f"{name}, line {line - spanned}: a quotation mark is not closed")
        elif fits or any(cells.plain_number(cell) for cell in row):
            line, row = footer or (line, row)
            raise InputError(
                f"{name}, line {line}: {len(row)} cells where the table has {width} "
                f"({brief(' | '.join(row))})"
            )
        else:
            footer = footer or (line, row)
    if footer:
        notes.append(f"Passed over the text below the table, from line {footer[0]}.")


def _loses_nothing(row: list[str], width: int, needed: int) -> bool:
    """Whether a row of another length can be padded or cut to fit."""
    if len(row) >= needed and not "".join(row[width:]).strip():
        return True
    # Programs miscount the NAs that stand for a test that was not run.
    return len(row) > _RUN_OF_NA and set(row[min(len(row), width) - _RUN_OF_NA :]) == {"NA"}


def _is_filler(row: list[str], width: int) -> bool:
    """An empty row, a comment, or the end-of-file mark of DOS."""
    if not any(map(str.strip, row)) or row[0] == "\x1a":
        return True
    # An id may start with #, so a full row with a number in it is data.
    return layout.is_comment(row) and not (len(row) == width and any(map(cells.plain_number, row)))

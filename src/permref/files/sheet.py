"""A table of text cells, with the line that each row came from."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from permref.files import cells, decimals
from permref.files.formulas import ColumnFormula
from permref.inputs import InputError, LimitError, brief

if TYPE_CHECKING:
    import pandas as pd

TEXT = np.dtypes.StringDType()
MAX_CELLS = 2 * 10**8
_CHUNK = 100_000
_SAMPLE = 2000
_RUNS_NAMED = 10


@dataclass
class Sheet:
    name: str
    header: list[str]
    columns: list[NDArray[Any]]
    lines: NDArray[np.int64]
    delimiter: str = ","
    encoding: str = "utf-8"
    # The choices made in reading, which the user should be told.
    notes: list[str] = field(default_factory=list)
    # The titles and comments above the table.
    preamble: str = ""
    # If not, the names in `header` are made up.
    has_header: bool = True
    # The lines that repeat the header. They are not among the rows.
    header_repeats: list[int] = field(default_factory=list)
    # By line and column.
    formulas: dict[tuple[int, int], ColumnFormula] = field(default_factory=dict)
    # In a workbook of several sheets, this one's title, and how to read the others.
    title: str | None = None
    other_sheets: str = ""
    _samples: dict[int, NDArray[np.float64] | None] = field(
        default_factory=dict, init=False, repr=False
    )

    @classmethod
    def from_frame(cls, frame: "pd.DataFrame") -> "Sheet":
        columns: list[NDArray[Any]] = []
        for _, series in frame.items():
            # With a missing value among them, integers would come out as doubles.
            present = series.notna().to_numpy()
            # pandas writes dates and times here as it does in a CSV file.
            shown = series.astype(str) if series.dtype.kind == "M" else series
            values = shown[present].to_numpy()
            column = np.zeros(len(series), TEXT)
            # NumPy prints a float32 with the digits that it has, and no more.
            column[present] = np.array(
                list(map(str, values)) if values.dtype == object else values, TEXT
            )
            columns.append(column)
        rows = np.arange(1, len(frame) + 1)
        return cls("the data frame", list(map(str, frame.columns)), columns, rows)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def place(self) -> str:
        return sheet_place(self.name, self.title)

    def headed_by(self, names: Sequence[str]) -> "Sheet":
        """A first row of numbers, such as years, is the header if a column is asked for by one."""
        if self.has_header:
            return self
        first = [str(column[0]) for column in self.columns]
        is_repeat = np.logical_and.reduce([column == column[0] for column in self.columns])
        # A group's label, asked for by mistake, comes again further down.
        unique = {
            cell.strip()
            for cell, column in zip(first, self.columns, strict=True)
            if (column[~is_repeat] != cell).all()
        }
        asked = {name for name in names if not (self.has(name) or self._is_position(name))}
        if not asked or not asked <= unique or is_repeat.all():
            return self
        return replace(
            self.take(np.flatnonzero(~is_repeat)),
            header=[cell.strip() for cell in first],
            has_header=True,
            header_repeats=self.lines[is_repeat][1:].tolist(),
            notes=[*self.notes, f"Took line {self.lines[0]} as the header."],
        )

    def _is_position(self, name: str) -> bool:
        return name.isdecimal() and 1 <= float(name) <= len(self.header)

    def has(self, name: str) -> bool:
        return bool(self.matching(name))

    def matching(self, name: str) -> list[int]:
        """Case and punctuation are ignored, unless they tell two headings apart."""
        found = [i for i, heading in enumerate(self.header) if heading == name]
        return found or [i for i, heading in enumerate(self.header) if _key(heading) == _key(name)]

    def index(self, name: str) -> int:
        """The position of a column, given its heading or else its number from 1."""
        found = self.matching(name)
        if not found and self._is_position(name):
            return int(float(name)) - 1
        if len(found) > 1:
            raise InputError(
                f"{self.place} has {len(found)} columns named {name!r}; give its number"
            )
        if not found:
            close = difflib.get_close_matches(name, self.header, 1)
            hint = f" (did you mean {close[0]!r}?)" if close else ""
            raise InputError(f"{self.place} has no column {name!r}{hint}; {self.listing()}")
        return found[0]

    def listing(self) -> str:
        more = ", ..." if len(self.header) > 20 else ""
        return f"its columns are {', '.join(map(brief, self.header[:20]))}{more}{self.other_sheets}"

    def where(self, row: int) -> str:
        return f"{self.place}, line {self.lines[row]}"

    def take(self, rows: NDArray[np.intp]) -> "Sheet":
        return replace(
            self, columns=[column[rows] for column in self.columns], lines=self.lines[rows]
        )

    def without(self, rows: Sequence[int]) -> "Sheet":
        return self.take(np.delete(np.arange(len(self)), rows)) if rows else self

    def sampled_numbers(self, column: int) -> NDArray[np.float64] | None:
        """The numbers in a sample of a column, or None if it mostly holds text or nothing."""
        if column not in self._samples:
            parsed = list(map(cells.number, self.columns[column][spread_rows(len(self))].tolist()))
            numbers = np.array([value for value in parsed if value is not None and value == value])
            self._samples[column] = numbers if len(numbers) >= max(1, parsed.count(None)) else None
        return self._samples[column]

    @cached_property
    def decimal_mark(self) -> str:
        sample = (cell for column in self.columns[:50] for cell in column[:300].tolist())
        return decimals.Marks(sample, self.delimiter).usual()

    def numbers(self, column: int, counts: bool = False) -> NDArray[np.float64]:
        """A column as floats, NaN where missing. `counts` may have thousands separators."""
        text = self.columns[column]
        values = np.empty(len(text))
        for start in range(0, len(text), _CHUNK):
            chunk = text[start : start + _CHUNK].tolist()
            parsed = {}
            for cell in dict.fromkeys(chunk):
                try:
                    parsed[cell] = self._number(cell, column, counts)
                except InputError as error:
                    raise InputError(f"{self.where(start + chunk.index(cell))}: {error}") from None
            values[start : start + _CHUNK] = [parsed[cell] for cell in chunk]
        return values

    def _number(self, cell: str, column: int, is_count: bool) -> float:
        value = cells.number(cells.plain_count(cell, self.decimal_mark) if is_count else cell)
        if value is None:
            raise InputError(
                f"{brief(cell)} in column {self.header[column]!r} is not a number; correct it, "
                "or write NA"
            )
        return value


def sheet_place(name: str, title: str | None) -> str:
    """How an error names a table."""
    return name if title is None else f"{name} (sheet {title!r})"


def spread_rows(count: int) -> NDArray[np.intp]:
    """Positions spread through `count` rows, the same every time."""
    if count <= _SAMPLE:
        return np.arange(count)
    return np.unique(np.random.default_rng(0).integers(count, size=_SAMPLE))


def named_lines(lines: list[int], as_option: bool = False) -> str:
    """Rising line numbers, as in "lines 6, 9-11", or as an option takes them: "6,9-11"."""
    runs = np.split(lines, np.flatnonzero(np.diff(lines) > 1) + 1)
    texts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs]
    if as_option:
        return ",".join(texts)
    more = ", ..." * (len(texts) > _RUNS_NAMED)
    return f"line{'s' * (len(lines) > 1)} {', '.join(texts[:_RUNS_NAMED])}{more}"


def require_few_cells(count: int, name: str) -> None:
    if count > MAX_CELLS:
        raise LimitError(f"{name} has more than the limit of {MAX_CELLS:,} cells")


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name)).casefold()

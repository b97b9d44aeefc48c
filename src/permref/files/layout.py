"""Finding the delimiter and the header from the first lines of a table."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from permref.files import cells

SAMPLE_ROWS = 300
# On equal evidence the earlier wins: commas and spaces also occur inside cells.
_DELIMITERS = ("\t", ";", "|", ",", " ")
_DECIMAL_COMMA = re.compile(r"[<\s]*-?\d+,\d+([eE][+-]?\d+)?\s*")
_UNIT = re.compile(
    r"\s*([(\[].*|%|units?|counts?|number|probability|unitless|dimensionless|a\.u\.|"
    r"text|str(ing)?|int(eger)?|float|numeric|<\w+>)\s*",
    re.IGNORECASE,
)
_FORMATTED_NUMBER = re.compile(r"[(+\-−]?\s*[$€£¥₹]?\s*[+\-−]?\d[\d.,'\u2019\s]*[$€£¥₹%]?\)?")
_NO_DELIMITER = "\x1f"

Row = tuple[int, list[str]]


class Heading(NamedTuple):
    header: list[str]
    last_line_before_data: int
    has_units: bool = False
    is_made_up: bool = False


def split_lines(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    """Each record with the number of its last line."""
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter == " ")
    return ((reader.line_num, row) for row in reader)


def is_comment(row: list[str]) -> bool:
    return row[0].lstrip().startswith(("#", "//")) and not cells.is_missing(row[0])


def find_delimiter(lines: list[str]) -> str:
    """The delimiter that gives most lines the same number of cells, more than one."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0])):
        return declared[1]
    body = [line for line in lines if line.strip() and not is_comment([line])]
    if _is_one_column_with_decimal_commas(body):
        return _NO_DELIMITER
    scores = {delimiter: _regularity(body, delimiter) for delimiter in _DELIMITERS}
    best = max(scores.values())
    single_numbers = sum(cells.number(line.strip().strip('"')) is not None for line in body)
    # A lone column may have spaces in every cell, or any mark in its heading.
    if best == 0 or single_numbers >= (best if best == scores[" "] else 2 * best + 1):
        return _NO_DELIMITER
    # A title or two may favour the wrong one, so near enough counts as equal.
    return next(name for name, score in scores.items() if score >= max(0.6 * best, min(best, 2)))


def find_layout(sample: list[Row]) -> Heading:
    """The header, past any titles and comments; made-up names if the table has none."""
    rows = [(line, row) for line, row in sample if any(map(str.strip, row))]
    body = [row for _, row in rows if not is_comment(row)] or [row for _, row in rows]
    width = _usual_width(body)
    full = [row for row in body if len(row) == width]
    numeric = [
        i for i in range(width) if _holds_numbers([row[i] for row in full[len(full) // 2 :]])
    ]
    data_rows = (
        index
        for index, (_, row) in enumerate(rows)
        if not is_comment(row) and len(row) >= width and _is_data(row, numeric)
    )
    start = next(data_rows, len(rows))
    if start < len(rows) and _is_numbered_header(rows[start][1], full[1:], numeric):
        start += 1
    candidates = [(line, row) for line, row in rows[:start] if _could_head(row, width, numeric)]
    if not candidates:
        first_line = rows[min(start, len(rows) - 1)][0]
        return Heading([f"column {i + 1}" for i in range(width)], first_line - 1, is_made_up=True)
    best = max(_header_rank(row, width) for _, row in candidates)
    tied = [(line, row) for line, row in candidates if _header_rank(row, width) == best]
    # Titles come before the header, so the last is taken, unless it is data with a typing error.
    while len(tied) > 1 and (not numeric or _is_mistyped_data(tied[-1][1], rows[start:], numeric)):
        tied.pop()
    line, header = tied[-1]
    names = [name.strip() for name in header]
    below = [found for found in rows[:start] if found[0] > line]
    if has_units := bool(below) and _holds_units(below[0][1], numeric):
        line = below[0][0]
    if is_comment(names):
        names[0] = names[0].lstrip("#/ ")
        names = names[1:] if len(names) > width and not names[0] else names
    # R leaves the column of row names without a heading.
    return Heading([""] * (width - len(names)) + names[:width], line, has_units)


def _is_one_column_with_decimal_commas(lines: list[str]) -> bool:
    with_comma = [line for line in lines if "," in line]
    numbers = [line for line in with_comma if _DECIMAL_COMMA.fullmatch(line)]
    if not numbers:
        return False
    above = lines[: lines.index(numbers[0])][-1:]
    headed_by_two = any("," in line for line in above)
    return not headed_by_two and len(numbers) > 0.8 * len(with_comma)


def _regularity(lines: list[str], delimiter: str) -> int:
    widths = Counter(len(row) for _, row in split_lines(lines, delimiter) if len(row) > 1)
    return max(widths.values(), default=0)


def _usual_width(rows: list[list[str]]) -> int:
    with_numbers = [row for row in rows if any(map(_is_number, row))] or rows
    counts = Counter(map(len, with_numbers))
    return max(counts, key=lambda width: (counts[width], width))


def _is_number(cell: str) -> bool:
    if (value := cells.number(cell)) is None:
        return _FORMATTED_NUMBER.fullmatch(cell.strip()) is not None
    # A heading may be NS, but hardly >0.05.
    return value == value or ">" in cell


def _holds_numbers(column: list[str]) -> bool:
    present = [cell for cell in column[:40] if not cells.is_missing(cell)]
    return 2 * sum(map(_is_number, present)) >= max(len(present), 1)


def _is_data(row: list[str], numeric: list[int]) -> bool:
    numbers = sum(_is_number(row[i]) for i in numeric)
    marked_missing = sum(row[i].strip().lower() in ("na", "nan") for i in numeric)
    return numbers > 0 and 2 * (numbers + marked_missing) >= len(numeric)


def _is_numbered_header(row: list[str], below: list[list[str]], numeric: list[int]) -> bool:
    """Whether `row` is like `gene,1,2,3` above columns of fractions."""
    names = [row[i].strip() for i in numeric[1:]]
    if len(names) < 2 or len(set(names)) < len(names) or not all(map(str.isdigit, names)):
        return False
    return all((cells.number(other[i]) or 0) <= 1 for other in below[:20] for i in numeric[1:])


def _could_head(row: list[str], width: int, numeric: list[int]) -> bool:
    if len(row) < width - 1 or any(map(str.strip, row[width + is_comment(row) :])):
        return False
    if is_comment(row) and width == 1:
        return False
    over_numbers = [row[i] for i in numeric if i < len(row)]
    return not over_numbers or not all(map(cells.is_missing, over_numbers))


def _holds_units(row: list[str], numeric: list[int]) -> bool:
    texts = [row[i] for i in numeric if i < len(row) and not cells.is_missing(row[i])]
    dashes = len(numeric) > 1 and all(row[i : i + 1] == ["-"] for i in numeric)
    dashes = dashes or not "".join(row).strip("- ")
    in_words = len(texts) > 1 and not _has_mostly_digits(row, numeric)
    return dashes or in_words or any(map(_UNIT.fullmatch, texts))


def _is_mistyped_data(row: list[str], below: list[Row], numeric: list[int]) -> bool:
    """Its numbers are nearly numbers, or its labels are those of the rows below."""
    labels = [i for i, cell in enumerate(row) if i not in numeric and cell.strip()]
    recur = all(any(other[i : i + 1] == [row[i]] for _, other in below) for i in labels)
    return _has_mostly_digits(row, numeric) or (bool(labels) and recur)


def _has_mostly_digits(row: list[str], numeric: list[int]) -> bool:
    text = "".join("".join(row[i].split()) for i in numeric if i < len(row))
    return 2 * sum(map(str.isdigit, text)) >= max(len(text), 1)


def _header_rank(row: list[str], width: int) -> tuple[bool, int]:
    """Headings differ from each other, where units repeat."""
    names = [name for name in row[:width] if not cells.is_missing(name)]
    distinct = {name for name in names if not _UNIT.fullmatch(name)}
    return not is_comment(row) and 2 * len(names) > width - 1, min(len(distinct), max(width - 1, 2))

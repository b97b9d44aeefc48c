"""What is known of a sheet before its cells are read."""

import re
from dataclasses import dataclass, field

# Past 15 digits, calamine's double may not be the whole number that the file holds.
LONG_INTEGER = r"-?\d{16,300}"
# B2:B9 or $B$2:$B$9, and OpenDocument's [.B2:.B9], but no range on another sheet.
_RANGE = re.compile(r"(?:(?<![!\w.$])|(?<=\[)\.)\$?([A-Z]{1,3})\$?\d+:\.?\$?\1\$?\d+")
_TABLE_TOTAL = re.compile(r"SUBTOTAL\(\d+,\w*\[[^\[\]@]+\]\)")


@dataclass
class Survey:
    """Lines count from 1, as a spreadsheet shows them, and columns from 0."""

    height: int = 0
    width: int = 0
    hidden: list[range] = field(default_factory=list)
    long_integers: dict[tuple[int, int], str] = field(default_factory=dict)
    # The cells with a formula over a range of their own column.
    column_formulas: set[tuple[int, int]] = field(default_factory=set)
    # The characters that repeating a cell adds to those in the file.
    repeated_text: int = 0

    def reach(self, line: int, column: int) -> None:
        self.height, self.width = max(self.height, line), max(self.width, column + 1)


def column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1


def sums_up_column(formula: str, column: int) -> bool:
    """A mean across a row, or of another column, may well be an observation."""
    in_own_column = column in map(column_number, _RANGE.findall(formula))
    return in_own_column or _TABLE_TOTAL.fullmatch(formula) is not None

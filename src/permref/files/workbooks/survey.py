"""What is known of a sheet before its cells are read."""

from dataclasses import dataclass, field

from permref.files.formulas import ColumnFormula

# Past 15 digits, calamine's double may not be the whole number that the file holds.
LONG_INTEGER = r"-?\d{16,300}"


@dataclass
class Survey:
    """Lines count from 1, as a spreadsheet shows them, and columns from 0."""

    height: int = 0
    width: int = 0
    hidden: list[range] = field(default_factory=list)
    long_integers: dict[tuple[int, int], str] = field(default_factory=dict)
    formulas: dict[tuple[int, int], ColumnFormula] = field(default_factory=dict)
    # The characters that repeating a cell adds to those in the file.
    repeated_text: int = 0

    def reach(self, line: int, column: int) -> None:
        self.height, self.width = max(self.height, line), max(self.width, column + 1)

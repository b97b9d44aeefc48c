"""What was known beforehand, and what a column then proved to be."""

from typing import Any, NamedTuple

from permref.inspecting.candidates import Reading
from permref.inspecting.programs import Tool
from permref.lattice import Floats


class Known(NamedTuple):
    """What the options and the rest of the file say."""

    # A number, or one for each row.
    m: Any = None
    b: Floats | None = None
    total: int | None = None
    formula: str | None = None
    # Where m and b came from, in words.
    source: str = ""
    # The program whose headings the table has.
    tool: Tool | None = None

    @property
    def has_counts(self) -> bool:
        return self.m is not None or self.b is not None


class Inference(NamedTuple):
    # Every reading that fits, the likeliest first.
    readings: list[Reading]
    settled: Reading | None
    # Why, and what else would look the same.
    basis: str
    # Whether anything shows that the values come of counting permutations.
    is_permutation: bool = True
    # The few readings that a reader should keep in mind.
    contenders: tuple[Reading, ...] = ()
    float32: bool = False
    # Whether the settled reading gives the values just as printed.
    unrounded: bool = False
    # Whether other p-values, rounded, would look the same.
    may_be_rounded: bool = False
    looks_exact: bool = False
    # The program whose layout bore the reading out.
    tool: Tool | None = None

    @property
    def m(self) -> int | None:
        if self.settled:
            return self.settled.single_m
        draws = {one.single_m for one in self.readings}
        return draws.pop() if len(draws) == 1 < len(self.readings) else None

    @property
    def accuses(self) -> bool:
        return self.settled is not None and not self.settled.is_valid


def nothing_fits(basis: str) -> Inference:
    return Inference([], None, basis, is_permutation=False)

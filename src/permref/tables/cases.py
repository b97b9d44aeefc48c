"""The three kinds of case that a table can hold, each with its permanent id.

`Case` is for a p-value from counts, `SizeCase` for a type I error rate, and `DataCase` for an exact
test of a data set. Those that `check` can put to a target also have a `question`, which holds the
target's arguments, and a `place`, which names the case in a sentence.
"""

import hashlib
import math
from collections.abc import Iterable
from typing import NamedTuple

from permref.files import cells
from permref.inputs import InputError, brief, integer_text, one_of

DESIGNS = ("two-sample", "paired")
# A "tail" is a one-sided alternative, or a convention for a two-sided test.
ONE_SIDED = ("greater", "less")
TWO_SIDED = ("absolute", "double")
TAILS = (*ONE_SIDED, *TWO_SIDED)
# How signed ranks treat a difference of zero. The first is the default.
ZEROS = ("drop", "pratt")

# Ids are permanent, so these two may never change.
_LONGEST_TOTAL_IN_ID = 20
_HASH_PLACES = 10
# Data that take more characters than this would swamp a sentence, so their id stands for them.
_LONGEST_SHOWN = 60


class Case(NamedTuple):
    """The inputs of equations (1) and (2)."""

    b: int
    m: int
    total: int

    @property
    def id(self) -> str:
        """A name made from the inputs alone, so that it can never change meaning."""
        total = integer_text(self.total)
        if len(total) > _LONGEST_TOTAL_IN_ID:
            if total.rstrip("0") == "1":
                total = f"1e{len(total) - 1}"
            else:
                total = f"{len(total)}d{hashlib.sha256(total.encode()).hexdigest()[:12]}"
        return f"b{self.b}-m{self.m}-n{total}"

    @property
    def question(self) -> dict[str, int]:
        return self._asdict()

    @property
    def place(self) -> str:
        return f"b = {self.b}, m = {self.m}, total = {brief(self.total)}"


class SizeCase(NamedTuple):
    """The inputs of a type I error rate. `alpha` is a decimal; no total means Monte Carlo."""

    rule: str
    m: int
    alpha: str
    total: int | None

    @property
    def id(self) -> str:
        return f"size-{self.rule}-m{self.m}-a{self.alpha}-n{self.total or 'inf'}"


class DataSet(NamedTuple):
    """Two samples. Each double stands for its shortest decimal, so 0.1 means exactly 1/10."""

    x: tuple[float, ...]
    y: tuple[float, ...]
    paired: bool

    @property
    def design(self) -> str:
        return DESIGNS[self.paired]

    @property
    def total(self) -> int:
        """The number of relabellings."""
        n = len(self.x)
        return 1 << n if self.paired else math.comb(n + len(self.y), n)

    @property
    def shape(self) -> str:
        return f"{len(self.x)} pairs" if self.paired else f"{len(self.x)} v {len(self.y)}"

    @property
    def has_zeros(self) -> bool:
        return self.paired and any(a == b for a, b in zip(self.x, self.y, strict=True))

    @property
    def has_decimals(self) -> bool:
        return not all(value.is_integer() for value in self.x + self.y)

    @property
    def has_offset(self) -> bool:
        """Whether the values share three leading digits or more."""
        pooled = self.x + self.y
        return abs(pooled[0]) > 1000 * (max(pooled) - min(pooled))


class DataCase(NamedTuple):
    """One exact test of a data set.

    `zeros` is empty unless it matters, which is for signed ranks with a difference of zero.
    """

    data: DataSet
    statistic: str
    tail: str
    zeros: str = ""

    @property
    def id(self) -> str:
        """A name made from the inputs alone, so that it can never change meaning."""
        text = f"{sample_text(self.data.x)};{sample_text(self.data.y)}"
        digest = hashlib.sha256(text.encode()).hexdigest()[:_HASH_PLACES]
        parts = self.statistic, self.data.shape.replace(" ", ""), digest, self.tail, self.zeros
        return "-".join(filter(None, parts))

    @property
    def total(self) -> int:
        return self.data.total

    @property
    def question(self) -> dict[str, list[float]]:
        return {"x": list(self.data.x), "y": list(self.data.y)}

    @property
    def place(self) -> str:
        x, y = map(sample_text, self.data[:2])
        if len(x) + len(y) <= _LONGEST_SHOWN:
            return f"x = {x}, y = {y}"
        return f"{self.data.shape} (case {self.id})"


AnyCase = Case | SizeCase | DataCase


def case_for(data: DataSet, statistic: str, tail: str, zeros: str) -> DataCase:
    """The case of this test, with `zeros` left empty where it makes no difference."""
    return DataCase(data, statistic, tail, zeros * (statistic == "rank_sum" and data.has_zeros))


def tail_of(alternative: str, two_sided: str) -> str:
    if one_of("alternative", alternative, ("two-sided", *ONE_SIDED)) == "two-sided":
        return one_of("two_sided", two_sided, TWO_SIDED)
    return alternative


def sides_of(tail: str) -> dict[str, str]:
    """The tail as the arguments of `exhaustive`."""
    if tail in ONE_SIDED:
        return {"alternative": tail}
    return {"alternative": "two-sided", "two_sided": tail}


def sample_text(values: Iterable[float]) -> str:
    return " ".join(repr(value + 0.0).removesuffix(".0") for value in values)


def read_data(x: str, y: str, design: str) -> DataSet:
    """A data set from two cells of numbers with spaces between them."""
    paired = one_of("design", design, DESIGNS) == "paired"
    data = DataSet(_read_sample("x", x), _read_sample("y", y), paired)
    if paired and len(data.x) != len(data.y):
        raise InputError(f"pairs need x and y of one length, got {len(data.x)} and {len(data.y)}")
    return data


def _read_sample(name: str, text: str) -> tuple[float, ...]:
    values = []
    for word in text.split() or [""]:
        value = None if cells.is_bound(word) else cells.number(word)
        if value is None or not math.isfinite(value):
            raise InputError(
                f"{name} must hold finite numbers with spaces between them, got {brief(word)}"
            )
        values.append(value)
    return tuple(values)

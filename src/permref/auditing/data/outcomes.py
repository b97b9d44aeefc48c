"""Several outcomes in one data set: how they are related, and which have a real effect."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permref.lattice import Floats


class Dependence(IntEnum):
    """How far outcomes depend on each other. What holds for one degree holds for those below."""

    NONE = 0
    # Copies of independent outcomes, for which Benjamini–Hochberg is proved too.
    COPIES = 1
    ANY = 2


class Relation(NamedTuple):
    """Makes related columns of independent ones. It treats every row alike, so the null holds."""

    id: str
    label: str
    apply: Callable[[Floats], Floats]
    dependence: Dependence = Dependence.NONE


def _with_flat_column(columns: Floats) -> Floats:
    return np.where(np.arange(columns.shape[1]) == _FLAT_COLUMN, 0.0, columns)


def _opposed(columns: Floats) -> Floats:
    """Each odd column has a correlation of −0.97 with the one before it."""
    opposed = columns.copy()
    opposed[:, 1::2] = columns[:, 1::2] / 4 - columns[:, :-1:2]
    return opposed


_FLAT_COLUMN = 1
INDEPENDENT = Relation("independent", "independent", lambda columns: columns)
UNEVEN = Relation(
    "unevenly scaled",
    "unevenly scaled",
    lambda columns: columns * 4.0 ** np.arange(columns.shape[1]),
)
CORRELATED = Relation(
    "correlated", "correlated", lambda columns: columns + 2 * columns[:, :1], Dependence.ANY
)
OPPOSED = Relation("opposed", "opposed", _opposed, Dependence.ANY)
DUPLICATED = Relation(
    "duplicated",
    "duplicated",
    lambda columns: columns[:, np.arange(columns.shape[1]) // 2],
    Dependence.COPIES,
)
ONE_FLAT = Relation("one flat", "one flat", _with_flat_column)


@dataclass(frozen=True)
class Outcomes:
    # None if the target decides, as it does for a user's own null data.
    count: int | None
    relation: Relation = INDEPENDENT
    with_effect: tuple[int, ...] = ()

    @property
    def id(self) -> str:
        kind = f"{len(self.with_effect)} real" if self.with_effect else self.relation.id
        return f"{self.count} outcomes ({kind})"

    @property
    def label(self) -> str:
        real = f"{len(self.with_effect)} real" if self.with_effect else self.relation.label
        return f"{self.count} outcomes ({real})"

    @cached_property
    def is_null(self) -> NDArray[np.bool_] | None:
        """For each outcome, whether rejecting it is an error. None if it is for all."""
        return ~np.isin(range(self.count or 0), self.with_effect) if self.with_effect else None

    @property
    def flat(self) -> int | None:
        """The column that holds only zeros, and so may fairly get no p-value."""
        return _FLAT_COLUMN if self.relation.id == ONE_FLAT.id else None

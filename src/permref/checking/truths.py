"""A case with its right answer, and the range of cases that an implementation serves."""

import sys
from decimal import Decimal
from typing import NamedTuple

from permref.inputs import whole_number
from permref.tables.cases import Case, DataCase

CheckedCase = Case | DataCase


class Truth(NamedTuple):
    case: CheckedCase
    value: Decimal
    # Where taking x − y in doubles changes the ranks, the right answer for those differences.
    as_subtracted: float | None = None

    @property
    def underflows(self) -> bool:
        return float(self.value) < sys.float_info.min


class Limits(NamedTuple):
    """The largest inputs that an implementation claims to serve."""

    max_total: int | None = None
    max_m: int | None = None

    def checked(self) -> "Limits":
        named = self._asdict().items()
        return Limits(*(None if top is None else whole_number(name, top, 1) for name, top in named))

    def admit(self, case: CheckedCase) -> bool:
        return all(
            top is None or getattr(case, name, 0) <= top
            for name, top in zip(("total", "m"), self, strict=True)
        )

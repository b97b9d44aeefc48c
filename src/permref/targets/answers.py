"""What a target is asked, and what can come of asking."""

import math
import re
from typing import Any, Literal, NamedTuple

from permref.inputs import InputError
from permref.report.codes import TargetCode

# The arguments in order, such as b, m and total: scalars, arrays, or lists that stand for arrays.
Question = dict[str, Any]

ANSWERED = "answered"
SKIPPED = "skipped"
UNREPRESENTABLE = "unrepresentable"


class TargetError(InputError):
    """The target could not be started."""


class Answer(NamedTuple):
    status: str
    value: float = math.nan
    detail: str = ""
    # Whether it used up the time limit, or the process.
    costly: bool = False
    # In place of `value`, from a target with several outcomes.
    values: tuple[float, ...] = ()

    @property
    def limit(self) -> Literal["time", "memory", "either"] | None:
        """The limit that may have caused this answer, which a larger one could change."""
        if self.status == "out_of_memory":
            return "memory"
        if self.status == "timed_out" or (self.status == "rubbish" and self.costly):
            return "time"
        if self.status == SKIPPED:
            return "either"
        # Compiled code that is denied memory crashes, or raises an error of its own.
        denied = self.status == "refused" and re.search("memory|alloc", self.detail, re.IGNORECASE)
        return "memory" if denied or self.status == "died" else None


FAILURES = {
    "refused": TargetCode.TARGET_REFUSED,
    "rubbish": TargetCode.TARGET_RUBBISH,
    "timed_out": TargetCode.TARGET_TIMED_OUT,
    "died": TargetCode.TARGET_DIED,
    "out_of_memory": TargetCode.TARGET_OUT_OF_MEMORY,
}

"""What a target is asked, and what can come of asking."""

import math
import re
from typing import Any, Literal, NamedTuple

from permref.inputs import InputError
from permref.report import FindingKind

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
    "refused": FindingKind("target_refused", "The target raised an error or gave no value."),
    "rubbish": FindingKind(
        "target_rubbish",
        "The target returned something other than one number.",
        "Return the p-value alone. A program must print one number a line.",
    ),
    "timed_out": FindingKind(
        "target_timed_out",
        "A call ran past the time limit.",
        "Raise --time-limit. A program must flush its output after each line.",
    ),
    "died": FindingKind("target_died", "The target's process ended during a call."),
    "out_of_memory": FindingKind(
        "target_out_of_memory",
        "A call asked for more than the memory cap.",
        "Raise --memory-limit.",
    ),
}
OUT_OF_STEP = FindingKind(
    "target_out_of_step",
    "A program printed more numbers than it was asked for.",
    "Print one line of numbers for each question, and send anything else to standard error.",
)
NOT_ENFORCED = FindingKind(
    "limit_not_enforced",
    "The time limit or the memory cap could not be enforced.",
    "Give the target as file.py:name, so that it runs in a child process.",
)
ASKED_AGAIN = FindingKind(
    "target_asked_again", "A call ran past the time limit, but not when it was made again."
)
CHATTER = FindingKind("target_chatter", "The target printed text, which was ignored.")

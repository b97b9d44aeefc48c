"""What a target is asked, what can come of asking, and which limit a failure may be due to."""

import math
import re
from typing import Any, Literal, NamedTuple

from permref.inputs import InputError
from permref.report.codes import TargetCode
from permref.supervisor import OVER_THE_CAP

# The arguments in order, such as b, m and total: scalars, arrays, or lists that stand for arrays.
Question = dict[str, Any]

# The statuses of an answer. Checkpoints and baselines store these strings, and the workers in
# standalone/ send them, so their spelling must not change.
ANSWERED = "answered"
# It raised an error, or declined the question.
REFUSED = "refused"
# It gave something other than the number, or the numbers, that were asked for.
INVALID_OUTPUT = "rubbish"
TIMED_OUT = "timed_out"
DIED = "died"
OUT_OF_MEMORY = "out_of_memory"
# Not asked, since questions like it had only hung or crashed.
SKIPPED = "skipped"
# Not asked, since the target's language cannot hold an argument exactly.
UNREPRESENTABLE = "unrepresentable"

# The statuses that are the target's own doing, and the finding that reports each.
FAILURES = {
    REFUSED: TargetCode.TARGET_REFUSED,
    INVALID_OUTPUT: TargetCode.TARGET_RUBBISH,
    TIMED_OUT: TargetCode.TARGET_TIMED_OUT,
    DIED: TargetCode.TARGET_DIED,
    OUT_OF_MEMORY: TargetCode.TARGET_OUT_OF_MEMORY,
}

_SIGNS_OF_NO_MEMORY = {
    # A dead process may have printed anything, and a match is reported as OUT_OF_MEMORY. So only
    # the exact messages of Python, R, C, C++, Rust, Node and our supervisor count.
    "stderr": "MemoryError|[Cc]annot allocate (vector|memory)|bad_alloc|memory allocation of|"
    f"out of memory|{OVER_THE_CAP}",
    # An error's message only raises a suspicion, so any mention will do.
    "call_error": "(?i)memory|alloc",
    # The last is what Linux says when a shared library does not fit under the cap.
    "load_error": "(?i)memory|alloc|failed to map",
}


class TargetError(InputError):
    """The target could not be started, or cannot be asked anything more."""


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
        if self.status == OUT_OF_MEMORY:
            return "memory"
        if self.status == TIMED_OUT or (self.status == INVALID_OUTPUT and self.costly):
            return "time"
        if self.status == SKIPPED:
            return "either"
        # Compiled code that is denied memory crashes, or raises an error of its own.
        denied = self.status == REFUSED and suggests_no_memory(self.detail, "call_error")
        return "memory" if denied or self.status == DIED else None


def suggests_no_memory(text: str, source: Literal["stderr", "call_error", "load_error"]) -> bool:
    """Guess from a target's words whether it was denied memory, which few programs say plainly."""
    return re.search(_SIGNS_OF_NO_MEMORY[source], text) is not None

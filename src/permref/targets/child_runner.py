"""What the runners of child processes share."""

import re
import signal
import time
from collections.abc import Sequence

from permref.report import Finding
from permref.supervisor import OVER_THE_CAP
from permref.targets.answers import Answer
from permref.targets.process import ERROR_NAP, Child
from permref.targets.runner import Runner

# The last words of Python, R, C, C++, Rust, Node and our supervisor when memory is denied.
_SHORT_OF_MEMORY = re.compile(
    "MemoryError|[Cc]annot allocate (vector|memory)|bad_alloc|memory allocation of|out of memory|"
    + OVER_THE_CAP
)


class ChildRunner(Runner):
    _child: Child | None = None

    def notes(self) -> list[Finding]:
        if self._child and not self.chatter:
            # Standard error is read by a thread that may be a moment behind.
            time.sleep(2 * ERROR_NAP)
            self.chatter = self._child.errors
        return super().notes()

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            child.close()
            self.chatter = self.chatter or child.errors

    def interrupt(self) -> None:
        super().interrupt()
        if child := self._child:
            child.interrupt()

    def _is_stopped(self) -> bool:
        child = self._child
        return child is not None and child.is_stopped()

    def _spawn(self, command: Sequence[str], scratch: str = "") -> Child:
        self._child = Child(command, int(self.target.memory_limit_mb * 2**20), scratch)
        if self.interrupted:
            self._child.interrupt()
        return self._child

    def _lost(self, child: Child) -> Answer:
        """Why no answer came. The process is ended either way."""
        if not child.ended:
            self.close()
            return self._timed_out()
        self._child, code = None, child.close()
        by_signal = 128 < code < 128 + signal.NSIG
        how = f"signal {code - 128}" if by_signal else f"exit code {code}"
        status = "out_of_memory" if _SHORT_OF_MEMORY.search(child.errors) else "died"
        return Answer(status, detail=f"ended with {how}. {child.errors}".strip(), costly=True)

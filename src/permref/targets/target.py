"""What to run, and under which limits. A target can be pickled and sent to another machine."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

MEMORY_LIMIT_MB = 2048


@dataclass(frozen=True)
class Target:
    name: str
    kind: Literal["callable", "python", "r", "command"]
    time_limit: float
    memory_limit_mb: float
    # The interpreter, or the whole of a command.
    program: tuple[str, ...] = ()
    # A file or a module, and the function's name in it.
    location: str = ""
    function_name: str = ""
    function: Callable[..., Any] | None = None
    # A catalogue adapter is quoted in a reproducer, which should run without permref.
    from_catalogue: bool = False
    direct_call: str = ""
    # The command that installs what a catalogue adapter needs.
    install_hint: str = ""
    # Whether it returns a vector, with a p-value for each outcome.
    outcomes: bool = False
    # An R function may also be one that serves an audit, by drawing data or giving a statistic.
    role: Literal["test", "data", "statistic"] = "test"
    # How the name of an R worker's temporary folder begins.
    scratch_prefix: str = "permref-"

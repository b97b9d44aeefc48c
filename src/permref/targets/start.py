"""The runner for each kind of target. This is the only module that imports them all."""

from collections.abc import Callable

from permref.targets.command_runner import CommandRunner
from permref.targets.in_process import InProcessRunner
from permref.targets.runner import Runner
from permref.targets.target import Target
from permref.targets.worker_runner import PythonRunner, RBatchRunner, RRunner

_RUNNERS: dict[str, Callable[[Target], Runner]] = {
    "callable": InProcessRunner,
    "command": CommandRunner,
    "python": PythonRunner,
    "r": RRunner,
}


def runner_for(target: Target) -> Runner:
    """Make a runner, to be closed after use. The target itself starts at the first question."""
    return _RUNNERS[target.kind](target) if target.role == "test" else RBatchRunner(target)

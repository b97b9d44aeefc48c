"""A time budget, which a pause of the machine does not use up."""

import time
from typing import NamedTuple

from permref.targets.clock import Clock


class Deadline(NamedTuple):
    clock: Clock
    at: float

    @property
    def has_passed(self) -> bool:
        return self.clock.now() > self.at

    @property
    def monotonic(self) -> float:
        """The value of `time.monotonic()` at which it will pass, unless there is a pause."""
        return time.monotonic() + self.at - self.clock.now()


class Budget:
    def __init__(self, clock: Clock, seconds: float) -> None:
        self._clock, self._seconds, self._started = clock, seconds, clock.now()

    def deadline(self, share: float) -> Deadline:
        """When that share of the budget will have been spent."""
        return Deadline(self._clock, self._started + share * self._seconds)

"""What the probes that run after the simulation may read."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from permref.auditing.clues import Symptom
from permref.auditing.formula import Formula
from permref.auditing.simulation import Simulation


class Results(NamedTuple):
    simulation: Simulation
    formula: Formula | None
    symptoms: Sequence[Symptom]

    def any_symptom(self, holds: Callable[[Symptom], bool]) -> bool:
        return any(map(holds, self.symptoms))

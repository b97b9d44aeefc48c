"""Probes: questions whose right answer is known without knowing the statistic.

A probe yields clues, and symptoms that it has proved. It asks the design for its data, and is left
out if the design has none.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

from permref.auditing.clues import Clue, Symptom
from permref.auditing.designs.design import NotApplicableError
from permref.auditing.probes import (
    adjustment,
    conservative,
    constant,
    counting,
    direction,
    doubling,
    fitted_tail,
    flat_outcome,
    formula,
    invariance,
    law,
    not_finite,
    refusals,
    response,
    rounding,
    seeds,
    structure,
    ties,
    underflow,
)

# The most telling come first, in case time runs out. A symptom goes to the first that explains it.
BEFORE_SIMULATION = (
    response.probe,
    refusals.probe,
    direction.probe,
    underflow.probe,
    flat_outcome.probe,
    ties.probe,
    seeds.probe,
    invariance.probe,
    not_finite.probe,
)
AFTER_SIMULATION = (
    constant.probe,
    structure.probe,
    adjustment.probe,
    rounding.probe,
    formula.probe,
    doubling.probe,
    fitted_tail.probe,
    conservative.probe,
    counting.probe,
    law.probe,
)

Probe = Callable[..., Iterable[Clue | Symptom]]


def run_probes(probes: Sequence[Probe], *given: Any) -> tuple[list[Clue], list[Symptom]]:
    found: list[Clue | Symptom] = []
    for probe in probes:
        with suppress(NotApplicableError):
            found.extend(probe(*given))
    clues = [one for one in found if isinstance(one, Clue)]
    return clues, [one for one in found if isinstance(one, Symptom)]

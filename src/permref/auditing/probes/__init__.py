"""Probes: questions whose right answer is known without knowing the statistic.

A probe's name says what it asserts, and it yields an `Observation` where that fails. It gets its
data from the design, and is left out if the design has none.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import TypeVarTuple

from permref.auditing.designs.design import NotApplicableError
from permref.auditing.probes import (
    draws,
    edge_cases,
    enumeration,
    formula,
    invariance,
    outcomes,
    power,
    response,
    seeds,
    ties,
)
from permref.auditing.probes.observation import Observation

# The most telling come first, in case time runs out. A symptom goes to the first that explains it.
BEFORE_SIMULATION = (
    response.responds_to_an_effect,
    edge_cases.answers_degenerate_data,
    power.finds_separated_groups,
    edge_cases.does_not_underflow,
    outcomes.flat_outcome_leaves_the_others_alone,
    ties.counts_ties_in_full,
    seeds.obeys_its_seed,
    invariance.ignores_the_units,
    edge_cases.nonfinite_data_are_not_significant,
)
# These are given the `SimulationResults` too.
AFTER_SIMULATION = (
    power.varies_with_the_data,
    power.rejects_as_often_as_predicted,
    enumeration.enumeration_holds_its_level,
    power.holds_its_level_for_unequal_spreads,
)
# So are these, which look for causes, and are needed only where no model fits the target.
WITHOUT_A_MODEL = (
    invariance.rejects_alike_in_any_units,
    invariance.uses_z,
    outcomes.adjusts_for_the_others,
    outcomes.keeps_the_outcomes_in_order,
    formula.has_no_floor,
    formula.keeps_one_denominator,
    draws.draws_independently,
    formula.keeps_every_digit,
    formula.doubles_the_smaller_tail,
    formula.counts_and_fits_no_curve,
)

Given = TypeVarTuple("Given")


def run_probes(
    probes: Sequence[Callable[[*Given], Iterable[Observation]]], *given: *Given
) -> list[Observation]:
    found: list[Observation] = []
    for probe in probes:
        with suppress(NotApplicableError):
            found.extend(probe(*given))
    return found

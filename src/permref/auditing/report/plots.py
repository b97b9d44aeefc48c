"""What an audit's page should draw. The first plot is the one that explains the verdict."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from permref.auditing.comparison import Comparison
from permref.auditing.diagnosis import Diagnosis
from permref.auditing.error_rates import USUAL_ALPHA, level_index
from permref.auditing.probes.observation import Observation
from permref.auditing.report import behaviour
from permref.auditing.report.rates import SHOWN_ALPHAS
from permref.auditing.simulation.stages import Simulation
from permref.report.codes import AuditCode
from permref.report.plot_data import HighestRates, Histogram, PlotData, RateRow, RejectionCurve

_MOST_ROWS = 6
# Their edges must be among the levels.
_BINS = 20


def plots_of(
    simulation: Simulation,
    details: dict[str, Any],
    diagnosis: Diagnosis,
    comparison: Comparison | None,
) -> Iterator[PlotData]:
    curves = [one for one in details["curves"] if one["answered"]]
    proved = list(_proved(diagnosis.every_symptom))
    if not proved and any(one.kind is AuditCode.ZERO_P for one in diagnosis.errors):
        yield from _zeros(simulation)
    # A valid test's line. A mid-p test's allowance differs by scenario, and is put in words.
    allowance = simulation.setup.design.allowance
    named = {row.label for row in proved}
    others = _highest(curves, [] if proved else details["weighted"])
    if rows := proved + [row for row in others if row.label not in named]:
        yield HighestRates(details["measure"], rows[:_MOST_ROWS], allowance)
    if comparison:
        yield behaviour.picture(comparison, simulation.setup)
    yield from (_curve(one, details["measure"], allowance) for one in curves)


def _proved(symptoms: Sequence[Observation]) -> Iterator[RateRow]:
    for symptom in symptoms:
        if symptom.proof:
            facts = symptom.evidence
            yield RateRow(facts["scenario"], facts["alpha"], facts["size"], facts["interval"], True)


def _highest(curves: Sequence[dict[str, Any]], weighted: Sequence[dict[str, Any]]) -> list[RateRow]:
    def row(facts: dict[str, Any]) -> RateRow:
        return RateRow(facts["scenario"], facts["alpha"], facts["rate"], facts["interval"], False)

    plain = [row(one | one["points"][SHOWN_ALPHAS.index(USUAL_ALPHA)]) for one in curves]
    return [*map(row, weighted), *sorted(plain, key=lambda one: -one.interval[0])]


def _zeros(simulation: Simulation) -> Iterator[Histogram]:
    """The plain scenario with the most zeros, where a rejection is one p-value."""
    if simulation.setup.error_rate.many or not simulation.screened():
        return
    scenario, tally = max(simulation.screened(), key=lambda pair: pair[1].kinds["zero"])
    if zeros := tally.kinds["zero"]:
        edges = [level_index(round(edge / _BINS, 2)) for edge in range(1, _BINS)]
        counts = np.diff([zeros, *tally.rejections[edges], tally.answered])
        yield Histogram(scenario.label, counts.astype(int).tolist(), zeros)


def _curve(one_curve: dict[str, Any], measure: str, allowance: float) -> RejectionCurve:
    points = one_curve["points"]
    ways = points[0]["predicted"] or ()
    return RejectionCurve(
        one_curve["scenario"],
        measure,
        SHOWN_ALPHAS,
        [point["rate"] for point in points],
        [point["interval"] for point in points],
        {way: [point["predicted"][way] for point in points] for way in ways},
        allowance,
    )

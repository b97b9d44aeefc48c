"""An audit's counts and findings as a report."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from permref.auditing import curves, evidence, findings, pictures, summary
from permref.auditing.clues import Clue, Symptom, diagnose
from permref.auditing.evidence import Detectable
from permref.auditing.levels import TAIL_ALPHA, USUAL_ALPHA, level_index
from permref.auditing.prober import Prober
from permref.auditing.results import Results
from permref.auditing.scenarios import Scenario
from permref.auditing.simulation import Simulation
from permref.auditing.tally import merged
from permref.report import Finding, Report
from permref.report.codes import AuditCode

LEAST_ANSWERS = 500


def conclude(
    subject: str,
    results: Results,
    clues: Sequence[Clue],
    prober: Prober,
    settings: dict[str, Any],
) -> Report:
    simulation, formula, symptoms = results
    setup, pooled = simulation.setup, simulation.pooled()
    clues = [one for one in clues if not one.allowance or one.allowance.is_borne_out(pooled)]
    if shortage := _shortage(simulation, symptoms, settings["time_budget"]):
        clues = [one for one in clues if one.finding.code != shortage.code]
        clues.append(Clue(shortage, blocks_pass=True))
    conclusive = not any(clue.blocks_pass for clue in clues)
    found, causes = diagnose(clues, symptoms)
    # That too little was answered follows from the other findings, so it comes after them.
    found.sort(key=lambda finding: finding.code == AuditCode.TOO_FEW_ANSWERS.code)
    invalid = [one.code for one in found if one.severity == "error"]
    if settings["strict"] and conclusive:
        found = list(map(_strictly, found))
    measured = [curves.curve(*pair, formula, setup) for pair in simulation.screened()]
    weighted = [curves.weighted(test) for test in simulation.weighted if test.tally.answered]
    detectable = _detectable(simulation, hurried=settings["time_budget"] is not None)
    details: dict[str, Any] = {
        "calls": prober.calls + sum(tally.asked for _, tally in simulation.everything()),
        "formula": formula and formula.to_dict(),
        "measure": setup.promise.measure,
        "allowance": simulation.allowance,
        "covered": _covered(simulation),
        "detectable_size": {name: one and one.size for name, one in detectable.items()},
        "curves": measured,
        "weighted": weighted,
        "family_wise": None,
    }
    if (answered := simulation.tie_free()) and not setup.promise.adjusts:
        details["family_wise"] = curves.family_wise(*answered[0], settings["tests"])
    report = Report(
        command="audit",
        subject=subject,
        summary="",
        findings=found,
        conclusive=conclusive,
        details=details,
        tables=list(curves.tables(details)),
        plots=list(pictures.pictures(simulation, details, found)),
        settings=settings,
    )
    if invalid:
        errors = [one for one in symptoms if one.finding.severity == "error"]
        return replace(report, summary=summary.of_invalid(setup, invalid, causes, errors))
    if report.verdict != "pass":
        return replace(report, summary=summary.of_no_pass(report))
    words = summary.of_pass(report, setup, detectable, simulation.granted(), prober.cut_short)
    return replace(report, summary=words)


def _covered(simulation: Simulation) -> dict[str, list[int] | None]:
    """The least and the greatest sample size, and m, in the scenarios that were mostly answered."""
    answered = [one for one, tally in simulation.everything() if 2 * tally.answered > tally.asked]
    ranges = {"n": [n for one in answered if (n := one.data.size)], "m": [s.m for s in answered]}
    return {name: [min(some), max(some)] if some else None for name, some in ranges.items()}


def _shortage(
    simulation: Simulation, symptoms: Sequence[Symptom], budget: float | None
) -> Finding | None:
    """A weighted test may stand in for plain data that a time budget left unasked."""
    screen = merged(tally for one, tally in simulation.screened() if one.data.ordinary)
    answered = screen.answered + sum(test.tally.answered for test in simulation.weighted)
    if answered >= LEAST_ANSWERS and screen.answered >= max(LEAST_ANSWERS / 5, screen.asked / 2):
        return _unreached(simulation)
    message = (
        f"It answered {screen.answered:,} of {screen.asked:,} ordinary null data sets, and "
        f"{answered - screen.answered:,} weighted ones. A pass needs half of the first, at least "
        f"{LEAST_ANSWERS // 5}, and {LEAST_ANSWERS} in all."
    )
    fix = "Raise --replicates." if budget is None else "Raise --time-budget or --replicates."
    if 2 * screen.answered < screen.asked or (not screen.asked and symptoms):
        fix = "More calls will not help until the target answers; see the other findings."
    return replace(AuditCode.TOO_FEW_ANSWERS.found("warning", message), fix=fix)


def _unreached(simulation: Simulation) -> Finding | None:
    """A checkpoint of an earlier release may hold many calls, and few or none in some scenario."""
    if not (unasked := [one.label for one in simulation.unsurveyed()]):
        return None
    message = f"Time ran out before it had been tried on {'; '.join(unasked)}."
    return replace(AuditCode.TOO_FEW_ANSWERS.found("warning", message), fix="Raise --time-budget.")


def _strictly(finding: Finding) -> Finding:
    fragile = finding.severity == "warning" and finding.code not in findings.NOT_FRAGILITY
    return replace(finding, severity="error") if fragile else finding


def _detectable(simulation: Simulation, hurried: bool) -> dict[str, Detectable | None]:
    """The first two hold for a fault of any kind; the last two for p-values scaled down."""

    def on_plain_data(scenario: Scenario | None, alpha: float) -> Detectable | None:
        tally = simulation.tally(scenario) if scenario else simulation.pooled()
        risk = simulation.risk_per_level if scenario else evidence.RISK_USUAL_LEVEL
        bound = simulation.bounds(scenario)[level_index(alpha)]
        size = evidence.detectable_size(tally.answered, bound, risk)
        return Detectable(size, scenario) if size else None

    everywhere = on_plain_data(None, USUAL_ALPHA)
    far = [one for one, _ in simulation.tie_free() if one.m + 1 >= 1 / TAIL_ALPHA]
    sizes = {USUAL_ALPHA: [everywhere], TAIL_ALPHA: [on_plain_data(s, TAIL_ALPHA) for s in far]}
    for test in simulation.weighted:
        if size := test.detectable_size(hurried):
            sizes[test.alpha].append(Detectable(size, test.plain_scenario))
    return {
        "everywhere": everywhere,
        "in_one_scenario": on_plain_data(simulation.scenarios[0], USUAL_ALPHA),
        **{
            f"at_{alpha:g}": min(filter(None, some), key=lambda one: one.size, default=None)
            for alpha, some in sizes.items()
        },
    }

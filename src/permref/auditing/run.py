"""The order of work in one audit: resume, compare, probe, simulate, find causes and report."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import psutil

from permref.auditing import symptoms
from permref.auditing.causes import attribute, is_overruled
from permref.auditing.checkpoint import Checkpoint
from permref.auditing.comparison import Comparison, compare, guidance
from permref.auditing.declaration import is_as_declared
from permref.auditing.diagnosis import diagnose
from permref.auditing.probes import (
    AFTER_SIMULATION,
    BEFORE_SIMULATION,
    WITHOUT_A_MODEL,
    questions,
    run_probes,
)
from permref.auditing.probes.observation import Observation, SimulationResults
from permref.auditing.probes.prober import Prober
from permref.auditing.report.assembly import audit_report
from permref.auditing.resuming import ask_again, resume
from permref.auditing.scenarios import Setup
from permref.auditing.simulation.allowances import (
    Allowance,
)
from permref.auditing.simulation.batches import BatchQueue
from permref.auditing.simulation.budget import Budget
from permref.auditing.simulation.formula import InferredFormula, infer, telling_scenario
from permref.auditing.simulation.importance_sampling import Guidance
from permref.auditing.simulation.stages import Simulation
from permref.auditing.simulation.state import State
from permref.auditing.simulation.tally import Tally
from permref.report import Progress, Report
from permref.report.codes import AuditCode
from permref.targets.pool import pool
from permref.targets.runner import Runner

# Shares of a time budget: for asking again, and by which the first probes must end.
_ASKING_AGAIN, _PROBES_END = 0.05, 0.4
# Those by which the essential and the further questions of the comparison must end.
_COMPARISON_ENDS = (0.5, 0.15)
_MOST_SECONDS_ASKING_AGAIN = 60
# Beyond this, starting more copies of a target costs more than a default audit gains.
_MOST_AUTOMATIC_JOBS = 8


class Resources(NamedTuple):
    """What a run may use. With the same answers, only the budget can change the result."""

    # None for the free cores, where that is safe.
    jobs: int | None
    scheduler: str | None
    checkpoint: Checkpoint | None
    budget: float
    progress: Progress


class AuditRun:
    def __init__(self, runner: Runner, setup: Setup, resources: Resources) -> None:
        self._runner, self._setup, self._resources = runner, setup, resources
        self._state = resources.checkpoint.load() if resources.checkpoint else State()
        self._seconds_again = min(_MOST_SECONDS_ASKING_AGAIN, _ASKING_AGAIN * resources.budget)
        # Of the run itself, and not of the target.
        self._notes: list[Observation] = []
        self._guidance = Guidance()
        resources.progress("Probing", 0, 1)
        # The target's start-up is not taken from the budget.
        runner.ask([])
        self._budget = Budget(runner.clock, resources.budget)

    def report(self, settings: dict[str, Any]) -> Report:
        new_answers, budget = self._resume(), self._budget
        prober = Prober(self._runner, self._state, self._setup, budget.deadline(_PROBES_END))
        comparison = compare(prober, *map(budget.deadline, _COMPARISON_ENDS))
        self._guidance, is_hurried = guidance(comparison, self._setup), prober.cut_short
        probed = self._first_probes(prober)
        observations = [one for one in probed if not is_overruled(one, comparison)]
        allowances = [one.allowance for one in observations if one.allowance]
        simulation = self._simulate(allowances, prober.gave_up)

        self._resources.progress("Looking for causes", 0, 1)
        prober.until = budget.deadline(1)
        if is_hurried and not prober.until.has_passed:
            comparison = compare(prober, prober.until, prober.until)
        observations = [*is_as_declared(prober, comparison), *observations]
        results, later = self._later_probes(prober, simulation, comparison, new_answers)
        found = attribute(prober, results, comparison, [*observations, *later])
        self._save()

        proved = [*results.symptoms, *symptoms.failures(prober, simulation)]
        has_budget = math.isfinite(self._resources.budget)
        diagnosis = diagnose([*found.observations, *self._notes], proved, simulation, has_budget)
        return audit_report(self._runner, diagnosis, results, found, prober, settings)

    def _later_probes(
        self, prober: Prober, simulation: Simulation, comparison: Comparison | None, more: Tally
    ) -> tuple[SimulationResults, list[Observation]]:
        """The results with every symptom, and what else those probes have observed."""
        impossible = partial(symptoms.impossible_values, prober, simulation, more)
        inflations = list(symptoms.inflations(prober, simulation))
        observations: list[Observation] = []
        inferred: InferredFormula | None
        if comparison and comparison.formula:
            inferred = InferredFormula(comparison.formula, telling_scenario(simulation).m)
        else:
            tallies = (prober.tally(), *(tally for _, tally in simulation.everything()))
            too_high = [one.examples["above_one"] for one in tallies if "above_one" in one.examples]
            inferred = infer(simulation, not questions.bottoms_out_above_zero(prober), too_high)
        results = SimulationResults(simulation, inferred, [*impossible(), *inflations])
        probes = AFTER_SIMULATION + (() if comparison and comparison.fits else WITHOUT_A_MODEL)
        for one in run_probes(probes, prober, results):
            (inflations if one.is_inflation() else observations).append(one)
        # These probes may have drawn out impossible values too.
        return results._replace(symptoms=[*impossible(), *inflations]), observations

    def _resume(self) -> Tally:
        """The answers, if any, that differed from those in the checkpoint."""
        state, checkpoint, new_answers = self._state, self._resources.checkpoint, Tally()
        if checkpoint is None:
            return new_answers
        if state.calls:
            self._resources.progress("Asking again", 0, 1)
            notes, new_answers = resume(
                self._runner, state, self._setup, checkpoint.path, self._seconds_again
            )
            self._notes += notes
        state.save = partial(checkpoint.save, state)
        return new_answers

    def _save(self) -> None:
        if checkpoint := self._resources.checkpoint:
            checkpoint.save(self._state, at_once=True)
            if why := checkpoint.failure:
                self._notes.append(
                    Observation(AuditCode.CHECKPOINT_NOT_SAVED, "warning", {"why": why})
                )

    def _first_probes(self, prober: Prober) -> list[Observation]:
        """If they are slow, every scenario gets its first calls before they are finished."""
        prober.until, prober.cut_short = self._budget.deadline(_PROBES_END), False
        found = run_probes(BEFORE_SIMULATION, prober)
        if not prober.cut_short:
            return found
        prober.until, prober.cut_short = self._budget.deadline(1), False
        with self._queue(1, None) as queue:
            Simulation(self._setup, self._state, [], self._guidance).survey(queue, prober.until)
        found = run_probes(BEFORE_SIMULATION, prober)
        if prober.cut_short:
            found.append(
                Observation(AuditCode.TOO_FEW_ANSWERS, "warning", {}, "probes", blocks_pass=True)
            )
        return found

    def _simulate(self, allowances: list[Allowance], hopeless: bool) -> Simulation:
        """If workers were added unasked and their answers do not repeat, use one core."""
        resources, state = self._resources, self._state

        def on(jobs: int) -> Simulation:
            simulation = Simulation(self._setup, state, allowances, self._guidance)
            if not hopeless:
                with self._queue(jobs, resources.scheduler) as queue:
                    simulation.run(queue, self._budget)
            return simulation

        if (resources.jobs or 1) > 1 or resources.scheduler or hopeless:
            return on(resources.jobs or 1)
        if state.copies != "disturbed":
            if (jobs := resources.jobs or _free_cores(self._runner)) == 1 or not self._repeats():
                return on(1)
            state.copies = "unchecked"
            simulation = on(jobs)
            if self._repeats():
                state.copies = None
                return simulation
            state.forget_answers_of_copies()
        self._notes.append(Observation(AuditCode.ONE_CORE, "note", {}))
        return on(1)

    @contextmanager
    def _queue(self, jobs: int, scheduler: str | None) -> Iterator[BatchQueue]:
        with pool(self._runner, jobs, scheduler) as run:
            yield BatchQueue(run, self._state, self._setup, self._resources.progress)

    def _repeats(self) -> bool:
        return ask_again(self._runner, self._state.examples(), self._seconds_again).result == "same"


def _free_cores(runner: Runner) -> int:
    """A function in this process may have state that copies of it would not share."""
    from joblib import cpu_count

    if runner.target.kind == "callable":
        return 1
    idle = round((psutil.cpu_count() or 1) * (1 - psutil.cpu_percent(interval=0.1) / 100))
    room = psutil.virtual_memory().available / 2**20 // runner.target.memory_limit_mb
    return max(1, min(idle, cpu_count(), int(room), _MOST_AUTOMATIC_JOBS))

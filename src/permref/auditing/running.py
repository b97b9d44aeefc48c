"""One audit from start to end: resuming, probing, simulating and concluding."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import psutil

from permref.auditing import symptoms
from permref.auditing.batches import Dealer
from permref.auditing.budget import Budget
from permref.auditing.checkpoint import Checkpoint
from permref.auditing.clues import Allowance, Clue, Symptom
from permref.auditing.conclusion import conclude
from permref.auditing.data.outcomes import Outcomes
from permref.auditing.prober import Prober
from permref.auditing.probes import AFTER_SIMULATION, BEFORE_SIMULATION, run_probes
from permref.auditing.repeating import ask_again
from permref.auditing.results import Results
from permref.auditing.scenarios import Setup
from permref.auditing.simulation import Simulation
from permref.auditing.state import State
from permref.auditing.tally import Tally
from permref.inputs import InputError
from permref.report import Finding, Progress, Report
from permref.report.codes import AuditCode
from permref.targets.pool import pool
from permref.targets.runner import Runner

# Shares of a time budget: for asking again, and by which the first probes must end.
_ASKING_AGAIN, _PROBES_END = 0.05, 0.25
_MOST_SECONDS_ASKING_AGAIN = 60
# Beyond this, starting more copies of a target costs more than a default audit gains.
_MOST_AUTOMATIC_JOBS = 8


class Means(NamedTuple):
    """What a run may use. With the same answers, none of it changes the result."""

    # None for the free cores, where that is safe.
    jobs: int | None
    scheduler: str | None
    checkpoint: Checkpoint | None
    budget: float
    progress: Progress


class Audit:
    def __init__(self, runner: Runner, setup: Setup, means: Means) -> None:
        self._runner, self._setup, self._means = runner, setup, means
        self._state = means.checkpoint.load() if means.checkpoint else State()
        self._seconds_again = min(_MOST_SECONDS_ASKING_AGAIN, _ASKING_AGAIN * means.budget)
        self._notes: list[Finding] = []
        # Answers that a resumed run got on asking again, where they differed.
        self._new_answers = Tally()
        means.progress("Probing", 0, 1)
        runner.ask([])
        self._budget = Budget(runner.clock, means.budget)

    def report(self, settings: dict[str, Any]) -> Report:
        state, checkpoint = self._state, self._means.checkpoint
        if checkpoint:
            self._confirm(checkpoint)
            state.save = partial(checkpoint.save, state)
        prober = Prober(self._runner, state, self._setup, self._budget.deadline(_PROBES_END))
        clues, proved = self._first_probes(prober)
        if prober.cut_short:
            cut = AuditCode.TOO_FEW_ANSWERS.found(
                "warning", "Time ran out before the probes were finished."
            )
            clues.append(Clue(replace(cut, fix="Raise --time-budget."), blocks_pass=True))
        allowances = [clue.allowance for clue in clues if clue.allowance]
        simulation = self._simulate(allowances, prober.gave_up)

        self._means.progress("Looking for causes", 0, 1)
        prober.until = self._budget.deadline(1)
        impossible = partial(symptoms.impossible_values, prober, simulation, self._new_answers)
        proved += symptoms.inflations(prober, simulation)
        results = Results(simulation, simulation.formula(), [*impossible(), *proved])
        later, counted = run_probes(AFTER_SIMULATION, prober, results)
        # The later probes may have drawn out impossible values too.
        shown = [*impossible(), *proved, *counted, *symptoms.failures(prober, simulation)]
        if checkpoint:
            checkpoint.save(state, at_once=True)
            if checkpoint.failure:
                self._notes.append(
                    AuditCode.CHECKPOINT_NOT_SAVED.found("warning", checkpoint.failure)
                )
        clues += [*later, *map(Clue, [*self._notes, *self._runner.notes()])]
        subject = self._runner.target.name
        report = conclude(subject, results._replace(symptoms=shown), clues, prober, settings)
        return replace(report, versions=self._runner.versions)

    def _first_probes(self, prober: Prober) -> tuple[list[Clue], list[Symptom]]:
        """If they are slow, every scenario gets its first calls before they are finished."""
        found = run_probes(BEFORE_SIMULATION, prober)
        if not prober.cut_short:
            return found
        prober.until, prober.cut_short = self._budget.deadline(1), False
        with pool(self._runner, 1, None) as run:
            dealer = Dealer(run, self._state, self._setup, self._means.progress)
            Simulation(self._setup, self._state, []).survey(dealer, prober.until)
        return run_probes(BEFORE_SIMULATION, prober)

    def _confirm(self, checkpoint: Checkpoint) -> None:
        """Stored answers count only if the target still gives them."""
        state = self._state
        if not state.examples():
            # Version 1 kept no question for a probe, so there may be nothing to confirm them by.
            state.probes = {k: got for k, got in state.probes.items() if k in state.probe_examples}
        if not state.calls:
            return
        self._means.progress("Asking again", 0, 1)
        repeat = ask_again(self._runner, state.examples(), self._seconds_again)
        if repeat.differing and self._copies_may_have_spoilt_it():
            state.tallies.clear()
            state.copies = "disturbed"
            repeat = ask_again(self._runner, state.examples(), self._seconds_again)
        if repeat.result == "changed" or (repeat.differing and state.repeats):
            raise InputError(
                f"the target no longer answers as it did when {checkpoint.path} was written "
                f"({len(repeat.differing)} of {repeat.asked} answers differ); delete that file, or "
                "choose another, to audit it afresh"
            )
        text = f"Resumed from {checkpoint.path}, which held {state.calls:,} calls."
        evidence = {"stored_calls": state.calls, "asked_again": repeat.asked}
        if repeat.result == "same":
            if state.copies == "unchecked":
                state.copies = None
            text += f" Asked {repeat.asked} of them again, the target gave the same answers."
            self._notes.append(AuditCode.RESUMED.found("note", text, evidence))
            return
        why = "does not repeat its answers" if repeat.differing else "had no answer to repeat"
        text += f" The target {why}, so it could not be confirmed that it is unchanged."
        self._notes.append(AuditCode.RESUME_UNCONFIRMED.found("warning", text, evidence))
        outcomes = Outcomes(None) if self._setup.promise.many else None
        answers = [self._setup.promise.read(new, outcomes) for _, new in repeat.differing]
        self._new_answers = Tally.of([question for question, _ in repeat.differing], answers)

    def _copies_may_have_spoilt_it(self) -> bool:
        """Copies serve the simulation alone, so the probes must still be answered as before."""
        state = self._state
        if state.copies != "unchecked" or self._runner.target.kind == "callable":
            return False
        alone = [one for one in state.probe_examples.values() if not one[1].limit]
        return ask_again(self._runner, alone, self._seconds_again).result == "same"

    def _simulate(self, allowances: list[Allowance], hopeless: bool) -> Simulation:
        means, state = self._means, self._state

        def on(jobs: int) -> Simulation:
            simulation = Simulation(self._setup, state, allowances)
            if not hopeless:
                with pool(self._runner, jobs, means.scheduler) as run:
                    simulation.run(Dealer(run, state, self._setup, means.progress), self._budget)
            return simulation

        if (means.jobs or 1) > 1 or means.scheduler or hopeless:
            return on(means.jobs or 1)
        if state.copies != "disturbed":
            if (jobs := means.jobs or _free_cores(self._runner)) == 1 or not self._repeats():
                return on(1)
            state.copies = "unchecked"
            simulation = on(jobs)
            if self._repeats():
                state.copies = None
                return simulation
            # Copies that share a scratch file, say, give answers that the target alone does not.
            state.tallies.clear()
            state.copies = "disturbed"
        self._notes.append(AuditCode.ONE_CORE.found("note", AuditCode.ONE_CORE.meaning))
        return on(1)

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

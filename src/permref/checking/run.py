"""Getting a target's answers, from a program or a file, and reading them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from random import Random
from typing import Any

from permref.checking.answer_files import judge_file
from permref.checking.asking import ask_all
from permref.checking.baseline import Baseline
from permref.checking.causes import Cause, codes_by_result
from permref.checking.diagnosis import Diagnosis
from permref.checking.family import Ask, Family
from permref.checking.judgement import WRONG, Result, judge
from permref.checking.shrinking import shrink
from permref.checking.symptoms import finding_about, symptoms
from permref.checking.truths import CheckedCase, Limits, Truth
from permref.report import Finding, Progress
from permref.report.codes import CheckCode
from permref.targets.reproducers import reproducer
from permref.targets.start import runner_for
from permref.targets.target import Target


@dataclass
class Run:
    family: Family[Any]
    rtol: float
    limits: Limits
    progress: Progress
    baseline: Baseline | None
    # None for a file of answers.
    target: Target | None = None
    results: list[Result] = field(default_factory=list)
    # Those of the results that are of random cases.
    searched: list[Result] = field(default_factory=list)
    causes: list[Cause] = field(default_factory=list)
    found: list[Finding] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=dict)

    def read(self, path: str) -> None:
        self.results = judge_file(path, self.family, self.rtol, self.limits, self.progress)
        self._diagnose(None)

    def ask(self, target: Target, seconds: float, search: int, seed: int) -> None:
        self.target, truths = target, self.family.table_truths(self.limits)
        in_tables = len(truths)
        truths += self._random_truths(search, seed, {truth.case for truth in truths})
        with runner_for(target) as runner:

            def ask(case: CheckedCase) -> Result:
                return judge(self.family.truth(case), runner.ask([case.question])[0], self.rtol)

            answers = ask_all(runner, truths, self.family, seconds, self.progress)
            self.results = [judge(*pair, self.rtol) for pair in zip(truths, answers, strict=True)]
            self._confirm_new_time_outs(ask)
            self.searched = self.results[in_tables:]
            self._diagnose(ask)
            self.found += self._shrunk(ask)
            self.found += runner.notes()
            self.versions = runner.versions

    def reproduce(self, shown: Sequence[Result]) -> str:
        """Code that asks the target again; with no program to quote, that for the right value."""
        cases = [result.truth.case for result in shown]
        if self.target is None:
            return "\n".join(map(self.family.recipe, cases))
        return reproducer(self.target, [case.question for case in cases])

    def _random_truths(self, count: int, seed: int, known: set[CheckedCase]) -> Iterator[Truth]:
        rng = Random(seed)
        cases = dict.fromkeys(self.family.random_case(rng, self.limits) for _ in range(count))
        for done, case in enumerate(cases):
            self.progress("Certifying random cases", done, len(cases))
            if case not in known:
                yield self.family.truth(case)

    def _confirm_new_time_outs(self, ask: Ask) -> None:
        """A runner takes some time-outs as they come, and one alone would make a regression."""
        for index, result in enumerate(self.results):
            if result.answer.limit == "time" and self.baseline and self.baseline.is_worse(result):
                self.results[index] = again = ask(result.truth.case)
                if self.baseline.is_worse(again):
                    return

    def _diagnose(self, ask: Ask | None) -> None:
        self.causes = Diagnosis(self.results, self.family, ask).causes()
        self.found = [one for cause in self.causes for one in cause.findings(self.reproduce)]
        explained = codes_by_result(self.causes)
        self.found += symptoms(self.results, explained, self.rtol, self.reproduce)

    def _shrunk(self, ask: Ask) -> Iterator[Finding]:
        explained = codes_by_result(self.causes)
        for outcome in WRONG:
            if failed := [result for result in self.searched if result.outcome == outcome]:
                # A failure without a known cause has the most to teach.
                chosen = min(failed, key=explained.__contains__)
                lead = f"Random cases failed ({outcome}: {len(failed):,}), and one was shrunk."
                small = [shrink(chosen, self.family, ask)]
                yield finding_about(
                    CheckCode.SEARCH_FAILURE,
                    "error",
                    lead,
                    small,
                    self.reproduce,
                    explained.get(chosen),
                )

"""What a probe hands back, and how causes are matched with their symptoms."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from permref.auditing import findings
from permref.auditing.levels import Floats
from permref.auditing.scenarios import Scenario
from permref.auditing.tally import Tally
from permref.report import Finding
from permref.report.codes import AuditCode


class Symptom(NamedTuple):
    finding: Finding
    # The scenarios in which it showed; none if it showed only on a probe's data.
    where: Sequence[Scenario] = ()
    needs_ties: bool = False
    # Whether all-equal data sets are enough to account for it; whether it needs dependent outcomes.
    only_all_equal: bool = False
    only_dependent: bool = False

    @property
    def is_inflation(self) -> bool:
        return self.finding.code == AuditCode.INFLATED_SIZE.code

    @property
    def is_too_small(self) -> bool:
        """Whether p-values were zero, or too often small."""
        return self.is_inflation or self.finding.code == findings.IMPOSSIBLE["zero"].code

    def only(self, holds: Callable[[Scenario], bool]) -> bool:
        return bool(self.where) and all(map(holds, self.where))


class Cause(NamedTuple):
    # Completes "The cause is that …".
    words: str
    explains: Callable[[Symptom], bool]


class Allowance(NamedTuple):
    """A known habit that lets the size pass α, on the data where that habit shows."""

    # What is added to each level in one scenario, given the distinct p-values seen there. Those
    # are None for a weighted test, whose bounds are fixed beforehand.
    excess: Callable[[Scenario, Sequence[float] | None], Floats | float]
    # What a pass says of it.
    words: str
    # Whether it applies to the pooled scenarios too.
    when_pooled: bool = False
    # How many times α the size may be at the most.
    factor: float = 1
    # Whether the tie-free null p-values, pooled, bear it out.
    is_borne_out: Callable[[Tally], bool] = lambda pooled: True


class Clue(NamedTuple):
    finding: Finding
    cause: Cause | None = None
    allowance: Allowance | None = None
    blocks_pass: bool = False
    # Whether it is harmless, and so left out, unless it explains something.
    only_as_cause: bool = False


class Diagnosis(NamedTuple):
    findings: list[Finding]
    # The words of each cause of an error.
    causes: list[str]


def diagnose(clues: Sequence[Clue], symptoms: Sequence[Symptom]) -> Diagnosis:
    """Each symptom goes to the first clue that explains it; a clue may be another's symptom.

    A clue that explains an error is an error, and those that explain most come first.
    """

    def cause_of(symptom: Symptom) -> str | None:
        for clue in clues:
            if clue.cause and clue.finding is not symptom.finding and clue.cause.explains(symptom):
                return cause_of(Symptom(clue.finding)) or clue.finding.code
        return None

    shown = [_under(one.finding, cause_of(one)) for one in symptoms]
    noticed = [_under(clue.finding, cause_of(Symptom(clue.finding))) for clue in clues]
    weight = Counter(finding.symptom_of for finding in [*shown, *noticed])
    guilty = {finding.symptom_of for finding in shown if finding.severity == "error"}
    found, causes = [], []
    for clue, finding in sorted(
        zip(clues, noticed, strict=True), key=lambda pair: -weight[pair[1].code]
    ):
        if clue.only_as_cause and not weight[finding.code]:
            continue
        found.append(replace(finding, severity="error") if finding.code in guilty else finding)
        if clue.cause and found[-1].severity == "error" and not finding.symptom_of:
            causes.append(clue.cause.words)
    return Diagnosis([*found, *shown], causes)


def _under(finding: Finding, cause: str | None) -> Finding:
    """The fix that fits a symptom is its cause's."""
    return replace(finding, symptom_of=cause, fix=None) if cause else finding

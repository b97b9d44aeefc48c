"""A cause of wrong answers, and the findings that report it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from permref.checking.judgement import Result
from permref.checking.switches import Switch
from permref.checking.symptoms import Reproduce, finding_about
from permref.report import Finding, FindingKind
from permref.report.codes import CheckCode


@dataclass
class Cause:
    kind: FindingKind
    # One sentence.
    statement: str
    explained: list[Result]
    # Whether it takes another cause as well to give those answers.
    joint: bool = False
    fix: str | None = None
    # Each change of method that bounds it, with its description.
    switches: list[tuple[Switch, str]] = field(default_factory=list)

    def findings(self, reproduce: Reproduce) -> Iterator[Finding]:
        lead = (
            f"{self.statement} {'With another cause, that' if self.joint else 'That'} accounts for "
            f"{len(self.explained):,} wrong answers."
        )
        finding = finding_about(self.kind, "error", lead, self.explained, reproduce)
        yield replace(finding, fix=self.fix) if self.fix else finding
        for switch, message in self.switches:
            note = CheckCode.METHOD_SWITCH.found(
                "note", message, switch.evidence, reproduce(switch.sides)
            )
            yield replace(note, symptom_of=self.kind.code)


def codes_by_result(causes: Sequence[Cause]) -> dict[Result, str]:
    """For each answer that is explained, the code of its first cause."""
    return {result: cause.kind.code for cause in reversed(causes) for result in cause.explained}


def causes_in_words(causes: Sequence[Cause], wrong: Sequence[Result]) -> str:
    if not causes:
        return "The answers do not single out a cause."
    text = "The cause:" if len(causes) == 1 else f"There are {len(causes)} causes:"
    statements = (cause.statement[0].lower() + cause.statement[1:-1] for cause in causes)
    text += f" {'; and '.join(statements)}."
    explained = codes_by_result(causes)
    if left := sum(result not in explained for result in wrong):
        text += f" No cause was found for {left:,} of them."
    return text

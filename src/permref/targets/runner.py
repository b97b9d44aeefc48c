"""Asking a target questions, so that a failure costs that question alone."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Self

from permref.inputs import brief
from permref.report import Finding
from permref.report.codes import TargetCode
from permref.targets.answers import ANSWERED, TIMED_OUT, Answer, Question, TargetError
from permref.targets.clock import Clock
from permref.targets.signatures import wrong_signature
from permref.targets.target import Target

# A target that stops itself looks paused every time, so trying again must end.
MOST_TRIES = 4
# Not every pause can be seen, but a target that overruns more often than this is itself to blame.
_UNSEEN_PAUSES = 3


class Runner(ABC):
    """Asks one target questions. `start.runner_for` chooses the subclass.

    A subclass makes the calls, in `_attempt`. This class asks again where a pause of the machine,
    and not the target, may have caused a hang or a crash.
    """

    def __init__(self, target: Target) -> None:
        self.target = target
        self.versions: dict[str, str] = {}
        # A sample of whatever the target printed besides its answers.
        self.chatter = ""
        self.interrupted = False
        # By code: what else the report should say of how the target ran.
        self.remarks: dict[str, Finding] = {}
        self.clock = Clock(self._is_stopped)
        # How many more time-outs are asked again though no pause was seen.
        self._retries_left = _UNSEEN_PAUSES

    def notes(self) -> list[Finding]:
        """All that a report should say of the run, apart from the answers."""
        message = f"The target printed text, which was ignored: {brief(self.chatter)}"
        chatter = [TargetCode.TARGET_CHATTER.found("note", message)] if self.chatter else []
        return [*chatter, *self.remarks.values()]

    def ask(self, questions: Sequence[Question], until: float = math.inf) -> list[Answer]:
        """Answers to the first of the questions, and usually to all of them.

        It stops after a costly answer, and once `time.monotonic()` passes `until`. If a pause
        may have caused that answer, the question is asked again.
        """
        with self.clock.watching():
            answers, paused = self._watched_attempt(questions, until)
            for _ in range(MOST_TRIES - 1):
                if not answers or not answers[-1].costly or self.interrupted:
                    break
                overran = answers[-1].limit == "time"
                if not (paused or (overran and self._retries_left)):
                    break
                if overran:
                    # A time budget pays for each question once.
                    self.clock.leave_out(self.target.time_limit - paused)
                answers[-1], paused = self._repeat(questions[len(answers) - 1], bool(paused))
            return answers

    def _repeat(self, question: Question, after_pause: bool) -> tuple[Answer, float]:
        (answer,), paused = self._watched_attempt([question], math.inf)
        if after_pause or paused:
            return answer, paused
        if answer.limit == "time":
            # It does hang, and asking everything twice would double the cost of that.
            self._retries_left = 0
        else:
            self._retries_left -= 1
            self._remark(
                TargetCode.TARGET_ASKED_AGAIN.found("note", TargetCode.TARGET_ASKED_AGAIN.meaning)
            )
        return answer, paused

    def _watched_attempt(
        self, questions: Sequence[Question], until: float
    ) -> tuple[list[Answer], float]:
        """The answers, and the seconds of pause among them."""
        before = self.clock.left_out()
        return self._attempt(questions, until), self.clock.left_out() - before

    @abstractmethod
    def _attempt(self, questions: Sequence[Question], until: float) -> list[Answer]:
        """Do as `ask` does, but never ask a question again after a time-out."""

    def _is_stopped(self) -> bool:
        """Whether the target is paused while we run. The clock's thread calls this."""
        return False

    def close(self) -> None:  # noqa: B027
        """End any process; a later question starts another."""

    def interrupt(self) -> None:
        """Make an `ask` in another thread return soon."""
        self.interrupted = True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _remark(self, finding: Finding) -> None:
        self.remarks.setdefault(finding.code, finding)

    def _answer(self, question: Question, status: str, result: Any) -> Answer:
        """Make an answer from a worker's status and its result: numbers, or else a reason."""
        if status == "wrong_signature":
            raise TargetError(wrong_signature(self.target, list(question), result))
        if status != ANSWERED:
            return Answer(status, detail=result[:300])
        if self.target.outcomes:
            return Answer(ANSWERED, values=tuple(result))
        return Answer(ANSWERED, result[0])

    def _timed_out(self) -> Answer:
        return Answer(TIMED_OUT, detail=f"no answer in {self.target.time_limit:g} s", costly=True)

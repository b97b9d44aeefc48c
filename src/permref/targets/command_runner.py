"""The runner of any program that reads a JSON object and prints a number, line by line.

A bare number does not say which question it answers, and one too many would shift all that follow
and accuse sound code. So questions go one at a time, and no answer is believed until the program
has fallen silent after it.
"""

import math
import re
import time
from collections.abc import Sequence

from permref.files import cells
from permref.inputs import brief
from permref.report.codes import TargetCode
from permref.targets.answers import (
    ANSWERED,
    DIED,
    INVALID_OUTPUT,
    REFUSED,
    TIMED_OUT,
    UNREPRESENTABLE,
    Answer,
    Question,
    TargetError,
)
from permref.targets.child_process import Child, ChildRunner
from permref.targets.encoding import for_command

# The most questions between two waits for silence, and so the most that may be asked again.
_COMMAND_BATCH = 256
# Silence must last this long, plus twice the slowest answer.
_LEAST_SILENCE = 0.01
# Nothing is known at first of how long a true answer takes.
_FIRST_SILENCE = 0.25
_TWO_NUMBERS = "printed more than one number for one question"
_MISSING = ("na", "null", "none")
_USUAL_NUMBER = re.compile(r"[+-]?(\d+\.?\d*(e[+-]?\d+)?|nan|inf|infinity)", re.I | re.ASCII)


class CommandRunner(ChildRunner):
    _has_started = False
    # The longest wait for a number: in this batch, or ever if the program has been out of step.
    _slowest = 0.0

    def _attempt(self, questions: Sequence[Question], until: float) -> list[Answer]:
        self._require_silence()
        started = self.clock.now()
        if TargetCode.TARGET_OUT_OF_STEP.code not in self.remarks:
            self._slowest = 0
        answers = self._converse(questions[:_COMMAND_BATCH], until, careful=False)
        if all(answer.status == UNREPRESENTABLE for answer in answers) or self.interrupted:
            return answers
        is_first, self._has_started = not self._has_started, True
        if self._child is None and len(answers) == 1:
            if is_first and answers[0].status == DIED:
                self._require_waiting(2 * (self.clock.now() - started))
            return answers
        child = self._child
        if child is None or self._says_more(child, is_first * _FIRST_SILENCE) or child.ended:
            return self._ask_again(questions, answers, until)
        return answers

    def _ask_again(
        self, questions: Sequence[Question], doubted: list[Answer], until: float
    ) -> list[Answer]:
        """Put the questions that got `doubted` answers to a new process, listening after each.

        A time-out is not repeated: it stands if all the answers before it were in step.
        """
        self.close()
        hung = doubted[-1].status == TIMED_OUT
        answers = self._converse(questions[: len(doubted) - hung], until, careful=True)
        in_step = not any(answer.costly or answer.detail == _TWO_NUMBERS for answer in answers)
        stands = hung and in_step and len(answers) == len(doubted) - 1
        return [*answers, doubted[-1]] if stands else answers

    def _start(self) -> Child:
        child = self._spawn(self.target.program)
        child.read_ahead()
        return child

    def _require_silence(self) -> None:
        """A number that comes after its batch was accepted leaves no answer to be trusted."""
        if (child := self._child) is None:
            return
        first = child.read_line(0)
        if first is None and child.is_mid_line:
            first = child.read_line(time.monotonic() + _FIRST_SILENCE)
        for line in [first, *child.waiting_lines()] if first else []:
            if _answer_in(line, self.target.outcomes) is not None:
                raise TargetError(
                    f"{self.target.name} fell out of step: it printed {brief(line)} when no "
                    f"question was open, so its answers cannot be trusted. "
                    f"{TargetCode.TARGET_OUT_OF_STEP.fix}"
                )
            self.chatter = self.chatter or line[:200]

    def _require_waiting(self, seconds: float) -> None:
        """A program that ends without being asked anything did not die of the question."""
        child, deadline = self._spawn(self.target.program), time.monotonic() + seconds + 0.2
        while child.read_line(deadline) is not None and time.monotonic() < deadline:
            pass
        if child.ended:
            raise TargetError(f"cannot start {self.target.name}: it {self._lost(child).detail}")
        self.close()

    def _converse(self, questions: Sequence[Question], until: float, careful: bool) -> list[Answer]:
        """Ask in turn. If `careful`, listen after each answer for a second number."""
        answers: list[Answer] = []
        requests = map(for_command, questions)
        request = next(requests, None)
        while len(answers) < len(questions):
            if request is None:
                answers.append(Answer(UNREPRESENTABLE))
                request = next(requests, None)
                continue
            is_new, started = self._child is None, self.clock.now()
            child = self._child or self._start()
            deadline = time.monotonic() + self.target.time_limit
            child.send_at_once(f"{request}\n".encode(), deadline)
            # The next is written out while the program works on this one.
            request = next(requests, None)
            answer = self._next_number(child, deadline)
            if answer.costly:
                return [*answers, answer]
            waited = self.clock.now() - started
            self._slowest = max(self._slowest, 0 if is_new else waited)
            if careful and self._says_more(child, waited):
                answer = Answer(INVALID_OUTPUT, detail=_TWO_NUMBERS)
            answers.append(answer)
            if careful and child.ended:
                self.close()
            # A line that is waiting already cannot answer the next question.
            if time.monotonic() > until or (child.has_line and self._holds_number(child)):
                break
        if self._child:
            self.chatter = self.chatter or self._child.errors
        return answers

    def _next_number(self, child: Child, deadline: float) -> Answer:
        text = ""
        while (line := child.read_line(deadline)) is not None:
            if (answer := _answer_in(line, self.target.outcomes)) is not None:
                self.chatter = self.chatter or text
                return answer
            text = line[:200]
            if time.monotonic() > deadline:
                break
        lost = self._lost(child)
        if text and lost.status == TIMED_OUT:
            return Answer(
                INVALID_OUTPUT, detail=f"printed {brief(text)} and no number", costly=True
            )
        return lost

    def _holds_number(self, child: Child) -> bool:
        return any(_answer_in(line, self.target.outcomes) for line in child.waiting_lines())

    def _says_more(self, child: Child, at_least: float) -> bool:
        """Whether another number comes. Silence during a pause shows nothing."""
        before = self.clock.left_out()
        more = self._hears_number(child, at_least)
        return more or (self.clock.left_out() > before and self._hears_number(child, at_least))

    def _hears_number(self, child: Child, at_least: float) -> bool:
        """Whether a number comes before silence. If so, this waits for the last of them."""
        started, limit, more = time.monotonic(), self.target.time_limit, False
        deadline = started + min(limit, max(at_least, _LEAST_SILENCE + 2 * self._slowest))
        while (line := child.read_line(deadline)) is not None:
            now = time.monotonic()
            if _answer_in(line, self.target.outcomes) is None:
                self.chatter = self.chatter or line[:200]
            else:
                more, self._slowest = True, max(self._slowest, now - started)
                deadline = min(started + limit, now + _LEAST_SILENCE + 2 * self._slowest)
            if now > deadline:
                break
        if more:
            message = (
                f"The program fell out of step: it {_TWO_NUMBERS}. Those questions were asked "
                "again, and any that again got two numbers counts as unanswered."
            )
            self._remark(TargetCode.TARGET_OUT_OF_STEP.found("warning", message))
        return more


def _answer_in(line: str, wants_vector: bool) -> Answer | None:
    """The answer that a line holds, or None if it is other text."""
    if line.lower() in _MISSING:
        return Answer(REFUSED, detail=f"printed {line}")
    if not wants_vector:
        return None if (number := _number(line)) is None else Answer(ANSWERED, number)
    inside = line[1:-1].strip() if line.startswith("[") and line.endswith("]") else line
    words = re.split(r"\s*,\s*|\s+", inside)
    numbers = [math.nan if word.lower() in _MISSING else _number(word) for word in words]
    values = tuple(number for number in numbers if number is not None)
    return Answer(ANSWERED, values=values) if len(values) == len(words) else None


def _number(text: str) -> float | None:
    if _USUAL_NUMBER.fullmatch(text):
        return float(text)
    number = None if cells.is_bound(text) or text.endswith("%") else cells.plain_number(text)
    return None if number is None else float(number)

"""The runners of a Python or R function, which a worker from standalone/ calls in a child."""

import json
import pickle
import secrets
import tempfile
import time
from abc import abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from permref.files.atomic import patiently
from permref.targets import encoding
from permref.targets.answers import (
    ANSWERED,
    UNREPRESENTABLE,
    Answer,
    Question,
    TargetError,
    suggests_no_memory,
)
from permref.targets.child_process import Child, ChildRunner
from permref.targets.runner import MOST_TRIES
from permref.targets.target import Target

_STANDALONE = Path(__file__).parent / "standalone"
# Seconds for a worker to load the target, which may import large libraries.
START_LIMIT = 180.0
# A nap while answers gather lasts at most this many seconds, and this many times the time so far.
_LONGEST_NAP, _NAP_GROWTH = 0.02, 4
# The questions of a batch that are sent before the rest are encoded.
_HEAD_START = 4
# The pickle protocol, which the oldest Python that a target may use must be able to read.
_PICKLE_PROTOCOL = 4
# R begins no more calls of a batch after this many seconds, lest a long batch seem to hang.
_SECONDS_FOR_A_BATCH = 1.0


class WorkerRunner(ChildRunner):
    """A reply bears a secret mark and its question's number, so no other text can pass for it."""

    _mark = ""
    _sent = _received = 0

    @abstractmethod
    def _launch(self, form: str) -> Child:
        """Start the worker, for answers of this form: "scalar" or "vector"."""

    @abstractmethod
    def _encode(self, question: Question) -> Any:
        """The question as the worker reads it, or None if its language cannot hold it."""

    @abstractmethod
    def _deliver(self, child: Child, batch: list[Any]) -> None:
        """Send encoded questions, numbered from `_sent`."""

    def _attempt(self, questions: Sequence[Question], until: float) -> list[Answer]:
        try:
            return self._ask(self._child or self._start(), questions, until)
        finally:
            if self._received != self._sent:
                self.close()

    def _ask(self, child: Child, questions: Sequence[Question], until: float) -> list[Answer]:
        was_sent: list[bool] = []
        # The target starts on the first few while the rest are being written out.
        for part in (questions[:_HEAD_START], questions[_HEAD_START:]):
            encoded = list(map(self._encode, part))
            was_sent += [one is not None for one in encoded]
            if batch := [one for one in encoded if one is not None]:
                self._deliver(child, batch)
                self._sent += len(batch)
        answers, started = [], time.monotonic()
        for done, question in enumerate(questions):
            if done and not child.has_line:
                # Waking for every answer would take a tenth of a core from a fast target.
                spent = time.monotonic() - started
                # The first few answers tell little of the pace, so they earn only a short nap.
                ahead = min(_NAP_GROWTH * done, (len(questions) - done - 1) * 3 / 4)
                time.sleep(min(_LONGEST_NAP, ahead * spent / done))
            if not was_sent[done]:
                answers.append(Answer(UNREPRESENTABLE))
            elif reply := self._reply(child, time.monotonic() + self.target.time_limit):
                status, text = reply
                result = list(map(float.fromhex, text.split())) if status == ANSWERED else text
                answers.append(self._answer(question, status, result))
            else:
                return [*answers, self._lost(child)]
            if time.monotonic() > until:
                break
        self.chatter = self.chatter or child.errors
        return answers

    def _start(self, tries: int = MOST_TRIES) -> Child:
        target, earlier_chatter = self.target, self.chatter
        before = self.clock.left_out()
        child = self._launch("vector" if target.outcomes else "scalar")
        self._mark, self._sent, self._received = f"@{secrets.token_hex(8)}", 0, 0
        self._deliver(child, [])
        self._sent = 1
        status, text = self._reply(child, time.monotonic() + START_LIMIT) or ("", "")
        if not (status or child.ended) and tries > 1 and self.clock.left_out() > before:
            self.close()
            self.chatter = earlier_chatter
            return self._start(tries - 1)
        if status != "ready":
            slow = f"it took over {START_LIMIT:.0f} s to load"
            reason = text or (self._lost(child).detail if child.ended else slow).rstrip(".")
            if status == "not_installed" and target.install_hint:
                reason += f". Install it with: {target.install_hint}"
            elif suggests_no_memory(reason, "load_error"):
                reason += f". It may need a --memory-limit above {target.memory_limit_mb:g} MB"
            self.close()
            raise TargetError(f"cannot start {target.name}: {reason}")
        # What it prints while loading is not worth a note.
        self.versions, self.chatter = json.loads(text), earlier_chatter
        child.await_loading_errors()
        return child

    def _reply(self, child: Child, deadline: float) -> tuple[str, str] | None:
        """The status and text of the reply to the next question."""
        heading = f"{self._mark} {self._received} "
        while (line := child.read_line(deadline)) is not None:
            other_text, found, reply = line.partition(heading)
            self.chatter = self.chatter or other_text[:200]
            # A reply that was cut short would hold a wrong number.
            if found and reply.endswith(self._mark):
                self._received += 1
                status, _, text = reply.removesuffix(self._mark).partition(" ")
                return status, text.strip()
            if time.monotonic() > deadline:
                break
        return None

    def _command(self, worker: str, *more: str) -> list[str]:
        target = self.target
        return [
            *target.program,
            str(_STANDALONE / worker),
            target.location,
            target.function_name,
            *more,
        ]


class PythonRunner(WorkerRunner):
    """Questions go to the worker's standard input, as pickles."""

    def _launch(self, form: str) -> Child:
        return self._spawn(self._command("python_worker.py", form))

    def _encode(self, question: Question) -> Any:
        return encoding.for_python(question)

    def _deliver(self, child: Child, batch: list[Any]) -> None:
        child.send(pickle.dumps([self._mark, self._sent, batch], _PICKLE_PROTOCOL))


class RRunner(WorkerRunner):
    """Questions go by files, since R cannot keep its standard input from the target."""

    _folder = Path()
    _batches = 0

    def _launch(self, form: str) -> Child:
        self._folder, self._batches = Path(tempfile.mkdtemp(prefix=self.target.scratch_prefix)), 0
        child = self._spawn(self._command("r_worker.R", str(self._folder), form), str(self._folder))
        child.end_input()
        return child

    def _encode(self, question: Question) -> Any:
        return encoding.for_r(question)

    def _deliver(self, child: Child, batch: list[Any]) -> None:
        self._batches += 1
        unfinished, content = self._folder / "next", encoding.r_file(self._mark, self._sent, batch)
        # The folder goes with the worker, whose end the next read will show.
        with suppress(FileNotFoundError):
            patiently(lambda: unfinished.write_bytes(content))
            patiently(lambda: unfinished.replace(self._folder / str(self._batches)))


class RBatchRunner(RRunner):
    """Calls an R function that draws data or gives a statistic, many times for each question."""

    def __init__(self, target: Target) -> None:
        super().__init__(replace(target, time_limit=target.time_limit + _SECONDS_FOR_A_BATCH))

    def call_on(self, items: Sequence[Question]) -> list[Any]:
        """The result of each call, as r_worker.R describes it. Any failure is a `TargetError`."""
        results: list[Any] = []
        while rest := items[len(results) :]:
            (answer,) = self.ask([{"items": rest}])
            if answer.status == UNREPRESENTABLE:
                raise TargetError("the data hold a whole number that R cannot hold exactly")
            if answer.limit == "time":
                raise TargetError(f"R gave {answer.detail}")
            if answer.status != ANSWERED:
                raise TargetError(f"R {answer.detail}" if answer.costly else answer.detail)
            results += encoding.from_r((self._folder / "results").read_bytes())
        return results

    def _launch(self, form: str) -> Child:
        return super()._launch(self.target.role)

    def _encode(self, question: Question) -> Any:
        return encoding.batch_for_r(question["items"], _SECONDS_FOR_A_BATCH)

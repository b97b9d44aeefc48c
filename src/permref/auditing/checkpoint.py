"""The file that lets an audit resume: its state as JSON, with a format version and a checksum."""

import hashlib
import json
import time
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from permref.auditing.error_rates import ALPHAS
from permref.auditing.simulation.e_values import WeightedSums
from permref.auditing.simulation.state import State, TallyKey
from permref.auditing.simulation.tally import Example, Tally
from permref.files.atomic import write_text
from permref.inputs import InputError
from permref.targets.answers import Answer
from permref.targets.target import Target

FORMAT = "permref audit checkpoint"
# Changing what an existing id or level stands for needs a new version. Adding an id does not.
FORMAT_VERSION = 2
_SECONDS_BETWEEN_SAVES = 1.0


class Checkpoint:
    def __init__(self, path: Path, target: Target, settings: dict[str, Any]) -> None:
        self.path, self._saved_at = path, -_SECONDS_BETWEEN_SAVES
        self._run = settings | {"target": target.name, "target_code": _code_digest(target)}
        self._limits = {"time": target.time_limit, "memory": target.memory_limit_mb}
        # Why the last save failed. That must not cost the run its verdict.
        self.failure: str | None = None

    def load(self) -> State:
        """What is stored, less the calls that a limit since raised had cut short."""
        if not (self.path.exists() and self.path.stat().st_size):
            return State()
        stored = self._read()
        run = {"independent": False} | stored["run"]
        if changed := [key for key, value in self._run.items() if run.get(key) != value]:
            raise InputError(
                f"{self.path} is from an audit with another {' and '.join(changed)}; "
                "repeat that command, or choose another file"
            )
        state = _state(stored)
        state.forget_calls_cut_by(
            [k for k, now in self._limits.items() if now > stored["limits"][k]]
        )
        if not state.examples():
            # Version 1 kept no question for a probe, so there may be nothing to confirm them by.
            state.probes = {k: got for k, got in state.probes.items() if k in state.probe_examples}
        return state

    def save(self, state: State, at_once: bool = False) -> None:
        if at_once or time.monotonic() > self._saved_at + _SECONDS_BETWEEN_SAVES:
            content = {"run": self._run, "limits": self._limits} | _state_to_json(state)
            header = {
                "format": FORMAT,
                "format_version": FORMAT_VERSION,
                "sha256": _digest(content),
            }
            try:
                write_text(self.path, json.dumps(header | content))
                self.failure = None
            except (InputError, OSError) as error:
                self.failure = str(error)
            self._saved_at = time.monotonic()

    def _read(self) -> dict[str, Any]:
        path, data = self.path, self.path.read_bytes()
        damaged = InputError(f"{path} is damaged; delete it to start again")
        try:
            stored: dict[str, Any] = json.loads(data)
            ours, version = stored.pop("format") == FORMAT, stored.pop("format_version")
            whole = stored.pop("sha256", None) == _digest(stored)
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            opening = json.dumps({"format": FORMAT})[:-1].encode()
            if data.startswith(opening) or opening.startswith(data):
                raise damaged from None
            ours = False
        if not ours:
            raise InputError(f"{path} is not a checkpoint, and was left alone; choose another name")
        if version not in (1, FORMAT_VERSION):
            raise InputError(f"{path} has format version {version}; upgrade permref to resume it")
        if not whole:
            raise damaged
        return _from_version_1(stored) if version == 1 else stored


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _code_digest(target: Target) -> str | None:
    """An edit of the target's own file is caught here, and any other change by asking again."""
    source = Path(target.location)
    return hashlib.sha256(source.read_bytes()).hexdigest() if source.is_file() else None


def _state_to_json(state: State) -> dict[str, Any]:
    return {
        "tallies": {_key_to_json(key): _tally_to_json(one) for key, one in state.tallies.items()},
        "probes": {name: list(map(_answer_to_json, got)) for name, got in state.probes.items()},
        "probe_examples": _examples_to_json(state.probe_examples),
        "repeats": state.repeats,
        "copies": state.copies,
    }


def _state(stored: dict[str, Any]) -> State:
    state = State()
    state.tallies.update({_key(key): _tally(one) for key, one in stored["tallies"].items()})
    state.probes = {name: list(map(_answer, got)) for name, got in stored["probes"].items()}
    state.probe_examples = _examples(stored["probe_examples"])
    # permref 1.1.0 did not record whether it had started copies.
    state.repeats, state.copies = stored["repeats"], stored.get("copies", "unchecked")
    return state


def _from_version_1(stored: dict[str, Any]) -> dict[str, Any]:
    """Version 1 did not store its limits, so whatever ran into one is asked again."""
    tallies = {}
    for name, old in stored["tallies"].items():
        histogram = np.array(old.pop("histogram"))
        answers = (_answer(answer) for _, answer in old["examples"].values())
        limits = {answer.limit for answer in answers} | {"either" if old["costly"] else None}
        tallies[name] = old | {
            "answered": int(histogram.sum()),
            "rejections": histogram.cumsum()[:-1].tolist(),
            "sum_of_p": float(histogram @ [*ALPHAS, 1]),
            "limits": sorted(filter(None, limits)),
            "bets": None,
            "examples": {
                kind: [[[key, question[key]] for key in ("x", "y", "m", "seed")], answer]
                for kind, (question, answer) in old["examples"].items()
            },
        }
    added: dict[str, Any] = {"probe_examples": {}, "repeats": False, "copies": None}
    added["limits"] = {"time": 0, "memory": 0}
    return stored | added | {"run": stored["run"] | {"weak": False}, "tallies": tallies}


def _key_to_json(key: TallyKey) -> str:
    return f"{key.scenario_id}: {key.stage}" if key.stage else key.scenario_id


def _key(stored: str) -> TallyKey:
    return TallyKey(*stored.split(": ", maxsplit=1))


def _tally_to_json(tally: Tally) -> dict[str, Any]:
    """The format's name for the weighted sums is "bets"."""
    parts = {name: part for name, part in vars(tally).items() if name != "weighted"}
    return parts | {
        "rejections": tally.rejections.tolist(),
        "examples": _examples_to_json(tally.examples),
        "bets": tally.weighted and [part.tolist() for part in tally.weighted],
    }


def _tally(stored: dict[str, Any]) -> Tally:
    parts: dict[str, Any] = {
        "kinds": Counter(stored["kinds"]),
        "rejections": np.array(stored["rejections"], float),
        "examples": _examples(stored["examples"]),
        "weighted": stored["bets"] and WeightedSums(*map(np.array, stored["bets"])),
    }
    return Tally(**{name: part for name, part in stored.items() if name != "bets"} | parts)


def _examples_to_json(examples: dict[str, Example]) -> dict[str, Any]:
    """Arguments go by position, and a JSON object would not keep their order."""

    def argument(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return {"dtype": value.dtype.str, "shape": value.shape, "items": value.ravel().tolist()}
        return value

    return {
        name: [[[key, argument(value)] for key, value in question.items()], _answer_to_json(answer)]
        for name, (question, answer) in examples.items()
    }


def _examples(stored: dict[str, Any]) -> dict[str, Example]:
    def argument(value: Any) -> Any:
        if isinstance(value, dict):
            return np.array(value["items"], value["dtype"]).reshape(value["shape"])
        return np.array(value) if isinstance(value, list) else value

    return {
        name: ({key: argument(value) for key, value in question}, _answer(answer))
        for name, (question, answer) in stored.items()
    }


def _answer_to_json(answer: Answer) -> list[Any]:
    """Numbers are text, since JSON has no NaN. Those of several outcomes come last."""
    parts = [answer.status, repr(answer.value), answer.detail, answer.costly]
    return [*parts, *map(repr, answer.values)]


def _answer(stored: list[Any]) -> Answer:
    status, value, detail, costly, *values = stored
    return Answer(status, float(value), detail, costly, tuple(map(float, values)))

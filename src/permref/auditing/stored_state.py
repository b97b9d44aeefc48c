"""An audit's state as JSON data."""

from collections import Counter
from typing import Any

import numpy as np

from permref.auditing.bets import Bets
from permref.auditing.levels import ALPHAS
from permref.auditing.state import State
from permref.auditing.tally import Example, Tally
from permref.targets.answers import Answer


def to_json(state: State) -> dict[str, Any]:
    return {
        "tallies": {name: _tally_to_json(one) for name, one in state.tallies.items()},
        "probes": {name: list(map(_answer_to_json, got)) for name, got in state.probes.items()},
        "probe_examples": _examples_to_json(state.probe_examples),
        "repeats": state.repeats,
        "copies": state.copies,
    }


def from_json(stored: dict[str, Any]) -> State:
    state = State()
    state.tallies.update({name: _tally(one) for name, one in stored["tallies"].items()})
    state.probes = {name: list(map(_answer, got)) for name, got in stored["probes"].items()}
    state.probe_examples = _examples(stored["probe_examples"])
    # permref 1.1.0 did not record whether it had started copies.
    state.repeats, state.copies = stored["repeats"], stored.get("copies", "unchecked")
    return state


def from_version_1(stored: dict[str, Any]) -> dict[str, Any]:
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


def _tally_to_json(tally: Tally) -> dict[str, Any]:
    return vars(tally) | {
        "rejections": tally.rejections.tolist(),
        "examples": _examples_to_json(tally.examples),
        "bets": tally.bets and [part.tolist() for part in tally.bets],
    }


def _tally(stored: dict[str, Any]) -> Tally:
    parts: dict[str, Any] = {
        "kinds": Counter(stored["kinds"]),
        "rejections": np.array(stored["rejections"], float),
        "examples": _examples(stored["examples"]),
        "bets": stored["bets"] and Bets(*map(np.array, stored["bets"])),
    }
    return Tally(**stored | parts)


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

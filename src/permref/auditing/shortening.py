"""Making an example short enough to read."""

import zlib
from typing import Any

import numpy as np

from permref.auditing.prober import Prober
from permref.auditing.tally import Example, kind_of
from permref.targets.answers import Question

_SHORT_DECIMALS = (1, 2)


def shortened(prober: Prober, example: Example) -> Example:
    """The example with its data rounded, if they still give such a p-value."""
    question, answer = example
    for decimals in _SHORT_DECIMALS:
        short = {name: _rounded(value, decimals) for name, value in question.items()}
        if all(np.array_equal(short[name], value) for name, value in question.items()):
            break
        replies = prober.put(f"shortened {_checksum(short)}", [short], judged=False)
        for new in replies.answers:
            kind = kind_of(new)
            if kind == kind_of(answer) and (kind != "valid" or new.value <= answer.value):
                return short, new
    return example


def _rounded(value: Any, decimals: int) -> Any:
    is_floats = isinstance(value, np.ndarray) and value.dtype.kind == "f"
    return np.round(value, decimals) + 0.0 if is_floats else value


def _checksum(question: Question) -> int:
    return zlib.crc32(repr([np.asarray(value).tolist() for value in question.values()]).encode())

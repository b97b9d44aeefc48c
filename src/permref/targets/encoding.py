"""Questions as each kind of target reads them, and data as R writes them.

Every number crosses exactly, or not at all.
"""

import io
import json
import struct
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permref.inputs import integer_text
from permref.targets.answers import Question

ARRAYS = (list, tuple, np.ndarray)
_LARGEST_EXACT_INTEGER = 2**53
# The types that NumPy and the standard library's `struct` call by the same letter.
_STRUCT_CODES = "?bBhHiIlLqQefd"


def plain(value: Any) -> Any:
    """An argument as a Python scalar or a NumPy array."""
    if isinstance(value, ARRAYS):
        value = np.asarray(value)
        return value if value.ndim else value.item()
    return value.item() if isinstance(value, np.generic) else value


def for_command(question: Question) -> str | None:
    """A line of strict JSON, which has no way to write NaN or an infinity."""
    if isinstance(total := question.get("total"), int):
        question = question | {"total": integer_text(total)}
    try:
        return _strict_json(question)
    except ValueError:
        return None


_strict_json = json.JSONEncoder(allow_nan=False, default=lambda array: array.tolist()).encode


def for_python(question: Question) -> list[Any]:
    """The arguments in built-in types, with each array as the tuple that `decode` reads."""
    return [value if type(value) is int else _for_python(value) for value in question.values()]


def _for_python(value: Any) -> Any:
    if not isinstance(value := plain(value), np.ndarray):
        return value
    dtype = value.dtype
    if dtype.char in _STRUCT_CODES and dtype.isnative:
        return dtype.char, value.shape, value.tobytes()
    return dtype.str, value.shape, value.ravel().tolist()


# R's serialization format, version 2: see "Serialization Formats" in the R Internals manual.
_SYMBOL, _PAIR, _CHARS, _LOGICAL, _INTEGER, _REAL, _STRINGS, _LIST = 1, 2, 9, 10, 13, 14, 16, 19
_NULL, _HAS_ATTRIBUTES, _HAS_TAG, _UTF8 = 254, 1 << 9, 1 << 10, 1 << 15
_R_2_3_0 = 0x020300
_R_HEADER = b"X\n" + struct.pack(">3i", 2, _R_2_3_0, _R_2_3_0)
_TYPE_BITS, _NA_INTEGER = 0xFF, -(2**31)


def for_r(question: Question) -> bytes | None:
    """The arguments as a serialized R list, unless one is an integer that no double holds."""
    try:
        return _r_list([_for_r(value) for value in question.values()])
    except OverflowError:
        return None


def batch_for_r(items: Sequence[Question], seconds: float) -> bytes | None:
    """One question, list(items, seconds), that holds the arguments of many calls."""
    encoded = list(filter(None, map(for_r, items)))
    return _r_list([_r_list(encoded), _for_r(seconds)]) if len(encoded) == len(items) else None


def r_file(mark: str, first: int, questions: Sequence[bytes]) -> bytes:
    """What `readRDS` reads as list(mark, first, questions)."""
    return _R_HEADER + _r_list([_for_r(mark), _for_r(first), _r_list(questions)])


def from_r(saved: bytes) -> Any:
    """What `saveRDS` wrote, uncompressed: nested lists of NULL and vectors with no attributes.

    A logical or integer vector that has an NA becomes one of floats, with NaN.
    """
    return _read_r(io.BytesIO(saved[len(_R_HEADER) :]))


def _read_r(file: io.BytesIO) -> Any:
    if (kind := int.from_bytes(file.read(4)) & _TYPE_BITS) == _NULL:
        return None
    length = int.from_bytes(file.read(4))
    if kind == _REAL:
        return np.frombuffer(file.read(8 * length), ">f8").astype(float)
    if kind == _CHARS:
        return file.read(length).decode(errors="replace")
    if kind in (_LIST, _STRINGS):
        items = [_read_r(file) for _ in range(length)]
        return items if kind == _LIST else np.array(items, str)
    whole = np.frombuffer(file.read(4 * length), ">i4")
    if (missing := whole == _NA_INTEGER).any():
        return np.where(missing, np.nan, whole)
    return whole.astype(bool if kind == _LOGICAL else np.int64)


def _for_r(value: Any) -> bytes:
    if value is None:
        return _ints(_NULL)
    if type(value) is int:
        return struct.pack(">iid", _REAL, 1, _exact_double(value))
    array = np.asarray(value)
    kind, data = _r_elements(array.ravel("F"))
    if array.ndim < 2:
        return _ints(kind, array.size) + data
    tag = _ints(_PAIR | _HAS_TAG, _SYMBOL) + _r_chars("dim")
    dim = _ints(_INTEGER, array.ndim, *array.shape, _NULL)
    return _ints(kind | _HAS_ATTRIBUTES, array.size) + data + tag + dim


def _r_elements(flat: NDArray[Any]) -> tuple[int, bytes]:
    if flat.dtype.kind == "O":
        flat = np.array(flat.tolist())
    if flat.dtype.kind == "b":
        return _LOGICAL, flat.astype(">i4").tobytes()
    if flat.dtype.kind not in "iuf":
        return _STRINGS, b"".join(_r_chars(str(item)) for item in flat)
    doubles = flat.astype(">f8")
    if flat.dtype.kind != "f":
        for large in flat[np.abs(doubles) >= _LARGEST_EXACT_INTEGER].tolist():
            _exact_double(large)
    return _REAL, doubles.tobytes()


def _exact_double(whole: int) -> float:
    if abs(whole) > sys.float_info.max or float(whole) != whole:
        raise OverflowError
    return float(whole)


def _r_list(items: Sequence[bytes]) -> bytes:
    return _ints(_LIST, len(items)) + b"".join(items)


def _r_chars(text: str) -> bytes:
    data = text.encode()
    return _ints(_CHARS | _UTF8, len(data)) + data


def _ints(*numbers: int) -> bytes:
    return struct.pack(f">{len(numbers)}i", *numbers)

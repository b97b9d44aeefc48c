"""Loading and calling the user's own functions: those of --null, --effect and --statistic.

One in Python runs in this process. One in R runs in a child, which each process starts once.
"""

import hashlib
import inspect
import math
import os
import secrets
import shutil
import sys
import tempfile
import threading
import warnings
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass, replace
from functools import cache, reduce
from pathlib import Path
from typing import Any, Literal, NamedTuple, cast

import numpy as np

from permref.auditing import defaults
from permref.auditing.data.null_data import fresh_seeds
from permref.auditing.data.units import Arguments
from permref.inputs import InputError, brief
from permref.lattice import Floats
from permref.targets.pool import RemoteRunnerPool
from permref.targets.resolve import at_home, resolve
from permref.targets.sources import source_files
from permref.targets.standalone.python_worker import load
from permref.targets.target import MEMORY_LIMIT_MB
from permref.targets.worker_runner import RBatchRunner

FunctionSpec = str | os.PathLike[str] | Callable[..., Any]

# A function need not be safe for threads, and standard output is redirected for all of them.
_ONE_AT_A_TIME = threading.Lock()


class CallLimits(NamedTuple):
    """For each call of a function in R. One in Python has none."""

    seconds: float = defaults.TIME_LIMIT
    memory_mb: float = MEMORY_LIMIT_MB


DEFAULT_LIMITS = CallLimits()


class _Raised(NamedTuple):
    """In place of a value of the statistic."""

    error: str


@dataclass(frozen=True)
class _InPython:
    # A function, or where to find it: a file and its time of writing, or a module, and a name.
    source: Callable[..., Any] | tuple[str, int, str]

    def load(self) -> Callable[..., Any]:
        return self.source if callable(self.source) else _loaded(*self.source)

    def draws(self, rng: np.random.Generator, count: int) -> list[Arguments]:
        function = self.load()
        return [_arguments(function(rng)) for _ in range(count)]

    def statistics(self, sets: Sequence[Arguments]) -> list[Any]:
        function = self.load()
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            return [_statistic(function, arguments) for arguments in sets]

    def close(self) -> None:
        pass


class _InR:
    """A pickled copy finds, or starts, the R of the process that it is in."""

    def __init__(self, spec: str, role: Literal["data", "statistic"], limits: CallLimits) -> None:
        target = resolve(spec, {}, None, limits.seconds, limits.memory_mb)
        self._prefix = f"{target.scratch_prefix}{secrets.token_hex(6)}-"
        self._runners = RemoteRunnerPool(replace(target, role=role, scratch_prefix=self._prefix))
        weakref.finalize(self, _end_r, self._runners, self._prefix)

    def load(self) -> None:
        self._runners.run(lambda runner: runner.ask([]))

    def draws(self, rng: np.random.Generator, count: int) -> list[Arguments]:
        # set.seed takes too few bits to keep thousands of data sets apart, so each has two seeds.
        seeds = zip(fresh_seeds(rng, count), fresh_seeds(rng, count), strict=True)
        drawn = self._call_on([{"seed": seed, "second": second} for seed, second in seeds])
        return [_arguments(_from_r(*one)) for one in drawn]

    def statistics(self, sets: Sequence[Arguments]) -> list[Any]:
        results = self._call_on(sets)
        return [_Raised(one.item()) if one.dtype.kind == "U" else one for one in results]

    def close(self) -> None:
        _end_r(self._runners, self._prefix)

    def _call_on(self, items: Sequence[Arguments]) -> list[Any]:
        finished = self._runners.run(lambda runner: cast(RBatchRunner, runner).call_on(items))
        return list(finished[0])


def _end_r(runners: RemoteRunnerPool, scratch_prefix: str) -> None:
    runners.close()
    # A pool's workers are killed with all that they started, so their folders are left to us.
    for folder in Path(tempfile.gettempdir()).glob(f"{scratch_prefix}*"):
        shutil.rmtree(folder, ignore_errors=True)


class DataSource:
    """The function that --null or --effect names. It can be pickled if its `spec` can."""

    def __init__(
        self, option: str, spec: FunctionSpec, limits: CallLimits = DEFAULT_LIMITS
    ) -> None:
        self._option, self._function = option, _located(option, spec, "data", limits)

    def draw(self, rng: np.random.Generator, count: int) -> list[Arguments]:
        with _calling(f"cannot draw data with {self._option}"):
            return self._function.draws(rng, count)

    def close(self) -> None:
        """End this process's R now, and not when the object goes. A later call starts another."""
        self._function.close()


class DeclaredStatistic:
    """The function that --statistic names. It can be pickled if its `spec` can."""

    def __init__(self, spec: FunctionSpec, limits: CallLimits = DEFAULT_LIMITS) -> None:
        self._function = _located("--statistic", spec, "statistic", limits)
        self.title: str = (
            getattr(spec, "__name__", "statistic") if callable(spec) else os.fspath(spec)
        )
        with _calling("cannot load --statistic"):
            self._function.load()
        self.fingerprint = _fingerprint(spec, self.title.rpartition(":")[2])

    def values(self, sets: Sequence[Arguments]) -> Floats:
        """A row for each data set, and a column for each value that the function returns.

        A row is NaN where it raised or gave no value. If no row has a value, there is one column.
        """
        with _calling(f"cannot compute --statistic {self.title}"):
            results = self._function.statistics(sets)
            if results and all(type(one) is _Raised for one in results):
                raise InputError(f"it failed on every data set, first with {results[0].error}")
            return _table(results)

    def close(self) -> None:
        """End this process's R now, and not when the object goes. A later call starts another."""
        self._function.close()


@contextmanager
def _calling(failure: str) -> Iterator[None]:
    """Whatever goes wrong within is the user's to mend, and is told after `failure`."""
    with _ONE_AT_A_TIME, redirect_stdout(sys.stderr):
        try:
            yield
        except (Exception, SystemExit) as error:
            raise InputError(f"{failure}: {_described(error)}") from error


def _described(error: BaseException) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def _located(
    option: str, spec: FunctionSpec, role: Literal["data", "statistic"], limits: CallLimits
) -> _InPython | _InR:
    if callable(spec):
        return _InPython(spec)
    if not isinstance(spec, str | os.PathLike):
        raise TypeError(f"{option[2:]} must be a function or a string, got {brief(spec)}")
    text = os.fspath(spec)
    location, _, name = text.rpartition(":")
    if not (location and name) or text.startswith("cmd:"):
        raise InputError(
            f"{option} takes a function in Python or R, as file.py:name, module:name or "
            f"file.R:name; got {brief(text)}"
        )
    if not location.lower().endswith((".py", ".r")):
        return _InPython((location, 0, name))
    if not (path := at_home(location).absolute()).is_file():
        raise InputError(f"there is no file {location}, which {option} names")
    if location.lower().endswith(".r"):
        return _InR(text, role, limits)
    return _InPython((str(path), path.stat().st_mtime_ns, name))


@cache
def _loaded(location: str, written: int, name: str) -> Callable[..., Any]:
    function: Callable[..., Any] = reduce(getattr, name.split("."), load(location))
    if not callable(function):
        raise InputError(f"{name} is not a function")
    return function


def _fingerprint(spec: FunctionSpec, name: str) -> str:
    parts = [name.encode(), *(path.read_bytes() for path in source_files(spec))]
    if callable(spec):
        # Lambdas share a name, and a function in a notebook has no file.
        with suppress(OSError, TypeError):
            parts.append(inspect.getsource(spec).encode())
    return hashlib.sha256(b"\0".join(parts)).hexdigest()


def _from_r(names: Any, arrays: list[Any]) -> Arguments:
    """R sends each argument as its elements and its `dim`. Its scalars are vectors of one."""
    arguments: Arguments = {}
    for given, usual, array in zip(names.tolist(), _usual_names(len(arrays)), arrays, strict=True):
        if (name := given or usual) in arguments:
            raise InputError(f"two arguments are called {name}; give each a name of its own")
        flat, dim = array
        if dim is not None:
            flat = np.ascontiguousarray(flat.reshape(dim, order="F"))
        arguments[name] = flat[0] if dim is None and flat is not None and len(flat) == 1 else flat
    return arguments


def _usual_names(count: int) -> list[str]:
    return [*"xyz", *(f"a{number}" for number in range(4, count + 1))][:count]


def _arguments(drawn: Any) -> Arguments:
    """A tuple or list holds the arguments in order, and a dict by name; anything else is one."""
    if drawn is None:
        raise InputError("it returned None, and not the target's arguments")
    if not isinstance(drawn, Mapping):
        values = drawn if isinstance(drawn, tuple | list) else [drawn]
        drawn = dict(zip(_usual_names(len(values)), values, strict=True))
    if reserved := {"m", "seed", "total"} & set(drawn):
        raise InputError(f"the name {min(reserved)} is taken; call that argument something else")
    return {str(name): _argument(name, value) for name, value in drawn.items()}


def _argument(name: str, value: Any) -> Any:
    """A copy, since the function may go on to shuffle its own array in place."""
    try:
        array = np.array(value)
        array = np.array(array.tolist()) if array.dtype.kind == "O" else array
    except ValueError:
        array = np.array(object())
    if value is not None and array.dtype.kind not in "biufU":
        raise InputError(
            f"argument {name} must be a number, a string, or a rectangular array of them (give "
            f"sets as a matrix of 0 and 1); got {brief(value)}"
        )
    return array if array.ndim else array.item()


def _statistic(function: Callable[..., Any], arguments: Arguments) -> Any:
    copies = [
        np.array(one) if isinstance(one, np.ndarray | list) else one for one in arguments.values()
    ]
    try:
        result = function(*copies)
    except (Exception, SystemExit) as error:
        return _Raised(_described(error))
    return result if isinstance(result, float) else _numbers(getattr(result, "statistic", result))


def _numbers(result: Any) -> Floats:
    """A new vector, since the function may fill the same array at every call."""
    with suppress(TypeError, ValueError):
        array = np.asarray(result)
        has_text = array.dtype.kind == "O" and any(isinstance(x, str | bytes) for x in array.flat)
        if array.dtype.kind in "biufO" and not has_text and array.squeeze().ndim < 2:
            # None becomes NaN.
            numbers = array.astype(float).ravel()
            if isinstance(result, np.ma.MaskedArray):
                numbers[np.ma.getmaskarray(result).ravel()] = math.nan
            return numbers
    shown = " ".join(brief(result).split())
    raise InputError(f"it returned {shown}, and not a number or a vector of numbers")


def _table(results: list[Any]) -> Floats:
    """From a float, a vector or `_Raised` for each data set. A lone NaN fills its row."""
    rows: dict[int, Any] = {}
    for index, result in enumerate(results):
        if type(result) is not _Raised:
            row = (result,) if isinstance(result, float) else result
            if len(row) > 1 or (len(row) == 1 and not math.isnan(row[0])):
                rows[index] = row
    widths = set(map(len, rows.values())) or {1}
    if len(widths) > 1:
        raise InputError(
            f"it returned {max(widths)} values for one data set and {min(widths)} for another"
        )
    table = np.full((len(results), *widths), math.nan)
    if rows:
        table[list(rows)] = list(rows.values())
    return table

"""The user's own null hypothesis: a function that draws the arguments before m and seed."""

import hashlib
import os
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from functools import cache, reduce
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from permref.auditing.data.null_data import NullData, NullSample, stream
from permref.auditing.data.outcomes import Outcomes
from permref.auditing.data.units import Arguments, Data
from permref.auditing.designs.design import Design, NotApplicableError
from permref.inputs import InputError, brief
from permref.lattice import Floats
from permref.targets.standalone.python_worker import load

NullSpec = str | os.PathLike[str] | Callable[[np.random.Generator], Any]

# Each m, and its share of the replicates.
_PLAN = ((20, 1.5), (99, 3.5), (19, 1.5), (199, 2.5), (999, 0.95), (9999, 0.05))
_TRIAL_DRAWS = 12
# The function need not be safe for threads, and standard output is redirected for all of them.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class OwnData(NullData):
    # A function, or where to find it: a file and its time of writing, or a module, and a name.
    source: Callable[..., Any] | tuple[str, int, str]
    option: str
    outcomes: Outcomes | None = None

    traits_are_known: ClassVar = False

    @property
    def id(self) -> str:
        return "your null data"

    @property
    def label(self) -> str:
        return "your null data"

    def draw(self, rng: np.random.Generator, count: int) -> NullSample:
        with _ONE_AT_A_TIME, redirect_stdout(sys.stderr):
            try:
                function = self.source if callable(self.source) else _function(*self.source)
                return NullSample([_arguments(function(rng)) for _ in range(count)])
            except (Exception, SystemExit) as error:
                why = error if type(error) is InputError else f"{type(error).__name__}: {error}"
                raise InputError(f"cannot draw data with {self.option}: {why}") from error


class DataFunction:
    """The function that --null or --effect names. Each `purpose` has random numbers of its own."""

    def __init__(self, option: str, spec: NullSpec, *purpose: int) -> None:
        if not (callable(spec) or isinstance(spec, str | os.PathLike)):
            raise TypeError(f"{option[2:]} must be a function or a string, got {brief(spec)}")
        self.data = OwnData(spec if callable(spec) else _located(option, os.fspath(spec)), option)
        self.title: str = getattr(spec, "__qualname__", option[2:]) if callable(spec) else str(spec)
        self._purpose = purpose
        first, again = (list(map(_digest, self.sets(_TRIAL_DRAWS))) for _ in range(2))
        self.varies, self.repeats = len(set(first)) > 1, first == again
        self.fingerprint = _digest({"draws": first})

    def sets(self, count: int) -> list[Arguments]:
        return self.data.draw(stream(0, *self._purpose), count).data_sets


class OwnNullDesign(Design):
    name = "own"
    simulates = False

    def __init__(self, alternative: str, null: NullSpec, effect: NullSpec | None) -> None:
        super().__init__(alternative)
        self.null = DataFunction("--null", null)
        # Calls that share their data are not independent, and would accuse a sound test.
        if not self.null.varies:
            raise InputError("--null gave the same data every time; draw fresh data from its rng")
        self.effect = None if effect is None else DataFunction("--effect", effect, 1)
        if self.effect:
            wanted, given = (", ".join(one.sets(1)[0]) for one in (self.null, self.effect))
            if wanted != given:
                raise InputError(
                    f"--effect must return the arguments that --null does, ({wanted}); "
                    f"it returned ({given})"
                )

    def null_data(self, many: bool) -> list[tuple[NullData, int, float]]:
        data = replace(self.null.data, outcomes=Outcomes(None) if many else None)
        return [(data, m, share) for m, share in _PLAN]

    def null_sets(self, count: int) -> list[Data | Arguments]:
        return [*self.null.sets(count)]

    def typical(self) -> Data | Arguments:
        return self.null.sets(1)[0]

    strong = typical

    def arrange(self, high: Floats, low: Floats) -> Data:
        raise NotApplicableError


def _located(option: str, spec: str) -> tuple[str, int, str]:
    location, _, name = spec.rpartition(":")
    if not (location and name) or location.lower().endswith(".r") or location == "cmd":
        raise InputError(
            f"{option} takes a Python function, as file.py:name or module:name; got {brief(spec)}"
        )
    if not location.endswith(".py"):
        return location, 0, name
    if not (path := Path(location).expanduser().absolute()).is_file():
        raise InputError(f"there is no file {location}")
    return str(path), path.stat().st_mtime_ns, name


@cache
def _function(location: str, written: int, name: str) -> Any:
    return reduce(getattr, name.split("."), load(location))


def _arguments(drawn: Any) -> Arguments:
    """A tuple or list holds the arguments in order, and a dict by name; anything else is one."""
    if drawn is None:
        raise InputError("it returned None, and not the target's arguments")
    if not isinstance(drawn, Mapping):
        values = drawn if isinstance(drawn, tuple | list) else [drawn]
        names = [*"xyz", *(f"a{number}" for number in range(4, len(values) + 1))]
        drawn = dict(zip(names, values, strict=False))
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


def _digest(arguments: Arguments) -> str:
    parts = (np.asarray(value).tobytes() for value in arguments.values() if value is not None)
    return hashlib.sha256(b"".join(parts)).hexdigest()

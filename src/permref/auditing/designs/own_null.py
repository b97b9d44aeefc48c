"""The user's own null hypothesis: a function that draws the arguments before m and seed."""

import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from permref.auditing.data.null_data import NullData, NullSample, stream
from permref.auditing.data.outcomes import Outcomes
from permref.auditing.data.units import Arguments, Data
from permref.auditing.designs.design import Design, NotApplicableError
from permref.auditing.designs.own_functions import (
    DEFAULT_LIMITS,
    CallLimits,
    DataSource,
    DeclaredStatistic,
)
from permref.inputs import InputError
from permref.lattice import Floats

NullSpec = str | os.PathLike[str] | Callable[[np.random.Generator], Any]

# Each m, and its share of the replicates.
_PLAN = ((20, 1.5), (99, 3.5), (19, 1.5), (199, 2.5), (999, 0.95), (9999, 0.05))
_TRIAL_DRAWS = 12


@dataclass(frozen=True)
class OwnData(NullData):
    source: DataSource
    outcomes: Outcomes | None = None

    traits_are_known: ClassVar = False

    @property
    def id(self) -> str:
        return "your null data"

    @property
    def label(self) -> str:
        return "your null data"

    def draw(self, rng: np.random.Generator, count: int) -> NullSample:
        return NullSample(self.source.draw(rng, count))


class DataFunction:
    """The function that --null or --effect names. Each `purpose` has random numbers of its own."""

    def __init__(self, option: str, spec: NullSpec, limits: CallLimits, *purpose: int) -> None:
        self.data = OwnData(DataSource(option, spec, limits))
        self.title: str = getattr(spec, "__qualname__", option[2:]) if callable(spec) else str(spec)
        self._purpose = purpose
        first, again = (list(map(_digest, self.sets(_TRIAL_DRAWS))) for _ in range(2))
        self.varies, self.repeats = len(set(first)) > 1, first == again
        self.fingerprint = _digest({"draws": first})

    def sets(self, count: int) -> list[Arguments]:
        return self.data.draw(stream(0, *self._purpose), count).data_sets

    def close(self) -> None:
        """End any R that draws the data."""
        self.data.source.close()


class OwnNullDesign(Design):
    name = "own"
    simulates = False

    def __init__(
        self,
        alternative: str,
        null: NullSpec,
        effect: NullSpec | None,
        limits: CallLimits = DEFAULT_LIMITS,
        guide: DeclaredStatistic | None = None,
    ) -> None:
        super().__init__(alternative)
        # No relabelling is known here, so a declared statistic can only say where to simulate.
        self.guide = guide
        self.null = DataFunction("--null", null, limits)
        # Calls that share their data are not independent, and would accuse a sound test.
        if not self.null.varies:
            raise InputError(
                "--null gave the same data every time; draw fresh data from its rng, "
                "or in R without a set.seed of your own"
            )
        self.effect = None if effect is None else DataFunction("--effect", effect, limits, 1)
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


def _digest(arguments: Arguments) -> str:
    parts = (np.asarray(value).tobytes() for value in arguments.values() if value is not None)
    return hashlib.sha256(b"".join(parts)).hexdigest()

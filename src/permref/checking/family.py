"""All that `check` needs to know of one kind of case. The rest of it serves every kind."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from random import Random
from typing import Any, ClassVar, Generic, TypeVar

from permref.checking.judgement import Result
from permref.checking.mistake import Fault, Mistake
from permref.checking.truths import CheckedCase, Limits, Truth
from permref.files.sheet import Sheet
from permref.inputs import InputError
from permref.report.plot_data import Axis
from permref.targets.catalogue import Entry

C = TypeVar("C", bound=CheckedCase)
Ask = Callable[[CheckedCase], Result]


def as_options(settings: Mapping[str, Any]) -> str:
    return " ".join(f"--{name.replace('_', '-')} {value}" for name, value in settings.items())


class Family(ABC, Generic[C]):
    # What the target should compute, such as "equation (1)".
    name: str
    # The options that chose it, which a baseline must share.
    settings: Mapping[str, str]
    adapters: dict[str, Entry]
    # The rows of the table of accuracy.
    regimes: ClassVar[Sequence[str]]
    # The cases in which most faults show, as in "with b = 0"; see `is_telling`.
    telling: ClassVar[str]
    # The title of the map of digits, and its rows and columns; see `cell`.
    map_layout: ClassVar[tuple[str, Axis, Axis]]

    def table_truths(self, limits: Limits) -> list[Truth]:
        if not (truths := [truth for truth in self._stored() if limits.admit(truth.case)]):
            raise InputError("no case is left within max_total and max_m")
        return truths

    @abstractmethod
    def _stored(self) -> Iterator[Truth]: ...

    @abstractmethod
    def truth(self, case: C) -> Truth:
        """The right answer to any case, computed now."""

    # Asking.

    @abstractmethod
    def traits(self, case: C) -> dict[str, int]:
        """Classes of case that a target may hang on. That of "total" rises with the work."""

    @abstractmethod
    def is_telling(self, case: C) -> bool: ...

    @abstractmethod
    def random_case(self, rng: Random, limits: Limits) -> C: ...

    @abstractmethod
    def smaller(self, case: C) -> Iterator[C]:
        """Simpler cases like it, the boldest first."""

    # Files of answers.

    @abstractmethod
    def cells(self, case: C) -> dict[str, str]:
        """The inputs as text, by column."""

    @abstractmethod
    def reader(self, sheet: Sheet) -> Callable[[int], C]:
        """A function from the number of a row to its case."""

    @abstractmethod
    def recipe(self, case: C) -> str:
        """A command that gives the right answer."""

    # Diagnosis.

    @abstractmethod
    def mistakes(self) -> list[Mistake]:
        """The candidates, the plainest first."""

    def probed_fault(self, wrong: Sequence[Result], ask: Ask) -> tuple[Fault, list[Result]] | None:
        """A fault that only further questions can show, and the answers that it accounts for."""
        return None

    @abstractmethod
    def minuend(self, case: C) -> float:
        """The number from which a careless method subtracts to get a small p-value."""

    @abstractmethod
    def sizes(self, case: C) -> dict[str, int]:
        """By name, the measures on which a target might change its method."""

    def trigger(self, case: C) -> str:
        """Anything but size on which it might, as in "with ties"."""
        return ""

    @abstractmethod
    def probes(self, measure: str, size: int, like: C) -> list[C]:
        """Cases of one size that tell methods apart; none if that measure cannot be probed."""

    # Reporting.

    @abstractmethod
    def regime(self, case: C, truth: Truth) -> str: ...

    @abstractmethod
    def cell(self, case: C, truth: Truth) -> tuple[int, int]:
        """The row and column in the map of digits."""

    @abstractmethod
    def cell_keys(self, row: int, column: int) -> dict[str, Any]:
        """A cell of that map, as the JSON report names it."""

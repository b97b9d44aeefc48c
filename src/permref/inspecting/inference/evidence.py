"""What is known of a column beforehand, what is inferred of it, and for which reasons."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import Any, Literal, NamedTuple

from permref.formulas import CountFormula
from permref.inspecting.candidates import CandidateFormula
from permref.inspecting.programs import Program
from permref.lattice import Floats


class CountColumn(NamedTuple):
    """A column of the table holds m or b."""

    quantity: str
    heading: str


class StatedM(NamedTuple):
    """One m is stated for all rows. The preamble is the text above the table."""

    m: int
    place: Literal["option", "heading", "preamble"]


CountSource = CountColumn | StatedM


class Known(NamedTuple):
    """What the options and the rest of the file say."""

    # An integer, or an array with one for each row.
    m: Any = None
    b: Floats | None = None
    total: int | None = None
    formula: CountFormula | None = None
    # Where m and b came from.
    sources: Sequence[CountSource] = ()
    # The program whose headings the table has.
    program: Program | None = None

    @property
    def has_counts(self) -> bool:
        return self.m is not None or self.b is not None

    def expects(self, formula: CountFormula) -> bool:
        """Whether the user or the program's layout names this formula."""
        return formula is self.formula or self.program_using(formula) is not None

    def program_using(self, formula: CountFormula) -> Program | None:
        return self.program if self.program and self.program.formula is formula else None


# The reasons for an inference. `report.phrases` has a sentence for each.


class PlainReason(Enum):
    """The reasons that carry no details."""

    NO_USABLE_VALUE = auto()
    NO_GRID = auto()
    HEADING_SAYS_PERMUTATION = auto()
    NO_ZERO_TO_TELL_BY = auto()
    RESTS_ON_GIVEN_FORMULA = auto()
    POWERS_OF_TWO = auto()
    DIFFERING_DENOMINATORS = auto()
    FORMULA_AS_GIVEN = auto()
    LIKE_EXACT_TESTS = auto()


class OnGrid(NamedTuple):
    """The values are multiples of 1/`steps`."""

    steps: float
    has_zero: bool
    # How many values equal 1/`steps`.
    on_first_step: int


class OnShiftedGrid(NamedTuple):
    """The values lie just below multiples of 1/`steps`, as those of equation (1) do."""

    steps: float


class OnExactTestGrid(NamedTuple):
    """The grid is that of an exact test: on two groups of these sizes, or on so many pairs."""

    total: int
    design: tuple[int, int] | int


class LikeRounding(NamedTuple):
    """Any p-values would look like these, once rounded to so many decimals or digits."""

    kept: int
    unit: Literal["decimals", "digits"]


class FitsCounts(NamedTuple):
    """The values follow from the known m or b, which may still leave the formula open."""

    sources: Sequence[CountSource]
    is_settled: bool


class ContradictsCounts(NamedTuple):
    """The values do not follow from the known m or b by the given formula, or else by any."""

    sources: Sequence[CountSource]
    formula: CountFormula | None


class FitsWithoutCounts(NamedTuple):
    """The values settle on this candidate when the known m or b is set aside."""

    candidate: CandidateFormula


class FitsProgram(NamedTuple):
    """The values fit the formula of the program whose layout the table has."""

    name: str


class FitsNeighbour(NamedTuple):
    """The values are few, and fit the formula of the column with this heading."""

    heading: str


InferenceReason = (
    PlainReason
    | OnGrid
    | OnShiftedGrid
    | OnExactTestGrid
    | LikeRounding
    | FitsCounts
    | ContradictsCounts
    | FitsWithoutCounts
    | FitsProgram
    | FitsNeighbour
)


class Inference(NamedTuple):
    """All that selection, correction and the report learn of how a column was made."""

    # Every candidate that fits, the likeliest first.
    candidates: list[CandidateFormula]
    settled: CandidateFormula | None
    # Why, and what else would look the same.
    reasons: Sequence[InferenceReason]
    # Whether anything shows that the values come of counting permutations.
    is_permutation: bool = True
    # The few candidates that a reader should keep in mind.
    contenders: tuple[CandidateFormula, ...] = ()
    # Whether the values may have passed through single precision.
    float32: bool = False
    # Whether the first contender gives the values just as printed.
    unrounded: bool = False
    # Whether other p-values, rounded, would look the same.
    may_be_rounded: bool = False
    # Whether they are the p-values of exact tests, which have no m to find.
    looks_exact: bool = False
    # The program whose layout bore the settled candidate out.
    program: Program | None = None

    @property
    def m(self) -> int | None:
        """The m of the settled candidate, or the one on which several open candidates agree."""
        if self.settled:
            return self.settled.single_m
        each_m = {one.single_m for one in self.candidates}
        return each_m.pop() if len(each_m) == 1 < len(self.candidates) else None

    @property
    def accuses(self) -> bool:
        """Whether it settles on an invalid formula."""
        return self.settled is not None and not self.settled.is_valid


def nothing_fits(*reasons: InferenceReason) -> Inference:
    return Inference([], None, reasons, is_permutation=False)

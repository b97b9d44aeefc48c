"""The numbers behind each kind of plot in a report."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Axis(NamedTuple):
    label: str
    # The tick at the start of each cell, or "" for none; there may be more than are needed.
    edges: Sequence[str]


class DigitsMap(NamedTuple):
    """The fewest correct digits in each cell, by row and column. All of its text is ours."""

    digits: Mapping[tuple[int, int], float]
    title: str
    rows: Axis
    columns: Axis


class RejectionCurve(NamedTuple):
    """The share of one kind of null data that a test rejects, at each level."""

    title: str
    # What is counted, such as "rejection rate".
    measure: str
    alphas: Sequence[float]
    rates: Sequence[float]
    intervals: Sequence[Sequence[float]]
    # By "with_replacement" and "without_replacement", where the formula is known.
    predicted: Mapping[str, Sequence[float]]
    # How many times alpha the rate may be.
    allowance: float = 1


class RateRow(NamedTuple):
    label: str
    alpha: float
    rate: float
    interval: Sequence[float]
    proved_too_high: bool


class HighestRates(NamedTuple):
    """The kinds of null data on which a test errs most. All of its text is ours."""

    measure: str
    rows: Sequence[RateRow]
    allowance: float


class Histogram(NamedTuple):
    """P-values in bins of equal width, with the exact zeros apart."""

    title: str
    counts: Sequence[int]
    zeros: int


class AgreementSeries(NamedTuple):
    """The two p-values of each data set of one kind. The label is our own text."""

    label: str
    reference: Sequence[float]
    target: Sequence[float]
    departs: bool


class Agreement(NamedTuple):
    """A target's p-values against those of a reference test, on the same data."""

    # Its short name, which may hold a user's text.
    reference: str
    # False if it is only the nearest of tests that all fail to fit.
    fits: bool
    series: Sequence[AgreementSeries]

    @property
    def title(self) -> str:
        lead = "Reference test" if self.fits else "No reference test fits. The nearest"
        return f"{lead}: {self.reference}"


PlotData = Agreement | DigitsMap | HighestRates | RejectionCurve | Histogram

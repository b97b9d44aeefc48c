"""f(x, y, z, m, seed), where x is linear in z plus exchangeable errors, and y depends on z."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from permref.auditing.data import effects
from permref.auditing.data.distributions import (
    NORMAL,
    SKEWED,
    Distribution,
)
from permref.auditing.data.units import Arguments, Data, Shape, Units, high_then_low
from permref.auditing.designs.design import (
    ComparedShapes,
    Design,
    NotApplicableError,
    Planned,
    PlanShapes,
    Shapes,
    Starter,
)
from permref.lattice import Floats
from permref.permutation.bulk import shuffles, statistics
from permref.permutation.bulk.sample import Sample
from permref.permutation.exchangeability import Rows

_INTERCEPT = 3
# Mostly of one sign, as y's are, so that z confounds.
_SLOPES = (2, 1, 2, -1)
# Whole multiples of this are short to print, and keep x exactly linear in z.
_STEP = 1 / 64


class WithCovariates(Units):
    def __init__(self, predictor: Floats, covariates: Floats) -> None:
        super().__init__(predictor)
        self._covariates = covariates

    def arguments(self, outcome: Floats) -> Arguments:
        return super().arguments(outcome) | {"z": self._covariates}

    def null_outcome(self, noise: Floats) -> Floats:
        fitted: Floats = _INTERCEPT + self._covariates @ _SLOPES[: self._covariates.shape[1]]
        return noise + fitted[:, None]

    def sample(self, outcome: Floats) -> Sample:
        return replace(super().sample(outcome), covariates=self._covariates)

    def with_noise_in(self, noise: Floats, orders: Rows, inverses: Rows) -> Sample:
        """The covariates stay with the predictor, so it is the noise that must move."""
        fitted = self.null_outcome(np.zeros((len(self), 1)))[:, 0]
        return self.sample(noise).with_x(noise.T[:, orders] + fitted)


@dataclass(frozen=True)
class Regression(Shape):
    count: int
    covariates: int
    distribution_of_z: Distribution = NORMAL
    collinear: bool = False
    # If not zero, y is 1 for this many units and 0 for the rest.
    treated: int = 0

    @property
    def id(self) -> str:
        units = (
            f"{self.count - self.treated} v {self.treated}" if self.treated else f"n = {self.count}"
        )
        kind = "collinear" if self.collinear else self.distribution_of_z.id
        return f"{units}, {self.covariates} {kind} z, errors"

    @property
    def group_sizes(self) -> tuple[int]:
        return (self.count,)

    def total(self, symmetric: bool) -> int:
        return math.factorial(self.count)

    def units(self, rng: np.random.Generator) -> Units:
        z = self.distribution_of_z.draw(rng, (self.count, self.covariates))
        if self.collinear:
            z = z / 4 + self.distribution_of_z.draw(rng, (self.count, 1))
        z = _in_steps(z + 1)
        shared = z.sum(axis=1)
        y = shared / shared.std() + rng.standard_normal(self.count)
        if self.treated:
            return WithCovariates((y >= np.sort(y)[-self.treated]).astype(float), z)
        return WithCovariates(_in_steps(y), z)


def _in_steps(values: Floats) -> Floats:
    return np.rint(values / _STEP) * _STEP


class CovariatesDesign(Design):
    """No method is exact here, so there are no tiny samples, and none that z fits exactly."""

    name = "covariates"
    arguments: ClassVar = {
        "x": "the outcome",
        "y": "the predictor to test",
        "z": "a matrix with a column for each covariate, and no intercept",
    }
    starter = Starter(
        python="# Huh and Jhun's method: x and y, in a basis of all that z leaves unexplained.\n"
        'basis = np.linalg.qr(np.c_[np.ones(len(z)), z], "complete")[0][:, z.shape[1] + 1 :]\n'
        "values, labels, blocks = basis.T @ x, basis.T @ y, np.zeros(basis.shape[1])",
        r="# Huh and Jhun's method: x and y, in a basis of all that z leaves unexplained.\n"
        "basis <- qr.Q(qr(cbind(1, z)), complete = TRUE)[, -seq_len(ncol(z) + 1)]\n"
        "values <- crossprod(basis, x)\n"
        "labels <- c(crossprod(basis, y))\n"
        "blocks <- 0 * labels",
    )
    use_of_z = "Permute the residuals of x on z, and refit for a t statistic (Freedman–Lane)."
    allowance = 1.5
    plan = PlanShapes(
        m_20=Regression(16, 1),
        usual=Regression(20, 2),
        m_19=Regression(15, 1),
        skewed=Regression(24, 2, treated=8),
        skewed_m_100=Regression(25, 2, SKEWED),
        heavy_tailed=Regression(24, 3, collinear=True),
        m_999=Regression(20, 2, treated=10),
        medium=Regression(50, 4, collinear=True),
        tiny=Planned(Regression(12, 3), NORMAL, m=199, share=1.0),
        tiny_skewed=Planned(Regression(20, 1, SKEWED, treated=6), NORMAL, m=99, share=0.7),
        three_values=Regression(24, 2, treated=12),
        rare_ones=None,
        constant=None,
        large=Regression(180, 2),
        more=(Planned(Regression(400, 3, treated=150), NORMAL, m=19, share=0.04),),
    )
    shapes = Shapes(
        usual=Regression(24, 2, collinear=True),
        unbalanced=Regression(30, 2, treated=10),
        small=Regression(12, 1),
        large=Regression(80, 1),
        regular=Regression(32, 2),
        fine=Regression(32, 2),
        hundreds=Regression(300, 2),
    )
    # The rival methods differ most where the units are few, and some have a high leverage.
    compared = ComparedShapes(
        usual=(
            Regression(12, 3, SKEWED),
            Regression(12, 2, SKEWED, treated=4),
            Regression(14, 1, SKEWED),
            Regression(13, 3),
        ),
        tiny=(Regression(10, 1),),
    )
    statistics = (
        statistics.PARTIAL_T,
        statistics.SLOPE,
        statistics.PARTIAL_R,
        statistics.PEARSON,
        statistics.SPEARMAN,
    )
    shuffles = shuffles.WITH_COVARIATES
    own_effects = (effects.U_SHAPE,)
    large_sizes = (35, 90, 200)

    def arrange(self, high: Floats, low: Floats) -> Data:
        """With a covariate that has nothing to do with the values."""
        z = np.random.default_rng(1).standard_normal((len(high) + len(low), 1)).round(1)
        return Data(WithCovariates(high_then_low(high, low), z), np.r_[high, low])

    def tiny(self) -> dict[tuple[int, int], Data]:
        return self._by_sizes([([4, 5, 6], [1, 2.5, 3.25])])

    def constant(self) -> Data:
        """Zeros, since the residuals of any other constant are rounding errors."""
        return super().constant().changed(np.zeros_like)

    def outlier(self, reverse: bool = False) -> Data:
        """Residuals do not tie where values do."""
        raise NotApplicableError

    def tied(self) -> list[Data]:
        return []

    def countable(self) -> Data:
        raise NotApplicableError

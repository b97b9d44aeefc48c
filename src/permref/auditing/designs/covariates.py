"""f(x, y, z, m, seed), where x is linear in z plus exchangeable errors, and y depends on z."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from permref.auditing.data import effects, laws
from permref.auditing.data.units import Arguments, Data, Floats, Shape, Units, high_then_low
from permref.auditing.designs.design import Design, NotApplicableError, Planned, Shapes, Starter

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

    @cached_property
    def residual_maker(self) -> Floats:
        basis = np.linalg.qr(np.c_[np.ones(len(self)), self._covariates]).Q
        projection: Floats = np.eye(len(self)) - basis @ basis.T
        return projection


@dataclass(frozen=True)
class Regression(Shape):
    count: int
    covariates: int
    law_of_z: laws.Law = laws.NORMAL
    collinear: bool = False
    # If not zero, y is 1 for this many units and 0 for the rest.
    treated: int = 0

    @property
    def label(self) -> str:
        units = (
            f"{self.count - self.treated} v {self.treated}" if self.treated else f"n = {self.count}"
        )
        kind = "collinear" if self.collinear else self.law_of_z.name
        return f"{units}, {self.covariates} {kind} z, errors"

    @property
    def group_sizes(self) -> tuple[int]:
        return (self.count,)

    def total(self, symmetric: bool) -> int:
        return math.factorial(self.count)

    def units(self, rng: np.random.Generator) -> Units:
        z = self.law_of_z.draw(rng, (self.count, self.covariates))
        if self.collinear:
            z = z / 4 + self.law_of_z.draw(rng, (self.count, 1))
        z = _in_steps(z + 1)
        shared = z.sum(axis=1)
        y = shared / shared.std() + rng.standard_normal(self.count)
        if self.treated:
            return WithCovariates((y >= np.sort(y)[-self.treated]).astype(float), z)
        return WithCovariates(_in_steps(y), z)


def _in_steps(values: Floats) -> Floats:
    return np.rint(values / _STEP) * _STEP


class Covariates(Design):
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
    plan = (
        Planned(Regression(16, 1), laws.NORMAL, m=20, share=1.0),
        Planned(Regression(20, 2), laws.NORMAL, m=99, share=1.5),
        Planned(Regression(15, 1), laws.NORMAL, m=19, share=1.3),
        Planned(Regression(24, 2, treated=8), laws.SKEWED, m=99, share=1.0),
        Planned(Regression(25, 2, laws.SKEWED), laws.SKEWED, m=100, share=1.0),
        Planned(Regression(24, 3, collinear=True), laws.HEAVY_TAILED, m=199, share=0.7),
        Planned(Regression(20, 2, treated=10), laws.NORMAL, m=999, share=0.2),
        Planned(Regression(50, 4, collinear=True), laws.NORMAL, m=39, share=0.5),
        Planned(Regression(12, 3), laws.NORMAL, m=199, share=1.0),
        Planned(Regression(20, 1, laws.SKEWED, treated=6), laws.NORMAL, m=99, share=0.7),
        Planned(Regression(24, 2, treated=12), laws.THREE_VALUES, m=99, share=1.0),
        Planned(Regression(180, 2), laws.NORMAL, m=19, share=0.04),
        Planned(Regression(400, 3, treated=150), laws.NORMAL, m=19, share=0.04),
    )
    shapes = Shapes(
        usual=Regression(24, 2, collinear=True),
        unbalanced=Regression(30, 2, treated=10),
        small=Regression(12, 1),
        large=Regression(80, 1),
        regular=Regression(32, 2),
        hundreds=Regression(300, 2),
    )
    own_effects = (("a U-shaped relation", [effects.bend]),)
    large_sizes = (35, 90)

    def arrange(self, high: Floats, low: Floats) -> Data:
        """With a covariate that has nothing to do with the values."""
        z = np.random.default_rng(1).standard_normal((len(high) + len(low), 1)).round(1)
        return Data(WithCovariates(high_then_low(high, low), z), np.r_[high, low])

    def tiny(self) -> dict[str, Data]:
        return self._named([([4, 5, 6], [1, 2.5, 3.25])])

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

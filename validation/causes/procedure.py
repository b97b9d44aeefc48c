"""A permutation test, put together from parts that a habit or a mistake can replace."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from validation.causes import counting
from validation.causes.statistics import Sample, Statistic, unchanged

_DESIGNS_WITH_Z = ("stratified", "clustered", "covariates")


@dataclass(frozen=True)
class Procedure:
    name: str
    design: str
    alternative: str
    statistic: Statistic
    relabel: Callable
    tail: Callable
    outcomes: str | None = None
    # From the m that is asked for to the number of draws.
    draws: Callable = unchanged
    extreme: Callable = counting.at_least
    formula: Callable = counting.with_the_data
    compare: Callable = counting.own_draws
    adjust: Callable = unchanged
    # The data's statistic, where it is not that of the draws.
    observe: Callable | None = None
    guards_undefined: bool = True
    # Wraps the whole test, as a function of the sample, m and the generator.
    around: Callable = unchanged

    @property
    def target(self):
        """The test, as the function that `audit` calls."""

        def with_z(x, y, z, m, seed):
            with np.errstate(all="ignore"):
                sample = self._sample(x, y, z)
                p = self.around(self._p_values)(sample, m, np.random.default_rng(seed))
            return p if self.outcomes else float(p)

        def without_z(x, y, m, seed):
            return with_z(x, y, None, m, seed)

        return with_z if self.design in _DESIGNS_WITH_Z else without_z

    def _sample(self, x, y, z):
        x, y = np.asarray(x, dtype=float).T, np.asarray(y, dtype=float).T
        if self.design == "paired":
            return Sample(x, y)
        if self.design == "two-sample":
            labels = np.repeat([1.0, 0.0], [x.shape[-1], y.shape[-1]])
            x, y = np.concatenate([x, y], axis=-1), labels
        # No statistic here depends on the origin, and this makes constant data exactly zero.
        return Sample(x - x.min(axis=-1, keepdims=True), y, z if z is None else np.asarray(z))

    def _p_values(self, sample, m, rng):
        prepared = self.statistic.prepare(sample)
        observed = self.observe(sample) if self.observe else self.statistic.compute(prepared)
        observed = np.where(np.isfinite(sample.x + sample.y).all(axis=-1), observed, np.nan)
        null = self.statistic.compute(self.relabel(prepared, self.draws(m), rng))

        def upper(null, observed):
            return self.formula(self.extreme(null, observed[..., None], rng))

        p = self.tail(partial(self.compare, upper), null, observed)
        return self.adjust(np.where(np.isnan(observed) & self.guards_undefined, 1.0, p))

"""The statistic that a maintainer says the target uses, as a statistic of the models."""

from dataclasses import dataclass

import numpy as np

from permref.auditing.designs.design import Design
from permref.auditing.designs.own_functions import DeclaredStatistic
from permref.inputs import InputError
from permref.lattice import Floats
from permref.permutation.bulk.sample import Sample
from permref.permutation.bulk.statistics import Statistic

# Each is one call of the user's function.
_MOST_DRAWS = 1000


def own_statistic(declared: DeclaredStatistic, design: Design, many: bool) -> Statistic:
    compute = _OnEachDraw(declared, design, many)
    return Statistic("own", declared.title, compute, uses_z=True, most_draws=_MOST_DRAWS)


@dataclass(frozen=True)
class _OnEachDraw:
    declared: DeclaredStatistic
    design: Design
    many: bool

    def __call__(self, sample: Sample) -> Floats:
        outcomes, draws = len(sample.x), max(sample.x.shape[1], len(sample.y))
        x = np.broadcast_to(sample.x, (outcomes, draws, sample.units)).transpose(1, 2, 0)
        y = np.broadcast_to(sample.y, (draws, sample.units))
        each = zip(x if self.many else x[:, :, 0], y, strict=True)
        values = self.declared.values([self.design.arguments_of(sample, *one) for one in each])
        if draws > 1 and np.isnan(values).all():
            raise InputError(f"--statistic {self.declared.title} gave no number for ordinary data")
        if values.shape[1] != outcomes and not np.isnan(values).all():
            wanted = f"one for each of the {outcomes} outcomes" if self.many else "one"
            raise InputError(
                f"--statistic returned {values.shape[1]} numbers; it must give {wanted}"
            )
        return np.broadcast_to(values, (draws, outcomes)).T

"""The scenarios of an audit: which null data, with which m, and how many."""

import math
import zlib
from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from permref.auditing.data import distributions
from permref.auditing.data import outcomes as kinds
from permref.auditing.data.null_data import NullData, Simulated, stream
from permref.auditing.data.outcomes import Dependence, Outcomes
from permref.auditing.designs.design import Design, Shapes
from permref.auditing.error_rates import ErrorRate
from permref.permutation.bulk.statistics import Statistic

USUAL_M = 99
# A one-sided test must ignore an effect on the other side: its size, and its share of replicates.
_WRONG_SIDE_SHIFT, _WRONG_SIDE_SHARE = 1.5, 0.1
# Enough calls there to prove a reversed tail, however few the replicates.
_WRONG_SIDE_CALLS = 18
# Few enough that Bonferroni's rule can still reject, at the m that they are tried with.
_FEW_OUTCOMES = Outcomes(4)


@dataclass(frozen=True)
class Scenario:
    data: NullData
    m: int
    replicates: int

    @property
    def id(self) -> str:
        """It seeds the data and keys checkpoints, so it must never change."""
        return f"{self.data.id}, m = {self.m}"

    @property
    def label(self) -> str:
        return f"{self.data.label}, m = {self.m}"

    def stream(self, seed: int, stage: int, start: int) -> np.random.Generator:
        """The random numbers of one batch, which depend on nothing but the arguments."""
        return stream(seed, stage, zlib.crc32(self.id.encode()), start)


class Setup(NamedTuple):
    """What the user asked to have audited."""

    design: Design
    error_rate: ErrorRate
    # Whether control is claimed only for data in which every null hypothesis is true.
    weak: bool
    m: int | None
    # The one that the target is declared to use.
    statistic: Statistic | None
    replicates: int
    seed: int

    def label(self, scenario: Scenario | None) -> str:
        """None stands for the pooled scenarios."""
        if scenario:
            return scenario.label
        return f"all {'tie-free' if self.design.simulates else 'your'} null data together"


def plan(setup: Setup) -> list[Scenario]:
    """With a given m, scenarios that differed only in m become one."""
    design, planned = setup.design, setup.design.null_data(setup.error_rate.many)
    if setup.error_rate.many and design.simulates:
        planned = _plan_for_outcomes(design.shapes, setup)
    if design.simulates and design.alternative != "two-sided":
        shift = _WRONG_SIDE_SHIFT * (-1 if design.alternative == "greater" else 1)
        wrong_side = with_outcomes_needed(
            setup, Simulated(design.wrong_side_shape, distributions.NORMAL, None, shift)
        )
        share = max(_WRONG_SIDE_SHARE, _WRONG_SIDE_CALLS / setup.replicates)
        planned.append((wrong_side, USUAL_M, share))
    first: dict[str, Scenario] = {}
    replicates: Counter[str] = Counter()
    for data, m, share in planned:
        scenario = Scenario(data, setup.m or m, math.ceil(share * setup.replicates))
        first.setdefault(scenario.id, scenario)
        replicates[scenario.id] += scenario.replicates
    return [replace(one, replicates=replicates[one.id]) for one in first.values()]


def with_outcomes_needed(setup: Setup, data: Simulated) -> Simulated:
    """The data with the outcomes that the error rate needs, and only the dependence it allows."""
    if not setup.error_rate.many:
        return data
    shape = data.shape
    if setup.error_rate.dependence < Dependence.ANY:
        shape = shape.with_independent_tests()
    signs = {"greater": (1,), "less": (-1,)}.get(setup.design.alternative, data.signs)
    return replace(data, shape=shape, outcomes=data.outcomes or _FEW_OUTCOMES, signs=signs)


def _plan_for_outcomes(shapes: Shapes, setup: Setup) -> list[tuple[NullData, int, float]]:
    """The plan for several outcomes, which is the same in every design."""
    usual, normal = shapes.usual, distributions.NORMAL
    planned = (
        (usual, normal, Outcomes(3), 20, 0.8),
        (usual, normal, _FEW_OUTCOMES, 199, 1.3),
        (usual, normal, Outcomes(8, kinds.CORRELATED), 99, 1.0),
        (shapes.unbalanced, distributions.SKEWED, Outcomes(50), 99, 1.2),
        (usual, distributions.HEAVY_TAILED, Outcomes(2, kinds.UNEVEN), 99, 0.8),
        (usual, normal, Outcomes(6, kinds.DUPLICATED), 99, 0.6),
        (usual, normal, Outcomes(4, kinds.ONE_FLAT), 99, 0.4),
        (usual, normal, Outcomes(12, with_effect=tuple(range(1, 12, 2))), 199, 1.2),
        (usual, normal, Outcomes(6, with_effect=(1, 2, 3, 4, 5)), 199, 0.8),
        (usual, normal, Outcomes(10, with_effect=(0,)), 199, 0.6),
        (usual, distributions.THREE_VALUES, Outcomes(3), 99, 0.7),
        (shapes.small, normal, Outcomes(2), 999, 0.3),
        (usual, normal, Outcomes(20), 999, 0.3),
        (usual, normal, Outcomes(2, kinds.OPPOSED), 99, 0.4),
        (shapes.hundreds, normal, Outcomes(3), 99, 0.06),
        *((shape, normal, Outcomes(3), 99, 0.2) for shape in shapes.dependent),
    )
    return [
        (with_outcomes_needed(setup, Simulated(shape, distribution, outcomes)), m, share)
        for shape, distribution, outcomes, m, share in planned
        if not (setup.weak and outcomes.with_effect)
        and outcomes.relation.dependence <= setup.error_rate.dependence
    ]

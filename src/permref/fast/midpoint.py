"""Equation (1) for one count whose steps are blurred: the closed form, plus a midpoint rule.

With U ~ Beta(x+1, m−x), equation (1) is E[floor(N U)]/N, and so the closed form plus
Σ E[sin(2πjNU)]/(πjN). If only J harmonics matter, the midpoint rule with 2J nodes to each step
of 1/N gives them all, since it confuses each with none but negligible ones.
"""

import math
from functools import cache
from operator import mul

import gmpy2
import numpy as np

from permref.fast import closed_form
from permref.fast.arithmetic import Arithmetic
from permref.fast.constants import TWO_PI, precision
from permref.fast.powers import powers
from permref.fast.special import Scaled

# Outside these limits another method is quicker. The polynomial's work is count × deviation.
_LEAST_DEVIATION, _MOST_DEVIATION, _LEAST_POLYNOMIAL_WORK = 0.15, 1.5, 45
_LARGEST_COUNT, _MOST_NODES_PER_DEVIATION = 1500, 5.2
# A node's share of the value is at least this much below its share of the density's top.
_NODE_SHARE_NATS = 2.0


def serves(x: float, m: float, total: float, ar: Arithmetic) -> bool:
    deviation = _deviation(x, m, total)
    return (
        _LEAST_DEVIATION <= deviation <= _MOST_DEVIATION
        and _LEAST_POLYNOMIAL_WORK / deviation <= x <= _LARGEST_COUNT
        and 2 * _harmonics(x, m, total, ar) * deviation <= _MOST_NODES_PER_DEVIATION
    )


@np.errstate(under="ignore")
def equation_1(x: float, m: float, total: float, ar: Arithmetic) -> Scaled:
    """Node i is at (i + 1/2)/end. The density's own sum over the nodes is its scale."""
    weights = _sawtooth(_harmonics(x, m, total, ar))
    period = len(weights)
    end = period * int(total)
    top, reach = int(end * x / (m - 1)), period * _deviation(x, m, total) * math.sqrt(2 * ar.nats)
    # The longer tail, on the right, is no longer than a gamma distribution's.
    nodes = np.arange(max(top - int(reach), 0), min(top + int(reach + ar.nats * end / m) + 2, end))
    logs = x * np.log1p((offsets := nodes - float(top)) / (top + 0.5))
    logs += (m - 1 - x) * np.log1p(offsets / (top + 0.5 - end))
    tall = (logs > _NODE_SHARE_NATS - ar.wide_nats).nonzero()[0]
    low, first = np.exp(logs), int(nodes[tall[0]])
    low[tall] = 0.0

    rising = powers(first + 0.5, 1, len(tall), x)
    heights = list(map(mul, rising, powers(end - first - 0.5, -1, len(tall), m - 1 - x)))
    peak = heights[top - first]
    # The mass at each place in a step.
    masses = [
        gmpy2.fsum(heights[(place - first) % period :: period]) + peak * rest
        for place, rest in enumerate(np.bincount(nodes % period, low, period).tolist())
    ]
    sawtooth = gmpy2.fsum(map(mul, masses, weights)) / gmpy2.fsum(masses)
    return Scaled(closed_form.wide(x, m, total, ar).value + sawtooth / total)


def _deviation(x: float, m: float, total: float) -> float:
    """The standard deviation of N U."""
    return total / (m + 1) * math.sqrt((x + 1) * (m - x) / (m + 2))


def _harmonics(x: float, m: float, total: float, ar: Arithmetic) -> int:
    """How many matter, by the bound in `closed_form.sawtooth_nats`."""
    nats = ar.nats - math.log(total * (x + 1) / (m + 1))
    frequency = math.sqrt((x + 1) * math.expm1(2 * nats / (x + 1)))
    return max(int(frequency / (2 * math.pi * _deviation(x, m, total))), 1)


@cache
def _sawtooth(harmonics: int) -> list[gmpy2.mpfr]:
    """Σ sin(2πjs)/(πj) at the nodes of one step. The rule counts the last harmonic twice."""
    with precision():
        angles = [TWO_PI * (node + 0.5) / (2 * harmonics) for node in range(2 * harmonics)]
        waves = [[gmpy2.sin(j * angle) / j for j in range(1, harmonics + 1)] for angle in angles]
        return [(2 * sum(row) - row[-1]) / TWO_PI for row in waves]

"""The levels α at which rejections are counted."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# Every level of two significant digits from 0.001 up, and a few below.
ALPHAS = np.array(
    [float(f"{digit}e{power}") for power in range(-12, -3) for digit in (1, 2, 5)]
    + [float(f"{digits}e{power}") for power in (-4, -3, -2) for digits in range(10, 100)]
)
# A p-value of 1/20 may be computed as a double on either side of 0.05.
LEVELS: Floats = ALPHAS * (1 + 1e-7)

USUAL_ALPHA = 0.05
TAIL_ALPHA = 0.001
# The levels that people use, in the order in which a report prefers them.
FAMILIAR_ALPHAS = (USUAL_ALPHA, 0.01, TAIL_ALPHA, 0.0001, 0.1, 0.005)


def level_index(alpha: float) -> int:
    """The position of the largest level that is at most `alpha`, or of the least of all."""
    return max(0, int(np.searchsorted(ALPHAS, alpha, "right")) - 1)

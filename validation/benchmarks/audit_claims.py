"""Whether an audit catches, nine times in ten, the size that its pass claimed it would."""

from statistics import median

import numpy as np
from joblib import Parallel, delayed

from tests.auditing.permutation_tests import plus_one, randomised, rank_sum, scaled, spread_ratio
from validation.benchmarks.quiet_audit import quiet_audit
from validation.recording import markdown_table, record

SEEDS, ALPHA = 20, 0.05


def off_the_grid(test):
    """For a statistic without ties, this is exactly uniform under the null hypothesis."""

    def smooth(x, y, m, seed):
        return test(x, y, m, seed) - np.random.default_rng([seed, 1]).random() / (m + 1)

    return smooth


UNIFORM_TESTS = {
    "mean difference": off_the_grid(plus_one),
    "rank sum": lambda *arguments: rank_sum(*arguments, test=randomised),
    "ratio of spreads": off_the_grid(spread_ratio),
}


def claim_and_outcome(name, seed):
    test = UNIFORM_TESTS[name]
    claimed = quiet_audit(test, seed=seed).details["detectable_size"][f"at_{ALPHA}"]
    return claimed, quiet_audit(scaled(test, claimed / ALPHA), seed=1000 + seed).verdict == "fail"


def claim_row(name):
    runs = (delayed(claim_and_outcome)(name, seed) for seed in range(SEEDS))
    claims, caught = zip(*Parallel(n_jobs=-1)(runs), strict=True)
    spread = f"{median(claims):.3f} ({min(claims)} to {max(claims)})"
    print(row := [name, spread, f"{sum(caught)} of {SEEDS}"], flush=True)
    return row


def main():
    header = ["statistic", "size claimed, median and range", "caught at that size"]
    body = (
        "A sound two-sample test is audited at default settings. Its p-values are then divided by "
        f"the factor that gives it the size at alpha = {ALPHA} which its pass claimed to be "
        "detectable, and it is audited with another seed. Each test breaks ties at random, so that "
        "on continuous data its p-values are uniform, and that size is exact."
        f"\n\n{markdown_table(header, list(map(claim_row, UNIFORM_TESTS)))}"
    )
    record(__file__, "What a pass claims", body)


if __name__ == "__main__":
    main()

"""How often a default audit catches a small inflation."""

from joblib import Parallel, delayed

from tests.auditing.permutation_tests import of_size, plus_one, rank_sum
from validation.benchmarks.quiet_audit import quiet_audit
from validation.recording import markdown_table, record, verdict

SEEDS = 100
STATISTICS = {"mean difference": plus_one, "rank sum": rank_sum}
# The statistic, the level, the size there, and whether 90 in 100 is an aim.
INFLATIONS = (
    ("mean difference", 0.05, 0.055, True),
    ("mean difference", 0.001, 0.002, True),
    ("rank sum", 0.05, 0.06, True),
    ("rank sum", 0.05, 0.055, False),
    ("rank sum", 0.001, 0.002, False),
)


def power_row(name, alpha, size, is_aim):
    test, seeds = of_size(STATISTICS[name], size, alpha), SEEDS if is_aim else SEEDS // 2
    reports = Parallel(n_jobs=-1)(delayed(quiet_audit)(test, seed=seed) for seed in range(seeds))
    caught = sum(report.verdict == "fail" for report in reports)
    most = max(report.details["calls"] for report in reports)
    met = verdict(caught >= 0.9 * seeds and most <= 20_000) if is_aim else ""
    print(row := [name, alpha, size, f"{caught} of {seeds}", f"{most:,}", met], flush=True)
    return row


def main():
    header = ["statistic", "alpha", "nominal size", "caught", "most calls", "90% in 20,000 calls"]
    power = markdown_table(header, [power_row(*one) for one in INFLATIONS])
    body = (
        "Each faulty test is a sound two-sample test that reports as alpha any p-value between "
        "alpha and the nominal size, so it is faulty at that one level alone. Its true size is the "
        "nominal one where the grid of p-values allows, and a little less for a rank sum, which "
        f"has ties. Every audit has default settings and a seed of its own.\n\n{power}"
    )
    record(__file__, "Power of the audit", body)


if __name__ == "__main__":
    main()

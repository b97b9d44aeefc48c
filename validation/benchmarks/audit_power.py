"""How often a default audit catches a small inflation."""

from joblib import Parallel, delayed

from tests.auditing.mistaken_tests import centred_on_its_draws
from tests.auditing.permutation_tests import of_size, plus_one, randomised, rank_sum, scaled
from validation.benchmarks.quiet_audit import quiet_audit
from validation.recording import markdown_table, record, verdict


def uniform_rank_sum(*arguments):
    return rank_sum(*arguments, test=randomised)


# The fault, the test that has it, its level, its size there, the seeds, and whether 90% is an aim.
INFLATIONS = (
    ("mean difference, at one level", of_size(plus_one, 0.055), 0.05, 0.055, 100, True),
    ("mean difference, at one level", of_size(plus_one, 0.002, 0.001), 0.001, 0.002, 100, True),
    ("rank sum, at one level", of_size(rank_sum, 0.06), 0.05, 0.06, 100, True),
    ("rank sum, at one level", of_size(rank_sum, 0.055), 0.05, 0.055, 50, False),
    ("rank sum, scaled", scaled(uniform_rank_sum, 1.1), 0.05, 0.055, 50, True),
    ("rank sum, at one level", of_size(rank_sum, 0.002, 0.001), 0.001, 0.002, 50, False),
    ("centred on its own draws", centred_on_its_draws, 0.05, 0.063, 50, True),
)


def power_row(name, test, alpha, size, seeds, is_aim):
    reports = Parallel(n_jobs=-1)(delayed(quiet_audit)(test, seed=seed) for seed in range(seeds))
    caught = sum(report.verdict == "fail" for report in reports)
    most = max(report.details["calls"] for report in reports)
    met = verdict(caught >= 0.9 * seeds and most <= 20_000) if is_aim else ""
    print(row := [name, alpha, size, f"{caught} of {seeds}", f"{most:,}", met], flush=True)
    return row


def main():
    header = ["test", "alpha", "nominal size", "caught", "most calls", "90% in 20,000 calls"]
    power = markdown_table(header, [power_row(*one) for one in INFLATIONS])
    body = (
        "Each test is of two samples, and every audit has default settings and a seed of its own."
        "\n\n- *At one level:* a sound test reports as alpha any p-value between alpha and the "
        "nominal size, so it is faulty at that level alone. Its true size is the nominal one where "
        "the grid of p-values allows, and a little less for a rank sum, which has ties.\n"
        "- *Scaled:* ties are broken at random, and p is then divided by 1.1, so the true size is "
        "exactly the nominal one.\n"
        "- *Centred on its own draws:* a two-sided test measures distances from the mean of its "
        f"draws. That has the nominal size at m = 19, and fades as m grows.\n\n{power}"
    )
    record(__file__, "Power of the audit", body)


if __name__ == "__main__":
    main()

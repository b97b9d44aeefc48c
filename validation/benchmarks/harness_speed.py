"""What `check` and `audit` cost beyond their targets, as whole commands."""

import json
import sys
from pathlib import Path

from permref.auditing.designs import DESIGNS
from validation.benchmarks.timed_targets import one_millisecond
from validation.recording import fastest, markdown_table, record, run_measured, verdict

TARGETS = Path(__file__).with_name("timed_targets.py")
MOST_CALLS = 20_000


def run(command, function, *options, repeats=1):
    """The seconds, peak megabytes and calls of the fastest run."""
    words = [sys.executable, "-m", "permref", command, f"{TARGETS}:{function}", "--json", *options]
    seconds, memory, output = min(run_measured(*words) for _ in range(repeats))
    return seconds, memory, json.loads(output[output.index("{") :]).get("calls")


def by_design():
    """On one core. A run stops early once nothing is suspect, so it is also scaled to the most."""
    choices = [("one_millisecond", "--design", design) for design in list(DESIGNS)[1:]]
    choices += [
        ("one_millisecond_for_all", "--design", design, "--outcomes", "raw")
        for design in ("two-sample", "clustered")
    ]
    rows = []
    for function, *options in choices:
        seconds, _, calls = run("audit", function, *options, "--jobs", 1)
        longest = seconds * MOST_CALLS / calls
        name = f"`{' '.join(options)}`"
        rows.append([name, f"{calls:,}", f"{seconds:.1f}", f"{longest:.1f}", verdict(longest < 30)])
    header = [
        "default `audit` of a 1 ms target",
        "calls",
        "s",
        f"s for {MOST_CALLS:,} calls",
        "under 30 s",
    ]
    return markdown_table(header, rows)


def main():
    sound = run("check", "instant_formula", "--formula", "upper_bound", repeats=2)[0]
    faulty = run("check", "instant_formula", repeats=2)[0]
    (one, _, calls), (two, _, _) = (
        run("audit", "one_millisecond", "--jobs", jobs) for jobs in (1, 2)
    )
    alone = fastest(lambda: [one_millisecond(None, None, 1, seed) for seed in range(1000)]) / 1000
    overhead = one / (calls * alone) - 1
    start_up, _, few_calls = run("audit", "one_millisecond", "--replicates", 1, "--jobs", 1)
    per_call = (one - start_up) / ((calls - few_calls) * alone) - 1
    # From 10,000 replicates on, every scenario's batches have their full size.
    small, large = (
        run("audit", "instant", "--replicates", count, "--jobs", 1) for count in (10_000, 50_000)
    )
    rows = [
        [
            "`check`, all tables, a sound instant target",
            f"{sound:.1f} s",
            "under 5 s",
            verdict(sound < 5),
        ],
        ["the same with a fault to diagnose", f"{faulty:.1f} s", "under 5 s", verdict(faulty < 5)],
        [
            f"default `audit` of a 1 ms target ({calls:,} calls)",
            f"{one:.1f} s",
            "under 30 s",
            verdict(one < 30),
        ],
        [
            "its overhead, start-up included",
            f"{overhead:.1%}",
            "under 10%",
            verdict(overhead < 0.1),
        ],
        [
            "its overhead for each further call",
            f"{per_call:.1%}",
            "under 10%",
            verdict(per_call < 0.1),
        ],
        [
            "its speed-up with `--jobs 2`",
            f"{one / two:.2f} times",
            "1.7 times",
            verdict(one / two >= 1.7),
        ],
        [
            f"peak memory at {small[2]:,} and {large[2]:,} calls",
            f"{small[1]:.0f} and {large[1]:.0f} MB",
            "no growth",
            verdict(large[1] < 1.1 * small[1]),
        ],
    ]
    table = markdown_table(["", "measured", "aim", ""], rows)
    record(__file__, "Cost of the harness", f"{table}\n\n{by_design()}")


if __name__ == "__main__":
    main()

"""Whether `audit` names the true mistakes of faulty tests, and none of sound ones.

With --only TEXT, it audits the tests whose names hold TEXT, prints a line for each audit, and
records nothing. Each audit has the seed that it has in the whole study.
"""

import argparse
import time
from collections import defaultdict
from typing import NamedTuple

from joblib import Parallel, delayed

from validation.benchmarks.quiet_audit import quiet_audit
from validation.causes import FAULTY, SOUND, SUBJECTS
from validation.causes.mistakes import KNOWN_CODES
from validation.causes.scoring import (
    MISNAMED,
    NAMINGS,
    RIGHTLY_NAMED,
    UNNAMED,
    named_codes,
    naming,
)
from validation.recording import markdown_table, record, verdict

FAULTY_REPLICATES, SOUND_REPLICATES = 200, 100
SOUND_SEEDS = 3
LEAST_SHARE_NAMED = 0.9
TWO_MISTAKES, NO_KNOWN_KIND = "two mistakes", "one of no known kind"


class Result(NamedTuple):
    name: str
    seed: int
    verdict: str
    named: set[str]
    # The statistic of `behaves_as`, or None if no model fits.
    statistic: str | None
    seconds: float

    @property
    def subject(self):
        return SUBJECTS[self.name]

    @property
    def kind(self):
        first, *others = self.subject.mistakes
        return TWO_MISTAKES if others else first.code or NO_KNOWN_KIND

    @property
    def naming(self):
        return naming(self.subject, self.named)

    @property
    def accused(self):
        return self.verdict == "fail" or bool(self.named)

    def cells(self):
        codes = [listed(self.named), listed(self.subject.true_codes)]
        return [self.name, self.seed, self.verdict, *codes, self.statistic or "-"]


def listed(codes):
    return ", ".join(sorted(codes)) or "-"


def audited(name, seed):
    subject, started = SUBJECTS[name], time.perf_counter()
    replicates = FAULTY_REPLICATES if subject.mistakes else SOUND_REPLICATES
    report = quiet_audit(subject.target, seed=seed, replicates=replicates, **subject.options)
    behaves_as = report.details["behaves_as"]
    named = named_codes(report.findings, behaves_as)
    statistic = behaves_as["statistic"] if behaves_as else None
    return Result(name, seed, report.verdict, named, statistic, time.perf_counter() - started)


def audits(text):
    """The name and seed of each audit of a test whose name holds the text."""
    subjects = [*FAULTY, *(subject for subject in SOUND for _ in range(SOUND_SEEDS))]
    return [(one.name, seed) for seed, one in enumerate(subjects) if text in one.name]


def run(planned, jobs):
    results = []
    for result in Parallel(jobs, return_as="generator")(delayed(audited)(*one) for one in planned):
        name, seed, found, named, true, statistic = result.cells()
        print(
            f"{name} | seed {seed} | {found} | named {named} | true {true} | as {statistic} | "
            f"{result.seconds:.1f} s",
            flush=True,
        )
        results.append(result)
    return results


def aims(faulty, sound):
    known = [one for one in faulty if one.kind in KNOWN_CODES]
    named = sum(one.naming == RIGHTLY_NAMED for one in known)
    rows = [
        none_of("No faulty test is misnamed", [one.naming == MISNAMED for one in faulty]),
        [
            f"At least {LEAST_SHARE_NAMED:.0%} of the single known mistakes are rightly named",
            f"{named} of {len(known)} ({named / len(known):.1%})",
            verdict(named >= LEAST_SHARE_NAMED * len(known)),
        ],
        none_of("No audit of a sound test fails", [one.verdict == "fail" for one in sound]),
        none_of("No audit of a sound test names a mistake", [bool(one.named) for one in sound]),
    ]
    return markdown_table(["aim", "found", ""], rows)


def none_of(aim, misses):
    return [aim, f"{sum(misses)} of {len(misses)}", verdict(not any(misses))]


def by_kind(faulty):
    def row(label, results):
        caught = sum(one.verdict == "fail" for one in results)
        namings = [one.naming for one in results]
        return [label, len(results), caught, *map(namings.count, NAMINGS)]

    rows = [
        row(f"`{kind}`" if kind in KNOWN_CODES else kind, [r for r in faulty if r.kind == kind])
        for kind in (*KNOWN_CODES, TWO_MISTAKES, NO_KNOWN_KIND)
    ]
    return markdown_table(["mistake", "tests", "caught", *NAMINGS], [*rows, row("all", faulty)])


def each_of(results):
    header = ["test", "seed", "verdict", "named", "true", "behaves as"]
    return markdown_table(header, [one.cells() for one in results]) if results else "None."


def recognitions(sound):
    reported = defaultdict(list)
    for one in sound:
        if one.statistic:
            reported[one.name].append(one.statistic)
    rows = []
    for name, statistics in reported.items():
        used = SUBJECTS[name].twin.statistic
        really = used.name if used.common else f"{used.name} (uncommon)"
        rows.append([name, really, listed(set(statistics)), len(statistics)])
    return markdown_table(["test", "uses", "reported", "audits"], rows) if rows else "None."


def write(results):
    faulty = [one for one in results if one.subject.mistakes]
    sound = [one for one in results if not one.subject.mistakes]
    verdicts = [one.verdict for one in sound]
    sections = {
        "Aims": aims(faulty, sound),
        "Faulty tests": (
            "A test is *caught* if its verdict is fail. An audit *names* the mistakes of its "
            "`behaves_as`, the cause of each error, and each error or warning whose code is in "
            "this table. A test is *misnamed* if any named code is not true of it, and *rightly "
            "named* if each of its mistakes is named and nothing else is. A mistake of no known "
            f"kind is expected to stay unnamed.\n\n{by_kind(faulty)}"
        ),
        "Misnamed": each_of([one for one in faulty if one.naming == MISNAMED]),
        "Unnamed": each_of([one for one in faulty if one.naming == UNNAMED]),
        "Sound tests wrongly accused": each_of([one for one in sound if one.accused]),
        "Sound tests recognised": (
            f"Of {len(sound)} audits, {verdicts.count('pass')} passed, "
            f"{verdicts.count('inconclusive')} were inconclusive, and "
            f"{sum(bool(one.statistic) for one in sound)} gave a `behaves_as`. Statistics that "
            f"order all relabellings alike share one name there.\n\n{recognitions(sound)}"
        ),
    }
    introduction = (
        f"The {len(FAULTY)} faulty and {len(SOUND)} sound tests are those of `validation/causes`, "
        "which is written apart from the audit's models. Each faulty test is audited once, with "
        f"`replicates={FAULTY_REPLICATES}`, and each sound test {SOUND_SEEDS} times, with "
        f"`replicates={SOUND_REPLICATES}`. Both are below the default, to save processor time, so "
        "a default audit may catch more. Each audit has a seed of its own, and joblib spreads "
        "the audits over the cores."
    )
    parts = [introduction, *(f"## {title}\n\n{text}" for title, text in sections.items())]
    record(__file__, "The causes that the audit names", "\n\n".join(parts))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", metavar="TEXT", help="a part of the names of the tests to audit")
    parser.add_argument("--list", action="store_true", help="print the names, and audit nothing")
    parser.add_argument("--jobs", type=int, default=-1, help="the cores to use; all by default")
    arguments = parser.parse_args()
    planned = audits(arguments.only or "")
    if not planned:
        parser.error(f"no test's name holds {arguments.only!r}")
    if arguments.list:
        print(*dict(planned), sep="\n")
        return
    results = run(planned, arguments.jobs)
    if arguments.only is None:
        write(results)


if __name__ == "__main__":
    main()

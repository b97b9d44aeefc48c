"""Write seeded reports of every command, to show that a change of the code moves none of them.

    python -m validation.seeded_reports FOLDER [audit] [check] [inspect] [test]

Run it before the change and after, into two folders, and compare those with `diff -r`. It uses
only the public interface, so PYTHONPATH can point it at the source of any revision.
"""

import contextlib
import io
import json
import sys
import warnings
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from examples.python import time_series
from permref import audit, check, inspect_results
from permref.cli.main import main as command_line
from tests.auditing import outcome_tests, permutation_tests, structured_tests
from tests.checking import implementations, test_check_data
from tests.inspecting import made_columns

ROOT = Path(__file__).parents[1]
MADE_COLUMNS = 150


def audits():
    small = partial(audit, replicates=70)
    known = permutation_tests
    for name, test in known.VALID.items():
        yield f"sound {name}", partial(small, test)
    for name, (test, _) in known.FAULTY.items():
        yield f"faulty {name}", partial(small, test)
    for test in (known.plus_one, known.mid_p, known.lancaster, known.mid_p_one_short):
        yield f"default {test.__name__}", partial(audit, test, seed=1)
    for test in (known.plus_one, known.greater, known.with_shuffle(known.naive_swaps)):
        yield f"statistic {test.__name__}", partial(small, test, statistic="mean_difference")
    for side in ("greater", "less"):
        yield f"one-sided {side}", partial(small, known.greater, alternative=side, m=39)
    yield "enumerating", partial(small, known.enumerating(known.with_hair), strict=True)
    yield "one short", partial(small, known.enumerating(lambda *a: max(1, known.with_hair(*a) - 1)))
    yield "no response", partial(small, known.first_draw_as_observed)
    yield "no answer", partial(small, lambda *_: None)
    yield "pairs", partial(small, known.sign_flips, design="paired", statistic="mean_difference")
    yield "k groups", partial(small, known.k_groups, design="k-group", statistic="f")
    for test in (time_series.shuffling, time_series.rotating):
        yield f"own {test.__name__}", partial(small, test, null=time_series.two_series)
    yield "own effect", partial(small, time_series.rotating, null=_unrelated, effect=_related)
    yield from _audits_in_each_design(small)


def _unrelated(rng):
    return tuple(rng.standard_normal((2, 20)))


def _related(rng):
    return tuple(rng.standard_normal((2, 20)) + 2 * rng.standard_normal(20))


def _audits_in_each_design(small):
    rules = {
        "raw": outcome_tests.raw,
        "fwer": outcome_tests.max_t,
        "fdr": outcome_tests.benjamini_hochberg,
    }
    for design, statistic in outcome_tests.STATISTICS.items():
        in_design = partial(small, design=design)
        yield design, partial(in_design, structured_tests.two_sided(statistic))
        yield f"{design} strict", partial(in_design, structured_tests.strictly(statistic))
        one_sided = structured_tests.greater(statistic)
        yield f"{design} greater", partial(in_design, one_sided, alternative="greater")
        own_draws = partial(_with_own_draws, statistic)
        yield f"{design} fixed seed", partial(in_design, own_draws)
        for promise, rule in rules.items():
            test = outcome_tests.adjusted(rule, design)
            yield f"{design} {promise}", partial(in_design, test, outcomes=promise)
    for design, tests in structured_tests.FAULTY.items():
        for name, (test, _) in tests.items():
            yield f"{design} {name}", partial(small, test, design=design)
    for promise, tests in outcome_tests.FAULTY.items():
        for name, (rule, _) in tests.items():
            yield (
                f"{promise} {name}",
                partial(small, outcome_tests.adjusted(rule), outcomes=promise),
            )
    simes = outcome_tests.adjusted(outcome_tests.benjamini_hochberg)
    yield "weak", partial(small, simes, outcomes="fwer", weak=True, independent=True)


def _with_own_draws(statistic, *arguments):
    return structured_tests.two_sided(statistic)(*arguments[:-2], 119, 7)


def checks():
    small = partial(check, max_m=1000, max_total=300)
    yield "sound", partial(small, implementations.by_beta, search=20)
    yield "integral", partial(small, implementations.integral, formula="integral")
    for name, (function, *_) in implementations.FAULTY.items():
        yield f"faulty {name}", partial(small, function)
    yield "search", partial(small, implementations.FAULTY["m + 1"][0], search=20)
    yield "no answer", partial(small, lambda *_: None)
    for name, (function, options) in test_check_data.SOUND.items():
        yield f"data sound {name}", partial(check, function, **options)
    for name, (function, options, _) in test_check_data.FAULTY.items():
        yield f"data faulty {name}", partial(check, function, **options)


def inspections():
    example = ROOT / "examples/null_results.csv"
    yield "example", partial(inspect_results, example)
    for seed in range(MADE_COLUMNS):
        yield f"ordinary {seed}", lambda seed=seed: made_columns.ordinary(seed)[1]
        _, m, table = made_columns.valid(seed)
        yield f"valid {seed}", partial(inspect_results, table, m=m if seed % 3 == 0 else None)
        rng = np.random.default_rng([3, seed])
        b = rng.binomial(m, rng.random(len(table)) ** 3)
        formula = [b / m, b / (m + 1), (b + 1) / m, (b + 0.5) / m][seed % 4]
        invalid = pd.DataFrame({"perm_p": formula.round([17, 4, 3][seed % 3])})
        yield f"invalid {seed}", partial(inspect_results, invalid)
        yield f"corrected {seed}", partial(_corrected, invalid.assign(b=b) if seed % 2 else invalid)


def _corrected(table):
    with TemporaryDirectory() as folder, contextlib.chdir(folder):
        report = inspect_results(table, out="out.csv")
        return _whole(report) | {"written": Path("out.csv").read_text()}


def tests():
    data = [ROOT / "examples/seedlings.csv", "--value", "height", "--group", "treatment"]
    for options in (
        [],
        ["--strata", "tray"],
        ["--statistic", "rank_sum", "--alternative", "less"],
        ["--statistic", "welch_t"],
        ["--m", "99", "--seed", "1"],
    ):
        for form in ([], ["--json"]):
            yield " ".join(["seedlings", *options, *form]), partial(_printed, data + options + form)


def _printed(arguments):
    sys.argv, text = ["permref", "test", *map(str, arguments)], io.StringIO()
    with contextlib.redirect_stdout(text), contextlib.suppress(SystemExit):
        command_line()
    return {"printed": text.getvalue().splitlines()}


def _whole(report):
    shown = {"tables": list(map(vars, report.tables)), "plots": list(map(repr, report.plots))}
    return report.to_dict() | shown


RUNS = {"audit": audits, "check": checks, "inspect": inspections, "test": tests}


def main(folder, *commands):
    for command in commands or RUNS:
        (place := Path(folder, command)).mkdir(parents=True, exist_ok=True)
        for number, (name, run) in enumerate(RUNS[command]()):
            try:
                with warnings.catch_warnings(action="ignore"):
                    result = run()
            except ValueError as refusal:
                result = {"refused": str(refusal)}
            document = {"name": name} | (result if isinstance(result, dict) else _whole(result))
            text = json.dumps(document, indent=1).replace(str(ROOT), "")
            (place / f"{number:03}.json").write_text(text + "\n")


if __name__ == "__main__":
    main(*sys.argv[1:])

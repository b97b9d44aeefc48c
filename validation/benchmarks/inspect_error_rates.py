"""How often `inspect` accuses ordinary and valid p-values, and how often it passes invalid ones."""

from collections import Counter, defaultdict

from permref import inspect_results
from tests.inspecting.made_columns import invalid, ordinary, valid
from validation.recording import markdown_table, record, verdict

COLUMNS = 3000
UNDER_A_HEADING = 500
INVALID_COLUMNS = 1500
VERDICTS = ["fail", "inconclusive", "pass"]
LISTINGS = ["named", "open", "absent"]


def ordinary_table():
    tallies = defaultdict(Counter)
    for test, report in map(ordinary, range(COLUMNS)):
        for group in (test, "all"):
            tallies[group].update([report.verdict])
            tallies[group]["zeros"] += any(facts["zeros"] for facts in report.details["columns"])
    rows = [
        [name, *(tally[key] for key in ("zeros", *VERDICTS)), verdict(not tally["fail"])]
        for name, tally in sorted(tallies.items(), key=lambda item: item[0] == "all")
    ]
    return markdown_table(["test", "columns with a zero", *VERDICTS, "none fails"], rows)


def valid_table():
    tallies = defaultdict(Counter)

    def count(told, case, m=None):
        report = inspect_results(case.table, m=m)
        tallies[told].update([report.verdict, case.listed_in(report)])

    for case in map(valid, range(COLUMNS)):
        count("nothing", case)
        count("the true `--m`", case, case.m)
    for seed in range(UNDER_A_HEADING):
        count("only the heading `perm_p`", valid(seed, "perm_p"))
    rows = [
        [
            told,
            *(tally[key] for key in VERDICTS),
            share(tally, "pass", "fail"),
            *(tally[key] for key in LISTINGS),
            verdict(not tally["fail"]),
            verdict(not tally["absent"]),
        ]
        for told, tally in tallies.items()
    ]
    header = ["told", *VERDICTS, "settled", *LISTINGS, "none fails", "none absent"]
    return markdown_table(header, rows)


def share(tally, *verdicts):
    return f"{sum(tally[key] for key in verdicts) / sum(tally[key] for key in VERDICTS):.1%}"


def invalid_table():
    tallies = defaultdict(Counter)

    def count(told, case, m=None):
        report = inspect_results(case.table, m=m)
        has_zero = (case.table.iloc[:, 0].astype(float) == 0).any()
        group = "with a zero" if has_zero else f"without: `{case.formula}`"
        tallies[told, group].update([report.verdict])

    for case in map(invalid, range(INVALID_COLUMNS)):
        count("nothing", case)
        count("the true `--m`", case, case.m)
    for seed in range(UNDER_A_HEADING):
        count("only the heading `perm_p`", invalid(seed, "perm_p"))
    rows = [
        [
            *(told, group),
            *(tally[key] for key in VERDICTS),
            *(share(tally, "pass"), share(tally, "pass", "fail")),
            verdict(not tally["pass"]) if group == "with a zero" else "",
        ]
        for (told, group), tally in sorted(tallies.items(), key=lambda item: item[0][::-1])
    ]
    header = ["told", "columns", *VERDICTS, "share that pass", "settled", "none passes"]
    return markdown_table(header, rows)


def main():
    body = f"""
## Ordinary p-values

Columns of 5 to 2,000 rows, with and without signal, rounded to 2 to 6 decimals or significant
digits, half of them beside their statistic. Sample sizes are 6 to 30, fixed or differing by row.

{ordinary_table()}

## Valid permutation p-values

Seven columns in ten are (b+1)/(m+1), and one each is `mid_p`, `doubled` and equation (1) with a
total above 10 m, which is never given. One m in five is any number from 20 to 20,000, and the rest
are usual ones up to 10^6. Columns are printed as above, in full or in single precision, and some
are filtered to p < 0.05.

The true reading is *named* if its formula and m are listed. It is *open* if too few digits were
printed to show a grid, and the list says so with a reading of unknown m.

{valid_table()}

## Invalid permutation p-values

These are made and printed in the same way. Nine columns in ten are b/m (`estimate`), and the rest
b/(m+1). A column is *settled* if it passes or fails. Without a zero, b/(m+1) takes only values that
(b+1)/(m+1) takes too, and so may b/m once it is rounded, so nothing in such a file is impossible.

{invalid_table()}

In every table here, a statistic is printed in the same manner as its p-values, if to more places.
[The manual](../../../docs/result-files.md#where-it-can-be-wrong) says what can happen otherwise.
"""
    record(__file__, "Error rates of inspect", body)


if __name__ == "__main__":
    main()

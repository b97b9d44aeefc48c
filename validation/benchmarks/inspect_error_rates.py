"""How often `inspect` accuses ordinary p-values, and valid permutation p-values."""

from collections import Counter, defaultdict

from permref import inspect_results
from tests.inspecting.made_columns import ordinary, valid
from validation.recording import markdown_table, record, verdict

COLUMNS = 3000
UNDER_A_HEADING = 500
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
            *(tally[key] for key in (*VERDICTS, *LISTINGS)),
            verdict(not tally["fail"]),
            verdict(not tally["absent"]),
        ]
        for told, tally in tallies.items()
    ]
    return markdown_table(["told", *VERDICTS, *LISTINGS, "none fails", "none absent"], rows)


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

A heading that says permutation is taken to show that the printed decimals are counts. So under
it, a valid p-value that was rounded to zero can fail.
"""
    record(__file__, "False accusations by inspect", body)


if __name__ == "__main__":
    main()

"""How often `permref test` troubles honest tables, and how often it counts a summary as data."""

from collections import Counter

from tests.analysis.made_tables import (
    INTRUDERS,
    KINDS,
    LAYOUTS,
    QUIRKS,
    ending,
    made,
    untidy,
    with_intruder,
    with_quirk,
)
from validation.recording import markdown_table, record

HONEST, WITH_SUMMARIES = 400, 60
LOSSES = ["lost a row, with a note", "lost a row in silence"]
ENDINGS = ["passed over", "stopped", "counted, with a note", "counted", *LOSSES]
SUMMARIES = {"labelled": "an unknown label", "apart": "no label, after a gap", "bare": "neither"}


def tally(seeds, kinds, layouts, summary=None):
    return Counter(
        ending(*made(seed, kind, layout, summary))
        for seed in range(seeds)
        for kind in kinds
        for layout in layouts
    )


def table(first, tallies, endings):
    rows = [[name, one.total(), *(one[end] for end in endings)] for name, one in tallies.items()]
    return markdown_table([first, "tables", *endings], rows)


def main():
    honest = {kind: tally(HONEST, [kind], LAYOUTS) for kind in KINDS}
    honest |= {
        f"untidy, {count} rows": Counter(
            ending(untidy(seed, count), set()) for seed in range(HONEST)
        )
        for count in (12, 40, 300)
    }
    cases = [(seed, kind) for seed in range(WITH_SUMMARIES) for kind in KINDS]
    honest |= {
        quirk: Counter(ending(with_quirk(*case, quirk), set()) for case in cases)
        for quirk in QUIRKS
    }
    others = {
        name: Counter(ending(*with_intruder(*case, name)) for case in cases) for name in INTRUDERS
    }
    summed = {
        f"{words}; {layout}": tally(WITH_SUMMARIES, KINDS, [layout], summary)
        for summary, words in SUMMARIES.items()
        for layout in LAYOUTS
    }
    body = f"""
Each table has two groups of 3 to 12 values, independent or correlated at 0.8, in one of
{len(LAYOUTS)} layouts. The untidy ones hold scores from 1 to 7, with stray empty rows and missing
ids, groups and values. The rows after those mix every kind of value. The reader's thresholds were
set on tables from the same generator.

## Honest tables

{table("values or quirk", honest, ["counted", "counted, with a note", "stopped", *LOSSES])}

## Tables with summary rows

One to three rows follow the table, or each group in the long layout. They are rounded to 1, 2 or 9
decimals, and none has a label that the reader knows. A wide table without ids has no place for a
label. "Counted" means that some summary was taken for data without a word.

{table("marked by", summed, ENDINGS)}

## Tables with other rows that are not observations

These are wide tables of each kind of value.

{table("holding", others, ENDINGS)}
"""
    record(__file__, "Summary rows", body, ("numpy",))


if __name__ == "__main__":
    main()

"""What sets a row apart from the data, other than its values."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np

from permref.files import cells
from permref.files.sheet import Sheet
from permref.files.summaries.statistics import Name, named, names_a_comparison

# The most rows that people put under a table.
FOOT_ROWS = 12
# Means and deviations of a few rows each could be this share of a table; a category is often more.
_MOST_LABELLED = 1 / 3
# Ids such as C1, C2, T1 and T2 are made from a few stems.
_MOST_STEMS = 3
_DIGITS = re.compile(r"\d+")


class Signs:
    """Each attribute holds the positions of the rows that show that sign."""

    def __init__(
        self,
        sheet: Sheet,
        values: Sequence[int],
        groupings: Sequence[int],
        trusted: Collection[str],
        known_data: Collection[int] = (),
    ) -> None:
        """`groupings` name groups, pairs or strata, and labels in `trusted` name real groups."""
        self.known_data = set(known_data)
        steps = np.diff(sheet.lines)
        self.after_gap = set((np.flatnonzero(steps > steps.min(initial=2**31)) + 1).tolist())
        # For each value that a formula works out from rows under test, whether it sums them up.
        self.formulas = _formulas(sheet, values, groupings, trusted)
        # The row's id or group is missing, or is not of the others' kind.
        self.odd: set[int] = set()
        # It is odd by what is written there, which says more than a blank.
        self.relabelled: set[int] = set()
        # Its id is the next in a series.
        self.numbered: set[int] = set()
        # It has an id or a group like those of the data.
        self.familiar: set[int] = set()
        self.names: dict[int, Name] = {}
        # The rows that share a name, which may thus be a category such as "average".
        self.namesakes: dict[int, list[int]] = {}
        # The name stands where rows are named, and not among remarks.
        self.named_in_id: set[int] = set()
        # It is named as a p-value or a difference is.
        self.comparisons: set[int] = set()

        others = [i for i in range(len(sheet.header)) if i not in values]
        ids = [i for i in others[:1] if i not in groupings and (i == 0 or i < max(values))]
        for column in ids:
            self._read_ids(_texts(sheet, column))
        for column in groupings:
            self._read_groups(_texts(sheet, column), trusted)
        self.familiar -= self.odd
        self.numbered -= self.odd
        for column in range(len(sheet.header)):
            texts = _texts(sheet, column)
            if column > max((*values, *groupings)) and column + 1 < len(sheet.header):
                # A label with a number of its own belongs to a block beside the table.
                beside = zip(texts, sheet.columns[column + 1].tolist(), strict=True)
                texts = ["" if cell and cells.plain_number(cell) else text for text, cell in beside]
            is_id = column in (*ids, *groupings) or len(set(texts)) == len(texts)
            self._read_names(texts, is_id, trusted)

    def forget_name(self, row: int) -> None:
        for namesake in self.namesakes[row]:
            self.namesakes.pop(namesake, None)
            self.names.pop(namesake, None)

    def _read_ids(self, texts: list[str]) -> None:
        kinds = list(map(_kind, texts))
        if len(set(kinds[:2])) > 1 or kinds[0] == "missing":
            return
        coded = (text for text, kind in zip(texts, kinds, strict=True) if kind == "code")
        # Names such as those of genes have digits or not, as it happens.
        is_free = len({_DIGITS.sub("", text) for text in coded}) > _MOST_STEMS
        if kinds[0] == "word" or (kinds[0] == "code" and is_free):
            self.odd |= {row for row, kind in enumerate(kinds) if kind == "missing"}
        else:
            # Among 11 and 12, 12b is an id too.
            self.odd |= {
                row
                for row, kind in enumerate(kinds)
                if kind != kinds[0] and not (kind == "code" and texts[row][0].isdigit())
            }
            self.relabelled |= {row for row in self.odd if kinds[row] != "missing"}
            self.familiar |= {row for row, kind in enumerate(kinds) if kind == kinds[0]}
        parts = [(stem := text.rstrip("0123456789"), text[len(stem) :][-18:]) for text in texts]
        follows = [
            a == b and bool(i and j) and int(j) == int(i) + 1 for (a, i), (b, j) in pairwise(parts)
        ]
        self.numbered |= {row for row, pair in enumerate(pairwise(follows), 2) if all(pair)}

    def _read_groups(self, texts: list[str], trusted: Collection[str]) -> None:
        counts = Counter(texts)
        in_runs = {text for text, following in pairwise(texts) if text == following}
        largest, is_sorted = max(counts.values()), texts[0] in texts[1:2]
        for row, text in enumerate(texts):
            is_stray = counts[text] == 1 or (is_sorted and text not in in_runs)
            # Without either of two groups there would be nothing to test.
            is_stray = is_stray and len(counts) > 2
            is_odd = is_stray and counts[text] < largest
            if cells.is_missing_label(text):
                is_odd = row not in self.numbered
            elif is_odd and text.casefold() not in trusted:
                self.relabelled.add(row)
            (self.odd if is_odd and text.casefold() not in trusted else self.familiar).add(row)

    def _read_names(self, texts: list[str], is_id: bool, trusted: Collection[str]) -> None:
        names = {
            text: name
            for text in set(texts)
            if text.lstrip("0123456789.,+-eE") and text.casefold() not in trusted
            if (name := named(text))
        }
        places: dict[str, list[int]] = {}
        for row, text in enumerate(texts):
            if text in names:
                places.setdefault(text, []).append(row)
        # Where most ids have such a word in them, as mean-test-1 does, it says nothing.
        if 2 * sum(len(rows) for text, rows in places.items() if not names[text].is_plain) > len(
            texts
        ):
            places = {text: rows for text, rows in places.items() if names[text].is_plain}
        for text, rows in places.items():
            if len(rows) > 1 and not (is_id and self.odd.issuperset(rows)):
                if len(rows) > _MOST_LABELLED * len(texts):
                    continue
                self.namesakes |= dict.fromkeys(rows, rows)
            for row in rows:
                if row not in self.names or names[text].is_plain > self.names[row].is_plain:
                    self.names[row] = names[text]
            self.named_in_id.update(rows * is_id)
        if is_id:
            self.comparisons |= {
                row
                for row in range(max(0, len(texts) - FOOT_ROWS), len(texts))
                if names_a_comparison(texts[row]) and texts[row].casefold() not in trusted
                if row in self.odd or texts.count(texts[row]) == 1
            }


def _formulas(
    sheet: Sheet, values: Sequence[int], groupings: Sequence[int], trusted: Collection[str]
) -> dict[int, list[bool]]:
    """A reading less the mean of some blanks, which are not under test, is an observation."""
    if not sheet.formulas:
        return {}
    tested = sheet.lines.tolist()
    rows = {line: row for row, line in enumerate(tested)}
    for column in groupings[:1]:
        labels = [text.casefold() for text in _texts(sheet, column)]
        kept = {*trusted} & {*labels} or {one for one in labels if not cells.is_missing_label(one)}
        tested = [line for line, label in zip(tested, labels, strict=True) if label in kept]
    found: dict[int, list[bool]] = {}
    for column in values:
        here = {
            rows[line]: one.sums_up
            for (line, place), one in sheet.formulas.items()
            if place == column and line in rows
            if not one.lines
            or any(bisect_left(tested, s.start) < bisect_left(tested, s.stop) for s in one.lines)
        }
        # Where most values are worked out alike, that is how they were measured.
        is_usual = 2 * [*here.values()].count(False) > len(sheet)
        for row, sums_up in here.items():
            if sums_up or not is_usual:
                found.setdefault(row, []).append(sums_up)
    return found


def _texts(sheet: Sheet, column: int) -> list[str]:
    return [cell.strip() for cell in sheet.columns[column].tolist()]


def _kind(text: str) -> str:
    if text.isdigit():
        return "whole number"
    if cells.is_missing(text):
        return "missing"
    return "code" if any(map(str.isdigit, text)) and "%" not in text else "word"

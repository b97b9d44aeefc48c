"""What sets a row apart from the data, other than its values."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np

from permref.files import cells
from permref.files.sheet import Sheet
from permref.files.summaries.statistics import Name, named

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
    ) -> None:
        """`groupings` name groups, pairs or strata, and labels in `trusted` name real groups."""
        steps = np.diff(sheet.lines)
        self.after_gap = set((np.flatnonzero(steps > steps.min(initial=2**31)) + 1).tolist())
        # How many of the row's values come of a formula over their own column.
        self.formula = Counter(
            int(row)
            for line, column in sheet.column_formulas
            if column in values
            and (row := np.searchsorted(sheet.lines, line)) < len(sheet)
            and sheet.lines[row] == line
        )
        # The row's id or group is missing, or is not of the others' kind.
        self.odd: set[int] = set()
        # Its id is the next in a series.
        self.numbered: set[int] = set()
        # It has an id or a group like those of the data.
        self.familiar: set[int] = set()
        self.names: dict[int, Name] = {}
        # The rows that share a name, which may thus be a category such as "average".
        self.namesakes: dict[int, list[int]] = {}
        self.named_in_id: set[int] = set()

        others = [i for i in range(len(sheet.header)) if i not in values]
        ids = [i for i in others[:1] if i not in groupings and (i == 0 or i < max(values))]
        for column in ids:
            self._read_ids(_texts(sheet, column))
        for column in groupings:
            self._read_groups(_texts(sheet, column), trusted)
        self.familiar -= self.odd
        self.numbered -= self.odd
        for column in range(len(sheet.header)):
            self._read_names(_texts(sheet, column), column in (*ids, *groupings), trusted)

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


def _texts(sheet: Sheet, column: int) -> list[str]:
    return [cell.strip() for cell in sheet.columns[column].tolist()]


def _kind(text: str) -> str:
    if text.isdigit():
        return "whole number"
    if cells.is_missing(text):
        return "missing"
    return "code" if any(map(str.isdigit, text)) and "%" not in text else "word"

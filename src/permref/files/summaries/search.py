"""Which rows are summaries, and how sure that is."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from permref.files.sheet import Sheet
from permref.files.summaries.ends import Ends
from permref.files.summaries.evidence import (
    BELOW_A_SUMMARY,
    CONVINCING,
    MOST_GROUPS,
    UNLIKELY,
    Certainty,
    Match,
    Numbers,
    Suspect,
    bar,
    surest,
)
from permref.files.summaries.signs import FOOT_ROWS, Signs
from permref.files.summaries.statistics import is_central

# Each row that is compared costs a pass over the data. Past this many cells in all, only formulas,
# plain labels and the foot are compared.
_MOST_CELLS_COMPARED, _MOST_COMPARED = 10**7, 1000


def find_summaries(
    sheet: Sheet,
    values: Sequence[int],
    groupings: Sequence[int] = (),
    *,
    decimal_mark: str | None = None,
    trusted: Collection[str] = (),
    known_data: Collection[int] = (),
    are_results: bool = False,
) -> dict[int, Suspect]:
    """By position, the rows whose cells in the columns `values` may not be observations.

    `groupings` are the columns that name groups, pairs or strata, the groups first. Labels in
    `trusted` name real groups, and the rows in `known_data` are above suspicion. If the rows
    `are_results` of tests, an outlier or a row called t-test is nothing strange.
    """
    signs = Signs(sheet, values, groupings, {label.casefold() for label in trusted}, known_data)
    numbers = Numbers(sheet, values, groupings, decimal_mark)
    search = _Search(numbers, signs, are_results)
    while (found := search.marked_rows()) is None:
        continue
    sure = [row for row, one in found.items() if _is_certain(one)]
    ends = Ends(numbers, signs, ~np.isin(np.arange(len(sheet)), sure))
    by_values = surest(ends.together(), ends.at_the_top(), {} if are_results else ends.alone())
    # If one group's subtotal is found, the like value in another group is hardly chance.
    alike = Ends(numbers, signs, np.ones(len(sheet), bool)).together() if found else {}
    if not search.is_data[list(alike)].all():
        by_values |= {
            row: Suspect(Certainty.DOUBTFUL, one.reason)
            for row, one in alike.items()
            if one.reason != BELOW_A_SUMMARY.reason
        }
    found = surest(by_values, found, search.below(sure))
    # A row that is worth a note by itself is in doubt under one that is.
    for row in sorted(found):
        above = found[row - 1].certainty if row - 1 in found else Certainty.POSSIBLE
        if found[row].certainty is Certainty.POSSIBLE and above is Certainty.DOUBTFUL:
            found[row] = BELOW_A_SUMMARY
    return {row: found[row] for row in sorted(found) if row not in known_data}


def _is_certain(suspect: Suspect | None) -> bool:
    return suspect is not None and suspect.certainty is Certainty.CERTAIN


class _Search:
    def __init__(self, numbers: Numbers, signs: Signs, are_results: bool) -> None:
        self.numbers, self.signs, self.are_results = numbers, signs, are_results
        self.count = numbers.values.shape[1]
        self.has_numbers = numbers.filled.any(axis=0)
        self.is_data = np.ones(self.count, bool)
        self.borne_out: set[int] = set()

    def marked_rows(self) -> dict[int, Suspect] | None:
        """The suspects among the rows that show some sign, or that follow a suspect.

        A shared name marks summaries only if the values bear it out every time. Once they do not,
        the name is forgotten, and None asks for a fresh start.
        """
        signs, found = self.signs, dict[int, Suspect]()
        marked = [*signs.odd, *signs.names, *signs.after_gap]
        wanted = {
            *marked[: min(_MOST_COMPARED, _MOST_CELLS_COMPARED // self.numbers.values.size)],
            *signs.formulas,
            *signs.namesakes,
            *(row for row, name in signs.names.items() if name.is_plain),
            *range(self.count - FOOT_ROWS, self.count),
        }
        self.is_data[:] = True
        for row in range(self.count):
            last = None if self.is_data[row - 1] else found[row - 1]
            is_wanted = (row in wanted or last) and row not in signs.known_data
            if is_wanted and (suspect := self._judge(row, last)):
                found[row] = suspect
                self.is_data[row] = suspect.certainty is Certainty.POSSIBLE
            if row in signs.namesakes and row not in self.borne_out:
                signs.forget_name(row)
                return None
        return found

    def below(self, sure: list[int]) -> dict[int, Suspect]:
        """Under a summary may stand statistics that we do not know."""
        found = {}
        for row, following in zip(sure, [*sure[1:], self.count], strict=False):
            is_foot = following == self.count and following - row <= FOOT_ROWS
            for other in range(row + 1, following):
                if not (is_foot or following - row == 2 or other in self.signs.odd):
                    break
                if other not in self.signs.familiar and self.has_numbers[other]:
                    found[other] = BELOW_A_SUMMARY
        return found

    def _judge(self, row: int, last: Suspect | None) -> Suspect | None:
        """Each rule has its say, and the surest wins. `last` is a summary just above the row."""
        signs = self.signs
        formulas = signs.formulas.get(row, [])
        # Beside the mean of a short column may stand a value of a longer one.
        if any(formulas) and sum(formulas) >= self.numbers.filled[:, row].sum():
            self.borne_out.add(row)
            return Suspect(Certainty.CERTAIN, "has a formula over its own column")
        apart = (row in signs.after_gap) + (row in signs.odd) + bool(last)
        found = self._matches(row, row) if apart or row in signs.names else []
        said = [
            self._by_name(row, found, apart, last) if row in signs.names else None,
            Suspect(Certainty.DOUBTFUL, "has a formula over other rows") if formulas else None,
            self._by_values(row, found, apart, last) if found and apart else None,
            self._by_looks(row) if self.has_numbers[row] else None,
        ]
        return max(filter(None, said), key=lambda one: one.certainty, default=None)

    def _by_name(
        self, row: int, found: list[Match], apart: int, last: Suspect | None
    ) -> Suspect | None:
        signs, name = self.signs, self.signs.names[row]
        is_id, reason = row in signs.named_in_id, f"is labelled as the {name.statistic}"
        if own := next((one for one in found if one.statistic == name.statistic), None):
            self.borne_out.add(row)
            is_backed = name.is_plain or apart or self._extra_decimals(row) > 0
            if is_backed and (is_id or own.chance < CONVINCING):
                return Suspect(Certainty.CERTAIN, own.reason)
            if is_id or own.chance < UNLIKELY:
                return Suspect(Certainty.DOUBTFUL, own.reason)
        if not (name.is_plain or apart):
            return None
        closes = self._closes(row)
        # Among numbered subjects no one is called Mean, and under a mean no one is called SD.
        is_plain_id = name.is_plain and not self.numbers.groupings
        is_foot = is_id and row in signs.odd and (is_plain_id or _is_certain(last))
        if closes and (is_foot or not self.has_numbers[row]) and not self.are_results:
            return Suspect(Certainty.CERTAIN, reason)
        if not is_id or (name.statistic == "total" and not apart and self._is_no_total(row, found)):
            return Suspect(Certainty.POSSIBLE, reason) if name.is_plain else None
        is_telling = closes or (row not in signs.numbered and (name.is_plain or row in signs.odd))
        return Suspect(Certainty.DOUBTFUL, reason) if is_telling else None

    def _by_values(
        self, row: int, found: list[Match], apart: int, last: Suspect | None
    ) -> Suspect | None:
        match = min(found, key=lambda one: (not (last or is_central(one.statistic)), one.chance))
        closes, is_finer = self._closes(row), self._extra_decimals(row) > 0
        # In one cell, some statistic or other matches all too often.
        is_expected = last or is_central(match.statistic) or self.numbers.filled[:, row].sum() > 1
        # Amid the data, a gap or a missing id is more likely untidiness.
        apart, is_finer = (apart - (not closes), is_finer) if is_expected else (0, False)
        weight = apart + (bool(is_expected) and row in self.signs.relabelled)
        if match.chance >= bar(weight, is_finer, row in self.signs.numbered):
            is_notable = is_expected if closes else match.chance < UNLIKELY
            return Suspect(Certainty.POSSIBLE, match.reason) if is_notable else None
        count = 0 if row in self.signs.numbered else apart + is_finer
        if count > 1 and match.chance < (CONVINCING if count == 2 else UNLIKELY):
            # A row that is judged by the one before it is no surer than that one.
            return Suspect(last.certainty if last else Certainty.CERTAIN, match.reason)
        return Suspect(Certainty.DOUBTFUL, match.reason)

    def _by_looks(self, row: int) -> Suspect | None:
        """A last row may hold what we cannot work out, such as a p-value or a stale mean."""
        signs, above = self.signs, np.flatnonzero(self.is_data[:row])
        if row in signs.numbered or not self._closes(row, of_table=True):
            return None
        if row in signs.comparisons and not self.are_results:
            return Suspect(Certainty.DOUBTFUL, "is labelled as a comparison or a test")
        columns = range(0 if self.are_results else len(self.numbers.values))
        # One more decimal than the rest is common by chance.
        looks = {
            "stands apart": row in signs.after_gap,
            "has a missing or unusual label": row in signs.odd,
            "is far from the other values": any(
                self.numbers.is_far(i, row, above) for i in columns
            ),
            "has many more decimals": self._extra_decimals(row) > 1,
        }
        is_apart, is_odd, is_far, is_finer = looks.values()
        reason = " and ".join(words for words, holds in looks.items() if holds)
        # A group of one, such as a positive control, may well be far from the rest.
        is_backed = is_apart or is_finer or (is_odd and not self.numbers.groupings)
        if (is_apart and is_odd) or (is_far and is_backed):
            return Suspect(Certainty.DOUBTFUL, reason)
        return Suspect(Certainty.POSSIBLE, reason) if is_odd or is_far or is_finer else None

    def _is_no_total(self, row: int, found: list[Match]) -> bool:
        """A firm may be called Total. Its values are nearer to the others than to their sum."""
        above = np.flatnonzero(self.is_data[:row])
        return not any(is_central(one.statistic) for one in found) and all(
            abs(value - data.mean()) < abs(value - data.sum())
            for column, value in enumerate(self.numbers.values[:, row])
            if value == value and len(data := self.numbers.of(column, above)) > 1
        )

    def _closes(self, row: int, of_table: bool = False) -> bool:
        """Whether nothing that looks like data comes after the row, in its group."""
        signs, above = self.signs, np.flatnonzero(self.is_data[:row])
        if not len(above):
            return False
        later = np.flatnonzero(self.has_numbers[row + 1 :]) + row + 1
        for labels in self.numbers.groupings[: not of_table]:
            later = later[labels[later] == labels[above[-1] if row in signs.odd else row]]
        marked = (signs.names, signs.odd, signs.formulas, signs.comparisons)
        return len(later) < FOOT_ROWS and all(
            any(other in rows for rows in marked)
            or (other not in signs.familiar and self._matches(other, row))
            for other in later[::-1].tolist()
        )

    def _extra_decimals(self, row: int) -> int:
        above = np.flatnonzero(self.is_data[:row])
        return max(
            self.numbers.extra_decimals(i, row, above) for i in range(len(self.numbers.values))
        )

    def _matches(self, row: int, stop: int) -> list[Match]:
        """The statistics, of some data before `stop`, that every number in the row equals."""
        columns = np.flatnonzero(self.numbers.filled[:, row]).tolist()
        return sorted(
            match
            for rows in self._ranges(row, stop)
            for match in self.numbers.matches((column, row, rows) for column in columns)
        )

    def _ranges(self, row: int, stop: int) -> Iterator[np.ndarray]:
        """What a summary may cover: all the data above, their last stretch, or one group."""
        above = np.flatnonzero(self.is_data[:stop])
        yield above
        if not len(above):
            return
        breaks = np.flatnonzero(np.diff(above) > 1)[-1:] + 1
        gaps = [gap for gap in self.signs.after_gap if gap <= above[-1]]
        for start in {*above[breaks].tolist(), *sorted(gaps)[-1:]}:
            yield above[above >= start]
        for labels in self.numbers.groupings:
            present = np.unique(labels[above]).tolist()
            likeliest = [labels[row], labels[above[-1]]]
            if labels[row] in present:
                present = likeliest[:1]
            for label in present if len(present) <= MOST_GROUPS else likeliest:
                yield above[labels[above] == label]

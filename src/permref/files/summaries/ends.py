"""Summaries that their values give away: a column or a group ends in statistics of the rest."""

from typing import NamedTuple

import numpy as np

from permref.files.summaries.evidence import (
    BELOW_A_SUMMARY,
    MOST_GROUPS,
    UNLIKELY,
    Certainty,
    Match,
    Numbers,
    Suspect,
    bar,
    surest,
)
from permref.files.summaries.signs import Signs
from permref.files.summaries.statistics import is_central

# The most summary rows that people leave without a label.
_BARE_ROWS = 6
# Among very few values coincidences abound, and few tables are headed by their summaries.
_FEWEST_TOGETHER, _FEWEST_ALONE, _FEWEST_BELOW = 2, 3, 5


class _Series(NamedTuple):
    column: int
    # Those that have a number in it.
    rows: np.ndarray


class Ends:
    def __init__(self, numbers: Numbers, signs: Signs, among: np.ndarray) -> None:
        self.numbers, self.signs = numbers, signs
        groups = numbers.groupings[0] if numbers.groupings else np.zeros(len(among), int)
        labels, starts = np.unique(groups[among], return_index=True)
        self.columns = [
            _Series(i, np.flatnonzero(filled & among)) for i, filled in enumerate(numbers.filled)
        ]
        self.series = [
            _Series(column, some)
            for column, rows in self.columns
            for label in labels[: MOST_GROUPS + 1]
            if len(some := rows[groups[rows] == label]) > _FEWEST_TOGETHER
        ]
        # A summary of all the groups comes after the last of them has begun.
        self.all_begun = int(starts.max(initial=0)) + 1

    def together(self) -> dict[int, Suspect]:
        """All the columns or groups end alike."""
        return self._search(self.series, _FEWEST_TOGETHER, 1)

    def alone(self) -> dict[int, Suspect]:
        """Only one was summed up, or all the groups at once."""
        groups = max(1, len(self.series) // len(self.columns))
        each = [(one, _FEWEST_ALONE) for one in self.series]
        each += [(one, max(_FEWEST_ALONE, self.all_begun)) for one in self.columns if groups > 1]
        return surest(*(self._search([one], fewest, groups) for one, fewest in each))

    def at_the_top(self) -> dict[int, Suspect]:
        upturned = [_Series(column, rows[::-1]) for column, rows in self.series]
        found = self._search(upturned, _FEWEST_BELOW, 1, is_top=True)
        return {row: one for row, one in found.items() if one.certainty is Certainty.DOUBTFUL}

    def _search(
        self, series: list[_Series], fewest: int, tries: int, is_top: bool = False
    ) -> dict[int, Suspect]:
        """`fewest` values must be left in each, and as many as `tries` might have matched."""
        spare = min((len(rows) - fewest for _, rows in series), default=0)
        depths = range(min(spare, _BARE_ROWS), 0, -1)
        return surest(*(self._block(series, depth, tries, is_top) for depth in depths))

    def _block(
        self, series: list[_Series], depth: int, tries: int, is_top: bool
    ) -> dict[int, Suspect]:
        """The last `depth` values, if the first of them is a mean, a total or a median."""
        numbers, signs = self.numbers, self.signs

        def cells(place: int) -> list[tuple[int, int, np.ndarray]]:
            return [(column, int(rows[place]), rows[:-depth]) for column, rows in series]

        central = [one for one in numbers.matches(cells(-depth)) if is_central(one.statistic)]
        heads = {row for _, row, _ in cells(-depth)}
        if not central or heads <= signs.known_data:
            return {}
        head = min(central)
        found: dict[int, Match] = {-depth: head}
        chance, resembles_data = head.chance * tries, False
        for place in range(1 - depth, 0):
            used = {one.statistic for one in found.values()}
            if fresh := [one for one in numbers.matches(cells(place)) if one.statistic not in used]:
                found[place] = min(fresh)
                chance *= found[place].chance
            elif is_top:
                return {}
            elif not any(numbers.is_far(*cell) for cell in cells(place)):
                resembles_data = True
        is_far = all(numbers.is_far(*cell) for cell in cells(-depth))
        apart = (heads <= signs.after_gap) + (heads <= signs.odd) + is_far
        is_finer = any(numbers.extra_decimals(*cell) > 0 for at in found for cell in cells(at))
        if resembles_data or is_top:
            apart, is_finer = 0, False
        if chance < min(UNLIKELY, bar(apart, is_finer, bool(heads & signs.numbered))):
            certainty = Certainty.DOUBTFUL
        elif not resembles_data and chance < _worth_a_note(head, len(series) > 1 or apart > 0):
            certainty = Certainty.POSSIBLE
        else:
            return {}
        return {
            row: Suspect(certainty, found[at].reason if at in found else BELOW_A_SUMMARY.reason)
            for at in range(-depth, 0)
            for _, row, _ in cells(at)
        }


def _worth_a_note(head: Match, is_backed: bool) -> float:
    """A lone last value is often near the middle of the others, but seldom their total."""
    return 1 if head.statistic == "total" or (is_backed and head.statistic == "mean") else UNLIKELY

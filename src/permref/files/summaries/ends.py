"""Summaries that only their values give away: all the columns or groups end alike."""

import math
from typing import NamedTuple

import numpy as np

from permref.files.summaries.evidence import (
    INCREDIBLE,
    MOST_GROUPS,
    RARE,
    UNLIKELY,
    Certainty,
    Match,
    Numbers,
    Suspect,
)
from permref.files.summaries.signs import Signs
from permref.files.summaries.statistics import is_usual, rarity

# The most summary rows that people leave without a label.
_BARE_ROWS = 4
# Few tables are headed by their summaries, and among very few values coincidences abound.
_FEWEST_BELOW = 5

# A column, and the rows of one group that have a number in it.
Series = tuple[int, np.ndarray]


class _End(NamedTuple):
    """The last rows of some series, which match statistics of the rest."""

    match: Match
    rows: list[int]
    # By a gap, or by more decimals than the rest.
    is_marked: bool
    # The first is a mean or a total.
    is_central: bool

    def suspects(self, certainty: Certainty) -> dict[int, Suspect]:
        return dict.fromkeys(self.rows, Suspect(certainty, self.match.reason))


def bare_ends(numbers: Numbers, signs: Signs, among: np.ndarray) -> dict[int, Suspect]:
    """The last values of every column or group, if they sum up the rest; or the first."""
    groups = numbers.groupings[0] if numbers.groupings else np.zeros(len(among), int)
    series = [
        (column, rows)
        for column, filled in enumerate(numbers.filled)
        for group in np.unique(groups)[: MOST_GROUPS + 1]
        if len(rows := np.flatnonzero(filled & among & (groups == group))) > 2
    ]
    if (end := _likeliest_end(numbers, signs, series, 2)) and (certainty := _certainty(signs, end)):
        return end.suspects(certainty)
    top = _likeliest_end(
        numbers, signs, [(column, rows[::-1]) for column, rows in series], _FEWEST_BELOW
    )
    if (
        top
        and top.is_central
        and _certainty(signs, top._replace(is_marked=False)) is Certainty.DOUBTFUL
    ):
        return top.suspects(Certainty.DOUBTFUL)
    # Only one of the columns or groups may have been summed up.
    for one in series if len(series) > 1 else []:
        end = _likeliest_end(numbers, signs, [one], 2)
        if end and end.is_marked and end.is_central and end.match.chance < UNLIKELY**2:
            return end.suspects(_certainty(signs, end) or Certainty.POSSIBLE)
    return {}


def _certainty(signs: Signs, end: _End) -> Certainty | None:
    bar = UNLIKELY if end.is_marked else RARE
    if end.match.chance < (bar if signs.numbered.isdisjoint(end.rows) else INCREDIBLE):
        return Certainty.DOUBTFUL
    return Certainty.POSSIBLE if end.match.chance < (1 if end.is_central else UNLIKELY) else None


def _likeliest_end(
    numbers: Numbers, signs: Signs, series: list[Series], fewest: int
) -> _End | None:
    """`fewest` values must be left in each series."""
    spare = min((len(rows) - fewest for _, rows in series), default=0)
    ends = (_end(numbers, signs, series, depth) for depth in range(1, min(spare, _BARE_ROWS) + 1))
    return min(filter(None, ends), default=None)


def _end(numbers: Numbers, signs: Signs, series: list[Series], depth: int) -> _End | None:
    found: list[Match] = []
    for place in range(-depth, 0):
        every = numbers.matches((column, rows[place], rows[:-depth]) for column, rows in series)
        used = {match.statistic for match in found}
        if not (shared := [one for one in every if one.statistic not in used]):
            return None
        found.append(min(shared))
    # Below one summary, any other statistic is to be expected.
    chance = found[0].chance * math.prod(
        match.chance / rarity(match.statistic) ** 0.5 for match in found[1:]
    )
    is_marked = all(rows[-depth] in signs.after_gap for _, rows in series) or any(
        numbers.steps[column, rows[-depth:]].min() < numbers.steps[column, rows[:-depth]].min()
        for column, rows in series
    )
    ends = sorted({int(row) for _, rows in series for row in rows[-depth:]})
    statistics = " and the ".join(match.statistic for match in found)
    is_central = found[0].statistic in ("mean", "total")
    return _End(
        Match(chance, statistics), ends, is_marked and is_usual(found[0].statistic), is_central
    )

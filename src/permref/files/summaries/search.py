"""Which rows are summaries, and how sure that is."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from permref.files.sheet import Sheet
from permref.files.summaries.ends import bare_ends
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
from permref.files.summaries.statistics import is_usual

# The most rows that people put under a table.
FOOT_ROWS = 12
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
) -> dict[int, Suspect]:
    """By position, the rows whose cells in the columns `values` may not be observations.

    `groupings` are the columns that name groups, pairs or strata, the groups first. Labels in
    `trusted` name real groups, and the rows in `known_data` are above suspicion.
    """
    signs = Signs(sheet, values, groupings, {label.casefold() for label in trusted})
    numbers = Numbers(sheet, values, groupings, decimal_mark)
    search = _Search(numbers, signs, set(known_data))
    while (found := search.marked_rows()) is None:
        continue
    found = search.neighbours(found) | found
    # One group's subtotal may have been found where another's is only shown by the two together.
    ends = bare_ends(numbers, signs, np.ones(len(sheet), bool)) if found else {}
    if any(row in found and found[row].certainty is not Certainty.POSSIBLE for row in ends):
        found = {row: Suspect(Certainty.DOUBTFUL, one.reason) for row, one in ends.items()} | found
    found = bare_ends(numbers, signs, search.is_data) | found
    return {row: found[row] for row in sorted(found) if row not in known_data}


class _Search:
    def __init__(self, numbers: Numbers, signs: Signs, known_data: set[int]) -> None:
        self.numbers, self.signs, self.known_data = numbers, signs, known_data
        self.count = numbers.values.shape[1]
        self.is_data = np.ones(self.count, bool)
        self.borne_out: set[int] = set()
        # Whether gaps and odd labels are scattered among the data, and so say little.
        self.is_untidy = False
        has_numbers = self.numbers.filled.any(axis=0)
        self.set_apart = {row for row in signs.odd | signs.after_gap if has_numbers[row]}

    def marked_rows(self) -> dict[int, Suspect] | None:
        """The suspects among the rows that show some sign, or that follow a suspect.

        A shared name marks summaries only if the values bear it out every time. Once they do not,
        the name is forgotten, and None asks for a fresh start. So it does if the table is untidy.
        """
        signs, found = self.signs, dict[int, Suspect]()
        marked = [*signs.odd, *signs.names, *signs.after_gap]
        wanted = {
            *marked[: min(_MOST_COMPARED, _MOST_CELLS_COMPARED // self.numbers.values.size)],
            *signs.formula,
            *signs.namesakes,
            *(row for row, name in signs.names.items() if name.is_plain),
            *range(self.count - FOOT_ROWS, self.count),
        }
        self.is_data[:] = True
        for row in range(self.count):
            follows = row - 1 in found and not self.is_data[row - 1]
            is_wanted = (row in wanted or follows) and row not in self.known_data
            if is_wanted and (suspect := self._weigh(row, follows)):
                # A row that is judged by the one before it is no surer than that one.
                is_shaky = follows and found[row - 1].certainty is Certainty.DOUBTFUL
                if is_shaky and row not in self.borne_out:
                    suspect = suspect._replace(certainty=Certainty.DOUBTFUL)
                found[row] = suspect
                self.is_data[row] = suspect.certainty is Certainty.POSSIBLE
            if row in signs.namesakes and row not in self.borne_out:
                signs.forget_name(row)
                return None
        if not self.is_untidy and self._shows_untidy(found):
            self.is_untidy = True
            return None
        return found

    def _shows_untidy(self, found: dict[int, Suspect]) -> bool:
        """In a tidy table most rows that stand apart are summaries, and subtotals go to the end."""
        flagged = {row for row in found if not self.is_data[row]}
        last = int(np.flatnonzero(self.numbers.filled.any(axis=0)).max(initial=0))
        # Data resume after a summary, and after the gap between two groups.
        stray = {row for row in self.set_apart - flagged if row - 1 not in flagged}
        return len(stray) > len(flagged) or (bool(flagged) and last not in flagged)

    def neighbours(self, found: dict[int, Suspect]) -> dict[int, Suspect]:
        """Beside a summary may stand statistics that we do not know, such as a p-value."""
        signs, near = self.signs, {}
        sure = (Certainty.CERTAIN, Certainty.LABELLED)
        rows = [row for row, suspect in found.items() if suspect.certainty in sure]
        for row, following in zip(rows, [*rows[1:], self.count], strict=False):
            ends = following == self.count and following - row <= FOOT_ROWS
            for other in range(row + 1, following):
                if not (ends or following - row == 2 or other in signs.odd):
                    break
                if other not in signs.familiar:
                    near[other] = Suspect(Certainty.DOUBTFUL, "stands below a summary row")
            unexplained = found[row].certainty is Certainty.LABELLED
            if unexplained and (row - 1 in signs.odd or row - 1 in signs.names):
                near[row - 1] = Suspect(Certainty.DOUBTFUL, "stands above a summary row")
        near = {row: suspect for row, suspect in near.items() if self.numbers.filled[:, row].any()}
        for row in near.keys() & found.keys():
            if found[row].certainty is Certainty.POSSIBLE:
                found[row] = near[row]
        return near

    def _weigh(self, row: int, follows: bool) -> Suspect | None:
        signs, name = self.signs, self.signs.names.get(row)
        if row in signs.formula:
            self.borne_out.add(row)
            # Beside the mean of a short column may stand a value of a longer one.
            is_whole = signs.formula[row] >= self.numbers.filled[:, row].sum()
            certainty = Certainty.CERTAIN if is_whole else Certainty.DOUBTFUL
            return Suspect(certainty, "has a formula over its own column")
        apart = (row in signs.after_gap) + (row in signs.odd) + follows
        if not (apart or name or self._is_finer(row)):
            return None
        found = self._matches(row, row)
        if name and (suspect := self._by_name(row, found, apart, follows)):
            return suspect
        if found and (by_values := self._by_values(row, found[0], apart)):
            return Suspect(by_values, found[0].reason)
        return self._by_signs(row) if self.numbers.filled[:, row].any() else None

    def _by_signs(self, row: int) -> Suspect | None:
        """The statistic may be one that we do not know, or the data may have changed since."""
        is_apart = row in self.signs.after_gap and (not self.is_untidy or self.set_apart == {row})
        if row in self.signs.odd and self._closes(row):
            if is_apart:
                return Suspect(Certainty.DOUBTFUL, "stands apart, with a label unlike the others")
            if not self.numbers.groupings:
                return Suspect(Certainty.POSSIBLE, "has a label unlike the others")
        is_near_end = self.count - row <= FOOT_ROWS and row not in self.signs.familiar
        if is_apart and is_near_end and self._is_finer(row):
            return Suspect(Certainty.POSSIBLE, "stands apart, with more decimals than the others")
        return None

    def _by_name(self, row: int, found: list[Match], apart: int, follows: bool) -> Suspect | None:
        name = self.signs.names[row]
        if own := [match for match in found if match.statistic == name.statistic]:
            self.borne_out.add(row)
            if name.is_plain or apart or self._is_finer(row):
                return Suspect(Certainty.CERTAIN, own[0].reason)
            if row in self.signs.named_in_id or own[0].chance < UNLIKELY:
                return Suspect(Certainty.DOUBTFUL, own[0].reason)
        reason, is_numbered = f"is labelled as the {name.statistic}", row in self.signs.numbered
        if row and (name.is_plain or follows) and self._closes(row):
            return Suspect(Certainty.DOUBTFUL if is_numbered else Certainty.LABELLED, reason)
        is_telling = row in self.signs.named_in_id and (name.is_plain or row in self.signs.odd)
        return Suspect(Certainty.DOUBTFUL, reason) if is_telling and not is_numbered else None

    def _by_values(self, row: int, match: Match, apart: int) -> Certainty | None:
        signs, closes = self.signs, self._closes(row)
        is_finer = self._is_finer(row)
        if row in signs.numbered:
            return Certainty.DOUBTFUL if match.chance < INCREDIBLE else None
        if self.is_untidy:
            return self._in_untidy_table(row, match, apart, closes)
        # Rows of data also come after a gap or a subtotal, and stay in their group.
        is_set_off = closes or row in signs.odd
        if is_set_off and apart + is_finer > 1 and match.chance < UNLIKELY:
            return Certainty.CERTAIN
        if (closes and apart) or (row in signs.odd and is_usual(match.statistic)):
            return Certainty.DOUBTFUL
        bar = UNLIKELY if closes and is_finer and not self.numbers.groupings else RARE
        return Certainty.DOUBTFUL if match.chance < bar and (apart or closes) else None

    def _in_untidy_table(
        self, row: int, match: Match, apart: int, closes: bool
    ) -> Certainty | None:
        # Any of the rows that stand apart might have matched.
        chance = match.chance * (1 if closes else max(1, len(self.set_apart)))
        is_set_off = closes or row in self.signs.odd
        if chance < (UNLIKELY / 5 if is_set_off and apart else RARE):
            return Certainty.DOUBTFUL
        is_telling = is_set_off and apart and is_usual(match.statistic)
        return Certainty.POSSIBLE if is_telling and (closes or chance < 1) else None

    def _closes(self, row: int) -> bool:
        """Whether nothing that looks like data comes after the row."""
        signs = self.signs
        return self.count - row <= FOOT_ROWS and all(
            later in signs.names
            or later in signs.odd
            or later in signs.formula
            or not self.numbers.filled[:, later].any()
            or (later not in signs.familiar and self._matches(later, row))
            for later in range(row + 1, self.count)
        )

    def _is_finer(self, row: int) -> bool:
        """Whether a value has more decimals than any of the data above it."""
        above = self.numbers.steps[:, :row][:, self.is_data[:row]]
        finest = np.fmin.reduce(above, axis=1, initial=np.inf)
        return above.shape[1] > 1 and bool((self.numbers.steps[:, row] < finest).any())

    def _matches(self, row: int, stop: int) -> list[Match]:
        """The statistics, of some data before `stop`, that every number in the row equals."""
        columns = np.flatnonzero(self.numbers.filled[:, row]).tolist()
        found = [
            match
            for rows in self._ranges(row, stop)
            for match in self.numbers.matches((column, row, rows) for column in columns)
        ]
        return sorted(found, key=lambda match: (not is_usual(match.statistic), match.chance))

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

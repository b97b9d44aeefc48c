"""The names of groups, pairs and strata."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence

from permref.files import cells
from permref.files.sheet import Sheet
from permref.inputs import InputError, brief

# Soft hyphens, zero-width spaces, direction marks, byte-order marks and terminal colours.
_INVISIBLE = re.compile(r"[\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]|\x1b\[[\d;]*m")
# One wrong letter in four, on difflib's scale.
_ALIKE = 0.75


def read_labels(sheet: Sheet, column: int, trusted: Collection[str] = ()) -> list[str | None]:
    """Each row's label, or None. Labels that the user has named are `trusted` as they are."""
    texts = list(map(tidy, sheet.columns[column].tolist()))
    _refuse_merged_cells(sheet, column, texts)
    labels = [
        None if cells.is_missing_label(text) and text not in trusted else text for text in texts
    ]
    first_rows: dict[str, int] = {}
    for row, label in enumerate(labels):
        if label is not None:
            other = labels[first_rows.setdefault(_spelling(label), row)]
            if other != label and (label in trusted) + (other in trusted) < 2:
                raise InputError(
                    f"{sheet.where(row)}: column {sheet.header[column]!r} has {brief(label)} here "
                    f"and {brief(other)} above; write them the same way, or if they are different "
                    "groups, name each group with --keep"
                )
    return labels


def check_lone_groups(sheet: Sheet, labels: list[str | None], notes: list[str]) -> None:
    """One mistyped label would turn a test of two groups into a test of three."""
    counts = Counter(label for label in labels if label is not None)
    common = [label for label, count in counts.items() if count > 1]
    lone = [label for label, count in counts.items() if count == 1 and len(counts) > 2]
    for label in lone:
        if meant := next((other for other in common if _could_be_typo(label, other)), None):
            raise InputError(
                f"{sheet.where(labels.index(label))}: {brief(label)} occurs once, and looks like "
                f"{brief(meant)}; correct it, or name each group with --keep"
            )
    if lone:
        notes.append(f"Check that these groups of one row are meant: {listed(lone)}.")


def matching(option: str, wanted: str, labels: Sequence[str]) -> str:
    """The label that an option names, ignoring case unless that tells two apart."""
    wanted = tidy(wanted)
    close = [label for label in labels if is_same(label, wanted)]
    if wanted not in labels and len(close) != 1:
        raise InputError(f"{option} {brief(wanted)} is not one of the groups: {listed(labels)}")
    return wanted if wanted in labels else close[0]


def is_same(label: str, other: str) -> bool:
    return _spelling(tidy(label)) == _spelling(tidy(other))


def listed(labels: Sequence[str], most: int = 10) -> str:
    return ", ".join(map(brief, labels[:most])) + ", ..." * (len(labels) > most)


def tidy(text: str) -> str:
    """Without differences that cannot be seen."""
    return unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", text).split()))


def _spelling(label: str) -> str:
    """The same for `Drug`, `drug` and `drug.`, and for `1` and `1.0`."""
    return re.sub(r"(?<=\d)[.,]0+$|[.,;:]+$", "", unicodedata.normalize("NFKC", label).casefold())


def _could_be_typo(label: str, other: str) -> bool:
    if re.findall(r"\d+", label) != re.findall(r"\d+", other):
        return False
    return difflib.SequenceMatcher(None, label, other).ratio() >= _ALIKE


def _refuse_merged_cells(sheet: Sheet, column: int, texts: list[str]) -> None:
    """Merged cells are saved as a label and then blanks, which would drop most of the data."""
    written = [text for text in texts if text]
    starts = [row for row, text in enumerate(texts) if text]
    followed_by_blank = sum(texts[row + 1 : row + 2] == [""] for row in starts)
    if texts[0] and 3 * followed_by_blank > 2 * len(written):
        raise InputError(
            f"{sheet.where(texts.index(''))}: column {sheet.header[column]!r} is blank below its "
            "labels, as merged cells are; write the label on every row"
        )

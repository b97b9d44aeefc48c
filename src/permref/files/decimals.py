"""Which mark a table's numbers use for decimals, and a number exactly as it is printed."""

import re
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal

from permref.files import cells
from permref.inputs import InputError

MARKS = {"point": ".", "comma": ","}
# Every number is then within the range of a double.
MAX_DIGITS = 300
UNIT = re.compile(r"[$€£¥₹%]")

_OTHER_MARK = {".": ",", ",": "."}
_GROUPED = re.compile(r"([+\-−]?[1-9]\d{0,2}([,.'\u2019\s])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d*)?")
_EITHER_WAY = re.compile(r"[+\-−]?[1-9]\d{0,2}([,.])\d{3}")


class Marks:
    """What some cells show of their decimal mark."""

    def __init__(self, texts: Iterable[str], delimiter: str) -> None:
        self._delimiter = delimiter
        self._shown: Counter[str] = Counter()
        self._beside_thousands: set[str] = set()
        self._doubtful: set[str] = set()
        self._longest_clear = 0
        for text, count in Counter(map(_bare, texts)).items():
            if either := _EITHER_WAY.fullmatch(text):
                self._doubtful.add(either[1])
                continue
            grouped = _GROUPED.fullmatch(text)
            if grouped and (mark := _OTHER_MARK.get(grouped[2])):
                self._beside_thousands.add(mark)
                self._shown[mark] += count
            elif grouped or cells.plain_number(text):
                self._shown.update({mark: count for mark in ".," if mark in text})
            else:
                continue
            self._longest_clear = max(self._longest_clear, len(text))

    def usual(self) -> str:
        """The mark that most of the numbers show."""
        points, commas = self._shown["."], self._shown[","]
        return "," if commas > points or (commas == points > 0 and self._delimiter == ";") else "."

    def settled(self) -> str | None:
        """The mark, if the numbers leave no doubt of how to read 1,234 and 1.234."""
        if self._beside_thousands:
            marks = self._beside_thousands
        elif self._shown:
            marks = {*self._shown, *self._doubtful}
        elif self._delimiter == ",":
            marks = {".", *self._doubtful}
        else:
            # Beside whole numbers such as 987, the mark may well be for thousands.
            short = self._doubtful == {"."} and self._delimiter != ";" and self._longest_clear < 3
            marks = self._doubtful if short or not self._longest_clear else set()
        return next(iter(marks)) if len(marks) == 1 else None


def exactly(cell: str, decimal_mark: str | None) -> Decimal:
    """The cell's number, without its unit. An error's message goes on from the cell's name."""
    text = _bare(cell)
    either = _EITHER_WAY.fullmatch(text)
    if either and decimal_mark is None:
        raise InputError(
            "could have decimals or a thousands separator; give --decimal-mark point or comma"
        )
    if (grouped := _GROUPED.fullmatch(text)) and not (either and either[1] == decimal_mark):
        text = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    if cells.is_bound(text) or text.startswith((">", "≥")):
        raise InputError("is a bound, not a value; replace it with a number, or write NA")
    if (plain := cells.plain_number(text)) is None or "inf" in plain:
        raise InputError("is not a number; correct it, or write NA")
    digits, _, exponent = plain.partition("e")
    if len(plain) > MAX_DIGITS or abs(int(exponent or 0)) + len(digits) > MAX_DIGITS:
        raise InputError(f"has more than the limit of {MAX_DIGITS} digits when written out")
    return Decimal(plain)


def _bare(cell: str) -> str:
    return UNIT.sub("", cell).strip().removeprefix("'")

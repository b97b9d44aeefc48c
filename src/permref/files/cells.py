"""The ways in which people and programs write a number, or its absence, in a cell."""

import math
import re
import unicodedata

from permref.inputs import InputError

# A double holds every whole number below this, and only some of those above.
EXACT_INTEGERS = 2**53

_MISSING = {
    *("", ".", "-", "--", "---", "–", "—", "?", "na", "n/a", "n.a.", "<na>", "nan", "-nan", "nd"),
    *("null", "none", "missing", "\\n", "#n/a", "#na", "#num!", "#value!", "#div/0!", "\ufffd"),
}
# These stand for a missing number, but can name a group: no fertiliser, a null allele, − and +.
_REAL_NAMES = ("none", "null", "nd", "-", "–")
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf(inity)?)", re.ASCII)
_TIMES_TEN = re.compile(r"\s*[x×*]\s*10\s*\^?\s*(?=[+-])")
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.' ])\d{3}(\1\d{3})*")
# Papers write "p = .025" and "P < 0.001".
_LABEL = r"(?:p(?:[ _.-]?val(?:ue)?)?\s*)?"
_PREFIX = re.compile(rf"^{_LABEL}(<=?|≤|=(?<!^=))\s*")
_BOUND = re.compile(rf"{_LABEL}[<≤]")
# These say too little to use. They are not missing as such: a group may be called NS or >0.5.
_NOT_SIGNIFICANT = re.compile(rf"n\.?s\.?|{_LABEL}(>=?|≥)\s*[01]?[.,]\d+")
_FOOTNOTE = re.compile(r"([.,][0-9]+)[⁰¹²³⁴-⁹]+\s*$")
_POWER = re.compile(r"(?<=[0-9])(?=[⁰¹²³⁴-⁹])")
_PLAIN_SIGNS = str.maketrans("−–\u2019", "--'")


def _folded(cell: str) -> str:
    """The cell in lower case, with full-width and raised characters made plain."""
    if not cell.isascii():
        # The raised digit of 0.25² marks a footnote, and 10³ must not become 103.
        cell = _POWER.sub("^", _FOOTNOTE.sub(r"\1", cell))
        cell = unicodedata.normalize("NFKC", cell).translate(_PLAIN_SIGNS)
    return cell.strip().lower()


def is_missing(cell: str) -> bool:
    return _folded(cell) in _MISSING


def is_missing_label(cell: str) -> bool:
    return is_missing(cell) and cell.lower() not in _REAL_NAMES


def is_bound(cell: str) -> bool:
    """Whether the cell gives only an upper bound, as `<0.001` does."""
    return _BOUND.match(_folded(cell)) is not None and not is_missing(cell)


def plain_number(cell: str) -> str | None:
    """The cell's number, or its bound, in the form that `float` reads; None if it has none."""
    text = _folded(cell).removeprefix("'")
    # Significance stars follow a value in published tables; Fortran writes its exponent with d.
    text = _TIMES_TEN.sub("e", _PREFIX.sub("", text)).rstrip("* ").replace(",", ".")
    text = re.sub(r"(?<=\d)d(?=[+-]\d)", "e", text)
    if text.endswith("%") and _NUMBER.fullmatch(percent := text[:-1].rstrip() + "e-2"):
        return percent
    return text if _NUMBER.fullmatch(text) else None


def number(cell: str) -> float | None:
    """The cell as a float: NaN if it is missing, None if it is not a number."""
    try:
        value, text = float(cell), cell
    except ValueError:
        if is_missing(cell) or _NOT_SIGNIFICANT.fullmatch(_folded(cell)):
            return math.nan
        if (plain := plain_number(cell)) is None:
            return None
        value, text = float(plain), plain
    if value == 0 and re.match(r"[^eE]*[1-9]", _folded(text)):
        # 1e-400 is tiny, not zero.
        return math.copysign(5e-324, value)
    return None if "_" in text else value


def plain_count(cell: str, decimal_mark: str) -> str:
    """A count without thousands separators, in a file with the given decimal mark."""
    text = _folded(cell).removeprefix("'")
    grouped = _GROUPED.fullmatch(text)
    if not grouped:
        return text.replace(",", ".")
    if grouped[1] == decimal_mark and not grouped[2]:
        raise InputError(
            f"the count {text!r} could have decimals or a thousands separator; write plain digits"
        )
    return text.replace(grouped[1], "")

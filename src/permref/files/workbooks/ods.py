"""A survey of .ods, in which a few bytes may repeat a row or a cell a million times."""

import re
from xml.parsers import expat

from permref.files.formulas import column_formula
from permref.files.workbooks.survey import LONG_INTEGER, Survey

_CELLS = ("table:table-cell", "table:covered-table-cell")
_CONTENTS = ("value", "string-value", "date-value", "time-value", "boolean-value", "value-type")
_FILLING = {"table:formula", *(f"office:{name}" for name in _CONTENTS)}


def survey(parts: dict[str, bytes]) -> list[Survey]:
    """Each sheet, in the workbook's order."""
    walk, parser = _Walk(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = walk.enter, walk.leave
    parser.CharacterDataHandler = lambda text: walk.count_text(len(text))
    parser.Parse(parts["content.xml"], True)
    return walk.sheets


class _Walk:
    def __init__(self) -> None:
        self.sheets: list[Survey] = []
        self.lines, self.columns = range(1, 1), range(0)
        self.copies, self.title = 0, ""

    def enter(self, tag: str, about: dict[str, str]) -> None:
        if tag == "table:table" and "table:name" in about:
            self.sheets.append(Survey())
            self.lines, self.title = range(1, 1), about["table:name"]
        elif tag == "table:table-row":
            self.lines = _next(self.lines, about.get("table:number-rows-repeated"))
            self.columns = range(0)
            if about.get("table:visibility", "visible") != "visible":
                self.sheets[-1].hidden.append(self.lines)
        elif tag in _CELLS:
            self.columns = _next(self.columns, about.get("table:number-columns-repeated"))
            if not _FILLING.isdisjoint(about):
                self._filled_cell(about)
        elif tag == "text:s" and self.sheets:
            self.sheets[-1].repeated_text += (self.copies + 1) * int(about.get("text:c", 1))

    def leave(self, tag: str) -> None:
        if tag in _CELLS:
            self.copies = 0

    def count_text(self, length: int) -> None:
        if self.copies:
            self.sheets[-1].repeated_text += self.copies * length

    def _filled_cell(self, about: dict[str, str]) -> None:
        sheet, formula = self.sheets[-1], about.get("table:formula", "")
        sheet.reach(self.lines[-1], self.columns[-1])
        self.copies = _size(self.lines) * _size(self.columns) - 1
        self.count_text(len(formula) + len(about.get("office:string-value", "")))
        cell = self.lines[0], self.columns[0]
        if formula and (found := column_formula(formula, self.title, cell)):
            sheet.formulas[cell] = found
        if re.fullmatch(LONG_INTEGER, value := about.get("office:value", "")):
            sheet.long_integers[cell] = value


def _next(last: range, repeats: str | None) -> range:
    return range(last.stop, last.stop + max(1, int(repeats or 1)))


def _size(span: range) -> int:
    """`len` overflows on a huge range."""
    return span.stop - span.start

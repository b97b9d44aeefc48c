"""The layouts of well-known programs' result files, which programs.toml lists."""

import re
import tomllib
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files

from permref.formulas import CountFormula
from permref.inspecting.candidates import FORMULAS, CandidateFormula


@dataclass(frozen=True)
class Program:
    """One entry of programs.toml, which explains the fields."""

    name: str
    columns: str
    formula: CountFormula
    source: str
    needs: list[str] = field(default_factory=list)
    unless: list[str] = field(default_factory=list)
    usual_m: int | None = None
    m_differs_by_row: bool = False
    m_for_each_row: int | None = None

    def wrote(self, words: set[str]) -> bool:
        """Whether a table has this layout, given its headings and titles as `plain_words`."""

        def has(pattern: str) -> bool:
            return any(map(re.compile(pattern).fullmatch, words))

        return all(map(has, [self.columns, *self.needs])) and not any(map(has, self.unless))

    def holds_p_values(self, heading: str) -> bool:
        return re.fullmatch(self.columns, plain_words(heading)) is not None

    def draws_by_default(self, m: int) -> bool:
        if self.m_for_each_row:
            return m % self.m_for_each_row == 0
        return m == self.usual_m


@cache
def all_programs() -> list[Program]:
    text = files(__package__).joinpath("programs.toml").read_text(encoding="utf-8")
    entries = tomllib.loads(text)["program"]
    return [Program(**entry | {"formula": FORMULAS[entry["formula"]]}) for entry in entries]


def defaulting_to(candidate: CandidateFormula) -> list[str]:
    """The names of the programs that use this formula and this m by default."""
    matching = (
        program.name
        for program in all_programs()
        if program.formula is candidate.formula and not program.m_differs_by_row
        if program.usual_m and program.usual_m == candidate.single_m
    )
    return list(dict.fromkeys(matching))


def plain_words(heading: str) -> str:
    """The heading in the form that the patterns of programs.toml are written for."""
    return re.sub(r"([^\w|]|_)+", " ", heading).strip().lower()

"""The layouts of well-known programs' result files, which programs.toml lists."""

import re
import tomllib
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files

from permref.inspecting.candidates import Reading


@dataclass(frozen=True)
class Tool:
    """One entry of programs.toml, which explains the fields."""

    name: str
    columns: str
    formula: str
    source: str
    needs: list[str] = field(default_factory=list)
    unless: list[str] = field(default_factory=list)
    usual_m: int | None = None
    m_differs_by_row: bool = False
    m_for_each_row: int | None = None

    @property
    def basis(self) -> str:
        return f"That is what {self.name} computes, and the values fit it."

    def wrote(self, words: set[str]) -> bool:
        """`words` are the table's headings and titles, each through `plain_words`."""

        def has(pattern: str) -> bool:
            return any(map(re.compile(pattern).fullmatch, words))

        return all(map(has, [self.columns, *self.needs])) and not any(map(has, self.unless))

    def holds_p_values(self, heading: str) -> bool:
        return re.fullmatch(self.columns, plain_words(heading)) is not None

    def suggests(self, m: int) -> bool:
        """Whether m is what the program draws when left to itself."""
        if self.m_for_each_row:
            return m % self.m_for_each_row == 0
        return m == self.usual_m


@cache
def all_tools() -> list[Tool]:
    text = files(__package__).joinpath("programs.toml").read_text(encoding="utf-8")
    return [Tool(**entry) for entry in tomllib.loads(text)["tool"]]


def usual_in(reading: Reading) -> list[str]:
    """The programs that have this reading as their default."""
    matching = (
        tool.name
        for tool in all_tools()
        if tool.formula == reading.formula and not tool.m_differs_by_row
        if tool.usual_m and tool.usual_m == reading.single_m
    )
    return list(dict.fromkeys(matching))


def plain_words(heading: str) -> str:
    return re.sub(r"([^\w|]|_)+", " ", heading).strip().lower()

"""Commands that refuse to let one value of an option replace another."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import typer
from typer.core import TyperCommand, TyperOption

from permref.inputs import InputError


class Commands(typer.Typer):
    """A group in which every command refuses a repeated option that takes one value."""

    def command(self, name: str | None = None, **settings: Any) -> Callable[[Any], Any]:
        return super().command(name, cls=_Command, **settings)


class _Command(TyperCommand):
    # The context is Click's or, in later releases of Typer, Typer's own.
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        # The parser lists an option each time that it meets it, however it is spelled.
        *_, met = self.make_parser(ctx).parse_args(list(args))
        for option, times in Counter(met).items():
            if times > 1 and isinstance(option, TyperOption) and _takes_one_value(option):
                raise InputError(f"{option.opts[0]} takes one value, but was given {times} times")
        return super().parse_args(ctx, args)


def _takes_one_value(option: TyperOption) -> bool:
    return not (option.multiple or option.is_flag or option.count)

"""The files that a target is made of, which no output may replace."""

import importlib.util
import inspect
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from permref.files.atomic import real_path, require_writable
from permref.inputs import InputError
from permref.targets.resolve import at_home, command_words, find_program

# What a target goes on to import or run cannot be listed beforehand, so no code is replaced.
_CODE_SUFFIXES = ".py .pyc .pyd .pyx .r .so .dll .dylib .exe .bat .sh .js .mjs .cjs .ts .jl .m .pl "
_CODE_SUFFIXES += ".rb .c .cpp .h .rs .go .java .jar"


def require_apart(outputs: Iterable[Path | None], inputs: Iterable[object]) -> None:
    """Refuse an output that cannot be written, or that would replace an input or any code.

    An input is a path, a target in any form, or None.
    """
    given = [path for path in outputs if path is not None]
    sources = [path for spec in inputs for path in source_files(spec)] if given else []
    for path in given:
        require_writable(path, *sources)
        if path.exists() and real_path(path).suffix.lower() in _CODE_SUFFIXES.split():
            raise InputError(f"cannot write {path}: it is a program's code; choose another name")
    places = [str(real_path(path)) for path in given]
    ignores_case = sys.platform in ("win32", "darwin")
    if len({place.casefold() if ignores_case else place for place in places}) < len(places):
        raise InputError("two outputs have the same path")


def source_files(spec: object) -> list[Path]:
    """The existing files that a path or a target names. None of its code is run to find them."""
    # Path.is_file raises for a word too long to be a name.
    files = filter(os.path.isfile, map(at_home, _names(spec)))
    return list(dict.fromkeys(map(real_path, files)))


def _names(spec: object) -> Iterator[str]:
    if callable(spec):
        with suppress(TypeError):
            yield inspect.getfile(inspect.unwrap(getattr(spec, "func", spec)))
    elif isinstance(spec, str | os.PathLike):
        text = os.fsdecode(spec)
        location = text.rpartition(":")[0]
        # Standard input may have been redirected from a file.
        yield from ("/dev/stdin" if text == "-" else text, location)
        if text.startswith("cmd:"):
            yield from _in_command(text.removeprefix("cmd:"))
        elif re.fullmatch(r"\w+(\.\w+)*", location):
            yield from _in_module(location.split("."))


def _in_command(command: str) -> Iterator[str]:
    """Each word, an option's value, and whatever a quoted script mentions."""
    words = command_words(command)
    if words and (program := find_program(words[0])):
        yield program
    for word in words:
        yield from (word, word.partition("=")[2], word[2:] if word[:1] == "-" else "")
        yield from re.findall(r"""(?<=["'])[^"']+(?=["'])""", word)
        yield from re.split(r"""[\s"'=,;()<>|&@]+""", word)


def _in_module(parts: list[str]) -> Iterator[str]:
    """The module's file and those of the packages above it, wherever they may be found."""
    roots = [Path.cwd(), *map(Path, sys.path)]
    with suppress(ImportError, ValueError):
        # An editable install need not be on the path.
        if (found := importlib.util.find_spec(parts[0])) and found.origin:
            roots += Path(found.origin).parents[:2]
    for root in roots:
        for depth in range(len(parts)):
            stem = root.joinpath(*parts[: depth + 1])
            yield from (f"{stem}.py", str(stem / "__init__.py"))

"""From what the user typed to a target, with the programs that it needs found on this system."""

import os
import re
import shlex
import shutil
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from permref.inputs import brief, positive_number
from permref.targets.answers import TargetError
from permref.targets.catalogue import Entry
from permref.targets.target import Target

TargetSpec = str | os.PathLike[str] | Callable[..., Any]

R_ADVICE = "install R (r-project.org; Debian or Ubuntu: apt install r-base-core r-cran-statmod)"
# More than any machine has. A larger cap, in bytes, could overflow the system's integers.
_ALL_MEMORY_MB = 2**40
_DRIVE = re.compile(r"""(^|[\s"'=])[A-Za-z]:\\""")
_USUAL_PATHEXT = ".COM;.EXE;.BAT;.CMD"


def resolve(
    spec: TargetSpec,
    catalogue: dict[str, Entry],
    python: str | os.PathLike[str] | None,
    time_limit: float,
    memory_limit: float,
) -> Target:
    """Check a target in any form of docs/targets.md, without running any of its code."""
    limits = (
        positive_number("time_limit", time_limit),
        min(positive_number("memory_limit", memory_limit), _ALL_MEMORY_MB),
    )
    if callable(spec):
        name = getattr(spec, "__qualname__", type(spec).__name__)
        target = Target(name, "callable", *limits, function=spec)
    elif isinstance(spec, str | os.PathLike):
        target = _from_text(os.fspath(spec), catalogue, python, limits)
    else:
        raise TypeError(f"target must be a function or a string, got {brief(spec)}")
    if python is not None and target.kind != "python":
        raise TargetError("--python applies only to a Python file or module")
    return target


def _from_text(
    text: str,
    catalogue: dict[str, Entry],
    python: str | os.PathLike[str] | None,
    limits: tuple[float, float],
) -> Target:
    if text in catalogue:
        entry = catalogue[text]
        return replace(
            _from_text(entry.spec, {}, python, limits),
            name=text,
            from_catalogue=True,
            direct_call=entry.direct_call,
            install_hint=entry.install,
        )
    if text.startswith("cmd:"):
        first, *rest = command_words(text.removeprefix("cmd:")) or [""]
        rest = [str(at_home(word)) if word.startswith("~/") else word for word in rest]
        return Target(text, "command", *limits, (_require_program(first), *rest))
    location, _, function = text.rpartition(":")
    is_file = location.lower().endswith((".py", ".r"))
    if not function or not (is_file or re.fullmatch(r"[\w.]+:[\w.]+", text)):
        raise TargetError(
            f"{brief(text)} is not a target. Give file.py:name, package.module:name, file.R:name, "
            f"'cmd:PROGRAM ARGS', or one of: {', '.join(catalogue)}"
        )
    if is_file:
        if not at_home(location).is_file():
            raise TargetError(f"there is no file {location}")
        location = str(at_home(location).absolute())
    if is_file and location.lower().endswith(".r"):
        return Target(text, "r", *limits, (require_rscript(),), location, function)
    interpreter = _require_program(os.fspath(python)) if python else sys.executable
    return Target(text, "python", *limits, (interpreter,), location, function)


def command_words(command: str) -> list[str]:
    """Split as a shell would, except that a backslash in a Windows path stays as it is."""
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if sys.platform == "win32" or _DRIVE.search(command):
        words.escape = ""
    try:
        return list(words)
    except ValueError as error:
        raise TargetError(f"cannot split {brief(command)} into words: {error}") from None


def at_home(name: str) -> Path:
    """Expand a leading ~. `Path.expanduser` would raise for a name such as ~draft.py."""
    return Path(os.path.expanduser(name))  # noqa: PTH111


def find_program(name: str) -> str | None:
    """As `shutil.which`, which before Python 3.12 tries no PATHEXT on a name with a folder."""
    name = str(at_home(name)) if name[:1] == "~" else name
    suffixes: list[str] = []
    if sys.platform == "win32" and (os.sep in name or "/" in name):
        suffixes = re.findall(r"\.\w+", os.environ.get("PATHEXT") or _USUAL_PATHEXT)
    if Path(name).suffix.upper() in map(str.upper, suffixes):
        suffixes = []
    # A folder may be set to tell the cases apart. A file with no suffix is often a shell script.
    names = [name + spelt for suffix in suffixes for spelt in (suffix.lower(), suffix)]
    return next(filter(None, map(shutil.which, [*names, name])), None)


def _require_program(name: str, advice: str = "check its path, and that it is executable") -> str:
    if not (found := find_program(name)):
        raise TargetError(f"cannot find the program {name!r}; {advice}")
    # A bare name may be elsewhere on a cluster's machines. Windows needs the suffix that was found.
    is_bare = Path(name).name == name and sys.platform != "win32"
    return name if is_bare else str(Path(found).absolute())


def require_rscript() -> str:
    """R's installer for Windows leaves it off the PATH, as does a macOS program's environment."""
    if not shutil.which("Rscript"):
        homes = [os.environ.get("R_HOME"), "/Library/Frameworks/R.framework/Resources"]
        if programs := os.environ.get("PROGRAMFILES"):
            homes += sorted(map(str, Path(programs).glob("R/R-*")), reverse=True)
        for home in filter(None, homes):
            if found := shutil.which("Rscript", path=Path(home, "bin")):
                return found
    return _require_program("Rscript", R_ADVICE)

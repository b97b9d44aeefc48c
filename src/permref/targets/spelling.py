"""The ways in which a command, and the programs in it, are written on each system."""

import os
import re
import shlex
import shutil
import sys
from pathlib import Path

from permref.inputs import brief
from permref.targets.answers import TargetError

_DRIVE = re.compile(r"""(^|[\s"'=])[A-Za-z]:\\""")
_USUAL_PATHEXT = ".COM;.EXE;.BAT;.CMD"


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
    """With a leading ~ expanded. `Path.expanduser` would raise for a name such as ~draft.py."""
    return Path(os.path.expanduser(name))  # noqa: PTH111


def find_program(name: str) -> str | None:
    """Before Python 3.12, `shutil.which` adds no suffix from PATHEXT to a name with a folder."""
    name = str(at_home(name)) if name[:1] == "~" else name
    suffixes: list[str] = []
    if sys.platform == "win32" and (os.sep in name or "/" in name):
        suffixes = re.findall(r"\.\w+", os.environ.get("PATHEXT") or _USUAL_PATHEXT)
    if Path(name).suffix.upper() in map(str.upper, suffixes):
        suffixes = []
    # A folder may be set to tell the cases apart. A file with no suffix is often a shell script.
    names = [name + spelt for suffix in suffixes for spelt in (suffix.lower(), suffix)]
    return next(filter(None, map(shutil.which, [*names, name])), None)


def program(name: str, advice: str = "check its path, and that it is executable") -> str:
    if not (found := find_program(name)):
        raise TargetError(f"cannot find the program {name!r}; {advice}")
    # A bare name may be elsewhere on a cluster's machines. Windows needs the suffix that was found.
    is_bare = Path(name).name == name and sys.platform != "win32"
    return name if is_bare else str(Path(found).absolute())


def rscript(advice: str) -> str:
    """R's installer for Windows leaves it off the PATH, as does a macOS program's environment."""
    if not shutil.which("Rscript"):
        homes = [os.environ.get("R_HOME"), "/Library/Frameworks/R.framework/Resources"]
        if programs := os.environ.get("PROGRAMFILES"):
            homes += sorted(map(str, Path(programs).glob("R/R-*")), reverse=True)
        for home in filter(None, homes):
            if found := shutil.which("Rscript", path=Path(home, "bin")):
                return found
    return program("Rscript", advice)

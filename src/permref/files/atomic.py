"""Writing a file whole or not at all."""

import os
import shutil
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from permref.inputs import InputError

# On Windows, a virus scanner holds a file for a moment; Excel, for as long as it likes.
_SECONDS_BEFORE_RETRIES = (0.05, 0.2, 0.5)
_ANYONE_MAY_WRITE = 0o222


def real_path(path: Path) -> Path:
    """With links followed as far as they go. `Path.resolve` raises on a loop of them."""
    return Path(os.path.realpath(path))


def require_writable(path: Path, *inputs: Path) -> None:
    """Refuse, before any long work, a path that cannot be written or that is one of `inputs`."""
    if reason := _obstacle(path, inputs):
        raise InputError(f"cannot write {path}: {reason}")


def _obstacle(path: Path, inputs: tuple[Path, ...]) -> str | None:
    if path.is_dir():
        return "it is a folder"
    if path.exists():
        if not path.is_file():
            return "it is not an ordinary file"
        if any(source.exists() and path.samefile(source) for source in inputs):
            return "it is an input; choose another name"
        # Replacing a file needs no right to it, and an administrator has every right.
        if not (os.access(path, os.W_OK) and path.stat().st_mode & _ANYONE_MAY_WRITE):
            return "it is read-only"
    if real_path(path).is_symlink():
        return "it is a link that leads back to itself"
    folder = real_path(path).parent if path.is_symlink() else path.parent
    if not folder.is_dir():
        return f"there is no folder {folder}"
    return None if os.access(folder, os.W_OK) else f"no permission to write in {folder}"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block succeeds."""
    require_writable(path)
    place = real_path(path)
    scratch = place.with_name(f".{uuid.uuid4().hex}{place.suffix}")
    try:
        yield scratch
        if place.exists():
            # Some shared drives have no modes.
            with suppress(OSError):
                shutil.copymode(place, scratch)
        _move(scratch, place)
    except OSError as error:
        # The scratch file's name would mean nothing to the user.
        if error.errno and error.filename in (None, scratch, str(scratch)):
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise
    finally:
        # A stray scratch file must not hide the error that is on its way out.
        with suppress(PermissionError):
            patiently(lambda: scratch.unlink(missing_ok=True))


def patiently(change: Callable[[], object]) -> None:
    """Write, rename or delete a file, trying again if another program holds it."""
    for seconds in _SECONDS_BEFORE_RETRIES:
        with suppress(PermissionError):
            change()
            return
        time.sleep(seconds)
    change()


def _move(scratch: Path, place: Path) -> None:
    with suppress(PermissionError):
        patiently(lambda: scratch.replace(place))
        return
    stem, dot, suffixes = place.name.partition(".")
    kept = place.with_name(f"{stem}-{scratch.name[1:7]}{dot}{suffixes}")
    patiently(lambda: scratch.rename(kept))
    raise PermissionError(
        f"cannot replace {place}, which may be open in another program; the new file is {kept}"
    )


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text, with the same bytes on every platform."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")

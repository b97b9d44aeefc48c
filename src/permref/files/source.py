"""A user's file as bytes, and the encoding of those bytes."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from permref.inputs import InputError, LimitError

MAX_BYTES = 2**30
_CHUNK = 2**24
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_COMPRESSIONS: dict[bytes, tuple[str, Callable[[IO[bytes]], Any]]] = {
    rb"\x1f\x8b": ("gzip", gzip.open),
    rb"BZh[1-9](1AY|\x17rE)": ("bzip2", bz2.open),
    rb"\xfd7zXZ": ("xz", lzma.open),
}
# Deflate packs no tighter than 1,032 to 1.
_TIGHTEST_GZIP = 1100
_OTHER_FORMATS = {
    rb"%PDF": "a PDF; export its table as CSV",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it first",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive; unpack it first",
    rb"(?s).{257}ustar(  )?\0": "a tar archive; unpack it first",
    rb"X\n\0\0\0|RDX[23]\n": "saved R data; write the table with write.csv",
    rb"\x89HDF": "an HDF5 file; export its table as CSV",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)": "HTML or XML; save its table as CSV",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file itself",
}


def read_bytes(source: str | Path, name: str) -> bytes:
    """The content of a file, or of standard input for "-", unpacked if it is compressed."""
    try:
        if str(source) == "-":
            content = _read_limited(sys.stdin.buffer, name)
        else:
            with Path(source).open("rb") as stream:
                require_small(Path(source).stat().st_size, name)
                content = _read_limited(stream, name)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from None
    return unpacked(content, name)


def unpacked(content: bytes, name: str) -> bytes:
    """The content without its gzip, bzip2 or xz; a format that we cannot read is refused."""
    for signature, (compression, opener) in _COMPRESSIONS.items():
        if re.match(signature, content):
            # The trailer gives the size modulo 2^32, which refuses most bombs without work.
            stated = int.from_bytes(content[-4:], "little") if compression == "gzip" else 0
            if MAX_BYTES < stated <= _TIGHTEST_GZIP * len(content):
                raise LimitError(f"{name} is damaged, or unpacks to more than the limit of 1 GiB")
            try:
                content = _read_if_small(opener(io.BytesIO(content)), name)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(
                    f"cannot read {name}: damaged {compression} data ({error})"
                ) from None
            except MemoryError:
                # xz sets aside whatever window its header asks for, up to 4 GiB.
                raise LimitError(f"there is not enough memory to unpack {name}") from None
            break
    for signature, advice in _OTHER_FORMATS.items():
        if re.match(signature, content):
            raise InputError(f"{name} is {advice}")
    return content


def require_small(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise LimitError(f"{name} is larger than the limit of 1 GiB; keep only the columns needed")


def evident_encoding(content: bytes, name: str) -> str | None:
    """The Unicode encoding that the bytes mark or prove, or None for a legacy code page."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 8, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    if even or odd:
        line = 1 + head.count(b"\n", 0, head.index(0))
        raise InputError(f"{name} is a binary file, or text with a NUL byte on line {line}")
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(content), _CHUNK):
            decoder.decode(content[start : start + _CHUNK], start + _CHUNK >= len(content))
    except UnicodeDecodeError:
        return None
    return "utf-8"


def likely_code_page(content: bytes) -> str:
    """A guess, which the caller must report. Windows-1252 wins whenever it is plausible."""
    from charset_normalizer import from_bytes

    lines = (line for line in io.BytesIO(content) if not line.isascii())
    sample = b"".join(line for _, line in zip(range(200), lines, strict=False))
    runs = re.findall(rb"[\x80-\xff]+", sample)
    # Lone accents among plain letters are Western text, however a detector scores so few.
    western = ["cp1252"] if sum(map(len, runs)) < 1.5 * len(runs) else []
    matches = from_bytes(sample, cp_exclusion=["utf_16", "utf_16_be", "utf_16_le"])
    candidates = western + [name for match in matches for name in match.could_be_from_charset]
    for encoding in sorted(candidates, key=lambda name: name != "cp1252"):
        try:
            content.decode(encoding)
        except UnicodeDecodeError:
            continue
        return encoding
    return "latin-1"


def _read_if_small(stream: IO[bytes], name: str) -> bytes:
    """Measuring first keeps a file that is too large out of memory."""
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        require_small(size, name)
    stream.seek(0)
    return stream.read(size)


def _read_limited(stream: IO[bytes], name: str) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        content.write(chunk)
        require_small(content.tell(), name)
    return content.getvalue()

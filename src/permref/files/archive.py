"""The tables in a zip archive, and the one that is named."""

import bz2
import copy
import io
import lzma
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import Any

from permref.files import source
from permref.inputs import InputError

_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
MEMBER_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".parquet", ".gz", ".bz2", ".xz", *_WORKBOOKS)
# What macOS adds to an archive, the inputs that QIIME 2 records in one, and notes for people.
_ASIDES = (".", "__macosx", "provenance", "readme", "license")
_LISTED = 10
_CHUNK = 2**22


def is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


@contextmanager
def opened(content: bytes, name: str) -> Iterator[zipfile.ZipFile]:
    try:
        yield zipfile.ZipFile(io.BytesIO(content))
    except InputError:
        raise
    # zipfile raises RuntimeError for a password, and for a method of packing that it lacks.
    except RuntimeError as error:
        raise InputError(f"cannot unpack {name}: {error}") from None
    except (zipfile.BadZipFile, OSError, EOFError, ValueError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{name} is a damaged zip archive or .xlsx workbook ({error})") from None


def possible_members(content: bytes, name: str, wanted: str | None) -> tuple[list[str], str | None]:
    """The members that may be meant, and `wanted` if that is left to name a sheet of the one."""
    with opened(content, name) as archive:
        files = [member for member in archive.namelist() if not member.endswith("/")]
    if not files:
        raise InputError(f"{name} is an empty archive")
    own = [member for member in files if not _is_aside(member)] or files
    tables = [member for member in own if member.lower().endswith(MEMBER_SUFFIXES)] or own
    named = [member for member in files if member == wanted] or [
        member for member in own if _is_called(member, wanted)
    ]
    if len(named) > 1:
        raise must_choose(f"{name} holds {len(named)} files", named)
    if named or wanted is None:
        return named or tables, None
    if len(tables) == 1 and tables[0].lower().endswith(_WORKBOOKS):
        return tables, wanted
    raise must_choose(f"{name} has no file {wanted!r}", tables)


def must_choose(problem: str, members: list[str]) -> InputError:
    short = [PurePosixPath(member).name for member in members]
    listing = ", ".join(map(repr, (short if len(set(short)) == len(short) else members)[:_LISTED]))
    more = ", ..." if len(members) > _LISTED else ""
    return InputError(f"{problem}; choose one with --sheet: {listing}{more}")


def read_member(content: bytes, name: str, member: str) -> bytes:
    with opened(content, name) as archive:
        about = archive.getinfo(member)
        source.require_small(about.file_size, name)
        packed = unpack(archive, about)
    return source.unpacked(packed, f"{name} ({member})")


def unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """A member, of which little more than its stated size is ever held.

    zipfile unpacks bzip2 and LZMA without a bound, so it is asked only for the packed bytes.
    """
    stored: Any = copy.copy(member)
    stored.compress_type, stored.file_size = zipfile.ZIP_STORED, member.compress_size
    stored.CRC = None
    with archive.open(stored) as stream:
        packed = stream.read()
    content = io.BytesIO()
    for chunk in _chunks(packed, member):
        if content.tell() + len(chunk) > member.file_size:
            raise zipfile.BadZipFile(f"{member.filename!r} is larger than it states")
        content.write(chunk)
    if zlib.crc32(whole := content.getvalue()) != member.CRC:
        raise zipfile.BadZipFile(f"{member.filename!r} fails its checksum")
    return whole


def _chunks(packed: bytes, member: zipfile.ZipInfo) -> Iterator[bytes]:
    unpacker: Any
    if member.compress_type == zipfile.ZIP_STORED or not packed:
        yield packed
        return
    if member.compress_type == zipfile.ZIP_DEFLATED:
        unpacker = zlib.decompressobj(-zlib.MAX_WBITS)
    elif member.compress_type == zipfile.ZIP_BZIP2:
        unpacker = bz2.BZ2Decompressor()
    elif member.compress_type == zipfile.ZIP_LZMA:
        unpacker, packed = _lzma_unpacker(packed[:9], member.file_size), packed[9:]
    else:
        raise NotImplementedError("that compression method is not supported")
    while not unpacker.eof and (chunk := unpacker.decompress(packed, _CHUNK)):
        yield chunk
        # zlib hands back the input that it has not used, where the others keep it.
        packed = getattr(unpacker, "unconsumed_tail", b"")


def _lzma_unpacker(header: bytes, size: int) -> lzma.LZMADecompressor:
    bits, window = struct.unpack("<4xBI", header.ljust(9, b"\0"))
    settings = {"lc": bits % 9, "lp": bits // 9 % 5, "pb": bits // 45}
    # The window is allocated whole, and need be no larger than the member.
    settings |= {"id": lzma.FILTER_LZMA1, "dict_size": min(window, size + 4096)}
    return lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=[settings])


def _is_aside(member: str) -> bool:
    return any(part.lower().startswith(_ASIDES) for part in PurePosixPath(member).parts)


def _is_called(member: str, wanted: str | None) -> bool:
    return f"/{member}".endswith(f"/{wanted}") or PurePosixPath(member).stem == wanted

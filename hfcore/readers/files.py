"""Getting at a file's bytes, and naming the file in what goes wrong."""

import gzip
import re
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from hfcore.errors import SeaechoError
from hfcore.readers.model import FormatError, check_size

_GZIP_MAGIC = b"\x1f\x8b"
_BLOCK_BYTES = 2**20
_OTHER_KINDS = {
    rb"PK\x03\x04": "a zip archive; unpack it",
    rb".{257}ustar": "a tar archive; unpack it",
    rb"7z\xbc\xaf": "a 7z archive; unpack it",
    rb"Rar!\x1a": "a RAR archive; unpack it",
    rb"BZh\d": "compressed with bzip2; unpack it, or use gzip",
    rb"\xfd7zXZ": "compressed with xz; unpack it, or use gzip",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, or use gzip",
    rb"\x1f\x9d": "compressed with compress; unpack it, or use gzip",
    _GZIP_MAGIC: "gzipped twice; unpack it once",
    rb"(?i)\s*<(!doctype html|html)": "a web page; did its download fail?",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file itself",
    rb"\{\\rtf": "rich text; save it as plain text",
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8": "a picture",
}


def first_bytes(path: Path, count: int) -> bytes:
    """Return the start of a file."""
    with path.open("rb") as file:
        return file.read(count)


def other_kind(start: bytes) -> str | None:
    """Say what a file is, if it starts like one that is often mistaken for data."""
    return next(
        (kind for magic, kind in _OTHER_KINDS.items() if re.match(magic, start, re.S)), None
    )


@contextmanager
def naming(name: str, error: type[SeaechoError]) -> Iterator[None]:
    """Turn a bad or unreadable file into ``error``, with the file's name in front."""
    try:
        yield
    except FormatError as cause:
        raise error(f"{name}: {cause}") from cause
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as cause:
        raise error(f"{name}: cannot be read: {cause.strerror}") from cause


@contextmanager
def unpacked(path: Path, wanted_bytes: Callable[[bytes], float]) -> Iterator[Path]:
    """Give the path of a file's content: its own, or a temporary one if it is gzipped.

    `wanted_bytes` says, from its start, how much of the content is of use. Little more is unpacked.
    """
    magic = first_bytes(path, len(_GZIP_MAGIC))
    if not magic:
        raise FormatError("the file is empty")
    if magic != _GZIP_MAGIC:
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="seaecho-") as folder:
        plain = Path(folder, "unpacked")
        _gunzip(path, plain, wanted_bytes)
        yield plain


def _gunzip(packed: Path, plain: Path, wanted_bytes: Callable[[bytes], float]) -> None:
    try:
        with gzip.open(packed) as source, plain.open("wb") as target:
            while block := source.read(_BLOCK_BYTES):
                check_size(target.tell() + len(block))
                target.write(block)
                if target.tell() == len(block):
                    enough = wanted_bytes(block)
                if target.tell() > enough:
                    break
    except EOFError as cause:
        raise FormatError("truncated or still uploading: its gzip stream ends early") from cause
    except (gzip.BadGzipFile, zlib.error) as cause:
        raise FormatError(f"its gzip stream is damaged: {cause}") from cause
    if plain.stat().st_size == 0:
        raise FormatError("the file is empty once unpacked")

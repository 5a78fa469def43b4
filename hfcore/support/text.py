"""The one place that decodes text files saved by people. It imports nothing heavy."""

import codecs
import logging
import re
from os import PathLike
from pathlib import Path

from hfcore.errors import SiteError

_log = logging.getLogger(__name__)

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Kana and the common kanji begin with these bytes. Windows-1252 has only punctuation there,
# which is followed by an ASCII character and does not come twice in a row.
_JAPANESE = re.compile(
    rb"(?:[\x81-\x9f][\x40-\xfc]){2}|[\x81-\x90\x98-\x9f][\x80-\xfc]|[\x81\x8d\x8f\x90\x9d]"
)
_NOT_WESTERN = re.compile(rb"[\xa1-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")
_LARGEST_BYTES = 200_000_000  # as GeoJSON, this takes about 2 GB of memory
_SAME_IN_WINDOWS_CODE_PAGES = set("\xa0°±µ·©®§«»‘’“”–—…•")


def read_text(path: str | PathLike[str], encoding: str | None = None) -> str:
    """Read a text file however it was saved.

    Parameters
    ----------
    path
        The file.
    encoding
        Used when the file has no byte-order mark. Left out, UTF-8, UTF-16, Shift-JIS and
        Windows-1252 are told apart by their bytes.

    Returns
    -------
    str
        The text, with no byte-order mark and with ``\\n`` ending its lines.

    Raises
    ------
    SiteError
        If the file cannot be read, is over 200 MB or not text, or its encoding cannot be told.
    """
    return decode_text(read_bytes(path), str(path), encoding)


def read_bytes(path: str | PathLike[str], limit_bytes: int = _LARGEST_BYTES) -> bytes:
    """Read a file whole, or raise ``SiteError`` if it is unreadable or beyond the limit."""
    try:
        if Path(path).stat().st_size <= limit_bytes:
            return Path(path).read_bytes()
    except OSError as error:
        raise SiteError(f"{path}: {error.strerror or error}") from error
    raise SiteError(f"{path}: too large: it has more than the limit of {limit_bytes:,} bytes")


def decode_text(content: bytes, name: str, encoding: str | None = None) -> str:
    """Decode bytes as :func:`read_text` does. Errors call them `name`."""
    codec = _marked(content) or encoding or _utf16_byte_order(content)
    codec = codec or _unmarked_encoding(content, name)
    try:
        text = content.decode(codec)
    except LookupError:
        raise SiteError(f"{name}: there is no text encoding called {codec!r}") from None
    except UnicodeError as error:
        raise SiteError(f"{name}: not valid {codec} text; save it as UTF-8") from error
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")  # old editors pad, or end with Ctrl-Z
    if "\x00" in text:
        raise SiteError(f"{name}: this is a binary file, not text")
    return _with_plain_line_ends(text)


def decode_loosely(content: bytes) -> str:
    """Decode a file, or its start, in which only remarks go beyond ASCII. This never fails."""
    codec = _marked(content) or _utf16_byte_order(content[:4096])
    text = content.decode(codec or ("utf-8" if _decodes(content, "utf-8") else "cp1252"), "replace")
    text = text.replace("\ufeff", "").rstrip("\x00\x1a").replace("\N{MINUS SIGN}", "-")
    return _with_plain_line_ends(text)


def _with_plain_line_ends(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _marked(content: bytes) -> str | None:
    return next((codec for mark, codec in _MARKS if content.startswith(mark)), None)


def _utf16_byte_order(content: bytes) -> str | None:
    """Recognise UTF-16 with no mark by the zero half of each ASCII character."""
    even, odd = content[0::2].count(0), content[1::2].count(0)
    if max(even, odd) <= len(content) / 8 or min(even, odd) > max(even, odd) / 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _unmarked_encoding(content: bytes, name: str) -> str:
    if _decodes(content, "utf-8"):
        return "utf-8"
    if b"\x00" in content.rstrip(b"\x00"):
        raise SiteError(f"{name}: this is a binary file, not text")
    if _JAPANESE.search(content) and _decodes(content, "cp932"):
        return "cp932"
    if foreign := _NOT_WESTERN.search(content):
        line = content.count(b"\n", 0, foreign.start()) + 1
        raise SiteError(f"{name}, line {line}: the text encoding is unknown; save it as UTF-8")
    if {c for c in content.decode("cp1252") if not c.isascii()} - _SAME_IN_WINDOWS_CODE_PAGES:
        _log.warning("%s is not UTF-8 and was read as Windows-1252; check its accents", name)
    return "cp1252"


def _decodes(content: bytes, codec: str) -> bool:
    try:
        content.decode(codec)
    except UnicodeDecodeError:
        return False
    return True

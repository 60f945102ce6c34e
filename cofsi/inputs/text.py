"""Read and decode text files of numbers, in any common encoding."""

import codecs
import gzip
import io
import re
import unicodedata
import zlib

from cofsi import arguments
from cofsi.errors import ModelError

# UTF-32 comes first because its little-endian byte order mark begins like that of UTF-16.
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MINUS_SIGNS = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2212"), "-")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
_MAX_BYTES = 2**28  # after decompression; a year of a buoy's spectra has 3 MB


def read_text(owner: str, path: arguments.PathLike) -> tuple[str, str]:
    """The file's title in messages, and its text. A gzip file is decompressed."""
    given, content = arguments.file_bytes(owner, path)
    source = f"{owner}: '{given}'"
    if content.startswith(b"\x1f\x8b"):
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(_MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise ModelError(f"{source} is a damaged gzip file ({error}). Fetch it again.") from None
        if len(content) > _MAX_BYTES:
            raise ModelError(f"{source} unpacks to over {_MAX_BYTES >> 20} MB. Unpack the part that you need.")
    text = decode(content)
    if text is None:
        raise ModelError(f"{source} is not a text file. Unpack it, or save the table as CSV.")
    return source, text


def decode(content: bytes) -> str | None:
    """The text with its digits, minus signs, spaces and line ends normalised, or None if the file is binary."""
    encoding = next((name for mark, name in _BOMS if content.startswith(mark)), None) or _unmarked_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        # Numbers are the same in every legacy code page, so a wrong guess can only garble titles.
        text = content.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")
    text = text.rstrip("\0")
    if "\0" in text:
        return None
    text = unicodedata.normalize("NFKC", text).translate(_MINUS_SIGNS | _INVISIBLE)
    return re.sub(r"\r*\n|\r", "\n", text)


def _unmarked_encoding(content: bytes) -> str:
    """Guess the encoding of a file with no byte order mark: digits in UTF-16 have a zero in every other byte."""
    start = content[:4096]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if odd > len(start) / 4 and even < odd / 10:
        return "utf-16-le"
    if even > len(start) / 4 and odd < even / 10:
        return "utf-16-be"
    return "utf-8"

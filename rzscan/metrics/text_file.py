"""A file's text, in whichever encoding and line ends it was saved."""

from __future__ import annotations

import gzip
import zlib
from pathlib import Path

from rzscan.errors import InputError

MAX_BYTES = 200_000_000

# Among all encodings, one ² or µ in a short file would be taken for a letter of another script.
_ENCODINGS = "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"
_NOT_TEXT = {
    b"\x89HDF": "a packed HDF5 file; unpack it first",
    b"PK\x03\x04": "a spreadsheet or an archive; save the table as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet; save the table as CSV",
    b"\x93NUMPY": "a packed NumPy file; unpack it first",
}


def read_text(path: Path) -> str:
    """The text of a file, which may be gzipped, with plain line ends and no byte-order mark."""
    import chardet  # it is slow to import

    try:
        with path.open("rb") as file:
            packed = file.peek(2).startswith(b"\x1f\x8b")
            data = (gzip.GzipFile(fileobj=file) if packed else file).read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError("there is no such file") from None
    except (OSError, ValueError, EOFError, zlib.error) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"the file is larger than {MAX_BYTES // 10**6} MB, as plain text")
    for start, what in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"this is not a metric as text, but {what}")
    encoding = chardet.detect(data, max_bytes=MAX_BYTES, include_encodings=_ENCODINGS)["encoding"]
    if not encoding or "\0" in (text := data.decode(encoding, "replace")):
        raise InputError("this is not a text file")
    text = text.rstrip("\x1a")  # DOS's end-of-file mark
    if not text or text.isspace():
        raise InputError("the file is empty")
    for end in "\r\r\n", "\r\n", "\r":
        text = text.replace(end, "\n")
    return text.replace("\ufeff", "")

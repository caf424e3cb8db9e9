"""The bytes of a path, an open file or standard input, unpacked and decoded."""

import bz2
import codecs
import gzip
import lzma
import os
import re
import sys
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import IO, TypeAlias

from ._errors import TableError, quoted, reading

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]

_PACKINGS: dict[str, tuple[bytes, Callable[[bytes], bytes]]] = {
    "gzip": (rb"\x1f\x8b", gzip.decompress),
    "bzip2": (rb"BZh\d1AY&SY", bz2.decompress),
    "xz": (rb"\xfd7zXZ\x00", lzma.decompress),
}
# UTF-32 comes first, because its mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 874, 932, 949, 950)] + ["gb18030"]
_SAMPLE_BYTES = 4096


def load(source: Source) -> tuple[bytes, str | None]:
    """All the bytes of ``source``, and their encoding if the source gave text."""
    content = _content(source)
    if isinstance(content, str):
        return content.encode(errors="replace"), "utf-8"
    if packing := packing_of(content):
        with reading(packing):
            return _PACKINGS[packing][1](content), None
    return content, None


def packing_of(start: bytes) -> str | None:
    """The name of the compression of a file that starts so."""
    return next((name for name, (magic, _) in _PACKINGS.items() if re.match(magic, start)), None)


def _content(source: Source) -> bytes | str:
    if source == "-":
        source = getattr(sys.stdin, "buffer", sys.stdin)
    if isinstance(source, str | os.PathLike):
        return Path(source).expanduser().read_bytes()
    return read_some(source)


def read_some(file: IO[bytes] | IO[str], *size: int) -> bytes | str:
    """So much of an open file, or else all that is left."""
    if not hasattr(file, "read"):
        raise TypeError(f"path must be a path, '-' or an open file, got {type(file).__name__}")
    try:
        return file.read(*size)
    except UnicodeError as error:
        raise TableError(f"{error}: open the file in binary mode, or pass its path") from error


def as_utf8(content: bytes, encoding: str | None, notices: list[str]) -> bytes:
    """Text in any encoding as UTF-8, without byte-order marks and NUL characters."""
    encoding = encoding or marked_encoding(content) or guessed_encoding(content, notices)
    if encoding != "utf-8" or not content.isascii():
        with reading(encoding):
            content = _decode(content, encoding).replace("\ufeff", "").encode(errors="replace")
    return content.replace(b"\0", b" ").removesuffix(b"\x1a")  # DOS ends a file with Ctrl-Z


def has_mark(content: bytes) -> bool:
    """Whether the text starts with a byte order mark."""
    return content.startswith(tuple(_BYTE_ORDER_MARKS))


def marked_encoding(content: bytes) -> str | None:
    """The encoding that the first bytes show, if any. Those of no text at all are refused."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero bytes of its digits and separators.
    start = content[:_SAMPLE_BYTES]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(re.findall(rb"[\x02-\x08\x0e-\x19]", start)) > len(start) / 50:
        raise TableError(
            "this is not a CSV, text, xlsx, Parquet, SPSS, Stata, FCS, h5ad or npy file: "
            "save it as one, or set `encoding` if it is text"
        )
    return None


def guessed_encoding(content: bytes, notices: list[str], above: int = 0) -> str:
    """Of unmarked text, which has ``above`` lines before it."""
    return "utf-8" if _decodes(content, "utf-8") else _code_page(content, notices, above)


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        return content.isascii() or bool(content.decode(encoding))
    except UnicodeError:
        return False


def _decode(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        raise undecodable(error, encoding) from None


def undecodable(error: UnicodeDecodeError, encoding: str, above: int = 0) -> TableError:
    """The error with its place, in text that has ``above`` lines before it."""
    before = re.split(r"\r\n?|\n", error.object[: error.start].decode(encoding, "replace"))
    return TableError(
        f"byte {error.object[error.start]:#04x} after {quoted(before[-1][-20:])} is not "
        f"{encoding}: retype that character, or set `encoding` to the file's, such as cp1252",
        above + len(before),
    )


def _code_page(content: bytes, notices: list[str], above: int) -> str:
    """The likeliest encoding of text that is not valid UTF-8. The guess gets a notice."""
    lines = content.splitlines()
    foreign = ((number, line) for number, line in enumerate(lines, 1) if not line.isascii())
    numbers, texts = zip(*islice(foreign, 500), strict=True)
    cells = [cell for text in texts for cell in re.split(rb'[,;\t"]', text) if not cell.isascii()]
    if 2 * sum(_decodes(cell, "utf-8") for cell in cells) > len(cells):
        return "utf-8"  # with stray bytes, which decoding reports
    encoding = _guess_code_page(b"\n".join(cells))
    notices.append(
        f"The file is not UTF-8 and was read as {encoding}: set `encoding` unless line "
        f"{above + numbers[0]} has {quoted(cells[0].decode(encoding, 'replace'))}."
    )
    return encoding


def _guess_code_page(words: bytes) -> str:
    from charset_normalizer import from_bytes

    # Accents come singly among ASCII letters, where statistics cannot tell the Latin pages
    # apart; other scripts come in runs.
    in_runs = sum(map(len, re.findall(rb"(?:[\x80-\xff][@-~]?){2}[\x80-\xff]{2,}", words)))
    if 2 * in_runs < len(re.findall(rb"[\x80-\xff]", words)) and _decodes(words, "cp1252"):
        return "cp1252"
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"

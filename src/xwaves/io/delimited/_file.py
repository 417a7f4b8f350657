"""The one place where text files are opened, unzipped and decoded."""

import codecs
import re
import unicodedata
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import BinaryIO

from xwaves.core._errors import InputError
from xwaves.io._hints import Hints

LARGEST_TEXT = 256 * 2**20
LONGEST_LINE = 2**16
MOST_LINES = 30_000_000
#: Blocks of zeros and stations that lack each other's times take more room than their text.
MOST_VALUES = 2**28
#: A format and its header are looked for in this many lines with text.
HEAD = 400

_PIECE = 2**22
_GZIP = 16 + zlib.MAX_WBITS
# A footnote's mark or a stray byte must not become part of a number, as 1² would become 12.
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹¼½¾"
_INTRUDERS = f"{_RAISED}\x1a"
_IN_NUMBER = re.compile(
    rf"[{_INTRUDERS}](?:(?<=[\d.][{_RAISED}])|(?<!\w.)(?=\d)(?<!\x1a)|(?<=\d\x1a)(?=\d))"
)

# UTF-32 first, since its little-endian mark begins with UTF-16's.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


@dataclass(frozen=True)
class TextFile:
    """What a reader of text is given."""

    path: Path
    lines: list[str]
    hints: Hints

    @cached_property
    def head(self) -> list[tuple[int, str]]:
        """The first lines that are not empty, each after its index."""
        filled = ((i, line) for i, line in enumerate(self.lines) if line.strip(' \t,;|"'))
        return list(islice(filled, HEAD))


def check_size(values: int) -> None:
    """Refuse an array that is too large to be held, before it is made."""
    if values > MOST_VALUES:
        raise InputError(
            f"It stands for {values:,} values; the limit for text is {MOST_VALUES:,}. Split it, "
            "or have it written as NetCDF."
        )


def _unzipped(file: BinaryIO, most: int) -> Iterator[bytes]:
    """The pieces of gzip data. The gzip module's are so small that threads wait on each other."""
    stream = zlib.decompressobj(_GZIP)
    data = b""
    while data := data or file.read(min(most, _PIECE)):
        if stream.eof:  # padding, or a further file that was appended
            if not (data := data.lstrip(b"\0")):
                continue
            stream = zlib.decompressobj(_GZIP)
        yield stream.decompress(data, min(most, _PIECE))
        data = stream.unused_data if stream.eof else stream.unconsumed_tail
    yield stream.flush()
    if not stream.eof:
        raise zlib.error("it ends too soon")


def read_bytes(path: Path, most: int) -> bytes:
    """Up to `most` bytes from the start of a plain or gzipped file."""
    pieces = []
    size = 0
    with path.open("rb") as file:
        # In pieces, since a read takes all the memory that it may need at once.
        plain = iter(lambda: file.read(min(most, _PIECE)), b"")
        try:
            for piece in _unzipped(file, most) if file.peek(2)[:2] == b"\x1f\x8b" else plain:
                pieces.append(piece)
                if (size := size + len(piece)) >= most:
                    break
        except zlib.error as error:
            raise InputError(f"The gzip data is damaged ({error}). Download it again.") from None
    return b"".join(filter(None, pieces))[:most]


def decode(content: bytes) -> str:
    """Text in any usual encoding.

    Bytes that are not UTF-8 are read as Windows-1252, and the rest as UTF-8, so that a stray byte
    does not respell a station. Another code page may garble a title, but never a number.
    """
    for marks, encoding in _MARKS:
        if content.startswith(marks):
            return content.decode(encoding, errors="replace")
    start = content[:200]
    if start.count(0) > len(start) // 4:  # UTF-16 without a mark
        order = "le" if start[1::2].count(0) > start[::2].count(0) else "be"
        return content.decode(f"utf-16-{order}", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("utf-8-sig", errors="surrogateescape")
    for stray in set(re.findall("[\udc80-\udcff]", text)):
        byte = stray.encode("utf-8", errors="surrogateescape")
        text = text.replace(stray, byte.decode("cp1252", errors="replace"))
    return text


def split_lines(text: str) -> list[str]:
    """Lines, whatever ends them, without the marks that editors and joined files leave."""
    if any(mark in text for mark in _INTRUDERS):
        text = _IN_NUMBER.sub("\N{REPLACEMENT CHARACTER}", text)
    for stray in "\ufeff\x1a":
        text = text.replace(stray, "")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():  # full-width digits, unbreakable spaces and typeset minus signs
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    return text.replace("\0", " ").split("\n")


def read_lines(path: Path) -> list[str]:
    """All the lines of a text file that is within the limits."""
    content = read_bytes(path, LARGEST_TEXT + 1)
    if len(content) > LARGEST_TEXT:
        raise InputError(f"It holds over {LARGEST_TEXT // 2**20} MB of text. Split it, by year.")
    if len(content) > MOST_LINES and max(map(content.count, (b"\n", b"\r"))) > MOST_LINES:
        raise InputError(f"It has over {MOST_LINES:,} lines. Split it, by year.")
    lines = split_lines(decode(content))
    is_json = lines[0].lstrip()[:1] == "{"
    if not is_json and max(map(len, lines)) > LONGEST_LINE:
        raise InputError(f"A line is over {LONGEST_LINE} characters long. Check its line ends.")
    return lines

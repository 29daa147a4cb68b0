"""Text files as people save them: any Unicode encoding, any line ending, any usual separator."""

import codecs
import io
import re
import warnings
from typing import Any

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A spreadsheet's error value is no comment: dropping its row would silently change the data.
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])|%|//|```")
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\ufeff": None, "\u200b": None, "\x1a": None, '"': None, "'": None}
)


def _encoding(stream: Any) -> str:
    start = stream.peek(4)[:4]
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and start[:2].count(0) == 1:
        encoding = "utf-16-le" if start[0] else "utf-16-be"
    return encoding


def open_text(stream: Any) -> io.TextIOWrapper:
    """Wrap a buffered binary stream. Numbers are ASCII in every code page, so other bytes are replaced."""
    return io.TextIOWrapper(stream, _encoding(stream), errors="replace")


def read_words(stream: Any, most_bytes: int) -> str:
    """Read a file whose words matter too. A spreadsheet on Windows saves them in a code page, unmarked."""
    encoding = _encoding(stream)
    content = stream.read(most_bytes)
    try:
        text = content.decode(encoding, "strict" if encoding == "utf-8-sig" else "replace")
    except UnicodeDecodeError:
        guess = "it is not UTF-8, and is read as Windows-1252; if a name looks wrong, save it as UTF-8"
        warnings.warn(f"{stream.name}: {guess}", stacklevel=2)
        text = content.decode("cp1252", "replace")
    return re.sub(r"\r\n?", "\n", text)


def without_comment(line: str) -> str:
    """Drop a comment, quotes and invisible marks."""
    return _COMMENT.split(line, maxsplit=1)[0].translate(_TYPOGRAPHY)


def cells(line: str) -> list[str]:
    """Split at commas, semicolons, bars, tabs and spaces. An empty cell before a full one stays, as "".

    A comma between digits is a decimal mark on a line that semicolons or blanks divide into such numbers.
    """
    line = line.rstrip().strip(" ")
    pieces = re.split(r"[;\s]+", line.strip("; \t"))
    if "," in line and len(pieces) > 1 and all(re.fullmatch(r"[^,]+(,\d[^,]*)?", piece) for piece in pieces):
        line = line.replace(",", ".")
    found = re.split(r"[^\S\t]*[,;|\t][^\S\t]*|[^\S\t]+", line)
    while found and not found[-1]:
        found.pop()
    return found


def number(cell: str) -> float | None:
    """Return a cell's value, or None if it is not a number."""
    try:
        return None if "_" in cell else float(cell)
    except ValueError:
        return None

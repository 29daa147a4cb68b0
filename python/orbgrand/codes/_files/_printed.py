"""Text as numpy, MATLAB, Octave, GAP, Magma and Sage print it, cut into matrices with a row a line."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..._support import text_files
from ._roles import role_in

Text = list[tuple[int, str]]  # lines, with their numbers

_ASSIGNMENT = re.compile(
    r"\s*(?:\w+>\s*|(?:\w+\s+)*?)([A-Za-z_][\w.]*)(?:\[\w*\])*\s*(?::=|<-|=)(.*)", re.DOTALL
)
_OCTAVE_NAME = re.compile(r"\s*[#%]\s*name:\s*(\S+)", re.IGNORECASE)
_COLUMNS = re.compile(r"\s*columns? \d+( (through|and|to) \d+)?:?\s*$", re.IGNORECASE)
_STARTS_A_ROW = re.compile(r"[\s\[{(\"']*(\d|\.\s|true|false)|\s*[\[{]", re.IGNORECASE)
_CALL = re.compile(
    r"^\s*(?:[a-z][\w.]*\s*\(\s*)+(?:gf\(2\)\s*,\s*(?:(\d+)\s*,\s*(\d+)\s*,\s*)?)?(?=[\[{])", re.IGNORECASE
)
_SPELLINGS = (
    (re.compile(r"0\s*\*\s*z\(2\)", re.IGNORECASE), "0"),
    (re.compile(r"\*\s*z\(2\)(\^0)?", re.IGNORECASE), ""),
    (re.compile(r"z\(2\)(\^0)?", re.IGNORECASE), "1"),
    (re.compile(r"(?<![^\s\[])\.(?![^\s\]])"), "0"),
    (re.compile(r",?\s*\b(dtype|shape)\s*=.*", re.IGNORECASE), ""),
    (
        re.compile(
            r"^\s*\d+\s*[x\u00d7\ufffd]\s*\d+ [a-z].*|^\s*\[\d+, *\d+(, *\d+)?\] +[a-z].*", re.IGNORECASE
        ),
        "",
    ),
)

_BUILDER = re.compile(
    r"\b(eye|identity\w*|zeros|ones|[hv]stack|[hv]cat|horzcat|vertcat|concatenate|block\w*|kron|\w+join)\s*\("
    r"|\.augment|\bI\b",
    re.IGNORECASE,
)
# What a web page, a terminal, a prompt or a typesetter puts around a matrix.
_DRESSING = [
    (re.compile(pattern, re.IGNORECASE), replacement)
    for pattern, replacement in (
        (r"\x1b\[[\d;]*m|^out ?\[\d+\]:|\\(begin|end)\{\w+\}(\{[clr| ]+\})?|\\\\(?=\s*$)", ""),
        (r"^in ?\[\d+\]:", ">>>"),
        (r"\xa0|(?<=\d)\s*&", " "),
        ("\u22c5", "0"),
        (r"\b0x0+(?=[01]\b)", ""),
        (r",\s*order=2\)", ")"),
        (r"\w*matrixspace\((gf\(2\)\s*,\s*\d+\s*,\s*\d+)\s*\)\s*[!(]\s*", r"Matrix(\1, "),
    )
]


def without_dressing(line: str) -> str:
    for pattern, replacement in _DRESSING:
        line = pattern.sub(replacement, line)
    return line


class Section(NamedTuple):
    name: str
    title: str
    lines: Text


def sections(text: list[str]) -> list[Section]:
    """Cut where a new name, or a title that names a role, follows rows of numbers."""
    found: list[Section] = []
    name, title, has_rows = "", "", False
    lines: Text = []
    for number, line in enumerate(text, 1):
        if "\0" in line:
            raise ValueError(f"line {number}: this is not text, nor a .npy, .npz or MATLAB 5 to 7 .mat file")
        code = text_files.without_comment(line)
        assigned, labelled = _ASSIGNMENT.match(code), _OCTAVE_NAME.match(line)
        if assigned and (
            assigned[1].lower() in ("dtype", "shape")
            or not re.match(r"\s*($|[\[{]|[\w.]+\s*\()", assigned[2])
        ):
            assigned, code = None, code if re.search("dtype|shape", code.lower()) else ""
        is_row = bool(_STARTS_A_ROW.match(code)) and not _SPELLINGS[-1][0].match(code)
        is_words = not (is_row or assigned) and sum(map(str.isdigit, code)) <= len(code) / 3
        if has_rows and (
            assigned
            or labelled
            or (is_words and role_in(line) and re.search("[a-z]{3}|^\\W*[GH]\\W*$", line, re.I))
        ):
            found.append(Section(name, title, lines))
            name, title, lines, has_rows = "", "", [], False
        if assigned:
            name, code = assigned[1], assigned[2]
        elif labelled:
            name, title = labelled[1], ""
        elif not (has_rows or is_row) and len(line) < 200 and is_words:
            title += f" {line.strip()}"
        has_rows |= bool(_STARTS_A_ROW.match(code) or _CALL.match(code)) and not _SPELLINGS[-1][0].match(code)
        lines.append((number, code))
    return [*found, Section(name, title, lines)]


def is_computed(section: Section) -> bool:
    """Whether a variable is built from parts, of which the numbers that are written are only one."""
    first = next((line for _, line in section.lines if re.search(r"[\[(]", line)), "")
    return bool(section.name and _BUILDER.search(first))


def _respelt(lines: Text) -> Iterator[tuple[int, str]]:
    carried = ""
    for number, line in lines:
        for pattern, replacement in _SPELLINGS:
            line = pattern.sub(replacement, line)
        line, carried = carried + line, ""
        if re.search(r"\d\s*,?\s*\.\.\.\s*,?\s*\d|^\s*(\.\.\.|\u22ee),?\s*$", line):
            raise ValueError(
                f"line {number}: the matrix was printed with parts left out (...); save it in full"
            )
        if line.rstrip().endswith(("...", "\\")):
            carried = line.rstrip().removesuffix("...").removesuffix("\\") + " "
        else:
            yield number, line


def _bracketed_rows(lines: Text) -> Text:
    """Give each innermost bracket a line of its own, however it was wrapped. MATLAB's one bracket stays."""
    whole, width = "\n".join(line.rstrip("\n") for _, line in lines), 0
    call = next(filter(None, (_CALL.match(line) for _, line in lines)), None)
    if call:
        whole, width = whole.replace(call[0].lstrip(), "", 1), int(call[2] or 0)
    groups = list(re.finditer(r"[\[{]([^\[\]{}]*)[\]}]", whole))
    if not groups or re.sub(
        r"[\[\]{}();,\s]", "", re.sub(r"[\[{][^\[\]{}]*[\]}]", "", whole[groups[0].start() :])
    ):
        return lines
    before = [
        (number, line)
        for number, line in lines[: whole.count("\n", 0, groups[0].start())]
        if re.search(r"\w", line)
    ]
    if any(_STARTS_A_ROW.match(line) for _, line in before):
        return lines
    rows, place, row_number = [], 0, 0
    for group in groups:
        row_number, place = row_number + whole.count("\n", place, group.start()), group.start()
        parts = re.split(r"[;\n]", group[1])
        lengths = {len(text_files.cells(part)) for part in parts if part.strip()}
        is_nested = bool(re.search(r"[\[{]\s*[\[{]", whole[: groups[0].start() + 1]))
        if width:
            cells = text_files.cells(" ".join(parts).strip())
            parts = [" ".join(cells[start : start + width]) for start in range(0, len(cells), width)]
        elif (
            len(groups) > 1
            and not is_nested
            and len(groups) < 3
            and len(lengths) == 1 < sum(map(bool, map(str.strip, parts)))
        ):
            raise ValueError(
                "it holds two matrices without names; keep one, or write G = and H = before them"
            )
        elif len(groups) > 1 or is_nested:
            parts = [" ".join(parts)]
        numbers = [min(row_number + offset, len(lines) - 1) for offset in range(len(parts))]
        rows += [(lines[own][0], part.strip(" ,\t")) for own, part in zip(numbers, parts, strict=True)]
    return rows


def _joined_columns(lines: Text) -> Text:
    """Put together the pieces that "Columns 1 through 13" heads."""
    pieces: list[Text] = []
    for number, line in lines:
        if _COLUMNS.match(line):
            pieces.append([])
        elif pieces and line.strip():
            pieces[-1].append((number, line.strip()))
    if len({len(piece) for piece in pieces}) > 1:
        raise ValueError("its groups of columns have different numbers of rows; is the file cut short?")
    return [(row[0][0], " ".join(line for _, line in row)) for row in zip(*pieces, strict=True)] or lines


def plain_rows(section: Section) -> Text:
    return _joined_columns(_bracketed_rows(list(_respelt(section.lines))))

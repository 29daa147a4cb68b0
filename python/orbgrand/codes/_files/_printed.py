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
_INNERMOST = re.compile(r"[\[{]([^\[\]{}]*)[\]}]")  # brackets with none inside
_CALL = re.compile(
    r"^\s*(?:[a-z][\w.]*\s*\(\s*)+(?:gf\(2\)\s*,\s*(?:(\d+)\s*,\s*(\d+)\s*,\s*)?)?(?=[\[{])", re.IGNORECASE
)
# A line such as "4x7 Matrix{Int64}:" or "[7, 4, 3] Linear Code", which begins like a row but is none.
_SIZE_HEADING = re.compile(
    r"^\s*\d+\s*[x\u00d7\ufffd]\s*\d+ [a-z].*|^\s*\[\d+, *\d+(, *\d+)?\] +[a-z].*", re.IGNORECASE
)
_SPELLINGS = (
    (re.compile(r"0\s*\*\s*z\(2\)", re.IGNORECASE), "0"),  # GAP's elements of GF(2)
    (re.compile(r"\*\s*z\(2\)(\^0)?", re.IGNORECASE), ""),
    (re.compile(r"z\(2\)(\^0)?", re.IGNORECASE), "1"),
    (re.compile(r"(?<![^\s\[])\.(?![^\s\]])"), "0"),  # a lone dot
    (re.compile(r",?\s*\b(dtype|shape)\s*=.*", re.IGNORECASE), ""),  # the end of numpy's repr
    (_SIZE_HEADING, ""),
)
_LONGEST_TITLE = 200  # characters in a line; a longer one is prose, whose words say nothing of the matrix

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


def _assignment(code: str) -> tuple[re.Match[str] | None, str]:
    """Return a line's assignment of a matrix, if it has one, and its code, which is "" for a scalar's."""
    assigned = _ASSIGNMENT.match(code)
    if not assigned:
        return None, code
    is_keyword = assigned[1].lower() in ("dtype", "shape")
    opens_a_matrix = re.match(r"\s*($|[\[{]|[\w.]+\s*\()", assigned[2])
    if opens_a_matrix and not is_keyword:
        return assigned, code
    return None, code if re.search("dtype|shape", code.lower()) else ""


def _is_role_title(line: str) -> bool:
    """Whether a line names a role, in words or by a lone G or H."""
    return bool(role_in(line) and re.search(r"[a-z]{3}|^\W*[GH]\W*$", line, re.IGNORECASE))


def sections(text: list[str]) -> list[Section]:
    """Cut where a new name, or a title that names a role, follows rows of numbers."""
    found: list[Section] = []
    name = title = ""
    lines: Text = []
    has_rows = False
    for number, line in enumerate(text, 1):
        if "\0" in line:
            raise ValueError(f"line {number}: this is not text, nor a .npy, .npz or MATLAB 5 to 7 .mat file")
        assigned, code = _assignment(text_files.without_comment(line))
        labelled = _OCTAVE_NAME.match(line)
        is_row = bool(_STARTS_A_ROW.match(code)) and not _SIZE_HEADING.match(code)
        is_words = not (is_row or assigned) and sum(map(str.isdigit, code)) <= len(code) / 3
        if has_rows and (assigned or labelled or (is_words and _is_role_title(line))):
            found.append(Section(name, title, lines))
            name = title = ""
            lines = []
            has_rows = False
        if assigned:
            name, code = assigned.groups()
        elif labelled:
            name = labelled[1]
            title = ""
        elif is_words and not has_rows and len(line) < _LONGEST_TITLE:
            title += f" {line.strip()}"
        if (_STARTS_A_ROW.match(code) or _CALL.match(code)) and not _SIZE_HEADING.match(code):
            has_rows = True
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
        line = carried + line
        carried = ""
        if re.search(r"\d\s*,?\s*\.\.\.\s*,?\s*\d|^\s*(\.\.\.|\u22ee),?\s*$", line):
            raise ValueError(
                f"line {number}: the matrix was printed with parts left out (...); save it in full"
            )
        if line.rstrip().endswith(("...", "\\")):
            carried = line.rstrip().removesuffix("...").removesuffix("\\") + " "
        else:
            yield number, line


def _has_only_brackets(text: str) -> bool:
    """Whether nothing but punctuation stands outside the innermost brackets."""
    return not re.sub(r"[\[\]{}();,\s]", "", _INNERMOST.sub("", text))


def _is_matrix(rows: list[str]) -> bool:
    lengths = [len(text_files.cells(row)) for row in rows if row.strip()]
    return len(lengths) > 1 and len(set(lengths)) == 1


def _bracketed_rows(lines: Text) -> Text:
    """Give each innermost bracket a line of its own, however it was wrapped. MATLAB's one bracket stays."""
    whole = "\n".join(line.rstrip("\n") for _, line in lines)
    width = 0  # as a call states it whose entries come in one flat list
    if call := next(filter(None, (_CALL.match(line) for _, line in lines)), None):
        whole = whole.replace(call[0].lstrip(), "", 1)
        width = int(call[2] or 0)
    groups = list(_INNERMOST.finditer(whole))
    if not groups or not _has_only_brackets(whole[groups[0].start() :]):
        return lines
    lines_before = lines[: whole.count("\n", 0, groups[0].start())]
    if any(_STARTS_A_ROW.match(line) and re.search(r"\w", line) for _, line in lines_before):
        return lines
    is_nested = bool(re.search(r"[\[{]\s*[\[{]", whole[: groups[0].start() + 1]))
    rows = []
    place = 0  # in `whole`, of the last group
    line_index = 0  # in `lines`, of that place
    for group in groups:
        line_index += whole.count("\n", place, group.start())
        place = group.start()
        parts = re.split(r"[;\n]", group[1])
        if width:
            cells = text_files.cells(" ".join(parts).strip())
            parts = [" ".join(cells[start : start + width]) for start in range(0, len(cells), width)]
        elif len(groups) == 2 and not is_nested and _is_matrix(parts):
            raise ValueError(
                "it holds two matrices without names; keep one, or write G = and H = before them"
            )
        elif len(groups) > 1 or is_nested:
            parts = [" ".join(parts)]
        for offset, part in enumerate(parts):
            number, _ = lines[min(line_index + offset, len(lines) - 1)]
            rows.append((number, part.strip(" ,\t")))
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

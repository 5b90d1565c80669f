"""Text that is a list of lists, as GAP, Sage, polymake, Python and JSON print it.

Such text is split into the same rows of cells as `text` makes of a delimited file.
"""

import re

import numpy as np

from cupfilt.errors import InputError
from cupfilt.parsing.text import content_lines
from cupfilt.parsing.text_rows import TextRows
from cupfilt.runtime.limits import check_memory

_OPENING = re.compile(
    r"\s*(return\s+|FACETS\s*|[\w.$]{1,200}\s*(:=|=|<-)\s*)?"
    r"((new\s+)?[\w.]{1,200}\s*\(\s*(FACETS\s*=>\s*)?)?(?=[\[({])"
)
"""What may precede the first bracket: an assignment or a keyword, and then a call. Group 2 is the
sign of the assignment."""
_KEY = re.compile(r"""[\[({\s]*(["']?\w{1,200}["']?\s*(=>|:|=))\s*(?=[\[({])""")
_OPTIONS = re.compile(r"(,\s*\w{1,50}\s*=\s*[\w.]{1,50}){1,9}(?=\s*\)[\s;]*$)")
"""Keyword arguments at the end of a call around the lists."""
_INNERMOST = re.compile(r"[\[({]([^\[\](){}]*)[\])}]")
_BETWEEN = re.compile(r"[\s\[\](){},;]*")
_RANGE = re.compile(r"(\d{1,9})\s*\.\.\s*(\d{1,9})")
_RANGE_BYTES = 300
"""The memory for each number of a range, such as GAP's [1..4], on its way from text to a vertex."""

_WRAPPER = 1000
"""The number of characters at each end of the text that are searched for a call around the lists.
The text may be too long to search whole."""
_INDENT = 9
"""The number of characters of the second line within which the first bracket may stand."""


def split_bracketed_lists(text: str) -> TextRows | None:
    """Return a row for each innermost list, or None if the text doesn't consist of lists."""
    ends_in_numbers = re.search(r"\n[-+.\deE \t,;]*\d\s*\Z", text[-_WRAPPER:])
    if ends_in_numbers or not any(bracket in text for bracket in "[({"):
        return None
    kept = content_lines(text)
    content, places = kept.written, kept.lines
    head = content[0][:_WRAPPER]
    if len(content) > 1:  # the first bracket may stand on the line after a name
        head += content[1][:_INDENT]
    opening = _OPENING.match(head)
    if not opening or not content[-1].rstrip(" \t,;").endswith(tuple("])}")):
        return None
    lines = [""] * places[-1]
    for number, line in zip(places, content, strict=True):
        lines[number - 1] = line
    body = "\n".join(lines).replace("\\\n", "")  # GAP breaks long lines anywhere
    position = min((body.index(x) for x in "[({" if x in body), default=len(body))
    if key := _KEY.match(body, position):  # polymake's FACETS=>, or a JSON object of one list
        position = key.end()
    body = body[:-_WRAPPER] + _OPTIONS.sub("", body[-_WRAPPER:])
    ranges = _RANGE.finditer(body) if ".." in body else ()
    count = sum(len(range(int(x[1]), int(x[2]) + 1)) for x in ranges)
    check_memory(_RANGE_BYTES * count, f"ranges of {count} numbers", "list smaller facets")
    rows: list[list[str]] = []
    line_number, numbers = 1 + body.count("\n", 0, position), []
    for found in _INNERMOST.finditer(body, position):
        _check_between(body[position : found.start()], line_number)
        line_number += body.count("\n", position, found.start())
        may_be_matlab = not rows and not _INNERMOST.search(body, found.end())
        for offset, part in _rows_of(found[1], may_be_matlab, is_assigned=opening[2] == "="):
            if row := _cells_of(part):
                rows.append(row)
                numbers.append(line_number + offset)
        line_number += found[0].count("\n")
        position = found.end()
    _check_between(body[position:], line_number)
    if not rows or sum(map(body.count, "[({")) != sum(map(body.count, "])}")):
        raise InputError("the brackets hold nothing, or are not all closed")
    return TextRows(rows, np.array(numbers))


def _rows_of(content: str, may_be_matlab: bool, is_assigned: bool) -> list[tuple[int, str]]:
    """Return the rows inside one pair of brackets, each after the count of line breaks before it.

    A list is one row, unless it is a MATLAB matrix, whose rows end at semicolons and line breaks.
    `may_be_matlab` says that the text has no other list, and `is_assigned` that "=" precedes it.
    """
    if not may_be_matlab or not (";" in content or (is_assigned and "," not in content)):
        return [(0, content)]
    return [(i, row) for i, line in enumerate(content.split("\n")) for row in line.split(";")]


def _check_between(text: str, line_number: int) -> None:
    """Raise `InputError` unless the text between two lists is only brackets and separators."""
    found = _BETWEEN.match(text)
    if found and found.end() < len(text):
        line_number += text.count("\n", 0, found.end())
        raise InputError(
            f"line {line_number}: expected one list of lists, but "
            f"{text[found.end() :][:30].strip()!r} stands between them"
        )


def _cells_of(content: str) -> list[str]:
    """Split the content of one list into its cells, and expand a range such as 1..4."""
    if found := _RANGE.fullmatch(content.strip()):
        return list(map(str, range(int(found[1]), int(found[2]) + 1)))
    cells = content.strip().removesuffix(",").split("," if "," in content else None)
    return [cell.strip().strip("'\"") for cell in cells]

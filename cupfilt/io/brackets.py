"""Lists of lists, as GAP, Sage, polymake, Python and JSON print them."""

import re

from cupfilt.errors import InputError
from cupfilt.io.text import Cells, content_lines
from cupfilt.runtime.limits import reserve

_OPENING = re.compile(r"\s*([\w.$]{1,200}\s*(:=|=|<-)\s*)?([\w.]{1,200}\s*\(\s*)?(?=[\[({])")
_INNERMOST = re.compile(r"[\[({]([^\[\](){}]*)[\])}]")
_BETWEEN = re.compile(r"[\s\[\](){},;]*")
_RANGE = re.compile(r"\s*(\d{1,9})\s*\.\.\s*(\d{1,9})\s*")


def in_brackets(text: str) -> Cells | None:
    """Each innermost list as a row; None if the text doesn't consist of lists."""
    if not any(bracket in text for bracket in "[({"):
        return None
    numbered, _ = content_lines(text)
    opening = _OPENING.match(numbered[0][1][:1000] + " ".join(x[:9] for _, x in numbered[1:2]))
    if not opening or not numbered[-1][1].rstrip(" \t,;").endswith(tuple("])}")):
        return None
    lines = [""] * numbered[-1][0]
    for number, line in numbered:
        lines[number - 1] = line
    body = "\n".join(lines).replace("\\\n", "")  # GAP breaks long lines anywhere
    position = min(body.find(bracket) % (len(body) + 1) for bracket in "[({")
    line_number, rows, numbers = 1 + body.count("\n", 0, position), [], []
    for found in _INNERMOST.finditer(body, position):
        _check_between(body[position : found.start()], line_number)
        line_number += body.count("\n", position, found.start())
        if row := _cells_of(found[1]):
            rows.append(row)
            numbers.append(line_number)
        line_number += found[0].count("\n")
        position = found.end()
    _check_between(body[position:], line_number)
    if not rows or sum(map(body.count, "[({")) != sum(map(body.count, "])}")):
        raise InputError("the brackets hold nothing, or are not all closed")
    return Cells(rows, numbers)


def _check_between(text: str, line_number: int) -> None:
    found = _BETWEEN.match(text)
    if found and found.end() < len(text):
        line_number += text.count("\n", 0, found.end())
        raise InputError(
            f"line {line_number}: expected one list of lists, but "
            f"{text[found.end() :][:30].strip()!r} stands between them"
        )


def _cells_of(content: str) -> list[str]:
    if found := _RANGE.fullmatch(content):  # GAP's [1..4]
        numbers = range(int(found[1]), int(found[2]) + 1)
        reserve(64 * len(numbers), f"the range {content.strip()}", "list smaller facets")
        return list(map(str, numbers))
    cells = content.strip().removesuffix(",").split("," if "," in content else None)
    return [cell.strip().strip("'\"") for cell in cells]

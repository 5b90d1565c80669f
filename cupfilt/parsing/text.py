"""Text files as rows of cells, however a spreadsheet, an editor or a simulation saved them."""

import codecs
import csv
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, compress
from typing import Any

import numpy as np

from cupfilt.errors import InputError
from cupfilt.parsing.cells import Cells
from cupfilt.parsing.dates import without_spaces
from cupfilt.runtime.limits import check_memory

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_TIDY = {"\u00a0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": "", "\x1a": ""}
_TIDY |= {"\r\n": "\n", "\r": "\n"}
_COMMENT = re.compile(
    r"\s*(#(?!N/A|[A-Z/0]{3,}[!?]|(?![1-9]\d{5})[\da-fA-F]{6}[,;\t])|%|@|&\s*$|sep=.$)"
)
"""A spreadsheet's error and a colour also start with #."""
_BLANK = re.compile(r'[\s,;|"]*')
_COMMA_NUMBER = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_REMARK = re.compile(r"^([-+\d.eE \t,;\[\](){}]+)[ \t]#([ \t].*)?$", re.MULTILINE)
_IN_A_LABEL = re.compile(r'"[^"]*"|\b[A-Za-z]\w{0,30}(?:[;|][A-Za-z]\w{0,30})+')
"""A mark in quotes or between words counts only if there is no other."""
_SAMPLE = 200
"""The last lines, which show the delimiter: unlike the first, they are seldom titles."""
_SAMPLED_CHARACTERS, _SAMPLED_WORDS = 10_000, 100
"""Of each such line, which may hold a whole signal."""
_LINE_BYTES = 130
"""The memory for a line, apart from its characters."""
_OF_A_NUMBER = list(b"-+.0123456789")
"""A line that starts so is not blank or a comment, which is far quicker to see."""


class _Rows(Sequence[list[str]]):
    """Lines that are split when they are asked for, which those of a plain table never are."""

    def __init__(self, lines: Sequence[str], delimiter: str | None) -> None:
        self._lines, self._delimiter = lines, delimiter

    def __len__(self) -> int:
        return len(self._lines)

    def __getitem__(self, i: Any) -> Any:
        if isinstance(i, slice):
            return _Rows(self._lines[i], self._delimiter)
        row = split_line(self._lines[i], self._delimiter)
        while not row[-1] and len(row) > 1:
            row.pop()
        return row


def decode(raw: bytes) -> str:
    """By the byte-order mark; else UTF-8; else Latin-1, which can garble only names."""
    reserve_text(4 * len(raw) + _LINE_BYTES * raw.count(b"\n" if b"\n" in raw else b"\r"))
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and raw[:200].count(0) > len(raw[:200]) / 4:
        encoding = "utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode("latin-1")
    if "\0" in text:
        line = 1 + text.count("\n", 0, text.index("\0"))
        raise InputError(
            f"this is not a text file (line {line} has a NUL), or any other known kind: "
            "save it as CSV or .npy"
        )
    for odd, plain in _TIDY.items():
        if odd[0] in text:  # far quicker than a search for two characters
            text = text.replace(odd, plain)
    return text


def reserve_text(size: float) -> None:
    check_memory(size, "parsing this much text", "save it as .npy")


def content_lines(text: str) -> Cells:
    """The lines that are not blank or comments, as yet split only at spaces."""
    if "#" in text and re.search(r"#(?<=[ \t]#)", text):
        text = _REMARK.sub(r"\1", text)
    lines = text.split("\n")
    initials = np.array(list(map(str.lstrip, lines)), "U1")
    is_content = np.isin(initials.view(np.uint32), _OF_A_NUMBER)
    first_numeric = is_content.argmax() if is_content.any() else len(lines)
    blanks, remarks = [], []
    for i in np.flatnonzero(~is_content).tolist():
        if not _BLANK.fullmatch(lines[i]):
            is_content[i] = not _COMMENT.match(lines[i])
            if not is_content[i]:
                remarks.append(i + 1)
        elif lines[i].strip() or i > first_numeric:  # but not a mere space below a header
            blanks.append(i + 1)
    numbers = 1 + np.flatnonzero(is_content)
    if not len(numbers):
        raise InputError("the file holds no data")
    comments = tuple(lines[k - 1].strip() for k in remarks if k < numbers[0])
    asides = sum(numbers[0] < k < numbers[-1] for k in remarks)
    lines = list(compress(lines, is_content.tobytes()))
    return Cells(_Rows(lines, None), numbers, False, comments, None, lines, blanks, int(asides))


def split(text: str, notes: list[str]) -> Cells:
    """Split a file at its delimiter, which is found from its last lines."""
    cells = content_lines(text)
    lines = cells.written
    if cells.asides:
        notes.append(f"lines among the rows taken for comments and left out: {cells.asides}")
    fields = re.findall("#! *FIELDS(.*)", text) if "#" in text else []
    if len({tuple(x.split()) for x in fields}) > 1:
        raise InputError("the FIELDS change within the file: keep the lines of one run")
    delimiter = _delimiter([line[:_SAMPLED_CHARACTERS].strip() for line in lines[-_SAMPLE:]])
    if delimiter is None and without_spaces(lines[-1][:_SAMPLED_CHARACTERS]) not in lines[-1]:
        lines = list(map(without_spaces, lines))
    sign = '"' if delimiter == "," else ","  # of a cell that may hold a comma
    marked = (split_line(x, delimiter) for x in (lines if sign in text else ()) if sign in x)
    commas = (x for row in marked for x in row if "," in x and _COMMA_NUMBER.fullmatch(x))
    if first := next(commas, None):
        if all(map(_GROUPED.fullmatch, chain([first], commas))):
            raise InputError(
                f"{first!r} may have a decimal comma or a thousands separator: "
                "save the numbers with decimal points and no grouping"
            )
        notes.append("commas read as decimal marks")
    rows = _Rows(lines, delimiter)
    return replace(cells, rows=rows, decimal_comma=bool(first), delimiter=delimiter, written=lines)


def split_line(line: str, delimiter: str | None) -> list[str]:
    try:
        if '"' in line:
            row = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
        else:
            row = line.split(delimiter)
    except csv.Error as error:
        raise InputError(f"the line that starts {line[:40]!r} can't be split: {error}") from None
    return [cell.strip() for cell in row] or [""]


def _delimiter(sample: list[str]) -> str | None:
    """The first mark that half of the lines have, or None for spaces."""
    for lines in [_IN_A_LABEL.sub("", line) for line in sample], sample:
        for mark in ";\t|,":
            if 2 * sum(mark in line for line in lines) >= len(lines):
                return None if mark == "," and _has_spaced_decimal_commas(sample) else mark
    return None


def _has_spaced_decimal_commas(sample: list[str]) -> bool:
    if " " not in sample[-1]:
        return False
    words = [word for line in sample[-3:] for word in line.split()[:_SAMPLED_WORDS]]
    return all(re.fullmatch(r"-?\d+,\d+", word) for word in words)

"""From the bytes of a text file to rows of cells, whatever program saved them.

`decode` finds the encoding, and `split` the comments, the delimiter and the decimal mark. `headers`
then makes a table of the rows.
"""

import codecs
import csv
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, compress
from typing import overload

import numpy as np

from cupfilt.errors import InputError
from cupfilt.parsing import thousands
from cupfilt.parsing.dates import join_spaced_dates
from cupfilt.parsing.text_rows import TextRows
from cupfilt.runtime.limits import check_memory

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
"""The encoding that each byte-order mark announces."""
_TIDY = {"\u00a0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": "", "\x1a": ""}
_TIDY |= {"\r\n": "\n", "\r": "\n"}
_COMMENT = re.compile(
    r"\s*(#(?!N/A|[A-Z/0]{3,}[!?]|(?![1-9]\d{5})[\da-fA-F]{6}[,;\t])|%|@|&\s*$|sep=.$)"
)
"""The start of a comment line. A spreadsheet's error, such as #N/A, and a colour, such as #ff0000,
also start with #, but are data."""
_BLANK = re.compile(r'[\s,;|"]*')
_COMMA_NUMBER = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
"""A number whose comma may as well separate thousands as be a decimal mark."""
_REMARK = re.compile(r"^([-+\d.eE \t,;\[\](){}]+)[ \t]#([ \t].*)?$", re.MULTILINE)
"""A line of numbers, which is group 1, followed by a comment."""
_IN_A_LABEL = re.compile(r'"[^"]*"|\b[A-Za-z]\w{0,30}(?:[;|][A-Za-z]\w{0,30})+')
"""Quoted text, or words joined by ; or |. A mark inside these is taken for the delimiter only if
the lines have no other."""
_SAMPLE = 200
"""The number of last lines from which the delimiter is found. Unlike the first lines, they are
seldom titles."""
_SAMPLED_CHARACTERS, _SAMPLED_WORDS = 10_000, 100
"""The most characters and words that are looked at in a sampled line, which may hold a whole
signal."""
_LINE_BYTES = 130
"""The memory for a line, apart from its characters."""
_NUMBER_STARTS = list(b"-+.0123456789")
"""The characters that a number starts with. A line that starts with one is neither blank nor a
comment, which is far quicker to see than by the patterns."""


class _LazyRows(Sequence[list[str]]):
    """Rows that are split from their lines on demand.

    Most lines of a plain table of numbers are never split in Python, since `np.loadtxt` reads them.
    """

    def __init__(self, lines: Sequence[str], delimiter: str | None) -> None:
        self._lines, self._delimiter = lines, delimiter

    def __len__(self) -> int:
        return len(self._lines)

    @overload
    def __getitem__(self, i: int) -> list[str]: ...

    @overload
    def __getitem__(self, i: slice) -> "_LazyRows": ...

    def __getitem__(self, i: int | slice) -> "list[str] | _LazyRows":
        if isinstance(i, slice):
            return _LazyRows(self._lines[i], self._delimiter)
        row = split_line(self._lines[i], self._delimiter)
        while not row[-1] and len(row) > 1:
            row.pop()
        return row


def decode(raw: bytes) -> str:
    """Decode a text file, and make its line ends, spaces and minus signs plain.

    The encoding is that of the byte-order mark, or UTF-16 if there are many NULs, or else UTF-8. If
    that fails it is Latin-1, which can garble only names.
    """
    check_text_memory(4 * len(raw) + _LINE_BYTES * raw.count(b"\n" if b"\n" in raw else b"\r"))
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
    text = thousands.without_no_break_grouping(text)
    for odd, plain in _TIDY.items():
        if odd[0] in text:  # far quicker than a search for two characters
            text = text.replace(odd, plain)
    return text


def check_text_memory(size: float) -> None:
    """Raise `TooLargeError` if parsing a text would take `size` bytes, beyond the memory limit."""
    check_memory(size, "parsing this much text", "save it as .npy")


def content_lines(text: str) -> TextRows:
    """Return the lines of a text that are not blank or comments, as yet split only at spaces."""
    if "#" in text and re.search(r"#(?<=[ \t]#)", text):
        text = _REMARK.sub(r"\1", text)
    lines = text.split("\n")
    initials = np.array(list(map(str.lstrip, lines)), "U1")
    is_content = np.isin(initials.view(np.uint32), _NUMBER_STARTS)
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
    return TextRows(
        _LazyRows(lines, None), numbers, False, comments, None, lines, blanks, int(asides)
    )


def split(text: str, notes: list[str]) -> TextRows:
    """Split a text into rows of cells, after finding its delimiter and its decimal mark.

    Thousands separators are taken out. Raise `InputError` if a comma may be either.
    """
    cells = content_lines(text)
    lines = cells.written
    if cells.asides:
        notes.append(f"lines among the rows taken for comments and left out: {cells.asides}")
    fields = re.findall("#! *FIELDS(.*)", text) if "#" in text else []
    if len({tuple(x.split()) for x in fields}) > 1:
        raise InputError("the FIELDS change within the file: keep the lines of one run")
    delimiter = _delimiter([line[:_SAMPLED_CHARACTERS].strip() for line in lines[-_SAMPLE:]])
    if delimiter == "," and thousands.commas_are_in_numbers(lines):
        delimiter = None
    elif delimiter in (None, ",") and thousands.spaces_are_in_numbers(lines):
        delimiter = ";"  # any mark that the lines lack keeps each of them whole
    if delimiter is None and join_spaced_dates(lines[-1][:_SAMPLED_CHARACTERS]) not in lines[-1]:
        lines = list(map(join_spaced_dates, lines))
    lines = thousands.without_grouping(lines, delimiter, split_line, notes)
    sign = '"' if delimiter == "," else ","  # a line without it has no comma in a cell
    marked = (split_line(x, delimiter) for x in (lines if sign in text else ()) if sign in x)
    commas = (x for row in marked for x in row if "," in x and _COMMA_NUMBER.fullmatch(x))
    if first := next(commas, None):
        if all(map(_GROUPED.fullmatch, chain([first], commas))):
            raise InputError(
                f"{first!r} may have a decimal comma or a thousands separator: "
                "save the numbers with decimal points and no grouping"
            )
        notes.append("commas read as decimal marks")
    rows = _LazyRows(lines, delimiter)
    return replace(cells, rows=rows, decimal_comma=bool(first), delimiter=delimiter, written=lines)


def split_line(line: str, delimiter: str | None) -> list[str]:
    """Split a line at the delimiter, or at spaces for None, except inside double quotes."""
    try:
        if '"' in line:
            row = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
        else:
            row = line.split(delimiter)
    except csv.Error as error:
        raise InputError(f"the line that starts {line[:40]!r} can't be split: {error}") from None
    return [cell.strip() for cell in row] or [""]


def _delimiter(sample: list[str]) -> str | None:
    """Return the first of ; tab | and , that half of the sampled lines have, or None for spaces."""
    for lines in [_IN_A_LABEL.sub("", line) for line in sample], sample:
        for mark in ";\t|,":
            if 2 * sum(mark in line for line in lines) >= len(lines):
                return None if mark == "," and _has_spaced_decimal_commas(sample) else mark
    return None


def _has_spaced_decimal_commas(sample: list[str]) -> bool:
    """Return whether the last lines are numbers such as "1,5 2,25", separated by spaces."""
    if " " not in sample[-1]:
        return False
    words = [word for line in sample[-3:] for word in line.split()[:_SAMPLED_WORDS]]
    return all(re.fullmatch(r"-?\d+,\d+", word) for word in words)

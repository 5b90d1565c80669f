"""Recognising thousands separators in the lines of a text, so that `text` can take them out.

A number such as 1,501.9 or 1.501,9 or 1'501 shows what its marks mean, and so settles the others in
its file. 1,501 alone does not. Nor does a line "5,115.1", which may be a row of two cells.
"""

import re
from collections.abc import Callable, Sequence

from cupfilt.errors import InputError
from cupfilt.parsing.table import FEW

_SAMPLE, _SAMPLED_CHARACTERS = 400, 500
"""The most lines, spread over the file, and the most characters of each, that are looked at."""
_TITLES, _MANY_ROWS = 3, 30
"""The first lines with a number, which may be titles or a count of the rows; and the rows among
which one group in ten is likely to show a leading 0."""
_FEW_THOUSANDS = 10
"""The distinct first parts from which a line of one word above them may as well be a title."""
_FRACTIONS = {",": r"\.\d+", ".": r",\d+", "'": r"[.,]\d+", "’": r"[.,]\d+", " ": r"[.,]\d+"}
"""For each mark that may separate thousands, the pattern of the fraction that may follow."""
_AFTER_NO_BREAK = re.compile(r"(?<![\w.,])[1-9]\d{0,2}(?:[\u00a0\u202f]\d{3})+(?!\d)")


def _grouped(mark: str) -> str:
    """Return the pattern of a number whose thousands are separated by `mark`."""
    return rf"[-+]?[1-9]\d{{0,2}}(?:{re.escape(mark)}\d{{3}})+(?:{_FRACTIONS[mark]})?"


def _sample_of(lines: Sequence[str]) -> list[str]:
    """Return the starts of some lines from all over a file, the first among them."""
    some = lines[:: 1 + len(lines) // _SAMPLE]
    cut = _SAMPLED_CHARACTERS  # a number that the cut may have split is dropped
    return [(x if len(x) <= cut else x[:cut].rstrip("0123456789.,'’")).strip() for x in some]


def without_no_break_grouping(text: str) -> str:
    """Return a text without the no-break spaces that some locales put between thousands."""
    if "\u00a0" not in text and "\u202f" not in text:
        return text
    return _AFTER_NO_BREAK.sub(lambda found: "".join(found[0].split()), text)


def commas_are_in_numbers(lines: Sequence[str]) -> bool:
    """Return whether the commas of lines such as "5,015.1" separate thousands, and not cells.

    The question arises only if every comma stands in such a number, so a header with a comma shows
    cells. They separate thousands if a group starts with 0, or if a line below any titles has a
    number too small for a comma. They also do under a header of one name, if the first parts take
    few values. But a number that passes a thousand soon has a group that starts with 0. So without
    one, a first part that varies over many rows, or always rises, is a cell. Raise `InputError` if
    nothing tells.
    """
    number = re.compile(rf"(?<!\S){_grouped(',')}(?!\S)")
    rows = [x for x in _sample_of(lines) if re.search(r"(?<!\S)[-+]?\d", x)]
    if len(rows) < FEW or any("," in number.sub("", x) for x in rows):
        return False
    if any("," in number.sub("", x) for x in lines[:FEW] if len(x) <= _SAMPLED_CHARACTERS):
        return False
    found = [x for row in rows for x in number.findall(row)]
    if any(",0" in x for x in found):
        return True
    if not any("." in x for x in found):
        return False
    if any(len(number.findall(x)) != 1 for x in rows[_TITLES:]):
        return True
    firsts = [int(x.partition(",")[0]) for x in found]
    if len(set(firsts)) < _FEW_THOUSANDS and re.fullmatch(
        r'\s*"?[^\W\d]\S*( [(\[].*)?\s*', lines[0]
    ):
        return True
    if len(set(firsts)) > 1 and (len(firsts) >= _MANY_ROWS or firsts == sorted(set(firsts))):
        return False
    raise InputError(
        f"{found[0]!r} may be one number with a thousands separator, or two numbers: "
        "remove the separators, or name the two columns in a first line such as x,y"
    )


def spaces_are_in_numbers(lines: Sequence[str]) -> bool:
    """Return whether the lines are one column of numbers such as "5 015.1".

    The evidence is a group that starts with 0 and has a fraction, as no number of its own would.
    """
    number = re.compile(rf"{_grouped(' ')}|[-+]?\d{{1,3}}([.,]\d+)?")
    rows = _sample_of(lines)[1:]  # the first may be a header
    return all(map(number.fullmatch, rows)) and any(re.search(r" 0\d\d[.,]", x) for x in rows)


def without_grouping(
    lines: Sequence[str],
    delimiter: str | None,
    split: Callable[[str, str | None], list[str]],
    notes: list[str],
) -> Sequence[str]:
    """Return the lines without thousands separators, if some number shows that it has them.

    `split` splits a line into cells. A comma or a point is left as it is if another number has it
    for a decimal mark.
    """
    cells = {x for line in _sample_of(lines) for x in split(line, delimiter)}
    for mark in _FRACTIONS:
        marked = [x for x in cells if mark in x]
        grouped = set(filter(re.compile(_grouped(mark)).fullmatch, marked))
        if mark in ",.":
            decimal = re.compile(rf"[-+]?\d*\{mark}\d+")
            is_shown = any(not decimal.fullmatch(x) for x in grouped)
            if not is_shown or any(decimal.fullmatch(x) for x in marked if x not in grouped):
                continue
        if grouped:
            notes.append(f"thousands separators left out, as in {min(grouped)}")
            return _stripped(lines, mark, delimiter)
    return lines


def _stripped(lines: Sequence[str], mark: str, delimiter: str | None) -> list[str]:
    """Return the lines with `mark` taken out of each cell that is a number grouped by it."""
    edge = re.escape(delimiter) if delimiter else r"\s"
    quoted = rf'" *{_grouped(mark)} *"'
    bare = rf"(?<![^{edge}]) *{_grouped(mark)} *(?![^{edge}])"
    if delimiter == ",":  # a number with a comma must then be quoted
        bare = bare.replace(_FRACTIONS[mark], r"\.\d+") if mark not in ",." else quoted
    cell = re.compile(quoted if mark == (delimiter or " ") else f"{quoted}|{bare}")
    return [cell.sub(lambda found: found[0].replace(mark, ""), line) for line in lines]

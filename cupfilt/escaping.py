"""Escape text that comes from users, so that no terminal or spreadsheet takes it for a command.

This also registers the codec error handler `SPELL_OUT`, for streams that lack Unicode.
"""

import codecs
import re
import unicodedata
from typing import TypeVar

Cell = TypeVar("Cell")

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
"""The characters that are unsafe to print.

They are the control codes, the characters that end a line or reorder it, and the surrogates that
stand for bytes of a file name that are not UTF-8.
"""
_SPELLINGS = dict(zip("×∨⊔⌣·−–≈…≥≤→∞", [*"xv+**--~", "...", ">=", "<=", "->", "inf"], strict=True))
"""An ASCII spelling for each mathematical symbol that results are printed with."""
SPELL_OUT = "cupfilt.spell_out"
"""The value for a stream's `errors` that spells in ASCII whatever the stream can't encode."""


def visible(text: str) -> str:
    r"""Return text as one line, with each control code spelt as Python would, such as \x1b."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def visible_lines(text: str) -> str:
    """Return text with its line breaks kept, and other control codes spelt out by `visible`."""
    return "".join(x if i % 2 else visible(x) for i, x in enumerate(re.split(r"(\r?\n)", text)))


def csv_safe(cell: Cell) -> Cell | str:
    """Return a value that is safe as a cell of a CSV file.

    Text has its control codes spelt out, and gets a leading `'` if a spreadsheet would run it as a
    formula. Any other value is returned as it is.
    """
    if not isinstance(cell, str):
        return cell
    is_formula = cell.lstrip(" ").startswith(tuple("=+-@\t\r\n"))
    return f"'{visible(cell)}" if is_formula else visible(cell)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """Return an ASCII spelling of the character that can't be encoded, and the position after it.

    Superscripts and subscripts become plain characters, with a ^ before a run of superscripts.
    """
    assert isinstance(error, UnicodeEncodeError)
    text, at = error.object, error.start

    def is_superscript(i: int) -> bool:
        return i >= 0 and unicodedata.decomposition(text[i]).startswith("<super>")

    spelt = _SPELLINGS.get(text[at], text[at])
    if unicodedata.decomposition(spelt[0]).startswith(("<super>", "<sub>")):
        mark = "^" if is_superscript(at) and not is_superscript(at - 1) else ""
        spelt = mark + unicodedata.normalize("NFKC", spelt)
    return spelt.encode("ascii", "backslashreplace").decode(), at + 1


codecs.register_error(SPELL_OUT, _spell_out)

"""Users' text stays text, on a terminal and in a table."""

import codecs
import re
import unicodedata
from typing import Any

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
"""Control codes, those that end a line or reorder it, and the bytes of a name that are no UTF-8."""
_SPELLINGS = dict(zip("×∨⊔⌣·−–≈…≥≤→∞", [*"xv+**--~", "...", ">=", "<=", "->", "inf"], strict=True))
SPELL_OUT = "cupfilt.spell_out"
"""For a stream's `errors`: what it can't encode is written in ASCII."""


def visible(text: str) -> str:
    r"""One line, with each control code spelt as Python would, such as \x1b."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def visible_lines(text: str) -> str:
    """The same, for text that has lines of its own."""
    return "".join(x if i % 2 else visible(x) for i, x in enumerate(re.split(r"(\r?\n)", text)))


def inert(cell: Any) -> Any:
    """A cell for a CSV file. Text that a spreadsheet would run as a formula gets a leading `'`."""
    if not isinstance(cell, str):
        return cell
    is_formula = cell.lstrip(" ").startswith(tuple("=+-@\t\r\n"))
    return f"'{visible(cell)}" if is_formula else visible(cell)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text, at = error.object, error.start

    def is_raised(i: int) -> bool:
        return i >= 0 and unicodedata.decomposition(text[i]).startswith("<super>")

    spelt = _SPELLINGS.get(text[at], text[at])
    if unicodedata.decomposition(spelt[0]).startswith(("<super>", "<sub>")):
        mark = "^" if is_raised(at) and not is_raised(at - 1) else ""
        spelt = mark + unicodedata.normalize("NFKC", spelt)
    return spelt.encode("ascii", "backslashreplace").decode(), at + 1


codecs.register_error(SPELL_OUT, _spell_out)

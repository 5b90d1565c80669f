"""Typesetting the names of bars, and their sums and products, as a paper would set them."""

import re

from cupfilt.results.wording.phrases import LOWERED, RAISED

_TOKEN = re.compile(r"([a-z])([0-9]+(?:_[0-9]+)?)(?:\^([0-9]+))?|[0-9]+|\.\.\.|[*+=(),<>∋αβγδ ]")
"""One token of a formula: a name such as "a1^2", a number, an ellipsis, a sign or a space. The
groups are a name's letter, subscript and power."""
_SYMBOLS = {"*": r"\smile ", "<": r"\langle ", ">": r"\rangle ", "∋": r"\ni ", "...": r"\cdots "}
_SIGNS = {" * ": " ⌣ ", " x ": " × ", " -> ": " → ", " contains ": " ∋ ", "<": "⟨", ">": "⟩"}


def is_formula(text: str) -> bool:
    """Return whether a text is not blank, and consists only of the tokens of a formula."""
    return bool(text.strip()) and not _TOKEN.sub("", text)


def typeset(text: str) -> str:
    """Return a formula such as "a1^2 * b1 = c1" in Matplotlib's notation for mathematics.

    Any other text only has its dollar signs escaped, so that it is drawn as it is.
    """
    if not is_formula(text):
        return text.replace("$", r"\$")

    def token(match: re.Match[str]) -> str:
        letter, number, power = match.groups()
        if letter is None:
            return _SYMBOLS.get(match[0], match[0])
        return f"{letter}_{{{number.replace('_', ',')}}}" + (f"^{{{power}}}" if power else "")

    return f"${_TOKEN.sub(token, text)}$"


def in_unicode(text: str) -> str:
    """Return a text with Unicode subscripts, powers and signs, for use where nothing is typeset.

    A bar's name keeps its number of characters, so that a table stays aligned.
    """
    text = re.sub(r"\^([0-9]+)", lambda x: x[1].translate(RAISED), text)
    text = re.sub(r"(?<=\b[a-z])[0-9]+", lambda x: x[0].translate(LOWERED), text)
    for plain, sign in _SIGNS.items():
        text = text.replace(plain, sign)
    return text

"""The names of bars, and their sums and products, as a paper would set them."""

import re

from cupfilt.results.wording.phrases import LOWERED, RAISED

_TOKEN = re.compile(r"([a-z])([0-9]+(?:_[0-9]+)?)(?:\^([0-9]+))?|[0-9]+|\.\.\.|[*+=(),<>∋αβγδ ]")
_SYMBOLS = {"*": r"\smile ", "<": r"\langle ", ">": r"\rangle ", "∋": r"\ni ", "...": r"\cdots "}
_SIGNS = {" * ": " ⌣ ", " x ": " × ", " -> ": " → ", " contains ": " ∋ ", "<": "⟨", ">": "⟩"}


def is_formula(text: str) -> bool:
    return bool(text.strip()) and not _TOKEN.sub("", text)


def typeset(text: str) -> str:
    """Such as "a1^2 * b1 = c1", for Matplotlib. Text of any other form stays as it is."""
    if not is_formula(text):
        return text.replace("$", r"\$")

    def token(match: re.Match[str]) -> str:
        letter, number, power = match.groups()
        if letter is None:
            return _SYMBOLS.get(match[0], match[0])
        return f"{letter}_{{{number.replace('_', ',')}}}" + (f"^{{{power}}}" if power else "")

    return f"${_TOKEN.sub(token, text)}$"


def in_unicode(text: str) -> str:
    """For where nothing is typeset. A name keeps its width, so that a table stays aligned."""
    text = re.sub(r"\^([0-9]+)", lambda x: x[1].translate(RAISED), text)
    text = re.sub(r"(?<=\b[a-z])[0-9]+", lambda x: x[0].translate(LOWERED), text)
    for plain, sign in _SIGNS.items():
        text = text.replace(plain, sign)
    return text

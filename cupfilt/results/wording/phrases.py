"""Numbers, intervals and sums of bars, in the words and the JSON that every result shares."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from itertools import groupby
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from cupfilt.runtime.language import either

if TYPE_CHECKING:
    from cupfilt.results.bars import Bar, MasseyProduct, Product
    from cupfilt.results.cup_length import CupLengthResult
    from cupfilt.results.torus import ToroidalInterval, TorusReport

FEW_DIGITS = 3
"""The least number of significant digits to which the ends of an interval are rounded."""
SHOWN = 10
"""The greatest number of rows of a list that are shown, in text and in a notebook."""
RAISED, LOWERED = (str.maketrans("0123456789", x) for x in ("⁰¹²³⁴⁵⁶⁷⁸⁹", "₀₁₂₃₄₅₆₇₈₉"))
"""The tables by which `str.translate` turns digits into superscripts and into subscripts."""


def interval(birth: float, death: float) -> str:
    """Return the text "[birth, death)", with enough digits to tell the two ends apart.

    The ends get six decimals, or seven significant digits if one is very small or very large. If
    they would then look equal, they get every digit.
    """
    plain = all(end in (0, math.inf) or 0.1 <= abs(end) < 1e9 for end in (birth, death))
    ends = [f"{end:.6f}" if plain else f"{end:.7g}" for end in (birth, death)]
    return f"[{ends[0]}, {ends[1]})" if ends[0] != ends[1] else f"[{birth!r}, {death!r})"


def digits_apart(one: float, other: float) -> int:
    """Return the fewest significant digits, from 3 up to 17, that tell two numbers apart."""
    return next((n for n in range(FEW_DIGITS, 17) if f"{one:.{n}g}" != f"{other:.{n}g}"), 17)


def rounded_inwards(
    start: float, end: float, digits: int, is_as_good: Callable[[float, float], bool]
) -> tuple[float, float]:
    """Round the start of an interval up and its end down, so that a user can type them back.

    They get the fewest significant digits, from `digits` on, that keep them apart and that
    `is_as_good` accepts. If there are none, the ends are returned as they are.
    """
    for n in range(digits, 17):
        low = float(Context(n, ROUND_CEILING).create_decimal(repr(float(start))))
        high = float(Context(n, ROUND_FLOOR).create_decimal(repr(float(end))))
        if low < high and is_as_good(low, high):
            return low, high
    return start, end


def rounded_interval(birth: float, death: float) -> str:
    """Return a short "[birth, death)" for a figure.

    The ends get three significant digits, or as many as tell them apart.
    """
    digits = digits_apart(birth, death)
    ends = (float(f"{end:.{digits}g}") for end in (birth, death))
    return "[{}, {})".format(*(f"{end:.{max(digits, 6)}g}".replace("inf", "∞") for end in ends))


def feature_interval(
    feature: Bar | Product | MasseyProduct | ToroidalInterval, source: Mapping[str, Any]
) -> str:
    """Return the interval of a bar, a product or a torus as text, with the cause if it is cut off.

    `source` is the description of the filtration that the result holds.
    """
    text = interval(feature.birth, feature.death)
    if not feature.cut_off:
        return text
    if source.get("threshold") is None:
        return f"{text}, cut off: edges may be missing"
    return f"{text}, cut off by the threshold"


def named_intervals(bars: Iterable[Bar]) -> str:
    """Return the name and the interval of each bar, all on one line."""
    return "  ".join(f"{bar.name} {interval(bar.birth, bar.death)}" for bar in bars)


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 bar" or "2 bars"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def number_or_text(item: Hashable) -> int | str:
    """Return an integer of any type as an `int`, and anything else as a string."""
    return int(item) if isinstance(item, Integral) else str(item)


def in_ranges(items: Iterable[Hashable]) -> str:
    """Return cells or columns as a user types them, with runs of numbers as ranges: "0-59,61"."""
    runs: list[list[int | str]] = []
    for item in map(number_or_text, items):
        if runs and isinstance(item, int) and runs[-1][-1] == item - 1 >= 0:
            runs[-1].append(item)
        else:
            runs.append([item])
    return ",".join(str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)


def first_lines(lines: Sequence[str]) -> list[str]:
    """Return the first `SHOWN` lines, and then a line that counts any that are left out."""
    if len(lines) <= SHOWN:
        return list(lines)
    return [*lines[:SHOWN], f"  ... and {len(lines) - SHOWN} more (see {where_to_see_all()})"]


def where_to_see_all() -> str:
    """Return the method or the flag that gives all that a summary leaves out."""
    return either(python="as_json()", command="--json")


def sum_text(terms: Iterable[tuple[Bar, int]], most: int | None = None) -> str:
    """Return a combination of bars as text, such as "b1 + 2 b3", with "..." after `most` terms."""
    texts = [bar.name if c == 1 else f"{c} {bar.name}" for bar, c in terms]
    if most is not None and len(texts) > most:
        texts[most:] = ["..."]
    return " + ".join(texts) or "0"


def product_text(factors: Iterable[Bar]) -> str:
    """Return a product of bars as text, such as "a1^2 * b1"."""
    runs = [(bar.name, len(list(run))) for bar, run in groupby(factors)]
    return " * ".join(name if power == 1 else f"{name}^{power}" for name, power in runs)


def field_and_backend(result: CupLengthResult | TorusReport) -> str:
    """Return a parenthesis that names a result's coefficient field and its backend."""
    return f"(over Z/{result.coeff}, {result.backend} backend)"


def caveats(source: Mapping[str, Any]) -> list[str]:
    """Return the lines that must stand beside any verdict on a filtration, from its description.

    They say whether its points were denoised, and repeat its warnings.
    """
    lines = []
    if "denoised" in source:
        lines.append("This concerns the denoised points: nothing is guaranteed for the raw ones.")
    return lines + [f"Warning: {text}." for text in source.get("warnings", ())]


def json_death(death: float | None) -> float | None:
    """Return a death for JSON, which has no infinity: an infinite death becomes None."""
    return None if death == math.inf else death


def json_ends(birth: float, death: float) -> dict[str, float | None]:
    """Return the birth and the death of an interval as a JSON object."""
    return {"birth": birth, "death": json_death(death)}


def json_label(label: object) -> object:
    """Return a vertex's label for JSON.

    A NumPy scalar becomes Python's, a tuple becomes a list, and a frozenset becomes an object with
    the one key "frozenset". Any other label is returned as it is.
    """
    if isinstance(label, np.generic):
        return label.item()
    if isinstance(label, frozenset):
        return {"frozenset": list(map(json_label, label))}
    return list(map(json_label, label)) if isinstance(label, tuple) else label


def json_terms(combination: Iterable[tuple[Bar, int]]) -> list[dict[str, Any]]:
    """Return a combination of bars as JSON objects, each with a bar's name and its coefficient."""
    return [{"name": bar.name, "coefficient": c} for bar, c in combination]


def json_barcode(barcode: Iterable[np.ndarray]) -> list[list[list[float | None]]]:
    """Return a barcode for JSON: for each degree, a list of [birth, death] pairs."""
    return [[[birth, json_death(death)] for birth, death in bars.tolist()] for bars in barcode]


def json_provenance(result: CupLengthResult | TorusReport) -> dict[str, Any]:
    """Return the JSON entries that say how a result was computed, and from what filtration."""
    return {
        "warnings": list(result.source.get("warnings", ())),
        "coeff": result.coeff,
        "backend": result.backend,
        "source": dict(result.source),
    }

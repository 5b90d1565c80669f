"""Numbers, intervals and sums of bars, in the words and the JSON that every result shares."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import groupby
from numbers import Integral
from typing import Any

import numpy as np

from cupfilt.runtime.language import either

FEW_DIGITS = 3
SHOWN = 10
"""The rows of a list that are shown, in text and in a notebook."""
RAISED, LOWERED = (str.maketrans("0123456789", x) for x in ("⁰¹²³⁴⁵⁶⁷⁸⁹", "₀₁₂₃₄₅₆₇₈₉"))


def interval(birth: float, death: float) -> str:
    """Six decimals where they say enough, and every digit where they would not."""
    plain = all(end in (0, math.inf) or 0.1 <= abs(end) < 1e9 for end in (birth, death))
    ends = [f"{end:.6f}" if plain else f"{end:.7g}" for end in (birth, death)]
    return f"[{ends[0]}, {ends[1]})" if ends[0] != ends[1] else f"[{birth!r}, {death!r})"


def digits_apart(one: float, other: float) -> int:
    """The fewest significant digits, from three on, that tell two numbers apart."""
    return next((n for n in range(FEW_DIGITS, 17) if f"{one:.{n}g}" != f"{other:.{n}g}"), 17)


def rounded_interval(birth: float, death: float) -> str:
    """For a figure: three significant digits, or as many as tell the ends apart."""
    digits = digits_apart(birth, death)
    ends = (float(f"{end:.{digits}g}") for end in (birth, death))
    return "[{}, {})".format(*(f"{end:.{max(digits, 6)}g}".replace("inf", "∞") for end in ends))


def span(feature: Any, source: Mapping[str, Any]) -> str:
    """The interval of a bar, a product or a torus, with the cause if it is cut off."""
    text = interval(feature.birth, feature.death)
    if not feature.cut_off:
        return text
    if source.get("threshold") is None:
        return f"{text}, cut off: edges may be missing"
    return f"{text}, cut off by the threshold"


def named_intervals(bars: Iterable[Any]) -> str:
    return "  ".join(f"{bar.name} {interval(bar.birth, bar.death)}" for bar in bars)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def number_or_text(item: Hashable) -> int | str:
    return int(item) if isinstance(item, Integral) else str(item)


def in_ranges(items: Iterable[Hashable]) -> str:
    """As cells or columns are typed, with runs of numbers as ranges: 0-59,61."""
    runs: list[list[int | str]] = []
    for item in map(number_or_text, items):
        if runs and isinstance(item, int) and runs[-1][-1] == item - 1 >= 0:
            runs[-1].append(item)
        else:
            runs.append([item])
    return ",".join(str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)


def first_lines(lines: Sequence[str]) -> list[str]:
    if len(lines) <= SHOWN:
        return list(lines)
    return [*lines[:SHOWN], f"  ... and {len(lines) - SHOWN} more (see {everything()})"]


def everything() -> str:
    """Where to find what a summary leaves out."""
    return either(python="as_json()", command="--json")


def sum_text(terms: Iterable[tuple[Any, int]], most: int | None = None) -> str:
    """A combination of bars such as "b1 + 2 b3", perhaps cut short."""
    texts = [bar.name if c == 1 else f"{c} {bar.name}" for bar, c in terms]
    if most is not None and len(texts) > most:
        texts[most:] = ["..."]
    return " + ".join(texts) or "0"


def product_text(factors: Iterable[Any]) -> str:
    """A product of bars such as "a1^2 * b1"."""
    runs = [(bar.name, len(list(run))) for bar, run in groupby(factors)]
    return " * ".join(name if power == 1 else f"{name}^{power}" for name, power in runs)


def setting_of(result: Any) -> str:
    return f"(over Z/{result.coeff}, {result.backend} backend)"


def caveats(source: Mapping[str, Any]) -> list[str]:
    """What must stand beside any verdict on this input."""
    lines = []
    if "denoised" in source:
        lines.append("This concerns the denoised points: nothing is guaranteed for the raw ones.")
    return lines + [f"Warning: {text}." for text in source.get("warnings", ())]


def json_death(death: float | None) -> float | None:
    """JSON has no infinity, so no death is null."""
    return None if death == math.inf else death


def json_ends(birth: float, death: float) -> dict[str, float | None]:
    return {"birth": birth, "death": json_death(death)}


def json_label(label: Any) -> Any:
    """A vertex's label. A tuple becomes a list."""
    if isinstance(label, np.generic):
        return label.item()
    if isinstance(label, frozenset):
        return {"frozenset": list(map(json_label, label))}
    return list(map(json_label, label)) if isinstance(label, tuple) else label


def json_terms(combination: Iterable[tuple[Any, int]]) -> list[dict[str, Any]]:
    return [{"name": bar.name, "coefficient": c} for bar, c in combination]


def json_barcode(barcode: Iterable[Any]) -> list[list[list[float | None]]]:
    return [[[birth, json_death(death)] for birth, death in bars.tolist()] for bars in barcode]


def json_setting(result: Any) -> dict[str, Any]:
    return {
        "warnings": list(result.source.get("warnings", ())),
        "coeff": result.coeff,
        "backend": result.backend,
        "source": dict(result.source),
    }

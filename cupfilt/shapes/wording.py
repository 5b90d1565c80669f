"""A `Shape` in words."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from cupfilt.results.wording import markup
from cupfilt.results.wording.phrases import (
    FEW_DIGITS,
    LOWERED,
    RAISED,
    caveats,
    counted,
    digits_apart,
    first_lines,
    json_death,
)
from cupfilt.runtime.language import settings

_NUMBERS = "no", "a", "two", "three", "four", "five", "six", "seven", "eight", "nine"
_MOST_REPEATS = 3
"""Of one symbol in a formula. More are written with dots."""


class _Noun(NamedTuple):
    one: str
    many: str
    symbol: str


_NOUNS = {
    r"S1": _Noun("circle", "circles", "S¹"),
    r"S2": _Noun("sphere", "spheres", "S²"),
    r"S(\d+)": _Noun("{0}-sphere", "{0}-spheres", "S{up[0]}"),
    r"T2": _Noun("torus", "tori", "T²"),
    r"T(\d+)": _Noun("{0}-torus", "{0}-tori", "T{up[0]}"),
    r"genus (\d+)": _Noun("surface of genus {0}", "surfaces of genus {0}", "Σ{down[0]}"),
    r"RP2": _Noun("projective plane", "projective planes", "RP²"),
    r"RP(\d+)": _Noun("real projective {0}-space", "copies of RP{up[0]}", "RP{up[0]}"),
    r"Klein": _Noun("Klein bottle", "Klein bottles", "K"),
    r"(\d+) cross-caps": _Noun(
        "surface with {0} cross-caps", "surfaces with {0} cross-caps", "N{down[0]}"
    ),
    r"CP2": _Noun("complex projective plane", "complex projective planes", "CP²"),
    r"S(\d+)xS(\d+)": _Noun(
        "product of two spheres", "products of two spheres", "S{up[0]} × S{up[1]}"
    ),
}
"""By the pattern of a part. The numbers in that fill the braces, also raised or lowered."""


def _noun(part: str) -> _Noun:
    for pattern, noun in _NOUNS.items():
        if found := re.fullmatch(pattern, part):
            up, down = ([x.translate(way) for x in found.groups()] for way in (RAISED, LOWERED))
            return _Noun(*(text.format(*found.groups(), up=up, down=down) for text in noun))
    return _Noun(part, part, part)


def symbol(part: str) -> str:
    return _noun(part).symbol


def _number(count: int) -> str:
    return _NUMBERS[count] if count < len(_NUMBERS) else str(count)


def _some(count: int, part: str) -> str:
    noun = _noun(part)
    if count == 1:
        return f"{'an' if re.match(r'8|1[18]-', noun.one) else 'a'} {noun.one}"
    return f"{_number(count)} {noun.many}"


def _listed(items: Sequence[str]) -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"


def _wedge(parts: Sequence[str]) -> str:
    (first, count), *others = Counter(parts).items()
    if count > 1:
        return f"a wedge of {_listed([_some(n, part) for part, n in Counter(parts).items()])}"
    attached = f" with {_listed([_some(n, part) for part, n in others])} attached" if others else ""
    return _some(1, first) + attached


def _joined(symbols: Sequence[str], sign: str) -> str:
    terms = []
    for text, count in Counter(symbols).items():
        if len(symbols) > 1 and " " in text:
            text = f"({text})"
        terms += [text] * count if count <= _MOST_REPEATS else [text, "…", text]
    return f" {sign} ".join(terms)


def name(stage: Any) -> str:
    if stage.components is None:
        return "a ring with no name"
    if not stage.components:
        return "no lasting shape"
    phrases = []
    for parts, count in Counter(map(tuple, stage.components)).items():
        if len(parts) == 1:
            phrases.append(_some(count, parts[0]))
        else:
            phrases.append(
                f"{_number(count)} copies of {_wedge(parts)}" if count > 1 else _wedge(parts)
            )
    formula = _joined([_joined(list(map(symbol, x)), "∨") for x in stage.components], "⊔")
    apart = ", apart from each other" if len(stage.components) > 1 else ""
    return f"{_listed(phrases)}{apart} ({formula})"


def _span(stage: Any, source: Any) -> str:
    end = source.get("threshold") if stage.cut_off else stage.death
    if stage.death == math.nextafter(stage.birth, math.inf):
        return f"at {stage.birth:.7g}"
    digits = FEW_DIGITS if end in (None, stage.birth) else digits_apart(stage.birth, end)
    birth, death = (
        f"{float(f'{x:.{digits}g}'):.15g}"
        for x in (stage.birth, end if end is not None else math.inf)
    )
    if not stage.cut_off:
        return f"on [{birth}, {death})"
    if end is None:
        return f"from {birth} on, though edges may be missing"
    return f"on [{birth}, {death}], where it is cut off"


def title(shape: Any) -> str:
    where = "" if shape.birth is None else _span(shape, shape.result.source)
    if shape.parts is None:
        return f"No name is proved for the ring {where}"
    if shape.parts:
        return f"Has the ring of {shape.name} {where}"
    if where:
        return f"There is no loop or void {where}"
    return f"There is no lasting shape up to degree {shape.settings['max_dim']}"


def _numbers(betti: Sequence[int]) -> str:
    return ", ".join(map(str, betti))


def _betti(stage: Any) -> str:
    if not stage.has_torsion:
        return f"Betti numbers {_numbers(stage.betti)}"
    return (
        f"Betti numbers {_numbers(stage.betti)} over Z/2 and {_numbers(stage.betti_mod_3)} over Z/3"
    )


def _details(shape: Any) -> list[str]:
    if shape.birth is None:
        return ["No loop or void stands out from the noise, and no product lasts."]
    lines = [f"{_betti(shape)}, up to degree {shape.settings['max_dim']}."]
    if shape.has_torsion:
        lines[0] += " The two fields differ, so there is torsion."
    if shape.parts is None:
        for p, equations in shape.products.items():
            lines.append(f"Products over Z/{p}:" if equations else f"No product over Z/{p}.")
            lines += first_lines([f"  {equation}" for equation in equations])
    elif shape.parts and (bare := shape.betti[0] - len(shape.components)):
        lines.append(f"Beside that: {counted(bare, 'component')} with no loop or void.")
    return lines


def _stages(shape: Any) -> list[str]:
    if len(shape.stages) < 2:
        return []
    lines = ["As the scale grows:"]
    for stage in shape.stages:
        betti = f", {_betti(stage)}" if stage.parts is None else ""
        lines.append(f"  {_span(stage, shape.result.source)}: {stage.name}{betti}")
    return lines


def _lines(shape: Any) -> list[str]:
    chosen = {key: value for key, value in shape.settings.items() if value is not None}
    return [
        f"{title(shape)}, over Z/2 and Z/3.",
        *_details(shape),
        *_stages(shape),
        f"Settings: {settings(chosen)}",
        *caveats(shape.result.source),
    ]


def text(shape: Any) -> str:
    return "\n".join(_lines(shape))


def html(shape: Any) -> str:
    return markup.paragraphs(_lines(shape))


def _stage_record(stage: Any) -> dict[str, Any]:
    return {
        "parts": stage.parts,
        "name": stage.name,
        "birth": stage.birth,
        "death": json_death(stage.death),
        "betti": list(stage.betti),
        "betti_mod_3": list(stage.betti_mod_3),
        "has_torsion": stage.has_torsion,
        "components": stage.components,
        "products": {str(p): equations for p, equations in stage.products.items()},
        "cut_off": stage.cut_off,
    }


def record(shape: Any) -> dict[str, Any]:
    ends = shape.settings["interval"]
    return _stage_record(shape) | {
        "stages": list(map(_stage_record, shape.stages)),
        "settings": shape.settings | {"interval": ends and list(map(json_death, ends))},
        "warnings": list(shape.result.source.get("warnings", ())),
        "source": dict(shape.result.source),
    }

"""The text, HTML and JSON of a `Shape`."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from cupfilt.results.wording import markup, ring
from cupfilt.results.wording.phrases import (
    LOWERED,
    RAISED,
    caveats,
    counted,
    first_lines,
    json_death,
    json_terms,
    sum_text,
)
from cupfilt.runtime.language import settings

if TYPE_CHECKING:
    from cupfilt.results import Combination, Group
    from cupfilt.shapes.shape import Shape, Stage

_NUMBERS = "no", "a", "two", "three", "four", "five", "six", "seven", "eight", "nine"
_MOST_REPEATS = 3
"""The most repeats of one symbol that a formula writes out. More are written with dots."""


class _Noun(NamedTuple):
    """The words for a part: in the singular, in the plural, and as a symbol."""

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
"""The words for each pattern of a part. Its numbers fill the braces, also raised or lowered."""


def _noun(part: str) -> _Noun:
    for pattern, noun in _NOUNS.items():
        if found := re.fullmatch(pattern, part):
            up, down = ([x.translate(way) for x in found.groups()] for way in (RAISED, LOWERED))
            return _Noun(*(text.format(*found.groups(), up=up, down=down) for text in noun))
    return _Noun(part, part, part)


def symbol(part: str) -> str:
    """Return the symbol of a part, such as "T²" for "T2"."""
    return _noun(part).symbol


def _number(count: int) -> str:
    return _NUMBERS[count] if count < len(_NUMBERS) else str(count)


def _some(count: int, part: str) -> str:
    """Return some copies of a part in words, such as "a torus" or "two tori"."""
    noun = _noun(part)
    if count == 1:
        return f"{'an' if re.match(r'8|1[18]-', noun.one) else 'a'} {noun.one}"
    return f"{_number(count)} {noun.many}"


def _listed(items: Sequence[str]) -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"


def _wedge(parts: Sequence[str]) -> str:
    """Return a wedge in words. A largest part that occurs once has the others "attached"."""
    (first, count), *others = Counter(parts).items()
    if count > 1:
        return f"a wedge of {_listed([_some(n, part) for part, n in Counter(parts).items()])}"
    attached = f" with {_listed([_some(n, part) for part, n in others])} attached" if others else ""
    return _some(1, first) + attached


def _joined(symbols: Sequence[str], sign: str) -> str:
    """Join symbols into a formula by a sign, such as that of a wedge."""
    terms = []
    for text, count in Counter(symbols).items():
        if len(symbols) > 1 and " " in text:
            text = f"({text})"
        terms += [text] * count if count <= _MOST_REPEATS else [text, "…", text]
    return f" {sign} ".join(terms)


def _lens_order(stage: Stage) -> int | None:
    """Return n if a stage has the groups of a lens space of order n > 2, and rings that fit.

    Lens spaces of one order can differ, so this is less than a name.
    """
    if stage.components is not None or len(stage.groups) < 4 or len(stage.groups[2].orders) != 1:
        return None
    [order], zeros = stage.groups[2].orders, [(0, ())] * (len(stage.groups) - 4)
    if order == 2 or stage.groups != [(1, ()), (0, ()), (0, (order,)), (1, ()), *zeros]:
        return None
    has_them = (
        x.has_duality and len(x.basis) == 1 + 2 * (order % p == 0) for p, x in stage.rings.items()
    )
    return order if all(has_them) else None


def name(stage: Stage) -> str:
    """Return a stage's shape in words, followed by its formula."""
    if (order := _lens_order(stage)) is not None:
        return f"the cohomology of a lens space of order {order}"
    if stage.components is None:
        return "a ring with no name"
    if not stage.components:
        is_apart = stage.betti[:1] > (1,)
        return f"{_number(stage.betti[0])} components" if is_apart else "no lasting shape"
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


def _where(stage: Stage, source: Mapping[str, Any]) -> str:
    """Return a stage's interval in words. `source` describes the filtration."""
    if stage.death == math.nextafter(stage.birth, math.inf):
        return f"at {_typable(stage.birth)}"
    threshold = source.get("threshold")
    end = threshold if stage.cut_off and threshold is not None else stage.death
    birth, death = map(_typable, stage.rounded or (stage.birth, end))
    if not stage.cut_off:
        return f"on [{birth}, {death})"
    if threshold is None:
        return f"from {birth} on, though edges may be missing"
    return f"on [{birth}, {death}], where it is cut off"


def _typable(value: float) -> str:
    """Write a number with the fewest digits that give it back exactly."""
    return repr(float(value)).removesuffix(".0")


def title(shape: Shape) -> str:
    """Return the headline: the name and the interval, marked if there are doubts."""
    where = "" if shape.birth is None else _where(shape, shape.result.source)
    if _lens_order(shape) is not None:
        finding = f"Has {shape.name} {where}"
    elif shape.parts is None:
        finding = f"No name is proved for the ring {where}"
    elif shape.parts:
        finding = f"Has the ring of {shape.name} {where}"
    elif shape:
        finding = f"Has {shape.name}, with no loop or void, {where}"
    elif where:
        finding = f"There is no loop or void {where}"
    else:
        finding = f"There is no lasting shape up to degree {shape.settings['max_dim']}"
    if not shape.doubts:
        return finding
    return f"In doubt, as this may be only part of the shape: {finding[0].lower()}{finding[1:]}"


def _numbers(betti: Sequence[int]) -> str:
    return ", ".join(map(str, betti))


def _betti(stage: Stage) -> str:
    """Return the Betti numbers in words, with their fields if the fields don't all agree."""
    fields: dict[tuple[int, ...], list[str]] = {}
    others = {p: over_p.betti for p, over_p in stage.rings.items()}
    for p, betti in ({2: stage.betti, 3: stage.betti_mod_3} | others).items():
        fields.setdefault(tuple(betti), []).append(f"Z/{p}")
    if len(fields) == 1:
        return f"Betti numbers {_numbers(stage.betti)}"
    parts = [f"{_numbers(betti)} over {_listed(names)}" for betti, names in fields.items()]
    is_plain = len(fields) == len({2, 3, *others})
    return f"Betti numbers {_listed(parts) if is_plain else '; '.join(parts)}"


def _groups(stage: Stage) -> str:
    """Return a sentence with the groups, and say if they have more classes than the rings."""
    text = ", ".join(map(_group, stage.groups))
    text = f"Over Z, at {_typable(stage.groups_scale or 0)}, the groups are {text}."
    for p, over_p in stage.rings.items():
        # By universal coefficients. The top degree over Z/p may also see the next one's torsion.
        torsion = [sum(order % p == 0 for order in group.orders) for group in stage.groups]
        least = (x.rank + sum(torsion[d : d + 2]) for d, x in enumerate(stage.groups))
        if any(count > betti for count, betti in zip(least, over_p.betti, strict=False)):
            return f"{text} They include classes that don't last through the interval."
    return text


def _cup_length(shape: Shape) -> str:
    """Return the cup-length in words, with its field if the fields don't all give the same."""
    primes = [p for p, over_p in shape.rings.items() if over_p.cup_length == shape.cup_length]
    field = f" over Z/{primes[0]}" if len(primes) < len(shape.rings) else ""
    return f"Cup-length {'at least ' if shape.doubts else ''}{shape.cup_length}{field}"


def _group(group: Group) -> str:
    """Write an abelian group, such as "Z² ⊕ Z/2 ⊕ (Z/4)³"."""
    terms = []
    for order, count in Counter([0] * group.rank + list(group.orders)).items():
        text = "Z" if order == 0 else f"Z/{order}" if count == 1 else f"(Z/{order})"
        terms.append(text + (str(count).translate(RAISED) if count > 1 else ""))
    return " ⊕ ".join(terms) or "0"


def _stiefel_whitney(classes: Mapping[int, Combination], stage: Stage) -> str:
    """Return a sentence with the Stiefel–Whitney classes, and what they say of a manifold."""
    listed = ", ".join(f"w{str(d).translate(LOWERED)} = {sum_text(x)}" for d, x in classes.items())
    lacking = [p for p, over_p in stage.rings.items() if not over_p.has_duality]
    if stage.is_orientable and lacking:
        return (
            f"Stiefel–Whitney classes: {listed or 'all zero'}. But this is no closed manifold, "
            f"since with w₁ = 0 it would have Poincaré duality over Z/{lacking[0]} too."
        )
    kind = "orientable and spin" if stage.is_spin else "orientable, but not spin"
    kind = kind if stage.is_orientable else "not orientable, and so not spin"
    return f"Stiefel–Whitney classes: {listed or 'all zero'}. Such a manifold is {kind}."


def _details(shape: Shape) -> list[str]:
    """Return the lines under the headline: the numbers, and the ring if it has no name."""
    if shape.ring is None:
        return ["No loop or void stands out from the noise, and no product lasts."]
    lines = [f"{_cup_length(shape)}. {_betti(shape)}, up to degree {shape.settings['max_dim']}."]
    if shape.has_torsion:
        lines[0] += " There is torsion."
    if shape.groups:
        lines.append(_groups(shape))
    elif shape.groups_scale is not None:
        lines.append("The groups over Z were too costly to compute, so torsion may be unseen.")
    if shape.stiefel_whitney is not None and shape.ring.basis:
        lines.append(_stiefel_whitney(shape.stiefel_whitney, shape))
    if shape.parts is None:
        for p, over_p in ({2: shape.ring} | dict(shape.rings)).items():
            if over_p.basis and (p != 3 or over_p.cup_length > shape.ring.cup_length):
                lines += [f"The ring over Z/{p}:", *(f"  {x}" for x in ring.structure(over_p))]
        for p, equations in shape.products.items():
            lines.append(f"Products over Z/{p}:" if equations else f"No product over Z/{p}.")
            lines += first_lines([f"  {equation}" for equation in equations])
    elif shape.components and (bare := shape.betti[0] - len(shape.components)):
        lines.append(f"Beside that: {counted(bare, 'component')} with no loop or void.")
    return lines


def _stages(shape: Shape) -> list[str]:
    """Return a line for each stage, if there are several."""
    if len(shape.stages) < 2:
        return []
    lines = ["As the scale grows:"]
    for stage in shape.stages:
        betti = f", {_betti(stage)}" if stage.parts is None and _lens_order(stage) is None else ""
        lines.append(f"  {_where(stage, shape.result.source)}: {stage.name}{betti}")
    return lines


def _lines(shape: Shape) -> list[str]:
    """Return the whole answer, which text and HTML share."""
    chosen = {key: value for key, value in shape.settings.items() if value is not None}
    fields = _listed([f"Z/{p}" for p in shape.products])
    return [
        f"{title(shape)}, over {fields}.",
        *_details(shape),
        *(f"Doubt: {doubt}" for doubt in shape.doubts),
        *_stages(shape),
        f"Settings: {settings(chosen)}",
        *caveats(shape.result.source),
    ]


def text(shape: Shape) -> str:
    return "\n".join(_lines(shape))


def html(shape: Shape) -> str:
    return markup.paragraphs(_lines(shape))


def _stage_record(stage: Stage) -> dict[str, Any]:
    classes = stage.stiefel_whitney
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
        "groups": [[group.rank, list(group.orders)] for group in stage.groups],
        "groups_scale": stage.groups_scale,
        "stiefel_whitney": None
        if classes is None
        else {str(d): json_terms(x) for d, x in classes.items()},
        "is_orientable": stage.is_orientable,
        "is_spin": stage.is_spin,
    }


def record(shape: Shape) -> dict[str, Any]:
    ends = shape.settings["interval"]
    return _stage_record(shape) | {
        "cup_length": shape.cup_length,
        "ring": None if shape.ring is None else ring.record(shape.ring),
        "doubts": list(shape.doubts),
        "stages": list(map(_stage_record, shape.stages)),
        "settings": shape.settings | {"interval": ends and list(map(json_death, ends))},
        "warnings": list(shape.result.source.get("warnings", ())),
        "source": dict(shape.result.source),
    }

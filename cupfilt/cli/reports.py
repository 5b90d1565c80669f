"""Results as text and as JSON."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cupfilt.results import (
    Bar,
    Combination,
    CupLengthResult,
    MasseyProduct,
    Product,
    RingAtScale,
    ToroidalInterval,
    TorusReport,
)
from cupfilt.results.torus import BRIEF
from cupfilt.results.wording import caveats, counted, interval, json_death, verdict

_SHOWN = 10
_LOOPS = 3


def _first(lines: Sequence[str]) -> list[str]:
    if len(lines) <= _SHOWN:
        return list(lines)
    return [*lines[:_SHOWN], f"  ... and {len(lines) - _SHOWN} more (see --json)"]


def _span(x: Bar | Product | MasseyProduct | ToroidalInterval, source: Mapping[str, Any]) -> str:
    text = interval(x.birth, x.death)
    if not x.cut_off:
        return text
    if source.get("threshold") is None:
        return f"{text}, cut off: edges may be missing"
    return f"{text}, cut off by the threshold"


def torus_text(report: TorusReport) -> str:
    heading = f"{verdict(report)} (over Z/{report.coeff}, {report.backend} backend)"
    is_clear = any(not x.brief for x in report.intervals)
    if is_clear:
        lines = [f"{heading} on:"]
    else:
        lines = [f"{heading}, only briefly on:" if report.found else f"{heading}."]
    lines += _first([_interval_line(x, report.source) for x in report.intervals])
    if not is_clear:
        loops = "  ".join(f"{x.name} {interval(x.birth, x.death)}" for x in _longest_loops(report))
        lines.append(f"Longest loops: {loops}" if loops else "There is no loop.")
        if report.hints:
            lines += ["What may be hiding one:", *(f"  - {hint}" for hint in report.hints)]
    return "\n".join([*lines, *caveats(report.source)])


def _longest_loops(report: TorusReport) -> tuple[Bar, ...]:
    return report.loops[: max(_LOOPS, report.dim + 1)]


def _interval_line(x: ToroidalInterval, source: Mapping[str, Any]) -> str:
    line = f"  {_span(x, source)}"
    if x.brief:
        line += f", brief: it ends at under {BRIEF} times its start, as artefacts of sampling do"
    if x.guaranteed and source.get("landmarks"):
        line += f", guaranteed for all points on {interval(*x.guaranteed)}"
    return line


def result_text(result: CupLengthResult) -> str:
    source = result.source
    lines = [f"{result.headline} (over Z/{result.coeff}, {result.backend} backend)."]
    if result.horizon < math.inf:
        lines.append(f"Stopped at the horizon {result.horizon:.7g}: no product changes after it.")
    for degree in range(result.max_dim + 1):
        bars = [bar for bar in result.bars if bar.degree == degree]
        line = f"  H^{degree}: {counted(len(bars), 'bar')}"
        if cut_off := sum(bar.cut_off for bar in bars):
            line += f" ({cut_off} cut off)"
        if bars:
            line += ", longest " + "  ".join(
                f"{x.name} {interval(x.birth, x.death)}" for x in bars[:3]
            )
        lines.append(line)
    lines += _equations("products", result.products, source)
    if ring := result.richest_ring():
        lines.append(repr(ring))
    for k in result.steenrod:
        lines += _steenrod_lines(result, k)
    if result.massey is not None:
        lines += _equations("Massey products", result.massey, source)
    return "\n".join([*lines, *caveats(source)])


def _steenrod_lines(result: CupLengthResult, k: int) -> list[str]:
    rows = [f"  H^{x.degree} {_span(x, result.source)}" for x in result.steenrod_bars(k)]
    if rows:
        return [f"Bars of Sq^{k}:", *_first(rows)]
    if 2 * k > result.max_dim:
        return [f"Sq^{k} starts in degree {2 * k}: give --max-dim {2 * k} or more."]
    which = f"bar of length {result.min_persistence:g}" if result.min_persistence else "bar"
    return [f"Sq^{k} has no {which} up to degree {result.max_dim}."]


def _equations(
    what: str, products: Sequence[Product | MasseyProduct], source: Mapping[str, Any]
) -> list[str]:
    if not products:
        return [f"No {what}."]
    return [
        f"{what[0].upper()}{what[1:]}:",
        *_first([f"  {x.equation} on {_span(x, source)}" for x in products]),
    ]


def _ends(birth: float, death: float) -> dict[str, float | None]:
    return {"birth": birth, "death": json_death(death)}


def _settings(result: CupLengthResult | TorusReport) -> dict[str, Any]:
    return {
        "warnings": list(result.source.get("warnings", ())),
        "coeff": result.coeff,
        "backend": result.backend,
        "source": dict(result.source),
    }


def torus_json(report: TorusReport) -> dict[str, Any]:
    intervals = [
        {
            **_ends(x.birth, x.death),
            "guaranteed": x.guaranteed and _ends(*x.guaranteed),
            "cut_off": x.cut_off,
            "brief": x.brief,
            "classes": list(map(_terms, x.combinations)),
        }
        for x in report.intervals
    ]
    return {
        "found": report.found,
        "dim": report.dim,
        "intervals": intervals,
        "loops": [
            {"name": bar.name, **_ends(bar.birth, bar.death)} for bar in _longest_loops(report)
        ],
        "hints": report.hints,
    } | _settings(report)


def _terms(combination: Combination) -> list[dict[str, Any]]:
    return [{"name": bar.name, "coefficient": c} for bar, c in combination]


def _product_json(x: Product | MasseyProduct) -> dict[str, Any]:
    return {
        **_ends(x.birth, x.death),
        "length": len(x.factors),
        "degree": x.degree,
        "cut_off": x.cut_off,
        "factors": [
            {"name": f.name, "degree": f.degree, **_ends(f.birth, f.death)} for f in x.factors
        ],
        "expansion": _terms(x.expansion),
        "equation": x.equation,
    }


def _barcode_json(barcode: list[np.ndarray]) -> list[list[list[float | None]]]:
    return [[[birth, json_death(death)] for birth, death in bars.tolist()] for bars in barcode]


def _ring_json(ring: RingAtScale) -> dict[str, Any]:
    names = [bar.name for bar in ring.basis]
    table = [
        {
            "left": names[i],
            "right": names[j],
            "expansion": _terms(tuple((ring.basis[k], c) for k, c in terms.items())),
        }
        for (i, j), terms in sorted(ring.table.items())
        if i <= j
    ]
    return {"scale": ring.scale, "betti": ring.betti, "table": table}


def result_json(result: CupLengthResult) -> dict[str, Any]:
    by_degree = [[x for x in result.bars if x.degree == d] for d in range(result.max_dim + 1)]
    ring = result.richest_ring()
    return {
        "max_length": result.max_length,
        "barcode": _barcode_json(result.barcode),
        "names": [[bar.name for bar in bars] for bars in by_degree],
        "products": list(map(_product_json, result.products)),
        "ring": ring and _ring_json(ring),
        "steenrod": {k: _barcode_json(barcode) for k, barcode in result.steenrod.items()},
        "massey": None if result.massey is None else list(map(_product_json, result.massey)),
        "diagram": [{**_ends(b, d), "length": length} for b, d, length in result.diagram],
        "cut_off": [[bar.cut_off for bar in bars] for bars in by_degree],
        "horizon": json_death(result.horizon),
        "max_dim": result.max_dim,
        "min_persistence": result.min_persistence,
    } | _settings(result)

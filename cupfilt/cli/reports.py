"""Results as text and as JSON."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from cupfilt.results import Bar, CupLengthResult, Product, ToroidalInterval, TorusReport
from cupfilt.results.torus import BRIEF
from cupfilt.results.wording import interval, verdict

_SHOWN = 10
_LOOPS = 3


def _first(lines: Sequence[str]) -> list[str]:
    if len(lines) <= _SHOWN:
        return list(lines)
    return [*lines[:_SHOWN], f"  ... and {len(lines) - _SHOWN} more (see --json)"]


def _span(x: Bar | Product | ToroidalInterval, source: Mapping[str, Any]) -> str:
    text = interval(x.birth, x.death)
    if not x.cut_off:
        return text
    if source.get("threshold") is None:
        return f"{text}, cut off: edges may be missing"
    return f"{text}, cut off by the threshold"


def _warnings(source: Mapping[str, Any]) -> list[str]:
    return [f"Warning: {text}." for text in source.get("warnings", ())]


def torus_text(report: TorusReport) -> str:
    heading = f"{verdict(report)} (over Z/{report.coeff}, {report.backend} backend)"
    is_clear = any(not x.brief for x in report.intervals)
    if is_clear:
        lines = [f"{heading} on:"]
    else:
        lines = [f"{heading}, only briefly on:" if report.found else f"{heading}."]
    lines += _first([_interval_line(x, report.source) for x in report.intervals])
    if not is_clear:
        loops = "  ".join(interval(x.birth, x.death) for x in _longest_loops(report))
        lines.append(f"Longest loops: {loops}" if loops else "There is no loop.")
        if report.hints:
            lines += ["What may be hiding one:", *(f"  - {hint}" for hint in report.hints)]
    return "\n".join([*lines, *_warnings(report.source)])


def _longest_loops(report: TorusReport) -> tuple[Bar, ...]:
    return report.loops[: max(_LOOPS, report.dim + 1)]


def _interval_line(x: ToroidalInterval, source: Mapping[str, Any]) -> str:
    line = f"  {_span(x, source)}"
    if x.brief:
        line += f", brief: it ends at under {BRIEF} times its start, as artefacts of sampling do"
    if x.guaranteed and source.get("landmarks"):
        line += f", guaranteed for all points on {interval(*x.guaranteed)}"
    return line


def headline(report: TorusReport) -> str:
    if not report.found:
        return verdict(report)
    best = report.intervals[0]
    span = interval(best.birth, best.death)
    return f"{verdict(report)}, briefly on {span}" if best.brief else f"{verdict(report)} on {span}"


def result_text(result: CupLengthResult) -> str:
    lines = [f"{result.headline} (over Z/{result.coeff}, {result.backend} backend)."]
    if result.horizon < math.inf:
        lines.append(f"Stopped at the horizon {result.horizon:.7g}: no product changes after it.")
    for degree in range(result.max_dim + 1):
        bars = [bar for bar in result.bars if bar.degree == degree]
        line = f"  H^{degree}: {len(bars)} bars"
        if cut_off := sum(bar.cut_off for bar in bars):
            line += f" ({cut_off} cut off)"
        if bars:
            line += ", longest " + "  ".join(interval(x.birth, x.death) for x in bars[:3])
        lines.append(line)
    names: dict[Bar, str] = {}
    for degree in range(result.max_dim + 1):
        bars_here = (bar for bar in result.bars if bar.degree == degree)
        names |= {bar: f"H^{degree}[{i}]" for i, bar in enumerate(bars_here)}
    products = [
        f"  {' * '.join(names[bar] for bar in x.factors)} on {_span(x, result.source)}"
        for x in result.products
    ]
    heading = "Products (H^k[0] is the longest bar of degree k):" if products else "No products."
    return "\n".join([*lines, heading, *_first(products), *_warnings(result.source)])


def _ends(birth: float, death: float) -> dict[str, float | None]:
    return {"birth": birth, "death": None if death == math.inf else death}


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
        }
        for x in report.intervals
    ]
    return {
        "found": report.found,
        "dim": report.dim,
        "intervals": intervals,
        "loops": [_ends(bar.birth, bar.death) for bar in _longest_loops(report)],
        "hints": report.hints,
    } | _settings(report)


def result_json(result: CupLengthResult) -> dict[str, Any]:
    products = [
        {
            **_ends(x.birth, x.death),
            "length": x.length,
            "degree": x.degree,
            "cut_off": x.cut_off,
            "factors": [{"degree": f.degree, **_ends(f.birth, f.death)} for f in x.factors],
        }
        for x in result.products
    ]
    return {
        "max_length": result.max_length,
        "barcode": [[[*_ends(*bar).values()] for bar in x.tolist()] for x in result.barcode],
        "products": products,
        "diagram": [{**_ends(b, d), "length": length} for b, d, length in result.diagram],
        "cut_off": [
            [bar.cut_off for bar in result.bars if bar.degree == degree]
            for degree in range(result.max_dim + 1)
        ],
        "horizon": None if result.horizon == math.inf else result.horizon,
        "max_dim": result.max_dim,
        "min_persistence": result.min_persistence,
    } | _settings(result)

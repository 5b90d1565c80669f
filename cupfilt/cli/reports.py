"""Results as text and as JSON."""

import math
from collections.abc import Sequence
from typing import Any

from cupfilt.results import Bar, CupLengthResult, TorusReport

_SHOWN = 10
_CUT_OFF = ", cut off by the threshold"


def interval(birth: float, death: float) -> str:
    """Six decimals where they say enough, and every digit where they would not."""
    plain = all(end in (0, math.inf) or 0.1 <= abs(end) < 1e9 for end in (birth, death))
    ends = [f"{end:.6f}" if plain else f"{end:.7g}" for end in (birth, death)]
    return f"[{ends[0]}, {ends[1]})" if ends[0] != ends[1] else f"[{birth!r}, {death!r})"


def _first(lines: Sequence[str]) -> list[str]:
    rest = len(lines) - _SHOWN
    return [*lines[:_SHOWN], *[f"  ... and {rest} more (see --json)"] * (rest > 0)]


def headline(report: TorusReport) -> str:
    if not report.found:
        return f"no {report.shape}"
    return f"{report.shape} on {interval(report.intervals[0].birth, report.intervals[0].death)}"


def torus_text(report: TorusReport) -> str:
    setting = f"(over Z/{report.coeff}, {report.backend} backend)"
    if not report.found:
        return f"No {report.shape} {setting}."
    lines = []
    for x in report.intervals:
        line = f"  {interval(x.birth, x.death)}{_CUT_OFF * x.cut_off}"
        if x.guaranteed and report.source.get("landmarks"):
            line += f", guaranteed for all points on {interval(*x.guaranteed)}"
        lines.append(line)
    return "\n".join([f"{report.shape.capitalize()} found {setting} on:", *_first(lines)])


def result_text(result: CupLengthResult) -> str:
    lines = [f"Cup-length {result.max_length} (over Z/{result.coeff}, {result.backend} backend)."]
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
        f"  {' * '.join(names[bar] for bar in x.factors)} on {interval(x.birth, x.death)}"
        + _CUT_OFF * x.cut_off
        for x in result.products
    ]
    heading = "Products (H^k[0] is the longest bar of degree k):" if products else "No products."
    return "\n".join([*lines, heading, *_first(products)])


def _ends(birth: float, death: float) -> dict[str, float | None]:
    return {"birth": birth, "death": None if death == math.inf else death}


def _settings(result: CupLengthResult | TorusReport) -> dict[str, Any]:
    return {"coeff": result.coeff, "backend": result.backend, "source": dict(result.source)}


def torus_json(report: TorusReport) -> dict[str, Any]:
    intervals = [
        {
            **_ends(x.birth, x.death),
            "guaranteed": x.guaranteed and _ends(*x.guaranteed),
            "cut_off": x.cut_off,
        }
        for x in report.intervals
    ]
    return {"found": report.found, "dim": report.dim, "intervals": intervals} | _settings(report)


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

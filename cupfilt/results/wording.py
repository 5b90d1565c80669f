"""Numbers and verdicts in words, alike in text, notebooks and pictures."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cupfilt.results.torus import ToroidalInterval, TorusReport


def interval(birth: float, death: float) -> str:
    """Six decimals where they say enough, and every digit where they would not."""
    plain = all(end in (0, math.inf) or 0.1 <= abs(end) < 1e9 for end in (birth, death))
    ends = [f"{end:.6f}" if plain else f"{end:.7g}" for end in (birth, death)]
    return f"[{ends[0]}, {ends[1]})" if ends[0] != ends[1] else f"[{birth!r}, {death!r})"


def json_death(death: float | None) -> float | None:
    """JSON has no infinity, so no death is null."""
    return None if death == math.inf else death


def verdict(report: "TorusReport") -> str:
    """The headline. Brief intervals alone are no finding."""
    if not report.found:
        return f"No {report.shape}"
    if all(x.brief for x in report.intervals):
        return f"No clear {report.shape}"
    return f"{report.shape.capitalize()} found"


def hints(report: "TorusReport") -> list[str]:
    """What may be hiding a torus from a report that has no clear one."""
    if any(not x.brief for x in report.intervals):
        return []
    found, source = [], report.source
    if report.squares:
        found.append(
            f"a loop has a square that doesn't vanish on {interval(*report.squares[0])}, as on a "
            "Klein bottle or a projective plane; over Z/3 (--coeff 3) every square vanishes"
        )
    if "denoised" in source:
        found.append("denoising can thin out a sparse shape: try --drop 0, or fewer --neighbours")
    if source.get("landmarks") and source.get("covering_radius"):
        radius = source["covering_radius"]
        found.append(
            f"the {len(source['landmarks'])} landmarks have a covering radius of {radius:.4g}, "
            f"which can hide loops that die before about {4 * radius:.4g}: try more landmarks"
        )
    elif source.get("landmarks") and "covering_radius" not in source:
        found.append(f"the {len(source['landmarks'])} landmarks may be too few")
    if any(bar.cut_off for bar in report.bars):
        pieces, loops = (sum(x.cut_off and x.degree == d for x in report.bars) for d in (0, 1))
        state = f"{counted(pieces, 'component')} and {counted(loops, 'loop')} still alive"
        if source.get("threshold") is None:
            found.append(
                f"edges may be missing, with {state}: try more neighbours, or a later threshold"
            )
        else:
            found.append(
                f"the threshold {source['threshold']:.4g} may cut too early, with {state}: "
                "raise it or leave it out"
            )
    is_raw_cloud = source.get("metric") == "euclidean" and "denoised" not in source
    if is_raw_cloud and len(report.loops) > 1 and not report.squares:
        found.append("noise or outliers can fill a hole: try --denoise")
    return found


def caveats(source: Mapping[str, Any]) -> list[str]:
    """What must stand beside any verdict on this input."""
    lines = [f"Warning: {text}." for text in source.get("warnings", ())]
    if "denoised" in source:
        lines.insert(
            0, "This concerns the denoised points: nothing is guaranteed for the raw ones."
        )
    return lines


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def clearest(report: "TorusReport") -> "ToroidalInterval":
    """The longest interval that is not brief, or else the longest."""
    return min(report.intervals, key=lambda x: x.brief)


def title(report: "TorusReport") -> str:
    """The verdict with its longest interval."""
    text = verdict(report) + (" in the denoised points" if "denoised" in report.source else "")
    if not report.found:
        return text
    best = clearest(report)
    span = interval(best.birth, best.death)
    return f"{text}, briefly on {span}" if best.brief else f"{text} on {span}"

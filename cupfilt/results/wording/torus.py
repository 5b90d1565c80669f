"""A `TorusReport` in words."""

from collections.abc import Callable
from typing import Any

from cupfilt.results.wording import markup
from cupfilt.results.wording.phrases import (
    caveats,
    counted,
    first_lines,
    interval,
    json_ends,
    json_setting,
    json_terms,
    named_intervals,
    setting_of,
    span,
)
from cupfilt.runtime.language import can_set, either, named, setting

_LOOPS = 3
"""The longest loops that are shown in the place of a torus, if its dimension asks for no more."""


def verdict(report: Any) -> str:
    if report.is_clear:
        return f"{report.shape.capitalize()} found"
    return f"No clear {report.shape}" if report.found else f"No {report.shape}"


def title(report: Any, ends: Callable[[float, float], str] = interval) -> str:
    """The verdict with its interval, in one line."""
    words = verdict(report) + (" in the denoised points" if "denoised" in report.source else "")
    if report.best is None:
        return words
    where = ends(report.best.birth, report.best.death)
    if report.is_clear:
        return f"{words} on {where}"
    return f"{words}, {'at best' if report.dim == 1 else 'briefly'} on {where}"


def text(report: Any) -> str:
    heading = f"{verdict(report)} {setting_of(report)}"
    if report.is_clear:
        lines = [f"{heading} on:"]
    elif report.found:
        lines = [f"{heading}, {'at best' if report.dim == 1 else 'only briefly'} on:"]
    else:
        lines = [f"{heading}."]
    lines += first_lines([_interval_line(x, report.source) for x in _best_first(report)])
    lines += _more(report)
    if not report.is_clear:
        loops = named_intervals(_longest_loops(report))
        lines.append(f"Longest loops: {loops}" if loops else "There is no loop.")
    if causes := hints(report):
        lines += ["What may be hiding one:", *(f"  - {cause}" for cause in causes)]
    return "\n".join([*lines, *caveats(report.source)])


def html(report: Any) -> str:
    caption = f"{verdict(report)} {setting_of(report)}"
    if report.found:
        rows = [
            (x.birth, x.death, x.guaranteed or "", x.cut_off, x.brief) for x in _best_first(report)
        ]
        shown = markup.table(caption, ("birth", "death", "guaranteed", "cut off", "brief"), rows)
    else:
        loops = [(bar.name, bar.birth, bar.death) for bar in _longest_loops(report)]
        shown = markup.table(f"{caption}: the longest loops", ("name", "birth", "death"), loops)
    return shown + markup.paragraphs([*_more(report), *caveats(report.source), *hints(report)])


def record(report: Any) -> dict[str, Any]:
    loops = [{"name": x.name, **json_ends(x.birth, x.death)} for x in _longest_loops(report)]
    return {
        "found": report.found,
        "dim": report.dim,
        "intervals": list(map(interval_record, report.intervals)),
        "best": None if report.best is None else interval_record(report.best),
        "loops": loops,
        "other_loops": report.other_loops,
        "hints": hints(report),
    } | json_setting(report)


def interval_record(found: Any) -> dict[str, Any]:
    return {
        **json_ends(found.birth, found.death),
        "guaranteed": None if found.guaranteed is None else json_ends(*found.guaranteed),
        "cut_off": found.cut_off,
        "brief": found.brief,
        "classes": list(map(json_terms, found.combinations)),
    }


def _more(report: Any) -> list[str]:
    if not (report.is_clear and report.other_loops):
        return []
    lives = "lives" if report.other_loops == 1 else "live"
    line = (
        f"{counted(report.other_loops, 'other loop')} {lives} through that interval, so there is "
        f"more than a {report.shape}"
    )
    if can_set("filtration"):
        line += f": {either(python='identify', command='`cupfilt shape`')} can name the shape"
    return [f"{line}."]


def _best_first(report: Any) -> list[Any]:
    """Beside a clear circle, the loops of noise are left to the JSON."""
    best = report.best
    others = [x for x in report.intervals if x is not best]
    if report.dim == 1 and report.is_clear:
        others = [x for x in others if not x.brief]
    return [best, *others] if report.found else []


def _longest_loops(report: Any) -> tuple[Any, ...]:
    return tuple(report.bar_table.of_degree(1).where(slice(max(_LOOPS, report.dim + 1))))


def _interval_line(found: Any, source: Any) -> str:
    line = f"  {span(found, source)}"
    if found.brief and len(found.combinations) == 1:
        line += ", not clear: it doesn't stand out from the loops that noise makes"
    elif found.brief:
        ratio = found.BRIEF_RATIO
        line += f", brief: it ends at under {ratio} times its start, as artefacts of sampling do"
    if found.guaranteed and source.get("landmarks"):
        line += f", guaranteed for all points on {interval(*found.guaranteed)}"
    return line


def hints(report: Any) -> list[str]:
    """What may be hiding a torus from a report that has no clear one."""
    if report.is_clear:
        return []
    causes = (
        _square_hint,
        _direction_hint,
        _denoising_hint,
        _landmark_hint,
        _cut_off_hint,
        _noise_hint,
    )
    return [hint for cause in causes if (hint := cause(report, report.source))]


def _direction_hint(report: Any, source: Any) -> str | None:
    if source.get("kind") != "image":
        return None
    flag = setting("superlevel", True)
    if source.get("superlevel"):
        return f"the highest values enter first: for a dark object, leave out {flag}"
    return f"the lowest values enter first: for a bright object or a mask, try {flag}"


def _square_hint(report: Any, source: Any) -> str | None:
    if not report.squares:
        return None
    return (
        f"a loop has a square that doesn't vanish on {interval(*report.squares[0])}, as on a Klein "
        f"bottle or a projective plane; over Z/3 ({setting('coeff', 3)}) every square vanishes"
    )


def _denoising_hint(report: Any, source: Any) -> str | None:
    if "denoised" not in source:
        return None
    return (
        "denoising can thin out a sparse shape: "
        f"try {setting('drop', 0)}, or fewer {named('neighbours')}"
    )


def _landmark_hint(report: Any, source: Any) -> str | None:
    count, radius = len(source.get("landmarks") or ()), source.get("covering_radius")
    if count and radius:
        return (
            f"the {count} landmarks have a covering radius of {radius:.4g}, "
            f"which can hide loops that die before about {4 * radius:.4g}: try more landmarks"
        )
    if count and "covering_radius" not in source and count != source.get("points"):
        return f"{counted(count, 'landmark')} may be too few"
    return None


def _cut_off_hint(report: Any, source: Any) -> str | None:
    alive = report.bar_table.degrees[report.bar_table.cut_off].tolist()
    if not alive:
        return None
    state = f"{counted(alive.count(0), 'component')} and {counted(alive.count(1), 'loop')}"
    if source.get("threshold") is None:
        return (
            f"edges may be missing, with {state} still alive: "
            "give more of them, as with more neighbours or a later threshold"
        )
    return (
        f"the threshold {source['threshold']:.4g} may cut too early, with {state} still alive: "
        "raise it or leave it out"
    )


def _noise_hint(report: Any, source: Any) -> str | None:
    is_raw_cloud = source.get("metric") == "euclidean" and "denoised" not in source
    if is_raw_cloud and len(report.barcode[1]) > 1 and not report.squares and can_set("denoise"):
        return f"noise or outliers can fill a hole: try {named('denoise')}"
    return None

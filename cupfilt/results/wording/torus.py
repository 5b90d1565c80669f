"""The text, HTML and JSON of a `TorusReport`, with hints on what may be hiding a torus."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from cupfilt.results.wording import markup
from cupfilt.results.wording.phrases import (
    caveats,
    counted,
    feature_interval,
    field_and_backend,
    first_lines,
    interval,
    json_ends,
    json_label,
    json_provenance,
    json_terms,
    named_intervals,
)
from cupfilt.runtime.language import can_set, either, named, setting

if TYPE_CHECKING:
    from cupfilt.results.bars import Bar
    from cupfilt.results.torus import ToroidalInterval, TorusReport

_SHOWN_LOOPS = 3
"""The number of loops shown when there is no clear torus, or dim + 1 if that is greater."""


def verdict(report: TorusReport) -> str:
    """Return the verdict alone, such as "Torus found", "No clear torus" or "No torus"."""
    if report.is_clear:
        return f"{report.shape.capitalize()} found"
    return f"No clear {report.shape}" if report.found else f"No {report.shape}"


def title(report: TorusReport, ends: Callable[[float, float], str] = interval) -> str:
    """Return the verdict with its best interval on one line. `ends` formats that interval."""
    words = verdict(report) + (" in the denoised points" if "denoised" in report.source else "")
    if report.best is None:
        return words
    where = ends(report.best.birth, report.best.death)
    if report.is_clear:
        return f"{words} on {where}"
    return f"{words}, {'at best' if report.dim == 1 else 'briefly'} on {where}"


def text(report: TorusReport) -> str:
    """Return the verdict, intervals and caveats. If no torus is clear, add loops and hints."""
    heading = f"{verdict(report)} {field_and_backend(report)}"
    if report.is_clear:
        lines = [f"{heading} on:"]
    elif report.found:
        lines = [f"{heading}, {'at best' if report.dim == 1 else 'only briefly'} on:"]
    else:
        lines = [f"{heading}."]
    lines += first_lines([_interval_line(x, report.source) for x in _shown_intervals(report)])
    lines += _other_loops_lines(report)
    if not report.is_clear:
        loops = named_intervals(_longest_loops(report))
        lines.append(f"Longest loops: {loops}" if loops else "There is no loop.")
    if causes := hints(report):
        lines += ["What may be hiding one:", *(f"  - {cause}" for cause in causes)]
    return "\n".join([*lines, *caveats(report.source)])


def html(report: TorusReport) -> str:
    """Return a table of the intervals, or of the loops if there are none, and then any remarks."""
    caption = f"{verdict(report)} {field_and_backend(report)}"
    if report.found:
        rows = [
            (x.birth, x.death, x.guaranteed or "", x.cut_off, x.brief)
            for x in _shown_intervals(report)
        ]
        shown = markup.table(caption, ("birth", "death", "guaranteed", "cut off", "brief"), rows)
    else:
        loops = [(bar.name, bar.birth, bar.death) for bar in _longest_loops(report)]
        shown = markup.table(f"{caption}: the longest loops", ("name", "birth", "death"), loops)
    return shown + markup.paragraphs(
        [*_other_loops_lines(report), *caveats(report.source), *hints(report)]
    )


def record(report: TorusReport) -> dict[str, Any]:
    """Return the verdict, the intervals, the longest loops and the hints as plain JSON values."""
    loops = [
        {
            "name": x.name,
            **json_ends(x.birth, x.death),
            "birth_vertices": json_label(x.birth_vertices),
            "death_vertices": json_label(x.death_vertices),
        }
        for x in _longest_loops(report)
    ]
    return {
        "found": report.found,
        "dim": report.dim,
        "intervals": list(map(interval_record, report.intervals)),
        "best": None if report.best is None else interval_record(report.best),
        "loops": loops,
        "other_loops": report.other_loops,
        "hints": hints(report),
    } | json_provenance(report)


def interval_record(found: ToroidalInterval) -> dict[str, Any]:
    """Return a toroidal interval as plain JSON values, with its classes as sums of bars."""
    return {
        **json_ends(found.birth, found.death),
        "guaranteed": None if found.guaranteed is None else json_ends(*found.guaranteed),
        "cut_off": found.cut_off,
        "brief": found.brief,
        "classes": list(map(json_terms, found.combinations)),
    }


def _other_loops_lines(report: TorusReport) -> list[str]:
    """Return a line that says so if further loops live beside a clear torus, and otherwise none."""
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


def _shown_intervals(report: TorusReport) -> list[ToroidalInterval]:
    """Return the intervals that the text and the HTML list, with the best one first.

    Beside a clear circle, the brief ones are the loops of noise, and only the JSON has them.
    """
    best = report.best
    others = [x for x in report.intervals if x is not best]
    if report.dim == 1 and report.is_clear:
        others = [x for x in others if not x.brief]
    return [] if best is None else [best, *others]


def _longest_loops(report: TorusReport) -> tuple[Bar, ...]:
    """Return the few most persistent bars of degree 1."""
    return tuple(report.bar_table.of_degree(1).where(slice(max(_SHOWN_LOOPS, report.dim + 1))))


def _interval_line(found: ToroidalInterval, source: Mapping[str, Any]) -> str:
    """Return a line with a toroidal interval, and whether it is cut off, brief or guaranteed."""
    line = f"  {feature_interval(found, source)}"
    if found.brief and len(found.combinations) == 1:
        line += ", not clear: it doesn't stand out from the loops that noise makes"
    elif found.brief:
        ratio = found.BRIEF_RATIO
        line += f", brief: it ends at under {ratio} times its start, as artefacts of sampling do"
    if found.guaranteed and source.get("landmarks"):
        line += f", guaranteed for all points on {interval(*found.guaranteed)}"
    return line


def hints(report: TorusReport) -> list[str]:
    """Return advice on what may be hiding a torus, or nothing if the report has a clear one.

    Each function that is asked here considers one cause, and returns None if that doesn't apply.
    """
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


def _direction_hint(report: TorusReport, source: Mapping[str, Any]) -> str | None:
    """For an image, suggest filtering its values in the opposite direction."""
    if source.get("kind") != "image":
        return None
    flag = setting("superlevel", True)
    if source.get("superlevel"):
        return f"the highest values enter first: for a dark object, leave out {flag}"
    return f"the lowest values enter first: for a bright object or a mask, try {flag}"


def _square_hint(report: TorusReport, source: Mapping[str, Any]) -> str | None:
    """Suggest Z/3 if a loop was ruled out because its cup square is not zero."""
    if not report.squares:
        return None
    return (
        f"a loop has a square that doesn't vanish on {interval(*report.squares[0])}, as on a Klein "
        f"bottle or a projective plane; over Z/3 ({setting('coeff', 3)}) every square vanishes"
    )


def _denoising_hint(report: TorusReport, source: Mapping[str, Any]) -> str | None:
    """Suggest gentler denoising if the points were denoised."""
    if "denoised" not in source:
        return None
    return (
        "denoising can thin out a sparse shape: "
        f"try {setting('drop', 0)}, or fewer {named('neighbours')}"
    )


def _landmark_hint(report: TorusReport, source: Mapping[str, Any]) -> str | None:
    """Suggest more landmarks if those in use may miss part of the data."""
    count, radius = len(source.get("landmarks") or ()), source.get("covering_radius")
    if count and radius:
        return (
            f"the {count} landmarks have a covering radius of {radius:.4g}, "
            f"which can hide loops that die before about {4 * radius:.4g}: try more landmarks"
        )
    if count and "covering_radius" not in source and count != source.get("points"):
        return f"{counted(count, 'landmark')} may be too few"
    return None


def _cut_off_hint(report: TorusReport, source: Mapping[str, Any]) -> str | None:
    """Suggest a later threshold or more edges if some bars are cut off."""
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


def _noise_hint(report: TorusReport, source: Mapping[str, Any]) -> str | None:
    """Suggest ways round the noise in a raw cloud with several loops, all of square zero."""
    if "denoised" in source or len(report.barcode[1]) < 2 or report.squares:
        return None
    ways = []
    has_farthest = source.get("kind") == "VietorisRips" and "selection" not in source
    if has_farthest and source.get("covering_radius") and can_set("selection"):
        ways.append(setting("selection", "centres"))
    if source.get("metric") == "euclidean" and can_set("denoise"):
        ways.append(named("denoise"))
    return f"noise or outliers can fill a hole: try {' or '.join(reversed(ways))}" if ways else None

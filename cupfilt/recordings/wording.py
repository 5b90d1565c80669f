"""The text, HTML and JSON of a `RecordingReport`, and the titles of its figure."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from cupfilt.recordings import module_wording
from cupfilt.results.wording import markup, torus
from cupfilt.results.wording.phrases import caveats, counted, rounded_interval
from cupfilt.runtime.language import settings

if TYPE_CHECKING:
    from cupfilt.recordings.analysis import Module, RecordingReport


def title(found: RecordingReport) -> str:
    """Return the verdict and any p-value in one line, as the title of a figure."""
    verdict = torus.title(found.report, rounded_interval)
    return verdict if found.p_value is None else f"{verdict}, p = {found.p_value:.2g}"


def titles(found: RecordingReport) -> list[str]:
    """Return the titles of a figure's parts: the whole population's, and then each module's."""
    whole = f"All {len(found.recording.cells)} cells. {title(found)}"
    return [whole, *(f"{name}. {title(x)}" for name, x in _with_headings(found))]


def has_parts(found: RecordingReport) -> bool:
    """Say whether the report has a module other than the whole population."""
    return any(not x.is_whole for x in found.modules)


def text(found: RecordingReport) -> str:
    """Return what `print` shows: the settings, the verdict, the p-value and the modules."""
    whole = torus.text(found.report)
    if has_parts(found):  # the modules tell what was hiding a torus, so no hint is needed
        whole = f"All {len(found.recording.cells)} cells together: {torus.title(found.report)}."
    return "\n".join([*_opening_lines(found), whole, *_p_value_lines(found), *_module_lines(found)])


def html(found: RecordingReport) -> str:
    """Return what a notebook shows: the settings, the verdict, the p-value and the modules."""
    before, after = (
        markup.paragraphs(_opening_lines(found)),
        markup.paragraphs(_p_value_lines(found)),
    )
    return before + torus.html(found.report) + after + markup.paragraphs(_module_lines(found))


def record(found: RecordingReport) -> dict[str, Any]:
    """Return the report as plain values for JSON: those of its torus test, and its own."""
    return torus.record(found.report) | {
        "p_value": found.p_value,
        "settings": found.settings,
        "bins": len(found.is_used),
        "used": int(found.is_used.sum()),
        "modules": list(map(module_wording.record, found.modules)),
        "groups_tried": found.groups_tried,
    }


def _opening_lines(found: RecordingReport) -> list[str]:
    """Return the lines before the verdict: the settings, and with a speed, the bins used."""
    given = {name: value for name, value in found.settings.items() if value is not None}
    lines = [f"Settings: {settings(given)}"]
    if found.recording.speed is not None:
        used, count = found.is_used.sum(), len(found.is_used)
        lines.append(f"The animal is tracked and fast enough in {used} of {count} bins.")
    return lines


def _p_value_lines(found: RecordingReport) -> list[str]:
    """Return the line on the whole population's p-value, or no line if there is no p-value."""
    if found.p_value is None:
        return []
    if found.test is None:
        return ["p = 1: there is no interval for a shuffle to beat."]
    return [module_wording.p_value_line(found.test)]


def _with_headings(found: RecordingReport) -> list[tuple[str, Module]]:
    """Pair each module with its heading, such as "Module 1, 40 cells"."""
    return [(f"Module {x.number}, {len(x.cells)} cells", x) for x in found.modules]


def _module_lines(found: RecordingReport) -> list[str]:
    """Return the lines on the search and its modules, or no line if there was no search."""
    if found.groups_tried is None:
        return []
    tried, shape = counted(found.groups_tried, "group"), found.report.shape
    if not found.modules and not found.groups_tried:
        return ["No module: no group of cells was found to test."]
    if not found.modules:
        return [f"No module: no clear {shape} in {tried} of cells."]
    if not has_parts(found):
        [only] = found.modules
        allowing = "" if only.p_value is None else f"; with the search, p = {only.p_value:.3g}"
        return [f"The {len(only.cells)} cells are taken as one module{allowing}."]
    lines = [f"{counted(len(found.modules), 'module')}, from {tried} of cells:"]
    for name, each in _with_headings(found):
        lines += [f"{name}:", *(f"  {line}" for line in module_wording.lines(each))]
    return lines + caveats(found.modules[0].report.source)

"""A `RecordingReport` in words."""

from typing import Any

from cupfilt.recordings import module_wording as module
from cupfilt.results.wording import markup, torus
from cupfilt.results.wording.phrases import caveats, counted, rounded_interval
from cupfilt.runtime.language import settings


def title(found: Any) -> str:
    """The verdict, above a figure."""
    verdict = torus.title(found.report, rounded_interval)
    return verdict if found.p_value is None else f"{verdict}, p = {found.p_value:.2g}"


def titles(found: Any) -> list[str]:
    """Above the parts of a figure: that of the whole population, and then each module's."""
    whole = f"All {len(found.recording.cells)} cells. {title(found)}"
    return [whole, *(f"{name}. {title(x)}" for name, x in _named(found))]


def has_parts(found: Any) -> bool:
    """Whether there is a module other than the whole population."""
    return any(not x.is_whole for x in found.modules)


def text(found: Any) -> str:
    whole = torus.text(found.report)
    if has_parts(found):  # the modules tell what was hiding a torus, so no hint is needed
        whole = f"All {len(found.recording.cells)} cells together: {torus.title(found.report)}."
    return "\n".join([*_opening(found), whole, *_p_value(found), *_modules(found)])


def html(found: Any) -> str:
    before, after = markup.paragraphs(_opening(found)), markup.paragraphs(_p_value(found))
    return before + torus.html(found.report) + after + markup.paragraphs(_modules(found))


def record(found: Any) -> dict[str, Any]:
    return torus.record(found.report) | {
        "p_value": found.p_value,
        "settings": found.settings,
        "bins": len(found.is_used),
        "used": int(found.is_used.sum()),
        "modules": list(map(module.record, found.modules)),
        "groups_tried": found.groups_tried,
    }


def _opening(found: Any) -> list[str]:
    given = {name: value for name, value in found.settings.items() if value is not None}
    lines = [f"Settings: {settings(given)}"]
    if found.recording.speed is not None:
        used, count = found.is_used.sum(), len(found.is_used)
        lines.append(f"The animal is tracked and fast enough in {used} of {count} bins.")
    return lines


def _p_value(found: Any) -> list[str]:
    if found.p_value is None:
        return []
    if found.test is None:
        return ["p = 1: there is no interval for a shuffle to beat."]
    return [module.p_value_line(found.test)]


def _named(found: Any) -> list[tuple[str, Any]]:
    return [(f"Module {x.number}, {len(x.cells)} cells", x) for x in found.modules]


def _modules(found: Any) -> list[str]:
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
    for name, each in _named(found):
        lines += [f"{name}:", *(f"  {line}" for line in module.lines(each))]
    return lines + caveats(found.modules[0].report.source)

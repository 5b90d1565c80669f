"""A `RecordingReport` in words."""

from typing import Any

from cupfilt.runtime.language import settings
from cupfilt.wording import markup, torus
from cupfilt.wording.phrases import rounded_interval

_UNLIKELY = 0.05
"""The customary level: a greater p-value is said to be compatible with chance."""


def title(found: Any) -> str:
    """The verdict, above a figure."""
    verdict = torus.title(found.report, rounded_interval)
    return verdict if found.p_value is None else f"{verdict}, p = {found.p_value:.2g}"


def text(found: Any) -> str:
    return "\n".join([*_opening(found), torus.text(found.report), *_p_value(found)])


def html(found: Any) -> str:
    before, after = markup.paragraphs(_opening(found)), markup.paragraphs(_p_value(found))
    return before + torus.html(found.report) + after


def record(found: Any) -> dict[str, Any]:
    return torus.record(found.report) | {
        "p_value": found.p_value,
        "settings": found.settings,
        "bins": len(found.is_used),
        "used": int(found.is_used.sum()),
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
    count, longer = len(found.test.shuffled), (found.test.shuffled >= found.test.observed).sum()
    line = f"p = {found.p_value:.3g}: {longer} of {count} shuffles had an interval as long."
    if longer and found.p_value > _UNLIKELY:
        line += " So this may be chance."
    return [line]

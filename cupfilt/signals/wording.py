"""The text, HTML and JSON of a `SignalReport`, and the title of its figure."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from cupfilt.results.wording import markup, torus
from cupfilt.results.wording.phrases import interval
from cupfilt.runtime.language import settings

if TYPE_CHECKING:
    from cupfilt.results import TorusReport
    from cupfilt.signals.verdict import SignalReport

WORTH_SAYING = 0.02
"""The share of unexplained variance from which the text on a steady circle mentions it."""


def headline(found: SignalReport) -> str:
    """Return the verdict as one phrase, with no full stop."""
    when = ", after a transient" if found.has_transient else ""
    if found.states == 1:
        where = "each trial stays at one state" if found.signal.trial_lengths else "nothing changes"
        return f"Fixed point: {where}{when}"
    if found.states:
        return f"Cycle found: {found.states} states in turn{when}"
    if not found.found:
        return "No circle and no torus"
    if not found.steady:
        return f"Near a {found.report.shape}, but wandering"
    count = "one frequency" if found.dim == 1 else f"{found.dim} independent frequencies"
    return f"{found.report.shape.capitalize()} found: {count}"


def title(found: SignalReport) -> str:
    """Return the verdict and the length of its windows, as the title of a figure."""
    if found.states or not found.trials:
        return headline(found)
    where = "in" if found.found else "and the closest is in"
    return f"{headline(found)}, {where} windows of {found.window} samples"


def text(found: SignalReport) -> str:
    """Return what `print` shows: the notes on the samples, the settings and the verdict."""
    lines = [f"Samples: {'; '.join(found.signal.notes)}"] if found.signal.notes else []
    if found.settings and found.trials:
        lines.append(f"Settings: {settings(found.settings)}")
    lines += _lines_on_finding(found) if found.found else _lines_on_nothing(found)
    return "\n".join(lines)


def html(found: SignalReport) -> str:
    """Return what a notebook shows, which is a paragraph for each line of the text."""
    return markup.paragraphs(text(found).splitlines())


def record(found: SignalReport) -> dict[str, Any]:
    """Return the report as plain values for JSON."""
    locked = None
    if found.locked is not None:
        locked = {
            "dim": found.locked.dim,
            "intervals": list(map(torus.interval_record, found.locked.intervals)),
            "frequencies": list(found.locked_frequencies),
        }
    return {
        "found": found.found,
        "dim": found.dim,
        "steady": found.steady,
        "wander": list(found.wander),
        "states": found.states,
        "has_transient": found.has_transient,
        "behind_harmonics": found.behind_harmonics,
        "unexplained": found.unexplained,
        "hints": list(found.hints),
        "intervals": list(map(torus.interval_record, found.intervals)),
        "frequencies": list(found.frequencies),
        "window": found.window,
        "components": found.components,
        "locked": locked,
        "trials": [trial._asdict() for trial in found.trials],
        "samples": {"step": found.signal.step, "notes": list(found.signal.notes)},
        "coeff": found.report.coeff,
        "settings": dict(found.settings),
    }


def _lines_on_finding(found: SignalReport) -> list[str]:
    """Return the lines on a circle or a torus that was found: its frequencies, and any caveats."""
    unit = "unit of time" if found.has_times else "sample"
    periods = [1 / frequency for frequency in found.frequencies]
    mean = "" if found.steady else "on average, "
    lines = [
        f"{headline(found)} (over Z/{found.report.coeff}).",
        f"  {_best(found.report)} in {_windows(found)}",
        f"  {mean}turns per {unit}: {_listed(found.frequencies)}; periods: {_listed(periods)}",
    ]
    if not found.steady:
        angles = "angle strays" if found.dim == 1 else "angles stray"
        radians = ", ".join(f"{x:.2f}" for x in found.wander)
        lines.append(
            f"The {angles} from steady rotation by {radians} radians, and {found.most_wander} is "
            "allowed. Chaos, drifting phases or a change of rhythm do that, so no frequency is "
            "claimed."
        )
    elif found.dim == 1 and (found.unexplained or 0) >= WORTH_SAYING:
        lines.append(
            f"{found.unexplained:.0%} of the variance doesn't repeat with it: that may be noise, "
            "a trend, other tones, or chaos that keeps its phase."
        )
    if found.behind_harmonics:
        lines.append("One tone showed only when the other was taken off, with its harmonics.")
    if found.locked is not None:
        lines.append(
            f"At coarse scales, on {_best(found.locked)}, it looks like a {found.locked.shape}, "
            f"but the frequencies {_listed(found.locked_frequencies)} keep in step, and are not "
            "independent."
        )
    return [*lines, *found.hints]


def _lines_on_nothing(found: SignalReport) -> list[str]:
    """Return the lines for no circle or torus: a cycle of states, or the closest test and hints."""
    lines = [f"{headline(found)}."]
    if found.states:
        cycle = f"It repeats every {found.states} samples, and those states trace no circle."
        return lines if found.states == 1 else [*lines, *(found.hints or [cycle])]
    if found.report.found:
        death, ratio, turns = found.demands
        lines += [
            f"Closest: {_windows(found)} give a {found.report.shape} on {_best(found.report)}.",
            f"To count, it must end after {death} and at {ratio} times its start, "
            f"and be circled {turns} times.",
        ]
    if found.hints:
        lines.append("It may be chaos or noise. If there is a rhythm, this may be hiding it:")
    return lines + [f"  {hint}" for hint in found.hints]


def _windows(found: SignalReport) -> str:
    """Name the length of the windows and the number of components behind the verdict."""
    return f"windows of {found.window} samples on {found.components} components"


def _best(report: TorusReport) -> str:
    """Write the best interval of a torus test that has one."""
    assert report.best is not None
    return interval(report.best.birth, report.best.death)


def _listed(numbers: Iterable[float]) -> str:
    """Write numbers to five significant digits, with commas between them."""
    return ", ".join(f"{number:.5g}" for number in numbers)

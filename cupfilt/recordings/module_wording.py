"""The text, HTML and JSON of a `Module`. `wording` uses them for each module of a recording."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from cupfilt.results.wording import markup, torus
from cupfilt.results.wording.phrases import caveats, counted, in_ranges, number_or_text

if TYPE_CHECKING:
    from cupfilt.recordings.analysis import Module
    from cupfilt.recordings.shuffle import ShuffleTest

_UNLIKELY = 0.05
"""The customary level of significance: a greater p-value is said to be compatible with chance."""


def text(module: Module) -> str:
    """Return what `print` shows for a module."""
    return "\n".join([*lines(module), *caveats(module.report.source)])


def html(module: Module) -> str:
    """Return what a notebook shows for a module."""
    return markup.paragraphs([*lines(module), *caveats(module.report.source)])


def record(module: Module) -> dict[str, Any]:
    """Return a module's verdict and cells as plain values for JSON."""
    report = module.report
    assert report.best is not None  # a group with no interval is no module
    return {
        "number": module.number,
        "cells": list(map(number_or_text, module.cells)),
        "intervals": list(map(torus.interval_record, report.intervals)),
        "best": torus.interval_record(report.best),
        "other_loops": report.other_loops,
        "p_value": module.p_value,
    }


def lines(module: Module) -> list[str]:
    """Return the lines that give a module's verdict, its p-value if it has one, and its cells."""
    report = module.report
    verdict = f"{torus.title(report)}."
    if report.other_loops:
        others = counted(report.other_loops, "other loop")
        verdict += f" With {others} there, it is more than a {report.shape}."
    test = [] if module.test is None else [p_value_line(module.test, " in any group")]
    kind = "Units" if module.recording.columns is None else "Columns, from 0"
    return [verdict, *test, f"{kind}: {in_ranges(module.cells)}"]


def p_value_line(test: ShuffleTest, where: str = "") -> str:
    """State a p-value with the count of shuffles behind it. `where` ends the first sentence."""
    count, longer = len(test.shuffled), (test.shuffled >= test.observed).sum()
    line = f"p = {test.p_value:.3g}: {longer} of {count} shuffles had an interval as long{where}."
    if longer and test.p_value > _UNLIKELY:
        line += " So this may be chance."
    return line

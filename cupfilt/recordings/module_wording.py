"""A `Module` of a recording in words."""

from typing import Any

from cupfilt.results.wording import markup, torus
from cupfilt.results.wording.phrases import caveats, counted, in_ranges, number_or_text

_UNLIKELY = 0.05
"""The customary level: a greater p-value is said to be compatible with chance."""


def text(module: Any) -> str:
    return "\n".join([*lines(module), *caveats(module.report.source)])


def html(module: Any) -> str:
    return markup.paragraphs([*lines(module), *caveats(module.report.source)])


def record(module: Any) -> dict[str, Any]:
    report = module.report
    return {
        "number": module.number,
        "cells": list(map(number_or_text, module.cells)),
        "intervals": list(map(torus.interval_record, report.intervals)),
        "best": torus.interval_record(report.best),
        "other_loops": report.other_loops,
        "p_value": module.p_value,
    }


def lines(module: Any) -> list[str]:
    report = module.report
    verdict = f"{torus.title(report)}."
    if report.other_loops:
        others = counted(report.other_loops, "other loop")
        verdict += f" With {others} there, it is more than a {report.shape}."
    test = [] if module.test is None else [p_value_line(module.test, " in any group")]
    kind = "Units" if module.recording.columns is None else "Columns, from 0"
    return [verdict, *test, f"{kind}: {in_ranges(module.cells)}"]


def p_value_line(test: Any, where: str = "") -> str:
    count, longer = len(test.shuffled), (test.shuffled >= test.observed).sum()
    line = f"p = {test.p_value:.3g}: {longer} of {count} shuffles had an interval as long{where}."
    if longer and test.p_value > _UNLIKELY:
        line += " So this may be chance."
    return line

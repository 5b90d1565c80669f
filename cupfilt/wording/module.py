"""A `Module` of a recording in words."""

from collections.abc import Hashable, Sequence
from numbers import Integral
from typing import Any

from cupfilt.wording import markup, torus
from cupfilt.wording.phrases import caveats, counted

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
        "cells": list(map(_plain, module.cells)),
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
    return [verdict, *test, f"{kind}: {_listed(module.cells)}"]


def p_value_line(test: Any, where: str = "") -> str:
    count, longer = len(test.shuffled), (test.shuffled >= test.observed).sum()
    line = f"p = {test.p_value:.3g}: {longer} of {count} shuffles had an interval as long{where}."
    if longer and test.p_value > _UNLIKELY:
        line += " So this may be chance."
    return line


def _plain(cell: Hashable) -> int | str:
    return int(cell) if isinstance(cell, Integral) else str(cell)


def _listed(cells: Sequence[Hashable]) -> str:
    """As a group is typed, with runs of numbers as ranges: 0-59,61."""
    runs: list[list[int | str]] = []
    for cell in map(_plain, cells):
        if runs and isinstance(cell, int) and runs[-1][-1] == cell - 1 >= 0:
            runs[-1].append(cell)
        else:
            runs.append([cell])
    return ",".join(str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)

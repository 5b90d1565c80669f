"""The files that a command writes, and their flags."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from cupfilt import io
from cupfilt.cli.flags import Flags, given
from cupfilt.cli.notes import note
from cupfilt.errors import InputError, TooLargeError
from cupfilt.filtrations import Filtration
from cupfilt.io.cycles import cycle_format
from cupfilt.io.saved import Saved
from cupfilt.plots.figures import picture_format
from cupfilt.plots.summaries import verdict_of
from cupfilt.results import Bar, Cycle, TorusReport
from cupfilt.ring.cycles import best_feature, find_cycle

_FILES = {
    "coordinates": "write the angles of every row or vertex to a CSV file",
    "save": "save the result, with its cocycles",
    "cycles": "write the surfaces and loops that were found to a .json or .obj file",
    "plot": "draw to a .png, .svg or .pdf file",
}
_PAGE = ", or to an .html page in which the data can be turned"
"""What --plot also does in a command that has --cycles."""


def add_outputs(parser: ArgumentParser, *names: str) -> None:
    """Add flags for some of the `_FILES`, and for "json"."""
    for name in names:
        if name == "json":
            parser.add_argument("--json", action="store_true", help="print JSON")
        else:
            more = _PAGE if name == "plot" and "cycles" in names else ""
            parser.add_argument(f"--{name}", metavar="FILE", help=_FILES[name] + more)
        if name == "save":
            Flags(parser, io.save).add("cocycles", "save it without them", flag="--no-cocycles")


def save_if_asked(options: Namespace, result: Saved) -> None:
    if options.save:
        io.save(result, options.save, **given(options, io.save))


def check_outputs(options: Namespace, *inputs: str | None) -> None:
    """Refuse a bad output before the work, not after it."""
    taken = {os.path.realpath(path) for path in inputs if path}
    for path in filter(None, map(vars(options).get, _FILES)):
        if os.path.realpath(path) in taken:
            raise InputError(f"won't overwrite {path}, which this command also uses")
        if not os.path.isdir(os.path.dirname(path) or "."):
            raise InputError(f"can't write {path}: there is no such folder")
        if os.path.isdir(path):
            raise InputError(f"can't write {path}: it is a folder")
        taken.add(os.path.realpath(path))
    if vars(options).get("plot"):
        picture_format(options.plot, or_page="cycles" in options)
    if vars(options).get("cycles"):
        cycle_format(options.cycles)


def write_cycle_and_plot(
    options: Namespace, result: Saved, filtration: Filtration, draw: Callable[[Cycle | None], None]
) -> None:
    """`draw` gets the cycle that was found for --cycles, if any. A refusal waits for it."""
    cycle, refusal = None, None
    if options.cycles:
        try:
            cycle = _write_cycle(options.cycles, result, filtration)
        except TooLargeError as error:
            refusal = InputError(f"{options.cycles} is not written: {error}")
    if options.plot:
        draw(cycle)
    if refusal:
        raise refusal


def _write_cycle(path: str, result: Saved, filtration: Filtration) -> Cycle | None:
    feature = best_feature(result)
    if feature is None:
        note(f"there is no bar of positive degree, and so no cycle: {path} is not written")
        return None
    cycle = find_cycle(result, filtration, feature)
    io.save_cycles(cycle, filtration, path, title=verdict_of(result))
    if isinstance(feature, Bar):
        missing = result.shape if isinstance(result, TorusReport) else "product"
        note(f"there is no {missing}, so {path} has the cycle of the longest bar, {feature.name}")
    return cycle


def note_no_angles(path: str) -> None:
    note(f"there are no angles, so {path} is not written")

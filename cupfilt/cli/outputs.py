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
from cupfilt.results import Bar, Cycle, TorusReport
from cupfilt.ring.cycles import best_feature, find_cycle

_FILES = {
    "coordinates": "write the angles of every row or vertex to a CSV file",
    "save": "save the result, with its cocycles",
    "cycles": "write the surfaces and loops that were found to a .json or .obj file",
    "plot": "draw to a .png, .svg or .pdf file",
}
"""The help of each flag that names an output file."""
_PAGE = ", or to an .html page in which the data can be turned"
"""The end of the help of --plot in a command that has --cycles, and so can write a web page."""


def add_outputs(parser: ArgumentParser, *names: str) -> None:
    """Add the named output flags to a parser. Each name is a key of `_FILES`, or "json"."""
    for name in names:
        if name == "json":
            parser.add_argument("--json", action="store_true", help="print JSON")
        else:
            more = _PAGE if name == "plot" and "cycles" in names else ""
            parser.add_argument(f"--{name}", metavar="FILE", help=_FILES[name] + more)
        if name == "save":
            Flags(parser, io.save).add("cocycles", "save it without them", flag="--no-cocycles")


def save_if_asked(options: Namespace, result: Saved) -> None:
    """Save the result to the file of --save, if that flag was typed."""
    if options.save:
        io.save(result, options.save, **given(options, io.save))


def check_outputs(options: Namespace, *inputs: str | None) -> None:
    """Raise `InputError` for an output path that is sure to fail, before any work is done.

    A path is refused if it is one of the `inputs` or another output, is a folder, or lies in no
    folder; and that of a picture or of cycles also if its ending is unknown.
    """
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
        from cupfilt.plots.figures import picture_format

        picture_format(options.plot, or_page="cycles" in options)
    if vars(options).get("cycles"):
        cycle_format(options.cycles)


def write_cycle_and_plot(
    options: Namespace, result: Saved, filtration: Filtration, draw: Callable[[Cycle | None], None]
) -> None:
    """Write the files of --cycles and --plot, for whichever of those flags were typed.

    `draw` writes the picture. It is given the cycle that was found for --cycles, or None. If that
    cycle is too large, the error is raised only after the picture is written.
    """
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
    """Write the cycle of the result's best feature, and return it; with no feature, return None.

    A note tells the user if nothing is written, or if the cycle is only that of a bar.
    """
    from cupfilt.plots.summaries import verdict_of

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
    """Tell the user that the file of --coordinates is not written, since there are no angles."""
    note(f"there are no angles, so {path} is not written")

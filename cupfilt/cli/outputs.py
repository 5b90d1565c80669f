"""The files that a command writes, and their flags."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping

import numpy as np

from cupfilt import io
from cupfilt.cli.flags import Flags, given
from cupfilt.cli.notes import note
from cupfilt.errors import InputError
from cupfilt.io.angles import save_angles
from cupfilt.io.saved import Saved
from cupfilt.plots.summaries import picture_format

_FILES = {
    "coordinates": "write the angles of every row or vertex to a CSV file",
    "save": "save the result, with its cocycles",
    "plot": "draw to a .png, .svg or .pdf file",
}


def add_outputs(parser: ArgumentParser, *names: str) -> None:
    """Add flags for some of the `_FILES`, and for "json"."""
    for name in names:
        if name == "json":
            parser.add_argument("--json", action="store_true", help="print JSON")
        else:
            parser.add_argument(f"--{name}", metavar="FILE", help=_FILES[name])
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
        picture_format(options.plot)


def write_angles(path: str, angles: np.ndarray | None, before: Mapping[str, np.ndarray]) -> None:
    if angles is None:
        note(f"there are no angles, so {path} is not written")
    else:
        save_angles(angles, path, before)

"""The files that a command writes."""

import os
from argparse import Namespace
from collections.abc import Mapping

import numpy as np

from cupfilt.cli import note
from cupfilt.errors import InputError
from cupfilt.io.angles import save_angles
from cupfilt.plots.summaries import picture_format


def check_outputs(options: Namespace, *inputs: str | None) -> None:
    """Refuse a bad output before the work, not after it."""
    taken = {os.path.realpath(path) for path in inputs if path}
    for path in filter(None, map(vars(options).get, ("plot", "save", "coordinates"))):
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

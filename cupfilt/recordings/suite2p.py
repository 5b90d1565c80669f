"""The reader of the output of suite2p, a program that extracts cells from calcium imaging.

For each imaged plane, suite2p writes arrays of traces, with a row for each region of the image, and
the array `iscell`, which says which regions are cells.

`Fall.mat` gives the frame rate. A folder needs `dt`, since its `ops.npy` is a pickle.
"""

from pathlib import Path

import numpy as np

from cupfilt.errors import InputError
from cupfilt.parsing.arrays import choose_array, read_arrays, real
from cupfilt.parsing.containers import read_bytes
from cupfilt.parsing.stored import Arrays
from cupfilt.parsing.table import Columns
from cupfilt.recordings.sorters import chosen_units

_TRACES = "spks", "F", "Fneu"
"""The names of suite2p's arrays of traces, the preferred one first."""


def arrays_near(path: Path, key: str | None) -> tuple[Arrays, str] | None:
    """Load the traces and `iscell` of one plane, or return None if the path leads to no plane.

    The path may be the plane's folder, the folder above it, or a file of traces in it. `key` names
    the traces to take from a folder. The name that was used is returned after the arrays.
    """
    if path.is_dir():
        marks = [*path.glob("iscell.npy")] or [*path.glob("combined/iscell.npy")]
        folders = sorted(x.parent for x in marks or path.glob("plane*/iscell.npy"))
    else:
        is_traces = path.suffix == ".npy" and path.stem in _TRACES
        folders = [path.parent] if is_traces and path.with_name("iscell.npy").exists() else []
        key = path.stem
    if not folders:
        return None
    if len(folders) > 1:
        raise InputError(f"name one plane's folder: there are {[x.name for x in folders]}")
    key = key or _TRACES[0]
    files = {x: read_arrays(read_bytes(folders[0] / f"{x}.npy", [])) for x in (key, "iscell")}
    return Arrays("NumPy", {name: next(iter(x.stored.values())) for name, x in files.items()}), key


def is_output(found: Arrays) -> bool:
    """Say whether some arrays are suite2p's: they include `iscell` and an array of traces."""
    return "iscell" in found and any(name in found for name in _TRACES)


def rates_in(
    found: Arrays, key: str | None, columns: Columns | None, notes: list[str]
) -> tuple[np.ndarray, list[int], float | None]:
    """Take the traces of the regions that are cells, or of those among them that `columns` picks.

    Returns:
        A matrix with a row for each frame and a column for each cell; the cells' numbers among the
        regions, from 0; and the seconds in a frame, or None if the arrays don't give them.
    """
    name = choose_array(found, key or next(x for x in _TRACES if x in found), "recording", notes)
    traces, marks = real(found[name]), np.atleast_1d(real(found["iscell"]))
    if traces.ndim == 2 and marks.size == len(traces):
        marks = marks.reshape(-1, 1)
    if traces.ndim != 2 or marks.ndim != 2 or len(marks) != len(traces):
        raise InputError(f"iscell, of shape {marks.shape}, doesn't fit {name}, of {traces.shape}")
    cells = np.flatnonzero(marks[:, 0]).tolist()
    if not cells:
        raise InputError("iscell marks no region as a cell")
    notes.append(
        f"read suite2p's {name}, less {len(traces) - len(cells)} regions that are no cells"
    )
    cells = chosen_units(cells, columns)
    rate = float(real(found["ops.fs"]).flat[0]) if "ops.fs" in found and found["ops.fs"].size else 0
    return traces[cells].T, cells, 1 / rate if rate > 0 else None

"""The output of suite2p: a row of activity for each region, and which of those are cells."""

from pathlib import Path

import numpy as np

from cupfilt.errors import InputError
from cupfilt.parsing.arrays import choose_array, read_arrays, real
from cupfilt.parsing.containers import read_bytes
from cupfilt.parsing.stored import Arrays
from cupfilt.parsing.table import Columns
from cupfilt.recordings.sorters import chosen_units

_TRACES = "spks", "F", "Fneu"


def arrays_near(path: Path, key: str | None) -> tuple[Arrays, str] | None:
    """Those of a plane's folder, given that, the one above it, or a file of traces in it."""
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
    return "iscell" in found and any(name in found for name in _TRACES)


def rates_in(
    found: Arrays, key: str | None, columns: Columns | None, notes: list[str]
) -> tuple[np.ndarray, list[int], float | None]:
    """A column for each cell, the cells' numbers, and the seconds in a frame if they are there."""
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

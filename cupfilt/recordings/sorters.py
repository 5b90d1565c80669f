"""Readers of spike sorters' output (Kilosort and phy folders), and of NWB archives.

`files` chooses among them. A *unit*, or *cluster*, is a sorter's word for one cell.

All clusters are read but those marked as noise in `cluster_group.tsv` or `cluster_info.tsv`, at the
`sample_rate` in `params.py`.
"""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cupfilt.errors import InputError, require
from cupfilt.parsing.arrays import read_array
from cupfilt.parsing.containers import read_bytes
from cupfilt.parsing.objects import timed
from cupfilt.parsing.stored import check_array_memory, reading
from cupfilt.parsing.table import RANGE, Columns, Table, parts_of
from cupfilt.parsing.text import decode, split
from cupfilt.recordings.recording import Epochs, as_periods, shared_periods
from cupfilt.recordings.spike_tables import Trains, by_unit
from cupfilt.runtime.language import either, named

if TYPE_CHECKING:
    from pynwb import NWBFile
    from pynwb.epoch import TimeIntervals

_LABEL_FILES = "cluster_group.tsv", "cluster_groups.csv", "cluster_info.tsv"
"""The tables in which phy may label clusters as noise, in the order in which they are tried."""
_NOTED_EPOCHS = 10
"""The most epochs that a note lists. A file may have one for every trial."""


def chosen_units(units: list[Any], columns: Columns | None) -> list[Any]:
    """Return the units whose own numbers `columns` selects, in their order; all if it is None.

    `columns` holds numbers and ranges of numbers. One that selects no unit raises an `InputError`.
    """
    kept = set(units if columns is None else ())
    for text in () if columns is None else parts_of(columns):
        found = RANGE.fullmatch(text)
        last = float(found[3] or "inf" if found[2] else found[1]) if found else -1
        fitting = [unit for unit in units if found and int(found[1]) <= unit <= last]
        if not fitting:
            raise InputError(
                f"no cell that can be used has the number {text}: here {named('columns')} takes "
                f"the cells' own numbers, from {min(units, default=0)} to {max(units, default=0)}"
            )
        kept.update(fitting)
    return [unit for unit in units if unit in kept]


def read_phy(
    folder: Path, columns: Columns | None, notes: list[str]
) -> tuple[Trains, float | None]:
    """Read the spikes of a Kilosort or phy folder, less the clusters that are marked as noise.

    Returns:
        Each unit's spike times in samples, and the samples in a second if params.py gives them.
    """
    clusters = next(
        (x for x in ("spike_clusters.npy", "spike_templates.npy") if (folder / x).exists()), None
    )
    if clusters is None or not (folder / "spike_times.npy").exists():
        raise InputError(
            f"{folder} is no Kilosort or phy folder, with spike_times.npy and spike_clusters.npy, "
            "and none of suite2p, with spks.npy and iscell.npy"
        )
    units, times = (
        np.ravel(read_array(read_bytes(folder / name, notes), None, notes))
        for name in (clusters, "spike_times.npy")
    )
    if len(units) != len(times) or not len(times):
        raise InputError(f"{folder} has {len(times)} spike times and {len(units)} cluster numbers")
    trains, noise = by_unit(units, times.astype(np.float64)), _noise_clusters(folder)
    good = [unit for unit in trains if str(unit) not in noise]
    if len(good) < len(trains):
        notes.append(f"{len(trains) - len(good)} clusters marked as noise left out")
    # params.py is Python, and is searched, never run.
    rate = re.search(
        r"^sample_rate *= *(\d+\.?\d*([eE]\+?\d+)?) *(#|$)", _text(folder / "params.py"), re.M
    )
    return {x: trains[x] for x in chosen_units(good, columns)}, float(rate[1]) if rate else None


def _noise_clusters(folder: Path) -> set[str]:
    """Return the numbers, as text, of the clusters that are marked as noise in a phy folder.

    The first of `_LABEL_FILES` that has a column named "group" decides.
    """
    for text in filter(str.strip, (_text(folder / name) for name in _LABEL_FILES)):
        names, *rows = split(text, []).rows
        if "group" in names:
            j = names.index("group")
            unit = next((k for k, name in enumerate(names) if name in ("cluster_id", "id")), 0)
            return {row[unit] for row in rows if row[j : j + 1] == ["noise"] and row[unit:]}
    return set()


def _text(path: Path) -> str:
    """Return the text of a file, or an empty string if there is no such file."""
    return decode(read_bytes(path, [])) if path.is_file() else ""


def is_nwb(path: Path) -> bool:
    """Say whether a path is an HDF5 file with the suffix .nwb or the attribute `nwb_version`."""
    if not path.is_file():
        return False
    # If the file can't be opened, the reader that is tried next says why.
    with suppress(OSError), path.open("rb") as file:
        if file.read(4) == b"\x89HDF":
            if path.suffix.lower() == ".nwb":
                return True
            with require("h5py", "formats").File(path) as opened:
                return "nwb_version" in opened.attrs
    return False


@contextmanager
def _opened(path: Path) -> Iterator["NWBFile"]:
    """Open an NWB file, and yield its contents as pynwb's `NWBFile`."""
    pynwb = require("pynwb", "nwb")
    with reading("NWB"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pynwb warns about the versions of a file's schemas
        with pynwb.NWBHDF5IO(str(path), "r", load_namespaces=True) as file:
            yield file.read()


def read_nwb(
    path: Path, columns: Columns | None, epochs: Epochs | None, notes: list[str]
) -> tuple[Trains, Epochs | None]:
    """Read the spikes of an NWB file's table of units.

    Returns:
        Each chosen unit's spike times in seconds, and the epochs to use. Those are the given
        `epochs`, less the file's invalid times and any time at which a chosen unit was not
        observed; None stands for all time.
    """
    with _opened(path) as nwb:
        units = nwb.units
        if units is None or "spike_times" not in units.colnames:
            raise InputError(f"{path} has no units with spike times")
        if nwb.epochs is not None and len(nwb.epochs):
            typed = _as_typed(_intervals(nwb.epochs))
            notes.append(f"the file's epochs, which {named('epochs')} takes, are {typed}")
        check_array_memory(len(units.spike_times), np.float64, "the spike times")
        names = units.id[:].tolist()
        names = names if len(set(names)) == len(names) else list(range(len(names)))
        rows = {name: names.index(name) for name in chosen_units(names, columns)}
        trains = {name: np.array(units["spike_times"][i]) for name, i in rows.items()}
        has_periods = "obs_intervals" in units.colnames
        each = [np.array(units["obs_intervals"][i]) for i in rows.values() if has_periods]
        each = [periods for periods in each if len(periods)]
        invalid = _intervals(nwb.invalid_times) if nwb.invalid_times is not None else None
    if not each and invalid is None:
        return trains, epochs
    observed = shared_periods(each, invalid)
    used = observed if epochs is None else shared_periods([observed, as_periods(epochs)])
    if not len(used):
        raise InputError(
            f"at no valid time{'' if epochs is None else ' in the epochs'} were all units "
            f"observed: choose some with {named('columns')}"
        )
    notes.append(
        f"only the valid time in which all units were observed counts: {_as_typed(observed)}"
    )
    return trains, used


def _intervals(table: "TimeIntervals") -> np.ndarray:
    """Return a row (start, end) for each interval in a table of an NWB file."""
    return np.column_stack([table.start_time[:], table.stop_time[:]])


def _as_typed(periods: np.ndarray) -> str:
    """Write the first few periods as a user would give `epochs`, in Python or as a flag."""
    shown, more = periods[:_NOTED_EPOCHS], ", and more" if len(periods) > _NOTED_EPOCHS else ""
    pairs = ", ".join(f"({start:.10g}, {end:.10g})" for start, end in shown)
    ranges = ",".join(f"{start:.10g}:{end:.10g}" for start, end in shown)
    return either(python=f"[{pairs}]", command=ranges) + more


def read_nwb_positions(path: Path) -> Table:
    """Read the first series of positions in an NWB file, as a table that is indexed by time."""
    with _opened(path) as nwb:
        for item in nwb.objects.values():
            if getattr(item, "neurodata_type", None) == "Position" and item.spatial_series:
                series = next(iter(item.spatial_series.values()))
                check_array_memory(2 * series.data.size, np.float64, "the positions")
                places = series.get_data_in_units().reshape(len(series.data), -1)
                names = [f"{axis} ({series.unit})" for axis in "xyz"[: places.shape[1]]]
                return timed(places[:, :3], np.array(series.get_timestamps()), names)
        raise InputError(f"{path} has no Position with a spatial series")

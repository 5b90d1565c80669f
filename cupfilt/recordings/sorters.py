"""Recordings as sorters and archives keep them: Kilosort and phy folders, and NWB files."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from cupfilt.errors import InputError, require
from cupfilt.parsing.arrays import read_array
from cupfilt.parsing.containers import read_bytes
from cupfilt.parsing.objects import timed
from cupfilt.parsing.stored import reading, reserve_array
from cupfilt.parsing.table import RANGE, Columns, Table, parts_of
from cupfilt.parsing.text import decode, split
from cupfilt.recordings.recording import as_periods, shared_periods
from cupfilt.recordings.spike_tables import Trains, by_unit
from cupfilt.runtime.language import either, named

_LABEL_FILES = "cluster_group.tsv", "cluster_groups.csv", "cluster_info.tsv"
_NOTED_EPOCHS = 10
"""A file may have an epoch for every trial, and a note must stay short."""


def chosen_units(units: list[Any], columns: Columns | None) -> list[Any]:
    """Where a file numbers its cells, `columns` gives those numbers, and ranges of them."""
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
    """The spikes in samples, less the clusters marked as noise, and the rate in params.py."""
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
    trains, noise = by_unit(units, times.astype(np.float64)), _noise(folder)
    good = [unit for unit in trains if str(unit) not in noise]
    if len(good) < len(trains):
        notes.append(f"{len(trains) - len(good)} clusters marked as noise left out")
    # params.py is Python, and is searched, never run.
    rate = re.search(
        r"^sample_rate *= *(\d+\.?\d*([eE]\+?\d+)?) *(#|$)", _text(folder / "params.py"), re.M
    )
    return {x: trains[x] for x in chosen_units(good, columns)}, float(rate[1]) if rate else None


def _noise(folder: Path) -> set[str]:
    """By the first of phy's tables that has groups, in whichever of its columns."""
    for text in filter(str.strip, (_text(folder / name) for name in _LABEL_FILES)):
        names, *rows = split(text, []).rows
        if "group" in names:
            j = names.index("group")
            unit = next((k for k, name in enumerate(names) if name in ("cluster_id", "id")), 0)
            return {row[unit] for row in rows if row[j : j + 1] == ["noise"] and row[unit:]}
    return set()


def _text(path: Path) -> str:
    return decode(read_bytes(path, [])) if path.is_file() else ""


def is_nwb(path: Path) -> bool:
    if not path.is_file():
        return False
    with suppress(OSError), path.open("rb") as file:  # the reader that is tried next says why
        if file.read(4) == b"\x89HDF":
            if path.suffix.lower() == ".nwb":
                return True
            with require("h5py", "formats").File(path) as opened:
                return "nwb_version" in opened.attrs
    return False


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    pynwb = require("pynwb", "nwb")
    with reading("NWB"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of the versions of its schemas
        with pynwb.NWBHDF5IO(str(path), "r", load_namespaces=True) as file:
            yield file.read()


def read_nwb(
    path: Path, columns: Columns | None, epochs: Any, notes: list[str]
) -> tuple[Trains, Any]:
    """The spike times of the table of units, and the epochs, less any time that doesn't count."""
    with _opened(path) as nwb:
        units = nwb.units
        if units is None or "spike_times" not in units.colnames:
            raise InputError(f"{path} has no units with spike times")
        if nwb.epochs is not None and len(nwb.epochs):
            typed = _as_typed(_intervals(nwb.epochs))
            notes.append(f"the file's epochs, which {named('epochs')} takes, are {typed}")
        reserve_array(len(units.spike_times), np.float64, "the spike times")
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


def _intervals(table: Any) -> np.ndarray:
    return np.column_stack([table.start_time[:], table.stop_time[:]])


def _as_typed(periods: np.ndarray) -> str:
    shown, more = periods[:_NOTED_EPOCHS], ", and more" if len(periods) > _NOTED_EPOCHS else ""
    pairs = ", ".join(f"({start:.10g}, {end:.10g})" for start, end in shown)
    ranges = ",".join(f"{start:.10g}:{end:.10g}" for start, end in shown)
    return either(python=f"[{pairs}]", command=ranges) + more


def read_nwb_positions(path: Path) -> Table:
    """The file's first series of positions."""
    with _opened(path) as nwb:
        for item in nwb.objects.values():
            if getattr(item, "neurodata_type", None) == "Position" and item.spatial_series:
                series = next(iter(item.spatial_series.values()))
                reserve_array(2 * series.data.size, np.float64, "the positions")
                places = series.get_data_in_units().reshape(len(series.data), -1)
                names = [f"{axis} ({series.unit})" for axis in "xyz"[: places.shape[1]]]
                return timed(places[:, :3], np.array(series.get_timestamps()), names)
        raise InputError(f"{path} has no Position with a spatial series")

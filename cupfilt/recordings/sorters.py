"""Spikes as sorters and archives keep them: Kilosort and phy folders, and NWB files."""

import re
import warnings
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from cupfilt.errors import InputError, require
from cupfilt.io.arrays import read_array
from cupfilt.io.containers import read_bytes
from cupfilt.io.text import decode
from cupfilt.runtime.language import either, named

Trains = dict[Hashable, np.ndarray]
_CENTIMETRES = {"m": 100, "meter": 100, "metre": 100, "mm": 0.1, "cm": 1, "centimeter": 1}
_NOTED_EPOCHS = 10
"""A file may have an epoch for every trial, and a note must stay short."""


def by_unit(units: np.ndarray, times: np.ndarray) -> Trains:
    """From a unit and a time for each spike."""
    names, numbers = np.unique(units, return_inverse=True)
    ends = np.cumsum(np.bincount(numbers))[:-1]
    trains = np.split(times[np.argsort(numbers, kind="stable")], ends)
    return dict(zip(names.tolist(), trains, strict=True))


def read_phy(folder: Path, notes: list[str]) -> tuple[Trains, float | None]:
    """The spikes in samples, less the clusters marked as noise, and the rate in params.py."""
    clusters = next(
        (x for x in ("spike_clusters.npy", "spike_templates.npy") if (folder / x).exists()), None
    )
    if clusters is None or not (folder / "spike_times.npy").exists():
        raise InputError(
            f"{folder} is no Kilosort or phy folder, with spike_times.npy and spike_clusters.npy"
        )
    units, times = (
        np.ravel(read_array(read_bytes(folder / name, notes), None, notes))
        for name in (clusters, "spike_times.npy")
    )
    if len(units) != len(times) or not len(times):
        raise InputError(f"{folder} has {len(times)} spike times and {len(units)} cluster numbers")
    trains = by_unit(units, times.astype(np.float64))
    labels = _text(folder / "cluster_group.tsv") or _text(folder / "cluster_groups.csv")
    marked = re.findall(r"^(\d+)[\t,]noise", labels, re.M)
    noise = set(map(int, marked)).intersection(trains)
    if noise:
        notes.append(f"{len(noise)} clusters marked as noise left out")
    # params.py is Python, and is searched, never run.
    rate = re.search(
        r"^sample_rate *= *(\d+\.?\d*([eE]\+?\d+)?) *(#|$)", _text(folder / "params.py"), re.M
    )
    kept = {unit: train for unit, train in trains.items() if unit not in noise}
    return kept, float(rate[1]) if rate else None


def _text(path: Path) -> str:
    return decode(read_bytes(path, [])) if path.is_file() else ""


def is_hdf5(path: Path) -> bool:
    if not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            return file.read(4) == b"\x89HDF"
    except OSError:  # the reader that is tried next says why
        return False


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    pynwb = require("pynwb", "nwb")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of the versions of its schemas
            with pynwb.NWBHDF5IO(str(path), "r", load_namespaces=True) as file:
                yield file.read()
    except (InputError, MemoryError):
        raise
    except Exception as error:  # pynwb and h5py raise a dozen kinds on other or damaged files
        raise InputError(f"{path} can't be read as NWB: {str(error)[:200]}") from None


def read_nwb(path: Path, notes: list[str]) -> Trains:
    """The spike times of the file's table of units."""
    with _opened(path) as nwb:
        if nwb.units is None or "spike_times" not in nwb.units.colnames:
            raise InputError(f"{path} has no units with spike times")
        if nwb.epochs is not None and len(nwb.epochs):
            starts, ends = (
                nwb.epochs.start_time[:_NOTED_EPOCHS],
                nwb.epochs.stop_time[:_NOTED_EPOCHS],
            )
            notes.append(
                f"the file's epochs, which {named('epochs')} takes, are {_as_typed(starts, ends)}"
            )
        names = nwb.units.id[:].tolist()
        names = names if len(set(names)) == len(names) else range(len(names))
        return {name: np.array(nwb.units["spike_times"][i]) for i, name in enumerate(names)}


def _as_typed(starts: Iterable[float], ends: Iterable[float]) -> str:
    epochs = list(zip(starts, ends, strict=True))
    pairs = ", ".join(f"({start:.10g}, {end:.10g})" for start, end in epochs)
    ranges = ",".join(f"{start:.10g}:{end:.10g}" for start, end in epochs)
    return either(python=f"[{pairs}]", command=ranges)


def read_nwb_positions(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The times and the places, in cm, of the file's first series of positions."""
    with _opened(path) as nwb:
        for item in nwb.objects.values():
            if getattr(item, "neurodata_type", None) == "Position" and item.spatial_series:
                series = next(iter(item.spatial_series.values()))
                scale = _CENTIMETRES.get(series.unit.lower().removesuffix("s"), 1)
                return np.array(series.get_timestamps()), scale * series.get_data_in_units()
        raise InputError(f"{path} has no Position with a spatial series")

"""What cells are called in a module, and in a user's own groups."""

import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from cupfilt.errors import InputError
from cupfilt.recordings.recording import Recording
from cupfilt.runtime.language import named, setting


def labels_of(recording: Recording) -> tuple[Hashable, ...]:
    """Each cell's column in the input, from 0 as in an array, or else its unit's own name."""
    if recording.columns is None:
        return recording.cells
    return tuple(column - 1 for column in recording.columns)


def chosen_groups(groups: Any, recording: Recording, components: int) -> list[np.ndarray]:
    """For each list of labels, the columns of the recording's rates."""
    if isinstance(groups, Mapping):
        groups = groups.values()
    lists = list(groups) if _is_list(groups) else []
    if not lists or not all(map(_is_list, lists)):
        raise InputError(f"{named('groups')} must be a list with a list of cells for each group")
    places = {str(label): i for i, label in enumerate(labels_of(recording))}
    chosen = []
    for number, labels in enumerate(lists, 1):
        columns = {i for label in labels for i in _columns(str(label), places, recording)}
        if len(columns) < components:
            raise InputError(
                f"group {number} has too few cells, {len(columns)}: the recipe takes "
                f"{setting('components', components)}"
            )
        chosen.append(np.array(sorted(columns)))
    return chosen


def _is_list(given: Any) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str | bytes)


def _columns(label: str, places: dict[str, int], recording: Recording) -> list[int]:
    """Those of one cell, or of a range such as 0-59, which may have gaps between its ends."""
    if label in places:
        return [places[label]]
    ends = re.fullmatch(r"(\d+)-(\d+)", label)
    if ends is None or not all(end in places for end in ends.groups()):
        first, last = list(places)[0], list(places)[-1]
        kind = "units" if recording.columns is None else "columns, counted from 0,"
        what = f"cell {label!r}" if ends is None else f"cell at one end of {label}"
        raise InputError(f"there is no {what}: the {kind} run from {first} to {last}")
    low, high = sorted(map(int, ends.groups()))
    return [i for name, i in places.items() if name.isdecimal() and low <= int(name) <= high]

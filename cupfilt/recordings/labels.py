"""The labels by which a user knows the cells, in `Module.cells` and in the `groups` to test.

Inside the package a cell is a column of `Recording.rates`. This module translates both ways.
"""

import re
from collections.abc import Hashable, Iterable, Mapping

import numpy as np

from cupfilt.errors import InputError
from cupfilt.recordings.recording import Recording
from cupfilt.runtime.language import named, setting


def labels_of(recording: Recording) -> tuple[Hashable, ...]:
    """Return each cell's label: for rates its input column from 0, for spikes its unit's name."""
    if recording.columns is None:
        return recording.cells
    return tuple(column - 1 for column in recording.columns)


def chosen_groups(
    groups: Iterable[Iterable[Hashable]], recording: Recording, components: int
) -> list[np.ndarray]:
    """Translate the user's groups of labels into sorted arrays of columns of the rates.

    Of a mapping, the values are the groups. An `InputError` is raised if a label is unknown, or if
    a group has fewer cells than the recipe takes principal `components`.
    """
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


def _is_list(given: object) -> bool:
    """Say whether an object can be iterated over and is not a string."""
    return isinstance(given, Iterable) and not isinstance(given, str | bytes)


def _columns(label: str, places: dict[str, int], recording: Recording) -> list[int]:
    """Return the columns that one label stands for: a cell, or a range such as 0-59.

    `places` maps each cell's label to its column. Both ends of a range must be cells, but numbers
    between them may be missing.
    """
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

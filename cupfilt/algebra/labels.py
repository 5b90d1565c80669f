"""Conversion between users' vertex labels, which are any hashable values, and numbers 0..n-1."""

import contextlib
from collections.abc import Hashable, Iterable

import numpy as np

from cupfilt.errors import InputError

_TABLE_RATIO = 4
"""The greatest ratio of a look-up table's length to the size of the input.

Integer labels that fit such a table are numbered through it, which spares a sort.
"""


def label_array(labels: Iterable[Hashable]) -> np.ndarray:
    """Return the labels as a flat array: of int64 if all are integers that fit, else of objects."""
    if isinstance(labels, np.ndarray) and labels.dtype.kind == "i" and labels.ndim == 1:
        return labels.astype(np.int64)
    items = labels.tolist() if isinstance(labels, np.ndarray) else list(labels)
    kinds = set(map(type, items))
    if all(issubclass(kind, int | np.integer) and kind is not bool for kind in kinds):
        with contextlib.suppress(OverflowError):
            return np.fromiter(items, dtype=np.int64, count=len(items))
    if any(issubclass(kind, np.generic) for kind in kinds):
        items = [item.item() if isinstance(item, np.generic) else item for item in items]
    return np.fromiter(items, dtype=object, count=len(items))


def number_labels(occurrences: Iterable[Hashable]) -> tuple[np.ndarray, np.ndarray]:
    """Number the distinct labels in `occurrences`, in ascending order if they can be sorted.

    Returns the distinct labels, and the number of each occurrence. Raises InputError if a label is
    unhashable or NaN.
    """
    found = label_array(occurrences)
    if found.dtype != object and len(found):
        if _can_index_a_table([found]):
            parts = [found]
            return number_labels_in(parts), parts[0]
        distinct, numbers = np.unique(found, return_inverse=True)
        return distinct, numbers.astype(np.int32)
    try:
        labels = list(dict.fromkeys(found.tolist()))
    except TypeError as error:
        raise InputError(f"a vertex label must be hashable: {error}") from None
    if any(label != label for label in labels):
        raise InputError("a vertex label is NaN")
    with contextlib.suppress(TypeError):
        labels = sorted(labels)
    distinct = label_array(labels)
    return distinct, numbers_of(distinct, found)


def number_labels_in(parts: list[np.ndarray]) -> np.ndarray:
    """Number the labels of several arrays together, and return the distinct labels.

    Each array in the list `parts` is replaced by one of the same shape that holds the numbers.
    """
    if _can_index_a_table(parts):
        used = np.zeros(max(part.max(initial=0) for part in parts) + 1, dtype=bool)
        for part in parts:
            used[part] = True
        numbers = np.cumsum(used, dtype=np.int32) - 1
        for i, part in enumerate(parts):
            parts[i] = part.astype(np.int32, copy=False) if used.all() else numbers[part]
        return np.flatnonzero(used)
    labels, numbers = number_labels(np.concatenate([part.ravel() for part in parts]))
    pieces = np.split(numbers, np.cumsum([part.size for part in parts])[:-1])
    parts[:] = [piece.reshape(part.shape) for piece, part in zip(pieces, parts, strict=True)]
    return labels


def _can_index_a_table(parts: list[np.ndarray]) -> bool:
    """Return whether all labels are integers that index a table not much larger than `parts`."""
    bound = _TABLE_RATIO * sum(part.size for part in parts)
    return all(
        part.dtype.kind in "iu" and part.min(initial=0) >= 0 and part.max(initial=0) < bound
        for part in parts
    )


def numbers_of(labels: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Return the position in `labels` of each entry of `wanted`, or -1 where it is absent."""
    if labels.dtype != object and wanted.dtype.kind == "i" and len(labels):
        if labels.min() >= 0 and labels.max() < _TABLE_RATIO * (len(labels) + wanted.size):
            places = np.full(labels.max() + 2, -1, dtype=np.int32)  # the last is for absent labels
            places[labels] = np.arange(len(labels))
            return places[np.clip(wanted.astype(np.int64), -1, len(places) - 1)]
        order = np.argsort(labels, kind="stable")
        at = order[np.minimum(np.searchsorted(labels[order], wanted), len(labels) - 1)]
        return np.where(labels[at] == wanted, at, -1).astype(np.int32)
    place = {label: i for i, label in enumerate(labels.tolist())}
    found = [place.get(label, -1) for label in wanted.ravel().tolist()]
    return np.array(found, dtype=np.int32).reshape(wanted.shape)

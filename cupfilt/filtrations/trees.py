"""From arrays to a GUDHI simplex tree and back, with no Python object for each simplex."""

from functools import cache
from typing import Any

import numpy as np

from cupfilt.errors import require
from cupfilt.filtrations._trees import MEMBER_WORDS, read_tree

Arrays = tuple[list[np.ndarray], list[np.ndarray]]

_PROBE = {(-3,): -0.1, (2,): 0.2, (7,): 0.3, (-3, 2): 0.4, (-3, 7): 0.5, (2, 7): 0.6}
_PROBE |= {(-3, 2, 7): 0.7}


def simplex_tree(simplices: list[np.ndarray], values: list[np.ndarray]) -> Any:
    tree = require("gudhi", "gudhi").SimplexTree()
    for rows, entry in zip(simplices, values, strict=True):
        if len(rows):
            tree.insert_batch(rows.T, entry)
    return tree


def arrays_of(tree: Any, max_dim: float) -> Arrays | None:
    """For each dimension the rows and their values, or None if the tree must be iterated over.

    GUDHI gives out no arrays but the bytes that it pickles, and promises nothing of their layout.
    So they are read only for its own class, and only if a known tree comes out right. They hold
    the whole tree, which is too much if it goes on above `max_dim`.
    """
    kind: Any = type(tree)
    is_own = kind.__name__ == "SimplexTree" and kind.__module__.startswith("gudhi.")
    if is_own and tree.upper_bound_dimension() <= max_dim and _is_readable(kind):
        return _unpickled(tree)
    return None


@cache
def _is_readable(kind: Any) -> bool:
    probe = kind()
    for simplex, value in _PROBE.items():
        probe.insert(simplex, value)
    found = _unpickled(probe)
    if found is None:
        return False
    simplices = [tuple(row) for rows in found[0] for row in rows.tolist()]
    return dict(zip(simplices, np.concatenate(found[1]).tolist(), strict=True)) == _PROBE


def _unpickled(tree: Any) -> Arrays | None:
    try:
        counts = np.array(tree.num_simplices_by_dimension(), dtype=np.int64)
        state = np.frombuffer(tree.__getstate__(), dtype=np.uint8)
    except (AttributeError, TypeError, ValueError):
        return None
    header = len(state) - 4 * (1 + (MEMBER_WORDS + 1) * counts.sum())
    if header < 0 or not len(counts):
        return None
    sizes = counts * np.arange(1, len(counts) + 1)
    ends, row_ends = np.cumsum(counts), np.cumsum(sizes)
    starts = np.column_stack([ends - counts, ends, row_ends - sizes])
    rows, values = np.empty(row_ends[-1], dtype=np.int32), np.empty(ends[-1])
    words, stack = state[header:].copy().view(np.int32), np.empty((len(counts), 2), dtype=np.int64)
    if not read_tree(words, stack, starts, rows, values.view(np.int32).reshape(-1, 2)):
        return None
    parts = np.split(rows, row_ends[:-1])
    return [part.reshape(-1, d + 1) for d, part in enumerate(parts)], np.split(values, ends[:-1])

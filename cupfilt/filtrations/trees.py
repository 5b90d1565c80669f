"""From arrays to a GUDHI simplex tree and back, with no Python object for each simplex.

`from_gudhi`, `to_gudhi` and the GUDHI backend use these conversions.
"""

from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from cupfilt.errors import require
from cupfilt.filtrations._trees import MEMBER_WORDS, read_tree

if TYPE_CHECKING:
    import gudhi

Arrays = tuple[list[np.ndarray], list[np.ndarray]]
"""For each dimension the simplices, as rows of vertices; and for each dimension their values."""

_PROBE = {(-3,): -0.1, (2,): 0.2, (7,): 0.3, (-3, 2): 0.4, (-3, 7): 0.5, (2, 7): 0.6}
_PROBE |= {(-3, 2, 7): 0.7}
"""A small filtered triangle, on which the layout of a pickled tree is tested."""


def simplex_tree(simplices: list[np.ndarray], values: list[np.ndarray]) -> "gudhi.SimplexTree":
    """Build a GUDHI simplex tree from the rows of vertices, and the values, of each dimension."""
    tree = require("gudhi", "gudhi").SimplexTree()
    for rows, entry in zip(simplices, values, strict=True):
        if len(rows):
            tree.insert_batch(rows.T, entry)
    return tree


def arrays_of(tree: "gudhi.SimplexTree", max_dim: float) -> Arrays | None:
    """Return the simplices and values of a tree as arrays, or None if it must be iterated over.

    GUDHI gives out no arrays but the bytes that it pickles, and promises nothing of their layout.
    So the bytes are read only for GUDHI's own class, and only if a known tree comes out right. They
    hold the whole tree, so they are not read if it goes on above the dimension `max_dim`.
    """
    kind: type = type(tree)
    is_own = kind.__name__ == "SimplexTree" and kind.__module__.startswith("gudhi.")
    if is_own and tree.upper_bound_dimension() <= max_dim and _is_readable(kind):
        return _read_pickled_bytes(tree)
    return None


@cache
def _is_readable(kind: type) -> bool:
    """Return whether a class of tree pickles as `read_tree` expects, by trying it on `_PROBE`."""
    probe = kind()
    for simplex, value in _PROBE.items():
        probe.insert(simplex, value)
    found = _read_pickled_bytes(probe)
    if found is None:
        return False
    simplices = [tuple(row) for rows in found[0] for row in rows.tolist()]
    return dict(zip(simplices, np.concatenate(found[1]).tolist(), strict=True)) == _PROBE


def _read_pickled_bytes(tree: "gudhi.SimplexTree") -> Arrays | None:
    """Read a tree's simplices and values from its pickled bytes, or return None if that fails."""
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

"""The kernel that reads the bytes of a pickled GUDHI simplex tree."""

from cupfilt.runtime.jit import kernel
from cupfilt.runtime.signatures import Int32Rows, Int32s, Int64Rows

MEMBER_WORDS = 3
"""The 32-bit words of a simplex: its last vertex, and its value."""


@kernel
def read_tree(
    words: Int32s, stack: Int64Rows, starts: Int64Rows, rows: Int32s, values: Int32Rows
) -> bool:
    """Copy out the simplices, and return whether the words are a tree with just room for them.

    A node is the number of its children, then their members, then each of them as a node. For
    each dimension, `starts` holds the first place and the end in `values`, whose entries are pairs
    of words, and the first place in `rows`. `stack` holds, for each open node, the place of its
    current member and the end of its members.
    """
    at, dim = 0, 0
    while at < len(words):
        count, first = words[at], at + 1
        at = first + MEMBER_WORDS * count
        if count < 0 or at > len(words):
            return False
        if count:
            if dim >= len(starts) or starts[dim, 0] + count > starts[dim, 1]:
                return False
            for member in range(first, at, MEMBER_WORDS):
                i, row = starts[dim, 0], starts[dim, 2]
                for j in range(dim):
                    rows[row + j] = words[stack[j, 0]]
                rows[row + dim] = words[member]
                values[i, 0], values[i, 1] = words[member + 1], words[member + 2]
                starts[dim, 0], starts[dim, 2] = i + 1, row + dim + 1
            stack[dim, 0], stack[dim, 1] = first, at
            dim += 1
            continue
        while dim and stack[dim - 1, 0] + MEMBER_WORDS == stack[dim - 1, 1]:
            dim -= 1
        if not dim:
            return at == len(words)
        stack[dim - 1, 0] += MEMBER_WORDS
    return False

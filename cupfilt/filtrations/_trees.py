"""The kernel that reads the bytes of a pickled GUDHI simplex tree, for `trees.arrays_of`."""

from cupfilt.runtime.jit import kernel
from cupfilt.runtime.signatures import Int32Rows, Int32s, Int64Rows

MEMBER_WORDS = 3
"""The number of 32-bit words that describe a simplex: one for its last vertex, two for its value.
"""


@kernel
def read_tree(
    words: Int32s, stack: Int64Rows, starts: Int64Rows, rows: Int32s, values: Int32Rows
) -> bool:
    """Copy a serialised tree into `rows` and `values`, and return whether its words are valid.

    The words are valid if they are exactly one tree, and no dimension has more simplices than it
    has room for. A node of the tree is written as the number of its children, then a *member* of
    `MEMBER_WORDS` words for each child, then each child as a node. A simplex is a path from the
    root.

    `rows` receives the vertices of the simplices end to end, and `values` the two words of each
    one's value, both grouped by dimension. For the dimension d, `starts[d]` holds the next free
    index in `values`, the end of its room there, and the next free index in `rows`. `stack` is
    scratch space: for each node on the current path, it holds the index in `words` of the current
    member, and the end of that node's members.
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

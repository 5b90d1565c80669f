"""Kernels that close a set of simplices under the matching, and extend cocycles along it.

`pool` is (cells, notes, table, heads, counters). A row of `cells` is a simplex of positive
dimension: ascending vertices, padded with -1. Its row of `notes` holds its latest EDGE, the
NEXT cell waiting on that edge, and the vertex that makes its PARTNER (or -1). `heads[e]` is
the first cell waiting on edge e. `counters` is the number of cells, and the current edge.
"""

import numpy as np

from cupfilt.algebra._lookup import slot_of
from cupfilt.flag._links import Arrays, load_link, nearest_vertex, rank_of
from cupfilt.flag._matching import ALL, first_of, partner_of
from cupfilt.runtime.jit import kernel, step
from cupfilt.runtime.tasks import DONE, STOP

EDGE, NEXT, PARTNER = 0, 1, 2


@step
def _enter(graph: Arrays, pool: Arrays, key: np.ndarray) -> None:
    cells, notes, table, heads, counters = pool
    slot = slot_of(table, cells, key)
    if table[slot] >= 0:
        return
    c, e = counters[0], 0
    for i in range(len(key)):
        cells[c, i] = key[i]
        if key[i] >= 0:
            for j in range(i):
                e = max(e, rank_of(graph, key[j], key[i]))
    notes[c, EDGE], notes[c, NEXT], notes[c, PARTNER] = e, heads[e], -1
    table[slot] = heads[e] = c
    counters[0], counters[1] = c + 1, max(counters[1], e)


@kernel
def close(
    graph: Arrays,
    state: Arrays,
    pool: Arrays,
    seeds: np.ndarray,
    key: np.ndarray,
    pulse: np.ndarray,
) -> bool:
    """Add the seeds, then the faces and partners of all waiting cells, latest edge first.

    Cells that fill a row bring no partner. Returns False if the pool must grow first.
    """
    edges, ranks, _, _ = graph
    adj, sets, names, _, path, _ = state
    cells, notes, _, heads, counters = pool
    width, loaded, w, apex = cells.shape[1], -1, 0, -1
    for i in range(len(seeds)):
        if pulse[STOP]:
            break
        _enter(graph, pool, seeds[i])
    while counters[1] >= 0 and not pulse[STOP]:
        e = counters[1]
        c = heads[e]
        if c < 0:
            counters[1] -= 1
            pulse[DONE] += 1
            continue
        if counters[0] + width + 1 > len(cells):
            return False
        heads[e] = notes[c, NEXT]
        size = 2
        while size < width and cells[c, size] >= 0:
            size += 1
        for omitted in range(size if size > 2 else 0):
            for j in range(width):
                key[j] = cells[c, j + (j >= omitted)] if j < size - 1 else -1
            _enter(graph, pool, key)
        if size == width:
            continue

        if loaded != e:
            loaded = e
            w, apex = load_link(graph, state, e, width > 3)
            if len(ranks) and first_of(sets, np.int64(0), ALL, w) >= 0:
                apex = nearest_vertex(graph, e)
        if apex < 0:
            continue
        others = 0
        for j in range(size):
            if cells[c, j] != edges[e, 0] and cells[c, j] != edges[e, 1]:
                place = cells[c, j] if len(ranks) else 0
                while names[place] != cells[c, j]:
                    place += 1
                path[others] = place
                others += 1
        partner = partner_of(adj, sets, w, apex, path, others) if others else apex
        if partner >= 0:
            notes[c, PARTNER] = vertex = names[partner]
            for j in range(width):
                key[j] = cells[c, j]
            while size and key[size - 1] > vertex:
                key[size] = key[size - 1]
                size -= 1
            key[size] = vertex
            _enter(graph, pool, key)
    return True


@kernel
def propagate(
    values: np.ndarray,
    first: int,
    partners: np.ndarray,
    faces: np.ndarray,
    stack: np.ndarray,
    p: int,
) -> None:
    """Solve δz = 0 on each partner, for the simplices where `values` is -1.

    `values[i]` is z on row `first + i`, and z is zero before. The matching has no cycles, so
    the other faces of a partner can always be solved first.
    """
    for start in range(len(values)):
        stack[0], top = start, 0
        while top >= 0 and values[start] < 0:
            i = stack[top]
            total, sign, ready = 0, 0, True
            for j in range(faces.shape[1]):
                face = faces[partners[first + i], j] - first
                if face == i:
                    sign = 1 if j & 1 else -1
                elif face >= 0 and values[face] < 0:
                    top += 1
                    stack[top], ready = face, False
                    break
                elif face >= 0:
                    total += -values[face] if j & 1 else values[face]
            if ready:
                values[i] = sign * total % p
                top -= 1

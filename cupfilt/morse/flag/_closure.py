"""Kernels that close a set of simplices under faces and under the matching, in any dimension.

Each simplex brings its faces and, if it is matched with a coface, that partner. Repeating this
follows every gradient path down from the *seeds*, which are the critical simplices that the sweep
found. All that a simplex brings has the same latest edge or an earlier one. So the edges are taken
from last to first, and each is visited once.

Only the simplices on the edge at hand are hashed, and they fit in the cache. A simplex has two
*outer* faces, which lack its latest edge. For each it leaves a *request* with that face's own
latest edge, which is met when the turn of that edge comes. But most simplices are first found as a
face of another on the same edge. Their outer faces are faces of that one's, so they need no
request, and `fill_outer_faces` looks them up at the end.
"""

from typing import NamedTuple

import numpy as np

from cupfilt.algebra._lookup import first_slot, simplex_hash, vertex_hash
from cupfilt.algebra.sorting import INDEX_MASK
from cupfilt.morse.flag._cursor import Cursor, matching_vertex, rank_of
from cupfilt.morse.flag._matching import NO_VERTEX
from cupfilt.runtime.jit import ZERO, int64, kernel, large_step, prefetch, spend, step
from cupfilt.runtime.signatures import Bools, Int8s, Int32Rows, Int32s, Int64s
from cupfilt.runtime.tasks import DONE, STOP

USED, CLOSED, TOP_EDGE, SEEDS_LEFT, _HASHED, _SLOTS = range(6)
"""The places in `Worklist.counters`."""
NO_SIMPLEX = NO_REQUEST = -1
LEAST_SLOTS, SLOTS_PER_SIMPLEX = 256, 16
"""The slots of the table that an edge starts with, and the most that a simplex can come to need."""
_VERTEX_WORK = 110
"""The units of work for closing a simplex, for each of its vertices."""


class Simplices(NamedTuple):
    """Simplices of positive dimension, numbered in the order in which they were found.

    - `rows[s]` starts with the ascending vertices of simplex s. `_triangles` doesn't write them.
    - `sizes[s]` is its number of vertices.
    - `ranks[s]` is the rank of its latest edge.
    - `faces[s, j]` is the number of its face without the j-th vertex, from triangles on.
    - `matched_up[s]` tells whether it is matched with a coface. It is False if s fills its row.
    - `next_or_apex[s]` is the simplex that was found before s on the same edge, or NO_SIMPLEX. In
      `_triangles`, which needs no such list, it is instead the apex of an edge.
    """

    rows: Int32Rows
    sizes: Int8s
    ranks: Int32s
    faces: Int32Rows
    matched_up: Bools
    next_or_apex: Int32s


class Worklist(NamedTuple):
    """The simplices found so far, and the requests for their faces that have yet to be met.

    - `last_on_edge[e]` is the last simplex that was found with the latest edge e, or NO_SIMPLEX.
    - `requests[e]` has the heads of a few lists of requests for faces with the latest edge e. A
      request is the flat index, unsigned, of the entry of `simplices.faces` that it asks for. Until
      it is met, that entry holds the next in its list, or NO_REQUEST. The lists are followed in
      turns, so that their waits for memory overlap.
    - `table` starts with a hash table of the simplices on the edge at hand.
    - `counters` holds the number of simplices (USED), of those that have brought their faces and
      partner (CLOSED), the edge at hand (TOP_EDGE), and the number of seeds that are yet to be
      added (SEEDS_LEFT). Then come the numbers of simplices and of slots in the hash table.
    - `key` is room for the vertices of one simplex.
    """

    simplices: Simplices
    last_on_edge: Int32s
    requests: Int32Rows
    table: Int32s
    counters: Int64s
    key: Int32s


class Ordered(NamedTuple):
    """The simplices of one size in filtration order, with three of the fields of `Simplices`.

    Here a face is given by its row among the simplices of its own size.
    """

    faces: Int32Rows
    ranks: Int32s
    matched_up: Bools


@large_step
def _hash_edge(
    rows: np.ndarray, sizes: np.ndarray, earlier: np.ndarray, s: int, table: np.ndarray
) -> int:
    """Enter simplex s and those `earlier` on its edge into a table, and return their number.

    The table is cleared first. Once it is half full, the remaining simplices are only counted.
    """
    for slot in range(len(table)):
        table[slot] = NO_SIMPLEX
    count = ZERO
    while s != NO_SIMPLEX:
        if 2 * count < len(table):
            slot = first_slot(table, simplex_hash(rows[s], int64(sizes[s])))
            while table[slot] != NO_SIMPLEX:
                slot = (slot + 1) & (len(table) - 1)
            table[slot] = s
        s, count = int64(earlier[s]), count + 1
    return count


@step
def _keep_table_sparse(worklist: Worklist, e: int) -> None:
    """Rebuild the table of edge e with four times the slots, until it is less than a quarter full.

    It then has room for all that one simplex can bring.
    """
    simplices, counters = worklist.simplices, worklist.counters
    while 4 * counters[_HASHED] >= counters[_SLOTS]:
        counters[_SLOTS] = max(4 * counters[_SLOTS], LEAST_SLOTS)
        counters[_HASHED] = _hash_edge(
            simplices.rows, simplices.sizes, simplices.next_or_apex,
            int64(worklist.last_on_edge[e]), worklist.table[: counters[_SLOTS]],
        )  # fmt: skip


@step
def _find_or_add(
    worklist: Worklist,
    e: int,
    vertices: np.ndarray,
    omitted: int,
    size: int,
    code: int,
    has_coface: bool,
) -> int:
    """Return the number of a simplex whose latest edge is e, and add the simplex if it is new.

    It has the first `size` of the ascending `vertices`, not counting the one in the place
    `omitted`. `code` is its hash. Until a new simplex is closed, its first entry of `faces` says
    whether it `has_coface` on the same edge.
    """
    simplices, counters = worklist.simplices, worklist.counters
    table = worklist.table[: counters[_SLOTS]]
    slot = first_slot(table, code)
    while table[np.uint64(slot)] != NO_SIMPLEX:
        known = np.uint32(table[np.uint64(slot)])
        differences = int64(simplices.sizes[known]) ^ size
        for j in range(size):
            differences |= simplices.rows[known, j] ^ vertices[np.uint64(j + (j >= omitted))]
        if not differences:
            return int64(known)
        slot = (slot + 1) & (len(table) - 1)
    s = np.uint64(counters[USED])
    for j in range(size):
        simplices.rows[s, j] = vertices[np.uint64(j + (j >= omitted))]
    simplices.sizes[s], simplices.ranks[s], simplices.faces[s, 0] = size, e, has_coface
    simplices.next_or_apex[s] = worklist.last_on_edge[np.uint64(e)]
    table[np.uint64(slot)] = worklist.last_on_edge[np.uint64(e)] = s
    counters[USED] += 1
    counters[_HASHED] += 1
    return int64(s)


@step
def with_vertex(row: np.ndarray, size: int, vertex: int, out: np.ndarray) -> int:
    """Write the ascending `row[:size]` to `out` with one vertex inserted, and return its place."""
    place = size
    while place and row[place - 1] > vertex:
        out[place] = row[place - 1]
        place -= 1
    out[place] = vertex
    for j in range(place):
        out[j] = row[j]
    return place


@step
def _add_key(worklist: Worklist, e: int, size: int) -> None:
    """Add the simplex `worklist.key[:size]`, whose latest edge is e, unless it is there."""
    _find_or_add(worklist, e, worklist.key, size, size, simplex_hash(worklist.key, size), False)


@step
def _write_seed(edges: np.ndarray, seed: np.ndarray, key: np.ndarray) -> int:
    """Write the ascending vertices of a row from `Links.critical` to `key`, and count them."""
    key[0], key[1], size = edges[seed[0], 0], edges[seed[0], 1], ZERO + 2
    while size <= len(seed) and seed[size - 1] != NO_VERTEX:
        with_vertex(key, size, int64(seed[size - 1]), key)
        size += 1
    return size


@step
def _has_requests(worklist: Worklist, e: int) -> bool:
    """Return whether any request at edge e has yet to be met."""
    lane = ZERO
    while lane < worklist.requests.shape[1] and worklist.requests[e, lane] == NO_REQUEST:
        lane += 1
    return lane < worklist.requests.shape[1]


@step
def _meet_request(worklist: Worklist, e: int, lane: int) -> None:
    """Find or add the face that the head of `worklist.requests[e, lane]` asks for, and pop it."""
    simplices, width = worklist.simplices, np.uint32(len(worklist.key))
    request = np.uint32(worklist.requests[e, lane])
    s, omitted = np.uint32(request // width), np.uint32(request % width)
    worklist.requests[e, lane] = earlier = simplices.faces[s, omitted]
    prefetch(simplices.faces, int64(np.uint32(earlier)))
    prefetch(simplices.rows, int64(np.uint32(earlier)))
    prefetch(simplices.sizes, int64(np.uint32(earlier) // width))
    row, size = simplices.rows[s], int64(simplices.sizes[s])
    code = simplex_hash(row, size) - vertex_hash(row[omitted])
    face = _find_or_add(worklist, e, row, int64(omitted), size - 1, code, False)
    simplices.faces[s, omitted] = face


@step
def _places_of_ends(row: np.ndarray, size: int, u: int, v: int) -> tuple[int, int]:
    """Return the places of the vertices u and v in the ascending `row[:size]`."""
    place_of_u = place_of_v = ZERO
    for j in range(size):
        place_of_u, place_of_v = place_of_u + int64(row[j] < u), place_of_v + int64(row[j] < v)
    return place_of_u, place_of_v


@step
def _request_faces(cursor: Cursor, worklist: Worklist, e: int, s: int, size: int) -> None:
    """Leave the requests for the two outer faces of simplex s, whose latest edge is e."""
    row, others = worklist.simplices.rows[s], worklist.key
    u, v = int64(cursor.dense.edges[e, 0]), int64(cursor.dense.edges[e, 1])
    count = ZERO
    for j in range(size):
        others[np.uint64(count)] = row[j]
        count += int64((row[j] != u) & (row[j] != v))
    among_others = from_u = from_v = ZERO
    for i in range(count):
        x = int64(others[i])
        from_u = max(from_u, int64(rank_of(cursor, u, x, e)))
        from_v = max(from_v, int64(rank_of(cursor, v, x, e)))
        for j in range(i):
            among_others = max(among_others, int64(rank_of(cursor, x, int64(others[j]), e)))
    place_of_u, place_of_v = _places_of_ends(row, size, u, v)
    lane = np.uint32(np.uint32(s) % np.uint32(worklist.requests.shape[1]))
    for omitted, from_other_end in (place_of_u, from_v), (place_of_v, from_u):
        rank = np.uint64(max(among_others, from_other_end))
        worklist.simplices.faces[s, omitted] = worklist.requests[rank, lane]
        worklist.requests[rank, lane] = np.int32(s * len(row) + omitted)


@step
def _add_faces(cursor: Cursor, worklist: Worklist, e: int, s: int, size: int) -> None:
    """Add the faces of simplex s that hold its latest edge e, and request the others if it must."""
    row, edges = worklist.simplices.rows[s], cursor.dense.edges
    code, has_coface = simplex_hash(row, size), worklist.simplices.faces[s, 0]
    for j in range(size):
        if (row[j] != edges[e, 0]) & (row[j] != edges[e, 1]):
            face = _find_or_add(worklist, e, row, j, size - 1, code - vertex_hash(row[j]), True)
            worklist.simplices.faces[s, j] = face
    if not has_coface:
        _request_faces(cursor, worklist, e, s, size)


@step
def _add_partner(cursor: Cursor, worklist: Worklist, e: int, s: int, size: int) -> None:
    """Record whether simplex s, on the latest edge e, is matched with a coface, and add that."""
    row = worklist.simplices.rows[s]
    vertex = NO_VERTEX if size == len(row) else matching_vertex(cursor, e, row, size)
    is_up = vertex != NO_VERTEX
    for j in range(size):
        is_up &= row[j] != vertex
    worklist.simplices.matched_up[s] = is_up
    if is_up:
        with_vertex(row, size, vertex, worklist.key)
        _add_key(worklist, e, size + 1)


@kernel
def close(cursor: Cursor, worklist: Worklist, seeds: Int32Rows, control: Int64s) -> None:
    """Add the seeds, and all the faces and matched cofaces that they lead to, latest edge first.

    `seeds` holds rows from `Links.critical`, by ascending rank. A simplex that fills a row of
    `worklist.simplices` is of the top dimension, and brings no coface.

    If TOP_EDGE is left at 0 or more, and `control` did not say to stop, the arrays ran out of room.
    The caller must then enlarge them and call again.
    """
    counters, room = worklist.counters, len(worklist.simplices.rows) - len(worklist.key) - 1
    counters[_SLOTS] = 0
    while counters[TOP_EDGE] >= 0 and counters[USED] < room and not control[STOP]:
        e, s, left = counters[TOP_EDGE], counters[CLOSED], counters[SEEDS_LEFT]
        has_seed = left > 0 and seeds[left - 1, 0] == e
        if s == counters[USED] and not has_seed and not _has_requests(worklist, e):
            counters[TOP_EDGE], counters[_SLOTS] = e - 1, 0
            control[DONE] += 1
            continue
        _keep_table_sparse(worklist, e)
        if s < counters[USED]:
            size = int64(worklist.simplices.sizes[s])
            if size > 2:  # the faces of an edge are vertices, which are not stored
                _add_faces(cursor, worklist, e, s, size)
            _add_partner(cursor, worklist, e, s, size)
            spend(control, _VERTEX_WORK * size)
            counters[CLOSED] = s + 1
        elif has_seed:
            _add_key(worklist, e, _write_seed(cursor.dense.edges, seeds[left - 1], worklist.key))
            counters[SEEDS_LEFT] = left - 1
        else:
            for lane in range(worklist.requests.shape[1]):
                if worklist.requests[e, lane] != NO_REQUEST:
                    _meet_request(worklist, e, lane)


@kernel
def fill_outer_faces(simplices: Simplices, edges: Int32Rows, first: int, stop: int) -> None:
    """Fill in the outer faces that were not requested, for the simplices that one closure added.

    Those are numbered from `first` to `stop`. The edges are taken from first to last, and the
    simplices on one edge as they were found. So whatever is read has been filled in already.
    """
    while stop > first:
        start, e = stop - 1, simplices.ranks[stop - 1]
        while start > first and simplices.ranks[start - 1] == e:
            start -= 1
        for s in range(start, stop):
            if simplices.sizes[s] > 3:
                _pass_on_outer_faces(simplices, np.uint64(s), edges[e, 0], edges[e, 1])
        stop = start


@step
def _pass_on_outer_faces(simplices: Simplices, s: np.uint64, u: np.int32, v: np.int32) -> None:
    """Fill in the outer faces of those faces of s that hold its edge uv, and were found after s."""
    faces, size = simplices.faces, int64(simplices.sizes[s])
    place_of_u, place_of_v = _places_of_ends(simplices.rows[s], size, int64(u), int64(v))
    for j in range(size):
        face = int64(faces[s, j])
        if (j != place_of_u) & (j != place_of_v) & (face > int64(s)):
            for end in place_of_u, place_of_v:  # the two vertices can be left out in either order
                outer = faces[np.uint32(faces[s, np.uint64(end)]), np.uint64(j - (j > end))]
                faces[np.uint64(face), np.uint64(end - (end > j))] = outer
                prefetch(faces, outer * faces.shape[1])


@kernel
def sort_keys(simplices: Simplices, chosen: Int64s, rows_of: Int32s, keys: Int64s) -> None:
    """Write `keys` that sort the `chosen` simplices, all of one size, into filtration order.

    A key is the simplex's number, plus 2³² times its rank (for an edge) or the row of its latest
    face. `rows_of` gives each smaller simplex its row within its own dimension. The latest face
    holds the latest edge, so this order refines that by rank. In it, most columns of the coboundary
    matrix need no reduction.
    """
    for i in range(len(chosen)):
        s = np.uint32(chosen[i])
        if simplices.sizes[s] == 2:
            latest = simplices.ranks[s]
        else:
            latest = 0
            for j in range(simplices.sizes[s]):
                latest = max(latest, rows_of[np.uint32(simplices.faces[s, j])])
        keys[i] = int64(latest) << 32 | int64(s)


@kernel
def gather(simplices: Simplices, keys: Int64s, first: int, rows_of: Int32s, out: Ordered) -> None:
    """Copy the simplices of some sorted `keys`, all of one size, to `out` from the row `first` on.

    `rows_of[s]` is set to the row of each simplex s, for the next dimension to read. The faces of
    edges are not written.
    """
    for i in range(first, first + len(keys)):
        s, row = np.uint32(keys[np.uint64(i - first)] & INDEX_MASK), np.uint64(i)
        rows_of[s] = i
        out.ranks[row], out.matched_up[row] = simplices.ranks[s], simplices.matched_up[s]
        if out.faces.shape[1] > 2:
            for j in range(out.faces.shape[1]):
                out.faces[row, j] = rows_of[np.uint32(simplices.faces[s, j])]

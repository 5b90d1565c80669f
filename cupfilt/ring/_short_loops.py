"""The kernel that finds a short closed walk on which one cocycle is not zero, and others vanish.

Each step along an edge has a *turn*, the first cocycle's value, and a *shift*: the values of the
others, as digits mod p in one integer. A *state* is a vertex with the sum of the shifts that led to
it, and so a vertex of a covering graph, whose closed walks are those on which the others vanish.
From one state, Dijkstra's search grows a tree. An edge whose ends have turned by different amounts
closes a walk of the wanted kind, and the shortest through the root is among these (Thomassen).
"""

from typing import NamedTuple

import numpy as np

from cupfilt.algebra._heap import Heap, pop_least, sift_up
from cupfilt.runtime.jit import ZERO, kernel, large_step, step
from cupfilt.runtime.signatures import Bools, Int32s, Int64Rows, Int64s, Reals
from cupfilt.runtime.tasks import DONE, STOP

NONE = -1
_VERTEX, _SHEET, _TURN, _PARENT, _STEP, _NEXT, _IS_SETTLED = range(7)
STATE_WIDTH = 7


class Steps(NamedTuple):
    """The directed edges of a graph. Those out of vertex v are `starts[v]` to `starts[v + 1]`.

    Each has the vertex at which it ends, its length, its turn and its shift.
    """

    starts: Int64s
    ends: Int32s
    lengths: Reals
    turns: Int64s
    shifts: Int64s


class Digits(NamedTuple):
    """How numbers mod p are packed into one integer.

    Each takes `bits` bits, of which the highest is spare. `ones` has the number 1 in every place.
    """

    p: int
    bits: int
    ones: int


class Tree(NamedTuple):
    """The tree that Dijkstra's search grows, with a row of `states` and a distance for each state.

    The columns of `states` hold its vertex, its sum of shifts (its *sheet* of the covering), its
    sum of turns, the state and the step that led to it, the next state of the same vertex, and
    whether its distance is final. `heap` holds the states whose distance is not yet final.

    `firsts[v]` starts the list of the states of vertex v, and is NONE between searches.
    """

    states: Int64Rows
    distances: Reals
    firsts: Int64s
    heap: Heap


@step
def _added(digits: Digits, one: int, other: int) -> int:
    """Add two packed integers digit by digit, mod p.

    A digit of the plain sum is p or more exactly if adding 2^(bits − 1) − p sets its spare bit.
    """
    total, spare = one + other, digits.bits - 1
    excess = (total + ((1 << spare) - digits.p) * digits.ones) >> spare & digits.ones
    return total - excess * digits.p


@step
def _write_path(tree: Tree, state: int, sign: int, walk: np.ndarray, count: int) -> int:
    """Append the steps from a state back to the root to `walk`, and return its new length."""
    while tree.states[state, _PARENT] != NONE:
        walk[count, 0], walk[count, 1] = tree.states[state, _STEP], sign
        state, count = tree.states[state, _PARENT], count + 1
    return count


@step
def _state_of(tree: Tree, vertex: int, sheet: int, used: int) -> tuple[int, int]:
    """Look up the state of a vertex on a sheet, and make it in row `used` if there is none yet.

    Returns the state, and the number of other states that were looked at.
    """
    states, state, looks = tree.states, tree.firsts[vertex], ZERO
    while state != NONE and states[state, _SHEET] != sheet:
        state, looks = states[state, _NEXT], looks + 1
    if state != NONE:
        return state, looks
    states[used, _VERTEX], states[used, _SHEET] = vertex, sheet
    states[used, _NEXT], states[used, _IS_SETTLED] = tree.firsts[vertex], 0
    tree.firsts[vertex], tree.distances[used] = used, np.inf
    return used, looks


@large_step
def _search_from(
    root: int, steps: Steps, digits: Digits, bound: float, tree: Tree, walk: np.ndarray
) -> tuple[float, int, int, int]:
    """Run Dijkstra's search from one vertex, for a closed walk that is shorter than `bound`.

    Returns the length of the shortest such walk and its number of rows in `walk`, or `bound` and 0
    if there is none; and then the number of states that were made, and the work that was done.
    """
    states, distances, firsts, heap = tree
    count = work = ZERO
    states[0, _VERTEX], states[0, _SHEET], states[0, _TURN] = root, 0, 0
    states[0, _PARENT], states[0, _NEXT], states[0, _IS_SETTLED] = NONE, NONE, 0
    distances[0], firsts[root], used, size = 0.0, 0, ZERO + 1, ZERO + 1
    sift_up(heap, ZERO, 0.0, ZERO)
    while size > 0 and 2 * heap.values[0] < bound:
        here = heap.codes[0]
        size = pop_least(heap, size)
        if states[here, _IS_SETTLED]:
            continue
        states[here, _IS_SETTLED] = 1
        first = steps.starts[states[here, _VERTEX]]
        stop = steps.starts[states[here, _VERTEX] + 1]
        if used + stop - first > len(states) or size + stop - first >= len(heap.values):
            break
        for at in range(first, stop):
            sheet = states[here, _SHEET]
            if steps.shifts[at]:
                sheet = _added(digits, sheet, steps.shifts[at])
            distance = distances[here] + steps.lengths[at]
            turn = states[here, _TURN] + steps.turns[at]
            if turn >= digits.p:
                turn -= digits.p
            there, looks = _state_of(tree, steps.ends[at], sheet, used)
            used, work = max(used, there + 1), work + looks + 1
            if not states[there, _IS_SETTLED]:
                if distance < distances[there]:
                    distances[there], states[there, _TURN] = distance, turn
                    states[there, _PARENT], states[there, _STEP] = here, at
                    sift_up(heap, size, distance, there)
                    size += 1
            elif turn != states[there, _TURN] and distance + distances[there] < bound:
                bound = distance + distances[there]
                walk[0, 0], walk[0, 1] = at, 1
                count = _write_path(tree, here, ZERO + 1, walk, ZERO + 1)
                count = _write_path(tree, there, ZERO - 1, walk, count)
    return bound, count, used, work


@kernel
def shortest_walk(
    steps: Steps,
    digits: Digits,
    crossings: Int64Rows,
    bound: float,
    slack: float,
    most_work: int,
    tree: Tree,
    is_covered: Bools,
    walk: Int64Rows,
    control: Int64s,
) -> int:
    """Find a short closed walk whose turns don't add up to zero, and whose shifts do.

    The walk is written to `walk` as rows of a step and its sign. Returns the number of those rows,
    or 0 if no walk is shorter than `bound`.

    Every such walk takes one of the `crossings`, the edges with a turn, so a search starts at one
    end of each. A vertex is marked in `is_covered`, and needs no search of its own, if it lies
    within slack / 2 of the best length from an earlier root: a walk through it is at most the share
    `slack` shorter. One search ends when its states fill the tree, and all after `most_work` steps.
    """
    states, distances, firsts, _ = tree
    count = work = ZERO
    for k in range(len(crossings)):
        control[DONE] += 1
        if work > most_work or control[STOP]:
            break
        root = crossings[k, 0]
        if is_covered[root] or is_covered[crossings[k, 1]]:
            continue
        bound, rows, used, more_work = _search_from(root, steps, digits, bound, tree, walk)
        work += more_work
        if rows > 0:
            count = rows
        for state in range(used):
            firsts[states[state, _VERTEX]] = NONE
            if count > 0 and 2 * distances[state] <= slack * bound:
                is_covered[states[state, _VERTEX]] = True
        is_covered[root] = True
    return count

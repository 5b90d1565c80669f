"""The kernel that finds a short closed walk on which one cocycle is not zero, and others are.

Each step along an edge has a *turn*, the first cocycle's value, and a *shift*: the values of the
others, as digits mod p in one integer. A *state* is a vertex with the sum of the shifts that led to
it, and so a vertex of a covering graph, whose closed walks are those on which the others vanish.
From one state, Dijkstra's search grows a tree. An edge whose ends have turned by different amounts
closes a walk of the wanted kind, and the shortest through the root is among these (Thomassen).
"""

from typing import NamedTuple

import numpy as np

from cupfilt.algebra._heap import Heap, drop_first, rise
from cupfilt.runtime.jit import ZERO, kernel, step
from cupfilt.runtime.signatures import Bools, Int32s, Int64Rows, Int64s, Reals
from cupfilt.runtime.tasks import DONE, STOP

NONE = -1
_VERTEX, _SHEET, _TURN, _PARENT, _STEP, _NEXT, _IS_SETTLED = range(7)
STATE_WIDTH = 7


class Steps(NamedTuple):
    """From `starts[v]` to `starts[v + 1]` lie the steps out of v, along each edge both ways."""

    starts: Int64s
    ends: Int32s
    lengths: Reals
    turns: Int64s
    shifts: Int64s


class Digits(NamedTuple):
    """Digits mod p of `bits` bits each, the highest of which is spare. `ones` has 1 in each."""

    p: int
    bits: int
    ones: int


class Tree(NamedTuple):
    """A row of `states` and one of `distances` for each state.

    `firsts[v]` starts the list of the states of vertex v, and is NONE between searches.
    """

    states: Int64Rows
    distances: Reals
    firsts: Int64s
    heap: Heap


@step
def _added(digits: Digits, one: int, other: int) -> int:
    """A digit of the sum is p or more just if adding 2^(bits − 1) − p sets its spare bit."""
    total, spare = one + other, digits.bits - 1
    excess = (total + ((1 << spare) - digits.p) * digits.ones) >> spare & digits.ones
    return total - excess * digits.p


@step
def _write_path(tree: Tree, state: int, sign: int, walk: np.ndarray, count: int) -> int:
    while tree.states[state, _PARENT] != NONE:
        walk[count, 0], walk[count, 1] = tree.states[state, _STEP], sign
        state, count = tree.states[state, _PARENT], count + 1
    return count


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
    """Write the walk as rows of a step and its sign, and count them; 0 if none is below `bound`.

    Every such walk takes one of the `crossings`, the edges with a turn, so a search starts at one
    end of each. None is needed at a vertex within slack / 2 of the best length from an earlier
    root, since a walk through it is at most that share shorter. A search ends when its states
    fill the tree, and all end after `most_work` steps.
    """
    states, distances, firsts, heap = tree
    count = work = ZERO
    for k in range(len(crossings)):
        control[DONE] += 1
        if work > most_work or control[STOP]:
            break
        root = crossings[k, 0]
        if is_covered[root] or is_covered[crossings[k, 1]]:
            continue
        states[0, _VERTEX], states[0, _SHEET], states[0, _TURN] = root, 0, 0
        states[0, _PARENT], states[0, _NEXT], states[0, _IS_SETTLED] = NONE, NONE, 0
        distances[0], firsts[root], used, size = 0.0, 0, ZERO + 1, ZERO + 1
        rise(heap, ZERO, 0.0, ZERO)
        while size > 0 and 2 * heap.values[0] < bound:
            here = heap.codes[0]
            size = drop_first(heap, size)
            if states[here, _IS_SETTLED]:
                continue
            states[here, _IS_SETTLED] = 1
            first = steps.starts[states[here, _VERTEX]]
            stop = steps.starts[states[here, _VERTEX] + 1]
            if used + stop - first > len(states) or size + stop - first >= len(heap.values):
                break
            for at in range(first, stop):
                vertex, sheet = steps.ends[at], states[here, _SHEET]
                if steps.shifts[at]:
                    sheet = _added(digits, sheet, steps.shifts[at])
                distance = distances[here] + steps.lengths[at]
                turn = states[here, _TURN] + steps.turns[at]
                if turn >= digits.p:
                    turn -= digits.p
                there = firsts[vertex]
                work += 1
                while there != NONE and states[there, _SHEET] != sheet:
                    there = states[there, _NEXT]
                    work += 1
                if there == NONE:
                    there, used = used, used + 1
                    states[there, _VERTEX], states[there, _SHEET] = vertex, sheet
                    states[there, _NEXT], states[there, _IS_SETTLED] = firsts[vertex], 0
                    firsts[vertex], distances[there] = there, np.inf
                if not states[there, _IS_SETTLED]:
                    if distance < distances[there]:
                        distances[there], states[there, _TURN] = distance, turn
                        states[there, _PARENT], states[there, _STEP] = here, at
                        rise(heap, size, distance, there)
                        size += 1
                elif turn != states[there, _TURN] and distance + distances[there] < bound:
                    bound = distance + distances[there]
                    walk[0, 0], walk[0, 1] = at, 1
                    count = _write_path(tree, here, ZERO + 1, walk, ZERO + 1)
                    count = _write_path(tree, there, ZERO - 1, walk, count)
        for state in range(used):
            firsts[states[state, _VERTEX]] = NONE
            if count > 0 and 2 * distances[state] <= slack * bound:
                is_covered[states[state, _VERTEX]] = True
        is_covered[root] = True
    return count

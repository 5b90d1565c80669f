"""Settings under which small graphs take the paths that are meant for large ones."""

from contextlib import ExitStack, contextmanager
from unittest import mock

import pytest

from cupfilt.algebra import complex, cup
from cupfilt.geometry import held, patches
from cupfilt.morse.flag import closure, core, links, shells, sieve, weights

_ROUNDS = {(core, "_LEAST_STRETCH"): 0, (core, "_SPARSE"): 0}
_BATCHES = {
    (cup, "_BATCH"): 50,
    (complex, "_CHUNK"): 200,
    (closure, "_CHUNK"): 200,
    (closure, "_SIMPLICES_PER_SEED"): 0,
    (closure, "_SPARE_SIMPLICES"): 16,
    (closure, "_RESERVE"): 3,
}
_PIECES = {
    (links, "DENSE_VERTICES"): 0,
    (links, "_FEW_VERTICES"): 8,
    (links, "_PIECE_DEGREES"): 1,
    (links, "_MANY_EDGES"): 0,
}
_SHELLS = {
    (weights, "_FEW_VERTICES"): 0,
    (shells, "_FIRST_EDGES"): 1,
    (shells, "_MANY_EDGES"): 0,
    (patches, "_PATCH"): 4,
    (patches, "_NEAREST"): 2,
    (held, "_NEAREST"): 2,
}
_MEASURED = {
    (shells, "choose_patches"): lambda space, _, n_threads: patches.Patches(space, n_threads),
    (patches, "_FIRST_BATCH"): 1,
    (links, "_TABLED_VERTICES"): 0,
}
_HUBS = {(shells, "_SCATTERED"): 0, (held, "_RUN"): 100, (patches, "_WORTH_THREADS"): 0}
_SIEVE = {
    (sieve, "_SIFTED_VERTICES"): 0,
    (sieve, "_LEAST_GROUP"): 2,
    (sieve, "_LEAST_WINDOW"): 0,
    (sieve, "_PAUSE"): 1.1,
}
PATHS = {
    "usual": {},
    "rounds": _ROUNDS | _BATCHES,
    "pieces": _PIECES | _BATCHES | {(core, "_LEAST_STRETCH"): 0},
    "shells in pieces": _SHELLS | _MEASURED | _PIECES,
    "sifted shells": _SHELLS | _MEASURED | _SIEVE | _ROUNDS,
    "held shells": _SHELLS | _HUBS,
}
every_path = pytest.mark.parametrize("path", PATHS)


@contextmanager
def taking(path):
    with ExitStack() as stack:
        for (module, name), value in PATHS[path].items():
            stack.enter_context(mock.patch.object(module, name, value))
        yield

"""Scripts in processes that are forked from one with Numba warmed up, but with no cupfilt in it."""

import os
import sys

import numba

numba.njit(lambda x: x + 1)(1)


def run(script, folder, variables, answer):
    os.chdir(folder)
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True
    os.environ.pop("NUMBA_CACHE_DIR", None)
    os.environ.update(variables)
    names = {}
    exec(script, names)
    answer.send(names["outcome"])

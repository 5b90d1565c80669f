"""Gaussian elimination on small dense matrices over GF(p), whose rows are the vectors."""

import numpy as np


def row_reduced(rows: np.ndarray, p: int) -> tuple[np.ndarray, list[int]]:
    """Return the reduced row echelon form of `rows` mod p, and the pivot column of each row.

    Zero rows are dropped, so the rows returned are a basis of the span.
    """
    rows = rows % p
    rows, pivots = rows[rows.any(axis=1)], list[int]()
    for column in range(rows.shape[1]):
        done = len(pivots)
        candidates = done + np.flatnonzero(rows[done:, column])
        if not len(candidates):
            continue
        row = rows[candidates[0]] * pow(int(rows[candidates[0], column]), -1, p) % p
        rows[candidates[0]] = rows[done]
        others = np.flatnonzero(rows[:, column])
        rows[others] = (rows[others] - np.outer(rows[others, column], row)) % p
        rows[done] = row
        pivots.append(column)
    return rows[: len(pivots)], pivots


def null_space(equations: np.ndarray, p: int) -> np.ndarray:
    """Return, as rows, a basis of the vectors v for which `equations @ v` is zero mod p."""
    rows, pivots = row_reduced(equations, p)
    free = np.delete(np.arange(equations.shape[1]), pivots)
    basis = np.eye(equations.shape[1], dtype=np.int64)[free]
    basis[:, pivots] = -rows[:, free].T % p
    return basis


def basis_modulo(known: np.ndarray, candidates: np.ndarray, p: int) -> np.ndarray:
    """Return rows of `candidates` that form a basis of their span modulo the span of `known`.

    A candidate is kept if it is independent of `known` and of the candidates before it.
    """
    _, pivots = row_reduced(np.vstack([known, candidates]).T, p)
    return candidates[[i - len(known) for i in pivots if i >= len(known)]]

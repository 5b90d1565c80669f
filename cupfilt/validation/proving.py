"""Handing the longest products of a result, with their cycles, to the plain check."""

import math

import numpy as np
from scipy import sparse

from cupfilt.errors import BackendError, InputError, TooLargeError
from cupfilt.filtrations import Filtration, FlagFiltration
from cupfilt.results import CupLengthResult, Product
from cupfilt.results.validation import Difference
from cupfilt.results.wording.phrases import product_text
from cupfilt.ring.cycles import find_cycle
from cupfilt.validation.plain_check import (
    PlainComplex,
    PlainFlagComplex,
    PlainListedComplex,
    flaw_in_proof,
)

_MOST_TERMS = 3 * 10**7
"""The bound on a cocycle's simplices, times the vertices that may extend each, past which its
product is not put to the plain check. That many take some tens of seconds."""


def prove_longest_products(
    filtration: Filtration, result: CupLengthResult
) -> tuple[dict[str, bool], list[Difference]]:
    """Put the most persistent product of each length to the plain check.

    Returns, by the text of each product that didn't fail, whether it was proved or was too large to
    try; and a difference for each one that failed.
    """
    longest = {product.length: product for product in reversed(result.products)}
    if not longest:
        return {}, []
    complex = _plain_complex(filtration, result.max_dim, max(x.death for x in longest.values()))
    is_proved, differences = {}, []
    for product in longest.values():
        text = product_text(product.factors)
        try:
            flaw = _flaw(complex, filtration, result, product)
        except TooLargeError:
            is_proved[text] = False
            continue
        if flaw is None:
            is_proved[text] = True
        else:
            interval, detail = (product.birth, product.death), f"{text} is not proved: {flaw}"
            differences.append(Difference("product", (result.backend,), interval, detail))
    return is_proved, differences


def _flaw(
    complex: PlainComplex, filtration: Filtration, result: CupLengthResult, product: Product
) -> str | None:
    """Find a cycle for a product, and return what is wrong with it as a proof, or None."""
    try:
        cycle = find_cycle(result, filtration, product)
    except TooLargeError:
        raise
    except (InputError, BackendError):
        return "no cycle carries it"
    if isinstance(complex, PlainFlagComplex):
        terms = sum(len(x.coefficients) for x in set(cycle.cocycles)) * complex.most_neighbours
        if terms > _MOST_TERMS:
            raise TooLargeError("the cocycles are too large for the plain check")
    chain = dict(
        zip(map(tuple, cycle.simplices.tolist()), cycle.coefficients.tolist(), strict=True)
    )
    factors = [cocycle.to_dict() for cocycle in cycle.cocycles]
    return flaw_in_proof(complex, chain, factors, product.birth, product.death, result.coeff)


def _plain_complex(filtration: Filtration, dim: int, below: float) -> PlainComplex:
    """Read a filtration as its author wrote it: its weights below a value, or its simplices."""
    if not isinstance(filtration, FlagFiltration):
        return PlainListedComplex(filtration.simplices(dim))
    weights, below = (
        filtration.weights(),
        min(below, math.nextafter(filtration.threshold, math.inf)),
    )
    if sparse.issparse(weights):
        stored = sparse.csr_array(weights).tocoo()
        rows, columns, values, n = stored.row, stored.col, stored.data, stored.shape[0]
    else:
        dense = np.asarray(weights, dtype=np.float64)
        rows, columns = np.nonzero(np.triu(dense < below))
        values, n = dense[rows, columns], len(dense)
    kept = (rows != columns) & (values < below)
    edges = zip(*(x[kept].tolist() for x in (rows, columns, values)), strict=True)
    return PlainFlagComplex(
        range(n) if filtration.labels is None else list(filtration.labels), edges
    )

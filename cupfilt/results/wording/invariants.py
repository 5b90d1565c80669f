"""What a `CupLengthResult` lists beside its bars. Text and HTML are both made from these lists."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from cupfilt.results.wording.phrases import json_barcode, json_ends, json_terms
from cupfilt.runtime.language import setting


class Listing(NamedTuple):
    """Features with a `degree`, `birth`, `death` and `cut_off`, and what to say if there are none.

    They may also have an `equation`.
    """

    title: str
    features: Sequence[Any]
    has_equations: bool
    if_none: str


def products(result: Any) -> Listing:
    return Listing("Products", result.products, True, "No products.")


def operations(result: Any) -> list[Listing]:
    """The further invariants that were asked for."""
    listings = [_steenrod(result, k) for k in result.steenrod]
    if result.massey is not None:
        listings.append(_massey(result))
    return listings


def record(result: Any) -> dict[str, Any]:
    return {
        "products": list(map(_product_record, result.products)),
        "steenrod": {str(k): json_barcode(barcode) for k, barcode in result.steenrod.items()},
        "massey": None if result.massey is None else list(map(_product_record, result.massey)),
    }


def _steenrod(result: Any, k: int) -> Listing:
    if 2 * k > result.max_dim:
        if_none = f"Sq^{k} starts in degree {2 * k}: give {setting('max_dim', 2 * k)} or more."
    else:
        which = f"bar of length {result.min_persistence:g}" if result.min_persistence else "bar"
        if_none = f"Sq^{k} has no {which} up to degree {result.max_dim}."
    return Listing(f"Bars of Sq^{k}", result.steenrod_bars(k), False, if_none)


def _massey(result: Any) -> Listing:
    which = f" of length {result.min_persistence:g}" if result.min_persistence else ""
    if_none = (
        f"No triple of bars has an essential Massey product{which} up to degree {result.max_dim}. "
        "Only triples of bars were tried: sums of bars may still have one."
    )
    return Listing("Massey products", result.massey, True, if_none)


def _product_record(product: Any) -> dict[str, Any]:
    factors = [
        {"name": bar.name, "degree": bar.degree, **json_ends(bar.birth, bar.death)}
        for bar in product.factors
    ]
    return {
        **json_ends(product.birth, product.death),
        "length": len(factors),
        "degree": product.degree,
        "cut_off": product.cut_off,
        "factors": factors,
        "expansion": json_terms(product.expansion),
        "equation": product.equation,
    }

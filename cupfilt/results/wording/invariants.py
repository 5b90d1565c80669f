"""The cup products, Steenrod bars and Massey products of a `CupLengthResult`, ready to print.

`wording.cup_length` makes both its text and its HTML from the listings here.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from cupfilt.results.wording.phrases import json_barcode, json_ends, json_terms
from cupfilt.runtime.language import setting

if TYPE_CHECKING:
    from cupfilt.results.bars import Bar, MasseyProduct, Product
    from cupfilt.results.cup_length import CupLengthResult

    Feature = Bar | Product | MasseyProduct


class Listing(NamedTuple):
    """The features of one invariant, with the words that go around them.

    Attributes:
        title: The heading, such as "Products".
        features: The bars, cup products or Massey products, in the order in which they are shown.
        equations: For products, the equation of each. For bars, this is empty.
        if_none: The sentence that is shown if there are no features.
    """

    title: str
    features: Sequence[Feature]
    equations: Sequence[str]
    if_none: str


def products(result: CupLengthResult) -> Listing:
    """Return the listing of a result's cup products."""
    equations = [product.equation for product in result.products]
    return Listing("Products", result.products, equations, "No products.")


def operations(result: CupLengthResult) -> list[Listing]:
    """Return a listing for each Steenrod square that was asked for, and one for Massey products.

    The latter is there only if Massey products were asked for.
    """
    listings = [_steenrod_listing(result, k) for k in result.steenrod]
    if result.massey is not None:
        listings.append(_massey_listing(result, result.massey))
    return listings


def record(result: CupLengthResult) -> dict[str, Any]:
    """Return a result's cup products, Steenrod barcodes and Massey products, for JSON."""
    return {
        "products": list(map(_product_record, result.products)),
        "steenrod": {str(k): json_barcode(barcode) for k, barcode in result.steenrod.items()},
        "massey": None if result.massey is None else list(map(_product_record, result.massey)),
    }


def _steenrod_listing(result: CupLengthResult, k: int) -> Listing:
    """Return the listing of the bars of Sqᵏ, whose image is zero below degree 2k."""
    if 2 * k > result.max_dim:
        if_none = f"Sq^{k} starts in degree {2 * k}: give {setting('max_dim', 2 * k)} or more."
    else:
        which = (
            f"bar of persistence {result.min_persistence:g}" if result.min_persistence else "bar"
        )
        if_none = f"Sq^{k} has no {which} up to degree {result.max_dim}."
    return Listing(f"Bars of Sq^{k}", result.steenrod_bars(k), (), if_none)


def _massey_listing(result: CupLengthResult, triples: Sequence[MasseyProduct]) -> Listing:
    """Return the listing of `triples`, which are the Massey products of the result."""
    which = f" of persistence {result.min_persistence:g}" if result.min_persistence else ""
    if_none = (
        f"No triple of bars has an essential Massey product{which} up to degree {result.max_dim}. "
        "Only triples of bars were tried: sums of bars may still have one."
    )
    return Listing("Massey products", triples, [triple.equation for triple in triples], if_none)


def _product_record(product: Product | MasseyProduct) -> dict[str, Any]:
    """Return a cup product or a Massey product as plain JSON values."""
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

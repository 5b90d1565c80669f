"""Finding where the parts of a shape are, as cycles."""

import math

from cupfilt.backends.base import Job, working_on
from cupfilt.filtrations import Filtration
from cupfilt.results import CupLengthResult, Cycle, RingAtScale
from cupfilt.ring.carriers import CycleFinder, NamedClass
from cupfilt.shapes.parts import RingBasis, summands
from cupfilt.shapes.wording import symbol

_MOST_PARTS = 20


def cycles_of_parts(
    filtration: Filtration, result: CupLengthResult, ring: RingAtScale
) -> tuple[Cycle, ...]:
    """Find a cycle for each of the largest parts of a ring, at the start of its interval.

    The ring decides a part's classes only up to adding those of spheres, and a sphere's class only
    up to adding products. So the cycle of a generator is made zero on the spheres' classes, and
    that of a sphere on the products of the other parts.
    """
    birth, end = ring.scale, math.nextafter(ring.scale, math.inf)
    parts: list[tuple[str, list[NamedClass], list[int]]] = []
    basis, spheres, products = RingBasis(result, ring), [], []
    for summand in summands(result, ring)[:_MOST_PARTS]:
        if (algebra := summand.algebra) is None:
            continue
        name = symbol(summand.name) if summand.name else f"part {len(parts) + 1}"
        generators, own_products = (
            [NamedClass(name, basis.cocycle(summand, x), math.inf) for x in elements]
            for elements in (algebra.generators, algebra.products)
        )
        parts.append((name, generators, algebra.longest_product()))
        products += own_products
        if len(algebra) == 1:
            spheres += generators
    finder = CycleFinder(filtration.up_to(birth), result.coeff)  # where these classes never die

    def of_class(name: str, own: NamedClass, rivals: list[NamedClass]) -> Cycle:
        chain = finder.of_class(own, [x for x in rivals if x is not own], birth)
        return Cycle(name, birth, end, *chain, result.coeff, (own.cocycle,))

    def of_part(name: str, generators: list[NamedClass], factors: list[int]) -> Cycle:
        if len(factors) == 1:
            return of_class(name, generators[0], spheres + products)
        cocycles = tuple(generators[i].cocycle for i in factors)
        loops = tuple(
            of_class(
                f"{'loop' if own.cocycle.degree == 1 else 'factor'} {i + 1} of {name}",
                own,
                spheres + generators[:i],
            )
            for i, own in enumerate(generators)
        )
        chain = finder.of_product(cocycles, birth)
        return Cycle(name, birth, end, *chain, result.coeff, cocycles, loops)

    with working_on(Job(filtration, 1, result.coeff)):
        return tuple(of_part(*part) for part in parts)

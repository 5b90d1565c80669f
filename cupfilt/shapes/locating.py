"""Where the parts of a shape are."""

import math

from cupfilt.backends.base import Job, working_on
from cupfilt.filtrations import Filtration
from cupfilt.results import CupLengthResult, Cycle
from cupfilt.ring.carriers import CycleFinder, NamedClass
from cupfilt.shapes.rings import IntervalRing
from cupfilt.shapes.wording import symbol

_MOST_PARTS = 20


def cycles_of_parts(
    filtration: Filtration, result: CupLengthResult, birth: float, death: float
) -> tuple[Cycle, ...]:
    """A part's class may hold those of spheres or top classes as well. So the cycle of a generator
    is zero on the spheres' classes, and that of a sphere on the products of the other parts."""
    assert result.bar_table.core is not None
    ring, end = IntervalRing(result.bar_table.core, birth, death), math.nextafter(birth, math.inf)
    parts: list[tuple[str, list[NamedClass], list[int]]] = []
    spheres, products = [], []
    for summand in ring.summands[:_MOST_PARTS]:
        if (algebra := summand.algebra) is None:
            continue
        name = symbol(summand.name) if summand.name else f"part {len(parts) + 1}"
        generators = [
            NamedClass(name, ring.cocycle(summand, x), math.inf) for x in algebra.generators
        ]
        parts.append((name, generators, algebra.longest_product()))
        products += [NamedClass(name, ring.cocycle(summand, x), math.inf) for x in algebra.products]
        if len(algebra) == 1:
            spheres += generators
    carriers = CycleFinder(filtration.up_to(birth), result.coeff)  # where these classes never die

    def of_class(name: str, own: NamedClass, rivals: list[NamedClass]) -> Cycle:
        chain = carriers.of_class(own, [x for x in rivals if x is not own], birth)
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
        chain = carriers.of_product(cocycles, birth)
        return Cycle(name, birth, end, *chain, result.coeff, cocycles, loops)

    with working_on(Job(filtration, 1, result.coeff)):
        return tuple(of_part(*part) for part in parts)

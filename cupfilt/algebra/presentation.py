"""Generators and relations for a graded algebra, in a form that doesn't depend on its basis.

Generators are added one at a time, by ascending degree. Each new monomial in them is either
independent of the earlier monomials, and so *standard*, or a combination of those, which is a
relation. Of all the elements that could be the next generator, those with the simplest relations
are taken. Ties are followed up, so isomorphic algebras get the same relations. That search is
exponential, and is cut short for a large algebra.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from cupfilt.algebra.echelon import Echelon, Vector
from cupfilt.algebra.graded import GradedAlgebra

Monomial = tuple[int, ...]
"""The numbers of the generators in a product, ascending, with repeats."""
Relation = tuple[tuple[Monomial, int], ...]
"""A polynomial that is zero, as monomials with coefficients. The first is the leading one."""

_MOST_CANDIDATES = 256
"""The most elements of one degree that are all tried as a generator. Of more, one is taken."""
_MOST_TRIALS = 4000
"""The number of tried generators after which no further tie is followed up."""


class _Subalgebra(NamedTuple):
    """The algebra that some chosen generators generate.

    Attributes:
        generators: The chosen elements.
        standard: The standard monomials, which are a basis, with their values.
        echelon: Those values in echelon form, named by their places in `standard`.
        steps: For each generator, the relations that it brought, after a measure of their
            complexity. Lists of steps are compared to find the simplest presentation.
    """

    generators: tuple[Vector, ...]
    standard: list[tuple[Monomial, Vector]]
    echelon: Echelon
    steps: tuple[tuple[int, int, tuple[Relation, ...]], ...]


def least_relations(algebra: GradedAlgebra) -> list[Relation]:
    """Return a least set of relations among a least set of generators, by ascending degree.

    The generators have the degrees of `algebra.generators`, in that order. Over an odd prime, two
    generators of odd degree are understood to anticommute, but the square of each is listed.
    """
    degrees = [algebra.degrees[i] for i in algebra.generators]
    simplest = _Search(algebra).simplest()
    relations = [relation for *_, step in simplest.steps for relation in step]
    relations.sort(key=lambda x: (sum(degrees[g] for g in x[0][0]), len(x), x))
    return _without_consequences(relations, degrees, algebra.p)


def _with_generator(algebra: GradedAlgebra, known: _Subalgebra, generator: Vector) -> _Subalgebra:
    """Add a generator to a subalgebra, by multiplying its monomials by each power in turn."""
    number, standard, echelon = len(known.generators), list(known.standard), known.echelon.copy()
    relations: list[Relation] = []
    waiting: list[tuple[Monomial, Vector]] = [((number,), generator)]
    waiting += [((*m, number), algebra.multiply(x, generator)) for m, x in known.standard]
    for monomial, value in waiting:  # which grows meanwhile
        pivot, terms = echelon.insert(len(standard), value, math.inf)
        if pivot is None:
            others = [(standard[i][0], c) for i, c in sorted(terms.items(), reverse=True)[1:]]
            relations.append(((monomial, 1), *others))
        else:
            standard.append((monomial, value))
            waiting.append(((*monomial, number), algebra.multiply(value, generator)))
    step = sum(len(x) - 1 for x in relations), len(standard), tuple(relations)
    return _Subalgebra((*known.generators, generator), standard, echelon, (*known.steps, step))


class _Search:
    """A depth-first search for the generators with the simplest relations."""

    def __init__(self, algebra: GradedAlgebra) -> None:
        self._algebra, self._trials = algebra, 0
        self._best: _Subalgebra | None = None

    def simplest(self) -> _Subalgebra:
        """Run the search, and return the whole algebra with the generators that were found."""
        self._explore(_Subalgebra((), [], Echelon(self._algebra.p), ()))
        assert self._best is not None
        return self._best

    def _explore(self, known: _Subalgebra) -> int:
        """Try the ways to complete some generators, and return the depth at which to go on.

        Two complete choices with the same relations differ by an automorphism. The branch of the
        second then holds nothing new, so the search goes back to where the two part.
        """
        depth = len(known.generators)
        if depth == len(self._algebra.generators):
            return self._record(known)
        choices = [_with_generator(self._algebra, known, x) for x in self._candidates(known)]
        self._trials += len(choices)
        least = min(choice.steps for choice in choices)
        for choice in (choice for choice in choices if choice.steps == least):
            if self._best and (self._trials > _MOST_TRIALS or least > self._best.steps):
                break
            if (resume := self._explore(choice)) < depth:
                return resume
        return depth

    def _record(self, whole: _Subalgebra) -> int:
        """Keep a complete choice if it is the simplest so far; return the depth to go on at."""
        if self._best is None or whole.steps < self._best.steps:
            self._best = whole
        elif whole.steps == self._best.steps:
            pairs = zip(whole.generators, self._best.generators, strict=True)
            return next(depth for depth, (x, y) in enumerate(pairs) if x != y)
        return len(whole.generators)

    def _candidates(self, known: _Subalgebra) -> Iterator[Vector]:
        """Yield the elements that can be the next generator: those of its degree that are new."""
        algebra = self._algebra
        usual = algebra.generators[len(known.generators)]
        basis = [i for i, degree in enumerate(algebra.degrees) if degree == algebra.degrees[usual]]
        if algebra.p ** len(basis) > _MOST_CANDIDATES:
            yield {usual: 1}
            return
        for values in product(range(algebra.p), repeat=len(basis)):
            element = {i: value for i, value in zip(basis, values, strict=True) if value}
            if known.echelon.reduce(element, math.inf)[0]:
                yield element


def _without_consequences(relations: list[Relation], degrees: list[int], p: int) -> list[Relation]:
    """Drop each relation that lies in the ideal of those before it. Their degrees must ascend.

    The ideal's part of one degree is spanned by the relations times monomials. Only the multiples
    that share a monomial with the relation in question, directly or through others, can matter.
    """
    kept: list[Relation] = []
    for relation in relations:
        columns = {monomial: i for i, (monomial, _) in enumerate(relation)}
        echelon, waiting, seen = Echelon(p), list(columns), set[tuple[Relation, Monomial]]()
        for monomial in waiting:  # which grows meanwhile
            for multiple in _multiples_with(monomial, kept):
                if multiple not in seen:
                    seen.add(multiple)
                    terms = _times(*multiple, degrees)
                    waiting += [m for m in terms if m not in columns]
                    row = {columns.setdefault(m, len(columns)): c % p for m, c in terms.items()}
                    echelon.insert(-1, row, math.inf)
        if echelon.reduce({columns[m]: c for m, c in relation}, math.inf)[0]:
            kept.append(relation)
    return kept


def _multiples_with(
    monomial: Monomial, relations: list[Relation]
) -> Iterator[tuple[Relation, Monomial]]:
    """Yield each relation and factor whose product has a given monomial among its terms."""
    for relation in relations:
        for term, _ in relation:
            if term[0] in monomial and all(term.count(g) <= monomial.count(g) for g in term):
                factor = list(monomial)
                for generator in term:
                    factor.remove(generator)
                yield relation, tuple(factor)


def _times(relation: Relation, factor: Monomial, degrees: list[int]) -> dict[Monomial, int]:
    """Multiply a relation by a monomial. Sorting the generators gives the signs."""
    terms = {}
    for term, coefficient in relation:
        swaps = sum(degrees[g] * degrees[h] for g in term for h in factor if g > h)
        terms[tuple(sorted(term + factor))] = (-1) ** swaps * coefficient
    return terms

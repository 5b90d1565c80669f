"""A discrete Morse matching of a flag filtration, and its core, without listing the simplices.

**The matching.** The edges are sorted by value, and an edge's *rank* is its place in that order.
The *link* of an edge is the graph on the common neighbours of its ends, among the edges of lower
rank. Every simplex of positive dimension is, in just one way, its latest edge joined to a clique of
that edge's link, the empty clique included. So an acyclic matching on the cliques of each link
gives an acyclic matching of the whole complex, in which the two simplices of a pair enter together.
Each is the other's *partner*, and a simplex with none is *critical*. Vertices are never matched. On
real data most links are cones, which have no critical clique.

**The core.** The *sweep* goes through the edges in order and lists the critical simplices. The core
is the least subcomplex that holds these and, with each simplex that is matched with a coface, that
coface. It thus holds every gradient path that leaves a critical simplex. The rest of the complex
consists of matched pairs, so at every scale it collapses onto the core. Being a subcomplex, the
core has the ordinary simplicial cup product, so no product has to be carried over to a Morse
complex. Only the part of the core that the requested degree needs is built.

The steps, in order. A file whose name starts with an underscore holds Numba kernels.

1. `weights` is the way in. It lists the sorted edges: all at once (`graph`, `_graph`), or for
   degrees 0 and 1 only as far as they are needed (`shells`).
2. `core` decides which edges to sweep, and for which dimensions.
3. `links` runs the sweep (`_sweep`). **The matching itself is defined in `_matching`.** `_sparse`
   cuts a large sparse graph into pieces, and `sieve`, `_sieve` and `_whole_rows` are short cuts for
   degree 1.
4. `closure` adds faces and partners to the critical simplices (`_closure`, `_triangles`). The
   matching is never stored: `_cursor` works out a simplex's partner when it is asked.
5. `extension` extends a cocycle from the core to the whole complex (`_extension`).

In the kernels, a *bitset* is an array of 64-bit *words*, in which member v is bit `v & 63` of word
`v >> 6`. A vertex's *bit* is its place in an order that keeps neighbours in few words.
"""

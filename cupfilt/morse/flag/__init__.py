"""The link sweep: the core of a flag filtration, without listing its simplices.

Every simplex of positive dimension is its latest edge together with a clique of that edge's
*link*, the graph on the common neighbours at the time. A discrete Morse matching of each link
therefore gives one of the whole filtration. The core is the critical simplices, closed under
faces and under "a matched simplex brings its coface".
"""

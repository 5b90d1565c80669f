"""Where to draw a label: the one answer for the mesh file, the figure and the page.

`scene` decides. `scaling` makes coordinates of distances, `projection` takes many coordinates to
three, and `surfaces` turns triangles the same way.
"""

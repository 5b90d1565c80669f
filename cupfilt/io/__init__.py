"""Reading data, and saving results and cycles.

The files of this package are in three groups.

- Reading. `reader` turns a file into a filtration. It leaves the file's bytes to `cupfilt.parsing`.
- Writing. `saved` writes results and reads them back, `cycles` writes cycles as JSON or as a mesh,
  and `angles` writes circular coordinates as CSV.
- Placing vertices. `scene` decides where each vertex is drawn, for mesh files and also for the
  figures and pages of `cupfilt.plots`, so that all three agree. It calls on `scaling` to make
  coordinates from distances, on `projection` to take many coordinates down to three, and on
  `surfaces`, which samples triangles and also orients them for meshes.
"""

from cupfilt.io.cycles import save_cycles
from cupfilt.io.reader import Loaded, load_filtration
from cupfilt.io.saved import load, save

__all__ = ["Loaded", "load", "load_filtration", "save", "save_cycles"]

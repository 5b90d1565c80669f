"""The former paths of private classes, so that results pickled by release 0.3.0 still load.

A pickle names the module of each class in it. A result keeps its cocycles on a core, whose classes
lay in the packages `cupfilt.flag` and `cupfilt.grid` in that release.
"""

import pkgutil
import sys
from types import ModuleType

_PRESENT_PATHS = {
    "cupfilt.flag.closure.Ranked": "cupfilt.morse.flag.closure.Ranked",
    "cupfilt.flag.core.FlagCore": "cupfilt.morse.flag.core.FlagCore",
    "cupfilt.flag.graph.Graph": "cupfilt.morse.flag.graph.Graph",
    "cupfilt.flag.links._unpickled": "cupfilt.morse.flag.links._unpickled",
    "cupfilt.grid.core.GridCore": "cupfilt.morse.grid.core.GridCore",
    "cupfilt.grid.matched.Image": "cupfilt.morse.grid.matched.Image",
}
"""The present path of everything that such a pickle can name in a module that has moved."""


class _FormerModule(ModuleType):
    """A stand-in for a module that has moved. It imports nothing until a pickle asks for a name."""

    def __getattr__(self, name: str) -> object:
        present_path = _PRESENT_PATHS.get(f"{self.__name__}.{name}")
        if present_path is None:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return pkgutil.resolve_name(present_path)


def register_former_modules() -> None:
    """Make the former modules, and the packages that held them, importable for `pickle`."""
    for path in _PRESENT_PATHS:
        module = path.rpartition(".")[0]
        for name in module, module.rpartition(".")[0]:
            sys.modules.setdefault(name, _FormerModule(name))

"""A digest of everything that a kernel is compiled from.

It is taken from the objects in memory, as Numba's input is, and not from files: those may have
been replaced since they were imported. Comments, line numbers and file times play no part.
"""

import hashlib
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import types
from numba.core.extending import _Intrinsic
from numba.extending import is_jitted

_LIBRARIES = sys.stdlib_module_names | {"llvmlite", "numba", "numpy"}
"""The libraries whose objects are identified by their names and `_VERSIONS`, not their contents."""
_VERSIONS = (sys.version_info[:3], llvmlite.__version__, numba.__version__, np.__version__)
_PLAIN = (bool, int, float, complex, str, bytes, type(None), type(...), slice, np.dtype, np.ufunc)


class UnknownValueError(TypeError):
    """A kernel uses a value in which a change would go unnoticed."""


def fingerprint(*values: Any) -> bytes:
    """Return a digest of the values and of all that they refer to, the same in every process."""
    description = _Describer().describe((_VERSIONS, *values))
    return hashlib.sha256(description.encode()).digest()


class _Describer:
    """A writer of values as text to hash. It spells out each function once, so recursion ends."""

    def __init__(self) -> None:
        self._numbers: dict[FunctionType, int] = {}

    def describe(self, value: Any) -> str:
        if isinstance(value, np.ndarray | np.generic):
            content = hashlib.sha256(value.tobytes()).hexdigest()
            return f"{type(value).__name__}({value.dtype}, {value.shape}, {content})"
        if isinstance(value, _PLAIN):
            return repr(value)
        if isinstance(value, tuple | list):
            return f"{self._class(type(value))}({', '.join(map(self.describe, value))})"
        if isinstance(value, set | frozenset):
            return f"set({', '.join(sorted(map(self.describe, value)))})"
        if isinstance(value, dict):
            return self.describe(list(value.items()))
        if isinstance(value, CodeType):
            return self._code(value)
        if isinstance(value, ModuleType):
            return f"module {value.__name__}"
        if isinstance(value, type):
            return self._class(value)
        if isinstance(value, types.Type):
            return self._numba_type(value)
        if isinstance(value, _Intrinsic):
            return f"intrinsic {self.describe(value._defn)}"
        if is_jitted(value):
            return f"compiled {self.describe((value.py_func, value.targetoptions, value.locals))}"
        if _is_from_library(getattr(value, "__module__", None)) and hasattr(value, "__qualname__"):
            return _full_name(value)
        if isinstance(value, FunctionType):
            return self._function(value)
        raise UnknownValueError(f"can't follow the changes of {value!r}")

    def _class(self, kind: Any) -> str:
        if hasattr(kind, "_fields"):
            return f"{_full_name(kind)}{kind._fields}{self.describe(kind._field_defaults)}"
        if _is_from_library(kind.__module__) or issubclass(kind, BaseException):
            return _full_name(kind)
        raise UnknownValueError(f"can't follow the changes of {kind!r}")

    def _numba_type(self, kind: Any) -> str:
        """Describe a Numba type, adding a named tuple's field names, which Numba's name omits."""
        if isinstance(kind, types.NamedTuple | types.NamedUniTuple):
            return self.describe((kind.instance_class, kind.types))
        if isinstance(kind, types.Tuple | types.UniTuple):
            return self.describe(kind.types)
        return f"type {kind}"

    def _code(self, code: CodeType) -> str:
        arguments = code.co_argcount, code.co_kwonlyargcount, code.co_flags
        names = code.co_names, code.co_varnames, code.co_freevars, code.co_cellvars
        handlers = getattr(code, "co_exceptiontable", b"")  # from Python 3.11 on
        return f"code {(code.co_code, handlers, arguments, names)} {self.describe(code.co_consts)}"

    def _function(self, function: FunctionType) -> str:
        if function in self._numbers:
            return f"function {self._numbers[function]}"
        self._numbers[function] = len(self._numbers)
        code = function.__code__
        defaults = function.__defaults__, function.__kwdefaults__
        used = list(_values_used(function))
        return f"{_full_name(function)} {self.describe((code, defaults, used))}"


def _values_used(function: FunctionType) -> Iterator[tuple[str, Any]]:
    """Yield the name and value of each enclosed or global variable that a function mentions.

    The attributes that it may read from modules other than `_LIBRARIES` are included.
    """
    names = sorted(_names_in(function.__code__))
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    found = [(name, cell.cell_contents) for name, cell in cells]
    found += [(name, function.__globals__[name]) for name in names if name in function.__globals__]
    opened: set[ModuleType] = set()
    while found:
        path, value = found.pop()
        yield path, value
        if not isinstance(value, ModuleType) or _is_from_library(value.__name__):
            continue
        if value not in opened:
            opened.add(value)
            members = vars(value)
            found += [(f"{path}.{name}", members[name]) for name in names if name in members]


def _names_in(code: CodeType) -> set[str]:
    """Return the global and attribute names that some code mentions, also in nested functions."""
    names = set(code.co_names)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            names |= _names_in(constant)
    return names


def _is_from_library(module: str | None) -> bool:
    return module is not None and module.partition(".")[0] in _LIBRARIES


def _full_name(value: Any) -> str:
    return f"{value.__module__}.{value.__qualname__}"

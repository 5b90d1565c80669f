"""A digest of everything that a kernel is compiled from, which is the same on every Python.

It covers the kernel's text and signature, the text of the steps that it reaches, the values of the
constants that those name, and the files that do the compiling. Machine code needs neither Numba
nor NumPy, so their versions play no part.
"""

import hashlib
import pkgutil
from collections.abc import Iterator
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import NamedTuple

import numpy as np

from cupfilt.runtime.signatures import Array, Tuple, parameter_types, result_type

_PLAIN = (bool, int, float, str, type(None), np.dtype)
_LIBRARIES = ("builtins", "math", "numpy")
"""The libraries whose functions and classes are identified by their names."""
_COMPILING = [f"cupfilt.runtime.{x}" for x in ("compiler", "entry_point", "loader", "signatures")]


class Source(NamedTuple):
    """What a kernel or a step is compiled from: its text, and the choices of its decorator."""

    text: str
    is_inlined: bool
    intrinsic_in: str


SOURCES: dict[object, Source] = {}
"""The source of every function that a decorator of `jit` has marked."""


class UnknownValueError(TypeError):
    """A kernel uses something in which a change would go unnoticed."""


def fingerprint(function: FunctionType) -> bytes:
    """Return the digest for the function of a kernel, or raise `UnknownValueError`."""
    reached = [function]
    parts = [_described((parameter_types(function), result_type(function)), reached)]
    for one in reached:  # describing a function appends the steps that it calls
        source = SOURCES[one]
        if not source.text:
            raise UnknownValueError(f"the text of {one.__name__} is not to be found")
        if source.intrinsic_in:
            parts.append(_file_digest(source.intrinsic_in))
        parts.append(_described((*source, one.__defaults__, *globals_of(one).items()), reached))
    return hashlib.sha256("\n".join([*map(_file_digest, _COMPILING), *parts]).encode()).digest()


def globals_of(function: FunctionType) -> dict[str, object]:
    """Return the global variables that a function names, with each kernel as its function."""

    def names_in(code: CodeType) -> Iterator[str]:
        yield from code.co_names
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                yield from names_in(constant)

    names = sorted(set(names_in(function.__code__)) & function.__globals__.keys())
    values = (function.__globals__[name] for name in names)
    return {name: getattr(x, "__wrapped__", x) for name, x in zip(names, values, strict=True)}


def _described(value: object, reached: list[FunctionType]) -> str:
    """Write a value as text to digest. A step is appended to `reached`, and named by its place."""
    if isinstance(value, np.ndarray | np.generic):
        return f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    if isinstance(value, (*_PLAIN, Array)):
        return repr(value)
    if isinstance(value, Tuple):
        return _described((value.kind, value.items), reached)
    if isinstance(value, tuple):
        return f"({', '.join(_described(x, reached) for x in (type(value), *value))})"
    if isinstance(value, FunctionType) and value in SOURCES:
        if value not in reached:
            reached.append(value)
        return f"step {reached.index(value)}"
    if isinstance(value, type) and hasattr(value, "_fields"):
        return _described((value._fields, *vars(value).get("_field_defaults", {}).items()), reached)
    home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
    if home in _LIBRARIES and hasattr(value, "__name__"):
        return f"{home} {value.__name__}"
    raise UnknownValueError(f"can't follow the changes of {value!r}")


@cache
def _file_digest(module: str) -> str:
    """Return a digest of a module's file, without importing it. Line endings play no part."""
    package, _, name = module.rpartition(".")
    try:
        text = pkgutil.get_data(package, f"{name}.py") or b""
    except OSError as error:
        raise UnknownValueError(f"the text of {module} is not to be found") from error
    return hashlib.sha256(text.replace(b"\r\n", b"\n")).hexdigest()

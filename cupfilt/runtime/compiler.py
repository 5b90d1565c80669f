"""Compile a kernel with Numba: to an object file for `loader`, or for Numba's own call."""

import importlib
import pickle
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, NoneType
from typing import Any

import numba
from llvmlite import binding as llvm
from numba import types
from numba.core.dispatcher import Dispatcher
from numba.core.typing import Signature

from cupfilt.runtime.entry_point import entry_point
from cupfilt.runtime.fingerprints import SOURCES, globals_of
from cupfilt.runtime.loader import NotLoadable, OtherTypes, target_machine
from cupfilt.runtime.signatures import (
    Array,
    Tuple,
    Type,
    flattened,
    parameter_types,
    result_type,
)

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
"""Without Numba's runtime nothing can be allocated, and no references to arrays are counted."""
_NO_ENTRY: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
_NUMBERS = {bool: types.boolean, int: types.int64, float: types.float64, NoneType: types.none}


def _signature(function: FunctionType) -> Signature:
    """Return Numba's form of the signature that a kernel's annotations state."""
    return _numba_type(result_type(function))(*map(_numba_type, parameter_types(function)))


def _numba_type(kind: Type) -> types.Type:
    if isinstance(kind, Array):
        return types.Array(numba.from_dtype(kind.dtype), kind.axes, "C")
    if isinstance(kind, Tuple):
        items = [_numba_type(item) for item in kind.items]
        return types.BaseTuple.from_types(items, None if kind.kind is tuple else kind.kind)
    return _NUMBERS[kind]


@cache
def dispatcher(function: FunctionType) -> Dispatcher:
    """Return a kernel as an ordinary Numba function, which compiles for the types it is given."""
    return numba.njit(nogil=True, **_OPTIONS)(_for_numba(function))


def ordinary_call(
    function: FunctionType, saved: bytes | None
) -> tuple[Callable[..., object], bytes | None]:
    """Return a kernel as Numba calls it, with the files of Numba's cache if it had to be compiled.

    `saved` is what an earlier call returned. Numba's cache would notice neither damage nor an edit
    in another file, so it lies in a temporary folder, and the caller keeps its files under a seal.
    """
    try:
        with tempfile.TemporaryDirectory() as temporary:
            compiled = _with_a_cache_in(temporary, function)
            folder = Path(compiled.stats.cache_path or temporary)
            for name, content in pickle.loads(saved).items() if saved else ():
                (folder / name).write_bytes(content)
            compiled.compile(_signature(function))
            files = {file.name: file.read_bytes() for file in folder.iterdir()}
    except (OSError, RuntimeError):  # nothing can be written, or the function has no file
        dispatcher(function).compile(_signature(function))
        return dispatcher(function), None
    compiled.disable_compile()  # it has nowhere to keep more code

    def call(*arguments: object) -> object:
        try:
            return compiled(*arguments)
        except TypeError as error:
            raise OtherTypes from error

    return call, pickle.dumps(files) if compiled.stats.cache_misses else None


def _with_a_cache_in(folder: str, function: FunctionType) -> Dispatcher:
    settings = vars(numba.config)
    usual, settings["CACHE_DIR"] = settings["CACHE_DIR"], folder
    try:
        return numba.njit(nogil=True, cache=True, **_OPTIONS)(_for_numba(function))
    finally:
        settings["CACHE_DIR"] = usual


@cache
def _step(function: FunctionType) -> Dispatcher:
    """Return a step as a Numba function that has no entry from Python."""
    source = SOURCES[function]
    if source.intrinsic_in:
        return getattr(importlib.import_module(source.intrinsic_in), function.__name__)
    return numba.njit(forceinline=source.is_inlined, **_NO_ENTRY)(_for_numba(function))


def _for_numba(function: FunctionType) -> FunctionType:
    """Return a copy of a function in which each step stands for its compiled form.

    The copy is made from the text that its fingerprint covers, since the bytecode that Python has
    cached can be older than that.
    """
    code, text = function.__code__, SOURCES[function].text
    if text:
        parts = compile("\n" * (code.co_firstlineno - 1) + text, code.co_filename, "exec").co_consts
        [code] = [x for x in parts if isinstance(x, CodeType) and x.co_name == code.co_name]
    names = dict(function.__globals__)
    for name, value in globals_of(function).items():
        if isinstance(value, FunctionType) and value in SOURCES:
            names[name] = _step(value)
    return FunctionType(code, names, None, function.__defaults__)


def object_files(function: FunctionType, targets: Sequence[str]) -> list[bytes]:
    """Compile a kernel, and return its object file for each target.

    Raises `NotLoadable` if Numba's function doesn't take the words that the loader would give it.
    """
    copy = _for_numba(function)
    copy.__qualname__ = "the_kernel_itself"
    compiled = numba.njit(_signature(function), **_NO_ENTRY)(copy)
    [text] = compiled.inspect_llvm().values()
    module = llvm.parse_assembly(text)
    found = [x for x in module.functions if copy.__qualname__ in x.name]
    if len(found) != 1:
        raise NotLoadable(f"this Numba names the function of {function.__name__} in another way")
    text += entry_point(found[0], flattened(parameter_types(function)))
    return [target_machine(x).emit_object(llvm.parse_assembly(text)) for x in targets]

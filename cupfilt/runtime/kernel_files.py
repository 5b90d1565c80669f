"""Find a kernel's machine code on disk, or compile it and keep it there.

A kernel has one file for each target, which is replaced in one step. The file holds a *seal*, and
then the code. The seal is a digest of the kernel's fingerprint, the target and the code, so that
code which is stale, damaged or for another processor is never run. Of processes that miss a kernel
together, one compiles it and the rest wait.

The code is an object file for `loader`. Where that can't be used, the kernel runs through Numba's
ordinary call, and the code is the content of Numba's own cache for it.
"""

import hashlib
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import FunctionType

from cupfilt.errors import InputError
from cupfilt.runtime import loader
from cupfilt.runtime.files import atomic_write
from cupfilt.runtime.fingerprints import UnknownValueError, fingerprint
from cupfilt.runtime.kernel_folders import folders, writable_folder
from cupfilt.runtime.progress import COMPILER

Call = Callable[..., object]

_SEAL_BYTES = hashlib.sha256().digest_size
_DEFAULTS = {
    "BOUNDSCHECK": "0",
    "DEBUGINFO": "0",
    "LOOP_VECTORIZE": "1",
    "OPT": "3",
    "SLP_VECTORIZE": "0",
}
"""Numba's settings that change the machine code. If any has another value, Numba runs kernels."""
_PATIENCE = 120
"""The seconds to wait for another process to compile a kernel: it may have been suspended."""


def load_or_compile(function: FunctionType) -> Call:
    """Return the compiled form of a kernel's function."""
    try:
        if (found := _from_disk(function)) is not None:
            return found
    except UnknownValueError:  # a change to it would go unnoticed, so nothing is kept
        from cupfilt.runtime.compiler import ordinary_call

        with COMPILER.at_work():
            return ordinary_call(function, None)[0]
    with COMPILER.at_work(), _alone(writable_folder(), function):
        return _from_disk(function) or _compiled(function)


def kept_in(function: FunctionType) -> Path | None:
    """Return the folder that holds current code for a kernel, or None if there is none."""
    with suppress(UnknownValueError):
        return next((folder for folder, _, _ in _sealed_files(function)), None)
    return None


def write_object_files(
    function: FunctionType, targets: Sequence[str], folder: Path | None
) -> list[bytes]:
    """Compile a kernel for some targets, write its files if possible, and return the code."""
    from cupfilt.runtime.compiler import object_files

    codes = object_files(function, targets)
    for target, code in zip(targets, codes, strict=True):
        _write(function, target, code, folder)
    return codes


def _from_disk(function: FunctionType) -> Call | None:
    """Return a kernel from the first of its sealed files that can be loaded, or None."""
    for _, target, code in _sealed_files(function):
        if target not in _loader_targets():
            return _through_numba(function, code)
        with suppress(loader.NotLoadable):
            return loader.load(function, code)
    return None


def _compiled(function: FunctionType) -> Call:
    """Compile and keep a kernel: for any processor if `NUMBA_CPU_NAME=generic`, or for this one."""
    if targets := _loader_targets():
        target = targets[-1 if os.environ.get("NUMBA_CPU_NAME") == "generic" else 0]
        with suppress(loader.NotLoadable):
            [code] = write_object_files(function, [target], writable_folder())
            return loader.load(function, code)
    return _through_numba(function, None)


def _through_numba(function: FunctionType, saved: bytes | None) -> Call:
    """Return a kernel as Numba's ordinary call runs it, and keep its code if that is new."""
    from cupfilt.runtime.compiler import ordinary_call

    call, new = ordinary_call(function, saved)
    if new is not None:
        _write(function, _numbas_target(), new, writable_folder())
    return call


def _settings() -> dict[str, str]:
    return {name: os.environ.get(f"NUMBA_{name}") or usual for name, usual in _DEFAULTS.items()}


def _loader_targets() -> tuple[str, ...]:
    return loader.targets() if _settings() == _DEFAULTS else ()


def _numbas_target() -> str:
    """Name all that Numba's own code depends on: the settings, the processor and the versions."""
    import numba
    import numpy
    from llvmlite import binding as llvm

    processor = os.environ.get("NUMBA_CPU_NAME") or llvm.get_host_cpu_name()
    variant = f"{_settings()} {processor} {sys.version} {numba.__version__} {numpy.__version__}"
    return f"numba-{hashlib.sha256(variant.encode()).hexdigest()[:12]}"


def _sealed_files(function: FunctionType) -> Iterator[tuple[Path, str, bytes]]:
    """Yield the folder, target and code of each file of a kernel that is right, the best first."""
    source = fingerprint(function)
    for target in *_loader_targets(), None:
        target = target or _numbas_target()  # last, since it imports Numba
        for folder in folders():
            with suppress(OSError):
                content = (folder / f"{_name(function)}.{target}").read_bytes()
                if content[:_SEAL_BYTES] == _seal(source, target, content[_SEAL_BYTES:]):
                    yield folder, target, content[_SEAL_BYTES:]


def _write(function: FunctionType, target: str, code: bytes, folder: Path | None) -> None:
    """Write a kernel's file for a target, whole or not at all. The job goes on either way."""
    if folder is not None:
        path = folder / f"{_name(function)}.{target}"
        with suppress(OSError, InputError), atomic_write(path) as file:
            file.write(_seal(fingerprint(function), target, code) + code)


def _name(function: FunctionType) -> str:
    return f"{function.__module__.removeprefix('cupfilt.')}.{function.__name__}"


def _seal(source: bytes, target: str, code: bytes) -> bytes:
    return hashlib.sha256(source + target.encode() + code).digest()


@contextmanager
def _alone(folder: Path | None, function: FunctionType) -> Iterator[None]:
    """Keep other processes from compiling a kernel during a block, if a lock can be had."""
    from filelock import FileLock

    with ExitStack() as held:
        if folder is not None:
            with suppress(OSError, NotImplementedError):  # a timeout, or no locks on this disk
                held.enter_context(FileLock(folder / f"{_name(function)}.lock", timeout=_PATIENCE))
        yield

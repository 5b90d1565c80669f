"""Find a kernel's machine code on disk, or compile it and keep it there.

A kernel has one file for each target, which is replaced in one step. The file holds a *seal*, and
then the code. The seal is a digest of the kernel's fingerprint, the target and the code, so that
code which is stale, damaged or for another processor is never run. Of processes that miss a kernel
together, one compiles it and the rest wait.
"""

import hashlib
import os
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import FunctionType

from cupfilt.errors import InputError
from cupfilt.runtime.files import atomic_write
from cupfilt.runtime.fingerprints import UnknownValueError, fingerprint
from cupfilt.runtime.loader import NotLoadable, OtherTypes, load, targets
from cupfilt.runtime.progress import COMPILER

BUILT_IN = Path(__file__).parent.parent / "compiled"
"""The folder of the package that its build fills. It is always searched first."""
_SEAL_BYTES = hashlib.sha256().digest_size
_SETTINGS = ("BOUNDSCHECK", "DEBUGINFO", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE")
"""Numba's environment variables that change the machine code. With any, Numba runs the kernels."""
_PATIENCE = 120
"""The seconds to wait for another process to compile a kernel: it may have been suspended."""


def load_or_compile(function: FunctionType) -> Callable[..., object]:
    """Return the compiled form of a kernel's function."""
    with suppress(NotLoadable, UnknownValueError):
        if _uses_the_loader():
            return load(function, _saved_code(function) or _new_code(function))
    return _through_numba(function)


def kept_in(function: FunctionType) -> Path | None:
    """Return the folder that holds current code for a kernel, or None if there is none."""
    if _uses_the_loader():
        return next((folder for folder, _ in _sealed_files(function)), None)
    with suppress(RuntimeError):  # Numba has no folder that it can write
        files = _NumbasFiles(function)
        return files.folder if files.is_sealed() else None
    return None


def keep(function: FunctionType) -> None:
    """Compile a kernel for this machine and put it on disk, unless it is there."""
    if _uses_the_loader():
        _new_code(function)
    else:
        _through_numba(function)


def write_code(function: FunctionType, wanted: Sequence[str], folder: Path | None) -> list[bytes]:
    """Compile a kernel for some targets, write its files if possible, and return the code."""
    from cupfilt.runtime.compiler import object_files

    source, codes = fingerprint(function), object_files(function, wanted)
    for target, code in zip(wanted, codes, strict=True):
        if folder is not None:
            _write(folder / f"{_name(function)}.{target}", _seal(source, target, code) + code)
    return codes


def _settings() -> dict[str, str]:
    return {name: value for name in _SETTINGS if (value := os.environ.get(f"NUMBA_{name}"))}


def _uses_the_loader() -> bool:
    return bool(targets()) and not _settings()


def _name(function: FunctionType) -> str:
    return f"{function.__module__.removeprefix('cupfilt.')}.{function.__name__}"


def _seal(source: bytes, target: str, code: bytes) -> bytes:
    return hashlib.sha256(source + target.encode() + code).digest()


def _write(path: Path, content: bytes) -> None:
    """Write a file whole or not at all. The job goes on either way."""
    with suppress(OSError, InputError), atomic_write(path) as file:
        file.write(content)


def _sealed_files(function: FunctionType) -> Iterator[tuple[Path, bytes]]:
    """Yield the folder and the code of each file of a kernel that is right for this processor."""
    source = fingerprint(function)
    for folder in _folders():
        for target in targets():
            with suppress(OSError):
                content = (folder / f"{_name(function)}.{target}").read_bytes()
                if content[:_SEAL_BYTES] == _seal(source, target, content[_SEAL_BYTES:]):
                    yield folder, content[_SEAL_BYTES:]


def _saved_code(function: FunctionType) -> bytes | None:
    return next((code for _, code in _sealed_files(function)), None)


def _new_code(function: FunctionType) -> bytes:
    """Compile a kernel, unless another process does so first, and return its code.

    With `NUMBA_CPU_NAME=generic` it is for any processor, and otherwise the fastest for this one.
    """
    target = targets()[-1 if os.environ.get("NUMBA_CPU_NAME") == "generic" else 0]
    folder = _writable_folder()
    with COMPILER.at_work(), _alone(folder, function):
        return _saved_code(function) or write_code(function, [target], folder)[0]


def _folders() -> Iterator[Path]:
    """Yield the folders that may hold kernels. Outside the package, each install has its own."""
    yield BUILT_IN
    own = f"cupfilt-{hashlib.sha256(os.fsencode(BUILT_IN)).hexdigest()[:12]}"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, own)
    yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "numba", own)
    with suppress(OSError):
        yield _private_folder() / own


def _writable_folder() -> Path | None:
    """Return the folder for new code, or None: that of `NUMBA_CACHE_DIR`, or the first possible."""
    for folder in _folders():
        if folder != BUILT_IN or not os.environ.get("NUMBA_CACHE_DIR"):
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return None


def _private_folder() -> Path:
    """Return a temporary folder that only this user can write: a cache holds code that is run."""
    if sys.platform == "win32":
        return Path(tempfile.gettempdir(), "cupfilt")
    folder = Path(tempfile.gettempdir(), f"cupfilt-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o022:
        raise PermissionError(folder)
    return folder


@contextmanager
def _alone(folder: Path | None, function: FunctionType) -> Iterator[None]:
    """Keep other processes from compiling a kernel during a block, if a lock can be had."""
    from filelock import FileLock

    with ExitStack() as held:
        if folder is not None:
            with suppress(OSError, NotImplementedError):  # a timeout, or no locks on this disk
                held.enter_context(FileLock(folder / f"{_name(function)}.lock", timeout=_PATIENCE))
        yield


class _NumbasFiles:
    """The files in which Numba's own cache keeps a kernel, with a seal of ours beside them.

    Numba would notice neither an edit in another file nor damage. So the files are named after the
    fingerprint, and the seal is a digest of their contents. There is a set for each processor and
    each version of Python and Numba.
    """

    def __init__(self, function: FunctionType) -> None:
        import numba
        from llvmlite import binding as llvm

        from cupfilt.runtime.compiler import dispatcher

        processor = os.environ.get("NUMBA_CPU_NAME") or llvm.get_host_cpu_name()
        variant = f"{_settings()} {processor} {sys.version} {numba.__version__}"
        self._tag = hashlib.sha256(fingerprint(function) + variant.encode()).hexdigest()[:16]
        self.dispatcher = dispatcher(function, f"{function.__name__}_{self._tag}")
        self.folder = Path(self.dispatcher.stats.cache_path)
        self._seal = self.folder / f"{function.__name__}_{self._tag}.seal"

    def _files(self) -> list[Path]:
        return sorted(self.folder.glob(f"*_{self._tag}-*.nb[ci]"))

    def _digest(self) -> bytes:
        return hashlib.sha256(b"".join(file.read_bytes() for file in self._files())).digest()

    def is_sealed(self) -> bool:
        with suppress(OSError):
            return bool(self._files()) and self._seal.read_bytes() == self._digest()
        return False

    def load_or_compile(self, signature: object) -> None:
        """Give the dispatcher its code, from the files if they are sealed, and seal them anew."""
        is_sealed = self.is_sealed()
        for file in [] if is_sealed else self._files():
            file.unlink()
        self.dispatcher.compile(signature)
        _write(self._seal, self._digest())


def _through_numba(function: FunctionType) -> Callable[..., object]:
    """Return a kernel as Numba's ordinary call runs it, with its code kept on disk if possible."""
    from cupfilt.runtime.compiler import dispatcher, signature

    try:
        files = _NumbasFiles(function)
        with ExitStack() as waiting:
            if not files.is_sealed():
                waiting.enter_context(COMPILER.at_work())
            waiting.enter_context(_alone(files.folder, function))
            files.load_or_compile(signature(function))
    except (OSError, RuntimeError, UnknownValueError):  # Numba raises the second for no folder
        with COMPILER.at_work():
            dispatcher(function).compile(signature(function))
        return dispatcher(function)
    files.dispatcher.disable_compile()  # code for other types would break the seal

    def call(*arguments: object) -> object:
        try:
            return files.dispatcher(*arguments)
        except TypeError as error:
            raise OtherTypes from error

    return call

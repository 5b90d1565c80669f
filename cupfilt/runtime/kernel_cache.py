"""The cache of compiled kernels on disk. Numba's own would watch only the file of the kernel.

There is no index. A kernel has one file for each signature, Python, processor and setting of the
compiler, and that file is replaced in one step. It holds a *seal* and then the code. The seal is a
digest of the kernel's fingerprint and of that code, so that neither a stale file nor a damaged
one is ever unpickled. Of processes that miss a kernel together, one compiles it and the rest wait.
"""

import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from numba.core import caching, config, serialize, sigutils
from numba.core.compiler_lock import global_compiler_lock

from cupfilt.runtime.cache_folders import usual_folder, writable_folder
from cupfilt.runtime.fingerprints import UnknownValueError, fingerprint
from cupfilt.runtime.progress import COMPILER

_SEAL_BYTES = hashlib.sha256().digest_size
_SETTINGS = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE")
"""The settings of Numba's, from environment variables, that change the machine code."""
_SUFFIX = ".cupfilt.nbi"
"""The ending of a cache file. It ends like Numba's, so that what clears those clears these too."""
_PATIENCE = 120
"""The seconds to wait for another process to compile a kernel: it may have been suspended."""
_MOST_FILES = 256
"""The most files kept in one folder: enough for the largest package on ten kinds of machine."""


class _Format(caching.CompileResultCacheImpl):
    """Numba's way to pickle compiled code, without its demand for a folder that can be written."""

    def __init__(self, function: Any) -> None:
        self._lineno = function.__code__.co_firstlineno


class KernelCache(caching.NullCache):
    """The cache that a Numba dispatcher asks for code before compiling, and gives the code after.

    Code is read from the usual folder even if that is read-only, as in a container's image.
    """

    def __init__(self, dispatcher: Any) -> None:
        function = dispatcher.py_func
        self._dispatcher, self._format = dispatcher, _Format(function)
        self._usual, self._folder = usual_folder(function), writable_folder(function)
        self._name = f"{Path(function.__code__.co_filename).stem}.{function.__name__}"
        self._until_compiled = ExitStack()

    def install(self) -> None:
        """Make this the dispatcher's cache.

        Numba doesn't tell a cache when compiling fails. So the dispatcher's `compile` is wrapped,
        to release in every case the file lock that `load_overload` takes.
        """
        usual = self._dispatcher.compile

        def compile(signature: Any) -> Any:
            with global_compiler_lock, self._until_compiled:
                return usual(signature)

        self._dispatcher._cache, self._dispatcher.compile = self, compile

    @property
    def cache_path(self) -> Any:
        return str(self._folder or self._usual)

    def holds(self, signature: Any) -> bool:
        """Return whether the disk holds current code for a signature."""
        return self._code(signature, self._dispatcher.targetctx.codegen()) is not None

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Return the kernel from disk, or None if it is this process's turn to compile it."""
        target_context.refresh()
        if (found := self._loaded(sig, target_context)) is not None:
            return found
        self._until_compiled.enter_context(COMPILER.at_work())
        if self._folder is None:
            return None
        from filelock import FileLock

        lock = FileLock(self._folder / f"{self._name}.lock", timeout=_PATIENCE)
        with suppress(OSError, NotImplementedError):  # a timeout, or a file system with no locks
            self._until_compiled.enter_context(lock)
        return self._loaded(sig, target_context)

    def _loaded(self, signature: Any, context: Any) -> Any:
        """Return the kernel rebuilt from its file, or None if there is no usable file."""
        code = self._code(signature, context.codegen())
        try:
            return None if code is None else self._format.rebuild(context, pickle.loads(code))
        except Exception:  # such as a file from another build of the same Numba
            return None

    def _code(self, signature: Any, codegen: Any) -> bytes | None:
        """Return the kernel's pickled code, or None unless a file has the right seal."""
        try:
            name, source = self._identify(signature, codegen)
        except UnknownValueError:
            return None
        for folder in dict.fromkeys([self._folder or self._usual, self._usual]):
            with suppress(OSError):
                content = (folder / name).read_bytes()
                if content[:_SEAL_BYTES] == _seal(source, content[_SEAL_BYTES:]):
                    return content[_SEAL_BYTES:]
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        """Write the compiled kernel to disk if possible. The job goes on either way."""
        if self._folder is None or not self._format.check_cachable(cres):
            return
        with suppress(OSError, UnknownValueError):
            name, source = self._identify(sig, cres.codegen)
            code = serialize.dumps(self._format.reduce(cres))
            self._folder.mkdir(parents=True, exist_ok=True)
            _replace(self._folder / name, _seal(source, code) + code)
            self._remove_stale_files(self._folder)

    def flush(self) -> None:
        """Remove all of this kernel's files."""
        _remove(Path(self.cache_path).glob(f"{self._name}.*{_SUFFIX}"))

    def _identify(self, signature: Any, codegen: Any) -> tuple[str, bytes]:
        """Return the name of the kernel's file for a signature, and the kernel's fingerprint.

        An edit or an upgrade changes the fingerprint but not the name, so the stale file is
        replaced.
        """
        arguments, result = sigutils.normalize_signature(signature)
        settings = [getattr(config, name, None) for name in _SETTINGS]
        python = sys.implementation.cache_tag, getattr(sys, "abiflags", "")
        variant = f"{list(map(str, arguments))} {python} {codegen.magic_tuple()} {settings}"
        tag = hashlib.sha256(variant.encode()).hexdigest()[:12]
        source = fingerprint(self._dispatcher, tuple(arguments), result, variant)
        return f"{self._name}.{tag}{_SUFFIX}", source

    def _remove_stale_files(self, folder: Path) -> None:
        """Remove what Numba's own cache held for this kernel, and the oldest of too many files.

        The latter clears away the files of renamed kernels, of past signatures and of killed
        writers.
        """
        _remove(folder.glob(f"{self._name}-*.py*.nb[ic]"))
        files = list(folder.glob(f"*{_SUFFIX}*"))
        if len(files) > _MOST_FILES:
            files.sort(key=lambda file: file.lstat().st_mtime, reverse=True)
            _remove(files[_MOST_FILES:])


def _seal(source: bytes, code: bytes) -> bytes:
    """Return the digest that ties pickled `code` to the fingerprint `source` of its kernel."""
    return hashlib.sha256(source + code).digest()


def _replace(path: Path, content: bytes) -> None:
    """Write a file so that a reader finds either the old one or all of the new one."""
    draft = path.with_name(f"{path.name}.{uuid.uuid4().hex[:12]}")
    try:
        draft.write_bytes(content)
        os.replace(draft, path)
    finally:
        _remove([draft])


def _remove(files: Iterable[Path]) -> None:
    for file in files:
        with suppress(OSError):
            file.unlink()

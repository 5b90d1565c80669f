"""Compiled kernels on disk, in the place of Numba's cache, which watches only a kernel's own file.

There is no index. A kernel has one file for each signature, Python, processor and setting of the
compiler, and that file is replaced in one step. It holds a *seal* and then the code. The seal is a
digest of the kernel's fingerprint and of that code, so that neither a stale file nor a damaged
one is ever unpickled.
"""

import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching, config, serialize, sigutils

from cupfilt.runtime.fingerprints import UnknownValueError, fingerprint

_SEAL_BYTES = hashlib.sha256().digest_size
_SETTINGS = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE")
"""Those of Numba's environment variables that change the machine code."""
_SUFFIX = ".cupfilt.nbi"
"""It ends as Numba's files do, so that whatever clears those clears these too."""
_MOST_FILES = 256
"""In one folder: the kernels of the largest layer, for about ten kinds of machine."""


class KernelCache(caching.NullCache):
    """What a Numba dispatcher asks for its code before compiling, and hands it to afterwards.

    Raises:
        RuntimeError: None of Numba's folders for caches can be written.
    """

    def __init__(self, dispatcher: Any) -> None:
        function = dispatcher.py_func
        self._dispatcher = dispatcher
        self._format = caching.CompileResultCacheImpl(function)
        self._folder = Path(self._format.locator.get_cache_path())
        self._name = f"{Path(function.__code__.co_filename).stem}.{function.__name__}"

    @property
    def cache_path(self) -> Any:
        return str(self._folder)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The compiled kernel, or None if it must be compiled."""
        target_context.refresh()
        try:
            path, source = self._identify(sig, target_context.codegen())
            content = path.read_bytes()
        except (OSError, UnknownValueError):
            return None
        seal, code = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
        if seal != _seal(source, code):
            return None
        try:
            return self._format.rebuild(target_context, pickle.loads(code))
        except Exception:  # such as a file from another build of the same Numba
            return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        """Keep the compiled kernel if that can be done; the job goes on either way."""
        if not self._format.check_cachable(cres):
            return
        with suppress(OSError, UnknownValueError):
            path, source = self._identify(sig, cres.codegen)
            code = serialize.dumps(self._format.reduce(cres))
            self._folder.mkdir(parents=True, exist_ok=True)
            _replace(path, _seal(source, code) + code)
            self._remove_stale_files()

    def flush(self) -> None:
        _remove(self._folder.glob(f"{self._name}.*{_SUFFIX}"))

    def _identify(self, signature: Any, codegen: Any) -> tuple[Path, bytes]:
        """The kernel's file, which an edit or an upgrade leaves in place, and its fingerprint."""
        arguments, result = sigutils.normalize_signature(signature)
        settings = [getattr(config, name, None) for name in _SETTINGS]
        python = sys.implementation.cache_tag, getattr(sys, "abiflags", "")
        variant = f"{list(map(str, arguments))} {python} {codegen.magic_tuple()} {settings}"
        tag = hashlib.sha256(variant.encode()).hexdigest()[:12]
        source = fingerprint(self._dispatcher, tuple(arguments), result, variant)
        return self._folder / f"{self._name}.{tag}{_SUFFIX}", source

    def _remove_stale_files(self) -> None:
        """Remove what Numba's own cache held for this kernel, and the oldest of too many files.

        Those of renamed kernels, of past signatures and of killed writers go in this way.
        """
        _remove(self._folder.glob(f"{self._name}-*.py*.nb[ic]"))
        files = list(self._folder.glob(f"*{_SUFFIX}*"))
        if len(files) > _MOST_FILES:
            files.sort(key=lambda file: file.lstat().st_mtime, reverse=True)
            _remove(files[_MOST_FILES:])


def _seal(source: bytes, code: bytes) -> bytes:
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

"""The `cupfilt` command, a thin layer over the library.

`main` runs it, and turns errors into messages and exit statuses. `parser` builds the parser from
the files in `commands`, one for each command. Those share `flags` (flags for a function's
parameters), `inputs` (reading a filtration), `answer` (printing a result), `outputs` (writing
files) and `notes` (standard error).
"""

import errno
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TextIO

from cupfilt.cli.notes import note
from cupfilt.errors import BackendError, InputError, InputWarning, MissingExtraError
from cupfilt.escaping import SPELL_OUT
from cupfilt.runtime.files import remove_drafts
from cupfilt.runtime.language import speaking

_INTERRUPTED = 130
_NO_ROOM = errno.ENOSPC, errno.EDQUOT, errno.EFBIG
"""The errors of a write to a full disk, or beyond a quota or a limit on a file's size."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, by default that of `sys.argv`, and return its exit status.

    The status is 0 for an answer, 1 if backends are at odds, and 2 for bad input, a missing
    library, too little memory, a full disk or SIGTERM. As in a shell, it is 130 after Ctrl-C and
    141 after a broken pipe.
    """
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)
    try:
        with _exiting_at(signal.SIGTERM, signal.SIG_DFL, "error: stopped by SIGTERM", 2):
            return _run(arguments)
    except BrokenPipeError:
        _discard(sys.stdout)
        return 141
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        _discard(sys.stdout)
        try:
            note(f"error: can't write {error.filename or 'the output'}: {error.strerror}")
        except OSError:
            _discard(sys.stderr)
        return 2


def _run(arguments: Sequence[str] | None) -> int:
    """Run a command and return its exit status, with a message for any error that it expects."""
    try:
        with _exiting_at(signal.SIGINT, signal.default_int_handler, "interrupted", _INTERRUPTED):
            from cupfilt.cli.parser import build_parser

            parser = build_parser(sys.argv[1:] if arguments is None else arguments)
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: note(str(message))
            try:
                options = parser.parse_args(arguments)
            finally:
                sys.stdout.flush()  # --help prints and exits
            with speaking(options.flags):
                status = options.run(options) or 0
            sys.stdout.flush()
            return status
    except (InputError, MissingExtraError, BackendError) as error:
        note(f"error: {error}")
        return 1 if isinstance(error, BackendError) else 2
    except MemoryError:
        note("error: out of memory: set CUPFILT_MEMORY_GB to what is free, to be told what to try")
        return 2
    except KeyboardInterrupt:
        note("interrupted")
        return _INTERRUPTED


def _discard(stream: TextIO) -> None:
    """Send a stream to the null device, so that flushing it at exit can't fail again."""
    with suppress(io.UnsupportedOperation):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def _exiting_at(number: int, default: object, message: str, status: int) -> Iterator[None]:
    """Make a signal end the process at once while the block runs, with a message and no drafts.

    No exception is raised, since a library may swallow it or turn it into another error. Nothing
    changes outside the main thread, or if the signal lacks its `default` handler.
    """
    process = os.getpid()

    def leave(*_: object) -> None:
        try:
            if os.getpid() == process:  # a forked worker inherits the handler
                remove_drafts()
                note(message)
        finally:
            os._exit(status)

    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(number) is not default:
        yield
        return
    previous = signal.signal(number, leave)
    try:
        yield
    finally:
        signal.signal(number, previous)

"""The `cupfilt` command, a thin layer over the library.

`main` runs it, and turns errors into messages and exit statuses. `parser` builds the parser from
the files in `commands`, one for each command. Those share `flags` (flags for a function's
parameters), `inputs` (reading a filtration), `answer` (printing a result), `outputs` (writing
files) and `notes` (standard error).
"""

import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from cupfilt.cli.notes import note
from cupfilt.errors import BackendError, InputError, InputWarning, MissingExtraError
from cupfilt.escaping import SPELL_OUT
from cupfilt.runtime.language import speaking

_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, by default that of `sys.argv`, and return its exit status.

    The status is 0 for an answer, 1 if backends are at odds, and 2 for bad input, a missing library
    or too little memory. As in a shell, it is 130 after Ctrl-C and 141 after a broken pipe.
    """
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)
    try:
        with _exiting_at_ctrl_c():
            from cupfilt.cli.parser import build_parser

            parser = build_parser(sys.argv[1:] if arguments is None else arguments)
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: note(str(message))
            options = parser.parse_args(arguments)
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
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


@contextmanager
def _exiting_at_ctrl_c() -> Iterator[None]:
    """Make Ctrl-C end the process at once while the block runs.

    A library that is being imported may swallow a KeyboardInterrupt, or turn it into another error.
    Nothing changes outside the main thread, or if the signal lacks Python's default handler.
    """

    def leave(*_: object) -> None:
        note("interrupted")
        os._exit(_INTERRUPTED)

    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, leave)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)

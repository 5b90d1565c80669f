"""The `cupfilt` command."""

import os
import sys
import warnings
from collections.abc import Sequence

from cupfilt.cli.commands import note
from cupfilt.cli.parser import build_parser
from cupfilt.errors import BackendError, InputError, InputWarning, MissingExtraError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 for an answer, 1 if backends are at odds, 2 for bad input."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: note(str(message))
            options = build_parser().parse_args(arguments)
            options.notes = []  # held back, so that an error stays the only line
            status = options.run(options) or 0
            for text in options.notes:
                note(text)
            sys.stdout.flush()
            return status
    except (InputError, MissingExtraError, BackendError) as error:
        note(f"error: {error}")
        return 1 if isinstance(error, BackendError) else 2
    except MemoryError:
        note("error: out of memory: try landmarks, a threshold, a lower degree or --until products")
        return 2
    except KeyboardInterrupt:
        note("interrupted")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141

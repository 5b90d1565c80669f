"""An answer as the command gives it: how the file was read, then the result."""

import json
import os
import sys
from argparse import Namespace
from collections.abc import Sequence

from cupfilt.cli.notes import note
from cupfilt.escaping import visible
from cupfilt.results.wording.worded import Worded


class Answer:
    """The notes are held back until there is a result, so that an error stays the only line.

    Someone at a terminal sees them at once, before a long run.
    """

    def __init__(
        self, options: Namespace, format: str, notes: Sequence[str], warnings: Sequence[str] = ()
    ) -> None:
        self._json, self._format = options.json, format
        self._notes, self._warnings, self._told = list(notes), list(warnings), False
        if sys.stderr.isatty():
            self._tell()

    def give(self, result: Worded) -> None:
        """Print the result as text or JSON. It repeats the warnings itself."""
        self._tell()
        if self._json:
            read = {"format": self._format, "notes": self._notes}
            print(json.dumps({"read": read} | result.as_json()))
        else:
            print(result)
        sys.stdout.flush()

    def _tell(self) -> None:
        if self._told:
            return
        self._told = True
        if self._json or not _share_a_stream():
            for text in self._notes + self._warnings:
                note(text)
        if not self._json:
            print("Input:", visible("; ".join(self._notes)), flush=True)


def _share_a_stream() -> bool:
    """Whether standard output and standard error end up in the same place."""
    try:
        return os.path.samestat(os.fstat(sys.stdout.fileno()), os.fstat(sys.stderr.fileno()))
    except (OSError, ValueError):
        return False

"""Printing a command's answer: how the file was read, and then the result."""

import json
import os
import sys
from argparse import Namespace
from collections.abc import Sequence

from cupfilt.cli.notes import note
from cupfilt.escaping import visible
from cupfilt.results.wording.worded import Worded


class Answer:
    """The printer of one command's result, and of the notes on how its input was read.

    The notes are held back until there is a result, so that an error stays the only line of output.
    If standard error is a terminal they are printed at once, to be seen before a long run.

    Args:
        options: The parsed command line, which says whether to print JSON.
        format: The format in which the input was read.
        notes: What was guessed or left out in reading it.
        warnings: Warnings about the input. They go only to standard error from here, because the
            result's own text and JSON repeat them.
    """

    def __init__(
        self, options: Namespace, format: str, notes: Sequence[str], warnings: Sequence[str] = ()
    ) -> None:
        self._json, self._format = options.json, format
        self._notes, self._warnings, self._has_printed_notes = list(notes), list(warnings), False
        if sys.stderr.isatty():
            self._print_notes()

    def print_result(self, result: Worded) -> None:
        """Print the notes, unless that is done already, and then the result as text or JSON."""
        self._print_notes()
        if self._json:
            read = {"format": self._format, "notes": self._notes}
            print(json.dumps({"read": read} | result.as_json()))
        else:
            print(result)
        sys.stdout.flush()

    def _print_notes(self) -> None:
        """Print the notes and warnings to standard error, and without JSON the "Input:" line.

        Only the first call prints. Standard error is skipped if the text answer goes to the same
        place, where everything would appear twice.
        """
        if self._has_printed_notes:
            return
        self._has_printed_notes = True
        if self._json or not _share_a_stream():
            for text in self._notes + self._warnings:
                note(text)
        if not self._json:
            print("Input:", visible("; ".join(self._notes)), flush=True)


def _share_a_stream() -> bool:
    """Return whether standard output and standard error end up in the same place."""
    try:
        return os.path.samestat(os.fstat(sys.stdout.fileno()), os.fstat(sys.stderr.fileno()))
    except (OSError, ValueError):
        return False

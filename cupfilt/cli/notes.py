"""What the command says on standard error."""

import sys

from cupfilt.escaping import visible


def note(text: str) -> None:
    """Print one line to standard error after "cupfilt:", with control characters escaped."""
    print("cupfilt:", visible(text.replace("\n", " ")), file=sys.stderr, flush=True)

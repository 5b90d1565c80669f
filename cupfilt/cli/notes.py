"""What the command says on standard error."""

import sys


def note(text: str) -> None:
    print("cupfilt:", " ".join(text.splitlines()), file=sys.stderr, flush=True)

"""A file for each command, named as it is.

The file's docstring is the command's line of help. It has `EXAMPLES`, `add_flags(parser)`, and
`run(options)`, which may return a status.
"""

from cupfilt.cli.commands import (
    backends,
    compile,
    compute,
    demo,
    plot,
    recording,
    shape,
    signal,
    torus,
    validate,
)

COMMANDS = demo, shape, torus, compute, signal, recording, validate, plot, backends, compile
"""In the order of the help."""

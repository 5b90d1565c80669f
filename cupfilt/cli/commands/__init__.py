"""The commands of `cupfilt`: a module for each, with the command's name.

A module's docstring is printed as the command's line of help. Each module also defines `EXAMPLES`,
the command lines that end its help; `add_flags(parser)`; and `run(options)`, which returns an exit
status, or None for 0.
"""

COMMANDS = (
    "demo", "shape", "torus", "compute", "signal", "recording", "validate", "plot", "backends",
    "compile",
)  # fmt: skip
"""The names of the commands, in the order in which the help lists them."""

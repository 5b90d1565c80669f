"""Draw a saved result."""

from argparse import ArgumentParser, Namespace

from cupfilt import io
from cupfilt.cli.notes import note
from cupfilt.cli.outputs import check_outputs
from cupfilt.plots.summaries import save_summary

EXAMPLES = ["cupfilt plot result.cupfilt figure.pdf"]


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="RESULT", help="a file written by --save")
    add("plot", nargs="?", metavar="PICTURE", help="the picture (default: RESULT.png)")


def run(options: Namespace) -> None:
    options.plot = options.plot or options.file + ".png"
    check_outputs(options, options.file)
    save_summary(io.load(options.file), options.plot)
    note(f"wrote {options.plot}")

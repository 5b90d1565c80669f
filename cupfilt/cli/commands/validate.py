"""Run every backend that applies, and compare their answers."""

from argparse import ArgumentParser, Namespace

from cupfilt.cli import inputs
from cupfilt.cli.flags import Flags, given
from cupfilt.cli.outputs import add_outputs
from cupfilt.validation import cross_validate

EXAMPLES = [
    "cupfilt validate points.csv --landmarks 150 --coeff 3",
    "cupfilt validate volume.npy --format image --cubical --backends native,cripser",
]


def add_flags(parser: ArgumentParser) -> None:
    inputs.add_input(parser)
    inputs.add_degree(parser)
    flags = Flags(parser, cross_validate)
    text = "the backends to compare; see `cupfilt backends` (default: all that apply)"
    flags.add("backends", text, type=_parse_names, metavar="A,B")
    flags.add_shared("coeff", "n_jobs")
    add_outputs(parser, "json")


def run(options: Namespace) -> int:
    """Compare the backends, and return the exit status: 0 if they agree, and otherwise 1."""
    filtration, answer = inputs.read_filtration(options)
    degree = inputs.top_degree(options, filtration)
    found = cross_validate(filtration, degree, **given(options, cross_validate))
    answer.print_result(found)
    return 0 if found.agree else 1


def _parse_names(text: str) -> list[str]:
    """Split a list of names at its commas."""
    return [name.strip() for name in text.split(",") if name.strip()]

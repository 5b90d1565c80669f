"""Name the shape of the data, such as a torus with a circle attached, with no setting."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace

from cupfilt.cli import inputs
from cupfilt.cli.flags import Flags, given
from cupfilt.cli.notes import note
from cupfilt.cli.outputs import add_outputs
from cupfilt.errors import TooLargeError
from cupfilt.io import save_cycles
from cupfilt.plots import save_cycle_plot
from cupfilt.plots.figures import is_page
from cupfilt.plots.stages import is_high, save_stages
from cupfilt.shapes import Shape, identify
from cupfilt.shapes.wording import title

EXAMPLES = [
    "cupfilt shape points.csv --plot shape.png",
    "cupfilt shape noisy.csv --denoise --cycles parts.obj",
    "cupfilt shape rotations.txt --landmarks 1000 --max-dim 3 --interval 1.8,2",
]


def add_flags(parser: ArgumentParser) -> None:
    inputs.add_input(parser)
    flags = Flags(parser, identify)
    flags.add("max_dim", "the top degree (default: chosen, and said)", type=int, metavar="K")
    text = "the birth and death of the interval to name, or one scale (default: chosen, and said)"
    flags.add("interval", text, type=_parse_interval, metavar="A,B")
    text = "the work to allow on each set of landmarks, in about seconds (default: 30)"
    flags.add("budget", text, type=float, metavar="S")
    flags.add_shared("n_jobs")
    add_outputs(parser, "cycles", "plot", "json")


def run(options: Namespace) -> None:
    filtration, answer = inputs.read_filtration(options)
    shape = identify(filtration, **given(options, identify))
    answer.print_result(shape)
    if options.plot:
        _draw(shape, options.plot)
    if options.cycles and shape.cycles:
        save_cycles(shape.cycles, shape.filtration, options.cycles, title=title(shape))
    elif options.cycles:
        note(f"there is no cycle, so {options.cycles} is not written")


def _draw(shape: Shape, path: str) -> None:
    """Draw the data to a file, with the shape's cycles unless they are too large to find.

    Above degree 2 the stages and the ring are drawn instead, except on a web page.
    """
    if is_high(shape) and not is_page(path):
        save_stages(shape, path)
        return
    try:
        cycles = shape.cycles
    except TooLargeError as refusal:
        cycles = ()
        note(f"the cycles are not drawn: {refusal}")
    save_cycle_plot(cycles, shape.filtration, path, title=title(shape))


def _parse_interval(text: str) -> tuple[float, float]:
    """Parse "A,B" or "A:B" into a birth and a death. A single number stands for both."""
    birth, _, death = text.replace(":", ",").partition(",")
    try:
        return float(birth), float(death or birth)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is no interval like 1.5,3") from None
